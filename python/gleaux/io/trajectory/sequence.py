"""The frames of one or more files as one run: in order, and each moment once."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from gleaux.errors import InputError, warn
from gleaux.io.trajectory.clock import COARSE
from gleaux.io.trajectory.formats import read_frames
from gleaux.io.trajectory.frames import Frame, Quantity
from gleaux.output import FilePath

# A step or time that is the same in so many frames is a setting or a placeholder, not a clock.
_GLANCE = 3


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
            with closing(read_frames(self.path, self._quantity, self._topology)) as frames:
                if (first := next(frames, None)) is None:
                    raise InputError("the file holds no frame")
            starts.append((first.time, first.step))
        if all(time is not None for time, _ in starts) or all(s is not None for _, s in starts):
            timed = all(time is not None for time, _ in starts)
            keys = [((time or 0) * timed, step or 0) for time, step in starts]
            self._paths = [self._paths[k] for k in sorted(range(len(keys)), key=keys.__getitem__)]
        else:
            warn("the files have no times, and were joined as one run in the order of their names")

    def _all_frames(self) -> Iterator[Frame]:
        unit = axes = None
        for number, path in enumerate(self._paths):
            self.path = path
            for frame in read_frames(self.path, self._quantity, self._topology):
                unit, axes = unit or frame.time_unit, axes or frame.axes
                if frame.time_unit not in (None, unit):
                    raise InputError(f"its times are in {frame.time_unit}, earlier ones in {unit}")
                if frame.axes != axes:
                    raise InputError(f"{frame.place}: the axes change from {axes} to {frame.axes}")
                frame.time_unit = unit
                frame.done = (number + frame.done) / len(self._paths)
                yield frame

    def _clocked_frames(self) -> Iterator[Frame]:
        """Yield all frames, without any step or time that stands still."""
        frames = self._all_frames()
        head = list(islice(frames, _GLANCE))
        if not head:
            raise InputError("the file holds no frame")
        times = [frame.time for frame in head if frame.time is not None]
        coarse = any(abs(b - a) < COARSE * head[-1].time_error for a, b in pairwise(times))
        full, same_atoms = len(head) == _GLANCE, np.array_equal(head[0].ids, head[-1].ids)
        steps = not (full and same_atoms and len({frame.step for frame in head}) == 1)
        timed = not (full and set(times) == {0})
        self._by_times = timed and len(times) == len(head) and not coarse
        self._by_steps = steps and head[0].step is not None
        for frame in chain(head, frames):
            frame.step, frame.time = frame.step if steps else None, frame.time if timed else None
            yield frame

    def _moment(self, frame: Frame) -> float | None:
        if self._by_times:
            # Two runs may reach the same time with different rounding.
            return None if frame.time is None else float(f"{frame.time:.13g}")
        return frame.step if self._by_steps else None

    def frames(self) -> Iterator[Frame]:
        """Yield the frames after those to skip. Of an overlap, the later run's are kept."""
        kept = self._forward(self._after_skipped())
        for number, (frame, rewound) in enumerate(kept):
            if number == 0:
                frame.take_first_place(self._origin)
            if rewound:
                for _ in kept:  # find all restarts, so that one more reading is enough
                    pass
                raise ReadAgain
            yield frame

    def _after_skipped(self) -> Iterator[tuple[int, Frame]]:
        """Yield the numbered frames that neither --skip nor a known restart takes out."""
        restarts = list(self._restarts)
        number = overlap = 0
        floor = None
        for number, frame in enumerate(self._clocked_frames()):
            if number == 0:
                self._origin = frame
            if number < self._skip:
                continue
            moment = self._moment(frame)
            floor = moment if floor is None else floor
            if restarts and moment is not None and floor is not None:
                later = (start for at, start in restarts if at > number)
                if moment < floor or moment >= min(later, default=np.inf):
                    overlap += 1
                    continue
            yield number, frame
        if number < self._skip:
            raise InputError(f"--skip is {self._skip}, and there are only {number + 1} frames")
        if overlap:
            warn(f"{overlap} frame(s) that overlap with a restart were left out")

    def _forward(self, frames: Iterator[tuple[int, Frame]]) -> Iterator[tuple[Frame, bool]]:
        """Yield each frame that goes on in time, and whether it follows a step back."""
        last, repeats, behind, known = None, 0, 0, len(self._restarts)
        for number, frame in frames:
            now, before = self._moment(frame), last and self._moment(last)
            if last is None or now is None or before is None or now > before:
                yield (last := frame), False
                continue
            self._check_return(frame, last, number, now == before)
            if now == before:
                repeats += 1
            elif self.rereadable:
                self._restarts.append((number, now))
                yield (last := frame), True
            else:
                behind += 1
        if behind:
            warn(
                f"{behind + repeats} frame(s) of a restart overlap with earlier ones and were left "
                "out, which leaves a jump if the two runs differ; a file, unlike a pipe, has none"
            )
        elif repeats and len(self._restarts) == known:
            warn(f"{repeats} repeated frame(s) were left out")

    def _check_return(self, frame: Frame, last: Frame, number: int, repeat: bool) -> None:
        if repeat and not np.array_equal(frame.ids, last.ids):
            raise InputError(
                f"{frame.place}: other atoms at the same step, as in a dump that is split by "
                "processor: write one file for all"
            )
        now, origin = self._moment(frame), self._moment(self._origin)
        fresh = now is not None and origin is not None and now <= origin
        if fresh and not np.array_equal(frame.values, self._origin.values):
            raise InputError(
                f"{frame.place}: the time starts again, so this is another run: give one run at "
                f"a time, or begin with this one by --skip {number}"
            )
