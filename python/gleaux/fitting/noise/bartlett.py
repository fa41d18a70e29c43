"""The statistical error of a VACF."""

from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array, running_integral

# The share of the peak power that counts as none.
_NO_POWER = 1e-5
# Bartlett's formula for an integral can cancel to nothing, as in a solid. It is not trusted below
# this share of what one independent error gives.
_MIN_INTEGRAL_ERROR = 0.25


@dataclass(frozen=True, eq=False)
class Noise:
    """The errors of a normalised VACF: smooth by Bartlett's formula, plus a white part.

    Attributes:
        lags, overlap: ``int C(s) C(s + lag) ds``, scaled to start at 1.
        level: The standard deviation of the smooth part at long lags.
        white: That of the part that is independent between samples, such as rounding.
        measured: Whether `level` comes from the data's own standard errors.
    """

    lags: Array
    overlap: Array
    level: float
    white: float
    measured: bool = False

    @property
    def total(self) -> float:
        """The standard error of a sample at long lags."""
        return float(np.hypot(self.level, self.white))

    @property
    def duration(self) -> float:
        """The stretch of lags that holds one independent error."""
        return float(2 * np.trapezoid(self.overlap**2, self.lags))

    @property
    def bandwidth(self) -> float:
        """The angular frequency above which the data have next to no weight."""
        power = np.abs(np.fft.rfft(np.concatenate([self.overlap, self.overlap[:0:-1]])))
        last = np.flatnonzero(power > _NO_POWER * power.max())[-1]
        return float(np.pi * (last + 1) / self.lags[-1])

    def integral_error(self, t: Array, c: Array) -> float:
        """Return the standard error of the integral over these samples: `shape`, summed."""
        ends, area = t[[0, -1]], np.trapezoid(c, t)
        once = running_integral(self.overlap, self.lags)
        between = np.diff(np.interp(ends, self.lags, once))[0]
        smooth = self.between_integrals(ends)[0, 0] + 2 * area * (area - 2 * between)
        smooth = max(smooth, (_MIN_INTEGRAL_ERROR * self.duration) ** 2)
        white = np.sum(np.diff(t) ** 2) + area**2
        return float(np.sqrt(self.level**2 * smooth + self.white**2 * white))

    def between_integrals(self, edges: Array) -> Array:
        """Return the covariance for level 1 of the integrals between rising lags, in a curve that
        is not divided by its first value."""
        once = running_integral(self.overlap, self.lags)
        lags = np.abs([edges[:, None] + edges, edges[:, None] - edges])
        twice = np.interp(lags, self.lags, running_integral(once, self.lags))
        twice += once[-1] * (lags - self.lags[-1]).clip(0)
        return np.asarray(np.diff(np.diff(twice[0] - twice[1]), axis=0))

    def correlation(self, lags: Array) -> Array:
        """Return the correlation of two errors at long lags that lie `lags` apart."""
        return np.asarray(np.interp(np.abs(lags), self.lags, self.overlap, right=0))

    def shape(self, t: Array, c: Array) -> Array:
        """Return the covariance of the smooth part for level 1. Dividing by C(0) pins lag 0."""
        mixed = np.outer(c, c - 2 * self.correlation(t))
        direct = self.correlation(t[:, None] - t) + self.correlation(t[:, None] + t)
        return np.asarray(direct + mixed + mixed.T)

    def band(self, t: Array, c: Array) -> Array:
        """Return the standard error of each sample."""
        shape = 1 + self.correlation(2 * t) + 2 * c * (c - 2 * self.correlation(t))
        return np.asarray(np.sqrt(self.level**2 * shape.clip(0) + self.white**2 * (1 + c**2)))
