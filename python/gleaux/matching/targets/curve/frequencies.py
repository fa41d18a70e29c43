"""The Laplace transforms in which baths and runs are compared. Time is in samples."""

from collections.abc import Callable

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.matching.targets.curve.plan import CurvePlan
from gleaux.model import Model
from gleaux.model.response import transform

# The real part of s is this over the window, plus a share of the frequency, and neighbouring
# frequencies lie about that far apart, so that they resolve all that the damping leaves.
_LEAST_DAMPING, _DAMPING_SHARE, _STEP = 1.5, 0.02, 1.2
# Nearer to pi, the samples would confuse a frequency with its alias.
_HIGHEST = 2.5
# Missing D by its tolerance costs as much as this share of the tolerance in rms.
_DIFFUSION_WORTH = 0.7
# These frequencies can place the window's end to this share of its length.
_EDGE = 1 / 12
# Where a solvent would give more than this share of a target's mobility, the forces hold the atoms.
_MOST_FROM_SOLVENT = 0.75


class Frequencies:
    """Points s, and the weights of deviations there.

    Attributes:
        weights: By Parseval's theorem they give about the mean square over the window. They grow
            toward s = 0, to hold the running integral too.
        worth: That of a deviation of D.
        target: The target's transform.
        target_tail: The part of the target's friction whose memory outlasts the window, as far as
            no solvent gives it.
        solvent: What a solvent adds to 1 / B(s), or 0. It comes from a function of s in the
            system's units.
    """

    def __init__(
        self,
        goal: TargetCurve,
        plan: CurvePlan,
        solvent: Callable[[ComplexArray], ComplexArray] = np.zeros_like,
    ) -> None:
        self.plan = plan
        least = _LEAST_DAMPING / plan.lags
        count = np.log1p(_DAMPING_SHARE * _HIGHEST / least) / (_DAMPING_SHARE * _STEP)
        damping = least * np.exp(_DAMPING_SHARE * _STEP * (np.arange(int(count)) + 0.5))
        self.s = s = np.asarray(damping + 1j * (damping - least) / _DAMPING_SHARE, dtype=complex)
        self.worth = worth = (
            _DIFFUSION_WORTH * plan.tolerance * plan.spacing / plan.diffusion_tolerance
        )
        self.weights = np.sqrt(_STEP * damping / (np.pi * plan.lags)) * np.hypot(
            1, worth / np.abs(s)
        )
        # The inverse transform of C(s) / s at the window's end. The value at s = 0 would not do:
        # a bath could set it by what it does beyond the window, where no run shows that.
        smoothed_end = np.exp(s * plan.lags + (_EDGE * plan.lags * s) ** 2 / 2)
        steps = _STEP * damping * (1 - 1j * _DAMPING_SHARE)
        self._integral = smoothed_end * steps / (np.pi * s)
        self._smooth = goal.model.vacf(plan.t)
        self._smooth_transform = transform(plan.spacing * goal.model.T, self.s)
        self.target = self.transform(goal.curve(plan.t))
        inverse_frictions = solvent(np.append(0, s) / plan.spacing) / plan.spacing
        steady, self.solvent = inverse_frictions[0], inverse_frictions[1:]
        # Trust it only while it is a correction; a solid's is endless.
        within = float(self.integral(self.bath_for(self.bath_friction(goal.model))))
        tail = float(_bath_for(np.array(plan.spacing / goal.model.diffusion), steady).real) - within
        self.target_tail = tail if abs(tail) < within / 2 else 0.0

    def transform(self, c: Array) -> ComplexArray:
        """Transform a curve on the plan's lags. The target's model continues it, since a cut-off
        would ring, and leaves the trapezoid rule only the small rest."""
        rest, lags = c - self._smooth, np.arange(len(c))
        sums = [np.trapezoid(rest * np.exp(-s * lags)) for s in self.s]
        return np.asarray(self._smooth_transform + sums)

    def friction(self, transformed: ComplexArray) -> ComplexArray:
        """Return the total friction ``K(s) = 1 / C(s) - s``."""
        return np.asarray(1 / transformed - self.s)

    def bath_friction(self, bath: Model) -> ComplexArray:
        """Return B(s), the friction of a free particle in this bath."""
        return self.friction(transform(self.plan.spacing * bath.T, self.s))

    def left_by_solvent(self, bath: ComplexArray) -> ComplexArray:
        """Return the share of a bath's B(s) that a particle feels, since the solvent gives way."""
        return np.asarray(1 / (1 + self.solvent * bath))

    def bath_for(self, friction: ComplexArray) -> ComplexArray:
        """Return the B(s) under which a free particle feels this friction."""
        return _bath_for(friction, self.solvent)

    def integral(self, transformed: ComplexArray) -> Array:
        """Return the integral over the window of what has this transform, along the first axis."""
        return np.asarray((self._integral @ transformed).real)

    def weigh(self, deviations: ComplexArray) -> Array:
        """Turn deviations at each s, along the first axis, into residuals. The last is D's."""
        weighted = (self.weights * deviations.T).T
        return np.concatenate(
            [weighted.real, weighted.imag, self.worth * self.integral(deviations)[None]]
        )

    def misfit(self, transformed: ComplexArray) -> float:
        """Return the sum of squared residuals against the target."""
        return float(np.sum(self.weigh(transformed - self.target) ** 2))


def _bath_for(friction: ComplexArray, solvent: ComplexArray) -> ComplexArray:
    share = friction * solvent
    return np.asarray(friction / (1 - share / np.maximum(np.abs(share) / _MOST_FROM_SOLVENT, 1)))
