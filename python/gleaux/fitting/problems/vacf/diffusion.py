"""How well the data fix D."""

import numpy as np

from gleaux.arrays import Array
from gleaux.fitting.noise.bartlett import Noise
from gleaux.fitting.search.cascade import Cascade


def diffusion_error(t: Array, c: Array, end: float, noise: Noise, model: Cascade) -> float:
    """Return the standard error of D, for a model that was fitted to the samples up to `end`.

    It has three parts. One is that of the data's integral. One lets the 95% interval allow all of
    the model's D beyond the window to be wrong. The last is how far the data's integral moves away
    from the model's within twice the window, as it does with a tail too weak to see.
    """
    inside, beyond = t <= end, (t >= end) & (t <= 2 * end)
    statistical = noise.integral_error(t[inside], c[inside])
    tail = model.tail(t[inside][-1])
    drift = np.trapezoid(model.vacf(t[inside]) - c[inside], t[inside])
    drift = np.sqrt(max(drift**2 - statistical**2, 0))
    if beyond.sum() > 1:
        moved = np.trapezoid(c[beyond], t[beyond]) - tail
        drift += np.sqrt(max(moved**2 - noise.integral_error(t[beyond], c[beyond]) ** 2, 0))
    return float(np.linalg.norm([statistical, tail / 2, float(drift)]))
