"""Whether the rows of a dump without IDs stay with their atoms."""

from collections.abc import Iterator

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Batch

# A Gaussian step in three dimensions exceeds its mean square by this factor once in 1e9.
_SUDDEN = 15
# An exchange of two rows stands out only if their own steps have at most this share of its square.
_SMOOTH = 0.25
# The usual step is a mean over at least so many frames, unless the run is shorter.
_FRAMES_TO_LEARN = 16
_ADVICE = "add the column id, or say `same_order=True` if the dump has 'dump_modify sort id'"


def in_steady_order(
    first: Batch, batches: Iterator[Batch], positions: bool, trusted: bool
) -> Iterator[Batch]:
    """Refuse rows that change their types, or that cannot be followed from frame to frame.

    LAMMPS reorders its atoms as they move, so only smooth values show that a row stays one atom.
    """
    rows = _Rows(first.values[0], positions)
    for batch in batches:
        if batch.values.shape[1:] != first.values.shape[1:]:
            raise batch.fault(0, "the number of atoms changes, without IDs: add the column id")
        if batch.kinds is not None and first.kinds is not None:
            changed = (batch.kinds != first.kinds[0]).any(axis=1)
            batch.refuse(changed, "the atoms change their order, without IDs: add the column id")
        if not trusted:
            rows.add(batch)
        if rows.frames >= _FRAMES_TO_LEARN:  # before the unwrapping takes a jump for its own fault
            rows.require_smooth()
        yield batch
    if not trusted:
        rows.require_smooth()


class _Rows:
    """The steps of the rows, beside those that an exchange of two would make."""

    def __init__(self, first: Array, positions: bool) -> None:
        self.frames, self._last = 0, first
        self._steps = np.zeros((1, *first.shape))
        self._squares = self._variances = self._sharpest = 0.0
        # An exchange moves a velocity by about its own size, and a position to a neighbour's.
        self._reach = 2 / len(first) ** (2 / first.shape[1]) if positions else 1

    def add(self, batch: Batch) -> None:
        steps = batch.steps(self._last)
        self._squares += float(np.vdot(steps, steps)) / len(self._last)
        self._variances += float(batch.values.var(axis=1, ddof=1).sum())
        # A collision gives a long step too, but one that is in line with those before and after.
        steps = np.concatenate([self._steps, steps])
        bends = steps[1:-1] - (steps[:-2] + steps[2:]) / 2
        squares = np.minimum(np.sum(bends**2, axis=2), np.sum(steps[1:-1] ** 2, axis=2))
        self._sharpest = max(self._sharpest, squares.max(initial=0))
        self._last, self._steps = batch.values[-1], steps[-2:]
        self.frames += len(batch)

    def require_smooth(self) -> None:
        exchange = self._reach * self._variances / self.frames
        usual = self._squares / max(1, self.frames - 1)
        if self._sharpest > max(_SUDDEN * usual, exchange):
            cause = "some rows jump as if the atoms change their order"
        elif usual > _SMOOTH * exchange:
            cause = "its frames are too far apart to show that each row stays one atom"
        else:
            return
        raise InputError(f"the dump has no IDs, and {cause}: {_ADVICE}")
