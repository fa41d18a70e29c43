"""The time between frames, which must be the same throughout."""

import numpy as np

from gleaux.errors import InputError, warn
from gleaux.io.trajectory.frames import Frame


class Clock:
    """Checks each frame's time against those before it."""

    def __init__(self, first: Frame, dt: float | None, timestep: float | None) -> None:
        if first.clock is None and dt is None:
            raise InputError("the file has no times: give the time between frames with --dt")
        if first.counts_steps and dt is None and timestep is None:
            raise InputError("the dump counts steps: give the MD timestep with --timestep")
        self._dt, self._timestep = dt, timestep
        self._first = self._last = first
        self._intervals = self._repeats = 0

    def accepts(self, frame: Frame) -> bool:
        """Take the next frame. A repeat, as where two runs join, is not wanted."""
        if frame.clock is not None and self._last.clock is not None:
            gap = frame.clock - self._last.clock
            if gap == 0 and np.array_equal(frame.velocities, self._last.velocities):
                self._repeats += 1
                return False
            usual = self._spacing() if self._intervals else gap
            if gap <= 0 or abs(gap - usual) > 1e-4 * usual + 3 * frame.clock_error:
                unit = " steps" if frame.counts_steps else ""
                raise InputError(
                    f"{frame.place}: uneven frames or a gap: this one follows {gap:g}{unit} after "
                    f"the last" + (f", not {usual:g}" if self._intervals else "")
                )
        self._last = frame
        self._intervals += 1
        return True

    def _spacing(self) -> float:
        return ((self._last.clock or 0) - (self._first.clock or 0)) / self._intervals

    def finish(self) -> float:
        """Return the time between frames."""
        if self._repeats:
            warn(f"{self._repeats} repeated frame(s) were left out")
        if self._first.clock is None or self._first.counts_steps:
            return self._dt or self._spacing() * (self._timestep or 0)
        if self._dt is not None and abs(self._dt - self._spacing()) > 1e-3 * self._dt:
            raise InputError(f"--dt is {self._dt:g}, but the frames are {self._spacing():g} apart")
        return self._dt or self._spacing()
