"""The response ``left' exp(t A) right`` of a linear system, at many times."""

import numpy as np
import scipy

from gleaux.arrays import Array, ComplexArray

# Beyond this, cancellation between modes would cost more than about five digits.
_MAX_CONDITION = 1e5
_CHUNK = 1024


def response(matrix: Array, left: Array, right: Array, times: Array) -> Array:
    """Return ``left' exp(t matrix) right`` for each t >= 0, in the shape of `times`."""
    flat = times.ravel()
    values = np.zeros(flat.shape)
    if len(matrix) == 0:
        return values.reshape(times.shape)
    rates, vectors = np.linalg.eig(matrix)
    by_modes = np.linalg.cond(vectors) < _MAX_CONDITION
    weights = (left @ vectors) * np.linalg.solve(vectors, right) if by_modes else None
    for start in range(0, len(flat), _CHUNK):
        chunk = flat[start : start + _CHUNK]
        if weights is not None:
            values[start : start + _CHUNK] = (np.exp(np.outer(chunk, rates)) @ weights).real
        else:
            values[start : start + _CHUNK] = _by_steps(matrix, left, right, chunk)
    return values.reshape(times.shape)


def _by_steps(matrix: Array, left: Array, right: Array, times: Array) -> Array:
    """Use the matrix exponential, which needs no eigenvectors; twice only on an even grid."""
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    even = times[0] + step * np.arange(len(times))
    if step <= 0 or np.abs(times - even).max() > 1e-14 * times[-1]:
        return np.asarray(scipy.linalg.expm(times[:, None, None] * matrix) @ right @ left)
    propagator = scipy.linalg.expm(step * matrix)
    state = scipy.linalg.expm(times[0] * matrix) @ right
    values = np.empty(len(times))
    for index in range(len(times)):
        values[index], state = left @ state, propagator @ state
    return values


def transform(drift: Array, s: ComplexArray) -> ComplexArray:
    """Return the Laplace transform of a model's VACF, ``e1' (s - T)^-1 e1``."""
    identity = np.eye(len(drift))
    solved = np.linalg.solve(s[:, None, None] * identity - drift, identity[:, :1])
    return np.asarray(solved[:, 0, 0], dtype=complex)
