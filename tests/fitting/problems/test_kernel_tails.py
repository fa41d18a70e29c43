"""The late lags of a kernel: a slow tail, one that is cut off, and mere noise."""

import warnings

import numpy as np
import pytest

import gleaux
from synthetic import estimated_vacf

pytestmark = pytest.mark.filterwarnings("error", "ignore::gleaux.errors.GleauxNote")

LOG_LAGS = np.append(0, np.geomspace(1e-3, 1e3, 120))


def with_tail(height):
    t = LOG_LAGS
    return gleaux.Kernel(t, 100 * np.exp(-100 * t) + np.exp(-t) + height * np.exp(-0.01 * t))


def with_spike(memory):
    """Return the kernel with the instantaneous friction 2."""
    return gleaux.Kernel(0.01 * np.arange(len(memory)), memory + 400 * np.eye(1, len(memory))[0])


def covers(result, diffusion):
    low, high = result.diffusion_interval
    return low <= diffusion <= high


@pytest.mark.parametrize("height", [0.01, -0.005])
def test_a_tail_below_the_accuracy_is_fitted(height):
    result = gleaux.fit(with_tail(height))
    assert (result.model.n_aux, result.window) == (3, LOG_LAGS[-1])
    assert result.model.diffusion == pytest.approx(1 / (2 + 100 * height), rel=0.005)
    assert len(result.noise_band) == len(result.residual)


def test_a_model_that_leaves_out_the_tail_is_refused():
    with pytest.raises(gleaux.FitError, match=r"contradicts the kernel's integral.*`max_aux`"):
        gleaux.fit(with_tail(0.01), max_aux=1)


def test_a_kernel_that_levels_off_is_refused():
    t = 0.02 * np.arange(600)
    with pytest.raises(gleaux.InputError, match=r"levels off at 0\.048 .* trap"):
        gleaux.fit(gleaux.Kernel(t, 20 * np.exp(-4 * t) + 1))


def test_a_negative_tail_that_is_cut_off_is_continued_and_warned_of():
    with pytest.warns(gleaux.GleauxWarning, match="cut off"):
        result = gleaux.fit(with_spike(-0.1 * np.exp(-0.001 * np.arange(200))))
    assert result.model.diffusion == pytest.approx(1, rel=0.02)
    assert covers(result, 1 / 1.8)  # as it is if the tail ends at the last lag


@pytest.mark.parametrize(("memory", "n_aux"), [(0, 0), (-1, 1)])
def test_white_noise_beside_a_spike_is_not_fitted(memory, n_aux):
    noise = np.random.default_rng(0).normal(0, 0.1, 2000)
    result = gleaux.fit(with_spike(memory * np.exp(-0.01 * np.arange(2000)) + noise))
    assert result.model.n_aux == n_aux
    assert covers(result, 1 / (2 + memory))


def test_the_drift_of_an_inversion_is_no_tail():
    rng, decay = np.random.default_rng(1), gleaux.Model([[-2.0]], [2.0])
    data = estimated_vacf(decay, 0.05, 4000, 0.01, rng)
    result = gleaux.fit(gleaux.Kernel(data.t, 4 * (data.c + 0.03 * (data.t / 200) ** 2)))
    assert result.model.diffusion == pytest.approx(0.5, rel=0.2)


@pytest.mark.slow
def test_the_slow_noise_of_a_short_kernel_is_no_signal():
    rng, decay = np.random.default_rng(1), gleaux.Model([[-2.0]], [2.0])
    curves = [estimated_vacf(decay, 0.02, 500, 0.02, rng) for _ in range(12)]
    with warnings.catch_warnings(action="ignore"):
        fits = [gleaux.fit(gleaux.Kernel(one.t, 4 * one.c)) for one in curves]
    assert max(one.model.n_aux for one in fits) <= 5
    assert sum(bool(one.warnings) for one in fits) <= 2
