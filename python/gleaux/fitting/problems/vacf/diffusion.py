"""How well the data fix D."""

import numpy as np

from gleaux.arrays import Array
from gleaux.fitting.noise.bartlett import Noise
from gleaux.fitting.search.cascade import Cascade

# No tail of a fluid in three dimensions falls more slowly than with this power of time.
_HYDRODYNAMIC_POWER = 1.5


def diffusion_error(t: Array, c: Array, end: float, noise: Noise, model: Cascade) -> float:
    """Return the standard error of D, for a model that was fitted to the samples up to `end`.

    It has four parts. One is that of the data's integral. One lets the 95% interval allow all of
    the model's D beyond the window to be wrong. One is how far the data's integral moves away
    from the model's within twice the window, as it does with a tail too weak to see. The last lets
    a curve that is cut off go on as a power of time, which a few modes do not.
    """
    inside, beyond = t <= end, (t >= end) & (t <= 2 * end)
    statistical = noise.integral_error(t[inside], c[inside])
    tail = model.tail(t[inside][-1])
    drift = np.trapezoid(model.vacf(t[inside]) - c[inside], t[inside])
    drift = np.sqrt(max(drift**2 - statistical**2, 0))
    if beyond.sum() > 1:
        moved = np.trapezoid(c[beyond], t[beyond]) - tail
        drift += np.sqrt(max(moved**2 - noise.integral_error(t[beyond], c[beyond]) ** 2, 0))
    unseen = 0.0 if beyond.sum() > 1 else max(_power_tail(model, end) - abs(tail), 0) / 1.96
    return float(np.linalg.norm([statistical, tail / 2, float(drift), unseen]))


def _power_tail(model: Cascade, end: float) -> float:
    """Return the integral from `end` on of the power of time that a falling VACF has there."""
    late = model.vacf(np.linspace(end / 2, end, 50))
    if late.min() * late.max() <= 0:  # it rings, or has not reached its tail
        return 0.0
    power = max(np.log2(late[0] / late[-1]), _HYDRODYNAMIC_POWER)
    return float(abs(late[-1]) * end / (power - 1))
