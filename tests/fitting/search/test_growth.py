"""The search and its solver, on a problem of their own: a bath from its friction."""

import numpy as np
import pytest

import gleaux
from gleaux.fitting.search.bath import Bath
from gleaux.fitting.search.cascade import Limits
from gleaux.fitting.search.growth import first_valid, grow, ranked
from gleaux.fitting.search.problem import Problem

S = 0.01 + 1j * np.geomspace(0.01, 3, 60)
LIMITS = Limits(0.005, 4, False)
NOISE = 0.01


class FrictionProblem(Problem):
    sizes = range(8)
    penalty = 6

    def __init__(self, friction, seed):
        noise = np.random.default_rng(seed).normal(0, NOISE, (2, len(S)))
        self.friction = friction + noise[0] + 1j * noise[1]

    def residuals(self, model):
        return (model.friction(S) - self.friction).view(float)

    def jacobian(self, model):
        change = model.jacobian(S)
        return np.stack([change.real, change.imag], axis=1).reshape(2 * len(S), -1)

    def starts(self, smaller, size):
        if size == 0:
            return [Bath(np.ones(1), LIMITS)]
        return [smaller[size - 1].extended(np.array([-rate + 0j]), rate) for rate in (0.02, 0.2, 2)]

    def noise_left(self, model):
        return np.array([2 * len(S) - len(model.parameters)])

    def variances(self):
        return np.array([NOISE**2])

    def slack(self, misfit):
        return 0

    def is_exact(self, model):
        return False


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rates", [[], [0.3], [0.03, 1.0]])
def test_the_true_size_is_chosen_and_fitted_to_the_noise(rates, seed):
    truth = 0.5 + sum(rate / (S + rate) for rate in rates) + 0 * S
    problem = FrictionProblem(truth, seed)
    candidates = grow(problem, lambda _: None)
    chosen = ranked(candidates, problem)[0]
    assert chosen.model.size == len(rates)
    assert len(rates) + 2 <= candidates[-1].model.size < problem.sizes[-1]
    assert np.abs(chosen.model.friction(S) - truth).max() < 2 * NOISE


def test_a_model_that_round_off_spoils_gives_way_to_the_next():
    candidates = grow(FrictionProblem(0.5 + 0 * S, 1), lambda _: None)

    def valid_from(size):
        return lambda bath: gleaux.Model(
            bath.drift * (1 if bath.size >= size else -1), bath.to_model().G
        )

    assert first_valid(candidates, valid_from(1))[0] is candidates[1]
    with pytest.raises(gleaux.FitError, match="round-off"):
        first_valid(candidates, valid_from(99))
