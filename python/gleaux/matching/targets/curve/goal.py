"""What a group is to match: its target VACF, with what a fit says of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.kinds import Kernel, Msd, Vacf
from gleaux.fitting import fit
from gleaux.fitting.result import FitResult
from gleaux.model import Model
from gleaux.model.fit_errors import FitErrors
from gleaux.model.rates import decay_time
from gleaux.units import time_factor

# A model as a target counts up to where it is this small.
_DECAYED = 1e-4
# A slope that is less than this share of a model's fastest rate is a fit's regularisation.
_NO_SLOPE = 1e-4
# A bath follows some of a target's noise, as a fit does, so it misses by about that fit's residual.
_RESIDUAL_MARGIN = 1.5


@dataclass(frozen=True, eq=False)
class TargetCurve:
    """A target in the simulation's unit of time, scaled to start at 1.

    Attributes:
        model: A free particle with that VACF. Its `variance` is in the target's own units.
        lags, deviation: The data minus the model, up to where the signal ends.
        noise: The standard error of the data.
        diffusion_error: That of their integral over all lags.
        stated_unit: The unit of time that the target named, if any.
        is_one_axis: Whether it is known to be no sum over axes.
        particles: ``atoms`` or ``centres``, if its file says which it has followed.
    """

    model: Model
    zero_slope: bool
    lags: Array
    deviation: Array
    noise: float = 0.0
    diffusion_error: float = 0.0
    stated_unit: str | None = None
    is_one_axis: bool = False
    particles: str | None = None

    @classmethod
    def from_target(
        cls,
        target: Vacf | Kernel | Msd | FitResult | Model,
        time_unit: str,
        given_unit: str | None = None,
    ) -> Self:
        """Fit a curve, or take a model with the errors of its fit. `given_unit` is that of a
        target that states none."""
        stated = (target.model if isinstance(target, FitResult) else target).time_unit or given_unit
        factor = time_factor(stated, time_unit)
        if isinstance(target, Model):
            goal = cls._from_model(target, target.fit_errors, factor, time_unit)
            return replace(goal, stated_unit=stated)
        result = target if isinstance(target, FitResult) else fit(target)
        goal = cls._from_model(result.model, result.model.fit_errors, factor, time_unit)
        axes = result.data.facts.get("axes")
        is_one_axis = axes is not None and axes.source != "assumption"
        fact = result.data.facts.get("particles")
        particles = fact.value if fact else None
        goal = replace(goal, stated_unit=stated, is_one_axis=is_one_axis, particles=particles)
        if not isinstance(result.data, Vacf):
            return goal
        lags = factor * result.data.t[: len(result.residual)]
        return replace(goal, zero_slope=result.zero_slope, lags=lags, deviation=-result.residual)

    @classmethod
    def _from_model(cls, given: Model, errors: FitErrors | None, factor: float, unit: str) -> Self:
        model = Model(given.T / factor, given.G / np.sqrt(factor), unit, given.variance)
        zero_slope = bool(model.friction < _NO_SLOPE * np.abs(np.linalg.eigvals(model.T)).max())
        errors = (errors or FitErrors(0, 0)).with_times_scaled(factor)
        end, noise = min(decay_time(model, _DECAYED), errors.window or np.inf), errors.noise
        if noise is None:  # a friction that is off by some share moves C by that share of itself
            size = np.sqrt(np.mean(model.vacf(np.linspace(0, end, 1000)) ** 2))
            noise = float(size * errors.diffusion / max(model.diffusion, errors.diffusion))
        return cls(model, zero_slope, np.array([0, end]), np.zeros(2), noise, errors.diffusion)

    @property
    def scatter(self) -> float:
        """The part of the noise that no bath will follow."""
        return min(self.noise, _RESIDUAL_MARGIN * float(np.sqrt(np.mean(self.deviation**2))))

    def falls_to(self, level: float) -> float:
        """Return the first time at which the model is below a level, or else the last lag."""
        t = self.fine_lags
        return float(t[np.argmax(self._fine_vacf < level)] or t[-1])

    @property
    def fine_lags(self) -> Array:
        """Lags that resolve any first decay."""
        return np.concatenate([[0], np.geomspace(1e-7 * self.lags[-1], self.lags[-1], 8000)])

    @cached_property
    def _fine_vacf(self) -> Array:
        return self.model.vacf(self.fine_lags)

    def curve(self, t: Array) -> Array:
        """Return the data at other lags; the model bridges the gaps."""
        return self.model.vacf(t) + np.interp(t, self.lags, self.deviation)
