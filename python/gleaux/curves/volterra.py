"""The memory kernel straight from a sampled VACF, as a cross-check that needs no model."""

import numpy as np
import scipy

from gleaux.arguments import positive, require_flags, require_type
from gleaux.arrays import Array
from gleaux.curves.kinds import Vacf
from gleaux.quantities import Scalar

_MAX_POINTS = 4000


def volterra_kernel(data: Vacf, end: Scalar, zero_slope: bool = True) -> tuple[Array, Array]:
    """Return lags up to about `end`, and the kernel per mass without its instantaneous part.

    Solves ``K(t) = -C''(t) + C'(0) C'(t) - int_0^t K(s) C'(t - s) ds`` by the trapezoid rule.
    """
    require_type(data, "data", Vacf, "a gleaux.Vacf")
    require_flags(zero_slope=zero_slope)
    end = positive(end, "end", data.time_unit)
    used = slice(0, int(np.searchsorted(data.t, end)) + 4)
    start = (1, 0.0) if zero_slope else "not-a-knot"
    spline = scipy.interpolate.CubicSpline(
        data.t[used], data.normalised[used], bc_type=(start, "not-a-knot")
    )
    step = max(data.t[1], end / _MAX_POINTS)
    t = np.arange(0, min(end, data.t[-1]) + step / 2, step)
    slope = spline(t, 1)
    kernel = slope[0] * slope - spline(t, 2)
    for k in range(1, len(t)):
        history = kernel[:k] @ slope[k:0:-1] - kernel[0] * slope[k] / 2
        kernel[k] = (kernel[k] - step * history) / (1 + step * slope[0] / 2)
    return t, kernel
