"""The MSD of a free particle in a bath, with what a measurement adds to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.search.bath import Bath
from gleaux.fitting.search.modes import Modes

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
    """A free particle in a bath. After the bath's parameters come log kT/m, the constant that
    errors of the positions add to the MSD, and the speed of a drift. Each is fitted only if it is
    free."""

    free_variance: bool = False
    free_constant: bool = False
    free_speed: bool = False
    extras = 3

    @property
    def variance(self) -> float:
        """kT/m."""
        return float(np.exp(self.parameters[-3]))

    @property
    def constant(self) -> float:
        """What the MSD has beyond the motion. Blur can make it negative, but not in free flight."""
        return float(self._sign * self.parameters[-2])

    @property
    def speed(self) -> float:
        """The speed of the drift, which adds ``(speed t)^2`` to the MSD."""
        return float(self.parameters[-1])

    @property
    def diffusion(self) -> float:
        """D, which is kT/m over the friction at rest."""
        return float(self.variance / self.friction(np.zeros(1, complex))[0].real)

    @property
    def _sign(self) -> float:
        return -1.0 if self.free_variance and self.parameters[-2] < 0 else 1.0

    @property
    def scales(self) -> Array:
        return np.append(
            super().scales, [self.free_variance, self.free_constant, self.free_speed * self.speed]
        )

    @cached_property
    def modes(self) -> Modes:
        """Those of the VACF."""
        return Modes(self.drift, *2 * [np.eye(self.size + 1)[0]])

    def motion(self, t: Array) -> Array:
        """Return the MSD without the constant and the drift."""
        shapes = _twice_integrated(np.outer(t, self.modes.rates))
        return np.asarray(2 * self.variance * t**2 * (shapes @ self.modes.weights).real)

    def msd(self, t: Array) -> Array:
        """Return the MSD with the drift, and with the constant at all lags but 0."""
        added = self.constant * (t > 0) + (self.speed * t) ** 2
        return np.asarray(np.maximum(self.motion(t) + added, 1e-300))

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
            [
                2 * self.variance * t[:, None] ** 2 * motion,
                [self._sign] * len(t),
                2 * self.speed * t**2,
            ]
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
