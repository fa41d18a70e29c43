"""The time between frames, which must be the same throughout."""

import numpy as np
from numpy.typing import NDArray

from gleaux.errors import InputError, warn
from gleaux.io.trajectory.batches import BadFrame, Batch, first_of
from gleaux.io.trajectory.frames import Frame

# Times this many rounding errors apart are too coarse to show a missing frame.
COARSE = 8
# How well the file's times must give the spacing, and how well a flag must agree with them.
_PRECISION, _AGREEMENT = 5e-3, 1e-3


class Clock:
    """Checks each frame's time against those before it."""

    def __init__(self, first: Frame, dt: float | None, timestep: float | None) -> None:
        if first.time is None and dt is None:
            if first.step is None:
                raise InputError("the file has no times: give the time between frames with --dt")
            if timestep is None:
                raise InputError("the file counts steps: give the MD timestep with --timestep")
        self._dt, self._timestep = dt, timestep
        self._first = self._last = first
        self._intervals = -1  # the first frame comes again
        self._steps = 0.0  # between frames, for as long as they are even
        self._even_steps = first.step is not None

    def add(self, batch: Batch) -> None:
        """Take the next frames, starting with the first."""
        start = int(self._intervals < 0)
        self._intervals += start
        if start == len(batch):
            return
        faults, coarse = self._check_times(batch, start)
        if self._even_steps:
            faults += self._check_steps(batch, start, coarse)
        if faults:
            raise min(faults, key=lambda fault: fault.index)
        self._last = batch.frame(-1)
        self._intervals += len(batch) - start

    def _check_times(self, batch: Batch, start: int) -> tuple[list[BadFrame], NDArray[np.bool_]]:
        """Return the first fault, if any, and where the times are too coarse to show a gap."""
        if self._first.time is None or self._last.time is None:
            return [], np.ones(len(batch) - start, dtype=bool)
        times = np.concatenate([[self._last.time], batch.times[start:]])
        errors = np.concatenate([[self._last.time_error], batch.time_errors[start:]])
        gaps, errors = np.diff(times), np.maximum(errors[1:], errors[:-1])
        intervals = self._intervals + np.arange(len(gaps))
        usual = np.where(intervals, (times[:-1] - self._first.time) / intervals.clip(min=1), gaps)
        slack = 1e-4 * usual + 3 * errors + np.minimum(2 * batch.time_digits[start:], usual / 4)
        coarse = usual < COARSE * errors
        if (at := first_of(~(np.abs(gaps - usual) <= slack))) is None:
            return [], coarse
        if np.isnan(gaps[at]):
            cause = "this frame has no time, and the first has one"
            return [BadFrame(batch, start + at, cause)], coarse
        return [_uneven(batch, start + at, gaps[at], usual[at], "")], coarse

    def _check_steps(self, batch: Batch, start: int, coarse: NDArray[np.bool_]) -> list[BadFrame]:
        """Return the first uneven step, if the times cannot vouch for it."""
        gaps = np.nan_to_num(np.diff(batch.steps[start:], prepend=self._last.step or 0))
        self._steps = self._steps if self._intervals else float(gaps[0])
        if (at := first_of((gaps != self._steps) | (gaps <= 0))) is None:
            return []
        self._even_steps = False
        return [_uneven(batch, start + at, gaps[at], self._steps, " steps")] if coarse[at] else []

    def _spacing(self) -> float:
        return ((self._last.time or 0) - (self._first.time or 0)) / self._intervals

    def finish(self) -> tuple[float, bool]:
        """Return the time between frames, and whether it is in the file's unit."""
        given, doubt = self._dt, self._first.time_doubt
        if self._timestep is not None and self._even_steps:
            given = self._timestep * self._steps
        if self._first.time is None:
            return given or 0.0, True
        spacing = self._spacing()
        error = (self._first.time_error + self._last.time_error) / self._intervals
        slack = error + self._last.time_digit / self._intervals
        apart = f"{spacing:g} {self._first.time_unit or ''}".strip()
        if given is not None:
            if abs(given - spacing) <= _AGREEMENT * given + min(slack, max(error, given / 50)):
                return given, True
            if doubt is not None:
                if not doubt:
                    warn(f"the file puts its frames {apart} apart, and {given:g} was used instead")
                return given, False
            if self._dt is not None:
                raise InputError(f"--dt is {given:g}, but the frames are {apart} apart")
        return self._own_spacing(error, apart), True

    def _own_spacing(self, error: float, apart: str) -> float:
        spacing, doubt = self._spacing(), self._first.time_doubt
        if not error < _PRECISION * spacing:
            raise InputError(
                f"its times are rounded too coarsely to give the time between frames, which is "
                f"about {spacing:.2g}: give that with --dt"
            )
        if self._timestep is not None:
            warn(f"--timestep was not used: the file's own times put its frames {apart} apart")
        elif doubt:
            warn(doubt)
        # The shortest number that the rounding allows is the one that was meant.
        rounded = (float(f"{spacing:.{digits}g}") for digits in range(1, 17))
        return next((value for value in rounded if abs(value - spacing) <= error), spacing)


def _uneven(batch: Batch, index: int, gap: float, usual: float, unit: str) -> BadFrame:
    cause = f"uneven frames or a gap: this one follows {gap:g}{unit} after the last"
    return BadFrame(batch, index, cause + (f", not {usual:g}" if usual != gap else ""))
