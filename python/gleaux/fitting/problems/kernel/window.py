"""How far a kernel is worth fitting. Its slow tail may be too low to see, and still hold much of
the friction. Lags are in units of the first step, and the kernel in units of its largest value."""

import numpy as np

from gleaux.arrays import Array, running_integral
from gleaux.fitting.noise.bartlett import Noise
from gleaux.fitting.noise.estimate import signal_window

# A tail is there if its integral is so many standard errors, at one of many ends that are tried.
_SIGNIFICANT = 4
# A smaller share of the friction is not worth a variable.
_RELEVANT = 3e-3
# After its first half, a tail is at most this share as high ...
_FALLEN = 0.5
# ... or at least no higher, if it stands so many times above its scatter.
_OVER_SCATTER = 3


def integral_error(t: Array, memory: Array, noise: Noise, low: float, high: float) -> float:
    """Return the standard error of the kernel's integral between two lags."""
    inside = (t >= low) & (t <= high)
    if inside.sum() < 5:
        return np.inf
    lags, values = t[inside], memory[inside]
    # The level may have come from early lags, and cannot be far above the values here.
    size = 2 * np.sqrt(np.trapezoid(values**2, lags) / np.ptp(lags))
    expected = noise.integral_error(lags, values) * size / max(noise.total, size, 1e-300)
    # Samples that lie far apart each have an error of their own, which high differences show.
    apart = np.linalg.norm(np.diff(values, 4) * np.diff(lags)[2:-1]) / np.sqrt(70)
    return float(max(expected, apart))


def stands_out(
    t: Array, memory: Array, noise: Noise, low: float, high: float, friction: float
) -> bool:
    """Tell whether the integral between two lags is clear, beside its noise and the `friction`."""
    area = abs(np.diff(np.interp([low, high], t, running_integral(memory, t)))[0])
    return bool(
        area > max(_SIGNIFICANT * integral_error(t, memory, noise, low, high), _RELEVANT * friction)
    )


def kernel_window(t: Array, memory: Array, noise: Noise, friction: float) -> float:
    """Return the end of the visible signal, or that of a tail beyond it."""
    start, end = signal_window(t, memory, noise), float(t[-1])
    while end > start:
        if stands_out(t, memory, noise, start, end, friction) and _fades(t, memory, start, end):
            return end
        end /= 2
    return start


def _fades(t: Array, values: Array, start: float, end: float) -> bool:
    """Tell a tail between two lags from the drift that a Volterra inversion gathers.

    That drift has a clear integral too. But it is as high at later lags, and lies within the
    scatter of the samples or grows.
    """
    middle = (start + end) / 2
    edges = np.append([start, middle], end * 2.0 ** np.arange(np.log2(t[-1] / end) + 1e-9))
    heights = np.abs(np.diff(np.interp(edges, t, running_integral(values, t))) / np.diff(edges))
    late = values[np.searchsorted(t, middle) - 1 : np.searchsorted(t, end, side="right")]
    limit = 1 if heights[1] > _OVER_SCATTER * late.std() else _FALLEN
    return bool(heights[1:].max() <= limit * heights[0])
