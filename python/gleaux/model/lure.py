"""The noise of a drift, from the regularised Lur'e equations."""

import numpy as np
import scipy

from gleaux.arrays import Array
from gleaux.errors import FitError

_TOLERANCE = 1e-6


def lure_noise(drift: Array) -> Array:
    """Return L with ``A S + S A' = -L L'`` for some covariance ``S = diag(1, S0)``.

    The drift is ``A = [[-delta, b'], [-c, A0]]`` with delta > 0. A solution exists exactly when
    its transfer function is positive real.
    """
    delta, b, c = -drift[0, 0], drift[0, 1:], -drift[1:, 0]
    if delta <= 0 or np.linalg.eigvals(drift).real.max() >= 0:
        raise FitError("the model is not positive real")
    if len(drift) == 1:
        return np.sqrt([2 * delta])
    riccati = 2 * delta * drift[1:, 1:] - np.outer(c, b)
    try:
        inner = scipy.linalg.solve_continuous_are(riccati.T, b[:, None], np.outer(c, c), [[-1.0]])
    except (np.linalg.LinAlgError, ValueError):
        raise FitError("the model is not positive real") from None
    noise = np.concatenate(([2 * delta], c - inner @ b)) / np.sqrt(2 * delta)

    # The solver can return a matrix that solves nothing, without a word.
    flow = drift @ scipy.linalg.block_diag(1.0, inner)
    residual = flow + flow.T + np.outer(noise, noise)
    if not np.abs(residual).max() <= _TOLERANCE * np.abs(flow).max():
        raise FitError("the model is not positive real")
    return np.asarray(noise)
