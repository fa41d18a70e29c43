"""The least-squares problem for a kernel. Time is in units of its first step."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.noise.bartlett import Noise
from gleaux.fitting.noise.components import likeliest_levels
from gleaux.fitting.problems.correlated import CorrelatedProblem
from gleaux.fitting.screening import ACCURACY
from gleaux.fitting.search.bath import Bath
from gleaux.fitting.search.cascade import Limits
from gleaux.fitting.search.catalogue import Catalogue
from gleaux.model import Model
from gleaux.model.tridiagonal import in_lag_unit

# A bin is this share of its lag wide, which follows ten periods of an oscillation.
_BIN_WIDTH = 0.05
# A few modes cannot follow a real kernel more finely than this share of its noise.
_FINEST_SHARE = 0.1
# A spike spans up to so many samples. Its area, and with it the memory beneath, is known to about
# this share.
SPIKE_SAMPLES, _SPIKE_ERROR = 4, 0.01


class Bins:
    """Means over ever more samples. A tail that is too low to see in one may hold much friction."""

    def __init__(self, t: Array) -> None:
        places = np.where(t * _BIN_WIDTH < 1, t, (1 + np.log(_BIN_WIDTH * t + 1e-300)) / _BIN_WIDTH)
        _, self._first, self.counts = np.unique(np.round(places), True, return_counts=True)
        self.centres = self.means(t)
        self.edges = np.concatenate(
            [[0], (t[self._first[1:] - 1] + t[self._first[1:]]) / 2, t[-1:]]
        )
        # Evenly spaced lags with the same mean and variance stand for each bin's.
        variances = self.means((t - np.repeat(self.centres, self.counts)) ** 2)
        self._steps = np.where(
            self.counts > 1, np.sqrt(12 * variances / (self.counts**2 - 1).clip(1)), 1
        )

    def means(self, values: Array) -> Array:
        """Return each bin's."""
        return np.asarray(np.add.reduceat(values, self._first) / self.counts)

    def exponentials(self, rates: ComplexArray) -> ComplexArray:
        """Return the means of ``exp(rate t)`` by columns."""
        half = self._steps[:, None] * rates / 2
        first = np.exp(np.outer(self.centres, rates) - (self.counts[:, None] - 1) * half)
        return np.asarray(
            first
            * np.expm1(2 * self.counts[:, None] * half)
            / np.expm1(2 * half)
            / self.counts[:, None]
        )

    def mean_lags(self, rates: ComplexArray) -> ComplexArray:
        """Return the derivatives of those means' logarithms by the rate."""
        counts, half = self.counts[:, None], self._steps[:, None] / 2
        return np.asarray(
            self.centres[:, None]
            + half * (counts / np.tanh(counts * half * rates) - 1 / np.tanh(half * rates))
        )


class KernelProblem(CorrelatedProblem[Bath]):
    """The deviations are those of the memory in each bin, and then that of the spike's area.

    `noise` is in units of `height`, and `unit` is the first step in the data's `time_unit`.
    """

    def __init__(
        self,
        t: Array,
        memory: Array,
        spike: float,
        noise: Noise,
        height: float,
        limits: Limits,
        max_aux: int,
        unit: tuple[float, str | None],
    ) -> None:
        self._bins, self._limits, self._noise, self._unit = Bins(t), limits, noise, unit
        self._values = np.append(self._bins.means(memory), spike)
        self._height = height
        self.sizes = range(limits.zero_slope, min(max_aux, len(self._values) // 3) + 1)

        widths = np.diff(edges := self._bins.edges)
        smooth = np.pad(noise.between_integrals(edges) / np.outer(widths, widths), (0, 1))
        white = np.diag(np.append(1 / self._bins.counts, 0))
        self._shapes = np.array([smooth, white])
        # Where the kernel lasts, even a small miss adds up to a share of the friction.
        friction = abs(spike + float(np.trapezoid(memory, t)))
        least = ACCURACY * np.minimum(
            max(height, spike), friction / _BIN_WIDTH / (self._bins.centres + 1)
        )
        least += _SPIKE_ERROR * spike * (self._bins.centres < SPIKE_SAMPLES)
        self._floor = np.diag(np.append(least, least[0]) ** 2)
        given = height**2 * (noise.level**2 * smooth + noise.white**2 * white)
        self.set_covariance(self._floored(given + self._floor))

    @property
    def noise(self) -> Noise:
        """That of a single sample, as the covariance now has it."""
        variance = (self.covariance / (1 + _FINEST_SHARE**2) - self._floor)[1, 1] / self._height**2
        smooth = max(variance - self._noise.white**2, 0) / self._shapes[0][1, 1]
        return replace(self._noise, level=float(np.sqrt(smooth)))

    def _floored(self, covariance: Array) -> Array:
        return covariance + _FINEST_SHARE**2 * np.diag(np.diag(covariance))

    def deviations(self, bath: Bath) -> Array:
        modes = bath.memory
        memory = (self._bins.exponentials(modes.rates) @ modes.weights).real
        return np.asarray(np.append(memory, bath.direct**2 / 2) - self._values)

    def derivatives(self, bath: Bath) -> Array:
        modes, drift = bath.memory, bath.drift_derivatives()
        changed = drift[:, 1:, 1:], drift[:, 0, 1:], -drift[:, 1:, 0]
        means = self._bins.exponentials(modes.rates)
        memory = modes.changes(means, means * self._bins.mean_lags(modes.rates), changed)
        return np.vstack([memory, -drift[:, 0, 0]])

    def covariance_beside(self, bath: Bath, closest: Bath) -> Array:
        if self._noise.measured:
            return self.covariance
        followed = self.derivatives(closest) * closest.scales
        levels = likeliest_levels(self.deviations(closest), followed, self._shapes, self._floor)
        return self._floored(self._floor + np.tensordot(levels, self._shapes, 1))

    def to_model(self, bath: Bath) -> Model:
        return in_lag_unit(bath.to_model(), *self._unit, None)

    def set_covariance(self, covariance: Array) -> None:
        super().set_covariance(covariance)
        vars(self).pop("_catalogue", None)

    @cached_property
    def _catalogue(self) -> Catalogue:
        return Catalogue(self._waves, self._limits, self._noise.bandwidth)

    def _waves(self, rates: ComplexArray) -> Array:
        means = np.pad(self._bins.exponentials(rates), ((0, 1), (0, 0)))
        return np.asarray(self.whitening @ np.hstack([means.real, means.imag]))

    def starts(self, smaller: Mapping[int, Bath], size: int) -> list[Bath]:
        plain = Bath(np.sqrt(2 * self._values[-1:]), self._limits)
        starts = [plain] if size == 0 else []
        for variables in (1, 2)[:size]:
            base = smaller.get(size - variables, plain)
            residuals = self.residuals(base)
            tangent = self.tangent(base) if base.size else np.zeros((len(residuals), 0))
            for rates in self._catalogue.lacking(residuals, tangent, variables, count=2):
                # The weight that the new mode would have, were it the only change.
                weight = np.linalg.norm(np.linalg.lstsq(self._waves(rates[:1]), residuals)[0])
                starts.append(base.extended(rates, float(weight)))
        return starts
