"""The noise of a curve, and the window in which its signal stands above that."""

import math
from dataclasses import replace
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from gleaux.arrays import Array
from gleaux.fitting.noise.bartlett import Noise

# A new search pays only for a window that is this much wider.
WIDENING = 1.5

# Sizes that bound the cost.
_MAX_GRID = 2**16
_SEGMENT_POINTS = 150
_WINDOW_TRIALS = 300

# Gaps between lags that differ by less than this are even.
_EVEN = 0.01
# Fewer samples say nothing of a scatter, and a tail is judged on four times as many.
_MIN_SCATTER = 8
# A multiple-tau correlator averages over its gaps. That smooths the noise away unless so many of
# them fit into one independent error.
_GAPS_PER_ERROR = 4
# Beyond this many half-lives, a tail of noise would only blur the overlap.
_OVERLAP_HALF_LIVES = 200

# Differences of this order remove all that is smooth.
_DIFFERENCE_ORDER = 6
# Their median is known to a quarter from so many.
_MIN_DIFFERENCES = 20

# An octave of lags shows a level if it holds so many independent errors, and so many samples.
_OCTAVE_ERRORS = 4
_OCTAVE_LAGS = 40
# A level from so few errors scatters by this factor. It has stopped falling if the next octave is
# within that ...
_LEVEL_SCATTER = 1.4
# ... and none of the next three is this much lower, as they would be after a beat.
_LEVEL_FALL = 2.5
# A slow tail of signal is a polynomial of this degree within an octave.
_TREND_DEGREE = 3
# Bartlett's formula is trusted for the modes of the noise with this share of the largest variance,
# or else for the strongest few, but never for those that have next to none.
_STRONG_SHARE = 0.1
_NEGLIGIBLE_SHARE = 1e-3
# Noise cannot be much larger than the values that it is part of.
_MAX_OVER_VALUES = 1.5

# A liquid's noise crosses 0 about once in an independent error, and a solid's signal more often.
_RINGING_CROSSINGS = 1.6
# Three periods make a ringing.
_MIN_CROSSINGS = 6
# A tail below this level is no loss, whatever it is.
_RINGING_LEVEL = 1e-3

# Signal is what has an rms above this many standard errors, and above all relevance ...
_LOUD = 2.5
_INAUDIBLE = 1e-5
# ... over a stretch of two independent errors, or up to this many times the lag.
_STRETCH_FACTOR = 1.3
# The window reaches beyond the signal, so that the fit sees the curve stay at zero: by `WIDENING`,
# by so many independent errors, and to enough lags for a small model.
_MARGIN_ERRORS = 8
_MIN_WINDOW = 30


def estimate_noise(t: Array, c: Array, error: Array | None) -> Noise:
    """Estimate the noise of a normalised curve, whose lags are in units of their first step.

    Without standard errors, and where the curve ends before its signal does, the level is an
    upper bound.
    """
    # Padding with zeros says nothing of the noise.
    filled = max(np.flatnonzero(c)[-1] + 1, _MIN_SCATTER)
    noise = Noise(*overlap_of(t, c), level=0.0, white=_white_noise(t[:filled], c[:filled]))
    if error is None or not error.any():
        widest = max(noise.duration / _GAPS_PER_ERROR, 1 + _EVEN)
        fine = max(int(np.sum(np.diff(t) <= widest)) + 1, min(len(t), 4 * _MIN_SCATTER))
        level = _tail_level(t[: min(filled, fine)], c[: min(filled, fine)], noise)
        finest = float(np.abs(c[c != 0]).min())
        # A last value near the smallest one shows a curve that sank below its last digit.
        if filled < len(c) and abs(c[filled - 1]) < _MAX_OVER_VALUES * finest:
            level = min(level, finest / 2)
        return replace(noise, level=level)
    end = t[-1] / 2
    for _ in range(2):  # errors change with the lag; those at the window's end count
        last = int(np.searchsorted(t, end))
        noise = replace(noise, level=float(np.median(error[last // 2 : last + 1])), measured=True)
        end = signal_window(t, c, noise)
    return noise


def is_ringing(t: Array, c: Array, noise: Noise) -> bool:
    """Tell whether a curve oscillates to its end, so that its tail says nothing of its noise."""
    crossings = np.count_nonzero(np.diff(np.sign(c)))
    narrow = crossings >= max(_RINGING_CROSSINGS * t[-1] / noise.duration, _MIN_CROSSINGS)
    return bool(narrow and not noise.measured and noise.level > _RINGING_LEVEL)


def half_life(t: Array, c: Array) -> float:
    """Return the lag at which the curve has made half of its fall."""
    return float(t[max(int(np.argmax(c <= (1 + c.min()) / 2)), 1)])


def overlap_of(t: Array, c: Array) -> tuple[Array, Array]:
    """Return the lags and the overlap of a curve's `Noise`."""
    end = min(t[-1], _OVERLAP_HALF_LIVES * half_life(t, c))
    step = max(1.0, end / _MAX_GRID)
    lags = step * np.arange(int(end / step) + 1, dtype=float)
    tapered = np.interp(lags, t, c) * np.sin(np.pi / 2 * np.minimum(1, 2 - 2 * lags / end)) ** 2
    even = np.concatenate([tapered[:0:-1], tapered])
    power = np.abs(np.fft.rfft(even, 2 ** (2 * len(even)).bit_length())) ** 2
    overlap = np.fft.irfft(power)[: len(even)]
    return step * np.arange(len(overlap), dtype=float), overlap / overlap[0]


def _white_noise(t: Array, c: Array) -> float:
    """High differences remove all that is smooth; the median ignores the fast first decay."""
    even = np.flatnonzero(np.abs(np.diff(t) - 1) > _EVEN)
    differences = np.diff(c[: even[0] + 1 if len(even) else len(c)], _DIFFERENCE_ORDER)
    if len(differences) < _MIN_DIFFERENCES:
        return 0.0
    gain = np.sqrt(math.comb(2 * _DIFFERENCE_ORDER, _DIFFERENCE_ORDER))
    return float(np.median(np.abs(differences)) / NormalDist().inv_cdf(0.75) / gain)


def _tail_level(t: Array, c: Array, noise: Noise) -> float:
    """Return the level where the scatter first stops falling, from one octave of lags to the next.

    Later octaves would mislead: noise grows as time origins run out, or is tapered away.
    """
    edges = [t[-1]]
    while edges[-1] > max(_OCTAVE_ERRORS * noise.duration, _OCTAVE_LAGS) or len(edges) < 2:
        edges.append(edges[-1] / 2)
    rows = np.searchsorted(t, edges[::-1], side="right")
    levels = [_segment_level(t[low:high], c[low:high], noise) for low, high in pairwise(rows)]
    for k, level in enumerate(levels[:-1]):
        ahead = levels[k + 1 : k + 4]
        if level < _LEVEL_SCATTER * ahead[0] and level < _LEVEL_FALL * min(ahead):
            return float(np.sqrt(np.mean(np.square(levels[k : k + 2]))))
    return levels[-1]


def _segment_level(t: Array, c: Array, noise: Noise) -> float:
    """Compare what a cubic trend leaves of a segment with what it would leave of unit noise."""
    stride = len(t) // _SEGMENT_POINTS + 1
    t, c = t[::stride], c[::stride]
    plain = float(np.sqrt(np.mean(c**2)))
    if len(t) < _MIN_SCATTER:
        return plain
    trend = np.polynomial.legendre.legvander(2 * (t - t[0]) / (t[-1] - t[0]) - 1, _TREND_DEGREE)
    rest = np.linalg.qr(trend, mode="complete").Q[:, _TREND_DEGREE + 1 :]
    variances, modes = np.linalg.eigh(rest.T @ noise.correlation(t[:, None] - t) @ rest)
    # Each strong mode counts alike ...
    strong = variances > min(_STRONG_SHARE * variances[-1], variances[-_MIN_SCATTER:][0])
    strong &= variances > _NEGLIGIBLE_SHARE * variances[-1]
    variances, excess = variances[strong], (c @ rest @ modes[:, strong]) ** 2 - noise.white**2
    square = np.mean(excess / variances)
    for _ in range(3):  # ... except for those that the white noise drowns
        trust = 1 / (max(square, 0) + (noise.white**2 + 1e-100) / variances) ** 2
        square = np.average(excess / variances, weights=trust)
    return min(float(np.sqrt(max(square, 0))), _MAX_OVER_VALUES * plain)


def signal_window(t: Array, c: Array, noise: Noise) -> float:
    """Return the largest lag worth fitting: a margin beyond where the signal sinks into noise."""
    floor = max(_LOUD * noise.total, _INAUDIBLE)
    energy = np.concatenate([[0], np.cumsum(c**2)])
    start = np.unique(np.geomspace(1, len(t) - 1, _WINDOW_TRIALS).astype(int))
    reach = np.maximum(_STRETCH_FACTOR * t[start], t[start] + 2 * noise.duration)
    stop = np.maximum(np.searchsorted(t, reach), start + 1)
    loud = energy[stop] - energy[start] > floor**2 * (stop - start)
    for lag in t[start]:
        # A beat or a zero crossing is quiet too, but not for as long again.
        if not loud[(t[start] >= lag) & (t[start] <= 2 * lag)].any():
            end = max(WIDENING * lag, lag + _MARGIN_ERRORS * noise.duration, _MIN_WINDOW)
            return float(min(t[-1], end))
    return float(t[-1])
