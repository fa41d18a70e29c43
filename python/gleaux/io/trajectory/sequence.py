"""The frames of one or more files as one run: in order, and each moment once."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.curves.drift import ReadAgain
from gleaux.errors import InputError, note
from gleaux.io.trajectory.clock import COARSE
from gleaux.io.trajectory.formats import read_batches
from gleaux.io.trajectory.frames import Batch, Integers, Layout, Quantity
from gleaux.io.trajectory.jobs import joined_jobs
from gleaux.output import FilePath

# A step or time that is the same in so many frames is a setting or a placeholder, not a clock.
_GLANCE = 3
# Two runs may reach the same time with different rounding, but agree in so many digits.
_TIME_DIGITS = 13


class Run:
    """Reads files in order. `path` is the one that is being read, for messages."""

    def __init__(self, paths: Sequence[FilePath], quantity: Quantity, layout: Layout) -> None:
        self._paths, self._quantity, self._layout = list(paths), quantity, layout
        self.path = paths[0]
        self._restarts: list[tuple[int, float]] = []  # the frame's number, and its moment
        self.rereadable = all(str(path) != "-" and Path(path).is_file() for path in paths)

    def order_files(self) -> None:
        """Sort the files by their first step or time, or else by the numbers in their names."""
        if len(self._paths) == 1:
            return
        names = [str(path) for path in self._paths]
        if names == sorted(names):  # as a shell gives them, with 100 before 20
            self._paths.sort(key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(30), str(path)))
        starts = []
        for path in self._paths:
            self.path = path
            if str(self.path) == "-" or Path(self.path).is_fifo():
                raise InputError("a pipe cannot be one of several trajectories")
            with closing(read_batches(self.path, self._quantity, self._layout)) as batches:
                first = next(batches)
            if first.header.tracks:
                raise InputError("tracks that come and go are read one table at a time")
            starts.append(first.moments[0, :2].copy())
        known = np.isfinite(starts).all(axis=0)
        order = np.lexsort(np.where(known, starts, 0).T)
        self._paths = [self._paths[k] for k in order]

    def _files(self) -> Iterator[tuple[FilePath, Iterator[Batch]]]:
        """Yield the name and the frames of each file."""
        for path in self._paths:
            yield path, read_batches(path, self._quantity, self._layout)

    def _all_batches(self, progress: Callable[[float], None]) -> Iterator[tuple[Batch, bool]]:
        """Yield the frames of all files, and whether they open one."""
        unit = axes = None
        for number, (path, batches) in enumerate(self._files()):
            self.path = path
            for count, batch in enumerate(batches):
                header = batch.header
                unit, axes = unit or header.time_unit, axes or header.axes
                if header.time_unit not in (None, unit):
                    raise InputError(f"its times are in {header.time_unit}, earlier ones in {unit}")
                if header.axes != axes:
                    raise batch.fault(0, f"the axes change from {axes} to {header.axes}")
                batch.header = replace(header, time_unit=unit)
                progress((number + batch.done) / len(self._paths))
                yield batch, count == 0

    def batches(self, skip: int, progress: Callable[[float], None]) -> Iterator[Batch]:
        """Yield the frames after the first `skip` that go on in time.

        Of an overlap, the later run's are kept. One reading finds all restarts for the next.
        """
        known, latest, last_ids = len(self._restarts), np.nan, np.zeros(0, dtype=np.int64)
        repeats, behind, last_values = 0, 0, np.zeros(0)
        ordered = _with_order(joined_jobs(self._all_batches(progress)))
        for batch, now, numbers in self._wanted(ordered, skip):
            before = np.concatenate([[latest], now])
            if not self.rereadable:  # what has been used cannot be taken back
                before = np.fmax.accumulate(before)
            before, latest, back = before[:-1], before[-1], now < before[:-1]
            if now[0] == before[0] and not np.array_equal(batch.ids, last_ids):
                cause = "other atoms at the same step, as in a dump that is split by processor"
                raise batch.fault(0, f"{cause}: write one file for all")
            for index in np.flatnonzero((now <= before) & (now <= self._start)).tolist():
                if not np.array_equal(batch.values[index], self._origin):
                    cause = "the time starts again, so this is another run: give one run at a time"
                    raise batch.fault(index, f"{cause}, or begin here by `skip={numbers[index]}`")
            self._restarts += zip(numbers[back], now[back], strict=True) if self.rereadable else []
            repeats, behind = repeats + int(np.sum(now == before)), behind + int(back.sum())
            if behind and not self.rereadable:
                _refuse_jump(batch, now > before, now == before, last_values)
            last_ids, fresh = batch.ids, np.flatnonzero(~(now <= before))
            last_values = batch.values[fresh[-1]] if len(fresh) else last_values
            if len(self._restarts) == known and not (now <= before).all():
                yield batch[~(now <= before)]
        if len(self._restarts) > known:
            raise ReadAgain
        if behind or repeats:
            note(f"{behind + repeats} repeated frame(s) were left out")

    def _wanted(
        self, batches: Iterator[tuple[Batch, Array]], skip: int
    ) -> Iterator[tuple[Batch, Array, Integers]]:
        """Yield and number the frames that neither `skip` nor a known restart takes out."""
        restarts = np.array([at for at, _ in self._restarts])
        # The earliest moment to which this restart or a later one goes back.
        returns = np.minimum.accumulate([np.inf, *(m for _, m in reversed(self._restarts))])[::-1]
        count, overlap, floor = 0, 0, np.nan
        for batch, now in batches:
            if count == 0:
                self._origin, self._start = batch.values[0], now[0]
                skip = 0 if batch.header.tracks else skip  # their rows are skipped later
            numbers, count = np.arange(count, count + len(batch)), count + len(batch)
            kept = numbers >= skip
            if len(restarts) and kept.any():
                floor = now[kept][0] if np.isnan(floor) else floor
                later = returns[np.searchsorted(restarts, numbers, side="right")]
                overlapping = kept & ((now < floor) | (now >= later))
                kept, overlap = kept & ~overlapping, overlap + int(overlapping.sum())
            if kept.any():
                yield batch[kept], now[kept], numbers[kept]
        if count <= skip:
            raise InputError(f"`skip` is {skip}, and there are only {count} frames")
        if overlap:
            note(f"{overlap} frame(s) that overlap with a restart were left out")


def _refuse_jump(
    batch: Batch, fresh: NDArray[np.bool_], level: NDArray[np.bool_], last: Array
) -> None:
    """Refuse a restart that comes back to the last frame used with other values."""
    for index in np.flatnonzero(level).tolist():
        used = np.flatnonzero(fresh[:index])
        if not np.array_equal(batch.values[index], batch.values[used[-1]] if len(used) else last):
            cause = "a restart overlaps with frames that have been used, and differs from them"
            raise batch.fault(index, f"{cause}: give the file, which unlike a pipe is read twice")


def _with_order(batches: Iterator[Batch]) -> Iterator[tuple[Batch, Array]]:
    """Yield frames without any step or time that stands still, and with the one that orders them.

    Where that is NaN, no comparison finds a step back.
    """
    opening = list(islice(batches, _GLANCE))
    steps, times, errors, _ = np.concatenate([b.moments[:_GLANCE] for b in opening])[:_GLANCE].T
    same_atoms = np.array_equal(opening[0].ids, opening[-1].ids) or len(opening[0]) >= _GLANCE
    still = np.array([same_atoms and not np.ptp(steps), not times.any()]) & (len(steps) == _GLANCE)
    by_times = not still[1] and (np.abs(np.diff(times, prepend=np.inf)) >= COARSE * errors).all()
    for batch in chain(opening, batches):
        batch.moments[:, np.flatnonzero(still)] = np.nan
        yield batch, _rounded(batch.moments[:, 1]) if by_times else batch.moments[:, 0]


def _rounded(times: Array) -> Array:
    # A time that rounds up to a power of ten takes the scale of that power.
    sizes = np.abs(times).clip(min=1e-100) * (1 + 0.5 * 10.0**-_TIME_DIGITS)
    scales = 10.0 ** (_TIME_DIGITS - 1 - np.floor(np.log10(sizes)))
    return np.asarray(np.round(times * scales) / scales)
