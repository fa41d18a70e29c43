"""Whether runs, axes or chunks are alike within their noise, so that they may be averaged."""

import numpy as np
import scipy

from gleaux.arrays import Array

# Temperature alone seldom makes two curves of one species differ in height by this factor.
_ODD_HEIGHT = 1.35
# Nor does noise by this one.
_OTHER_HEIGHT = 2
# Noise is as large in the last third of the lags as anywhere, and never so many times that.
_OVER_LATE_NOISE = 8
# An MSD is cut into so many blocks of lags, whose scatter shows its noise.
_BLOCKS = 20
# Over the second half of its lags, an MSD grows by 2 if it is diffusive and by 4 in free flight.
_DIFFUSIVE = 2.4
# Like axes of 30 particles or more are so many standard errors apart in under 1 of 500 runs.
_SIGNIFICANT = 5
# The chance that chunks of one species pass for different ones.
_FALSE_ALARM = 1e-7


def differ_in_height(curves: Array, peaked: bool) -> bool:
    """Compare curves, given as (curve, lag), at lag 0 if they are `peaked` there, else at lag 1."""
    heights = np.abs(curves[:, 0 if peaked else 1])
    noise = _late_noise(_deviations(curves)) if peaked and heights.all() else 0
    allowed = np.clip(1 + _OVER_LATE_NOISE * noise, _ODD_HEIGHT, _OTHER_HEIGHT)
    return bool(heights.max() > allowed * heights.min())


def odd_shape(correlations: Array, harmless: float) -> int | None:
    """Return which of these (curve, lag) strays from their mean by more than their noise, and by
    more than the `harmless` share of its height."""
    if not correlations[:, 0].all():
        return None
    deviations = _deviations(correlations)
    largest = np.abs(deviations).max(axis=1)
    is_odd = largest.max() > max(_OVER_LATE_NOISE * _late_noise(deviations), harmless)
    return int(largest.argmax()) if is_odd else None


def differ_in_growth(msds: Array) -> bool:
    """Tell whether one of these MSDs of one time origin, as (axis, lag), outgrows another."""
    if msds.shape[1] <= _BLOCKS or (msds[:, 1:] <= 0).any():
        return False
    slow, fast = msds[np.argsort(msds[:, -1])[[0, -1]]]
    if msds[:, -1].sum() > _DIFFUSIVE * msds[:, msds.shape[1] // 2].sum():
        return False  # too short a run to show its noise
    # While few particles fly freely, chance gives their axes a fixed ratio.
    if fast[-1] / slow[-1] < _ODD_HEIGHT * max(fast[1] / slow[1], 1):
        return False
    # The gap between like axes is a random walk, whose gains are correlated in a short run.
    gains = np.diff((fast - slow)[np.linspace(0, len(slow) - 1, _BLOCKS + 1).astype(int)])
    scatter = gains - gains.mean()
    variance = scatter @ scatter
    memory = max(scatter[1:] @ scatter[:-1] / variance, 0) if variance else 0
    error = np.sqrt(variance * (1 + memory) / (1 - memory) / (_BLOCKS * (_BLOCKS - 1)))
    return bool(gains.mean() > _SIGNIFICANT * error)


def chunks_differ(series: Array) -> bool:
    """Tell whether the centres of chunks differ in speed. `series` is the output of compute
    vacf/chunk or msd/chunk, as (time, chunk, axis); each axis is an independent sample."""
    series = series[np.isfinite(series).all(axis=(1, 2))]
    series = series[:, :, series.any(axis=(0, 1))]  # z is 0 in two dimensions
    if len(series) < 2 or min(series.shape[1:]) < 2:
        return False
    with np.errstate(all="ignore"):
        if (series[0] <= series[1]).mean() > 0.9 and (series >= 0).all():  # x(t)^2
            squares = np.mean(np.diff(np.sqrt(series), axis=0) ** 2, axis=0)
        else:  # v(0) v(t)
            squares = np.mean(series**2, axis=0) / series[0]
        logs = np.log(squares[(squares > 0).all(axis=1)])
    chunks, axes = logs.shape
    if chunks < 2:
        return False
    # An analysis of variance.
    between, within = logs.mean(axis=1).var(ddof=1), logs.var(axis=1, ddof=1).mean() / axes
    critical = scipy.special.fdtri(chunks - 1, chunks * (axes - 1), 1 - _FALSE_ALARM)
    return bool(between > critical * within and np.ptp(logs.mean(axis=1)) > np.log(_ODD_HEIGHT))


def _deviations(correlations: Array) -> Array:
    shapes = correlations / correlations[:, :1]
    return np.asarray(shapes - shapes.mean(axis=0))


def _late_noise(deviations: Array) -> float:
    return float(np.sqrt(np.mean(deviations[:, 2 * deviations.shape[1] // 3 :] ** 2)))
