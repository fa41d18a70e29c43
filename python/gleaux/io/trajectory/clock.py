"""The time between frames, which must be the same throughout."""

from gleaux.errors import InputError, warn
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
        self._intervals = 0
        self._steps: float | None = None  # between frames, for as long as they are even
        self._even_steps = first.step is not None

    def add(self, frame: Frame) -> None:
        """Take the next frame."""
        last, coarse = self._last, True
        if self._first.time is not None:
            if frame.time is None or last.time is None:
                raise InputError(f"{frame.place}: this frame has no time, and the first has one")
            gap = frame.time - last.time
            usual = self._spacing() if self._intervals else gap
            error = max(frame.time_error, last.time_error)
            slack = 1e-4 * usual + 3 * error + min(2 * frame.time_digit, usual / 4)
            if abs(gap - usual) > slack:
                raise _uneven(frame, gap, usual, "")
            coarse = usual < COARSE * error
        if self._even_steps:
            steps = None if frame.step is None or last.step is None else frame.step - last.step
            self._steps = self._steps if self._intervals else steps
            self._even_steps = steps is not None and 0 < steps == self._steps
            if coarse and not self._even_steps:
                raise _uneven(frame, steps or 0, self._steps or 0, " steps")
        self._last = frame
        self._intervals += 1

    def _spacing(self) -> float:
        return ((self._last.time or 0) - (self._first.time or 0)) / self._intervals

    def finish(self) -> tuple[float, bool]:
        """Return the time between frames, and whether it is in the file's unit."""
        given, doubt = self._dt, self._first.time_doubt
        if self._timestep is not None and self._even_steps:
            given = self._timestep * (self._steps or 0)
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


def _uneven(frame: Frame, gap: float, usual: float, unit: str) -> InputError:
    return InputError(
        f"{frame.place}: uneven frames or a gap: this one follows {gap:g}{unit} after the last"
        + (f", not {usual:g}" if usual != gap else "")
    )
