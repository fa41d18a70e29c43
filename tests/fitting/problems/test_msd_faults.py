"""MSDs whose noise is easily mistaken, and those with a spoilt tail, a drift or a trap."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import binom

import gleaux
from gleaux.model.conversion import from_gld
from synthetic import one_origin_case, short_liquid_case, short_tracks_case, track_case

pytestmark = pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")

MEMORY = from_gld([[5, 0.25]], 1)
T = 0.05 * np.arange(1, 3001)
SHARE = T / T[-1]


def msd_of(x):
    lags = np.unique(np.geomspace(1, len(x) // 2, 100).astype(int))
    return gleaux.Msd(lags, [np.mean((x[lag:] - x[:-lag]) ** 2) for lag in lags], variance=1000)


@pytest.mark.parametrize(
    ("case", "count"),
    [
        (short_tracks_case, 8),
        (one_origin_case, 4),
        (short_liquid_case, 2),
        pytest.param(short_tracks_case, 30, marks=pytest.mark.slow),
        pytest.param(one_origin_case, 20, marks=pytest.mark.slow),
        pytest.param(short_liquid_case, 15, marks=pytest.mark.slow),
    ],
)
def test_the_interval_holds_d_and_is_narrow_enough_to_use(case, count):
    ratios, errors = np.empty((2, count))
    for seed in range(count):
        truth, data = case(seed)
        result = gleaux.fit(data)
        scale = result.model.variance / truth.diffusion
        ratios[seed], errors[seed] = scale * result.model.diffusion, scale * result.diffusion_error
    assert np.sum(np.abs(ratios - 1) < 1.96 * errors) >= binom.ppf(0.01, count, 0.95)
    assert np.median(errors) < 0.25
    assert np.median(np.abs(ratios - 1)) < 0.15


@pytest.mark.parametrize(("bend", "start"), [(0.1, 2 / 3), (-0.3, 2 / 3), (0.2, 0.3)])
def test_a_spoilt_tail_does_not_set_d(bend, start):
    spoilt = 1 + bend * ((SHARE - start).clip(0) / (1 - start)) ** 2
    result = gleaux.fit(gleaux.Msd(T, MEMORY.msd(T) * spoilt))
    assert (result.model.n_aux, result.warnings) == (1, ())
    assert result.model.diffusion == pytest.approx(0.2, rel=0.01)


@pytest.mark.slow
def test_a_tail_that_no_model_follows_is_left_out():
    result = gleaux.fit(gleaux.Msd(T, MEMORY.msd(T) * (1 + (2 * SHARE - 1).clip(0) ** 2)))
    assert result.model.diffusion == pytest.approx(0.2, rel=0.01)


@pytest.mark.parametrize("speed", [0.02, 0.5])
def test_a_drift_is_taken_out(speed):
    result = gleaux.fit(gleaux.Msd(T, MEMORY.msd(T) + (speed * T) ** 2))
    assert result.model.diffusion == pytest.approx(0.2, rel=0.01)
    assert f"drift with the speed {speed}" in result.data.notes[-1]
    assert result.max_error < 0.01


def test_a_drift_is_taken_out_of_noisy_tracks():
    result = gleaux.fit(msd_of(np.random.default_rng(1).normal(0.1, 1, (2000, 30)).cumsum(0)))
    assert 1000 * result.model.diffusion == pytest.approx(0.5, rel=0.05)
    assert "drift" in result.data.notes[-1]


def test_a_free_track_that_lingers_by_chance_is_no_trap():
    truth, data = track_case(3044)
    assert data.c[1000] < 0.25 * truth.msd(data.t[1000])
    low, high = gleaux.fit(data).diffusion_interval
    assert low < truth.diffusion < high


def test_a_hydrodynamic_tail_is_no_drift():
    t = np.geomspace(0.01, 10, 100)
    data = gleaux.Msd(t, 4 * t - 8 * (np.sqrt(1 + t) - 1))
    result = gleaux.fit(data)
    assert result.data is data
    assert "extrapolation" in result.warnings[0]


@pytest.mark.parametrize(
    "data",
    [
        *(gleaux.Msd(T, -np.expm1(-decays * SHARE), variance=1e4) for decays in (3, 20, 1e4)),
        gleaux.Msd(T, 2 - 2 * np.exp(-T / 2) * (np.cos(2 * T) + np.sin(2 * T) / 4)),
        msd_of(lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=10_000))),
    ],
    ids=["bending", "level", "immobile", "ringing", "one track"],
)
def test_a_trap_is_refused(data):
    with pytest.raises(gleaux.InputError, match="trap"):
        gleaux.fit(data)
