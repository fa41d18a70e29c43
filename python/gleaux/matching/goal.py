"""What a group is to match: its target VACF, with what a fit says of it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.kinds import Vacf
from gleaux.fitting import fit
from gleaux.model import Model
from gleaux.model.rates import decay_time
from gleaux.units import time_factor

# A model as a target counts up to where it is this small.
_DECAYED = 1e-4
# A slope that is less than this share of a model's fastest rate is a fit's regularisation.
_NO_SLOPE = 1e-4
# A bath follows some of a target's noise, as a fit does, so it misses by about that fit's residual.
_RESIDUAL_MARGIN = 1.5


@dataclass(frozen=True, eq=False)
class Goal:
    """A target in the simulation's unit of time, scaled to start at 1.

    Attributes:
        model: A free particle with that VACF.
        lags, deviation: The data minus the model, up to where the signal ends.
        noise: The standard error of the data.
        diffusion_error: That of their integral.
    """

    model: Model
    zero_slope: bool
    lags: Array
    deviation: Array
    noise: float = 0.0
    diffusion_error: float = 0.0

    @classmethod
    def from_target(cls, target: Vacf | Model, time_unit: str) -> Self:
        """Fit a curve, or take a model as exact."""
        factor = time_factor(target.time_unit, time_unit)
        if isinstance(target, Model):
            model = Model(target.T / factor, target.G / np.sqrt(factor), time_unit)
            zero_slope = model.friction < _NO_SLOPE * np.abs(np.linalg.eigvals(model.T)).max()
            return cls(model, zero_slope, np.array([0, decay_time(model, _DECAYED)]), np.zeros(2))
        result = fit(Vacf(factor * target.t, target.c, target.error, time_unit))
        lags = result.data.t[: len(result.residual)]
        goal = cls(result.model, result.zero_slope, lags, -result.residual)
        return replace(goal, noise=result.noise or 0, diffusion_error=result.diffusion_error or 0)

    @property
    def scatter(self) -> float:
        """The part of the noise that no bath will follow."""
        return min(self.noise, _RESIDUAL_MARGIN * float(np.sqrt(np.mean(self.deviation**2))))

    def curve(self, t: Array) -> Array:
        """Return the data at other lags; the model bridges the gaps."""
        return self.model.vacf(t) + np.interp(t, self.lags, self.deviation)
