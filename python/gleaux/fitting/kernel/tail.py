"""A kernel's slow tail, which may be too low to see and still hold much of the friction."""

from dataclasses import dataclass

import numpy as np
import scipy

from gleaux.arrays import Array, log_spaced_rows, running_integral
from gleaux.fitting.kernel.noise import KernelNoise

# A tail is there if its integral is so many standard errors, at one of many ends that are tried.
SIGNIFICANT = 4
# A smaller share of the friction is not worth a variable.
RELEVANT = 3e-3
# After its first half, a tail is at most this share as high. One that stands so many times above
# its scatter may also stay level.
_FALLEN, _OVER_SCATTER, _LEVEL = 0.5, 3, 1.1
# A decay is slow within a tail if it makes at most so many e-folds before the tail starts. It
# makes at least so many by its end.
_FASTEST, _SLOWEST = 4.0, 0.02
# Decays are added up to this number, until they give the tail's integral to this share.
MAX_DECAYS, _ACCURACY = 6, 2e-3
# Where the noise leaves a rate open, it stays within this many e-folds of the lags' own scale.
_RATE_SPREAD = 3
# A tail like 1 / t has no integral. One is taken to fall faster than that by at least this power.
_MIN_EXCESS_POWER = 0.25
_FITTED_LAGS, _MIN_LAGS = 60, 4


@dataclass(frozen=True, eq=False)
class Tail:
    """The sum of ``weights * exp(-rates t)``. All weights have the same sign."""

    weights: Array
    rates: Array

    def at(self, t: Array) -> Array:
        """Return its values."""
        return np.asarray(np.exp(-np.outer(t, self.rates)) @ self.weights)

    def beyond(self, t: float) -> float:
        """Return its integral from `t` on."""
        return float(np.exp(-t * self.rates) @ (self.weights / self.rates))

    def as_power_beyond(self, t: float) -> float:
        """Return that integral if it went on with the power of time that it has before `t`."""
        earlier, last = self.at(np.array([t / 2, t]))
        if not last:
            return 0.0
        return float(last * t / max(np.log2(earlier / last) - 1, _MIN_EXCESS_POWER))


def reach_of_tail(
    t: Array, missed: Array, start: float, noise: KernelNoise, friction: float
) -> float | None:
    """Return the last lag up to which what a model has `missed` from `start` on has a clear
    integral, beside the noise and the whole `friction`."""
    running = running_integral(missed, t)
    end = float(t[-1])
    while np.sum((t >= start) & (t <= end)) >= _MIN_LAGS and end > start:
        area = abs(np.diff(np.interp([start, end], t, running))[0])
        clear = area > max(SIGNIFICANT * noise.of_integral(start, end), RELEVANT * friction)
        if clear and is_tail(t, noise.data.c[: len(t)], start, end):
            return float(t[t <= end][-1])
        end /= 2
    return None


def is_tail(t: Array, values: Array, start: float, end: float) -> bool:
    """Tell a tail between two lags from the drift that a Volterra inversion gathers.

    That drift has a clear integral too. But it is as high at later lags, and lies within the
    scatter of the samples or grows.
    """
    middle = (start + end) / 2
    edges = np.append([start, middle], end * 2.0 ** np.arange(np.log2(t[-1] / end) + 1e-9))
    heights = np.abs(np.diff(np.interp(edges, t, running_integral(values, t))) / np.diff(edges))
    late = values[np.searchsorted(t, middle) - 1 : np.searchsorted(t, end, side="right")]
    limit = _LEVEL if heights[1] > _OVER_SCATTER * late.std() else _FALLEN
    return bool(heights[1:].max() < limit * heights[0])


def fit_tail(t: Array, values: Array, error: float, most: int) -> Tail:
    """Fit up to `most` decays to the running integral of a stretch of a kernel.

    `error` is the standard error of the stretch's whole integral.
    """
    running = scipy.integrate.cumulative_simpson(values, x=t, initial=0)
    rows = log_spaced_rows(t, _FITTED_LAGS)
    area, lags = running[-1], t[rows] / t[-1]
    shares, tolerance = running[rows] / area, error / abs(area) + _ACCURACY / 10
    slowest, fastest = np.log([_SLOWEST, _FASTEST / lags[0]])

    def residuals(logs: Array) -> Array:
        areas, rates = np.exp(logs.reshape(2, -1))
        misses = -np.expm1(-np.outer(lags - lags[0], rates)) @ areas - shares
        pull = np.log(rates * np.sqrt(lags[0])) / _RATE_SPREAD
        return np.append(misses / tolerance, pull)

    for count in range(1, most + 1):
        guess = [np.full(count, -np.log(count)), np.linspace(0, fastest, count + 2)[1:-1]]
        bounds = np.repeat([[-20, slowest], [20, fastest]], count, axis=1)
        found = scipy.optimize.least_squares(residuals, np.concatenate(guess), bounds=bounds)
        if np.abs(found.fun[:-count]).max() * tolerance < max(_ACCURACY, error / abs(area)):
            break
    areas, rates = np.exp(found.x.reshape(2, -1))
    return Tail(area * areas * np.exp(rates * lags[0]) * rates / t[-1], rates / t[-1])
