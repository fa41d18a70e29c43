"""A run beside its target, and whether they agree."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.kinds import Vacf
from gleaux.fitting.noise.bartlett import Noise
from gleaux.fitting.noise.estimate import overlap_of
from gleaux.matching.precision import SIGNIFICANT
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.matching.targets.curve.plan import CurvePlan
from gleaux.model import Model

# A deviation counts from this many of its standard errors in the strict test. That is more than for
# a D, since the next bath would follow the last run's noise at many frequencies at once.
_STRICT_ERRORS = 2


@dataclass(frozen=True, eq=False)
class Comparison:
    """The VACF that a group had under a bath. Errors refer to C(0) = 1, and D is in kT/m."""

    goal: TargetCurve
    plan: CurvePlan
    bath: Model
    measured: Vacf
    integral_error: float = 0.0

    @cached_property
    def target(self) -> Array:
        """The target at the run's lags."""
        return self.goal.curve(self.plan.t)

    @cached_property
    def errors(self) -> Noise:
        """The run's noise, with lags in samples."""
        errors = np.zeros(1) if self.measured.error is None else self.measured.error
        late = errors[len(errors) // 3 :] / self.measured.c[0]  # where the signal adds nothing
        return Noise(
            *overlap_of(self._samples, self.measured.normalised),
            float(np.sqrt(np.mean(late**2))),
            0.0,
        )

    @property
    def _samples(self) -> Array:
        return np.arange(self.plan.lags + 1, dtype=float)

    @property
    def rms(self) -> float:
        """The root mean square deviation over the window."""
        return float(np.sqrt(np.mean((self.measured.normalised - self.target) ** 2)))

    @property
    def noise(self) -> float:
        """What the run's own noise adds to `rms`."""
        return float(np.sqrt(np.mean(self.errors.band(self._samples, self.target) ** 2)))

    @property
    def independent_errors(self) -> float:
        """How many the window holds."""
        return max(self.plan.lags / self.errors.duration, 1)

    @property
    def diffusion(self) -> float:
        """The run's integral over the window."""
        return float(np.trapezoid(self.measured.normalised, self.plan.t))

    @property
    def diffusion_error(self) -> float:
        """Its standard error. Bartlett's formula misses hops, and few parts can agree by chance."""
        error = self.errors.integral_error(self._samples, self.measured.normalised)
        return max(self.plan.spacing * error, self.integral_error)

    @property
    def target_diffusion(self) -> float:
        """The target's integral over the window."""
        return float(np.trapezoid(self.target, self.plan.t))

    @cached_property
    def target_diffusion_error(self) -> float:
        """Its standard error. That of the fit's D also covers the lags beyond, so it is a bound."""
        noise = Noise(*overlap_of(self._samples, self.target), self.goal.noise, 0.0)
        error = self.plan.spacing * noise.integral_error(self._samples, self.target)
        return min(error, self.goal.diffusion_error)

    @property
    def distance(self) -> float:
        """The deviations of curve and D together, in tolerances and whatever the noise."""
        miss = (self.diffusion - self.target_diffusion) / self.plan.diffusion_tolerance
        return float(np.hypot(self.rms / self.plan.tolerance, miss))

    def excess(self, strict: bool = False) -> float:
        """Return the deviation over what is allowed, so at most 1 if run and target agree.

        A strict test leaves out those of the target's errors that a bath could follow.
        """
        variance = self.noise**2 + (self.goal.scatter if strict else self.goal.noise) ** 2
        errors = _STRICT_ERRORS if strict else SIGNIFICANT
        chance = errors * np.sqrt(2 / self.independent_errors) * variance
        tolerated = self.plan.tolerance**2
        allowed = np.sqrt(variance + (max(tolerated, chance) if strict else tolerated + chance))
        error = np.hypot(self.diffusion_error, 0 if strict else self.target_diffusion_error)
        allowed_miss = self.plan.diffusion_tolerance + errors * error
        return float(
            max(self.rms / allowed, abs(self.diffusion - self.target_diffusion) / allowed_miss)
        )
