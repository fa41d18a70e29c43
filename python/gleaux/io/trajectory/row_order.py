"""Whether the rows of a dump without IDs stay with their atoms."""

import numpy as np

from gleaux.arrays import Array
from gleaux.io.trajectory.batches import BadFrame, Batch, first_of

# A change this many times the usual one has no chance even between two atoms' Gaussian steps.
_SUDDEN = 10
_FRAMES_TO_LEARN = 4

ADVICE = "add the column id, or use 'dump_modify sort id'"


class RowOrder:
    """Refuses a frame whose rows change suddenly, while the set of their values does not."""

    def __init__(self, first: Batch) -> None:
        self._last, self._kinds = first.values[0], None if first.kinds is None else first.kinds[0]
        self._total, self._count = 0.0, -1  # the first frame comes again, and is no change

    def add(self, batch: Batch) -> None:
        """Take the next frames, starting with the first."""
        if batch.values.shape[1:] != self._last.shape:
            raise BadFrame(batch, 0, f"the number of atoms changes, without IDs: {ADVICE}")
        faults = [self._retyped(batch)]
        if batch.boxes is None or batch.shared.unwrapped:
            faults.append(self._leap(np.concatenate([self._last[None], batch.values])))
        if found := [index for index in faults if index is not None]:
            raise BadFrame(
                batch, min(found), f"the atoms change their order, without IDs: {ADVICE}"
            )
        self._last = batch.values[-1]

    def _retyped(self, batch: Batch) -> int | None:
        if batch.kinds is None or self._kinds is None:
            return None if batch.kinds is self._kinds else 0
        return first_of((batch.kinds != self._kinds).any(axis=1))

    def _leap(self, frames: Array) -> int | None:
        changes = _changes(frames)
        totals = np.cumsum([self._total, *changes])
        counts = self._count + np.arange(len(changes))
        limits = _SUDDEN * totals[:-1] / counts.clip(min=1)
        self._total, self._count = totals[-1], self._count + len(changes)
        for index in np.flatnonzero((changes > limits) & (counts >= _FRAMES_TO_LEARN)):
            if limits[index] > 3 * _changes(np.sort(frames[index : index + 2], axis=1))[0]:
                return int(index)
        return None


def _changes(frames: Array) -> Array:
    steps = np.diff(frames, axis=0)
    return np.asarray(np.einsum("fpa,fpa->f", steps, steps))
