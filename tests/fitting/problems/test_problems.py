"""Each problem's derivatives against numerical ones, and its noise against that of real runs."""

import numpy as np
import pytest

import gleaux
from gleaux.errors import GleauxNote
from gleaux.fitting.noise.estimate import estimate_noise
from gleaux.fitting.problems.kernel.problem import Bins, KernelProblem
from gleaux.fitting.problems.msd.noise import MsdNoise
from gleaux.fitting.problems.msd.particle import Particle
from gleaux.fitting.search.bath import Bath
from gleaux.fitting.search.cascade import Limits
from models import SMALL
from synthetic import estimated_vacf

LIMITS = Limits(0.01, 2, False)
PARAMETERS = np.random.default_rng(1).normal(size=9)


def numerical(function, form):
    steps = 1e-6 * np.eye(len(form.parameters))
    ahead, behind = (
        np.transpose(
            [function(form.with_parameters(one)) for one in form.parameters + sign * steps]
        )
        for sign in (1, -1)
    )
    return (ahead - behind) / 2e-6


def test_an_msd_and_its_derivatives():
    particle, t = (
        Particle(np.append(PARAMETERS[:8], [0.3, 0.1]), LIMITS),
        np.geomspace(1e-4, 1e3, 30),
    )
    msd = particle.msd(t)
    motion = particle.variance * particle.to_model().msd(t)
    np.testing.assert_allclose(msd, motion + 0.3 + (0.1 * t) ** 2, rtol=1e-8)
    expected = numerical(lambda one: one.msd(t) / msd, particle)
    np.testing.assert_allclose(particle.derivatives(t) / msd[:, None], expected, atol=1e-5)


def test_a_kernels_bins_and_derivatives():
    t, bath = np.arange(400.0), Bath(PARAMETERS, LIMITS)
    model = bath.to_model()
    noise = estimate_noise(t, np.exp(-t / 9), None)
    problem = KernelProblem(t, model.kernel(t), model.friction, noise, 1, LIMITS, 4, (1, None))
    np.testing.assert_allclose(problem.deviations(bath), 0, atol=1e-12)
    np.testing.assert_allclose(
        problem.derivatives(bath), numerical(problem.deviations, bath), atol=1e-7
    )


def test_the_covariance_of_a_kernels_bins_is_that_of_estimates():
    t, runs = np.arange(200.0), 600
    bins, rng = Bins(t), np.random.default_rng(1)
    means = np.array(
        [bins.means(estimated_vacf(SMALL, 0.05, 200, 0.01, rng).c) for _ in range(runs)]
    )
    noise = estimate_noise(t, SMALL.vacf(0.05 * t), np.full(200, 0.01))
    expected = 0.01**2 * noise.between_integrals(bins.edges) / np.outer(*2 * [np.diff(bins.edges)])
    np.testing.assert_allclose(
        np.cov(means.T), expected, atol=4.5 * np.sqrt(2 / runs) * expected.max()
    )


@pytest.mark.parametrize("origins", ["all", "one"])
def test_the_covariance_of_an_msd_is_that_of_runs(origins):
    """Whitening shows errors in the differences between lags, which the fit relies on."""
    particle = Particle(np.array([-1, 1.5, 0.5, 0, 0, 0]), LIMITS)
    frames, runs = (1000, 1200) if origins == "all" else (41, 30_000)
    run = particle.to_model().simulate(
        10 * frames, 0.1, particles=runs // 3, every=10, integrator="midpoint"
    )
    x, lags = run.x.reshape(frames + 1, -1), np.array([1, 2, 3, 5, 8, 12, 20, 40])
    last = frames - 40 if origins == "all" else 1
    msds = np.array([np.mean((x[lag : lag + last] - x[:last]) ** 2, axis=0) for lag in lags])
    shapes = MsdNoise(1.0 * lags, msds.mean(axis=1), None, 1).shapes(particle)
    measured = np.cov(msds / particle.msd(1.0 * lags)[:, None])
    ratios = np.linalg.eigvals(
        np.linalg.solve(shapes[0 if origins == "all" else -3], measured)
    ).real
    assert ratios.max() / ratios.min() < 1.6  # chance alone gives 1.4 for so many runs
    level = 1 / last if origins == "all" else 2
    assert ratios.mean() == pytest.approx(level, rel=0.15)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("constant", [0.02, -0.005])
def test_a_constant_under_plain_diffusion_is_no_memory(constant):
    t = np.arange(1, 200) / 30
    with pytest.warns(GleauxNote, match=f"of {constant:g}.*taken out"):
        result = gleaux.fit(gleaux.Msd(t, 0.8 * t + constant, variance=4e6))
    assert result.model.n_aux == 0
    assert result.model.diffusion * 4e6 == pytest.approx(0.4, rel=0.002)


@pytest.mark.filterwarnings("error")
def test_the_intercept_of_a_liquid_is_its_memory():
    t = 2.0 * np.arange(1, 200)
    result = gleaux.fit(gleaux.Msd(t, SMALL.msd(t), variance=1))
    np.testing.assert_allclose(result.model.msd(t), SMALL.msd(t), rtol=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_the_kernel_from_a_noisy_vacf_keeps_its_d(seed):
    truth = gleaux.Model([[0, 20**0.5], [-(20**0.5), -4]], [0, 8**0.5])
    vacf = estimated_vacf(truth, 0.02, 300, 0.01, np.random.default_rng(seed))
    result = gleaux.fit(gleaux.Kernel(*gleaux.volterra.volterra_kernel(vacf, 5)))
    assert result.model.diffusion == pytest.approx(0.2, abs=3 * result.diffusion_error)
    assert result.diffusion_error < 0.05
