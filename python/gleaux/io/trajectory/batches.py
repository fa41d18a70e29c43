"""Successive frames as arrays, so that small frames cost no more Python than large ones."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.curves.frame_stream import BATCH_VALUES, grouped
from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Frame, Labels

_BY_FRAME = ("values", "numbers", "steps", "times", "time_errors", "time_digits", "boxes", "kinds")


@dataclass(eq=False)
class Batch:
    """One or more frames of the same atoms. Each array runs over the frames; NaN stands for None.

    Attributes:
        shared: A frame that gives all but the arrays, such as the IDs, axes and units.
        numbers: By these, `place_of` and `read_labels` know the frames.
    """

    shared: Frame
    values: Array
    numbers: Labels
    place_of: Callable[[int], str]
    steps: Array
    times: Array
    time_errors: Array
    time_digits: Array
    boxes: Array | None = None
    kinds: Array | None = None
    read_labels: Callable[[int, Frame], None] | None = None
    done: float = 0.0

    @classmethod
    def like(cls, shared: Frame, values: Array, place_of: Callable[[int], str]) -> Self:
        """Return frames that have no clock yet."""
        unknown, exact = np.full(len(values), np.nan), np.zeros(len(values))
        numbers = np.arange(len(values))
        return cls(shared, values, numbers, place_of, unknown, unknown, exact, exact)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: slice | NDArray[np.bool_]) -> Self:
        if not isinstance(chosen, slice) and chosen.all():
            return self
        arrays = {name: getattr(self, name) for name in _BY_FRAME}
        return replace(self, **{name: a[chosen] for name, a in arrays.items() if a is not None})

    def place(self, index: int) -> str:
        """Return where a frame stands in the file."""
        return self.place_of(int(self.numbers[index]))

    def frame(self, index: int) -> Frame:
        """Return one of the frames."""
        step, time, read = float(self.steps[index]), float(self.times[index]), self.read_labels
        number = int(self.numbers[index])
        return replace(
            self.shared,
            place=self.place(index),
            values=self.values[index],
            step=None if np.isnan(step) else step,
            time=None if np.isnan(time) else time,
            time_error=float(self.time_errors[index]),
            time_digit=float(self.time_digits[index]),
            box=None if self.boxes is None else self.boxes[index],
            kinds=None if self.kinds is None else self.kinds[index],
            read_labels=(lambda frame: read(number, frame)) if read else None,
        )

    def pieces(self) -> Iterator[Self]:
        """Yield the frames of a whole file in batches of the usual size."""
        count = max(1, BATCH_VALUES // self.values[0].size)
        for start in range(0, len(self), count):
            yield replace(self[start : start + count], done=start / len(self))


class BadFrame(InputError):
    """A fault of the frame at `index` in a batch. Those before it are sound."""

    def __init__(self, batch: Batch, index: int, cause: str, separator: str = ": ") -> None:
        super().__init__(f"{batch.place(index)}{separator}{cause}")
        self.index = index


def first_of(flags: NDArray[np.bool_]) -> int | None:
    """Return the index of the first flag that is set."""
    return int(flags.argmax()) if flags.any() else None


def checked(batches: Iterable[Batch], check: Callable[[Batch], None]) -> Iterator[Batch]:
    """Yield frames up to the first bad one, so that later checks may find an earlier fault."""
    for batch in batches:
        try:
            check(batch)
        except BadFrame as fault:
            if fault.index:
                yield batch[: fault.index]
            raise
        yield batch


def gathered(frames: Iterable[Frame]) -> Iterator[Batch]:
    """Yield the frames of a reader that gives one at a time."""
    return map(_stacked, grouped(frames, _alike, lambda frame: frame.values.size))


def _alike(first: Frame, other: Frame) -> bool:
    def traits(frame: Frame) -> tuple[object, ...]:
        absent = (frame.box is None, frame.kinds is None, frame.read_labels is None)
        placing = (frame.axes, frame.periodic, frame.unwrapped, frame.values.shape)
        return (*absent, *placing, frame.time_unit, frame.anonymous)

    return traits(first) == traits(other) and np.array_equal(first.ids, other.ids)


def _stacked(frames: list[Frame]) -> Batch:
    def column(name: str) -> Array:
        return np.array([getattr(frame, name) for frame in frames], dtype=float)

    def read_labels(number: int, frame: Frame) -> None:
        if read := frames[number].read_labels:
            read(frame)

    first = frames[0]
    return Batch(
        first,
        column("values"),
        np.arange(len(frames)),
        lambda number: frames[number].place,
        steps=column("step"),
        times=column("time"),
        time_errors=column("time_error"),
        time_digits=column("time_digit"),
        boxes=None if first.box is None else column("box"),
        kinds=None if first.kinds is None else column("kinds"),
        read_labels=read_labels if first.read_labels else None,
        done=frames[-1].done,
    )
