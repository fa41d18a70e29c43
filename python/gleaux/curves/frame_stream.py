"""What the estimators share: frames come in batches, of shape (frames, particles, axes)."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.native import core

# A batch of so many values stays in the processor's cache, and its Python costs little beside it.
BATCH_VALUES = 2**16
# Frames that come one at a time are objects, which take far more room than a few values.
_GROUP_FRAMES = 1024

Item = TypeVar("Item")


class FrameStream:
    """Counts frames, and refuses those that no estimator can use."""

    def __init__(self, quantity: str) -> None:
        self.frames = 0
        self._quantity = quantity
        self._shape: tuple[int, ...] = ()

    def add(self, values: Array) -> None:
        """Take the next frames."""
        shape = values.shape[1:]
        if self.frames == 0:
            if len(shape) != 2 or shape[0] < 1 or not 1 <= shape[1] <= 3:
                raise InputError(
                    f"a frame must have the shape (particles, 1 to 3 axes), not {shape}"
                )
            self._begin(*shape)
            self._shape = shape
        if shape != self._shape:
            raise InputError(f"frame {self.frames + 1} has another shape than the first")
        if (bad := first_not_finite(values)) is not None:
            raise InputError(
                f"frame {self.frames + bad + 1} holds NaN or infinite {self._quantity}"
            )
        self._take(values)
        self.frames += len(values)

    def add_all(self, frames: Iterable[ArrayLike]) -> None:
        """Take an array of frames, or any iterable of them. One particle needs no axis."""
        if isinstance(frames, np.ndarray) and frames.dtype.kind in "fiu" and frames.size:
            array = np.asarray(frames)
            array = np.expand_dims(array, tuple(range(1, 4 - array.ndim)))
            count = max(1, BATCH_VALUES // array[0].size)
            for start in range(0, len(array), count):
                self.add(np.asarray(array[start : start + count], dtype=float))
            return
        # The caller may use its array again for the next frame.
        copies = (np.array(frame, dtype=float, ndmin=2) for frame in frames)
        for group in grouped(copies, lambda a, b: a.shape == b.shape, np.size):
            self.add(np.array(group))

    def _require_enough(self) -> None:
        if self.frames < core.MIN_FRAMES:
            raise InputError(f"the trajectory is too short: it has {self.frames} frame(s)")

    def _begin(self, particles: int, axes: int) -> None:
        raise NotImplementedError

    def _take(self, values: Array) -> None:
        raise NotImplementedError


def first_not_finite(values: Array) -> int | None:
    """Return the index of the first frame that holds NaN or an infinite value."""
    finite = np.isfinite(values)
    return None if finite.all() else int(finite.all(axis=(1, 2)).argmin())


def grouped(
    frames: Iterable[Item], alike: Callable[[Item, Item], bool], size: Callable[[Item], int]
) -> Iterator[list[Item]]:
    """Yield frames in lists that make a batch. A fault in reading follows the frames before it."""
    group: list[Item] = []
    try:
        for seen, frame in enumerate(frames, 1):
            if group and not alike(group[0], frame):
                yield group
                group = []
            group.append(frame)
            # The first lists are short, for those who want only a glance.
            if len(group) >= min(seen // 2, _GROUP_FRAMES, BATCH_VALUES // max(1, size(frame))):
                yield group
                group = []
    except Exception:
        if group:
            yield group
        raise
    if group:
        yield group
