"""What is measured, in the same way for the molecules and for the beads."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from timeit import timeit

import numpy as np
from lammps import LMP_STYLE_GLOBAL, LMP_TYPE_VECTOR
from simulation import MASS, TEMPERATURE, Liquid, Simulation, Size

import gleaux
from gleaux.arrays import Array

SAMPLE = 0.04  # the time between samples
LAST_LAG = 12.0
SHEAR_RATE = 0.02  # slow enough that the molecules hardly thin
WAVE_AMPLITUDE = 0.2  # about half of a molecule's thermal speed
WAVE_DURATION = 16.0


@dataclass(frozen=True)
class Measured:
    """One liquid's results. Errors are standard errors."""

    liquid: Liquid
    vacf: gleaux.Vacf
    diffusion_error: float
    viscosity: float
    viscosity_error: float
    waves: Array

    @property
    def temperature(self) -> float:
        return MASS * float(self.vacf.c[0])

    @property
    def diffusion(self) -> float:
        return diffusion(self.vacf)

    @property
    def wave(self) -> Array:
        return self.waves.mean(axis=0)

    @property
    def wave_error(self) -> float:
        """The standard error of `wave`, as an rms over time."""
        scatter = self.waves - self.waves[:, :1] * self.wave  # each starts at its own height
        return float(np.sqrt(scatter.var(axis=0, ddof=1).mean() / len(scatter)))


def measure(liquid: Liquid, size: Size) -> Measured:
    print(f"Measuring: {liquid.name}", flush=True)
    file = f"{liquid.stem}.vacf"
    with Simulation(liquid) as run:
        curve = vacf(run, size.duration, file)
    # The file ends with the standard error of the integral of C / C(0).
    diffusion_error = curve.c[0] * float(Path(file).read_text().split()[-1])
    with Simulation(liquid, "shear") as run:
        # A bath that drags against the box allows no steady shear.
        eta = (np.nan, np.nan) if liquid.name == "gle/aux" else viscosity(run, size.duration)
    with Simulation(liquid, "wave", copies=2) as run:
        waves = shear_waves(run, size.waves)
    np.savetxt(f"{liquid.stem}.waves", waves.T, "%.4f", header=f"A(t) / A(0), {SAMPLE} apart")
    return Measured(liquid, curve, diffusion_error, *eta, waves)


def speed_ups(liquids: list[Liquid]) -> list[float]:
    """Return how much faster each liquid covers the same time than the first."""
    with ExitStack() as stack:
        runs = [stack.enter_context(Simulation(liquid, "speed")) for liquid in liquids]
        # They take turns, and the best turn counts, so that other work on the machine does not.
        turns = [[timeit(partial(run.advance, 20), number=1) for run in runs] for _ in range(7)]
    seconds = np.min(turns, axis=0)
    return list(seconds[0] / seconds)


def vacf(run: Simulation, duration: float, file: str) -> gleaux.Vacf:
    """Record the VACF of the centres of mass."""
    every, lags = run.steps(SAMPLE), round(LAST_LAG / SAMPLE)
    run.command(f"fix record all gle/vacf {every} {lags} {file} molecules yes")
    run.advance(duration)
    run.command("unfix record")
    return gleaux.read_vacf(file)


def diffusion(curve: gleaux.Vacf) -> float:
    return float(np.trapezoid(curve.c, curve.t))


def viscosity(run: Simulation, duration: float) -> tuple[float, float]:
    """Shear the box steadily. Returns the stress over the rate, and its standard error."""
    run.commands_string(f"""
        change_box  all triclinic
        velocity    all ramp vx 0 $({SHEAR_RATE}*ly) y 0 $(ly) sum yes units box
        fix         shear all deform 1 xy erate {SHEAR_RATE} remap v
        compute     heat all temp/deform
        compute     stress all pressure heat
        fix         cool all temp/berendsen {TEMPERATURE} {TEMPERATURE} 1.0
        fix_modify  cool temp heat
        """)
    run.advance(10)
    stress = series(run, "c_stress[4]", duration)
    blocks = [-block.mean() / SHEAR_RATE for block in np.array_split(stress, 20)]
    return float(np.mean(blocks)), float(np.std(blocks, ddof=1) / np.sqrt(len(blocks)))


def shear_waves(run: Simulation, repeats: int) -> Array:
    """Set off a wave v = A sin(2 pi z / Lz) repeatedly. Returns a row of A(t) / A(0) for each."""
    run.command('variable shape atom "sin(2*PI*z/lz)"')
    waves = []
    for repeat in range(repeats):
        # Fresh velocities and the other axis leave nothing of the last wave.
        axis, kick = [("x", "v_kick NULL"), ("y", "NULL v_kick")][repeat % 2]
        run.commands_string(f"""
            velocity  all create {TEMPERATURE} {repeat + 1} dist gaussian
            variable  kick atom {WAVE_AMPLITUDE}*v_shape
            velocity  all set {kick} NULL sum yes units box
            variable  part atom 2*v{axis}*v_shape
            compute   amplitude all reduce ave v_part
            """)
        waves.append(series(run, "c_amplitude", WAVE_DURATION))
        run.command("uncompute amplitude")
    return np.array(waves) / np.mean(waves, axis=0)[0]


def series(run: Simulation, value: str, duration: float) -> Array:
    """Run, and return a global value of LAMMPS at the start and at each later sample."""
    run.command(f"fix series all vector {run.steps(SAMPLE)} {value}")
    run.advance(duration)
    samples = range(round(duration / SAMPLE) + 1)
    found = [run.extract_fix("series", LMP_STYLE_GLOBAL, LMP_TYPE_VECTOR, i) for i in samples]
    run.command("unfix series")
    return np.array(found)
