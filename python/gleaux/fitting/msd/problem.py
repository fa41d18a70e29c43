"""The least-squares problem for log MSD. Time is in units of the first lag."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.automatic.bath import Bath

# Below this size of rate times lag, the series keeps more digits than the closed form.
_SERIES = 0.02


@dataclass(frozen=True, eq=False)
class Particle:
    """A free particle in a bath, with log kT/m."""

    bath: Bath
    log_variance: float

    @cached_property
    def _modes(self) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        rates, vectors = np.linalg.eig(self.bath.drift)
        return (
            rates.astype(complex),
            vectors.astype(complex),
            np.linalg.inv(vectors).astype(complex),
        )

    def _curves(self, t: Array) -> tuple[ComplexArray, ComplexArray]:
        """Return each mode's MSD by columns, and its derivative by the rate."""
        z = np.outer(t, self._modes[0])
        small = np.abs(z) < _SERIES
        safe = np.where(small, 1, z)
        grown = np.exp(np.maximum(safe.real, -50) + 1j * safe.imag) - 1
        value = np.where(
            small, 1 / 2 + z * (1 / 6 + z * (1 / 24 + z / 120)), (grown - safe) / safe**2
        )
        slope = np.where(small, 1 / 6 + z * (1 / 12 + z / 40), (grown / safe - 2 * value) / safe)
        squares = (2 * t[:, None] ** 2).astype(complex)
        return squares * value, squares * t[:, None] * slope

    def _msd(self, curves: ComplexArray) -> Array:
        _, vectors, inverse = self._modes
        return np.asarray(np.maximum((curves @ (vectors[0] * inverse[:, 0])).real, 1e-300))

    def log_msd(self, t: Array) -> Array:
        """Return log MSD."""
        return np.log(self._msd(self._curves(t)[0])) + self.log_variance

    def jacobian(self, t: Array) -> Array:
        """Return its derivatives by the bath's parameters, and by `log_variance`."""
        rates, vectors, inverse = self._modes
        curves, slopes = self._curves(t)
        mixing = (
            (inverse * vectors[0][:, None])
            @ self.bath.drift_derivatives()
            @ (vectors * inverse[:, 0])
        )
        gaps = rates[:, None] - rates + np.eye(len(rates))
        weights = ((mixing + mixing.swapaxes(1, 2)) * (1 - np.eye(len(rates))) / gaps).sum(axis=2)
        change = (curves @ weights.T + slopes @ np.diagonal(mixing, axis1=1, axis2=2).T).real
        return np.column_stack([change / self._msd(curves)[:, None], np.ones(len(t))])


@dataclass(frozen=True, eq=False)
class Problem:
    """Samples of log MSD with their weights, and whether kT/m is to be fitted too."""

    t: Array
    values: Array
    weights: Array
    free_variance: bool

    def residuals(self, particle: Particle) -> Array:
        """Return the weighted deviations."""
        return self.weights * (particle.log_msd(self.t) - self.values)

    def misfit(self, particle: Particle) -> float:
        """Return their sum of squares, which is infinite where round-off has taken over."""
        return float(np.nan_to_num(np.sum(self.residuals(particle) ** 2), nan=np.inf))

    def jacobian(self, particle: Particle) -> Array:
        """Return their derivatives."""
        jacobian = self.weights[:, None] * particle.jacobian(self.t)
        jacobian[:, -1] *= self.free_variance
        return jacobian

    def refine(self, start: Particle, steps: int) -> Particle:
        """Improve a particle for at most `steps` evaluations."""
        origin = np.append(start.bath.parameters, start.log_variance)
        # Couplings span many decades, so each moves on its own scale, which a weak tether holds.
        scale = np.ones(len(origin))
        sizes = np.abs(origin[start.bath.size : -1])
        scale[start.bath.size : -1] = sizes + 1e-4 * sizes.max()
        tether = 1e-3 * np.sqrt(self.misfit(start) / len(origin))

        @lru_cache(maxsize=1)
        def particle_at(key: bytes) -> Particle:
            parameters = origin + scale * np.frombuffer(key)
            return Particle(Bath(parameters[:-1], start.bath.limits), float(parameters[-1]))

        def residuals(step: Array) -> Array:
            return np.append(self.residuals(particle_at(step.tobytes())), tether * step)

        def jacobian(step: Array) -> Array:
            rows = self.jacobian(particle_at(step.tobytes())) * scale
            return np.vstack([rows, tether * np.eye(len(step))])

        try:
            with np.errstate(all="ignore"):
                found = scipy.optimize.least_squares(
                    residuals,
                    np.zeros(len(origin)),
                    jacobian,
                    method="trf",
                    ftol=1e-4,
                    gtol=None,
                    max_nfev=steps,
                )
        except (np.linalg.LinAlgError, ValueError):  # rates met exactly, so there is no eigenbasis
            return start
        return particle_at(found.x.tobytes())
