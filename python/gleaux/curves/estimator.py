"""The VACF of a stream of velocities, by FFT over all time origins."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from gleaux.arrays import Array, require_positive
from gleaux.curves.kinds import Vacf
from gleaux.errors import InputError
from gleaux.native import core

DEFAULT_MAX_LAG = 1000
MAX_LAG = 1_000_000
MAX_BUFFER_BYTES = 16 * 2**30


class VacfEstimator:
    """Checks frames one at a time, and hands them to the core's correlator."""

    _correlator: core.Correlator
    _sums: core.LagSums

    def __init__(self, max_lag: int = DEFAULT_MAX_LAG) -> None:
        if not 1 <= max_lag <= MAX_LAG:
            raise InputError(f"the largest lag must lie between 1 and {MAX_LAG} frames")
        self.max_lag = max_lag
        self.frames = 0
        self._shape: tuple[int, ...] = ()

    def add(self, velocities: Array) -> None:
        """Take the next frame, of shape (particles, axes)."""
        if self.frames == 0:
            self._allocate(velocities.shape)
        if velocities.shape != self._shape:
            raise InputError(f"frame {self.frames + 1} has another shape than the first")
        if not np.isfinite(velocities).all():
            raise InputError(f"frame {self.frames + 1} holds NaN or infinite velocities")
        self._correlator.add(velocities[None])
        self.frames += 1

    def _allocate(self, shape: tuple[int, ...]) -> None:
        if len(shape) != 2 or shape[0] < 1 or not 1 <= shape[1] <= 3:
            raise InputError(f"a frame must have the shape (particles, 1 to 3 axes), not {shape}")
        needed = 2 * self.max_lag * shape[0] * shape[1] * 8
        advice = f"{shape[0]} particles and {self.max_lag} lags need {needed / 2**30:.1f} GiB"
        remedy = "select fewer particles, or lower --max-lag"
        if needed > MAX_BUFFER_BYTES:
            raise InputError(f"{advice}, above the limit of {MAX_BUFFER_BYTES >> 30}: {remedy}")
        try:
            self._correlator = core.Correlator(self.max_lag, *shape)
        except MemoryError:
            raise InputError(f"{advice}, more than this machine has: {remedy}") from None
        self._shape = shape

    def finish(self) -> list[int]:
        """End the stream, and return the axes along which anything moves."""
        if self.frames < core.MIN_FRAMES:
            raise InputError(f"the trajectory is too short: it has {self.frames} frame(s)")
        self._sums = self._correlator.sums()
        if not (moving := self._sums.moving_axes()):
            raise InputError("all velocities are zero")
        return moving

    def curve(self, axes: list[int], dt: float, time_unit: str | None = None) -> Vacf:
        """Return the mean over particles and the given axes, once the stream is finished."""
        mean, error = self._sums.curve(axes)
        return Vacf(dt * np.arange(len(mean)), mean, error, time_unit)


def compute_vacf(
    velocities: Iterable[ArrayLike],
    dt: float,
    *,
    max_lag: int = DEFAULT_MAX_LAG,
    time_unit: str | None = None,
) -> Vacf:
    """Return the VACF per component, with standard errors.

    Args:
        velocities: An array (frames, particles, axes) or (frames, axes), or any iterable of frames.
        dt: The time between frames.
        max_lag: In frames. At most half of the trajectory is used.
    """
    require_positive(dt=dt)
    estimator = VacfEstimator(max_lag)
    for frame in velocities:
        estimator.add(np.atleast_2d(np.asarray(frame, dtype=float)))
    return estimator.curve(estimator.finish(), dt, time_unit)
