"""The VACF of a stream of velocities, by FFT over all time origins."""

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.frame_stream import FrameStream
from gleaux.curves.kinds import Vacf
from gleaux.defaults import DEFAULT_MAX_LAG
from gleaux.errors import InputError
from gleaux.native import core

# Beyond these, a mistyped lag would exhaust the memory before it gave an error.
MAX_LAG = 1_000_000
MAX_BUFFER_BYTES = 16 * 2**30


class VacfEstimator(FrameStream):
    """Hands frames to the core's correlator."""

    _correlator: core.Correlator
    _sums: core.LagSums

    def __init__(self, max_lag: int | None = None) -> None:
        max_lag = DEFAULT_MAX_LAG if max_lag is None else max_lag
        if not 1 <= max_lag <= MAX_LAG:
            raise InputError(f"the largest lag must lie between 1 and {MAX_LAG} frames")
        super().__init__(positions=False)
        self.max_lag = max_lag

    def _begin(self, particles: int, axes: int) -> None:
        needed = 2 * self.max_lag * particles * axes * 8
        advice = f"{particles} particles and {self.max_lag} lags need {needed / 2**30:.1f} GiB"
        remedy = "select fewer particles, or lower `max_lag`"
        if needed > MAX_BUFFER_BYTES:
            raise InputError(f"{advice}, above the limit of {MAX_BUFFER_BYTES >> 30}: {remedy}")
        try:
            self._correlator = core.Correlator(self.max_lag, particles, axes)
        except MemoryError:
            raise InputError(f"{advice}, more than this machine has: {remedy}") from None

    def _take(self, values: Array) -> None:
        self._correlator.add(values)

    def finish(self) -> list[int]:
        """End the stream, and return the axes along which anything moves."""
        self._require_enough()
        self._sums = self._correlator.sums()
        if not (moving := self._sums.moving_axes()):
            raise InputError("all velocities are zero")
        return moving

    def curve(self, axes: list[int], dt: float, time_unit: str | None, scale: float = 1) -> Vacf:
        """Return the mean over particles and the given axes, for values times `scale`."""
        mean, error = self._sums.curve(axes)
        return Vacf(dt * np.arange(len(mean)), scale**2 * mean, scale**2 * error, time_unit)
