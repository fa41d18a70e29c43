import numpy as np
import pytest

from gleaux.curves.likeness import unlike_axes
from gleaux.curves.tracks import TrackEstimator, Tracks
from trajectory_files import thermal


def estimator(seed, count, frames, positions, spread):
    random = np.random.default_rng(seed)
    v = thermal(frames, count, seed=seed, axes=2) * np.exp(spread * random.random((count, 1)))
    lengths = np.maximum(frames * random.random((count, 1)) ** 2, frames * (np.c_[:count] == 0))
    labels, times = np.nonzero(
        (np.arange(frames) < lengths) & (random.random(v.shape[1::-1]) > 0.1)
    )
    values = (v.cumsum(axis=0) if positions else v)[times, labels]
    return TrackEstimator(Tracks(labels, times, values), positions, 25)


@pytest.mark.parametrize("positions", [True, False])
@pytest.mark.parametrize(
    ("count", "frames", "spread"), [(1, 900, 0), (4, 300, 0), (20, 100, 0), (200, 60, 1)]
)
def test_standard_errors_match_the_scatter_and_no_fault_is_seen(count, frames, spread, positions):
    runs = [estimator(seed, count, frames, positions, spread) for seed in range(100)]
    curves = [run.curve([0, 1], 1, None) for run in runs]
    values, errors = (np.array([getattr(c, n)[[1, 5, 25]] for c in curves]) for n in ("c", "error"))
    # 100 runs give the scatter to 7%. With few pairs the error is a bound, and may be larger.
    ratios = np.sqrt((errors**2).mean(axis=0)) / values.std(axis=0)
    assert ((ratios > 0.8) & (ratios < 1.5)).all(), ratios
    assert not any(run.drift([0, 1]) or unlike_axes(run, "xy", [0, 1]) for run in runs)
