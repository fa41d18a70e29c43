"""Free particles in a real engine, compared with their model."""

import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np

from gleaux.arrays import Array, require_positive
from gleaux.engines.interface import MOST_MOLECULES, Baths, Engine, RunRequest, Sampling
from gleaux.engines.lammps.free_particles import free_particles
from gleaux.errors import EngineError, InputError, warn
from gleaux.model import Model
from gleaux.model.extended import TOLERATED_BIAS, TOLERATED_VACF_ERROR
from gleaux.model.rates import decay_time
from gleaux.model.schemes import automatic_integrator
from gleaux.units import UNIT_STYLES, time_factor

ENGINES = {"lammps": "LAMMPS", "openmm": "OpenMM"}
# Chance alone exceeds this at one of the lags in fewer than 1 in 100 runs, with no tolerance.
SIGNIFICANCE = 4.0
# The particles run for so many times the longest lag. A bias takes time to build up, so the first
# of these spans only serves the earliest lags, which may be too dense for the others.
_SPANS = 8
_LAGS = 80  # that are compared
_MIN_CYCLES = 10  # of the bath, within the longest lag
_ATOM_STEPS = 2e8  # a few seconds
_OPENMM_SHARE = 0.1  # of those, since a step on its CPU platform takes far longer
_MIN_PARTICLES = 64


@dataclass(frozen=True, eq=False)
class Comparison:
    """Measured values with their standard errors, and the model's."""

    measured: Array
    error: Array
    expected: Array
    tolerance: float

    @property
    def agrees(self) -> bool:
        """Whether no deviation is significantly larger than the tolerance."""
        allowed = self.tolerance + SIGNIFICANCE * self.error
        return bool((np.abs(self.measured - self.expected) <= allowed).all())


@dataclass(frozen=True, eq=False)
class Verification:
    """The outcome of a run, in units of kT/m.

    `diffusion` is half the slope of the MSD over the later half of `lags`, in run and model.
    `integrator` is the one that ran, and `engine` the program, with any `platform`.
    """

    lags: Array
    particles: int
    steps: int
    temperature: Comparison
    vacf: Comparison
    diffusion: Comparison
    integrator: str
    engine: str = ENGINES["lammps"]
    platform: str | None = None

    @property
    def passed(self) -> bool:
        """Whether all three agree."""
        return self.temperature.agrees and self.vacf.agrees and self.diffusion.agrees


def verify(
    model: Model,
    timestep: float,
    integrator: str = "auto",
    *,
    every: int = 1,
    seed: int = 12345,
    lmp: str | Sequence[str] | None = None,
    engine: str = "lammps",
    platform: str | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Verification:
    """Run the model in LAMMPS, or with ``engine="openmm"`` on a `platform` of OpenMM, and compare
    temperature, VACF and D with its own. All times are in the model's unit."""
    require_positive(timestep=timestep, every=every)
    if not 0 < seed < 2**31:
        raise InputError(f"the seed must lie between 1 and {2**31 - 1}")
    if engine not in ENGINES:
        raise InputError(f"`engine` must be one of {', '.join(ENGINES)}")
    if engine == "openmm":
        for_lammps = {"integrator='euler'": integrator == "euler", "every": every > 1, "lmp": lmp}
        if given := [name for name, is_given in for_lammps.items() if is_given]:
            raise InputError(f"`{given[0]}` is for LAMMPS. OpenMM takes a midpoint step each time")
        return _verify_in_openmm(model, timestep, seed, platform, progress)
    if platform is not None:
        raise InputError("`platform` is one of OpenMM's, so it needs `engine='openmm'`")
    span, particles = _plan(model, timestep, every, _ATOM_STEPS)
    baths = Baths({"all": model}, integrator=str(integrator), every=every)
    units = UNIT_STYLES[model.time_unit or "lj"]
    with (
        tempfile.TemporaryDirectory() as folder,
        free_particles(particles, units, timestep, seed, lmp, Path(folder), progress) as lammps,
    ):
        return _compare(lammps, RunRequest(baths, span, seed, Path(folder)))


def _verify_in_openmm(
    model: Model,
    timestep: float,
    seed: int,
    platform: str | None,
    progress: Callable[[float], None],
) -> Verification:
    try:
        from gleaux.engines.openmm import arguments, source
        from gleaux.engines.openmm import free_particles as in_openmm
    except ModuleNotFoundError as fault:
        raise EngineError(str(fault)) from None

    in_ps, picoseconds = arguments.model_in_picoseconds(model), time_factor(model.time_unit, "ps")
    span, particles = _plan(model, timestep, 1, _ATOM_STEPS * _OPENMM_SHARE)
    baths = Baths({"all": in_ps})
    with tempfile.TemporaryDirectory() as folder, source.keeping_random_numbers():
        step = picoseconds * timestep
        engine = in_openmm.free_particles(particles, step, seed, platform, progress)
        run = _compare(engine, RunRequest(baths, span, seed, Path(folder)))
    diffusion = Comparison(*(figure / picoseconds for figure in astuple(run.diffusion)))
    run = replace(run, lags=run.lags / picoseconds, diffusion=diffusion)
    return replace(run, engine=ENGINES["openmm"], platform=engine.platform)


def _compare(engine: Engine, request: RunRequest) -> Verification:
    """Take an engine with free particles, and a request for the steps of the longest lag."""
    system, baths = engine.system, request.baths
    model, variance = baths.models["all"], system.groups["all"].variance
    # Velocities change only in the bath's steps, so the lags are whole cycles.
    # The dense lags reach as far as the first of the others.
    cycles = request.steps / baths.every
    recorded = max(_LAGS, math.ceil(math.sqrt(cycles)))
    stride = baths.every * math.ceil(cycles / recorded)
    count = 2 * (request.steps // stride // 2)
    span, dense = stride * count, Sampling(baths.every, count)
    early = replace(request, steps=span, vacfs={"all": dense})
    first = engine.run(early if stride > baths.every else replace(early, vacfs={}))
    late = replace(request, steps=(_SPANS - 1) * span, frame_steps=span // 2)
    second = engine.run(replace(late, vacfs={"all": Sampling(stride, count)}))

    vacf = second.vacfs["all"].vacf
    rows = np.array([vacf.t, vacf.c, vacf.error]).T
    for fine, _ in first.vacfs.values():
        rows = np.vstack([np.array([fine.t, fine.c, fine.error]).T, rows[rows[:, 0] > fine.t[-1]]])
    wanted = rows[-1, 0] * np.linspace(0, 1, _LAGS) ** 2
    lags, values, errors = rows[np.unique(np.searchsorted(rows[:, 0], wanted))].T

    # Particles and axes are independent, so their scatter gives an honest standard error.
    x, half = second.paths["all"].molecules, second.paths["all"].spacing
    slopes = np.mean((x[2:] - x[:-2]) ** 2 - (x[1:-1] - x[:-2]) ** 2, axis=0) / (
        2 * half * variance
    )
    diffusion = np.diff(model.msd([half, 2 * half]))[0] / (2 * half)
    integrator = baths.integrator
    if integrator == "auto":
        integrator = automatic_integrator(model, system.timestep, baths.every, forces=False)
    assert vacf.error is not None
    # What the fix accepts in silence is no mismatch.
    return Verification(
        lags,
        system.atoms,
        first.steps + second.steps,
        Comparison(vacf.c[0] / variance, vacf.error[0] / variance, np.array(1.0), TOLERATED_BIAS),
        Comparison(values / variance, errors / variance, model.vacf(lags), TOLERATED_VACF_ERROR),
        Comparison(
            slopes.mean(),
            slopes.std(ddof=1) / math.sqrt(slopes.size),
            diffusion,
            TOLERATED_BIAS * abs(diffusion),
        ),
        integrator,
    )


def _plan(model: Model, timestep: float, every: int, atom_steps: float) -> tuple[int, int]:
    """Return the steps of the longest lag, and the number of particles."""
    span = every * max(math.ceil(decay_time(model) / (every * timestep)), _MIN_CYCLES)
    longest = every * int(atom_steps / (_SPANS * _MIN_PARTICLES * every))
    if longest < every * _MIN_CYCLES:
        raise InputError(f"every {every} is too large for the steps of a check")
    if span > longest:
        warn(f"the VACF takes {span} steps to decay, and only the first {longest} are checked")
        span = longest
    return span, min(int(atom_steps / (_SPANS * span)), MOST_MOLECULES)
