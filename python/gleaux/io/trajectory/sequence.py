"""The frames of one or more files as one run: in order, and each moment once."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.trajectory.batches import BadFrame, Batch
from gleaux.io.trajectory.clock import COARSE
from gleaux.io.trajectory.formats import read_batches
from gleaux.io.trajectory.frames import Frame, Labels, Quantity
from gleaux.output import FilePath

# A step or time that is the same in so many frames is a setting or a placeholder, not a clock.
_GLANCE = 3
# Two runs may reach the same time with different rounding, but agree in so many digits.
_TIME_DIGITS = 13


class ReadAgain(Exception):
    """This reading has found out what the next one needs, such as where restarts overlap."""


class Run:
    """Reads files in order. `path` is the one that is being read, for messages."""

    def __init__(
        self, paths: Sequence[FilePath], quantity: Quantity, topology: FilePath | None, skip: int
    ) -> None:
        self._paths, self._quantity, self._topology = list(paths), quantity, topology
        self.path, self._skip = paths[0], skip
        self._by_steps = self._by_times = False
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
            with closing(read_batches(self.path, self._quantity, self._topology)) as batches:
                if (batch := next(batches, None)) is None:
                    raise InputError("the file holds no frame")
            first = batch.frame(0)
            starts.append((first.time, first.step))
        if all(time is not None for time, _ in starts) or all(s is not None for _, s in starts):
            timed = all(time is not None for time, _ in starts)
            keys = [((time or 0) * timed, step or 0) for time, step in starts]
            self._paths = [self._paths[k] for k in sorted(range(len(keys)), key=keys.__getitem__)]
        else:
            warn("the files have no times, and were joined as one run in the order of their names")

    def _all_batches(self) -> Iterator[Batch]:
        unit = axes = None
        for number, path in enumerate(self._paths):
            self.path = path
            for batch in read_batches(self.path, self._quantity, self._topology):
                shared = batch.shared
                unit, axes = unit or shared.time_unit, axes or shared.axes
                if shared.time_unit not in (None, unit):
                    raise InputError(f"its times are in {shared.time_unit}, earlier ones in {unit}")
                if shared.axes != axes:
                    raise BadFrame(batch, 0, f"the axes change from {axes} to {shared.axes}")
                shared.time_unit = unit
                batch.done = (number + batch.done) / len(self._paths)
                yield batch

    def _clocked_batches(self) -> Iterator[Batch]:
        """Yield all frames, without any step or time that stands still."""
        batches, opening = self._all_batches(), []
        for batch in batches:
            opening.append(batch)
            if sum(map(len, opening)) >= _GLANCE:
                break
        head = list(islice((b.frame(k) for b in opening for k in range(len(b))), _GLANCE))
        if not head:
            raise InputError("the file holds no frame")
        times = [frame.time for frame in head if frame.time is not None]
        coarse = any(abs(b - a) < COARSE * head[-1].time_error for a, b in pairwise(times))
        full, same_atoms = len(head) == _GLANCE, np.array_equal(head[0].ids, head[-1].ids)
        steps = not (full and same_atoms and len({frame.step for frame in head}) == 1)
        timed = not (full and set(times) == {0})
        self._by_times = timed and len(times) == len(head) and not coarse
        self._by_steps = steps and head[0].step is not None
        for batch in chain(opening, batches):
            unknown = np.full(len(batch), np.nan)
            batch.steps = batch.steps if steps else unknown
            batch.times = batch.times if timed else unknown
            yield batch

    def _moments(self, batch: Batch) -> Array:
        """Return what orders the frames. Where that is NaN, no comparison finds a step back."""
        if self._by_times:
            return _rounded(batch.times)
        return batch.steps if self._by_steps else np.full(len(batch), np.nan)

    def batches(self) -> Iterator[Batch]:
        """Yield the frames after those to skip. Of an overlap, the later run's are kept."""
        known = len(self._restarts)
        # A reading goes on to find all restarts, so that one more is enough.
        for batch in self._forward(self._after_skipped()):
            if len(self._restarts) == known:
                yield batch
        if len(self._restarts) > known:
            raise ReadAgain

    def first_frame(self, batch: Batch) -> Frame:
        """Return the frame that opens the first of `batches`, with its labels."""
        frame = batch.frame(0)
        frame.take_first_place(self._origin)
        return frame

    def _after_skipped(self) -> Iterator[tuple[Labels, Batch]]:
        """Yield the numbered frames that neither --skip nor a known restart takes out."""
        restarts = np.array([at for at, _ in self._restarts])
        # The earliest moment to which this restart or a later one goes back.
        returns = np.minimum.accumulate([np.inf, *(m for _, m in reversed(self._restarts))])[::-1]
        count = overlap = 0
        floor = np.nan
        for batch in self._clocked_batches():
            if count == 0:
                self._origin, self._first_moment = batch.frame(0), self._moments(batch)[0]
            numbers, count = np.arange(count, count + len(batch)), count + len(batch)
            kept = numbers >= self._skip
            if len(restarts) and kept.any():
                moments = self._moments(batch)
                floor = moments[kept][0] if np.isnan(floor) else floor
                later = returns[np.searchsorted(restarts, numbers, side="right")]
                overlapping = kept & ((moments < floor) | (moments >= later))
                kept, overlap = kept & ~overlapping, overlap + int(overlapping.sum())
            if kept.any():
                yield numbers[kept], batch[kept]
        if count <= self._skip:
            raise InputError(f"--skip is {self._skip}, and there are only {count} frames")
        if overlap:
            warn(f"{overlap} frame(s) that overlap with a restart were left out")

    def _forward(self, batches: Iterator[tuple[Labels, Batch]]) -> Iterator[Batch]:
        """Yield the frames that go on in time, and note each step back after those before it."""
        latest, repeats, behind, known = np.nan, 0, 0, len(self._restarts)
        last_ids = np.zeros(0, dtype=np.int64)
        for numbers, batch in batches:
            now = self._moments(batch)
            before = np.concatenate([[latest], now])
            if not self.rereadable:  # what has been used cannot be taken back
                before = np.fmax.accumulate(before)
            before, latest = before[:-1], before[-1]
            kept, repeated = ~(now <= before), now == before
            start = 0
            # Only these can be faults or restarts. Others that do not go on are just left out.
            notable = (now < before) & self.rereadable | (now <= self._first_moment)
            notable[: kept.argmax() if kept.any() else None] = True
            for index in map(int, np.flatnonzero(notable & ~kept)):
                if kept[start:index].any():
                    yield batch[start:index][kept[start:index]]
                    last_ids = batch.shared.ids
                start = index + 1
                if repeated[index]:
                    _check_repeat(batch, index, last_ids)
                self._check_return(batch, index, now[index], numbers[index])
                if self.rereadable and not repeated[index]:
                    self._restarts.append((numbers[index], now[index]))
                    last_ids = batch.shared.ids
            if kept[start:].any():
                yield batch[start:][kept[start:]]
                last_ids = batch.shared.ids
            repeats += int(repeated.sum())
            behind += 0 if self.rereadable else int((now < before).sum())
        if behind:
            warn(
                f"{behind + repeats} frame(s) of a restart overlap with earlier ones and were left "
                "out, which leaves a jump if the two runs differ; a file, unlike a pipe, has none"
            )
        elif repeats and len(self._restarts) == known:
            warn(f"{repeats} repeated frame(s) were left out")

    def _check_return(self, batch: Batch, index: int, moment: float, number: int) -> None:
        fresh = moment <= self._first_moment
        if fresh and not np.array_equal(batch.values[index], self._origin.values):
            raise BadFrame(
                batch,
                index,
                "the time starts again, so this is another run: give one run at a time, or begin "
                f"with this one by --skip {number}",
            )


def _check_repeat(batch: Batch, index: int, last_ids: Labels) -> None:
    if not np.array_equal(batch.shared.ids, last_ids):
        raise BadFrame(
            batch,
            index,
            "other atoms at the same step, as in a dump that is split by processor: write one "
            "file for all",
        )


def _rounded(times: Array) -> Array:
    # A time that rounds up to a power of ten takes the scale of that power.
    sizes = np.abs(times).clip(min=1e-100) * (1 + 0.5 * 10.0**-_TIME_DIGITS)
    scales = 10.0 ** (_TIME_DIGITS - 1 - np.floor(np.log10(sizes)))
    return np.asarray(np.round(times * scales) / scales)
