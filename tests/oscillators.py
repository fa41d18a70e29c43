"""An engine of atoms in harmonic wells of several stiffnesses, some of them free. Its runs are
exact and take no time: it draws their noise, and simulates nothing."""

import json
from dataclasses import dataclass, field

import numpy as np

import gleaux
from gleaux.engines.interface import GroupFacts, ProductionError, SpinFacts, SystemFacts
from gleaux.engines.motion import Motion
from gleaux.engines.recording import (
    STRESS_BLOCKS,
    THERMO_ROWS,
    Measured,
    Paths,
    Recording,
    Snapshot,
    Thermo,
)
from gleaux.engines.results import BATH_FILE, UNCONVERGED_FILE, publish
from gleaux.model.response import response

FREQUENCIES = (0, 0, 1, 2, 3, 4)


def vacf_in_wells(bath, t, frequencies=FREQUENCIES):
    curves = []
    for frequency in frequencies:
        drift = np.pad(bath.T, (0, 1))
        drift[0, -1], drift[-1, 0] = -frequency, frequency
        curves.append(response(drift, *2 * [np.eye(len(drift))[0]], t))
    return np.mean(curves, axis=0)


@dataclass
class Oscillators:
    """kT and the mass are 1. The fields from `heating` on make the system misbehave.

    Attributes:
        inertia: That about each axis, if the spin gets a bath. Angles lie in the same wells.
        closed_axes: Those between walls, which only leave their paths out.
        heating: The share by which the atoms run hot.
        speed: That of a flow along x.
        ageing: The energy by which each atom sinks in a sixth of any run.
        melts_at: The run from which on the energy is another.
        stops_at: The run that is interrupted.
        viscosity: A function of the shear rate and the time since the shear began.
    """

    atoms: int = 6000
    frequencies: tuple = FREQUENCIES
    timestep: float = 0.02
    inertia: tuple = ()
    closed_axes: str = ""
    heating: float = 0.0
    speed: float = 0.0
    ageing: float = 0.0
    melts_at: str = ""
    stops_at: str = ""
    viscosity: object = lambda rate, time: 3.0
    gyration: float = 0.0
    is_other_in_production: bool = False
    requests: list = field(default_factory=list)
    state: list = field(default_factory=list)  # the runs at rest that have led to it

    def __post_init__(self):
        group = GroupFacts(self.atoms, self.atoms, 1, self.atoms, 1)
        variances = {axis: 1 / moment for axis, moment in zip("xyz", self.inertia, strict=False)}
        self.system = SystemFacts(
            {"all": group},
            "lj",
            1.0,
            self.timestep,
            3,
            self.atoms,
            self.atoms,
            self.atoms,
            conserves_momentum=False,
            outside_forces=("the wells",),
            closed_axes=self.closed_axes,
            spins={"all": SpinFacts(self.atoms, variances)} if variances else {},
        )

    def run(self, request):
        name, rng = request.folder.name, np.random.default_rng(request.seed)
        if name == self.stops_at:
            raise KeyboardInterrupt
        self.requests.append(request)
        if not request.shear:
            self.state = [*self.state, name]
            (request.folder / "state.json").write_text(json.dumps(self.state))
        wholes = dict.fromkeys(Motion.named(name).whole for name in request.baths.models)
        return Recording(
            request.steps + (request.shear.settle if request.shear else 0),
            1e-6 * request.steps,
            self._thermo(rng),
            Snapshot(self.atoms ** (1 / 3) * np.eye(3), rng.random((self.atoms, 3)), self.gyration),
            {name: self._vacf(Motion.named(name), request) for name in request.vacfs},
            {one.name: self._paths(one, request, rng) for one in wholes if request.frame_steps},
            self._sheared(request, rng) if request.shear else None,
        )

    def _thermo(self, rng):
        kinetic, potential = 1.5 * self.atoms + (1.5 * self.atoms) ** 0.5 * rng.normal(
            size=(2, THERMO_ROWS)
        )
        kinetic *= 1 + self.heating
        potential = potential * any(self.frequencies) + self.atoms * (self.melts_at in self.state)
        age = len(self.state) + np.linspace(0, 1, THERMO_ROWS)
        potential -= 6 * self.ageing * self.atoms * age
        ones = np.ones(THERMO_ROWS)
        temperatures = np.tile(kinetic[:, None] / (1.5 * self.atoms), 1 + len(self.system.spins))
        return Thermo(temperatures, kinetic, potential, self.atoms * ones, 0 * ones)

    def _along(self, motion, axis, request):
        """Return the bath and the variance along one axis."""
        named = ((Motion.named(name), bath) for name, bath in request.baths.models.items())
        (bath,) = (bath for one, bath in named if one.whole == motion.whole and one.among(axis))
        return bath, self.system.spins["all"].variances[axis] if motion.is_spin else 1

    def _vacf(self, motion, request):
        every, lags, axes, _ = request.vacfs[motion.name]
        t, duration = every * self.timestep * np.arange(lags + 1), request.steps * self.timestep
        parts = [self._along(motion, axis, request) for axis in axes or motion.among("xyz")]
        shapes = {bath: vacf_in_wells(bath, t, self.frequencies) for bath in dict(parts)}
        c = np.mean([variance * shapes[bath] for bath, variance in parts], axis=0)
        error = np.sqrt(2 * np.trapezoid(c**2, t) / (len(parts) * self.atoms * duration))
        return Measured(gleaux.Vacf(t, c, np.full(len(t), error), "lj"))

    def _paths(self, motion, request, rng):
        """Frames are taken to be further apart than any velocity lasts."""
        stride = max(request.frame_steps, request.steps // 400)
        parts = [self._along(motion, axis, request) for axis in self.system.open_axes_of(motion)]
        diffusions = np.array([variance * bath.diffusion for bath, variance in parts])
        shape = request.steps // stride + 1, min(self.atoms, 600), len(parts)
        wells, spacing = np.resize(self.frequencies, shape[1])[:, None], stride * self.timestep
        walks = rng.normal(0, np.sqrt(2 * diffusions * spacing), shape).cumsum(axis=0)
        positions = np.where(wells == 0, walks, 0.01 * rng.normal(size=shape))
        positions[..., 0] += self.speed * spacing * np.arange(shape[0])[:, None]
        return Paths(spacing, positions, np.ones(shape[1]), positions.mean(axis=1))

    def _sheared(self, request, rng):
        (rate, settle, volume), block = request.shear, request.steps * self.timestep / STRESS_BLOCKS
        times = settle * self.timestep + block * (np.arange(STRESS_BLOCKS) + 0.5)
        values = np.array([self.viscosity(rate, time) for time in times], float)
        values += 0.85 * request.baths.flow.added
        stress = rng.normal(rate * values, np.sqrt(2 * values / (volume * block)))
        return np.transpose([stress, np.ones(STRESS_BLOCKS)])

    def resume(self, folder):
        self.state = json.loads((folder / "state.json").read_text())

    def export(self, baths, folder, failure=None):
        if self.is_other_in_production and not failure:
            raise ProductionError("a production would not be the system that was matched")
        files = {f"{name}.gle": repr(bath.T).encode() for name, bath in baths.models.items()}
        files["state"] = repr(self.state).encode()
        publish(folder, files | {UNCONVERGED_FILE if failure else BATH_FILE: b""})
