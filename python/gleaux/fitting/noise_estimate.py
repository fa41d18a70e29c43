"""The noise of a curve, and the window in which its signal stands above that."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gleaux.arrays import Array
from gleaux.fitting.noise import Noise

_MAX_GRID = 2**16
_SEGMENT_POINTS = 150
# The window reaches this far beyond the signal, so that the fit sees the curve stay at zero.
_WINDOW_MARGIN = 1.5


def estimate_noise(t: Array, c: Array, error: Array | None) -> Noise:
    """Estimate the noise of a normalised curve, whose lags are in units of their first step.

    Without standard errors, and where the curve ends before its signal does, the level is an
    upper bound.
    """
    filled = max(np.flatnonzero(c)[-1] + 1, 8)  # padding with zeros says nothing of the noise
    noise = Noise(*_overlap(t, c), level=0.0, white=_white_noise(t[:filled], c[:filled]))
    if error is None or not error.any():
        # A multiple-tau correlator averages over its gaps, and wide ones smooth the noise away.
        fine = max(int(np.sum(np.diff(t) <= max(noise.duration / 4, 1.5))) + 1, min(len(t), 32))
        level, tail = _tail_level(t[: min(filled, fine)], c[: min(filled, fine)], noise)
        finest = float(np.abs(c[c != 0]).min())
        if filled < len(c) and abs(c[filled - 1]) < 1.5 * finest:  # it sank below its last digit
            return replace(noise, level=min(level, finest / 2))
        return _unless_rougher(replace(noise, level=level), t[tail], c[tail])
    end = t[-1] / 2
    for _ in range(2):  # errors change with the lag; those at the window's end count
        last = int(np.searchsorted(t, end))
        noise = replace(noise, level=float(np.median(error[last // 2 : last + 1])), measured=True)
        end = signal_window(t, c, noise)
    return noise


def half_life(t: Array, c: Array) -> float:
    """Return the lag at which the curve has made half of its fall."""
    return float(t[np.argmax(c <= (1 + c.min()) / 2)])


def _overlap(t: Array, c: Array) -> tuple[Array, Array]:
    end = min(t[-1], 200 * half_life(t, c))  # a long tail of noise would only blur the result
    step = max(1.0, end / _MAX_GRID)
    lags = step * np.arange(int(end / step) + 1, dtype=float)
    tapered = np.interp(lags, t, c) * np.sin(np.pi / 2 * np.minimum(1, 2 - 2 * lags / end)) ** 2
    overlap = _self_overlap(np.concatenate([tapered[:0:-1], tapered]))
    return step * np.arange(len(overlap), dtype=float), overlap / overlap[0]


def _white_noise(t: Array, c: Array) -> float:
    """High differences remove all that is smooth; the median ignores the fast first decay."""
    order = 6
    even = np.flatnonzero(np.abs(np.diff(t) - 1) > 0.01)
    differences = np.diff(c[: even[0] + 1 if len(even) else len(c)], order)
    if len(differences) < 20:
        return 0.0
    return float(np.median(np.abs(differences)) / 0.6745 / np.sqrt(924))  # 924 = C(12, 6)


def _tail_level(t: Array, c: Array, noise: Noise) -> tuple[float, slice]:
    """Return the level where the scatter first stops falling, and the octaves of rows after that.

    Later octaves would mislead: noise grows as time origins run out, or is tapered away.
    """
    edges = [t[-1]]
    while edges[-1] > max(4 * noise.duration, 40) or len(edges) < 2:
        edges.append(edges[-1] / 2)
    rows = np.searchsorted(t, edges[::-1], side="right")
    levels = [_segment_level(t[low:high], c[low:high], noise) for low, high in pairwise(rows)]
    for k, level in enumerate(levels[:-1]):
        if level < 1.4 * levels[k + 1] and level < 2.5 * min(levels[k + 1 : k + 4]):
            return float(np.sqrt(np.mean(np.square(levels[k : k + 2])))), slice(
                rows[k + 1], rows[k : k + 4][-1]
            )
    return levels[-1], slice(*rows[-2:])


def _unless_rougher(noise: Noise, t: Array, c: Array) -> Noise:
    """Take the tail's own correlation if it scatters faster than Bartlett's formula lets it.

    A VACF from a single time origin does so.
    """
    if len(t) < 100 or np.ptp(np.diff(t)) > 0.01:
        return noise
    rest = c - np.polynomial.Legendre.fit(t, c, 3)(t)
    smooth = np.mean(rest**2) - noise.white**2
    if smooth < max(2 * noise.level**2, noise.white**2, 1e-20):
        return noise
    overlap = _self_overlap(rest)[: len(t) // 4]
    overlap[0] -= noise.white**2 * len(t)
    overlap *= np.linspace(1, 0, len(overlap)) ** 2 / overlap[0]
    lags = np.arange(len(overlap), dtype=float)
    rough = Noise(lags, overlap, float(np.sqrt(smooth)), noise.white)
    # What stays correlated over much of the tail is a lasting oscillation, and so signal.
    return rough if rough.duration < min(noise.duration, len(t) / 20) else noise


def _self_overlap(values: Array) -> Array:
    size = 2 ** (2 * len(values)).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(values, size)) ** 2)[: len(values)]


def _segment_level(t: Array, c: Array, noise: Noise) -> float:
    """Compare what a cubic trend leaves of a segment with what it would leave of unit noise."""
    stride = len(t) // _SEGMENT_POINTS + 1
    t, c = t[::stride], c[::stride]
    plain = float(np.sqrt(np.mean(c**2)))
    if len(t) < 8:
        return plain
    trend = np.polynomial.legendre.legvander(2 * (t - t[0]) / (t[-1] - t[0]) - 1, 3)
    rest = np.linalg.qr(trend, mode="complete").Q[:, 4:]
    variances, modes = np.linalg.eigh(rest.T @ noise.correlation(t[:, None] - t) @ rest)
    # The formula is trusted for the strongest modes only, and each of them counts alike.
    strong = variances > min(0.1 * variances[-1], variances[-min(8, len(variances))])
    strong &= variances > 1e-3 * variances[-1]
    variances, excess = variances[strong], (c @ rest @ modes[:, strong]) ** 2 - noise.white**2
    square = np.mean(excess / variances)
    for _ in range(3):  # except for those that the white noise drowns
        trust = 1 / (max(square, 0) + (noise.white**2 + 1e-100) / variances) ** 2
        square = np.average(excess / variances, weights=trust)
    return min(float(np.sqrt(max(square, 0))), 1.5 * plain)


def signal_window(t: Array, c: Array, noise: Noise) -> float:
    """Return the largest lag worth fitting: a margin beyond where the signal sinks into noise."""
    floor = max(2.5 * noise.total, 1e-5)
    energy = np.concatenate([[0], np.cumsum(c**2)])
    start = np.unique(np.geomspace(1, len(t) - 1, 300).astype(int))
    reach = np.maximum(1.3 * t[start], t[start] + 2 * noise.duration)
    stop = np.maximum(np.searchsorted(t, reach), start + 1)
    loud = energy[stop] - energy[start] > floor**2 * (stop - start)
    for lag in t[start]:
        # A beat or a zero crossing is quiet too, but not for as long again.
        if not loud[(t[start] >= lag) & (t[start] <= 2 * lag)].any():
            return float(min(t[-1], max(_WINDOW_MARGIN * lag, lag + 8 * noise.duration, 30)))
    return float(t[-1])
