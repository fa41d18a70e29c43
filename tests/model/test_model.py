import pickle

import numpy as np
import pytest
import scipy.linalg
from scipy.integrate import quad

import gleaux
from gleaux.model.schemes import largest_timestep
from models import DENSE, SCALED, SMALL, chain, scheme_moments

TIMES = np.array([0.0, 1e-6, 0.1, 0.7, 3.0, 40.0])


def test_plain_langevin_has_its_closed_forms():
    model = gleaux.Model([[-2.0]], [2.0])
    np.testing.assert_allclose(model.vacf(-TIMES), np.exp(-2 * TIMES))
    np.testing.assert_allclose(model.msd(TIMES), TIMES + np.expm1(-2 * TIMES) / 2, rtol=1e-8)
    np.testing.assert_allclose(model.spectrum(TIMES), 4 / (4 + TIMES**2))
    assert (model.diffusion, model.friction, model.kernel(0.3)) == (0.5, 2, 0)


@pytest.mark.parametrize("times", [TIMES, np.linspace(0, 30, 3000)])
def test_critical_damping_needs_no_eigenvectors(times):
    model = gleaux.Model([[0, 1], [-1, -2]], [0, 2])
    np.testing.assert_allclose(model.vacf(times), (1 + times) * np.exp(-times), atol=1e-12)
    np.testing.assert_allclose(model.kernel(times), np.exp(-2 * times), atol=1e-12)


@pytest.mark.parametrize("model", [SMALL, DENSE, SCALED])
def test_derived_functions_follow_from_the_vacf(model):
    t, w = 0.9, 1.7
    slope = (model.vacf(t + 1e-5) - model.vacf(t - 1e-5)) / 2e-5
    memory = quad(lambda s: model.kernel(t - s) * model.vacf(s), 0, t)[0]
    assert slope == pytest.approx(-model.friction * model.vacf(t) - memory, abs=1e-8)
    assert model.msd(t) == pytest.approx(quad(lambda s: 2 * (t - s) * model.vacf(s), 0, t)[0])
    assert model.spectrum(w) == pytest.approx(2 * quad(model.vacf, 0, 200, weight="cos", wvar=w)[0])
    assert model.spectrum(0) == pytest.approx(2 * model.diffusion)


@pytest.mark.parametrize("model", [SMALL, DENSE, SCALED, chain(64)])
def test_covariance_solves_the_lyapunov_equation(model):
    flow = model.T @ model.covariance
    np.testing.assert_allclose(flow + flow.T, -np.outer(model.G, model.G), atol=1e-9)


@pytest.mark.parametrize("model", [SMALL, DENSE, SCALED])
def test_euler_figures_are_exact(model):
    limit, safe = model.euler_stability_limit(), model.euler_timestep()
    identity = np.eye(model.n_aux + 1)
    assert np.abs(np.linalg.eigvals(identity + limit * model.T)).max() == pytest.approx(1)
    assert model.euler_bias(1.001 * limit) == np.inf
    h = 0.7 * limit
    exact = scipy.linalg.solve_discrete_lyapunov(
        identity + h * model.T, h * np.outer(model.G, model.G)
    )
    assert model.euler_bias(h) == pytest.approx(exact[0, 0] - 1)
    assert model.euler_bias(safe) <= 0.01 < model.euler_bias(1.11 * safe)


def test_midpoint_timestep_is_where_the_vacf_error_reaches_a_hundredth():
    def error(h):
        return np.abs(
            scheme_moments(SMALL, h, "midpoint", 300)[0] - SMALL.vacf(h * np.arange(301))
        ).max()

    safe = largest_timestep(SMALL, "midpoint")
    assert error(safe) <= 0.01 < error(1.25 * safe)


@pytest.mark.parametrize(
    ("drift", "noise", "cause"),
    [
        ([[1.0]], [1.0], "unstable"),
        ([[0, 1], [-1, 0]], [0, 0], "unstable"),
        ([[-1.0]], [1.0], "fluctuation-dissipation"),
        ([[-2, 1], [0, -1]], [1, np.sqrt(3)], "fluctuation-dissipation"),
        ([[np.nan]], [1.0], "finite"),
        ([[-1, 0]], [1.0], "square"),
        ([[-0.5]], [1, 1], "1 rows but G has 2"),
        ([[-0.5j]], [1], "real numbers"),
        (-np.eye(66), np.ones(66), "1 to 65"),
    ],
)
def test_invalid_models_are_refused(drift, noise, cause):
    with pytest.raises(gleaux.InputError, match=cause):
        gleaux.Model(drift, noise)


def test_a_model_is_immutable_and_can_be_pickled():
    with pytest.raises(ValueError, match="read-only"):
        SMALL.T[0, 0] = 1
    with pytest.raises(AttributeError):
        SMALL.G = np.zeros(3)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(DENSE)).T, DENSE.T)


def test_time_units_convert_but_not_to_lj():
    model = chain(3, time_unit="ps")
    assert model.in_time_unit("fs").vacf(400) == pytest.approx(model.vacf(0.4))
    with pytest.raises(gleaux.InputError, match="lj cannot be converted"):
        model.in_time_unit("lj")
