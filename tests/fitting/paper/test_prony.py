import numpy as np
import pytest
import scipy.linalg

import gleaux
from gleaux.fitting.paper.jacobi import jacobi_matrix
from gleaux.fitting.paper.newton import initial_slope, zero_slope_jacobi
from gleaux.fitting.paper.spectrum import stable_drift
from gleaux.model.lure import lure_noise
from gleaux.model.tridiagonal import tridiagonalise
from models import DENSE, SMALL, normal_form, subdiffusion

SAMPLES = subdiffusion().c[:200:20]


def series(drift, times):
    return np.array([scipy.linalg.expm(t * drift)[0, 0] for t in times])


def largest_error(result):
    return np.abs(result.model.vacf(result.data.t) - result.data.normalised).max()


def test_the_jacobi_matrix_has_the_samples_as_moments():
    jacobi, _ = jacobi_matrix(SAMPLES)
    moments = [np.linalg.matrix_power(jacobi, k)[0, 0] for k in range(10)]
    np.testing.assert_allclose(moments, SAMPLES, atol=1e-12)


def test_the_derivative_matches_differences():
    nudge = 1e-9 * np.eye(10)[1]
    difference = (jacobi_matrix(SAMPLES + nudge)[0] - jacobi_matrix(SAMPLES - nudge)[0]) / 2e-9
    np.testing.assert_allclose(jacobi_matrix(SAMPLES)[1], difference, rtol=1e-3)


def test_the_slope_matches_the_block_logarithm():
    jacobi, derivative = jacobi_matrix(SAMPLES[:6])
    block = scipy.linalg.logm(np.block([[jacobi, derivative], [0 * jacobi, jacobi]])).real
    np.testing.assert_allclose(initial_slope(jacobi, derivative), block[0, [0, 3]])


def test_newton_moves_only_the_second_sample():
    drift = stable_drift(zero_slope_jacobi(SAMPLES[:6]))
    assert abs(drift[0, 0]) < 1e-9
    np.testing.assert_allclose(series(drift, range(2, 6)), SAMPLES[2:6], atol=1e-10)


def test_a_negative_eigenvalue_becomes_an_oscillation():
    k, t = np.arange(4), np.linspace(0, 5, 21)
    drift = stable_drift(jacobi_matrix(0.7 * 0.8**k + 0.3 * (-0.5) ** k)[0])
    np.testing.assert_allclose(series(drift, t), 0.7 * 0.8**t + 0.3 * 0.5**t * np.cos(np.pi * t))


def test_a_growing_mode_is_removed():
    k = np.arange(6)
    drift = stable_drift(jacobi_matrix(0.6 * 0.8**k + (0.4 - 1e-8) * 0.3**k + 1e-8 * 1.5**k)[0])
    np.testing.assert_allclose(series(drift, k), 0.6 * 0.8**k + 0.4 * 0.3**k, atol=1e-4)
    assert len(drift) == 2


def test_lure_finds_a_noise_exactly_for_positive_real_drifts():
    assert gleaux.Model(DENSE.T, lure_noise(DENSE.T)).covariance[0, 0] == pytest.approx(1)
    negative_spectrum = np.array([[-1e-3, 1, 0], [-1, 0.6, 2], [0, -2, -1]])
    with pytest.raises(gleaux.FitError, match="not positive real"):
        lure_noise(negative_spectrum)


def test_the_sweep_keeps_vacf_and_kernel():
    banded, t = tridiagonalise(DENSE), np.linspace(0, 5, 50)
    assert banded.is_tridiagonal
    np.testing.assert_allclose(banded.vacf(t), DENSE.vacf(t), atol=1e-12)
    np.testing.assert_allclose(banded.kernel(t), DENSE.kernel(t), atol=1e-11)


@pytest.mark.parametrize("offset", [0, 1e-9])
def test_the_dense_model_stays_when_the_sweep_breaks_down(offset):
    # k_1 = g_0 |(g_1, g_2)| / 2 makes the first Lanczos vectors orthogonal.
    dense = normal_form([1 + offset, 2], [2, 0.6, 0.8])
    assert tridiagonalise(dense) is dense


@pytest.mark.parametrize(
    ("tau", "n", "n_aux", "error"), [(1.0, 9, 8, 2.2e-2), (0.6, 10, 9, 8.5e-3)]
)
def test_table_1(tau, n, n_aux, error):
    result = gleaux.fit(subdiffusion(), tau=tau, n=n)
    assert (result.model.n_aux, result.model.is_tridiagonal) == (n_aux, True)
    assert largest_error(result) == pytest.approx(error, rel=0.02)


def test_table_1_first_column_needs_the_unconstrained_variant():
    with pytest.warns(gleaux.GleauxWarning) as caught:
        assert gleaux.fit(subdiffusion(), tau=1.0, n=6).n < 6
    assert "not positive real for n = 6" in str(caught[0].message)
    result = gleaux.fit(subdiffusion(), tau=1.0, n=6, unconstrained=True)
    assert result.model.n_aux == 5
    assert result.model.friction == pytest.approx(0.204, abs=5e-4)
    assert largest_error(result) == pytest.approx(4.8e-3, rel=0.02)


@pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")
@pytest.mark.parametrize(("tau", "n"), [(0.6, 15), (0.4, 15), (0.4, 22)])
def test_grids_bound_by_round_off_give_accurate_models(tau, n):
    exact, rng = subdiffusion(), np.random.default_rng(1)
    for _ in range(5):
        data = gleaux.Vacf(exact.t, exact.c * (1 + 2e-16 * rng.standard_normal(601)))
        assert largest_error(gleaux.fit(data, tau=tau, n=n)) < 1e-2


def test_units_do_not_matter():
    data = subdiffusion()
    in_ps = gleaux.fit(data, tau=0.6, n=10).model
    in_fs = gleaux.fit(gleaux.Vacf(1000 * data.t, data.c / 2**20), tau=600, n=10).model
    np.testing.assert_allclose(1000 * in_fs.T, in_ps.T, rtol=1e-12)
    np.testing.assert_allclose(np.sqrt(1000) * in_fs.G, in_ps.G, rtol=1e-12)


def test_an_odd_tau_is_interpolated_with_a_note():
    t = np.linspace(0, 5, 501)
    with pytest.warns(gleaux.errors.GleauxNote):
        result = gleaux.fit(gleaux.Vacf(t, SMALL.vacf(t)), tau=0.2345, n=3)
    assert "interpolated" in result.notes[0]
    assert largest_error(result) < 1e-4


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        ({"tau": 2.0, "n": 10}, "too short.*up to 38.*ends at 30"),
        ({"tau": -1.0, "n": 4}, "tau must be a positive"),
        ({"tau": 1.0, "n": 1}, "from 2 to 64"),
        ({"tau": 1.0}, "together"),
    ],
)
def test_bad_grids_are_refused(grid, cause):
    with pytest.raises(gleaux.InputError, match=cause):
        gleaux.fit(subdiffusion(), **grid)
