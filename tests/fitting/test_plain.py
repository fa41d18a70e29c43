"""D from the data alone, and the interval of the fitted one."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.stats import binom

import gleaux
from models import SMALL
from synthetic import kernel_case, msd_case, noisy_case, track_case

T = 0.02 * np.arange(1500)
CURVES = {"vacf": gleaux.Vacf, "kernel": gleaux.Kernel, "msd": gleaux.Msd}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", CURVES)
def test_the_plain_estimate_of_an_exact_curve(kind):
    result = gleaux.fit(CURVES[kind](T, getattr(SMALL, kind)(T)))
    assert result.plain_diffusion == pytest.approx(
        SMALL.diffusion, abs=2 * result.plain_diffusion_error
    )
    assert result.plain_diffusion_error < 0.05 * SMALL.diffusion


def test_a_d_that_the_data_contradict_gives_no_model():
    """A tail that is far below the fit's accuracy lasts long enough to hold half of D."""
    t = np.append(T, np.geomspace(31, 1e6, 400))
    data = gleaux.Vacf(t, np.exp(-5 * t) + 5e-6 * np.exp(-t / 4e4))
    with pytest.raises(gleaux.FitError, match=r"contradicts the VACF's running .* 0\.4.*`window`"):
        gleaux.fit(data)
    assert gleaux.fit(data, window=30).model.diffusion == pytest.approx(0.2, rel=0.01)


def test_the_exact_curve_of_a_particle_in_a_well_is_not_stopped_for_its_d_of_0():
    ringing = np.sqrt(8)
    data = gleaux.Vacf(T, np.exp(-T) * (np.cos(ringing * T) - np.sin(ringing * T) / ringing))
    assert gleaux.fit(data).model.diffusion == pytest.approx(0, abs=1e-4)


def outcome(case, seed):
    """Whether the interval covers D, and the errors of D and of a plain slope."""
    truth, data = case(seed)
    with warnings.catch_warnings(action="ignore"):
        result = gleaux.fit(data)
    low, high = result.diffusion_interval
    slope = np.polyfit(data.t[1:10], data.c[1:10], 1)[0] / 2
    errors = np.array([result.model.diffusion, slope]) / truth.diffusion - 1
    return low <= truth.diffusion <= high, *errors


def outcomes(case):
    with ProcessPoolExecutor(2, get_context("fork")) as pool:
        return np.transpose(list(pool.map(partial(outcome, case), range(100))))


@pytest.mark.slow
@pytest.mark.parametrize("case", [noisy_case, kernel_case, msd_case])
def test_the_interval_for_d_covers_the_truth(case):
    covered, _, _ = outcomes(case)
    assert covered.sum() >= binom.ppf(0.005, len(covered), 0.95)


@pytest.mark.slow
def test_one_track_gives_d_as_well_as_a_plain_slope_does():
    covered, fitted, plain = outcomes(track_case)
    assert covered.mean() >= 0.9
    assert np.mean(fitted**2) <= np.mean(plain**2)
    assert np.median(np.abs(fitted)) <= np.median(np.abs(plain))
