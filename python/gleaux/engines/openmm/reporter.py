"""Records VACFs from a running OpenMM simulation, as ``fix gle/vacf`` does in LAMMPS."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import openmm
from openmm import app, unit

from gleaux.arguments import require_flags, require_texts, whole
from gleaux.arrays import require_positive
from gleaux.curves.corrections import Keep
from gleaux.curves.facts import Fact
from gleaux.curves.kinds import Vacf
from gleaux.curves.live import LiveVacf
from gleaux.defaults import DEFAULT_MAX_LAG
from gleaux.engines.openmm.arguments import atom_indices
from gleaux.engines.openmm.followed import Followed, labels_of, masses_of
from gleaux.errors import InputError, warnings_of
from gleaux.io.streams import naming
from gleaux.native import core
from gleaux.quantities import is_quantity

# The time is a sum of steps, each of which a GPU may hold in single precision.
_SAME_SPACING = 1e-4
_SPEED = unit.nanometer / unit.picosecond
_AFRESH = "`curves()` has the VACF up to here. Use a new reporter from here on"


class VacfReporter:
    """Records the VACF of groups of atoms, in ps and nm^2/ps^2, with no trajectory file.

    Append it to ``simulation.reporters`` after the equilibration, run, and call `curves`. Every
    sample is a time origin. The velocities are the integrator's own: those of a leapfrog scheme
    are half a step behind the positions, which shifts no lag.

    Args:
        interval: The steps from one sample to the next.
        groups: The atoms of each species by name, or those of one group. By default all atoms.
        max_lag: In samples. At most half of the recording is used.
        molecules: Follow the centre of mass of each molecule's atoms in a group.
        residues: Likewise for each residue of the simulation's topology.
        mix_species: Average particles even if they differ in mass.
    """

    def __init__(
        self,
        interval: int,
        groups: Mapping[str, Iterable[int]] | Iterable[int] | None = None,
        *,
        max_lag: int = DEFAULT_MAX_LAG,
        molecules: bool = False,
        residues: bool = False,
        mix_species: bool = False,
    ) -> None:
        self._interval, self._max_lag = whole(interval, "interval"), whole(max_lag, "max_lag")
        require_positive(interval=self._interval)
        if not 1 <= self._max_lag <= core.MAX_RECORDED_LAGS:
            raise InputError(f"`max_lag` must lie between 1 and {core.MAX_RECORDED_LAGS} samples")
        require_flags(molecules=molecules, residues=residues, mix_species=mix_species)
        if molecules and residues:
            raise InputError("give either `molecules` or `residues`, not both")
        self._centres, self._residues, self._mix = molecules or residues, residues, mix_species
        if is_quantity(groups):
            raise InputError("`groups` must hold atom indices, and not a quantity")
        named = groups if isinstance(groups, Mapping) else {"all": groups}
        if not named:
            raise InputError("`groups` has no group")
        self._groups = {
            name: None if groups is None else atom_indices(atoms, f"group {name} of `groups`")
            for name, atoms in named.items()
        }
        self._recordings: dict[str, tuple[Followed, LiveVacf]] = {}
        self._samples, self._step, self._time, self._spacing = 0, 0, 0.0, 0.0

    def __repr__(self) -> str:
        return f"<VacfReporter: {self._samples} samples of {', '.join(map(str, self._groups))}>"

    def describeNextReport(self, simulation: app.Simulation) -> dict[str, Any]:
        """Tell the simulation when the next sample is due. Faults of the groups show here, before
        any step is taken."""
        if not self._recordings:
            self._choose_particles(simulation)
        steps = self._interval - simulation.currentStep % self._interval
        return {"steps": steps, "periodic": False, "include": ["velocities"]}

    def report(self, simulation: app.Simulation, state: openmm.State) -> None:
        """Take a sample. The simulation calls this."""
        self._require_even(simulation, state)
        velocities = np.asarray(state.getVelocities(asNumpy=True).value_in_unit(_SPEED))
        if not np.isfinite(velocities).all():
            raise InputError(f"the velocities are not finite at step {self._step}. {_AFRESH}")
        for particles, vacf in self._recordings.values():
            vacf.add(particles.velocities(velocities))
        self._samples += 1

    def curves(
        self, *, axes: str | None = None, keep_drift: bool = False, keep_start: bool = False
    ) -> dict[str, Vacf]:
        """Return each group's VACF so far, with standard errors. The recording may go on.

        A drift and a start out of equilibrium are taken out, with a `GleauxNote`. The arguments
        are those of `gleaux.compute_vacf`. A group without a name is called ``all``.
        """
        require_texts(axes=axes)
        require_flags(keep_drift=keep_drift, keep_start=keep_start)
        if self._samples < core.MIN_FRAMES:
            raise InputError(
                f"the reporter has {self._samples} sample(s), too few for a curve: append it to "
                "simulation.reporters, and run by simulation.step()"
            )
        return {
            name: self._curve(name, Keep(keep_drift, keep_start), axes) for name in self._groups
        }

    def _curve(self, name: str, keep: Keep, axes: str | None) -> Vacf:
        particles, vacf = self._recordings[name]
        with naming(f"group {name}"), warnings_of(name):
            recorded = vacf.recorded(self._spacing, "ps", keep, axes)
        curve = recorded.curve
        curve.facts.update(
            spacing=Fact(self._spacing, "data"),
            time_unit=Fact("ps", "data"),
            value_unit=Fact("nm^2/ps^2", "data"),
            motion=Fact("translation", "data"),
            particles=Fact("centres" if self._centres else "atoms", "data"),
            axes=Fact(recorded.axes, "flag", "axes") if axes else Fact(recorded.axes, "data"),
        )
        vars(curve).update(notes=(f"{particles.description}, {recorded.description}",))
        return curve

    def _choose_particles(self, simulation: app.Simulation) -> None:
        integrator = simulation.integrator
        if isinstance(integrator, openmm.BrownianIntegrator):
            raise InputError(
                "a BrownianIntegrator has no velocities to correlate: use `compute_msd`"
            )
        if isinstance(
            integrator, openmm.VariableLangevinIntegrator | openmm.VariableVerletIntegrator
        ):
            raise InputError(f"a {type(integrator).__name__} gives no evenly spaced samples")
        masses, most = masses_of(simulation), core.max_recorded_particles(self._max_lag)
        labels = labels_of(simulation, self._residues) if self._centres else None
        recordings = {}
        for name, atoms in self._groups.items():
            chosen = np.arange(len(masses)) if atoms is None else atoms
            particles = Followed(name, chosen, masses, labels, most, self._mix)
            recordings[name] = particles, LiveVacf(self._max_lag)
        self._recordings = recordings

    def _require_even(self, simulation: app.Simulation, state: openmm.State) -> None:
        """Refuse a sample that does not follow the last one as the second did the first."""
        step, time = state.getStepCount(), state.getTime().value_in_unit(unit.picosecond)
        if self._samples and step != self._step + self._interval:
            raise InputError(
                f"a sample at step {step} follows one at step {self._step}, as after a state was "
                f"loaded or steps were taken without the reporter. {_AFRESH}"
            )
        if self._samples == 1:
            size = simulation.integrator.getStepSize().value_in_unit(unit.picosecond)
            self._spacing = float(f"{self._interval * size:.12g}")
        gap = time - self._time
        if self._samples and not math.isclose(gap, self._spacing, rel_tol=_SAME_SPACING):
            raise InputError(
                f"a sample follows {gap:.6g} ps after the last, not {self._spacing:.6g}, as after "
                f"the step size or the time was changed. {_AFRESH}"
            )
        self._step, self._time = step, time
