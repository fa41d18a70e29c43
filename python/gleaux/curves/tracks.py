"""The MSD or VACF of tracks that begin and end at their own frames, and may have gaps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.curves.displacement import DENSE_LAGS, ORIGINS_PER_LAG
from gleaux.curves.displacement_sums import (
    ENOUGH_CELLS,
    ERROR_BLOCKS,
    LAGS_PER_BLOCK,
    error_from_cells,
)
from gleaux.curves.kinds import Curve, Msd, Vacf
from gleaux.curves.likeness import Spread, spread_of
from gleaux.defaults import DEFAULT_MAX_LAG
from gleaux.errors import InputError
from gleaux.native import core

Integers = NDArray[np.int64]

# With a dozen tracks, a mean velocity of so many standard errors has a chance of 1e-4 an axis.
_SIGNIFICANT = 6
# A drift that adds less than this share to D is left in the curve.
_NOTICEABLE = 0.01
# Axes are compared at each of so many lags, and in an MSD at the powers of 2 beyond them.
_COMPARED_LAGS = 32
# A slow particle stays on one pixel for a few frames by chance, but not for so many.
_STUCK_FRAMES = 32


@dataclass(frozen=True, eq=False)
class Tracks:
    """Rows in order of track and then of frame. `values` are [row, axis]."""

    labels: Integers
    frames: Integers
    values: Array

    @property
    def count(self) -> int:
        """The number of tracks."""
        return len(np.unique(self.labels))

    def take(self, rows: NDArray[np.bool_]) -> Self:
        """Return some of the rows."""
        return type(self)(self.labels[rows], self.frames[rows], self.values[rows])

    def frozen(self) -> Integers:
        """Return the labels of the long tracks whose values never change, unless all are such."""
        labels, starts, lengths = np.unique(self.labels, return_index=True, return_counts=True)
        moved = (self.values != self.values[starts].repeat(lengths, axis=0)).any(axis=1)
        still = ~np.logical_or.reduceat(moved, starts) & (lengths >= _STUCK_FRAMES)
        return np.asarray(labels[still & moved.any()])

    def travels(self, positions: bool) -> tuple[Array, Array]:
        """Return how far each track gets as [track, axis], and in how many frames."""
        starts = np.flatnonzero(np.diff(self.labels, prepend=-1))
        ends = np.flatnonzero(np.diff(self.labels, append=-1))
        if positions:
            frames = self.frames[ends] - self.frames[starts]
            return self.values[ends] - self.values[starts], frames.astype(float)
        return np.add.reduceat(self.values, starts), ends - starts + 1.0

    def without_drift(self, positions: bool) -> Self:
        """Return the tracks less their mean velocity."""
        travels, frames = self.travels(positions)
        velocity = travels.sum(axis=0) / max(1, frames.sum())
        drift = velocity * self.frames[:, None] if positions else velocity
        return type(self)(self.labels, self.frames, self.values - drift)


class TrackEstimator:
    """Pools all pairs of frames within each track, for lags up to half of the longest track."""

    def __init__(self, tracks: Tracks, positions: bool, max_lag: int | None) -> None:
        if max_lag is not None and max_lag < 1:
            raise InputError("the largest lag must be at least 1 frame")
        self._tracks, self._positions = tracks, positions
        _, starts, track = np.unique(tracks.labels, return_index=True, return_inverse=True)
        ages = tracks.frames - tracks.frames[starts][track]
        lengths = np.maximum.reduceat(ages, starts) + 1
        if (longest := int(lengths.max(initial=0))) < core.MIN_FRAMES:
            raise InputError(f"the tracks are too short: the longest has {longest} frame(s)")
        self.frames = int(np.ptp(tracks.frames)) + 1
        self._max_lag = min(longest // 2, max_lag or (longest if positions else DEFAULT_MAX_LAG))
        # The tracks lie end to end on one line of places, where a gap takes no memory.
        self._places = (lengths.cumsum() - lengths)[track] + ages
        self._track, self._frames_left = track, lengths[track] - 1 - ages

    def finish(self) -> list[int]:
        """Return the axes along which anything moves."""
        tracks = self._tracks
        steps = np.diff(tracks.values, axis=0)[np.diff(tracks.labels) == 0]
        squares = np.sum((steps if self._positions else tracks.values) ** 2, axis=0)
        if not (moving := core.moving_axes(squares.tolist())):
            raise InputError("nothing moves along any track")
        return moving

    def curve(self, axes: list[int], dt: float, time_unit: str | None, scale: float = 1) -> Curve:
        """Return the mean over some axes, for values times `scale`, at the lags that have pairs."""

        def following(lag: int) -> int:
            return lag + (lag // ORIGINS_PER_LAG if self._positions and lag >= DENSE_LAGS else 1)

        lags, mean, error = self._rows(axes, following)
        kind = Msd if self._positions else Vacf
        return kind(dt * lags, scale**2 * mean, scale**2 * error, time_unit)

    def spread(self, axes: list[int]) -> Spread:
        """Return the MSD along some axes, for a comparison."""

        def following(lag: int) -> int:
            if lag < _COMPARED_LAGS:
                return lag + 1
            return 2 * lag if self._positions else self._max_lag + 1

        count = self._tracks.count
        curve = (Msd if self._positions else Vacf)(*self._rows(axes, following))
        return spread_of(curve, len(self._places) / count, count, len(axes))

    def _rows(self, axes: list[int], following: Callable[[int], int]) -> Array:
        """Return the lags, their means and their errors."""
        values = np.ascontiguousarray(self._tracks.values[:, axes].T)
        rows, reach = [(0.0, 0.0, 0.0)] * self._positions, 1.0
        for lag, early, late in self._pairs(following):
            first, second = values.take(early, axis=1), values.take(late, axis=1)
            terms = ((second - first) ** 2 if self._positions else second * first).mean(axis=0)
            size = mean = terms.mean()
            # Steps are correlated as far as they overlap, and products as by Bartlett's sum.
            if self._positions:
                reach = lag
            elif lag:
                size, reach = rows[0][1], reach + 2 * (mean / rows[0][1]) ** 2
            spread = size * np.sqrt(2 / len(axes))  # of Gaussian values
            rows.append((lag, mean, _error(self._track[early], terms, reach, spread)))
        return np.transpose(rows)

    def _pairs(self, following: Callable[[int], int]) -> Iterator[tuple[int, Integers, Integers]]:
        """Yield each lag that has pairs of rows, with their earlier and their later rows."""
        lag, places, frames_left = 0, self._places, self._frames_left
        early = late = np.arange(len(places))  # late: the first row at least `lag` after early
        while lag <= self._max_lag:
            if not (reached := frames_left >= lag).all():
                early, late = early[reached], late[reached]
                places, frames_left = places[reached], frames_left[reached]
            apart = self._places[late] - places
            paired = apart == lag
            if paired.any() and (lag or not self._positions):
                yield lag, early[paired], late[paired]
            earlier, lag = lag, max(following(lag), int(apart.min()))
            late = late + paired if lag == earlier + 1 else self._places.searchsorted(places + lag)

    def unsteady_start(self, axes: list[int]) -> None:
        """Tracks have no common start to judge."""

    def drift(self, axes: list[int]) -> float | None:
        """Return the mean velocity over the rms one, if the tracks agree on it and it counts."""
        travels, frames = self._tracks.travels(self._positions)
        if frames.sum() ** 2 < ENOUGH_CELLS * np.sum(frames**2):
            return None
        velocity = travels[:, axes].sum(axis=0) / frames.sum()
        excess = travels[:, axes] - frames[:, None] * velocity
        errors = error_from_cells(excess.T, frames)
        square, twice_diffusion = np.mean(velocity**2), np.mean(excess**2) / frames.mean()
        significant = (np.abs(velocity) > _SIGNIFICANT * errors).any()
        if significant and 2 * square * self._max_lag > _NOTICEABLE * twice_diffusion:
            lags, means, _ = self._rows(axes, lambda lag: self._max_lag + 1 if lag else 1)
            first = int(self._positions)
            return float(np.sqrt(square * max(1, lags[first]) / means[first]))
        return None


def _error(tracks: Integers, terms: Array, reach: float, spread: float) -> float:
    """Return the error of a mean of terms with the rms `spread`, correlated over `reach` frames.

    They come track by track, each in order of time.
    """
    excess, total = terms - terms.mean(), len(terms)
    starts = np.flatnonzero(np.diff(tracks, prepend=-1))
    pairs = np.diff(starts, append=total).astype(float)
    by_track = 0.0
    if len(pairs) > 1:
        by_track = float(error_from_cells(np.add.reduceat(excess, starts), pairs))
    if total**2 >= ENOUGH_CELLS * np.sum(pairs**2):
        return by_track
    # Too few tracks: blocks of time tell, or else pairs count as one as far as they overlap.
    blocks = min(int(total / (LAGS_PER_BLOCK * reach)), ERROR_BLOCKS)
    if blocks < ENOUGH_CELLS:
        overlap = np.minimum(pairs, max(1, 2 * reach / 3))
        return max(by_track, float(spread * np.sqrt(pairs @ overlap) / total))
    edges = np.arange(blocks) * total // blocks
    sizes = np.diff(edges, append=total).astype(float)
    return max(by_track, float(error_from_cells(np.add.reduceat(excess, edges), sizes)))
