"""The covariance of an MSD's relative errors, for Gaussian motion like that of a given particle."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.fitting.noise.components import likeliest_levels
from gleaux.fitting.problems.msd.particle import Particle

# No fit is held to a smaller relative error.
ACCURACY = 2e-3
# Nor is any file taken to have more digits than this.
_DIGITS = 1e-5
# The last lags rest on the fewest origins, and a smooth error there leaves no roughness to be known
# by. So the last lag has at least this relative error, and earlier ones by the square of the lag.
_TAIL_ERROR = 0.05
# From this relative error on, a mean of squares is far from Gaussian, and the lag is of no use.
SKEWED = 0.35
# The relative variance of a single squared displacement, which no mean of them exceeds.
_ONE_SQUARE = 2.0
# So many frequencies give the variance of any combination of the lags to a few percent.
_FREQUENCIES = 3000
# The ways in which origins run out by the last lag: one run that keeps this share of them, or
# tracks of unequal length that lose so many e-folds.
_ORIGINS_LEFT = 0.1
_ORIGIN_DECAYS = (2.0, 4.5)
# The shapes of a mean over all origins, which come first. That of a single origin is next.
_AVERAGED = 2 + len(_ORIGIN_DECAYS)
# Fewer rows leave too little of their roughness beside a trend.
MIN_ROUGH_ROWS = 16
# The roughness gives the noise to a factor of 2. Standard errors that are smaller by more than this
# factor have counted overlapping origins as independent.
_UNDERSTATED = 3


@dataclass(frozen=True, eq=False)
class MsdNoise:
    """The errors of the values `msd` at the lags `t`, from positions that lie `frame` apart.
    `errors` are the standard errors that came with them."""

    t: Array
    msd: Array
    errors: Array | None
    frame: float

    def estimate(self, like: Particle, closest: Particle) -> tuple[Array, int]:
        """Return the covariance of the errors over the data, and how many lags are of use.

        The shape is that of a particle that moves `like` this one. The level is that of the data's
        roughness: of what neither the `closest` fit nor a smooth trend in log t can follow.
        """
        # Errors go with the expected values. Weights by the data would favour the low ones.
        expected, close = like.msd(self.t), closest.msd(self.t)
        shapes, rows = self.shapes(like), self._resolved_rows(like)
        place = np.log10(2 * self.t / self.t[rows[1]])
        trend = np.polynomial.legendre.legvander(2 * place / place[-1] - 1, 1 + int(3 * place[-1]))
        followed = np.hstack([closest.derivatives(self.t) * closest.scales, trend * close[:, None]])
        levels = likeliest_levels(
            ((self.msd - close) / expected)[rows],
            (followed / expected[:, None])[rows],
            shapes[:, rows][:, :, rows],
            _DIGITS**2 * np.eye(len(rows)),
            usual=_AVERAGED + 1,
            largest=_ONE_SQUARE,
        )
        floor = ACCURACY**2 * shapes[-1]
        found = np.tensordot(levels, shapes, 1)
        found = found * np.outer(
            *2 * [self._scale_to_errors(expected, np.diag(found + floor / 100))]
        )
        # A track that lingers by chance looks confined, and confined motion has small errors. So
        # the errors of free diffusion count as well.
        variances = np.maximum(np.diag(found), 4 / 3 * self.t * levels[:_AVERAGED].sum())
        useful = int(np.argmin([*(variances < max(SKEWED**2, 4 * variances[0])), False]))
        found += _TAIL_ERROR**2 * shapes[-2]
        return found * np.outer(*2 * [expected / self.msd]) + floor, useful

    def shapes(self, like: Particle) -> Array:
        """Return the covariances of the ways in which an MSD gets its errors, each for level 1.

        They are: a mean over all time origins, with each way in which those run out; a single
        origin; a few origins at the last lags; and plain scatter. The level of a mean over origins
        is 1 over the time that all tracks and axes add up to.
        """
        t, values, x = self.t, like.msd(self.t), self.t / self.t[-1]
        # The mean over origins is a sum over the periodogram, whose values scatter independently.
        frequencies, *gains = self._gains
        spectrum = like.spectrum(self.frame, frequencies)
        within, ends = (
            one @ one.T for one in (gain * spectrum / values[:, None] for gain in gains)
        )
        # For each: the share of the origins that is left, its slope -d log / d log t, and the ratio
        # of its curvature to that of an exponential.
        lost = (1 - _ORIGINS_LEFT) * x
        supplies = [(1 - lost, lost / (1 - lost), 0)]
        supplies += [(np.exp(-decays * x), decays * x, 1) for decays in _ORIGIN_DECAYS]
        averaged = [within]
        for left, slope, curvature in supplies:
            # The factors of a random walk: the ends of the tracks make its MSD rougher.
            smooth = 1 / (left * (1 + slope / 2))
            rough = (1 + 2 * slope + curvature * slope**2 / 2) / left - smooth
            averaged.append(
                within * np.sqrt(np.outer(smooth, smooth)) + ends * np.sqrt(np.outer(rough, rough))
            )
        # From one origin, two displacements have this covariance, and their squares its square.
        distances, places = self._distances
        shared = (values[:, None] + values - like.msd(distances)[places]) / 2
        single = shared**2 / np.outer(values, values)
        return np.array([*averaged, single, single * np.outer(x, x) ** 2, np.eye(len(t))])

    @cached_property
    def _gains(self) -> tuple[Array, Array, Array]:
        """Frequencies, each lag's gain for them, and the part of it that ripples with the lag."""
        frequencies = np.geomspace(0.03 / self.t[-1], np.pi / self.frame, _FREQUENCIES)
        widths = frequencies * np.log(frequencies[1] / frequencies[0])
        weights, phases = self.frame * np.sqrt(32 / np.pi * widths), np.outer(self.t, frequencies)
        gains = np.sin(phases / 2) ** 2
        ripples = (0.5 - gains) * phases**2 / (phases**2 + np.pi**2)
        return frequencies, weights * gains, weights * ripples

    @cached_property
    def _distances(self) -> tuple[Array, NDArray[np.intp]]:
        """The distinct differences between two lags, and the place of each pair among them."""
        apart = np.abs(self.t[:, None] - self.t)
        distances, places = np.unique(apart.round(9), return_inverse=True)
        return distances, places.reshape(apart.shape)

    def _resolved_rows(self, like: Particle) -> NDArray[np.intp]:
        """Return rows that lie half a free flight apart. The roughness between closer ones comes
        from the far end of the spectrum, which a small model does not get right."""
        flight = self.t[np.argmax(like.motion(self.t) < like.variance * self.t**2 / 2)]
        rows = np.unique(np.floor(2 * self.t / flight + 1e-6), return_index=True)[1]
        return rows if len(rows) >= MIN_ROUGH_ROWS else np.arange(len(self.t))

    def _scale_to_errors(self, expected: Array, variances: Array) -> Array:
        """Return a smooth factor for each lag that brings these variances to the given errors."""
        if self.errors is None or not self.errors.all():
            return np.ones(len(self.t))
        trend = np.column_stack([np.ones(len(self.t)), np.log(self.t), self.t / self.t[-1]])
        logs = trend @ np.linalg.lstsq(trend, np.log(self.errors / expected / variances**0.5))[0]
        is_understated = np.median(logs) < -np.log(_UNDERSTATED)
        return np.asarray(np.exp(logs.clip(0) if is_understated else logs))
