"""The smallest model that solves a problem to its noise."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import FitError, InputError
from gleaux.fitting.search.problem import F, Problem
from gleaux.model import Model

Progress = Callable[[float], None]

# Evaluations for each start, and then for the best of them.
_TRIAL_EVALUATIONS = 15
_FINAL_EVALUATIONS = 50
# An oscillation takes two variables, so one more alone may not help.
_OSCILLATION = 2
# The noise is known to about this factor. A misfit within it leaves no signal to look for ...
_NEAR_NOISE = 1.5
# ... and one of twice the noise's amplitude surely does.
_FAR_FROM_NOISE = 4


@dataclass(frozen=True, eq=False)
class Candidate(Generic[F]):
    """A refined model, with what its problem says of it."""

    model: F
    misfit: float
    noise_left: Array
    exact: bool


def grow(
    problem: Problem[F], progress: Progress, earlier: Mapping[int, F] | None = None
) -> list[Candidate[F]]:
    """Return the best model of each size tried, from the smallest on.

    `earlier` models, from a search with other weights, take the place of the problem's starts.
    """
    best: dict[int, Candidate[F]] = {}

    def keep_best_of(starts: list[F]) -> None:
        if len(starts) > 1:
            starts = [problem.refine(start, _TRIAL_EVALUATIONS) for start in starts]
        model = problem.refine(min(starts, key=problem.misfit), _FINAL_EVALUATIONS)
        misfit = problem.misfit(model)
        if model.size not in best or misfit < best[model.size].misfit:
            # A model contains all smaller ones, even where a rate at its limit hides that.
            smaller = [one.noise_left for size, one in best.items() if size < model.size]
            left = np.min([problem.noise_left(model), *smaller], axis=0)
            best[model.size] = Candidate(model, misfit, left, problem.is_exact(model))

    def choice() -> Candidate[F]:
        return ranked(list(best.values()), problem)[0]

    for size in problem.sizes:
        models = {size: one.model for size, one in best.items()}
        keep_best_of(
            [earlier[size]] if earlier and size in earlier else problem.starts(models, size)
        )
        problem.learn_noise(best[size].misfit, best[size].noise_left)
        progress(size / problem.sizes.stop)
        if choice().exact or size >= choice().model.size + _patience(choice(), problem):
            break
    # Coming down from a larger model often finds a better minimum.
    size = min(choice().model.size + _OSCILLATION, max(best))
    while size >= choice().model.size and size > problem.sizes[0]:
        for start in problem.reductions(best[size].model):
            keep_best_of([start])
        size -= 1
    return list(best.values())


def _patience(chosen: Candidate[F], problem: Problem[F]) -> int:
    """Return how many sizes to try beyond the choice."""
    expected = chosen.noise_left @ problem.variances()
    if chosen.misfit < _NEAR_NOISE * expected:
        return _OSCILLATION
    return _OSCILLATION + 1 if chosen.misfit < _FAR_FROM_NOISE * expected else 3 * _OSCILLATION


def ranked(candidates: list[Candidate[F]], problem: Problem[F]) -> list[Candidate[F]]:
    """Put first, in their order, those that no other improves on beyond the noise. The rest follow
    from the best to the worst."""

    def score(one: Candidate[F]) -> float:
        return float(one.misfit - problem.penalty * one.noise_left @ problem.variances())

    best = min(candidates, key=score)
    adequate = score(best) + problem.slack(best.misfit)
    return sorted(candidates, key=lambda one: adequate if one.exact else max(score(one), adequate))


def first_valid(
    candidates: list[Candidate[F]], to_model: Callable[[F], Model]
) -> tuple[Candidate[F], Model]:
    """Return the first whose matrices survive round-off, as they may not where a mode is all but
    cut off from the noise."""
    for candidate in candidates:
        try:
            return candidate, to_model(candidate.model)
        except InputError:
            continue
    raise FitError("round-off spoiled every model that was found")
