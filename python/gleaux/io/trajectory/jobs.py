"""Joins the jobs of one run that each count from the start, or have no times at all."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.frame_stream import BATCH_VALUES
from gleaux.errors import note
from gleaux.io.trajectory.frames import Batch

# The step from one job to the next is held against the last steps before it: at least the first
# number of them, and up to the second.
_FEWEST_STEPS, _MOST_STEPS = 3, 32
# Within one run, a step's median square hardly ever exceeds that of all those by this factor.
_JUMP = 3


def joined_jobs(batches: Iterator[tuple[Batch, bool]]) -> Iterator[Batch]:
    """Yield frames whose steps and times run on, wherever a job goes on from the last one.

    Each batch comes with whether it opens a file.
    """
    recent: list[Batch] = []  # the last frames of the job so far
    start, offset, joined = np.zeros(2), np.zeros(2), 0
    for batch, opens in _jobs(batches):
        first = batch.moments[0, :2].copy()
        untimed = bool(np.isnan(first).all())
        if not recent:
            start = first
        elif opens and (untimed or (first <= start).any()):
            if _goes_on(recent, batch, untimed):
                repeats = np.array_equal(batch.values[0], recent[-1].values[-1])
                last = np.concatenate([one.moments[-2:, :2] for one in recent])[-2:]
                offset = last[-1] - first + (0 if repeats else last[-1] - last[0])
                batch, joined = batch[int(repeats) :], joined + 1
            elif untimed:
                cause = "the motion does not go on from the file before, so this is another run"
                raise batch.fault(0, f"{cause}: give one run at a time, and its files in order")
            else:
                offset = np.zeros(2)
        if len(batch):
            batch.moments[:, :2] += offset
            few = max(_FEWEST_STEPS, min(_MOST_STEPS, BATCH_VALUES // max(1, batch.values[0].size)))
            recent.append(batch[-few - 1 :])
            while sum(map(len, recent[1:])) > few:
                del recent[0]
            yield batch
    if joined:
        note(f"{joined + 1} files or jobs without common times were joined as one run")


def _jobs(batches: Iterator[tuple[Batch, bool]]) -> Iterator[tuple[Batch, bool]]:
    """Yield batches that lie within one job, and whether they open it."""
    last_step = np.nan
    for batch, opens in batches:
        if not batch.header.counts_per_job:
            yield batch, opens
            continue
        again = np.diff(batch.moments[:, 0], prepend=last_step) < 0
        last_step, again[0] = batch.moments[-1, 0], again[0] or opens
        for begin, end in pairwise([0, *(1 + np.flatnonzero(again[1:])), len(batch)]):
            yield batch[begin:end], bool(again[begin])


def _goes_on(recent: list[Batch], batch: Batch, untimed: bool) -> bool:
    """Tell whether a job's first frame follows the last ones as they follow each other."""
    if any(one.values.shape[1:] != batch.values.shape[1:] for one in recent):
        return untimed  # the selection finds out whether its atoms are still there
    frames = np.concatenate([*(one.values for one in recent), batch.values[:1]])
    if len(frames) - 2 < _FEWEST_STEPS:
        return untimed
    *usual, across = map(_median_square, np.diff(frames, axis=0))
    return across <= _JUMP * max(usual)


def _median_square(step: Array) -> float:
    """The median is blind to the few atoms that cross the box. Frozen ones do not count."""
    return float(np.median(step[step != 0] ** 2)) if step.any() else 0.0
