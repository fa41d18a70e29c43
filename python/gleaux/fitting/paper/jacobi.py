"""The paper's Algorithm 2: the Jacobi matrix of the moment functional, and its derivative."""

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import FitError


def jacobi_matrix(samples: Array) -> tuple[Array, Array]:
    """Return the tridiagonal J with ``e1' J^k e1 = y_k`` for all 2n samples, and dJ/dy_1.

    The samples must have y_0 = 1. Polynomials are arrays of n + 1 coefficients, lowest first,
    and a leading ``d`` marks a derivative with respect to y_1.
    """
    n = len(samples) // 2

    def moment(p: Array, dp: Array, q: Array, dq: Array) -> tuple[float, float]:
        """Return Phi[p q] and its derivative."""
        product = np.convolve(p, q)[: 2 * n]
        change = (np.convolve(dp, q) + np.convolve(p, dq))[: 2 * n]
        return float(product @ samples), float(change @ samples + product[1])

    def times_x(p: Array) -> Array:
        return np.concatenate(([0.0], p[:-1]))

    jacobi, derivative = np.zeros((n, n)), np.zeros((n, n))
    jacobi[0, 0], derivative[0, 0] = samples[1], 1.0
    u, du = np.eye(1, n + 1).ravel(), np.zeros(n + 1)
    previous, dprevious = np.zeros(n + 1), np.zeros(n + 1)
    sign, below, dbelow = 1.0, 0.0, 0.0
    for i in range(1, n):
        alpha, dalpha = jacobi[i - 1, i - 1], derivative[i - 1, i - 1]
        new = times_x(u) - alpha * u - below * previous
        dnew = times_x(du) - dalpha * u - alpha * du - dbelow * previous - below * dprevious
        square, dsquare = moment(new, dnew, new, dnew)
        if not 1e-100 < abs(square) < 1e100:
            raise FitError("the Lanczos recursion broke down")
        sigma, sign = np.sign(square) * sign, np.sign(square)
        gamma = np.sqrt(abs(square))
        dgamma = sign * dsquare / (2 * gamma)
        previous, dprevious = u, du
        u, du = new / gamma, (dnew - new * dgamma / gamma) / gamma
        below, dbelow = sigma * gamma, sigma * dgamma

        shifted, dshifted = moment(times_x(u), times_x(du), u, du)
        jacobi[i, i], derivative[i, i] = sign * shifted, sign * dshifted
        jacobi[i, i - 1], derivative[i, i - 1] = below, dbelow
        jacobi[i - 1, i], derivative[i - 1, i] = gamma, dgamma
    return jacobi, derivative
