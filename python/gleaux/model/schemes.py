"""What each integrator does to a free particle, exactly. Both are linear, so no run is needed."""

import math

import numpy as np

from gleaux.arrays import Array
from gleaux.model.extended import Model


def step_matrices(model: Model, timestep: float, integrator: str) -> tuple[Array, Array]:
    """Return A and g of the bath step ``X <- A X + g xi``."""
    step, noise = model._native.step_matrices(integrator, timestep)
    return step, np.array(noise)


def midpoint_timestep(model: Model, tolerance: float = 0.01) -> float:
    """Return a two-digit timestep up to which midpoint keeps the VACF within `tolerance`."""
    rates = np.linalg.eigvals(model.T)
    timestep = 1e-3 / float(np.abs(rates).max())
    for factor in (2.0, 1.1):
        while _midpoint_error(model, factor * timestep, -1 / rates.real.max()) <= tolerance:
            timestep *= factor
    shift = 10.0 ** (1 - math.floor(math.log10(timestep)))
    return float(f"{math.floor(timestep * shift) / shift:.2g}")


def _midpoint_error(model: Model, timestep: float, slowest_time: float) -> float:
    """Return the largest VACF error over lags that thin out by doubling."""
    per_octave = 32
    step, _ = step_matrices(model, timestep, "midpoint")
    state, stride, lag = np.eye(len(step))[0], 1, 0
    error = 0.0
    while lag * timestep < 3 * slowest_time:
        values = np.empty(per_octave)
        for index in range(per_octave):
            state = step @ state
            values[index] = state[0]
        lags = lag + stride * np.arange(1.0, per_octave + 1)
        error = max(error, float(np.abs(values - model.vacf(timestep * lags)).max()))
        step, stride, lag = step @ step, 2 * stride, lag + stride * per_octave
    return error
