"""Generalised least squares for a bath, against samples whose errors are strongly correlated."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Generic, TypeVar

import numpy as np

from gleaux.arrays import Array
from gleaux.fitting.search.bath import Bath
from gleaux.fitting.search.growth import Candidate, Progress, first_valid, grow, ranked
from gleaux.fitting.search.problem import Problem
from gleaux.model import Model

B = TypeVar("B", bound=Bath)

# The noise and the model each need the other. They have settled once the model's misfit changes by
# less than this factor, or after so many rounds.
_SETTLED = 1.5
_ROUNDS = 4
# No combination of samples is taken to have less than this share of their variance.
_ROUND_OFF = 1e-10
# A step of a parameter by this many of its scales is beyond any doubt that the data leave.
_WIDEST_STEP = 3


class CorrelatedProblem(Problem[B]):
    """Its residuals are deviations made independent, each with the variance 1."""

    # A slow mode that follows noise moves D by a factor. So a variable must gain 12, which chance
    # gives its two parameters in one try of 400.
    penalty = 6.0
    covariance: Array

    @abstractmethod
    def deviations(self, bath: B) -> Array:
        """Return model minus data."""

    @abstractmethod
    def derivatives(self, bath: B) -> Array:
        """Return those of the deviations by the parameters."""

    @abstractmethod
    def covariance_beside(self, bath: B, closest: B) -> Array:
        """Return the errors' covariance if `bath` is true, at the level that `closest` leaves."""

    @abstractmethod
    def to_model(self, bath: B) -> Model:
        """Return the model in the data's units."""

    def set_covariance(self, covariance: Array) -> None:
        """Weigh by this from now on: `whitening` turns deviations into residuals."""
        self.covariance = covariance
        spread = np.sqrt(np.diag(covariance))
        variances, directions = np.linalg.eigh(covariance / np.outer(spread, spread))
        self.whitening = (directions / np.sqrt(np.abs(variances) + _ROUND_OFF)).T / spread

    def residuals(self, model: B) -> Array:
        return np.asarray(self.whitening @ self.deviations(model))

    def jacobian(self, model: B) -> Array:
        return np.asarray(self.whitening @ self.derivatives(model))

    def noise_left(self, model: B) -> Array:
        return np.array([len(self.covariance) - np.count_nonzero(model.scales)], float)

    def variances(self) -> Array:
        return np.ones(1)

    def slack(self, misfit: float) -> float:
        return 0.0

    def is_exact(self, model: B) -> bool:
        return self.misfit(model) < self.penalty  # no parameter could gain its penalty


@dataclass(frozen=True, eq=False)
class Solution(Generic[B]):
    """The chosen bath and its model. `diffusion_error` is the standard error of D, over D."""

    bath: B
    model: Model
    covariance: Array
    diffusion_error: float


def solve(
    variants: Sequence[CorrelatedProblem[B]], covariance: Array, progress: Progress
) -> Solution[B]:
    """Search problems that share their data, from a first `covariance` on."""
    problem = variants[0]
    found: list[list[Candidate[B]]] = [[] for _ in variants]
    rounds = []
    for done in range(_ROUNDS):
        for variant in variants:
            variant.set_covariance(covariance)
        found = [
            grow(variant, progress, {one.model.size: one.model for one in earlier})
            for variant, earlier in zip(variants, found, strict=True)
        ]
        simplest_first = sorted(chain(*found), key=lambda one: -one.noise_left[0])
        candidates = ranked(simplest_first, problem)
        # Noise is what no model explains, not even one with an oscillation more.
        near = [one for one in candidates if one.model.size <= candidates[0].model.size + 2]
        closest = min(near, key=lambda one: one.misfit)
        covariance = problem.covariance_beside(candidates[0].model, closest.model)
        deviations = problem.deviations(candidates[0].model)
        misfit = deviations @ np.linalg.solve(covariance, deviations)
        score = misfit + np.linalg.slogdet(covariance)[1]
        score -= problem.penalty * candidates[0].noise_left[0]
        rounds.append((score, candidates, covariance))
        change = abs(np.log((misfit + 1) / (candidates[0].misfit + 1)))
        if done and change < np.log(_SETTLED):
            break
    # Models may take turns, or a crude one may pass its misfit off as noise. So the round wins
    # whose model, with its own noise, makes the data likeliest.
    _, candidates, covariance = min(rounds, key=lambda one: one[0])
    problem.set_covariance(covariance)
    chosen, model = first_valid(candidates, problem.to_model)
    excess = problem.misfit(chosen.model) / max(float(chosen.noise_left[0]), 1)
    error = np.hypot(
        _statistical_error(problem, chosen.model) * np.sqrt(max(excess, 1)),
        _error_of_choice(problem, chosen, candidates),
    )
    return Solution(chosen.model, model, covariance, float(error))


def _statistical_error(problem: CorrelatedProblem[B], bath: B) -> float:
    """D is 1 over the friction at rest."""
    jacobian, rest = problem.jacobian(bath) * bath.scales, np.zeros(1, complex)
    slope = np.zeros(len(bath.scales))
    change = (bath.jacobian(rest)[0] / bath.friction(rest)[0]).real
    slope[: len(change)] = change * bath.scales[: len(change)]
    information = jacobian.T @ jacobian + np.eye(len(slope)) / _WIDEST_STEP**2
    return float(np.sqrt(abs(slope @ np.linalg.solve(information, slope))))


def _error_of_choice(
    problem: CorrelatedProblem[B], chosen: Candidate[B], candidates: list[Candidate[B]]
) -> float:
    """Return the spread of log D over all sizes, by their likelihoods at half the penalty. A memory
    that is too weak to earn its variable may be there all the same."""
    scores = np.array(
        [(one.misfit - problem.penalty / 2 * one.noise_left[0]) / 2 for one in candidates]
    )
    frictions = np.array(
        [one.model.friction(np.zeros(1, complex))[0].real for one in (chosen, *candidates)]
    )
    squares = np.minimum(np.log(frictions[1:] / frictions[0]) ** 2, 1)
    return float(np.sqrt(np.average(squares, weights=np.exp(scores.min() - scores))))
