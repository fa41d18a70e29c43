"""The automatic fit on synthetic curves with a known model, and how its cost grows."""

import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import gleaux
from gleaux.model.rates import decay_time
from harness import spread, table
from synthetic import (
    estimated_vacf,
    kernel_case,
    msd_case,
    noisy_case,
    one_origin_case,
    random_model,
    ringing_case,
    short_liquid_case,
    short_tracks_case,
    track_case,
)

SEEDS = range(1000, 1200)
OTHER_SEEDS = range(3000, 3100)
OTHER_CASES = {
    "Ringing, cut off": ringing_case,
    "Kernel": kernel_case,
    "MSD": msd_case,
    "Short, unequal tracks": short_tracks_case,
    "One time origin": one_origin_case,
    "Short run of a liquid": short_liquid_case,
    "One track": track_case,
}


def timed_fit(data: gleaux.Vacf | gleaux.Kernel | gleaux.Msd) -> tuple[gleaux.FitResult, float]:
    start = time.process_time()
    with warnings.catch_warnings(action="ignore", category=gleaux.GleauxWarning):
        return gleaux.fit(data), time.process_time() - start


def judge(seed: int) -> list[float]:
    """A fit that returns is valid, since no other Model can exist; one that fails ends the run."""
    truth, data = noisy_case(seed)
    result, seconds = timed_fit(data)
    low, high = result.diffusion_interval
    exact = truth.vacf(data.t)
    closer = np.linalg.norm(result.model.vacf(data.t) - exact) / np.linalg.norm(
        data.normalised - exact
    )
    right_slope = result.zero_slope == (truth.friction < 1e-3)
    return [
        low <= truth.diffusion <= high,
        result.model.is_tridiagonal,
        right_slope,
        closer,
        seconds,
    ]


def quality() -> None:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        covered, banded, slope, closer, seconds = np.transpose(list(pool.map(judge, SEEDS)))
    table(
        f"{len(SEEDS)} synthetic curves",
        ["", "Result"],
        [
            ["Valid models", f"{len(covered)}"],
            ["Tridiagonal", f"{banded.sum():.0f}"],
            ["95% interval covers the true D", f"{covered.mean():.1%}"],
            ["Right choice of slope at t = 0", f"{slope.mean():.1%}"],
            ["Distance from the truth, model over data", spread(closer)],
            ["Seconds a fit", f"{spread(seconds)}, at most {seconds.max():.1f}"],
        ],
    )


def judge_other(name: str, seed: int) -> list[float]:
    """D is that in the data's units, with the error of kT/m in it. A stop counts as a miss."""
    truth, data = OTHER_CASES[name](seed)
    try:
        result, seconds = timed_fit(data)
    except gleaux.GleauxError:
        return [False, True, *[np.nan] * 4]
    scale = (result.model.variance if isinstance(data, gleaux.Msd) else 1) / truth.diffusion
    low, high = scale * np.array(result.diffusion_interval)
    t = np.linspace(0, min(data.t[-1], decay_time(truth, 0.02)), 500)
    miss = np.sqrt(np.mean((result.model.vacf(t) - truth.vacf(t)) ** 2))
    off = abs(scale * result.model.diffusion - 1)
    return [low <= 1 <= high, False, off, (high - low) / 2, miss, seconds]


def other_curves() -> None:
    rows = []
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for name in OTHER_CASES:
            found = np.array(list(pool.map(partial(judge_other, name), OTHER_SEEDS)))
            covered, stopped = found[:, :2].mean(axis=0)
            off, half, miss, seconds = np.nanmedian(found[:, 2:], axis=0)
            shares = [f"{covered:.0%}", f"{stopped:.0%}", f"{off:.1%}", f"{half:.0%}"]
            rows.append([name, *shares, f"{miss:.1e}", f"{seconds:.2f}"])
    header = ["", "interval covers D", "stopped", "error of D", "half of the interval"]
    title = f"{len(OTHER_SEEDS)} other curves of each kind; the last four columns are medians"
    table(title, [*header, "rms of the VACF from the truth", "seconds"], rows)


def cost() -> None:
    rng = np.random.default_rng(1)
    models, rows = [random_model(rng) for _ in range(5)], []
    for label, spacing, count in (
        ("2,000 samples", 0.03, 2000),
        ("10 times the lags", 0.03, 20_000),
        ("10 times as dense", 0.003, 20_000),
    ):
        curves = [estimated_vacf(model, spacing, count, 1e-3, rng) for model in models]
        seconds = np.array([timed_fit(curve)[1] for curve in curves])
        tracemalloc.start()
        timed_fit(curves[0])
        rows.append([label, spread(seconds), f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}"])
        tracemalloc.stop()
    table("Cost of a fit", ["", "seconds", "MB allocated"], rows)


def run(folder: Path) -> None:
    quality()
    other_curves()
    cost()
