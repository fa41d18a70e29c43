"""What the estimators share: frames come in batches, of shape (frames, particles, axes)."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.native import core

# A batch of so many values stays in the processor's cache, and its Python costs little beside it.
BATCH_VALUES = 2**16
# Frames that come one at a time are objects, which take far more room than a few values.
_GROUP_FRAMES = 1024
# An array's order is judged from up to so many frames and particles, and no fewer values.
_CORNER = 128
# Unrelated values give equal mean square steps along both indices, to 20% in so many values.
_SMOOTHER = 0.5

Item = TypeVar("Item")


class FrameStream:
    """Counts frames, and refuses those that no estimator can use.

    A stream that is `watched` can tell at its end whether the run was steady.
    """

    def __init__(self, quantity: str, watched: bool) -> None:
        self.frames = 0
        self._quantity, self._watched = quantity, watched
        self._last = np.empty(0)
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
            self._shape, self._last = shape, values[:0]
            self._steadiness = core.Steadiness(*shape) if self._watched else None
        if shape != self._shape:
            raise InputError(f"frame {self.frames + 1} has another shape than the first")
        if not (finite := np.isfinite(values)).all():
            bad = self.frames + int(finite.all(axis=(1, 2)).argmin()) + 1
            raise InputError(f"frame {bad} holds NaN or infinite {self._quantity}")
        self._take(values)
        self.frames += len(values)
        if self._steadiness:
            if self._quantity == "positions":
                path, self._last = np.concatenate([self._last, values]), values[-1:]
                values = np.diff(path, axis=0)
            self._steadiness.add(values)

    def unsteady_start(self, axes: list[int]) -> "core.UnsteadyStart | None":
        """Return the first frames, if their mean square velocity or step stands out."""
        return self._steadiness.start(axes) if self._steadiness else None

    def drift(self, axes: list[int], longest_lag: float) -> float | None:
        """Return the mean velocity over the rms one, if it stands out and adds to D."""
        return self._steadiness.drift(axes, longest_lag) if self._steadiness else None

    def add_all(self, frames: Iterable[ArrayLike]) -> None:
        """Take an array of frames, or any iterable of them. One particle needs no axis."""
        if isinstance(frames, np.ndarray) and frames.dtype.kind in "fiu" and frames.size:
            array = np.asarray(frames)
            array = np.expand_dims(array, tuple(range(1, 4 - array.ndim)))
            check_order(array, array.shape)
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
            many = self._shape and self._shape[0] >= core.MIN_FRAMES
            order = "; an array's order must be (frames, particles, axes)" if many else ""
            raise InputError(f"the trajectory is too short: it has {self.frames} frame(s){order}")

    def _begin(self, particles: int, axes: int) -> None:
        raise NotImplementedError

    def _take(self, values: Array) -> None:
        raise NotImplementedError


def check_order(start: Array, shape: tuple[int, ...]) -> None:
    """Warn if an array, which begins with `start`, is smooth across particles and not in time."""
    corner = np.asarray(start[:_CORNER, :_CORNER], dtype=float)
    if corner.ndim != 3 or min(corner.shape[:2]) < 2 or corner.size < _CORNER:
        return
    with np.errstate(all="ignore"):
        in_time, across = (np.mean(np.diff(corner, axis=axis) ** 2) for axis in (0, 1))
    if across < _SMOOTHER * in_time and across > 0:
        warn(
            f"the array of shape {shape} was read as (frames, particles, axes), but looks "
            "transposed, since it is smoother along its second index; if so, swap the first two"
        )


def grouped(
    frames: Iterable[Item], alike: Callable[[Item, Item], bool], size: Callable[[Item], int]
) -> Iterator[list[Item]]:
    """Yield frames in lists that make a batch."""
    group: list[Item] = []
    for seen, frame in enumerate(frames, 1):
        if group and not alike(group[0], frame):
            yield group
            group = []
        group.append(frame)
        # The first lists are short, for those who want only a glance.
        if len(group) >= min(seen // 2, _GROUP_FRAMES, BATCH_VALUES // max(1, size(frame))):
            yield group
            group = []
    if group:
        yield group
