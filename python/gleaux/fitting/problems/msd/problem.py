"""The least-squares problem for an MSD. Time is in units of the first lag, and the MSD in units of
its first value."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.noise.components import likeliest_covariance
from gleaux.fitting.problems.correlated import CorrelatedProblem
from gleaux.fitting.problems.msd.noise import noise_shapes
from gleaux.fitting.search.bath import Bath
from gleaux.fitting.search.modes import Modes
from gleaux.model import Model
from gleaux.model.tridiagonal import in_lag_unit

# No fit is held to a smaller relative error.
ACCURACY = 2e-3
# From this relative error on, a sample is far from Gaussian, and soon counts for nothing.
SKEWED = 0.3
# Nor is any file taken to have more digits than this.
_DIGITS = 1e-5
# The relative variance of a single squared displacement, which no mean of them exceeds.
_ONE_SQUARE = 2.0
# Below this size of rate times lag, the series keeps more digits than the closed form.
_SERIES = 1e-3


def _twice_integrated(z: ComplexArray) -> ComplexArray:
    """Return ``(exp(z) - 1 - z) / z^2``."""
    small = np.abs(z) < _SERIES
    safe = np.where(small, 1, z)
    grown = np.exp(safe, out=np.zeros_like(z), where=safe.real > -40)
    return np.where(small, 1 / 2 + z * (1 / 6 + z / 24), (grown - 1 - safe) / (safe * safe))


@dataclass(frozen=True, eq=False)
class Particle(Bath):
    """A free particle in a bath. After the bath's parameters come log kT/m, and the constant that
    errors of the positions add to the MSD. Each is fitted only if it is free."""

    free_variance: bool = False
    free_constant: bool = False
    extras = 2

    @property
    def variance(self) -> float:
        """kT/m."""
        return float(np.exp(self.parameters[-2]))

    @property
    def constant(self) -> float:
        """What the MSD has beyond the motion. Blur can make it negative, but not in free flight."""
        return float(self._sign * self.parameters[-1])

    @property
    def _sign(self) -> float:
        return -1.0 if self.free_variance and self.parameters[-1] < 0 else 1.0

    @property
    def scales(self) -> Array:
        return np.append(super().scales, [self.free_variance, self.free_constant])

    @cached_property
    def modes(self) -> Modes:
        """Those of the VACF."""
        return Modes(self.drift, *2 * [np.eye(self.size + 1)[0]])

    def msd(self, t: Array) -> Array:
        """Return the MSD, with the constant at all lags but 0."""
        shapes = _twice_integrated(np.outer(t, self.modes.rates))
        motion = 2 * self.variance * t**2 * (shapes @ self.modes.weights).real
        return np.asarray(np.maximum(motion + self.constant * (t > 0), 1e-300))

    def derivatives(self, t: Array) -> Array:
        """Return those of the MSD by each parameter."""
        z = np.outer(t, self.modes.rates)
        shapes, drift = _twice_integrated(z), self.drift_derivatives()
        slopes = np.where(np.abs(z) < _SERIES, 1 / 6 + z / 12, (1 + (z - 2) * shapes) / z)
        unchanged = np.zeros(drift.shape[:2])
        by_bath = self.modes.changes(
            shapes, slopes * (t[:, None] + 0j), (drift, unchanged, unchanged)
        )
        motion = np.column_stack([by_bath, (shapes @ self.modes.weights).real])
        return np.column_stack(
            [2 * self.variance * t[:, None] ** 2 * motion, [self._sign] * len(t)]
        )

    def spectrum(self, frame: float, frequencies: Array) -> Array:
        """Return that of the positions, `frame` apart. Aliases are included."""
        rates, turn = self.modes.rates, np.sin(frequencies[:, None] * frame / 2) ** 2
        damping = np.tanh(-rates * frame / 2)
        # Each mode diffuses, less a stationary part that decays at its rate.
        stationary = damping / (damping**2 + (1 - damping**2) * turn)
        modes = (-rates * frame / (2 * turn) - stationary) / rates**2
        motion = np.abs((modes @ self.modes.weights).real)
        return np.asarray(self.variance * motion + max(self.constant, 0) / 2)


@dataclass(frozen=True, eq=False)
class MsdSamples:
    """The fitted lags. `errors` are relative, `frame` is the spacing of the positions, and `units`
    has those of time and of the MSD."""

    t: Array
    msd: Array
    errors: Array | None
    frame: float
    units: tuple[float, float]
    time_unit: str | None

    def covariance(self, like: Particle, close: Array, followed: Array) -> Array:
        """Return that of the MSD of a particle that moves `like` this one, over the data.

        The level is that of the deviations from a `close` curve, less what the columns of
        `followed` and a smooth trend in log t can explain.
        """
        shapes = noise_shapes(self.t, self.frame, like.msd, lambda w: like.spectrum(self.frame, w))
        # Errors go with the expected values. Weights by the data would favour the low ones.
        expected, scatter = like.msd(self.t), np.eye(len(self.t))
        followed = np.hstack([followed, self.trend * close[:, None]]) / expected[:, None]
        found = likeliest_covariance(
            (self.msd - close) / expected, followed, shapes, _DIGITS**2 * scatter
        )
        found *= min(1, _ONE_SQUARE / found.max())
        doubt = np.diag(found) / SKEWED**2
        found += found * np.outer(doubt, doubt) + np.diag(np.diag(found) * doubt**2 / 10)
        scale = np.outer(*2 * [expected / self.msd])
        found, usual = found * scale, shapes[0] * scale
        if self.errors is not None:  # what they have beyond that level goes to the usual shape
            found += usual * max(np.median((self.errors**2 - np.diag(found)) / np.diag(usual)), 0)
        return np.asarray(found + ACCURACY**2 * scatter)

    @property
    def trend(self) -> Array:
        """The columns of a polynomial in log t with three terms a decade."""
        place = np.log10(self.t)
        return np.polynomial.legendre.legvander(2 * place / place[-1] - 1, 2 + int(3 * place[-1]))


class MsdProblem(CorrelatedProblem[Particle]):
    """Grows a particle from `plain`, which has no memory."""

    def __init__(self, samples: MsdSamples, plain: Particle, max_aux: int) -> None:
        self._samples, self._plain = samples, plain
        self.sizes = range(plain.limits.zero_slope, max_aux + 1)

    def deviations(self, bath: Particle) -> Array:
        return np.asarray(bath.msd(self._samples.t) / self._samples.msd - 1)

    def derivatives(self, bath: Particle) -> Array:
        return np.asarray(bath.derivatives(self._samples.t) / self._samples.msd[:, None])

    def covariance_beside(self, bath: Particle, closest: Particle) -> Array:
        t = self._samples.t
        return self._samples.covariance(
            bath, closest.msd(t), closest.derivatives(t) * closest.scales
        )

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
        for place in sorted({worst, *np.linspace(0, len(t) - 1, 4).astype(int)}):
            rate = np.clip(1 / t[place], 2 * limits.slowest, limits.fastest / 2)
            starts.append(last.extended(np.array([-rate + 0j]), frictions[place] * rate))
        for factor in (1, 4) if size > 1 else ():
            rate = min(factor / t[worst], limits.fastest / 2) * (-0.4 + 1j)
            pair = np.array([rate, rate.conjugate()])
            starts.append(
                smaller.get(size - 2, self._plain).extended(pair, frictions[worst] * abs(rate))
            )
        return starts
