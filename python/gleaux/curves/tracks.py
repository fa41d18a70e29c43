"""The MSD or VACF of tracks that begin and end at their own frames, and may have gaps."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.curves.displacement import DENSE_LAGS, ORIGINS_PER_LAG
from gleaux.curves.displacement_sums import ENOUGH_CELLS, LAGS_PER_BLOCK, error_from_cells
from gleaux.curves.kinds import Curve, Msd, Vacf
from gleaux.defaults import DEFAULT_MAX_LAG
from gleaux.errors import InputError
from gleaux.native import core

Integers = NDArray[np.int64]

# With a dozen tracks, a mean velocity of so many standard errors has a chance of 1e-4 an axis.
_SIGNIFICANT = 6
# A drift that adds less than this share to D is not worth a warning.
_NOTICEABLE = 0.01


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

    def __init__(self, tracks: Tracks, positions: bool, frames: int, max_lag: int | None) -> None:
        if max_lag is not None and max_lag < 1:
            raise InputError("the largest lag must be at least 1 frame")
        self.frames, self._tracks, self._positions = frames, tracks, positions
        _, starts, track = np.unique(tracks.labels, return_index=True, return_inverse=True)
        ages = tracks.frames - tracks.frames[starts][track]
        lengths = np.maximum.reduceat(ages, starts) + 1
        if (longest := lengths.max(initial=0)) < core.MIN_FRAMES:
            raise InputError(f"the tracks are too short: the longest has {longest} frame(s)")
        self._max_lag = min(longest // 2, max_lag or (longest if positions else DEFAULT_MAX_LAG))
        # The tracks lie end to end, longest first, so that a lag needs only those at the front.
        order = np.argsort(-lengths, kind="stable")
        self._lengths, rank = lengths[order], np.argsort(order)[track]
        self._ends = self._lengths.cumsum()
        places = (self._ends - self._lengths)[rank] + ages
        self._owners = np.full(self._ends[-1], -1)  # which is what a gap keeps
        self._values = np.zeros((tracks.values.shape[1], self._ends[-1]))
        self._owners[places], self._values[:, places] = rank, tracks.values.T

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
        values, lag = scale * self._values[axes], int(self._positions)
        rows, reach = [(0.0, 0.0, 0.0)] * self._positions, 1.0
        while lag <= self._max_lag:
            tracks, terms = self._terms(values, lag)
            if len(terms):
                size = mean = terms.mean()
                # Steps are correlated as far as they overlap, and products as by Bartlett's sum.
                if self._positions:
                    reach = lag
                elif lag:
                    size, reach = rows[0][1], reach + 2 * (mean / rows[0][1]) ** 2
                spread = size * np.sqrt(2 / len(axes))  # of Gaussian values
                rows.append((lag, mean, _error(tracks, terms, reach, spread)))
            lag += lag // ORIGINS_PER_LAG if self._positions and lag >= DENSE_LAGS else 1
        lags, mean, error = np.transpose(rows)
        return (Msd if self._positions else Vacf)(dt * lags, mean, error, time_unit)

    def _terms(self, values: Array, lag: int) -> tuple[Integers, Array]:
        """Return the track of each pair of frames, and its squared step or its product."""
        end = self._ends[np.count_nonzero(self._lengths > lag) - 1]
        tracks, early, late = self._owners[: end - lag], values[:, : end - lag], values[:, lag:end]
        paired = (tracks == self._owners[lag:end]) & (tracks >= 0)
        terms = (late - early) ** 2 if self._positions else late * early
        return tracks[paired], terms.mean(axis=0)[paired]

    def unsteady_start(self, axes: list[int]) -> None:
        """Tracks have no common start to judge."""

    def drift(self, axes: list[int], longest_lag: float) -> float | None:
        """Return the mean velocity over the rms one, if the tracks agree on it and it counts."""
        travels, frames = self._tracks.travels(self._positions)
        if frames.sum() ** 2 < ENOUGH_CELLS * np.sum(frames**2):
            return None
        velocity = travels[:, axes].sum(axis=0) / frames.sum()
        excess = travels[:, axes] - frames[:, None] * velocity
        errors = [error_from_cells(along, frames) for along in excess.T]
        square, twice_diffusion = np.mean(velocity**2), np.mean(excess**2) / frames.mean()
        significant = (np.abs(velocity) > _SIGNIFICANT * np.array(errors)).any()
        _, terms = self._terms(self._values[axes], int(self._positions))
        if significant and 2 * square * longest_lag > _NOTICEABLE * twice_diffusion and len(terms):
            return float(np.sqrt(square / terms.mean()))
        return None


def _error(tracks: Integers, terms: Array, reach: float, spread: float) -> float:
    """Return the error of a mean of terms with the rms `spread`, correlated over `reach` frames.

    They come track by track, each in order of time.
    """
    excess, total = terms - terms.mean(), len(terms)
    starts = np.flatnonzero(np.diff(tracks, prepend=-1))
    pairs = np.diff(starts, append=total).astype(float)
    by_track = error_from_cells(np.add.reduceat(excess, starts), pairs) if len(pairs) > 1 else 0.0
    if total**2 >= ENOUGH_CELLS * np.sum(pairs**2):
        return by_track
    # Too few tracks: blocks of time tell, or else pairs count as one as far as they overlap.
    blocks = min(int(total / (LAGS_PER_BLOCK * reach)), 2 * ENOUGH_CELLS)
    if blocks < ENOUGH_CELLS:
        overlap = np.minimum(pairs, max(1, 2 * reach / 3))
        return max(by_track, float(spread * np.sqrt(pairs @ overlap) / total))
    edges = np.arange(blocks) * total // blocks
    sizes = np.diff(edges, append=total).astype(float)
    return max(by_track, error_from_cells(np.add.reduceat(excess, edges), sizes))
