"""The smallest model that describes a curve to its noise."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gleaux.arrays import Array
from gleaux.fitting.automatic.cascade import Cascade, Limits
from gleaux.fitting.automatic.noise import Noise
from gleaux.fitting.automatic.noise_estimate import half_life
from gleaux.fitting.automatic.starts import (
    ModeCatalogue,
    linear_fit,
    pencil_rates,
    prony_rates,
    reductions,
)
from gleaux.fitting.automatic.target import Target

# No simulation resolves a VACF more finely, so exact data are fitted no further.
ACCURACY = 1e-4
_SEARCH_SAMPLES = 400
_TRIAL_STEPS, _FINAL_STEPS = 15, 50
# A larger model must gain this many times what it would gain on pure noise (Mallows' Cp has 2;
# a little less, since a missed feature harms a simulation more than a little fitted noise) ...
_PENALTY = 1.5
# ... and this share of the noise variance on top, or more where that is below all relevance.
_SLACK, _IRRELEVANT_SLACK = 0.02, 0.3
# Sizes tried beyond the choice. One alone may not help, as an oscillation takes two.
_PATIENCE = 3
# A choice whose misfit is so few times that of noise gets one size less, and one beyond the
# second figure twice as many: there is signal left to find.
_NEAR_NOISE, _FAR_FROM_NOISE = 1.5, 4
# The search comes down again from this many sizes above its choice: one oscillation.
_OVERSHOOT = 2
# A model that can follow nearly all of the noise shows nothing of its level.
_MIN_NOISE_LEFT = 0.01
# A residual holds few independent errors, so the true level may be this many times its own.
_RESIDUAL_DOUBT = 2
# Many modes can follow much of any noise. A level that they bring down by the first factor may
# have been signal, and by the second it was. In between it counts as signal only if the ordinary
# search leaves more of it than a run of more than a few particles has noise.
_EXPLAINED, _CERTAIN, _TOO_LOUD_FOR_NOISE = 6, 500, 0.02


@dataclass(frozen=True, eq=False)
class Candidate:
    """A refined model.

    Attributes:
        largest: Its largest deviation from a sample.
        smooth_left, white_left: The misfit that it would keep from noise of either kind and of
            level 1: that part of the noise which its parameters cannot follow.
    """

    model: Cascade
    misfit: float
    largest: float
    smooth_left: float
    white_left: float

    def expected(self, noise: Noise) -> float:
        """Return the misfit that noise alone would cause."""
        return noise.level**2 * self.smooth_left + noise.white**2 * self.white_left

    def implied_level(self, noise: Noise) -> float:
        """Return the level of smooth noise that would explain the misfit."""
        smooth = max(self.misfit - noise.white**2 * self.white_left, 0)
        return float(np.sqrt(smooth / max(self.smooth_left, _MIN_NOISE_LEFT)))


class Search:
    """Grows models one variable at a time, and keeps the best of each size."""

    def __init__(
        self, t: Array, c: Array, noise: Noise, limits: Limits, max_size: int, ringing: bool
    ) -> None:
        self.noise = noise
        self._limits = limits
        self._sizes = range(2 if limits.zero_slope else 1, max_size + 1)
        self._target = target = Target.sample(t, c, noise, _SEARCH_SAMPLES)
        # Each sample's own error, and that of C(0), by which all are divided.
        white = np.diag(target.t > 0) + np.outer(*2 * [target.c * (target.t > 0)])
        self._covariances = [
            target.weigh(target.weigh(kind).T) for kind in (noise.shape(target.t, target.c), white)
        ]
        self._prony = prony_rates(t, c, target, limits, max_size)
        self._pencil = pencil_rates(t, c, noise.bandwidth, limits, max_size) if ringing else {}
        self._catalogue = ModeCatalogue(target, limits, noise.bandwidth)
        self._first_rate = 1 / half_life(t, c)
        self._best: dict[int, Candidate] = {}

    def explained_noise(self) -> Noise | None:
        """Return the noise as the best sums of many modes show it, if that is far less.

        A curve that is cut off while it rings has a tail that looks like noise, and a search that
        believes this stops long before it has the modes to tell.
        """
        level = self.noise.level
        for rates in self._pencil.values():
            misfit, tangent = linear_fit(rates, self._target)
            left = _left_by(tangent, self._covariances[0])
            level = min(level, float(np.sqrt(misfit / max(left, _MIN_NOISE_LEFT))))
        if _EXPLAINED * level >= self.noise.level:
            return None
        return replace(self.noise, level=level)

    def run(self, progress: Callable[[float], None]) -> Candidate:
        """Return the chosen model. `noise` may have fallen by then."""
        for size in self._sizes:
            self._keep_best_of(self._starts(size))
            self._lower_noise(self._best[size])
            progress(size / self._sizes[-1])
            chosen = self._choice()
            if chosen.largest < ACCURACY or size >= chosen.model.size + self._patience(chosen):
                break
        # Coming down from a larger model often finds a better minimum.
        size = min(chosen.model.size + _OVERSHOOT, max(self._best))
        while size >= self._choice().model.size and size > self._sizes[0]:
            for start in reductions(self._best[size].model, self._target):
                self._keep_best_of([start])
            size -= 1
        return self._choice()

    def _patience(self, chosen: Candidate) -> int:
        excess = chosen.misfit / (chosen.expected(self.noise) + 1e-30)
        if excess < _NEAR_NOISE:
            return _PATIENCE - 1
        return _PATIENCE if excess < _FAR_FROM_NOISE else 2 * _PATIENCE

    def _starts(self, size: int) -> list[Cascade]:
        if size == self._sizes[0]:
            shapes = [[-1.0]] if size == 1 else [[-0.5, -2], [-0.5 + 1j, -0.5 - 1j]]
            rates = self._first_rate * np.array(shapes, dtype=complex)
            starts = [Cascade.from_rates(row, self._limits, None) for row in rates]
        else:
            starts = self._catalogue.extend(self._best[size - 1].model, 1)
        if size - 2 in self._best:
            starts += self._catalogue.extend(self._best[size - 2].model, 2, count=2)
        for source in (self._prony, self._pencil):
            if size in source:
                starts.append(Cascade.from_rates(source[size], self._limits, starts[0]))
        return starts

    def _keep_best_of(self, starts: list[Cascade]) -> None:
        if len(starts) > 1:
            starts = [self._target.refine(start, _TRIAL_STEPS) for start in starts]
        model = self._target.refine(min(starts, key=self._target.misfit), _FINAL_STEPS)
        if (
            model.size not in self._best
            or self._target.misfit(model) < self._best[model.size].misfit
        ):
            self._best[model.size] = self._assess(model)

    def _assess(self, model: Cascade) -> Candidate:
        target, tangent = self._target, self._target.tangent(model)
        smooth, white = (_left_by(tangent, kind) for kind in self._covariances)
        # A model contains all smaller ones, even where a rate at its limit hides that.
        smaller = [other.smooth_left for size, other in self._best.items() if size < model.size]
        largest = np.abs(model.vacf(target.t) - target.c).max()
        smooth = min([max(smooth, 1e-9), *smaller])
        return Candidate(model, target.misfit(model), largest, smooth, white)

    def _lower_noise(self, candidate: Candidate) -> None:
        """A residual far below an estimated level shows that signal was mistaken for noise."""
        if not self.noise.measured:
            bound = _RESIDUAL_DOUBT * np.sqrt(candidate.misfit / candidate.smooth_left)
            self.noise = replace(self.noise, level=min(self.noise.level, float(bound)))

    def _choice(self) -> Candidate:
        return first_adequate(list(self._best.values()), self.noise)


def _left_by(tangent: Array, covariance: Array) -> float:
    return float(np.trace(covariance) - np.sum(tangent * (covariance @ tangent)))


def first_adequate(candidates: list[Candidate], noise: Noise) -> Candidate:
    """Return the first candidate that none of the others improves on beyond the noise."""
    scores = [one.misfit - _PENALTY * one.expected(noise) for one in candidates]
    slack = _SLACK * noise.total**2 + min(_IRRELEVANT_SLACK * noise.total**2, ACCURACY**2 / 2)
    return next(
        candidate
        for candidate, score in zip(candidates, scores, strict=True)
        if candidate.largest < ACCURACY or score <= min(scores) + slack
    )


def select(
    t: Array,
    c: Array,
    noise: Noise,
    variants: list[Limits],
    max_size: int,
    progress: Callable[[float], None],
    ringing: bool,
) -> tuple[Candidate, Noise]:
    """Return the best model under any of the limits, and the noise as its residual shows it.

    The first variant is preferred unless it fits worse, or needs a whole oscillator more. In a
    curve that is `ringing`, the noise may all be signal.
    """
    found: list[Candidate] = []
    noises = []
    for limits in variants:

        def report(part: float) -> None:
            progress((len(found) + part) / len(variants))

        search = Search(t, c, noise, limits, max_size, ringing)
        lower = search.explained_noise()
        chosen = search.run(report) if not lower or noise.level < _CERTAIN * lower.level else None
        if lower and (not chosen or np.std(chosen.model.vacf(t) - c) > _TOO_LOUD_FOR_NOISE):
            noise, search = lower, Search(t, c, lower, limits, max_size, ringing)
            chosen = None
        found.append(chosen or search.run(report))
        noises.append(search.noise)
    noise = min(noises, key=lambda one: one.level)
    if found[0].model.size > found[-1].model.size + 1:
        found.reverse()
    return first_adequate(found, noise), noise
