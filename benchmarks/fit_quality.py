"""The automatic fit on synthetic curves with a known model, and how its cost grows."""

import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import gleaux
from harness import spread, table
from synthetic import estimated_vacf, noisy_case, random_model

SEEDS = range(1000, 1200)


def timed_fit(data: gleaux.Vacf) -> tuple[gleaux.FitResult, float]:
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
    cost()
