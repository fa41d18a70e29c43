"""Squared displacements in one band of lags, in cells whose scatter gives the standard errors."""

import numpy as np

from gleaux.arrays import Array
from gleaux.native import core

# So many groups of particles give an error to 13%, and more would only take memory.
_GROUPS = 32
# Beyond so many, blocks of origins are joined in pairs, so that memory stays level.
_MAX_BLOCKS = 64
# So many cells give an error to about 20%.
ENOUGH_CELLS = 12
# Blocks of origins this many lags long share few paths with their neighbours.
LAGS_PER_BLOCK = 4


class LagBand:
    """The lags `first` to `last`, counted in strides. It holds twice `last` frames.

    A cell is a block of origins, a group of neighbouring particles and an axis.
    """

    def __init__(self, stride: int, first: int, last: int, particles: int, axes: int) -> None:
        self.stride = stride
        self._steps = np.arange(first, last + 1)
        self.lags = stride * self._steps
        self._first, self._last, self._particles = first, last, particles
        groups = min(_GROUPS, particles)
        self._sizes = np.bincount(np.arange(particles) * groups // particles)
        self._edges = [0, *self._sizes.cumsum().tolist()]
        self._origin_sums = core.OriginSums(last, particles, axes)
        # The frames held, in the pieces in which they came: the origins, and those that follow.
        self._halves: tuple[list[Array], list[Array]] = ([], [])
        self._held = 0
        self._sums: list[Array] = []  # by block, each as [lag, group, axis]
        self._origins: list[Array] = []
        self._passes, self._passes_per_block = 0, 1

    def add(self, frames: Array) -> None:
        """Take the next frames on this band's stride."""
        while len(piece := frames[: self._last - self._held % self._last]):
            self._halves[self._held // self._last].append(piece)
            frames, self._held = frames[len(piece) :], self._held + len(piece)
            if self._held == 2 * self._last:
                self._use_oldest()

    def finish(self) -> None:
        """Use the origins that are still held."""
        while self._held > self._first:
            self._use_oldest()
        self._halves = ([], [])

    def _use_oldest(self) -> None:
        origins, later = self._halves
        sums = self._origin_sums.squared_displacements(origins + later, self._edges)
        pairs = self._origin_sums.pairs(self._held)
        self._store(sums.transpose(2, 0, 1)[self._first :], pairs[self._first :])
        self._halves, self._held = (later, []), max(0, self._held - self._last)

    def _store(self, sums: Array, origins: Array) -> None:
        if self._passes == _MAX_BLOCKS * self._passes_per_block:
            for blocks in (self._sums, self._origins):
                blocks[:] = [a + b for a, b in zip(blocks[::2], blocks[1::2], strict=True)]
            self._passes_per_block *= 2
        if self._passes % self._passes_per_block == 0:
            self._sums.append(sums)
            self._origins.append(origins)
        else:
            self._sums[-1] += sums
            self._origins[-1] += origins
        self._passes += 1

    def moving_axes(self) -> list[int]:
        """Return the axes along which anything moves by more than rounding."""
        return core.moving_axes(np.sum(self._sums, axis=(0, 1, 2)).tolist())

    def rows(self, axes: list[int], frames: int) -> list[tuple[float, float, float]]:
        """Return lag, mean and error, for the lags up to half of the frames."""
        sums, origins = np.array(self._sums)[..., axes], np.array(self._origins)
        rows = []
        for k, lag in enumerate(self.lags[self.lags <= frames // 2]):
            counts = origins[:, k, None, None] * self._sizes[:, None] * np.ones(len(axes))
            mean = sums[:, k].sum() / counts.sum()
            blocks = origins[:, k].sum() // (LAGS_PER_BLOCK * self._steps[k])
            # A random walk's own error, for where the data cannot tell.
            walk = mean * np.sqrt(4 / 3 * lag / (frames - lag) / (self._particles * len(axes)))
            rows.append((lag, mean, _error(sums[:, k] - mean * counts, counts, int(blocks), walk)))
        return rows


def error_from_cells(excess: Array, counts: Array) -> float:
    """Return the error of a mean from independent cells, each with its sum's excess and count."""
    shares = counts / counts.sum()
    return float(np.sqrt((excess**2).sum() / (1 - (shares**2).sum())) / counts.sum())


def _error(excess: Array, counts: Array, blocks: int, fallback: float) -> float:
    """Return the error of the mean from each cell's excess, given as [block, group, axis]."""
    used = int(np.count_nonzero(counts[:, 0, 0]))
    blocks = max(1, min(blocks, used, 2 * ENOUGH_CELLS))
    edges = np.arange(blocks) * used // blocks
    excess, counts = np.add.reduceat(excess, edges), np.add.reduceat(counts, edges)

    def scatter(*merged: int) -> float:
        return error_from_cells(excess.sum(axis=merged), counts.sum(axis=merged))

    # Blocks miss slow motion and groups miss collective motion, so the larger error counts.
    found = [scatter(1, 2)] if blocks >= ENOUGH_CELLS else []
    found += [scatter(0, 2)] if excess.shape[1] >= ENOUGH_CELLS else []
    if found:
        return max(found)
    if excess.size >= ENOUGH_CELLS:
        return scatter()
    return max(fallback, scatter() if excess.size > 1 else 0.0)
