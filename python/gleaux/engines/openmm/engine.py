"""The engine for OpenMM. Each run has a context of its own, on a copy of the user's system."""

import time
import warnings
from collections.abc import Callable, Mapping
from itertools import combinations
from pathlib import Path

import numpy as np
import openmm
from openmm import app, unit

from gleaux.engines.interface import Baths, ProductionError, RunRequest
from gleaux.engines.motion import Motion
from gleaux.engines.openmm.arguments import SQUARED_SPEED, Integers
from gleaux.engines.openmm.checks import system_objections
from gleaux.engines.openmm.facts import Members, snapshot, system_facts
from gleaux.engines.openmm.groups import require_apart, require_within
from gleaux.engines.openmm.particles import Particles
from gleaux.engines.openmm.production import Production, production_files
from gleaux.engines.openmm.recorders import CurveRecorder, PathRecorder, Recorder, ThermoRecorder
from gleaux.engines.openmm.source import Source, state_of
from gleaux.engines.recording import Recording
from gleaux.engines.results import publish
from gleaux.errors import EngineError, GleauxNote, InputError
from gleaux.model import Model
from gleaux.model.extended import plain_friction

_STATE = "state.xml"
# A gentle start has so many steps, under friction that acts within a tenth of them.
_GENTLE_STEPS = 100
# Atoms overlap if one step's kick is so many times a thermal speed. A minimisation of up to so many
# iterations then parts them.
_OVERLAP_KICK, _MINIMISING_ITERATIONS = 5, 100
# Before any bath is known, velocities are taken to last for so many steps.
_USUAL_LASTING = 100


class OpenMMEngine:
    """Takes a simulation's system, state, step size and platform, or refuses them."""

    def __init__(
        self,
        simulation: app.Simulation,
        groups: Mapping[str, Integers],
        temperature: float,
        report: Callable[[str], None] = lambda _: None,
        progress: Callable[[float], None] = lambda _: None,
    ) -> None:
        self._source, self._report, self._progress = Source(simulation), report, progress
        self._particles = Particles(self._source.system, self._source.bonds)
        self._members = _members(self._particles, groups)
        lasting = dict.fromkeys(self._members, _USUAL_LASTING * self._source.timestep)
        if objection := self._objection(lasting):
            raise InputError(objection)
        self._source.require_consistent(temperature)
        self.system = system_facts(self._source, self._particles, self._members, temperature)
        self._state = self._source.state

    @property
    def platform(self) -> str:
        """The name of the one on which it runs."""
        return str(self._source.platform.getName())

    def run(self, request: RunRequest) -> Recording:
        """Make a run."""
        baths = request.baths
        if (
            baths.conserve_momentum
            or request.shear
            or baths.integrator == "euler"
            or baths.every > 1
        ):
            raise InputError("flow, shear, the scheme euler and `every` are for LAMMPS")
        try:
            if request.gentle_start:
                self._start_gently(request.seed)
            recording = self._run(request)
        except (openmm.OpenMMException, EngineError) as fault:
            raise EngineError(
                f"OpenMM stopped in {request.folder.name}: {str(fault).rstrip('. ')}. Is a step of "
                f"{self.system.timestep:g} ps too long for the forces?"
            ) from None
        (request.folder / _STATE).write_text(openmm.XmlSerializer.serialize(self._state))
        return recording

    def _run(self, request: RunRequest) -> Recording:
        particles, members, steps = self._particles, self._members, request.steps
        thermo = ThermoRecorder(particles, members, steps, self.system.volume)
        curves = {
            name: CurveRecorder(particles, members, name, sampling, steps)
            for name, sampling in request.vacfs.items()
        }
        paths = [PathRecorder(particles, members, request)] if request.frame_steps else []
        context = self._context(request.baths, request.seed)
        seconds = self._step(context, steps, [thermo, *curves.values(), *paths])
        self._keep_state(context)
        return Recording(
            steps + _GENTLE_STEPS * request.gentle_start,
            seconds,
            thermo.result(),
            snapshot(particles, members, self._state),
            {name: one.result(self.system.timestep) for name, one in curves.items()},
            paths[0].result(self.system.timestep) if paths else {},
        )

    def _step(self, context: openmm.Context, steps: int, recorders: list[Recorder]) -> float:
        """Run and record. Returns the seconds, without those in which the first step compiles."""
        done, started = 0, time.perf_counter()
        while True:
            if due := [one for one in recorders if done % one.every == 0]:
                needs = {need: True for one in due for need in one.needs}
                state = context.getState(groups=self._source.force_groups, **needs)
                for recorder in due:
                    recorder.take(state)
            if done == 0:  # to evaluate the kinetic energy, OpenMM has compiled the whole step
                started = time.perf_counter()
            self._progress(done / steps)
            if done == steps:
                return time.perf_counter() - started
            stride = min(steps - done, *(one.every - done % one.every for one in recorders))
            # Nothing is loaded into this context, so GLEIntegrator.step would have nothing to mend.
            openmm.CustomIntegrator.step(context.getIntegrator(), stride)
            done += stride

    def _start_gently(self, seed: int) -> None:
        system, masses = self.system, self._particles.masses
        friction = plain_friction(10 / _GENTLE_STEPS / system.timestep)
        context = self._context(Baths(dict.fromkeys(self._members, friction)), seed + 1)
        forces = context.getState(forces=True, groups=self._source.force_groups).getForces(True)
        kicks = system.timestep * np.abs(forces.value_in_unit_system(unit.md_unit_system)).max(1)
        if np.any((kicks > _OVERLAP_KICK * np.sqrt(masses * system.thermal_energy)) & (masses > 0)):
            openmm.LocalEnergyMinimizer.minimize(context, maxIterations=_MINIMISING_ITERATIONS)
        context.applyConstraints(self._source.constraint_tolerance)
        context.setVelocitiesToTemperature(system.temperature, _openmm_seed(seed + 2))
        context.getIntegrator().step(_GENTLE_STEPS)
        self._keep_state(context)

    def _context(self, baths: Baths, seed: int | None) -> openmm.Context:
        """Return one in the present state. Without a seed, each use has other noise."""
        with warnings.catch_warnings():
            # A match tunes its baths under this step, and a verification reports what it does.
            warnings.filterwarnings("ignore", "a step of", GleauxNote)
            integrator = self.production(baths).integrator(check=False)
        for seeded in (integrator, *self._particles.forces("MonteCarlo")):
            seeded.setRandomNumberSeed(0 if seed is None else _openmm_seed(seed))
        return self._source.context(integrator, self._state)

    def _keep_state(self, context: openmm.Context) -> None:
        context.setTime(0)
        context.setStepCount(0)
        self._state = state_of(context)

    def production(self, baths: Baths) -> Production:
        """Return what makes the integrator for these baths."""
        source, members = self._source, self._members
        is_whole = len(baths.models) == 1 and sum(map(len, members.values())) == self.system.atoms
        return Production(
            {name: self._labelled(name, model) for name, model in baths.models.items()},
            None if is_whole else members,
            self.system.temperature,
            source.timestep,
            bool(baths.pinned),
            source.constraint_tolerance,
            source.force_groups,
        )

    def _labelled(self, name: str, model: Model) -> Model:
        """Return a bath with its unit of time, and with what it was made for."""
        facts = self.system.groups[Motion.named(name).group]
        variance = SQUARED_SPEED * self.system.thermal_energy * facts.atoms / facts.mass
        entries = {"purpose": "matched", "fix": "gle/aux", "motion": "translation"}
        timed = model.in_time_unit("ps") if model.time_unit else Model(model.T, model.G, "ps")
        return timed.with_entries(entries | {"kT/m": variance})

    def _objection(self, lasting: dict[str, float]) -> str | None:
        """Name a force that spoils baths under which velocities last for these times."""
        times = np.zeros(self._particles.count)
        for name, value in lasting.items():
            atoms = self._members[Motion.named(name).group]
            times[atoms] = np.maximum(times[atoms], value)
        return next(system_objections(self._particles, times, self._source.timestep), None)

    def resume(self, folder: Path) -> None:
        """Go on from the last state of the run that had this folder."""
        self._state = openmm.XmlSerializer.deserialize((folder / _STATE).read_text())

    def export(self, baths: Baths, folder: Path, failure: str | None = None) -> None:
        """Write the models, the state, and the integrator as one that runs without gleaux."""
        lasting = {name: 1 / friction for name, friction in baths.frictions.items()}
        if failure is None and (objection := self._objection(lasting)):
            raise ProductionError(objection)
        context = self._context(baths, None)
        files = production_files(self.production(baths), context, self._state, failure)
        publish(folder, files, self._report)


def _members(particles: Particles, groups: Mapping[str, Integers]) -> Members:
    """Return each group's atoms with a mass, or refuse the groups."""
    members = {}
    for group, atoms in groups.items():
        require_within(f"group {group}", atoms, particles.count)
        members[group] = atoms[particles.masses[atoms] > 0]
        if not len(members[group]):
            raise InputError(f"group {group} has no atom with a mass, on which a bath could act")
    for one, other in combinations(members, 2):
        require_apart(f"group {one} and group {other}", members[one], members[other])
    return members


def _openmm_seed(seed: int) -> int:
    """OpenMM takes a signed integer, and draws a seed of its own for 0."""
    return seed % (2**31 - 1) + 1
