"""What the first lags of an MSD say of kT/m, and the noise of a single time origin."""

import warnings

import numpy as np
import pytest

import gleaux
from gleaux.model.conversion import from_gld
from synthetic import random_model

pytestmark = pytest.mark.filterwarnings("error", "ignore::gleaux.errors.GleauxNote")

FREE = gleaux.Model([[-2.0]], [2.0])
MEMORY = from_gld([[2, 0.5]], 1)
STEP = 0.01


@pytest.fixture(scope="module")
def positions():
    x = FREE.simulate(10_000, STEP, particles=8, integrator="midpoint").x.reshape(-1, 24)
    return x + np.random.default_rng(1).uniform(0, 100, 24)


def msd_of(x):
    lags = np.unique(np.geomspace(1, 2000, 80).astype(int))
    return gleaux.Msd(STEP * lags, [np.mean((x[lag:] - x[:-lag]) ** 2) for lag in lags])


@pytest.mark.parametrize("digit", [0.7 * STEP, 5 * STEP], ids=["slight", "drowning"])
def test_rounded_positions_give_the_model_of_exact_ones(positions, digit):
    exact = gleaux.fit(msd_of(positions), max_aux=2)
    data = msd_of(digit * np.round(positions / digit))
    rounded = gleaux.fit(data, max_aux=2)
    assert rounded.model.n_aux == exact.model.n_aux == 0
    assert rounded.model.variance == pytest.approx(exact.model.variance, rel=0.02)
    assert rounded.model.diffusion == pytest.approx(exact.model.diffusion, rel=0.03)
    assert data.c[-1] - rounded.data.c[-1] == pytest.approx(digit**2 / 6, rel=0.1)
    assert "constant" in rounded.data.notes[-1]


@pytest.mark.slow
def test_an_msd_without_a_constant_is_left_as_it_is():
    rng = np.random.default_rng(1)
    for _ in range(20):
        t = 10 ** rng.uniform(-2, 0.5) * np.arange(1, 200)
        data = gleaux.Msd(t, random_model(rng).msd(t), variance=1)
        with warnings.catch_warnings(action="ignore"):  # some end too early for D
            assert gleaux.fit(data).data is data


def test_a_constant_that_is_small_beside_the_scatter_is_found():
    t = STEP * np.arange(1, 3000)
    scatter = 1 + 0.004 * (-1) ** np.arange(len(t))
    result = gleaux.fit(gleaux.Msd(t, (FREE.msd(t) + 0.1 * STEP**2) * scatter), max_aux=2)
    assert (result.model.n_aux, result.model.variance) == (0, pytest.approx(1, rel=0.01))
    assert "constant" in result.data.notes[-1]


def test_a_ballistic_start_overrules_the_given_variance():
    t = 0.05 * np.arange(1000)
    result = gleaux.fit(gleaux.Msd(t, MEMORY.msd(t), variance=1.05))
    assert result.model.kernel(0.0) == pytest.approx(4, rel=0.02)
    assert result.model.variance == pytest.approx(1, rel=0.005)
    assert "in place of `variance`" in result.notes[0]


def test_a_variance_that_the_start_contradicts_is_refused():
    t = 0.05 * np.arange(1000)
    with pytest.raises(gleaux.InputError, match=r"`variance=3` contradicts.*near 1\b.*`axes`"):
        gleaux.fit(gleaux.Msd(t, MEMORY.msd(t), variance=3))


@pytest.mark.parametrize("seed", [1, 2])
def test_the_noise_of_a_single_time_origin(seed):
    x = FREE.simulate(2000, 0.05, particles=500, integrator="midpoint", seed=seed).x
    data = gleaux.Msd(0.05 * np.arange(len(x)), np.mean((x - x[0]) ** 2, axis=(1, 2)))
    result = gleaux.fit(data, max_aux=1)
    assert result.noise_band[100] == pytest.approx(np.sqrt(2 / 1500), rel=0.4)
    low, high = result.diffusion_interval
    assert low < FREE.diffusion < high
