"""The VACF of a stream of velocities, by FFT over all time origins."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from gleaux.arrays import Array, require_positive
from gleaux.curves.vacf import Vacf
from gleaux.errors import InputError

DEFAULT_MAX_LAG = 1000
MAX_LAG = 1_000_000
MAX_BUFFER_BYTES = 16 * 2**30
# Errors come from the scatter between blocks of time, and between groups of particles as well
# where there are fewer blocks than this.
_CELLS = 16
_FFT_VALUES = 2**20  # in one transform, to bound its memory


class VacfEstimator:
    """Takes frames one at a time, and holds only twice `max_lag` of them."""

    def __init__(self, max_lag: int = DEFAULT_MAX_LAG) -> None:
        if not 1 <= max_lag <= MAX_LAG:
            raise InputError(f"the largest lag must lie between 1 and {MAX_LAG} frames")
        self.max_lag = max_lag
        self.frames = 0
        self._buffer = np.empty((0, 0, 0))
        self._held = 0
        self._edges = np.zeros(1, dtype=int)  # of the groups of particles
        # For each block of origins: sums as (lag, group, axis), and origins for each lag.
        self._sums: list[Array] = []
        self._origins: list[Array] = []
        self._passes, self._passes_per_block = 0, 1

    def add(self, velocities: Array) -> None:
        """Take the next frame, of shape (particles, axes)."""
        if self.frames == 0:
            self._allocate(velocities.shape)
        if velocities.shape != self._buffer.shape[1:]:
            raise InputError(f"frame {self.frames + 1} has another shape than the first")
        if not np.isfinite(velocities).all():
            raise InputError(f"frame {self.frames + 1} holds NaN or infinite velocities")
        self._buffer[self._held] = velocities
        self._held, self.frames = self._held + 1, self.frames + 1
        if self._held == 2 * self.max_lag:
            self._consume()

    def _allocate(self, shape: tuple[int, ...]) -> None:
        if len(shape) != 2 or shape[0] < 1 or not 1 <= shape[1] <= 3:
            raise InputError(f"a frame must have the shape (particles, 1 to 3 axes), not {shape}")
        needed = 2 * self.max_lag * shape[0] * shape[1] * 8
        advice = f"{shape[0]} particles and {self.max_lag} lags need {needed / 2**30:.1f} GiB"
        remedy = "select fewer particles, or lower --max-lag"
        if needed > MAX_BUFFER_BYTES:
            raise InputError(f"{advice}, above the limit of {MAX_BUFFER_BYTES >> 30}: {remedy}")
        try:
            self._buffer = np.empty((2 * self.max_lag, *shape))
        except MemoryError:
            raise InputError(f"{advice}, more than this machine has: {remedy}") from None
        self._edges = np.unique(shape[0] * np.arange(_CELLS + 1) // _CELLS)

    def _consume(self) -> None:
        """Correlate the first `max_lag` frames with all that are held, and drop them."""
        origins, lags = min(self.max_lag, self._held), self.max_lag + 1
        size = scipy.fft.next_fast_len(origins + self.max_lag, real=True)
        stride = max(1, _FFT_VALUES // (3 * size))
        spectra = np.zeros((size // 2 + 1, len(self._edges) - 1, self._buffer.shape[2]), complex)
        for k, (start, stop) in enumerate(pairwise(self._edges)):
            for first in range(start, stop, stride):
                part = self._buffer[: self._held, first : min(first + stride, stop)]
                early = scipy.fft.rfft(part[:origins], size, axis=0)
                spectra[:, k] += (early.conj() * scipy.fft.rfft(part, size, axis=0)).sum(axis=1)
        counts = np.clip(self._held - np.arange(lags, dtype=float), 0, origins)
        self._record(scipy.fft.irfft(spectra, size, axis=0)[:lags].copy(), counts)
        self._held -= origins
        self._buffer[: self._held] = self._buffer[origins : origins + self._held]

    def _record(self, sums: Array, origins: Array) -> None:
        """Merge groups, then blocks, whenever there are too many, so that memory stays level."""
        if self._passes % self._passes_per_block:
            self._sums[-1] += sums
            self._origins[-1] += origins
        else:
            self._sums.append(sums)
            self._origins.append(origins)
        self._passes += 1
        groups = len(self._edges) - 1
        if groups > 1 and groups * len(self._sums) > 4 * _CELLS:
            self._sums = [
                np.add.reduceat(old, np.arange(0, groups, 2), axis=1) for old in self._sums
            ]
            self._edges = np.append(self._edges[:-1:2], self._edges[-1])
        if self._passes == 2 * _CELLS * self._passes_per_block:
            for blocks in (self._sums, self._origins):
                blocks[:] = [a + b for a, b in zip(blocks[::2], blocks[1::2], strict=True)]
            self._passes_per_block *= 2

    def finish(self) -> list[int]:
        """End the stream, and return the axes along which anything moves."""
        if self.frames < 4:
            raise InputError(f"the trajectory is too short: it has {self.frames} frame(s)")
        self.max_lag = min(self.max_lag, self.frames // 2)
        while self._held:
            self._consume()
        moving = np.flatnonzero(sum(block[0].sum(axis=0) for block in self._sums))
        if len(moving) == 0:
            raise InputError("all velocities are zero")
        return [int(axis) for axis in moving]

    def vacf(self, axes: Sequence[int], dt: float, time_unit: str | None = None) -> Vacf:
        """Return the mean over particles and the given axes, once the stream is finished."""
        sums = np.array(self._sums)[..., axes]  # block, lag, group, axis
        sizes = np.diff(self._edges)
        counts = np.array(self._origins)[..., None, None] * sizes[:, None] * np.ones(len(axes))
        total = counts.sum(axis=(0, 2, 3))
        mean = sums.sum(axis=(0, 2, 3)) / total
        # Blocks are the safest cells, since particles can move together.
        blocks = self.frames // (self.max_lag * self._passes_per_block)
        pooled = (2, 3) if blocks >= _CELLS else (3,) if blocks * len(sizes) >= _CELLS else ()
        deviations = (sums - counts * mean[:, None, None]).sum(axis=pooled, keepdims=True)
        shares = counts.sum(axis=pooled, keepdims=True) / total[:, None, None]
        freedom = 1 - (shares**2).sum(axis=(0, 2, 3))
        variance = (deviations**2).sum(axis=(0, 2, 3)) / total**2 / np.maximum(freedom, 1e-12)
        return Vacf(dt * np.arange(len(mean)), mean, np.sqrt(variance), time_unit)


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
    return estimator.vacf(estimator.finish(), dt, time_unit)
