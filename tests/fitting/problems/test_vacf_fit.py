from importlib import resources

import numpy as np
import pytest

import gleaux
from gleaux.fitting.noise.estimate import estimate_noise
from gleaux.fitting.problems.vacf.problem import VacfProblem
from gleaux.fitting.search.cascade import Cascade, Limits
from gleaux.fitting.verdict import approximation_note
from gleaux.volterra import volterra_kernel
from models import DENSE, SMALL, subdiffusion
from synthetic import estimated_vacf, noisy_case

pytestmark = pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")
T = 0.05 * np.arange(400)


def noisy(model, noise, count=400, seed=1):
    return estimated_vacf(model, 0.05, count, noise, np.random.default_rng(seed))


@pytest.mark.parametrize("zero_slope", [False, True])
@pytest.mark.parametrize("size", [2, 5, 8])
def test_any_parameters_give_a_valid_model_within_the_limits(size, zero_slope):
    parameters = np.random.default_rng(size).normal(-1, 2, 2 * size)
    cascade = Cascade(parameters, Limits(0.01, 3, zero_slope))
    model = cascade.to_model()
    np.testing.assert_allclose(model.covariance, np.eye(size), atol=1e-10)
    np.testing.assert_allclose(model.vacf(T), cascade.vacf(T), atol=1e-10)
    assert cascade.rates.real.max() <= -0.01
    assert np.abs(cascade.rates).max() <= 3.02
    assert (model.friction == 0) == zero_slope

    noise = estimate_noise(T / T[1], noisy(SMALL, 0.01).normalised, None)
    target = VacfProblem(T / T[1], SMALL.vacf(T), noise, cascade.limits, size, False)
    ahead, behind = (
        np.transpose([target.residuals(Cascade(one, cascade.limits)) for one in parameters + steps])
        for steps in (1e-5 * np.eye(2 * size), -1e-5 * np.eye(2 * size))
    )
    np.testing.assert_allclose(target.jacobian(cascade), (ahead - behind) / 2e-5, atol=1e-7)


@pytest.mark.parametrize("sizes", [(1, 1), (4, 3), (5, 8)])
def test_the_overlap_of_two_cascades_solves_sylvesters_equation(sizes):
    rng = np.random.default_rng(1)
    one, other = (Cascade(rng.normal(-1, 2, 2 * size), Limits(0.01, 3, False)) for size in sizes)
    flow = one.drift @ one.overlap(other) + one.overlap(other) @ other.drift.T
    np.testing.assert_allclose(flow, -np.outer(one.noise, other.noise), atol=1e-12)


def test_a_critically_damped_oscillator_has_its_vacf():
    cascade = Cascade(np.array([0, -np.log(15), 0.6, 0.8]), Limits(0, 2, False))
    np.testing.assert_allclose(cascade.rates, -0.5, atol=1e-3)
    np.testing.assert_allclose(cascade.vacf(T), cascade.to_model().vacf(T), atol=1e-9)


def test_refinement_finds_a_model_again_and_softening_only_lengthens_its_timestep():
    limits, t = Limits(0.001, 3, True), np.arange(300.0)
    truth = Cascade.from_rates(np.array([-0.3, -0.05 + 0.2j, -0.05 - 0.2j]), limits, None)
    target = VacfProblem(t, truth.vacf(t), estimate_noise(t, truth.vacf(t), None), limits, 3, False)
    found = target.refine(Cascade(truth.parameters + 0.1, limits), 100)
    np.testing.assert_allclose(np.sort(found.rates), np.sort(truth.rates), rtol=1e-5)
    soft = target.refine(found, 100, softening=1e-4)
    assert 1e-12 < target.misfit(soft) < 1e-4
    assert soft.to_model().euler_stability_limit() > found.to_model().euler_stability_limit()


def test_bartletts_formula_matches_the_scatter_of_estimates():
    curves = np.array([noisy(SMALL, 0.01, 200, seed).normalised for seed in range(400)])
    lags, exact = np.arange(200.0), SMALL.vacf(T[:200])
    noise = estimate_noise(lags, exact, error=np.full(200, 0.01))
    tolerance = 4.5 / np.sqrt(2 * 400)
    np.testing.assert_allclose(curves.std(axis=0)[1:], noise.band(lags, exact)[1:], rtol=tolerance)
    spread = np.trapezoid(curves).std()
    assert spread == pytest.approx(noise.integral_error(lags, exact), rel=tolerance)


@pytest.mark.parametrize("level", [3e-4, 1e-2])
def test_the_noise_is_found_from_the_curve_alone(level):
    lags = np.arange(3000.0)
    found = [
        estimate_noise(lags, noisy(SMALL, level, 3000, seed).normalised, None).total
        for seed in range(20)
    ]
    assert np.median(found) == pytest.approx(level, rel=0.25)


@pytest.mark.parametrize(
    "model", [SMALL, DENSE, gleaux.Model([[-0.5]], [1]), gleaux.Model([[0, 1], [-1, -2]], [0, 2])]
)
def test_an_exact_curve_gives_back_its_model(model):
    result = gleaux.fit(gleaux.Vacf(T, model.vacf(T)))
    assert result.model.n_aux == model.n_aux
    assert result.model.is_tridiagonal
    assert result.zero_slope == (model.friction == 0)
    np.testing.assert_allclose(result.model.kernel(T), model.kernel(T), atol=1e-3)


def test_subdiffusion():
    result = gleaux.fit(subdiffusion())
    assert np.abs(result.model.vacf(subdiffusion().t) - subdiffusion().c).max() < 2e-4
    assert result.model.n_aux <= 12
    assert "extrapolation" in result.warnings[0]


@pytest.mark.parametrize("seed", range(8))
def test_no_mode_outruns_the_sampling_or_outlasts_the_data(seed):
    data = noisy_case(seed)[1]
    result = gleaux.fit(data)
    assert np.abs(np.linalg.eigvals(result.model.T)).max() < 1.1 * np.pi / data.t[1]
    beyond = result.model.vacf(np.linspace(1, 10, 500) * result.window)
    late = data.normalised[data.t > 0.75 * result.window]
    assert np.abs(beyond).max() < np.abs(late).max() + result.noise


def test_round_off_moves_the_vacf_and_d_by_less_than_their_errors():
    data = gleaux.read_vacf(resources.files("gleaux") / "data" / "colloid_vacf.txt")
    first = gleaux.fit(data)
    t = data.t[data.t <= first.window]
    for change in 1 + 1e-7 * np.random.default_rng(0).normal(size=(12, len(data.t))):
        model = gleaux.fit(gleaux.Vacf(data.t, data.c * change, data.error)).model
        assert np.sqrt(np.mean((model.vacf(t) - first.model.vacf(t)) ** 2)) < first.noise
        assert abs(model.diffusion - first.model.diffusion) < first.diffusion_error / 2


def test_the_fit_is_deterministic_and_free_of_units():
    data = noisy(SMALL, 3e-3)
    in_ps, in_fs = (
        gleaux.fit(data).model,
        gleaux.fit(gleaux.Vacf(1000 * data.t, 1e-6 * data.c)).model,
    )
    np.testing.assert_allclose(1000 * in_fs.T, in_ps.T, rtol=1e-12)


def test_a_long_tail_of_noise_is_left_out():
    result = gleaux.fit(noisy(SMALL, 3e-3, 50_000))
    assert result.window < 40
    assert result.warnings == ()
    assert result.model.diffusion == pytest.approx(SMALL.diffusion, abs=4 * result.diffusion_error)


def test_white_noise_on_a_dense_curve_is_averaged_out():
    t = 0.001 * np.arange(20_000)
    scatter = 1e-3 * np.random.default_rng(1).standard_normal(len(t)) * (t > 0)
    result = gleaux.fit(gleaux.Vacf(t, SMALL.vacf(t) + scatter))
    assert np.abs(result.model.vacf(t) - SMALL.vacf(t)).max() < 3e-4


def test_uneven_lags_are_taken_as_they_are():
    t = np.concatenate([T[:16], T[16:64:2], T[64::8]])
    np.testing.assert_allclose(
        gleaux.fit(gleaux.Vacf(t, SMALL.vacf(t))).model.vacf(T), SMALL.vacf(T), atol=1e-4
    )


@pytest.mark.parametrize(("kind", "curve"), [(gleaux.Vacf, "vacf"), (gleaux.Kernel, "kernel")])
def test_lags_that_nearly_coincide_are_thinned(kind, curve):
    t = np.r_[0, 0.05, np.sort(np.random.default_rng(0).uniform(0.05, 20, 3000))]
    result = gleaux.fit(kind(t, getattr(SMALL, curve)(t)))
    assert result.model.diffusion == pytest.approx(SMALL.diffusion, rel=1e-3)
    assert "left out" in result.data.notes[-1]


def test_given_standard_errors_set_the_noise():
    data = noisy(SMALL, 3e-3)
    result = gleaux.fit(gleaux.Vacf(data.t, data.c, np.full(400, 0.02 * data.c[0])))
    assert result.noise == pytest.approx(0.02, rel=1e-3)


def test_flags_force_the_slope_and_bound_the_choice():
    data = noisy(DENSE, 1e-3)
    assert gleaux.fit(data, unconstrained=False, max_aux=4).model.friction == 0
    result = gleaux.fit(noisy(SMALL, 1e-3), unconstrained=True, max_aux=0, window=2.0)
    assert (result.zero_slope, result.model.n_aux, result.window) == (False, 0, 2.0)
    assert "more than the noise explains" in result.notes[0]


def test_running_out_of_variables_is_not_passed_off_as_noise():
    lines = np.exp(-0.3 * T) * np.cos(np.outer(np.arange(1, 7), 1.5 * T))
    assert "`max_aux`" in gleaux.fit(gleaux.Vacf(T, lines.mean(axis=0)), max_aux=7).notes[-1]


def test_a_poor_model_is_refused_unless_its_size_was_asked_for():
    data = gleaux.Vacf(T, SMALL.vacf(T))
    assert "at most 20" in approximation_note(data, 0.01, 20)
    assert "at most 3" in approximation_note(data, 0.2, 3)
    with pytest.raises(gleaux.FitError, match=r"misses the VACF by up to 0\.2 .*`max_aux`"):
        approximation_note(data, 0.2, 20)


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        (SMALL.vacf(20 * T), "sampled too coarsely"),
        (SMALL.spectrum(T), "no autocorrelation function.*largest at 0"),
        (SMALL.msd(T), "no autocorrelation function.*starts at 0"),
        (1.0 * (T < 3), "no autocorrelation function.*spectrum"),
        (np.ones(400), "does not decay"),
        (SMALL.vacf(T[:5]), "too short"),
    ],
)
def test_hopeless_curves_are_refused_with_their_cause(curve, cause):
    with pytest.raises(gleaux.InputError, match=cause):
        gleaux.fit(gleaux.Vacf(T[: len(curve)], curve), max_aux=6)


@pytest.mark.parametrize("model", [SMALL, DENSE])
def test_volterra_inversion_finds_the_kernel(model):
    t, kernel = volterra_kernel(gleaux.Vacf(T / 10, model.vacf(T / 10)), 1.5, model.friction == 0)
    np.testing.assert_allclose(kernel, model.kernel(t), atol=5e-3)
