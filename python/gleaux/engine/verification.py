"""Free particles in real LAMMPS, compared with their model."""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gleaux.arrays import Array, require_positive
from gleaux.engine.instance import Engine, start_engine
from gleaux.engine.script import fix_command
from gleaux.errors import InputError, warn
from gleaux.model import Model
from gleaux.model.extended import TOLERATED_BIAS, TOLERATED_VACF_ERROR
from gleaux.model.rates import decay_time
from gleaux.model.schemes import automatic_integrator
from gleaux.units import UNIT_STYLES

# Chance alone exceeds this at one of the lags in fewer than 1 in 100 runs, with no tolerance.
SIGNIFICANCE = 4.0
_ORIGINS = 8
_LAGS = 80
_MIN_CYCLES = 10  # of the bath, from one origin to the next
_ATOM_STEPS = 2e8  # a few seconds
_MIN_PARTICLES, _MAX_PARTICLES = 64, 8192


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
    `integrator` is the one that ran.
    """

    lags: Array
    particles: int
    steps: int
    temperature: Comparison
    vacf: Comparison
    diffusion: Comparison
    integrator: str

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
    progress: Callable[[float], None] = lambda _: None,
) -> Verification:
    """Run the model in LAMMPS, and compare temperature, VACF and D with its own."""
    require_positive(timestep=timestep, every=every)
    if not 0 < seed < 2**31:
        raise InputError(f"the seed must lie between 1 and {2**31 - 1}")
    span, particles = _plan(model, timestep, every)
    # Velocities change only in the bath's steps, so the lags are whole cycles.
    steps = every * np.unique(np.round(span // every * np.linspace(0, 1, _LAGS) ** 2).astype(int))
    middle = int(np.searchsorted(steps, span // 2))

    # Particles and axes are independent, so their scatter gives honest standard errors.
    products = np.zeros((len(steps), particles, 3))
    squares, spreading = np.zeros((2, particles, 3))
    with start_engine() as engine:
        _set_up(engine, model, timestep, particles, seed, integrator, every)
        for origin in range(_ORIGINS):
            x0, v0 = engine.per_atom("x").copy(), engine.per_atom("v").copy()
            for k, stride in enumerate(np.diff(steps, prepend=0)):
                engine.run(f"run {stride} pre no post no")
                products[k] += v0 * engine.per_atom("v") / _ORIGINS
                if origin >= _ORIGINS // 2:  # a bias takes time to build up
                    squares += engine.per_atom("v") ** 2 * stride / (span * _ORIGINS / 2)
                if k in (middle, len(steps) - 1):
                    spreading += (-1 if k == middle else 1) * (engine.per_atom("x") - x0) ** 2
                progress((origin + steps[k] / span) / _ORIGINS)

    lags = timestep * steps.astype(float)
    interval = 2 * (lags[-1] - lags[middle])
    diffusion = np.diff(model.msd(lags[[middle, -1]]))[0] / interval
    # What the fix accepts in silence is no mismatch.
    return Verification(
        lags,
        particles,
        _ORIGINS * span,
        temperature=_compare(squares, np.array(1.0), TOLERATED_BIAS),
        vacf=_compare(products, model.vacf(lags), TOLERATED_VACF_ERROR),
        diffusion=_compare(
            spreading / (_ORIGINS * interval), diffusion, TOLERATED_BIAS * abs(diffusion)
        ),
        integrator=(
            automatic_integrator(model, timestep, every, forces=False)
            if integrator == "auto"
            else str(integrator)
        ),
    )


def _plan(model: Model, timestep: float, every: int) -> tuple[int, int]:
    """Return the steps from one time origin to the next, and the number of particles."""
    span = every * max(math.ceil(decay_time(model) / (every * timestep)), _MIN_CYCLES)
    longest = every * int(_ATOM_STEPS / (_ORIGINS * _MIN_PARTICLES * every))
    if longest < every * _MIN_CYCLES:
        raise InputError(f"every {every} is too large for the steps of a check")
    if span > longest:
        warn(f"the VACF takes {span} steps to decay, and only the first {longest} are checked")
        span = longest
    return span, min(int(_ATOM_STEPS / (_ORIGINS * span)), _MAX_PARTICLES)


def _set_up(
    engine: Engine,
    model: Model,
    timestep: float,
    particles: int,
    seed: int,
    integrator: str,
    every: int,
) -> None:
    engine.run(f"""
        units {UNIT_STYLES[model.time_unit or "lj"]}
        atom_modify sort 0 0
        region box block 0 1 0 1 0 1
        create_box 1 box
        create_atoms 1 random {particles} 1 NULL
        mass 1 1
        timestep {float(timestep)!r}
        # Without rebuilds, atoms keep their order and positions stay unwrapped.
        neighbor 0 nsq
        neigh_modify once yes
        """)
    temperature = engine.constant("mvv2e") / engine.constant("boltz")  # so that kT/m = 1
    engine.per_atom("v")[:] = np.random.default_rng(seed).standard_normal((particles, 3))
    with tempfile.TemporaryDirectory() as folder:
        model.save(Path(folder, "model.gle"))
        engine.run(
            fix_command(Path(folder, "model.gle"), integrator, repr(temperature), seed, every)
        )
    engine.run("run 0 post no")


def _compare(samples: Array, expected: Array, tolerance: float) -> Comparison:
    """Average over the last two axes: particles and components."""
    flat = samples.reshape(*samples.shape[:-2], -1)
    error = flat.std(axis=-1, ddof=1) / math.sqrt(flat.shape[-1])
    return Comparison(flat.mean(axis=-1), error, expected, tolerance)
