"""How well the data fix D."""

from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array
from gleaux.fitting.automatic.cascade import Cascade
from gleaux.fitting.automatic.noise import Noise


@dataclass(frozen=True)
class DiffusionBudget:
    """What makes D uncertain.

    Attributes:
        statistical: The standard error of the data's integral over the window.
        extrapolated: The part of the model's D that lies beyond the window.
        drift: How far the data's integral moves away from the model's within twice the
            window, beyond what noise explains. A tail too weak to see in single samples does so.
    """

    statistical: float
    extrapolated: float
    drift: float

    @property
    def error(self) -> float:
        """A standard error whose 95% interval allows the extrapolated part to be all wrong."""
        return float(np.linalg.norm([self.statistical, self.extrapolated / 2, self.drift]))


def diffusion_budget(
    t: Array, c: Array, end: float, noise: Noise, model: Cascade
) -> DiffusionBudget:
    """Assess a model that was fitted to the samples up to `end`."""
    inside, beyond = t <= end, (t >= end) & (t <= 2 * end)
    statistical = noise.integral_error(t[inside], c[inside])
    tail = model.tail(t[inside][-1])
    drift = np.trapezoid(model.vacf(t[inside]) - c[inside], t[inside])
    drift = np.sqrt(max(drift**2 - statistical**2, 0))
    if beyond.sum() > 1:
        moved = np.trapezoid(c[beyond], t[beyond]) - tail
        drift += np.sqrt(max(moved**2 - noise.integral_error(t[beyond], c[beyond]) ** 2, 0))
    return DiffusionBudget(statistical, tail, float(drift))
