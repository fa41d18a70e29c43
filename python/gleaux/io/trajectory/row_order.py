"""Whether the rows of a dump without IDs stay with their atoms."""

from collections.abc import Iterator

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import warn
from gleaux.io.trajectory.frames import Batch

# A change this many times the usual one has no chance even between two atoms' Gaussian steps.
_SUDDEN = 10
# The usual change is a mean over at least so many.
_FRAMES_TO_LEARN = 4
_ADVICE = "add the column id, or use 'dump_modify sort id'"


def in_steady_order(first: Batch, batches: Iterator[Batch]) -> Iterator[Batch]:
    """Refuse rows that change their types, or change suddenly while their sorted values do not."""
    last, total, count = first.values[:1], 0.0, -1  # the first frame comes again, and is no change
    for batch in batches:
        if batch.values.shape[1:] != last.shape[1:]:
            raise batch.fault(0, f"the number of atoms changes, without IDs: {_ADVICE}")
        changed = np.zeros(len(batch), dtype=bool)
        if batch.kinds is not None and first.kinds is not None:
            changed |= (batch.kinds != first.kinds[0]).any(axis=1)
        if batch.boxes is None or batch.header.unwrapped:
            changes = _changes(frames := np.concatenate([last, batch.values]))
            totals, counts = np.cumsum([total, *changes]), count + np.arange(len(batch))
            limits = _SUDDEN * totals[:-1] / counts.clip(min=1)
            for k in np.flatnonzero((changes > limits) & (counts >= _FRAMES_TO_LEARN)):
                changed[k] |= limits[k] > 3 * _changes(np.sort(frames[k : k + 2], axis=1))[0]
            total, count, last = totals[-1], count + len(batch), batch.values[-1:]
        batch.refuse(changed, f"the atoms change their order, without IDs: {_ADVICE}")
        yield batch
    warn(f"the dump has no IDs, so each row was taken to stay one atom: {_ADVICE}")


def _changes(frames: Array) -> Array:
    steps = np.diff(frames, axis=0)
    return np.asarray(np.einsum("fpa,fpa->f", steps, steps))
