"""The curve of frames that a Python program hands over, as an array or one at a time."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gleaux.arrays import Array
from gleaux.curves.corrections import Corrections, Integers, Keep, Stillness
from gleaux.curves.drift import ReadAgain
from gleaux.curves.frame_stream import BATCH_VALUES, FrameStream, grouped
from gleaux.curves.likeness import axes_refused, chosen_axes, unlike_axes
from gleaux.errors import InputError

# An array's order is judged from up to so many frames and particles, and no fewer values.
_CORNER = 128
# Unrelated values give equal mean square steps along both indices, to 20% in so many values.
_SMOOTHER = 0.5

Estimator = TypeVar("Estimator", bound=FrameStream)


def estimate(
    estimator: Callable[[], Estimator],
    frames: Iterable[ArrayLike],
    keep: Keep,
    axes: str | None,
    first_index: str | None,
) -> tuple[Estimator, list[int]]:
    """Return an estimator that has taken the corrected frames, and the axes to average."""
    frames = _frames_first(frames, first_index)
    rereadable = not isinstance(frames, Iterator)
    corrections = Corrections(keep, estimator().positions, rereadable)
    while True:
        with suppress(ReadAgain):
            stream = estimator()
            frozen = _feed(stream, _batches(frames, corrections.skip), corrections)
            chosen = chosen_axes(axes, "xyz", stream.finish())
            corrections.review(stream, chosen, frozen)
            break
    if axes is None and not stream.drift(chosen) and (cause := unlike_axes(stream, "xyz", chosen)):
        raise axes_refused(cause, "".join("xyz"[axis] for axis in chosen))
    return stream, chosen


def _feed(stream: FrameStream, batches: Iterator[Array], corrections: Corrections) -> Integers:
    """Hand the frames to an estimator, and return the IDs of the particles that never move."""
    drift, stillness = corrections.system_drift, None
    for values in batches:
        if len(corrections.frozen):
            values = np.delete(values, corrections.frozen - 1, axis=1)
        if stillness is None:
            count = values.shape[1]
            ids = np.setdiff1d(np.arange(count + len(corrections.frozen)) + 1, corrections.frozen)
            stillness = Stillness(np.arange(count))
            if drift:
                drift.begin(count, np.full(count, 1 / count))
        stream.add(drift.removed(values) if drift else values)
        stillness.add(values)
    if drift:
        drift.end()
    return ids[stillness.frozen] if stillness else corrections.frozen


def _frames_first(frames: Iterable[ArrayLike], first_index: str | None) -> Iterable[ArrayLike]:
    check_first_index(first_index)
    if first_index == "particles":
        frames = np.asarray(list(frames), dtype=float)
        return (frames if frames.ndim == 3 else frames[..., None]).swapaxes(0, 1)
    if isinstance(frames, np.ndarray) and first_index is None:
        check_order(frames, frames.shape)
    return frames


def _batches(frames: Iterable[ArrayLike], skip: int) -> Iterator[Array]:
    """Yield arrays of frames. One particle needs no index of its own."""
    if isinstance(frames, np.ndarray) and frames.dtype.kind in "fiu" and frames.size:
        array = np.expand_dims(np.asarray(frames), tuple(range(1, 4 - frames.ndim)))
        count = max(1, BATCH_VALUES // array[0].size)
        for start in range(skip, len(array), count):
            yield np.ascontiguousarray(array[start : start + count], dtype=float)
        return
    # The caller may use its array again for the next frame.
    copies = (np.array(frame, dtype=float, ndmin=2) for frame in islice(frames, skip, None))
    yield from map(np.array, grouped(copies, lambda a, b: a.shape == b.shape, np.size))


def check_first_index(first_index: str | None) -> None:
    """Refuse a word that is neither of the two."""
    if first_index not in (None, "frames", "particles"):
        raise InputError(f"`first_index` must be frames or particles, not '{first_index}'")


def check_order(start: Array, shape: tuple[int, ...]) -> None:
    """Refuse an array, which begins with `start`, that is smooth across particles, not in time."""
    if start.ndim != 3:
        return
    corner = np.asarray(start[:_CORNER, :_CORNER], dtype=float)
    if min(corner.shape[:2]) < 2 or corner.size < _CORNER:
        return
    with np.errstate(all="ignore"):
        in_time, across = (np.mean(np.diff(corner, axis=axis) ** 2) for axis in (0, 1))
    if across < _SMOOTHER * in_time and across > 0:
        raise InputError(
            f"the array of shape {shape} looks transposed, since it is smoother along its second "
            "index than its first: say `first_index='particles'`, or else `first_index='frames'`"
        )
