"""Array types and checks that all layers share."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gleaux.errors import InputError

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]


def frozen_copy(values: ArrayLike, name: str) -> Array:
    """Return a read-only array of real numbers, or say why `values` is none."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as fault:
        raise InputError(f"{name} must be an array of real numbers: {fault}") from None
    array.flags.writeable = False
    return array


def require_positive(**values: float | None) -> None:
    """Refuse any given value that is not a positive, finite number."""
    for name, value in values.items():
        if value is not None and (not isinstance(value, Real | np.ndarray) or np.ndim(value)):
            raise InputError(f"`{name}` must be a number, not {type(value).__name__}")
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} must be a positive number, not {value:g}")


def running_integral(values: Array, t: Array) -> Array:
    """Return the trapezoid sums from the first sample on. SciPy's takes long to import."""
    return np.concatenate([[0], np.cumsum(np.diff(t) * (values[1:] + values[:-1]) / 2)])


def at_most(lags: Array, limit: float) -> NDArray[np.bool_]:
    """Tell which lags are within a limit that may have lost its last bits to a change of unit."""
    return lags <= limit * (1 + 1e-9)


def log_spaced_rows(lags: Array, count: int) -> NDArray[np.intp]:
    """Return up to `count` rows of positive lags, spread evenly over their decades."""
    # Round-off must not carry a wanted lag past its own row.
    wanted = np.geomspace(lags[0], lags[-1], count) * (1 - 1e-9)
    return np.unique(np.searchsorted(lags, wanted))
