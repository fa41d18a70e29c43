"""The search for the particle that has a given MSD."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array, at_most, log_spaced_rows
from gleaux.curves.kinds import Msd
from gleaux.fitting.problems.correlated import solve
from gleaux.fitting.problems.msd.noise import MIN_ROUGH_ROWS, SKEWED, MsdNoise
from gleaux.fitting.problems.msd.particle import Particle
from gleaux.fitting.problems.msd.problem import MsdProblem, MsdSamples
from gleaux.fitting.problems.msd.solution import MsdSolution
from gleaux.fitting.problems.msd.start import Start
from gleaux.fitting.screening import MIN_SAMPLES, require_samples
from gleaux.fitting.search.cascade import Limits
from gleaux.fitting.search.growth import Progress

# So many lags in a decade follow the bumps of a ringing VACF. Two decades' worth is the least.
_LAGS_PER_DECADE = 20
# So many more are evenly spaced. Their roughness tells a single origin from a mean over origins.
_EVEN_LAGS = 40
# The bath's memory is not much faster than the first lag.
_FASTEST = 10.0
# It falls by at least so many e-folds within the lags. Without a ballistic start it may fall less,
# since the MSD of a gel settles several times sooner than its memory does. A trap's memory lasts.
_LEAST_DECAYS = 2.0
_GEL_DECAYS = 0.5
_LASTING_DECAYS = 0.02
# From so many inertial times to the first lag on, a visible intercept is too large for the cage of
# a plain liquid. Errors of the positions are then the likelier cause.
_OVERDAMPED = 100
# A pilot fit is held to these relative errors at the first and the last lag. It has one of the
# smallest sizes, and few evaluations, since the shape of the noise needs the MSD only roughly.
_PILOT_ERRORS = (0.003, 0.06)
_PILOT_SIZES = 3
_PILOT_EVALUATIONS = 10
# Noisy lags are cut off if they reach this much further than the useful ones.
_WORTH_CUTTING = 1.1
# An MSD is level if it grows with less than this power, and two standard errors rule out three
# times that, over one of these factors in the lag. The longer span serves noisy data.
_LEVEL_POWER = 0.1
_LEVEL_SPANS = (3, 10)


def spread_rows(data: Msd, first: float, last: float | None, even: int = 0) -> NDArray[np.intp]:
    """Return rows between two lags that are spread over the decades, and `even` more."""
    rows = np.flatnonzero((data.t > 0) & (data.t >= first) & at_most(data.t, last or np.inf))
    require_samples(data, len(rows))
    lags = data.t[rows]
    count = int(_LAGS_PER_DECADE * max(np.log10(lags[-1] / lags[0]), 2))
    spaced = np.searchsorted(lags, np.linspace(lags[0], lags[-1], even) * (1 - 1e-9))
    return rows[np.union1d(log_spaced_rows(lags, count), spaced)]


@dataclass(frozen=True, eq=False)
class MsdSearch:
    """Fits the lags of `data` from `first` to `last`. A `pilot` may give the noise its shape."""

    data: Msd
    start: Start
    first: float
    last: float | None
    zero_slope: bool | None
    max_aux: int
    progress: Progress
    pilot: Particle | None = None

    @cached_property
    def samples(self) -> MsdSamples:
        """The lags that are fitted."""
        data, rows = self.data, spread_rows(self.data, self.first, self.last, _EVEN_LAGS)
        t, c = data.t[rows], data.c[rows]
        errors = None if data.error is None else data.error[rows] / c[0]
        noise = MsdNoise(t / t[0], c / c[0], errors, min(t[0], np.diff(data.t).min()) / t[0])
        return MsdSamples(noise.t, noise.msd, noise, (t[0], c[0]), data.time_unit)

    def without_noisy_lags(self) -> Self:
        """Return the search that ends before the errors grow too large to be Gaussian."""
        t, (covariance, useful) = self.samples.t, self._noise
        if self.pilot is None and covariance[0, 0] > SKEWED**2:  # the pilot has followed such lags
            return replace(self, pilot=self._plain).without_noisy_lags()
        if useful < len(t):  # a shape that is off would overstate the noise, so ask another
            useful = max(useful, self.samples.noise.estimate(self._plain, self._pilot)[1])
        if _WORTH_CUTTING * t[min(max(useful, MIN_ROUGH_ROWS), len(t)) - 1] > t[-1]:
            return self
        last = self.first * t[max(useful, MIN_ROUGH_ROWS) - 1]
        return replace(self, last=last, pilot=self._pilot).without_noisy_lags()

    def levels_off(self) -> bool:
        """Tell whether the MSD clearly stays level over the last lags."""
        t, covariance = self.samples.t, self._noise[0]
        for span in _LEVEL_SPANS:
            if (late := t * span >= t[-1]).sum() < MIN_SAMPLES:
                continue
            line = np.vander(np.log(t[late]), 2)
            weighted = np.linalg.solve(covariance[late][:, late], line)
            doubt = np.linalg.inv(line.T @ weighted)
            power = (doubt @ weighted.T @ np.log(self.samples.msd[late]))[0]
            if power < _LEVEL_POWER and 2 * np.sqrt(doubt[0, 0]) < 3 * _LEVEL_POWER - power:
                return True
        return False

    def solve(self, drifting: bool = False, lasting: bool = False) -> MsdSolution:
        """Find the particle. It may be `drifting`, or have a memory `lasting` beyond the lags."""
        plain, t = self._plain, self.samples.t
        if drifting:  # which starts with half of the last value
            speed = np.sqrt(self.samples.msd[-1] / 2) / t[-1]
            plain = replace(plain, free_speed=True)
            plain = plain.with_parameters(np.append(plain.parameters[:-1], speed))
        decays = _LEAST_DECAYS if self.start.ballistic else _GEL_DECAYS
        variants = self._variants(plain, _LASTING_DECAYS if lasting else decays)
        return MsdSolution(self.samples, solve(variants, self._noise[0], self.progress))

    @cached_property
    def _plain(self) -> Particle:
        """One with plain friction, the least that the lags before the noisy last ones show."""
        t, (time, square) = self.samples.t, self.samples.units
        variance = (self.start.variance or self.start.lowest) * time**2 / square
        friction = np.min((2 * t * variance / self.samples.msd)[t <= t[-1] ** (2 / 3)])
        free = self.start.variance is None
        parameters = np.array([np.sqrt(2 * friction), np.log(variance), 0, 0])
        return Particle(parameters, Limits(0, _FASTEST, False), free, free)

    def _variants(self, plain: Particle, decays: float) -> list[MsdProblem]:
        """The memory falls by at least these `decays` within the lags.

        Without a ballistic start, all faster friction is as good as instantaneous. A constant then
        looks like the fastest part of any memory, so it is allowed only where there is no other.
        """
        samples, max_aux = self.samples, min(self.max_aux, len(self.samples.t) // 4)
        both = self.zero_slope is None and max_aux > 0 and self.start.ballistic
        slowest = decays / samples.t[-1]
        variants = [
            MsdProblem(samples, replace(plain, limits=Limits(slowest, _FASTEST, slope)), max_aux)
            for slope in ([True, False] if both else [bool(self.zero_slope)])
        ]
        if plain.direct**2 / 2 > _OVERDAMPED and not self.zero_slope:
            constant = replace(plain, limits=Limits(slowest, _FASTEST, False), free_constant=True)
            variants.append(MsdProblem(samples, constant, 0))
        return variants

    @cached_property
    def _pilot(self) -> Particle:
        """A particle that follows the data, found with no knowledge of their noise.

        The noise takes its first shape from it. The shape of a model that is too small would
        explain the roughness only at a far higher level, and that level would excuse its misfit.
        """
        if self.pilot:
            return self.pilot
        t, scores = self.samples.t, {}
        for variant in self._variants(self._plain, _LASTING_DECAYS):
            variant.set_covariance(np.diag(np.interp(t, t[[0, -1]], _PILOT_ERRORS) ** 2))
            found: dict[int, Particle] = {}
            for size in variant.sizes[:_PILOT_SIZES]:
                starts = variant.starts(found, size)
                refined = [variant.refine(start, _PILOT_EVALUATIONS) for start in starts]
                found[size] = best = min(refined, key=variant.misfit)
                scores[best] = variant.misfit(best) - variant.penalty * variant.noise_left(best)[0]
        return min(scores, key=lambda one: scores[one])

    @cached_property
    def _noise(self) -> tuple[Array, int]:
        return self.samples.noise.estimate(self._pilot, self._pilot)
