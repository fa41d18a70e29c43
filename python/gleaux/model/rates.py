"""The times over which a model moves."""

import numpy as np

from gleaux.arrays import Array
from gleaux.model.extended import Model


def spanning_times(drift: Array, count: int = 400, lifetimes: float = 5) -> Array:
    """Return log-spaced times, from before the fastest mode moves to when the slowest has died."""
    rates = np.linalg.eigvals(drift)
    return np.geomspace(0.1 / np.abs(rates).max(), -lifetimes / rates.real.max(), count)


def decay_time(model: Model, level: float = 0.005) -> float:
    """Return the time after which the VACF stays below `level`."""
    times = spanning_times(model.T, 2000, lifetimes=20)
    return float(times[np.abs(model.vacf(times)) > level][-1])
