"""A particle that was fitted to an MSD, and how far the data bear out its D."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gleaux.arrays import Array
from gleaux.fitting.plain import contradicts, doubling_lags, settled
from gleaux.fitting.problems.correlated import CorrelatedProblem, Solution
from gleaux.fitting.problems.msd.particle import Particle
from gleaux.fitting.problems.msd.problem import MsdSamples
from gleaux.fitting.verdict import POOR_MSD_FIT

# A miss of so many standard errors is none of the noise's: if it is typical and the largest is 2%,
# or at any lag if it is a factor of 2.
_MISS_OVER_NOISE = 3
VISIBLE = 0.02
# The intercept of a diffusing particle leaves the power of its MSD within these: that of a cage
# lowers it, and that of inertia raises it.
_DIFFUSIVE_POWERS = (0.8, 1.15)


@dataclass(frozen=True, eq=False)
class MsdSolution:
    """What the search has `found` for some samples, in their units."""

    samples: MsdSamples
    found: Solution[Particle]

    @property
    def particle(self) -> Particle:
        """The one that was chosen."""
        return self.found.bath

    @property
    def end(self) -> float:
        """The last lag, in the data's unit."""
        return float(self.samples.units[0] * self.samples.t[-1])

    @cached_property
    def band(self) -> Array:
        """The relative standard error of each sample."""
        errors = np.sqrt(np.diag(self.found.covariance)) * self.samples.msd
        return np.asarray(errors / self.particle.msd(self.samples.t))

    @cached_property
    def miss(self) -> float:
        """The largest relative miss if the noise does not explain the misses, and else 0."""
        # By ratios, since a trap takes at most all of the MSD, as its noise at long lags may.
        misses = np.abs(np.log(self.samples.msd / self.particle.msd(self.samples.t)))
        ratios = misses / self.band
        typical = np.mean(ratios**2) > _MISS_OVER_NOISE**2 and misses.max() > VISIBLE
        gross = (misses[ratios > _MISS_OVER_NOISE] > np.log(2)).any()
        return float(np.expm1(misses.max())) if typical or gross else 0.0

    def excess_slope(self, share: float = 1) -> float:
        """Return by what part of 2 D the model's slope exceeds that, over the doubling of the lag
        that ends at this `share` of the last."""
        end = share * self.samples.t[-1]
        rise = np.diff(self.particle.motion(np.array([end / 2, end])))[0]
        return float(rise / (end * self.particle.diffusion) - 1)

    @property
    def power(self) -> float:
        """The power of time with which the model's MSD grows over the last 2/3 of the lags."""
        third, whole = self.particle.motion(self.samples.t[-1] * np.array([1 / 3, 1]))
        return float(np.log(whole / third) / np.log(3))

    @property
    def extrapolated_share(self) -> float:
        """The share of D that depends on lags beyond the last. A curve that still grows with
        another power than 1 may hide any slower memory."""
        low, high = _DIFFUSIVE_POWERS
        # The closer the end is to free flight, the less it says of the friction.
        inertia = (self.power - high) / max(2 - self.power, VISIBLE)
        return max(abs(self.excess_slope()), low - self.power, inertia)

    @property
    def relative_error(self) -> float:
        """The standard error of D, over D."""
        return float(np.hypot(self.found.diffusion_error, self.extrapolated_share))

    @property
    def is_valid(self) -> bool:
        """Whether the model describes the data, and its D agrees with their slope."""
        diffusion = self.found.model.diffusion
        error = self.relative_error * diffusion
        agrees = not contradicts(diffusion, error, *self.plain_diffusion())
        return agrees and self.miss <= POOR_MSD_FIT

    @property
    def diffusive_share(self) -> float:
        """2 D t over the model's MSD without the drift, at the last lag."""
        particle, last = self.particle, self.samples.t[-1:]
        whole = particle.motion(last) + particle.constant
        return float((2 * particle.diffusion * last / whole)[0])

    def gain_over(self, other: "MsdSolution") -> float:
        """Return by how much this one lowers the chi-square of another for the same samples, less
        the penalty of any further parameters. Both are weighed by the noise of this one."""

        def score(one: Particle) -> float:
            deviations = one.msd(self.samples.t) / self.samples.msd - 1
            misfit = deviations @ np.linalg.solve(self.found.covariance, deviations)
            return float(misfit + CorrelatedProblem.penalty * np.count_nonzero(one.scales))

        return score(other.particle) - score(self.particle)

    def plain_diffusion(self) -> tuple[float, float]:
        """Return half the data's slope between doubling lags, where it has settled, and its error.
        Both are without the drift, and in multiples of kT/m in the data's unit of time."""
        t, msd = self.samples.t, self.samples.msd
        rows = np.unique([0, *np.searchsorted(t, doubling_lags(1, t[-1]) * (1 - 1e-9))])
        slopes = np.diff(np.eye(len(t))[rows], axis=0) / (2 * np.diff(t[rows]))[:, None]
        slopes *= self.samples.units[0] / self.particle.variance
        errors = np.sqrt(np.sum((slopes * msd) @ self.found.covariance * (slopes * msd), axis=1))
        return settled(slopes @ (msd - (self.particle.speed * t) ** 2), errors)
