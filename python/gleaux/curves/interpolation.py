"""A curve between its samples."""

from collections.abc import Callable
from functools import cache

import numpy as np
import scipy

from gleaux.arrays import Array


def interpolant(t: Array, c: Array) -> Callable[[Array], Array]:
    """Return the cubic spline through the samples.

    It is built only for lags that are not among them, since SciPy's splines take longer to import
    than a fit takes.
    """
    spline = cache(lambda: scipy.interpolate.CubicSpline(t, c))

    def values(lags: Array) -> Array:
        places = np.searchsorted(t, lags).clip(max=len(t) - 1)
        return c[places] if np.array_equal(t[places], lags) else np.asarray(spline()(lags))

    return values
