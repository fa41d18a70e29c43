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
    """Its residuals are deviations made independent, each with the variance 1.

    Attributes:
        noise_follows_model: Whether the shape of the covariance depends on the bath.
        widest_choice: The most that another size counts as differing in log D. One whose slowest
            mode follows the noise can have any D.
    """

    # A slow mode that follows noise moves D by a factor. So a variable must gain 12, which chance
    # gives its two parameters in one try of 400.
    penalty = 6.0
    covariance: Array
    noise_follows_model = False
    widest_choice = 1.0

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

    def unseen_memory(self, bath: B) -> tuple[Array, float]:
        """Return by columns how modes that `bath` may lack would change the deviations if each
        doubled D, and the share of D that each may have."""
        return np.zeros((len(self.covariance), 0)), 1.0

    def diffusion_slopes(self, bath: B) -> Array:
        """Return by rows the derivatives of log D, which is 1 over the friction at rest."""
        rest = np.zeros(1, complex)
        change = -(bath.jacobian(rest)[0] / bath.friction(rest)[0]).real
        return np.pad(change, (0, bath.extras))[None]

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
        rivals = _rivals(near) if problem.noise_follows_model else candidates[:1]
        score, misfit, covariance, like = _likeliest(problem, rivals, closest.model)
        rounds.append((score, [like, *(one for one in candidates if one is not like)], covariance))
        change = abs(np.log((misfit + 1) / (like.misfit + 1)))
        # A pilot fit has done the first round of a noise that follows the model.
        if (
            (done or problem.noise_follows_model)
            and like is candidates[0]
            and change < np.log(_SETTLED)
        ):
            break
    # Models may take turns, or a crude one may pass its misfit off as noise. So the round wins
    # whose model, with its own noise, makes the data likeliest.
    _, candidates, covariance = min(rounds, key=lambda one: one[0])
    problem.set_covariance(covariance)
    chosen, model = first_valid(candidates, problem.to_model)
    excess = problem.misfit(chosen.model) / max(float(chosen.noise_left[0]), 1)
    error = _statistical_error(problem, chosen.model) * np.sqrt(max(excess, 1))
    # The 95% interval is symmetric, and must reach the upper limit of that for log D. Beyond an
    # error of 1, all that it says is that D is open.
    error = min(np.expm1(1.96 * min(error, 1)) / 1.96, 1)
    error = np.hypot(error, _error_of_choice(problem, chosen, candidates))
    return Solution(chosen.model, model, covariance, float(error))


def _rivals(candidates: list[Candidate[B]]) -> list[Candidate[B]]:
    """Return the first of some ranked candidates, the best smaller one and the best larger one."""
    size = candidates[0].model.size
    smaller = [one for one in candidates if one.model.size < size][:1]
    larger = [one for one in candidates if one.model.size > size][:1]
    return [candidates[0], *smaller, *larger]


def _likeliest(
    problem: CorrelatedProblem[B], rivals: list[Candidate[B]], closest: B
) -> tuple[float, float, Array, Candidate[B]]:
    """Judge each rival with the noise that it implies. Return the best one's score, misfit and
    covariance, and itself. One that passes its misfit off as noise pays for that noise."""
    # A covariance that follows the model counts a chance bend of the data twice.
    penalty, scored = problem.penalty * (2 if problem.noise_follows_model else 1), []
    for rival in rivals:
        covariance = problem.covariance_beside(rival.model, closest)
        deviations = problem.deviations(rival.model)
        misfit = float(deviations @ np.linalg.solve(covariance, deviations))
        score = misfit + np.linalg.slogdet(covariance)[1] - penalty * rival.noise_left[0]
        scored.append((float(score), misfit, covariance, rival))
    return min(scored, key=lambda one: one[0])


def _statistical_error(problem: CorrelatedProblem[B], bath: B) -> float:
    """Return that of log D, with the parameters and any unseen memory left open."""
    unseen, share = problem.unseen_memory(bath)
    steps = _WIDEST_STEP * bath.scales
    jacobian = np.hstack([problem.jacobian(bath) * steps, share * problem.whitening @ unseen])
    slopes = problem.diffusion_slopes(bath) * steps
    slopes = np.pad(slopes, ((0, 0), (0, unseen.shape[1])), constant_values=share)
    # The information is J'J + 1. Forming it would lose the 1 in round-off where J is large.
    factor = np.linalg.qr(np.vstack([jacobian, np.eye(jacobian.shape[1])])).R
    return float(np.linalg.norm(np.linalg.solve(factor.T, slopes.T), axis=0).max())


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
    squares = np.minimum(np.log(frictions[1:] / frictions[0]) ** 2, problem.widest_choice**2)
    return float(np.sqrt(np.average(squares, weights=np.exp(scores.min() - scores))))
