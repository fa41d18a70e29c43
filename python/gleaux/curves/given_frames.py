"""The curve of frames that a Python program hands over, as an array or one at a time."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.corrections import Corrections, Integers, Stillness
from gleaux.curves.drift import ReadAgain
from gleaux.curves.facts import Fact
from gleaux.curves.frame_stream import BATCH_VALUES, FrameStream, grouped
from gleaux.curves.kinds import Curve
from gleaux.curves.likeness import axes_refused, chosen_axes, unlike_axes
from gleaux.errors import InputError
from gleaux.progress import Progress
from gleaux.quantities import factor_to, is_quantity, split
from gleaux.units import LENGTH, Unit
from gleaux.value_units import RATE, SPEED, in_lag_unit

# An array's order is judged from up to so many frames and particles, and no fewer values.
_CORNER = 128
# Unrelated values give equal mean square steps along both indices, to 20% in so many values.
_SMOOTHER = 0.5


class GivenFrames:
    """Turns velocities or positions, with or without units, into batches of plain numbers.

    Attributes:
        unit: That of the batches, once a quantity has been seen. Its time is `time_unit`.
    """

    def __init__(
        self,
        frames: Any,  # noqa: ANN401
        positions: bool,
        time_unit: str | None,
        first_index: str | None,
    ) -> None:
        check_first_index(first_index)
        self.name = "positions" if positions else "velocities"
        self._dimensions = (LENGTH,) if positions else (SPEED, RATE)
        self.time_unit, self._factor = time_unit, 1.0
        self.unit: str | None = None
        self._has_plain_numbers = False
        _require_frames(frames, self.name)
        if first_index == "particles" and not is_quantity(frames):
            frames = list(frames)
        if is_quantity(frames) or first_index == "particles" or hasattr(frames, "to_numpy"):
            frames, stated = split(frames, self.name)
            self._factor = self._factor_for(stated)
        elif isinstance(frames, np.ndarray):  # which may be too large to convert at once
            split(frames[:1] if frames.ndim else frames, self.name)
        if isinstance(frames, np.ndarray) and frames.ndim <= (first_index == "particles"):
            raise InputError(
                f"`{self.name}` must be an array of frames, not of shape {frames.shape}"
            )
        if first_index == "particles":
            frames = (frames if frames.ndim == 3 else frames[..., None]).swapaxes(0, 1)
        elif isinstance(frames, np.ndarray) and first_index is None:
            check_order(frames, frames.shape)
        self._frames, self.rereadable = frames, not isinstance(frames, Iterator)

    def batches(self, skip: int, progress: Progress) -> Iterator[Array]:
        """Yield arrays of the frames after the first `skip`."""
        total, done = len(self._frames) if isinstance(self._frames, Sized) else 0, skip
        for batch in self._batches(skip):
            yield batch
            done += len(batch)
            if total:
                progress(done / total)

    def _batches(self, skip: int) -> Iterator[Array]:
        """One particle needs no index of its own."""
        frames = self._frames
        if isinstance(frames, np.ndarray) and frames.dtype.kind in "fiu" and frames.size:
            array = np.expand_dims(np.asarray(frames), tuple(range(1, 4 - frames.ndim)))
            count = max(1, BATCH_VALUES // array[0].size)
            for start in range(skip, len(array), count):
                batch = np.ascontiguousarray(array[start : start + count], dtype=float)
                yield batch if self._factor == 1 else self._factor * batch
            return
        copies = map(self._copy, islice(frames, skip, None))
        yield from map(np.array, grouped(copies, lambda a, b: a.shape == b.shape, np.size))

    def _copy(self, frame: object) -> Array:
        """The caller may use its array again for the next frame."""
        _refuse_trajectory(frame, self.name)
        values, stated = split(frame, self.name)
        return np.atleast_2d(self._factor_for(stated) * values)

    def _factor_for(self, stated: Unit | None) -> float:
        if stated and not self.unit:
            self.unit = in_lag_unit(stated, self.name, self.time_unit, *self._dimensions)[1]
        self._has_plain_numbers |= not stated
        if self.unit and self._has_plain_numbers:
            raise InputError(f"the frames of `{self.name}` must all have a unit, or all have none")
        return factor_to(self.unit, stated, self.name) if stated else 1.0


def _require_frames(frames: object, name: str) -> None:
    _refuse_trajectory(frames, name)
    if isinstance(frames, str | os.PathLike):
        raise InputError(
            f"`{name}` must be frames or an AtomGroup, not a path: open the file with MDAnalysis, "
            "or give it to 'gleaux vacf' or 'gleaux msd'"
        )
    is_series = isinstance(frames, Iterable) and not isinstance(frames, Mapping | set | bytes)
    if not (is_series or is_quantity(frames)):
        raise InputError(f"`{name}` must be frames or an AtomGroup, not {type(frames).__name__}")


def _refuse_trajectory(given: object, name: str) -> None:
    """A frame of MDAnalysis passes for an array of positions, whatever else it holds."""
    if type(given) is not np.ndarray and any(
        kind.__module__.startswith("MDAnalysis.") for kind in type(given).__mro__
    ):
        raise InputError(
            f"`{name}` has a {type(given).__name__} of MDAnalysis, which does not say what to "
            "follow: give an AtomGroup, such as universe.atoms, and `skip` to begin later"
        )


def estimate(
    estimator: Callable[[], FrameStream],
    frames: GivenFrames,
    batches: Callable[[int], Iterator[Array]],
    corrections: Corrections,
    axes: str | None,
    dt: float,
) -> Curve:
    """Return the curve of the corrected frames. `batches` reads them, less the first so many."""
    while True:
        with suppress(ReadAgain):
            stream = estimator()
            frozen = _feed(stream, batches(corrections.skip), corrections)
            chosen = chosen_axes(axes, "xyz", stream.finish())
            corrections.review(stream, chosen, frozen)
            break
    names = ["xyz"[axis] for axis in chosen]
    if axes is None and not stream.drift(chosen) and (cause := unlike_axes(stream, "xyz", chosen)):
        raise axes_refused(cause, "".join(names))
    curve = stream.curve(chosen, dt, frames.time_unit)
    curve.facts["axes"] = Fact(names, "flag", "axes") if axes else Fact(names, "data")
    if frames.unit and frames.unit.startswith("1/"):
        curve.facts["motion"] = Fact("spin", "data", "the unit of the velocities")
    elif frames.unit:
        curve.facts["value_unit"] = Fact("/".join(f"{u}^2" for u in frames.unit.split("/")), "data")
    averaged = f"{stream.particles} particle(s), mean of {', '.join(names)}"
    vars(curve).update(notes=(f"{averaged}, {stream.frames} frames {dt:.6g} apart",))
    return curve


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
