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
# An error is taken from at most so many blocks, since longer ones miss less of a slow motion.
ERROR_BLOCKS = 2 * ENOUGH_CELLS


class LagBand:
    """The lags `first` to `last`, counted in strides. It holds twice `last` frames.

    A cell is a block of origins, a group of neighbouring particles and an axis.
    """

    def __init__(self, stride: int, first: int, last: int, particles: int, axes: int) -> None:
        self.stride, self.first, self.last, self._particles = stride, first, last, particles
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
        while len(piece := frames[: self.last - self._held % self.last]):
            self._halves[self._held // self.last].append(piece)
            frames, self._held = frames[len(piece) :], self._held + len(piece)
            if self._held == 2 * self.last:
                self._use_oldest()

    def finish(self) -> None:
        """Use the origins that are still held."""
        while self._held > self.first:
            self._use_oldest()
        self._halves = ([], [])

    def _use_oldest(self) -> None:
        origins, later = self._halves
        sums = self._origin_sums.squared_displacements(origins + later, self._edges)
        pairs = self._origin_sums.pairs(self._held)
        self._store(sums.transpose(2, 0, 1), pairs)
        self._halves, self._held = (later, []), max(0, self._held - self.last)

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

    def rows(self, axes: list[int], frames: int) -> Array:
        """Return the lags up to half of the frames, their means and their errors."""
        steps = np.arange(self.first, min(self.last, frames // 2 // self.stride) + 1)
        lags, chosen = self.stride * steps, slice(self.first, self.first + len(steps))
        sums = np.array([block[chosen][..., axes] for block in self._sums]).swapaxes(0, 1)
        origins = np.array(self._origins).T[chosen]
        series = self._sizes[:, None] * np.ones(len(axes))
        mean = sums.sum(axis=(1, 2, 3)) / (origins.sum(axis=1) * series.sum())
        # A random walk's own error, for where the data cannot tell.
        error = mean * np.sqrt(4 / 3 * lags / (frames - lags) / series.sum())
        used = np.count_nonzero(origins, axis=1)
        blocks = origins.sum(axis=1).astype(int) // (LAGS_PER_BLOCK * steps)
        blocks = np.minimum(blocks, used).clip(1, ERROR_BLOCKS)
        for stored, count in set(zip(used.tolist(), blocks.tolist(), strict=True)):
            some, edges = (used == stored) & (blocks == count), np.arange(count) * stored // count
            counts = np.add.reduceat(origins[some], edges, axis=1)[..., None, None] * series
            excess = np.add.reduceat(sums[some], edges, axis=1)
            excess -= mean[some, None, None, None] * counts
            error[some] = _errors(excess, counts, error[some])
        return np.array([lags, mean, error])


def error_from_cells(excess: Array, counts: Array) -> Array:
    """Return the error of a mean from independent cells, each with its sum's excess and count.

    The cells run along the last index.
    """
    total = counts.sum(axis=-1)
    freedom = 1 - (counts**2).sum(axis=-1) / total**2
    return np.asarray(np.sqrt((excess**2).sum(axis=-1) / freedom) / total)


def _errors(excess: Array, counts: Array, fallback: Array) -> Array:
    """Return the errors of the means from each cell's excess, as [lag, block, group, axis]."""

    def scatter(*merged: int) -> Array:
        cells = (values.sum(axis=merged).reshape(len(values), -1) for values in (excess, counts))
        return error_from_cells(*cells)

    # Blocks miss slow motion and groups miss collective motion, so the larger error counts.
    found = [scatter(2, 3)] if excess.shape[1] >= ENOUGH_CELLS else []
    found += [scatter(1, 3)] if excess.shape[2] >= ENOUGH_CELLS else []
    if found:
        return np.asarray(np.max(found, axis=0))
    if excess[0].size >= ENOUGH_CELLS:
        return scatter()
    return np.maximum(fallback, scatter()) if excess[0].size > 1 else fallback
