"""The samples of a VACF that a fit uses, and their weights."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.noise.bartlett import Noise
from gleaux.fitting.search.cascade import Cascade
from gleaux.native import core

# Errors vanish toward t = 0, but a few modes cannot be that exact: weights stop growing here.
_MIN_BAND = 0.1
_MIN_ERROR = 2e-4


@dataclass(frozen=True, eq=False)
class VacfSamples:
    """Samples `c` at lags `t`. The residuals are each sample's, weighted, then their integral's.

    Attributes:
        weights: Scaled so that the sum of squares is about the mean square over the window.
        sharpening: The share of each step's change in the deviation that is added to it.
        integral: The weighted quadrature of the running integral, averaged over the last half.
    """

    t: Array
    c: Array
    weights: Array
    sharpening: Array
    integral: Array

    @classmethod
    def take(
        cls, t: Array, c: Array, noise: Noise, count: int, guide: Cascade | None = None
    ) -> Self:
        """Take about `count` of the samples, densest at first. With a `guide` model, each also
        stands for its neighbours, through their mean deviation from that model."""
        chosen = _thin(len(t), count)
        values = c[chosen]
        if guide is not None and len(chosen) < len(t):
            starts = np.concatenate([[0], (chosen[:-1] + chosen[1:]) // 2 + 1])
            deviation = c - guide.vacf(t)
            means = np.add.reduceat(deviation, starts) / np.diff(starts, append=len(t))
            values = values - deviation[chosen] + means
        t = t[chosen]
        widths = np.gradient(t)
        widths[[0, -1]] /= 2
        floor = (_MIN_BAND * noise.total) ** 2 + _MIN_ERROR**2
        variances = np.minimum(noise.band(t, values), noise.total) ** 2 + floor
        weights = np.sqrt(widths / t[-1] * (noise.total**2 + floor) / variances)
        # Errors are smooth, so the slope of a deviation shows a misfit that its size would hide,
        # above all in the first decay, which sets the kernel. Both are given the same weight.
        gaps = np.diff(t)
        smooth = 2 * noise.level**2 * (1 - noise.correlation(gaps))
        sharpening = noise.level / np.sqrt(smooth + 2 * noise.white**2 + 2 * _MIN_ERROR**2)
        # A miss of the integral by its standard error costs as much as one independent sample.
        integral = widths * np.minimum(1, 2 - 2 * t / t[-1])
        spread = max(replace(noise, level=1, white=0).integral_error(t, values), noise.duration)
        weight = np.sqrt(min(noise.duration / t[-1], 1)) / spread
        return cls(t, values, weights, sharpening, weight * integral)

    @cached_property
    def native(self) -> core.Target:
        """The core's twin, which is the inner loop of a fit."""
        return core.Target(self.t, self.c, self.weights, self.sharpening, self.integral)

    def weigh(self, values: Array) -> Array:
        """Turn deviations at the lags, along the first axis, into residuals."""
        return self.native.weigh(values.T).T.reshape(-1, *values.shape[1:])

    def waves(self, rates: ComplexArray) -> Array:
        """Return the real parts of ``exp(rate t)`` by columns, and then the imaginary parts."""
        return self.native.waves(rates.tolist()).T


def _thin(total: int, count: int) -> NDArray[np.intp]:
    """Return indices whose gaps grow from 1. Uneven gaps keep oscillations from aliasing."""
    if total <= count:
        return np.arange(total)
    place = np.arange(count)
    return np.round(place + (total - count) * (place / (count - 1)) ** 3).astype(np.intp)
