"""The fit of a kernel: its spike, and the route for the rest. docs/fitting.md explains them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gleaux.arrays import Array, at_most
from gleaux.curves.kinds import Kernel
from gleaux.errors import FitError, InputError
from gleaux.fitting.kernel.as_correlation import as_correlation
from gleaux.fitting.kernel.through_vacf import through_vacf
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import MIN_SAMPLES

# A spike spans up to so many samples. It bends the curve this many times more sharply than all
# that follows, and by this share of its height.
_SPIKE_SAMPLES, _SHARPER, _SPIKE_SHARE = 4, 8, 0.1


def fit_kernel(
    data: Kernel,
    zero_slope: bool | None,
    max_aux: int,
    window: float | None,
    progress: Callable[[float], None],
) -> FitResult:
    """Take a spike as instantaneous friction, and fit the rest as an autocorrelation function."""
    if len(data.t) < MIN_SAMPLES + _SPIKE_SAMPLES:
        raise InputError(
            f"the kernel is too short: a fit needs {MIN_SAMPLES + _SPIKE_SAMPLES} samples"
        )
    if max_aux == 0:
        raise InputError("a kernel needs at least one auxiliary variable")
    memory, friction = _without_spike(data.t, data.c)
    if friction and zero_slope:
        raise InputError("the kernel starts with a spike, which is a slope of the VACF at t = 0")
    try:
        result = as_correlation(data, memory, friction, max_aux, window, progress)
    except (InputError, FitError):
        if not friction:
            raise
        result = through_vacf(data, memory, friction, max_aux, window, progress)
    inside = at_most(data.t, result.window)
    residual = (result.model.kernel(data.t[inside]) - memory[inside]) / (
        np.abs(memory).max() or data.c[0]
    )
    note = f"a spike at t = 0 was taken as the instantaneous friction {friction:.4g}"
    return replace(
        result,
        data=data,
        zero_slope=not friction,
        notes=(note,) * bool(friction),
        _residual=residual,
    )


def _without_spike(t: Array, kernel: Array) -> tuple[Array, float]:
    """Continue the smooth part back to 0, and return it with the area that lies above it."""
    bends = np.abs(np.diff(kernel[:50], 2))
    for count in range(1, _SPIKE_SAMPLES + 1):
        if bends[:count].max() > max(_SHARPER * bends[count:].max(), _SPIKE_SHARE * kernel[0]):
            near = slice(count, count + 4)
            memory = kernel.copy()
            memory[:count] = np.polynomial.Polynomial.fit(t[near], kernel[near], 2)(t[:count])
            area = float(np.trapezoid(kernel - memory, t))
            if area > 0:
                return memory, area
    return kernel, 0.0
