"""Whether the rows of a dump without IDs stay with their atoms."""

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Frame

# A change this many times the usual one has no chance even between two atoms' Gaussian steps.
_SUDDEN = 10
_FRAMES_TO_LEARN = 4

ADVICE = "add the column id, or use 'dump_modify sort id'"


class RowOrder:
    """Refuses a frame whose rows change suddenly, while the set of their values does not."""

    def __init__(self, first: Frame) -> None:
        self._last, self._total, self._count = first, 0.0, 0

    def add(self, frame: Frame) -> None:
        """Take the next frame."""
        last, self._last = self._last, frame
        if frame.values.shape != last.values.shape:
            raise InputError(f"{frame.place}: the number of atoms changes, without IDs: {ADVICE}")
        retyped = not np.array_equal(np.asarray(frame.types), np.asarray(last.types))
        if retyped or ((frame.box is None or frame.unwrapped) and self._leaps(frame, last)):
            raise InputError(f"{frame.place}: the atoms change their order, without IDs: {ADVICE}")

    def _leaps(self, frame: Frame, last: Frame) -> bool:
        change = _distance(frame.values, last.values)
        limit = _SUDDEN * self._total / self._count if self._count >= _FRAMES_TO_LEARN else np.inf
        self._total, self._count = self._total + change, self._count + 1
        return change > limit > _distance(np.sort(frame.values, 0), np.sort(last.values, 0)) * 3


def _distance(a: Array, b: Array) -> float:
    return float(((a - b) ** 2).sum())
