"""The least-squares problem for an MSD. Time is in units of the first lag, and the MSD in units of
its first value."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array, log_spaced_rows
from gleaux.fitting.problems.correlated import CorrelatedProblem
from gleaux.fitting.problems.msd.noise import MsdNoise
from gleaux.fitting.problems.msd.particle import Particle
from gleaux.model import Model
from gleaux.model.tridiagonal import in_lag_unit

# Memory that is too weak to earn a variable may still be there. It is allowed for at rates that are
# so many times lower than the model's slowest, each with this share of D as its standard deviation.
_UNSEEN_SLOWER = np.array([3.0, 10.0])
_UNSEEN_SHARE = 0.1
# It falls by at least so many e-folds within the lags. No data could bound a slower one.
_UNSEEN_DECAYS = 2.0


@dataclass(frozen=True, eq=False)
class MsdSamples:
    """The fitted lags. `units` has those of time and of the MSD."""

    t: Array
    msd: Array
    noise: MsdNoise
    units: tuple[float, float]
    time_unit: str | None


class MsdProblem(CorrelatedProblem[Particle]):
    """Grows a particle from `plain`, which has no memory."""

    noise_follows_model = True
    # The error of D allows for weak, slow modes already, through `unseen_memory`.
    widest_choice = 0.5

    def __init__(self, samples: MsdSamples, plain: Particle, max_aux: int) -> None:
        self._samples, self._plain = samples, plain
        self.sizes = range(plain.limits.zero_slope, max_aux + 1)

    def deviations(self, bath: Particle) -> Array:
        return np.asarray(bath.msd(self._samples.t) / self._samples.msd - 1)

    def derivatives(self, bath: Particle) -> Array:
        return np.asarray(bath.derivatives(self._samples.t) / self._samples.msd[:, None])

    def covariance_beside(self, bath: Particle, closest: Particle) -> Array:
        return self._samples.noise.estimate(bath, closest)[0]

    def unseen_memory(self, bath: Particle) -> tuple[Array, float]:
        t = self._samples.t[:, None]
        slowest = min(-bath.modes.rates.real.max(), 1)
        rates = np.maximum(slowest / _UNSEEN_SLOWER, _UNSEEN_DECAYS / t[-1])
        msds = 2 * bath.diffusion * (t + np.expm1(-rates * t) / rates)
        return msds / self._samples.msd[:, None], _UNSEEN_SHARE

    def diffusion_slopes(self, bath: Particle) -> Array:
        """Add those of D itself, which has the error of kT/m in it."""
        per_variance = super().diffusion_slopes(bath)
        by_variance = np.eye(len(bath.parameters))[-bath.extras]
        return np.vstack([per_variance, per_variance + by_variance])

    def to_model(self, bath: Particle) -> Model:
        time, square = self._samples.units
        variance = bath.variance * square / time**2
        return in_lag_unit(bath.to_model(), time, self._samples.time_unit, variance)

    def starts(self, smaller: Mapping[int, Particle], size: int) -> list[Particle]:
        """Add a decay or an oscillation: where the last fit misses most, and across the lags."""
        if size == 0:
            return [self._plain]
        t, limits, last = self._samples.t, self._plain.limits, smaller.get(size - 1, self._plain)
        # By the Einstein relation, the friction at a lag is about this.
        frictions = 2 * t * last.variance / self._samples.msd
        if size - 1 in smaller:
            worst = int(
                (np.abs(self.deviations(last)) / np.sqrt(np.diag(self.covariance))).argmax()
            )
        else:
            worst = int(frictions.argmin())
        starts = []
        for place in sorted({worst, *log_spaced_rows(t, 4)}):
            rate = np.clip(1 / t[place], 2 * limits.slowest, limits.fastest / 2)
            starts.append(last.extended(np.array([-rate + 0j]), frictions[place] * rate))
        for factor in (1, 4) if size > 1 else ():
            rate = min(factor / t[worst], limits.fastest / 2) * (-0.4 + 1j)
            pair = np.array([rate, rate.conjugate()])
            starts.append(
                smaller.get(size - 2, self._plain).extended(pair, frictions[worst] * abs(rate))
            )
        return starts
