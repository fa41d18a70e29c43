"""The noise of a kernel, and of its integral."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gleaux.arrays import Array, running_integral
from gleaux.curves.kinds import Kernel
from gleaux.fitting.automatic.noise import Noise
from gleaux.fitting.automatic.noise_estimate import estimate_noise
from gleaux.fitting.screening import rounded_lags

# Wiggles of this share of one independent error are too fine for a model to follow. Their size is
# known once there are so many.
_FINE_SHARE, _MIN_WIGGLES = 1 / 16, 20
# The integral over a stretch of lags is split into so many parts, whose scatter shows its error.
_PARTS = 16
# Noise cannot be much larger than the values that it is part of.
_MAX_OVER_VALUES = 1.5


@dataclass(frozen=True, eq=False)
class KernelNoise:
    """A kernel with its `Noise`, which is for K / K(0) at lags in units of their first step."""

    data: Kernel
    reduced: Noise

    @classmethod
    def estimate(cls, data: Kernel, at_most: float | None = None) -> Self:
        """Estimate it as for a VACF. `at_most` is the level that a fit has shown."""
        error = None if data.error is None else data.error / data.c[0]
        noise = estimate_noise(rounded_lags(data), data.normalised, error)
        return cls(data, replace(noise, level=min(noise.level, at_most or np.inf)))

    def of_integral(self, low: float, high: float) -> float:
        """Return the standard error of the kernel's integral between two lags."""
        t, c = self.data.t, self.data.c
        inside = (t >= low) & (t <= high)
        if inside.sum() < 2:
            return 0.0
        lags, values = t[inside], c[inside]
        # The level may have come from early lags, and cannot be far above the values here.
        size = _MAX_OVER_VALUES * np.sqrt(np.trapezoid(values**2, lags) / np.ptp(lags)) / c[0]
        expected = self.reduced.integral_error(lags / t[1], values / c[0]) * c[0] * t[1]
        expected *= size / max(self.reduced.total, size, 1e-300)
        # Samples that lie far apart each have an error of their own.
        apart = np.linalg.norm(np.diff(values, 2) * np.diff(lags)[1:]) / np.sqrt(6)
        # The noise grows where time origins run out, which only the last parts themselves show.
        edges = np.linspace(low, high, _PARTS + 1)
        parts = np.diff(np.interp(edges, t, running_integral(c, t)))[_PARTS // 2 :]
        scatter = np.sqrt(_PARTS * np.mean(np.diff(parts, 2) ** 2) / 6)
        return float(max(expected, apart, scatter))

    def level_of_wiggles(self, residual: Array) -> float:
        """Return the level of smooth noise that the fine wiggles of a residual imply, or 0.

        A short tail holds few independent errors, and may by chance look quiet. It holds many
        wiggles, and a kernel that leaves K(0) with a slope has noise as rough as that.
        """
        noise, steps = self.reduced, np.diff(rounded_lags(self.data)[: len(residual)])
        lag = max(round(_FINE_SHARE * noise.duration), 1)
        late = residual[len(residual) // 4 :]
        if len(late) < _MIN_WIGGLES * lag or not np.allclose(steps, 1, atol=0.01):
            return 0.0
        bends = late[2 * lag :] - 2 * late[lag:-lag] + late[: -2 * lag]
        gain = noise.correlation(lag * np.arange(3.0)) @ [6, -8, 2]
        level = np.sqrt(max(np.mean(bends**2) - 6 * noise.white**2, 0) / gain)
        return float(min(level, np.sqrt(np.mean(self.data.normalised[len(residual) // 4 :] ** 2))))
