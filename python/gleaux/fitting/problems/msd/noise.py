"""The covariance of log MSD, for Gaussian motion with a given model's MSD."""

from collections.abc import Callable

import numpy as np

from gleaux.arrays import Array

# So many frequencies give the variance of any combination of the lags to a few percent.
_FREQUENCIES = 3000


def noise_shapes(
    t: Array, frame: float, msd: Callable[[Array], Array], spectrum: Callable[[Array], Array]
) -> list[Array]:
    """Return the covariances, each up to its level, of the ways in which an MSD gets its errors.

    They are: a mean over all time origins; a single origin; origins that run out at the last lag;
    and plain scatter. `spectrum` is that of the positions, and `frame` their spacing in time.
    """
    values = msd(t)
    # The mean over origins is a sum over the periodogram, whose values scatter independently.
    frequencies = np.geomspace(0.03 / t[-1], np.pi / frame, _FREQUENCIES)
    gains = np.sin(np.outer(t, frequencies) / 2) ** 2 * spectrum(frequencies) * np.sqrt(frequencies)
    gains /= values[:, None]
    # From one origin, two displacements have this covariance, and their squares its square.
    apart = np.abs(t[:, None] - t)
    shared = (values[:, None] + values - msd(apart.ravel()).reshape(apart.shape)) / 2
    single = shared**2 / np.outer(values, values)
    return [gains @ gains.T, single, single * np.outer(t, t) ** 2 / t[-1] ** 4, np.eye(len(t))]
