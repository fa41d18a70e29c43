"""The MSD of a stream of positions, over many decades of lags."""

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.displacement_sums import ERROR_BLOCKS, LagBand
from gleaux.curves.frame_stream import FrameStream
from gleaux.curves.kinds import Msd
from gleaux.errors import InputError

# Up to here every lag is kept, over all origins, unless the frames held would pass the budget.
DENSE_LAGS = 1000
_BUDGET_BYTES = 2**30
# Short lags have bands of their own, whose short blocks of origins give better errors.
_SHORT_BANDS = (16, 128)
# A sparse band holds this many lags, which covers a factor of 8.
_SPARSE_LAGS = 128
# Origins lie at most 1/16 of a lag apart. Closer ones share most of their path, and add little.
ORIGINS_PER_LAG = 16
# No trajectory has more frames.
_LONGEST_LAG = 10**10


class MsdEstimator(FrameStream):
    """Hands frames of unwrapped positions to bands of lags."""

    def __init__(self, max_lag: int | None = None) -> None:
        if max_lag is not None and max_lag < 1:
            raise InputError("the largest lag must be at least 1 frame")
        super().__init__(positions=True)
        self.max_lag = min(max_lag or _LONGEST_LAG, _LONGEST_LAG)
        self._bands: list[LagBand] = []

    def _take(self, values: Array) -> None:
        kept = np.array(values, order="C")  # the caller may use its array again
        # Once the next band has enough blocks for the errors, it gives the shorter lags too.
        while self._bands[1:] and self._bands[1].stride == 1:
            if self.frames + len(values) < ERROR_BLOCKS * self._bands[1].last:
                break
            del self._bands[0]
            self._bands[0].first = 1
        for band in self._bands:
            if band.stride == 1:
                band.add(kept)
            elif len(some := kept[-self.frames % band.stride :: band.stride]):
                # A view of a few frames would keep the others in memory.
                band.add(some.copy() if len(kept) > 1 else kept)

    def _begin(self, particles: int, axes: int) -> None:
        affordable = _BUDGET_BYTES // (2 * 8 * particles * axes)
        reach = 0
        for end in (*_SHORT_BANDS, min(DENSE_LAGS, affordable)):
            if (last := min(end, self.max_lag)) > reach:
                self._bands.append(LagBand(1, reach + 1, last, particles, axes))
                reach = last
        while reach + (stride := max(1, reach // ORIGINS_PER_LAG)) <= self.max_lag:
            last = min(_SPARSE_LAGS, self.max_lag // stride)
            self._bands.append(LagBand(stride, reach // stride + 1, last, particles, axes))
            reach = last * stride

    def finish(self) -> list[int]:
        """End the stream, and return the axes along which anything moves."""
        self._require_enough()
        self._bands = [band for band in self._bands if band.first * band.stride <= self.frames // 2]
        for band in self._bands:
            band.finish()
        if not (moving := self._bands[0].moving_axes()):
            raise InputError("nothing moves: the positions are the same in all frames")
        return moving

    def curve(self, axes: list[int], dt: float, time_unit: str | None, scale: float = 1) -> Msd:
        """Return the mean over particles and the given axes, for values times `scale`."""
        rows = [band.rows(axes, self.frames) for band in self._bands]
        lags, mean, error = np.concatenate([np.zeros((3, 1)), *rows], axis=1)
        return Msd(dt * lags, scale**2 * mean, scale**2 * error, time_unit)
