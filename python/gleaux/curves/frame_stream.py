"""What the estimators share: frames come in batches, of shape (frames, particles, axes)."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.centre_path import CentrePath
from gleaux.curves.kinds import Curve
from gleaux.curves.likeness import Spread, spread_of
from gleaux.errors import InputError
from gleaux.native import core

# A batch of so many values stays in the processor's cache, and its Python costs little beside it.
BATCH_VALUES = 2**16
# Frames that come one at a time are objects, which take far more room than a few values.
_GROUP_FRAMES = 1024

Item = TypeVar("Item")


class FrameStream:
    """Counts frames, refuses those that no estimator can use, and watches if the run is steady."""

    max_lag: int

    def __init__(self, positions: bool) -> None:
        self.frames, self.positions = 0, positions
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
            self._steadiness = core.Steadiness(*shape)
            self._centre = CentrePath(*shape)
        if shape != self._shape:
            raise InputError(f"frame {self.frames + 1} has another shape than the first")
        if not (finite := np.isfinite(values)).all():
            bad = self.frames + int(finite.all(axis=(1, 2)).argmin()) + 1
            quantity = "positions" if self.positions else "velocities"
            raise InputError(f"frame {bad} holds NaN or infinite {quantity}")
        self._take(values)
        self.frames += len(values)
        if self.positions:
            steps = np.empty((len(values) + len(self._last) - 1, *shape))
            np.subtract(values[: len(self._last)], self._last, out=steps[: len(self._last)])
            np.subtract(values[1:], values[:-1], out=steps[len(self._last) :])
            values, self._last = steps, values[-1:]
        self._steadiness.add(values)
        self._centre.add(values)

    @property
    def particles(self) -> int:
        """Their number in each frame."""
        return self._shape[0]

    def finish(self) -> list[int]:
        """End the stream, and return the axes along which anything moves."""
        raise NotImplementedError

    def curve(self, axes: list[int], dt: float, time_unit: str | None, scale: float = 1) -> Curve:
        """Return the mean over particles and the given axes, for values times `scale`."""
        raise NotImplementedError

    def unsteady_start(self, axes: list[int]) -> "core.UnsteadyStart | None":
        """Return the first frames, if their mean square velocity or step stands out."""
        return self._steadiness.start(axes)

    def drift(self, axes: list[int]) -> float | None:
        """Return the mean velocity over the rms one, if it stands out and adds to D."""
        return self._steadiness.drift(axes, min(self.max_lag, self.frames // 2))

    def spread(self, axes: list[int]) -> Spread:
        """Return the MSD along some axes, for a comparison."""
        curve, centre = self.curve(axes, 1, None), partial(self._centre.msd, axes=axes)
        return spread_of(curve, self.frames, self._shape[0], len(axes), centre)

    def _require_enough(self) -> None:
        if self.frames < core.MIN_FRAMES:
            many = self._shape and self._shape[0] >= core.MIN_FRAMES
            order = "; an array's order must be (frames, particles, axes)" if many else ""
            raise InputError(f"the trajectory is too short: it has {self.frames} frame(s){order}")

    def _begin(self, particles: int, axes: int) -> None:
        raise NotImplementedError

    def _take(self, values: Array) -> None:
        raise NotImplementedError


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
