"""The solvent of a match: its width, and the part of each target that it gives by itself."""

import itertools
import math
from dataclasses import replace

import numpy as np

from gleaux.arrays import ComplexArray
from gleaux.engines.interface import Solvent, SystemFacts
from gleaux.engines.recording import Snapshot
from gleaux.errors import InputError, note
from gleaux.io.streams import naming
from gleaux.matching.goals import Goals
from gleaux.matching.request import WantedSolvent
from gleaux.matching.stokes import Bodies, bond_length, settling_time
from gleaux.units import ViscosityUnit, density_unit, diffusion_unit, pressure_size

# Single atoms have no bond to set the width. Their box holds at most so many cubes of the width for
# each atom, or else so many in all, which take about as long as the atoms' own steps in a liquid.
_CUBES_AN_ATOM, _CHEAP_CUBES = 64, 32**3
# No grid of fix gle/solvent has more nodes, and it needs less than one for each such cube.
_MOST_CUBES = 2**25
# Widths come from a series with so many in a decade, so that the noise of a state seldom shows.
_WIDTHS_IN_DECADE = 20
# In g/cm^3: no liquid is denser, so a larger bare number is in another unit.
_DENSEST = 25


def require_solvent(wanted: WantedSolvent, system: SystemFacts) -> None:
    """Refuse a system that cannot have a solvent, and figures that its units cannot take."""
    if not system.groups:
        raise InputError("a solvent concerns the translation, so it needs a curve or `diffusion`")
    if obstacle := system.solutes.obstacle if system.solutes else "its engine has none":
        raise InputError(f"this system cannot have a solvent: {obstacle}")
    _in_units(wanted, system.units)
    for thermostat in system.other_thermostats:
        note(f"{thermostat}, which do not feel the solvent. Give them a target too")


def _in_units(wanted: WantedSolvent, units: str) -> Solvent:
    """Return it with the width that was given, or 0."""
    (name, size), density, viscosity = density_unit(units), wanted.density, wanted.viscosity
    with naming("`solvent_density`"):
        if density.unit is None and name == "g/cm^3" and density.number > _DENSEST:
            raise InputError(
                f"a bare number is in {name}, and no liquid is that dense. Write its unit after "
                f"it, as in '{density.number:g} kg/m^3'"
            )
        rho = density.in_style(units) * (1 if density.unit else size)
    with naming("`solvent_viscosity`"):
        eta = viscosity.in_style(units) * (1 if viscosity.unit else pressure_size(units))
    with naming("`solvent_width`"):
        return Solvent(rho, eta, wanted.width.in_style(units) if wanted.width else 0.0)


class SolventPlan:
    """Chooses the width for a `state` of the system, or refuses the targets.

    Attributes:
        cause: What has set the width.
        bodies: For each bath on a translation, the atoms or molecules whose mobility it is to give.
    """

    def __init__(
        self, wanted: WantedSolvent, system: SystemFacts, goals: Goals, state: Snapshot
    ) -> None:
        assert system.solutes is not None
        self._system, self._solutes, self._goals = system, system.solutes, goals
        self._state, self._is_bare = state, wanted.viscosity.unit is None
        names = [name for name, motion in goals.motions.items() if not motion.is_spin]
        self.bodies = {name: self._bodies(name, self._is_of_molecules(name)) for name in names}
        self._mobilities = {name: self._mobility(name) for name in names}
        self.solvent, self.cause = _in_units(wanted, system.units), "as given"
        # A wider Gaussian hardly sees even the longest wave across the box.
        widest = float(1 / (2 * math.pi * np.linalg.norm(np.linalg.inv(state.edges), axis=0).max()))
        if self.solvent.width:
            self._require_given(widest)
        else:
            self._choose_width(widest)

    def _is_of_molecules(self, name: str) -> bool:
        return name in self._goals.asked or self._goals.subjects[name].of_centres

    def _bodies(self, name: str, of_molecules: bool) -> Bodies:
        motion, solutes = self._goals.motions[name], self._solutes
        axes, chances = self._system.axes_of(motion), solutes.members[motion.group].astype(float)
        if not of_molecules:
            return Bodies.atoms(self._state, axes)
        if motion.group in self._goals.centres:
            sizes = np.bincount(solutes.molecules)[solutes.molecules]
            if (chances * (sizes > 1)).any():  # single atoms beside them do not count
                chances *= sizes > 1
            chances /= np.maximum(np.bincount(solutes.molecules, chances), 1)[solutes.molecules]
        return Bodies.molecules(self._state, solutes, chances, axes)

    def _mobility(self, name: str) -> float:
        """Return that of a bath's bodies before the forces between them have slowed them, as far as
        the targets show it. A curve does so by the peak of its running integral."""
        goals, value = self._goals, self._goals.diffusions[name]
        if subject := goals.subjects.get(name):
            is_same = subject.of_centres or self.bodies[name].own_share == 1
            t = goals.plans[name].t
            running = t[1] * (np.cumsum(goals.curves[name].curve(t)) - 1 / 2)
            value = max(value, subject.variance * running.max() * is_same)
        return float(value / self._system.thermal_energy)

    def _starved(self) -> str | None:
        """Name a bath that would give an atom less mobility than the solvent does. Its friction
        would then have to grow without bound for a small change of the target."""
        atom, solvent = Bodies.atoms(self._state, "xyz"), self.solvent
        for name, bodies in self.bodies.items():
            left = self._mobilities[name] - bodies.mobility(solvent)
            if left < bodies.own_share * atom.mobility(solvent):
                return name
        return None

    def _choose_width(self, widest: float) -> None:
        """Take the finest that is worth resolving, and widen it until each bath has friction."""
        edges, atoms = self._state.edges, int(self._solutes.bathed.sum())
        cubes = max(_CUBES_AN_ATOM * atoms, _CHEAP_CUBES)
        width, self.cause = math.cbrt(abs(np.linalg.det(edges)) / cubes), "to bound the cost"
        if bond := bond_length(self._state, self._solutes):
            width, self.cause = bond, "about the length of a bond"
        if width > widest:
            width, self.cause = widest, "the most that this box allows"
        if width < (finest := math.cbrt(np.linalg.norm(edges, axis=1).prod() / _MOST_CUBES)):
            width, self.cause = finest, "the least that the grid allows"
        for step in itertools.count(math.ceil(_WIDTHS_IN_DECADE * math.log10(width))):
            width = float(f"{10 ** (step / _WIDTHS_IN_DECADE):.2g}")
            self.solvent = replace(self.solvent, width=width)
            if (name := self._starved()) is None:
                return
            if width >= widest:
                raise InputError(
                    f"no width of the solvent leaves the bath of {name} friction enough: "
                    f"{self._excess(name)}, and this box allows no wider one. Check the "
                    f"target and `solvent_viscosity`{self._unit_advice()}, or match a larger box"
                )
            self.cause = f"the least that leaves the bath of {name} friction"

    def _require_given(self, widest: float) -> None:
        if self.solvent.width > 2 * widest:
            raise InputError(
                f"the `solvent_width` {self.solvent.width:g} is so large that hardly a wave fits "
                "into the box. Is it in the script's unit?"
            )
        for name, bodies in self.bodies.items():
            if bodies.mobility(self.solvent) >= self._mobilities[name]:
                raise InputError(
                    f"the `solvent_width` leaves the bath of {name} no friction: "
                    f"{self._excess(name)}. Give a larger one, or none"
                )

    def _excess(self, name: str) -> str:
        solvent = self.solvent
        energy, unit = self._system.thermal_energy, diffusion_unit(self._system.units)
        return (
            f"at the width {solvent.width:g}, the solvent alone gives a D of "
            f"{energy * self.bodies[name].mobility(solvent):.3g} {unit}, for a target of "
            f"{energy * self._mobilities[name]:.3g}"
        )

    def _unit_advice(self) -> str:
        unit = ViscosityUnit.of(self._system.units, 3)
        if not (self._is_bare and unit.size):
            return ""
        shown = unit.show(self.solvent.viscosity / pressure_size(self._system.units))
        return f", which as a bare number is in {unit.name}, so {shown}"

    def share(self, name: str) -> float:
        """Return about the share of a bath's D that the solvent gives. A spin has none."""
        bodies = self.bodies.get(name)
        return bodies.mobility(self.solvent) / self._mobilities[name] if bodies else 0.0

    def settling_time(self, name: str, share: float) -> float:
        """Return the time after which the VACF's tail lacks at most this share of a bath's D."""
        if name not in self.bodies:
            return 0.0
        missing = share * self._goals.diffusions[name] / self._system.thermal_energy
        return settling_time(self._state.edges, self.solvent, missing)

    def inverse_friction(self, name: str, s: ComplexArray) -> ComplexArray:
        """Return what the solvent adds to 1 / B(s) for the particles of a bath's curve."""
        if name not in self.bodies:
            return np.zeros_like(s)
        subject, bodies = self._goals.subjects[name], self.bodies[name]
        if not subject.of_centres:
            bodies = Bodies.atoms(self._state, bodies.axes)
        return self._system.thermal_energy / subject.variance * bodies.response(self.solvent, s)
