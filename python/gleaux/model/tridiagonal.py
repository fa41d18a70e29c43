"""The final Lanczos sweep, which makes a step cost O(N)."""

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import FitError, InputError
from gleaux.model.extended import Model
from gleaux.model.rates import spanning_times

_TOLERANCE = 1e-7
# Auxiliary variables larger than 1e4 times V would cancel too many digits in each step.
_MAX_VARIANCE = 1e8


def lanczos_sweep(drift: Array, noise: Array) -> tuple[Array, Array]:
    """Return ``T = U^-1 A U``, tridiagonal, and ``G = U^-1 L``, where U leaves V as it is."""
    size = len(drift)
    columns, rows = np.eye(size), np.eye(size)  # of U and of U^-1
    for j in range(1, size):
        column, row = drift @ columns[:, j - 1], rows[j - 1] @ drift
        for _ in range(2):  # once is not enough to keep them biorthogonal
            column -= columns[:, :j] @ (rows[:j] @ column)
            row -= (row @ columns[:, :j]) @ rows[:j]
        product = row @ column
        if abs(product) <= 1e-12 * np.linalg.norm(row) * np.linalg.norm(column):
            raise FitError("the Lanczos sweep broke down")
        scale = np.sqrt(abs(product))
        columns[:, j], rows[j] = column * scale / product, row / scale
    return np.triu(np.tril(rows @ drift @ columns, 1), -1), rows @ noise


def in_lag_unit(dense: Model, unit: float, time_unit: str | None, variance: float | None) -> Model:
    """Finish a model that was fitted with `unit` as its unit of time."""
    scaled = tridiagonalise(dense)
    return Model(scaled.T / unit, scaled.G / np.sqrt(unit), time_unit, variance)


def tridiagonalise(dense: Model) -> Model:
    """Return the model with a tridiagonal T, or unchanged where that cannot be had accurately."""
    if dense.is_tridiagonal:
        return dense
    try:
        banded = Model(*lanczos_sweep(dense.T, dense.G), dense.time_unit, dense.variance)
    except (FitError, InputError):
        return dense
    times = spanning_times(dense.T, 200)
    accurate = (
        np.abs(banded.vacf(times) - dense.vacf(times)).max() < _TOLERANCE
        and abs(banded.covariance[0, 0] - dense.covariance[0, 0]) < _TOLERANCE
        and banded.covariance.max() < _MAX_VARIANCE
    )
    return banded if accurate else dense
