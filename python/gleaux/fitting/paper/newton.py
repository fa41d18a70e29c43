"""Newton's iteration on y_1, for a Prony series with zero slope at t = 0."""

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import FitError
from gleaux.fitting.paper.jacobi import jacobi_matrix

_MAX_STEPS = 20
_CONVERGED = 1e-10
# Round-off can stall the iteration well above convergence. In units of 1 / tau.
_ACCEPTABLE = 1e-4


def initial_slope(jacobi: Array, derivative: Array) -> tuple[float, float]:
    """Return ``Re (log J)_11`` and its derivative along `derivative`.

    This is the paper's block logarithm, written with divided differences in J's eigenbasis.
    """
    values, vectors = np.linalg.eig(jacobi)
    inverse = np.linalg.inv(vectors)
    logs = np.log(values.astype(complex))
    gaps = values[:, None] - values + np.eye(len(values))
    divided = (logs[:, None] - logs) / gaps + np.diag(1 / values)
    change = vectors[0] @ (divided * (inverse @ derivative @ vectors)) @ inverse[:, 0]
    return float((vectors[0] @ (logs * inverse[:, 0])).real), float(change.real)


def zero_slope_jacobi(samples: Array) -> Array:
    """Return the Jacobi matrix of the samples, with y_1 moved so that the slope vanishes."""
    samples = samples.copy()
    smallest, best = np.inf, None
    for _ in range(_MAX_STEPS):
        jacobi, derivative = jacobi_matrix(samples)
        slope, change = initial_slope(jacobi, derivative)
        if abs(slope) < smallest:
            smallest, best = abs(slope), jacobi
        if smallest < _CONVERGED or change == 0 or not abs(slope / change) < 1:
            break
        samples[1] -= slope / change
    if best is None or smallest > _ACCEPTABLE:
        raise FitError("Newton's iteration found no zero slope")
    return best
