"""The time between frames, which must be the same throughout, and its unit."""

from math import isnan

import numpy as np

from gleaux.curves.facts import Facts
from gleaux.errors import InputError, note
from gleaux.io.trajectory.frames import Batch, Moment

# A gap may be off by 3 rounding errors, so times closer than this many cannot show a missing frame.
COARSE = 8
# Times that give the spacing less well than this would move D by a visible part of a percent.
_PRECISION = 5e-3
# An argument this close to the file's spacing is the same number, typed with fewer digits.
_AGREEMENT = 1e-3


class Clock:
    """Checks each frame's time against those before it."""

    def __init__(self, first: Batch, dt: float | None, timestep: float | None) -> None:
        self._first = self._last = Moment(*first.moments[0].tolist())
        self._header, self._dt, self._timestep = first.header, dt, timestep
        self._timed, self._even_steps = not isnan(self._first.time), not isnan(self._first.step)
        if not self._timed and dt is None:
            if not self._even_steps:
                raise InputError("the file has no times: give the time between frames with `dt`")
            if timestep is None:
                raise InputError("the file counts steps: give the MD timestep with `timestep`")
        self._frames, self._steps = 0, 0.0  # the steps between frames, as long as they are even

    def checked(self, batch: Batch) -> Batch:
        """Take the next frames, starting with the first, and return them if they are even."""
        steps, times, errors, digits = np.concatenate([[self._last], batch.moments]).T
        before = self._frames - 1 + np.arange(len(batch))  # intervals; the first frame has -1
        gaps, errors = np.diff(times), np.maximum(errors[1:], errors[:-1])
        usual = np.where(before > 0, (times[:-1] - self._first.time) / before.clip(min=1), gaps)
        slack = 1e-4 * np.abs(usual) + 3 * errors + np.minimum(2 * digits[1:], np.abs(usual) / 4)
        if self._timed:
            batch.refuse(np.isnan(gaps), "this frame has no time, and the first has one")
            if len(uneven := np.flatnonzero(np.abs(gaps - usual) > slack)):
                raise batch.fault(uneven[0], _uneven(gaps[uneven[0]], usual[uneven[0]], ""))
        gaps = np.nan_to_num(np.diff(steps))
        self._steps = next(iter(gaps[before == 0].tolist()), self._steps)
        uneven = np.flatnonzero(((gaps != self._steps) | (gaps <= 0)) & (before >= 0))
        if self._even_steps and len(uneven):
            self._even_steps, at = False, uneven[0]
            if not usual[at] >= COARSE * errors[at]:  # the times cannot vouch for this frame
                raise batch.fault(at, _uneven(gaps[at], self._steps, " steps"))
        self._last, self._frames = Moment(*batch.moments[-1].tolist()), self._frames + len(batch)
        return batch

    def settle(self, facts: Facts, time_unit: str | None) -> tuple[float, str | None]:
        """Return the time between frames and its unit, once all frames are in."""
        header, flag, given = self._header, "dt", self._dt
        if self._timestep is not None and self._even_steps:
            flag, given = "timestep", self._timestep * self._steps
        intervals = max(1, self._frames - 1)
        spacing = (self._last.time - self._first.time) / intervals
        error = (self._first.error + self._last.error) / intervals
        slack = min(error + self._last.digit / intervals, max(error, spacing / 50))
        conflict = given is not None and abs(given - spacing) > _AGREEMENT * given + slack
        # A timestep only turns steps into times, which a file with good times does not need.
        if self._timed and self._dt is None and (given is None or (conflict and header.sure_times)):
            given, conflict, spacing = None, False, _meant(spacing, error)
            if self._timestep is not None:
                cause = f"the file's times put its frames {spacing:g} apart"
                note(f"`timestep` was not used: {cause}. `dt` overrules them")
        own = spacing if self._timed and not header.placeholder else None
        stated = {"the file": own if conflict or given is None else None}
        spacing = facts.settle("spacing", flag, given, stated, spacing, doubt=header.placeholder)
        unit = None if conflict else header.time_unit  # it goes with the times that were overruled
        return spacing, facts.settle_time_unit(time_unit, {"the file": unit}, header.unit_doubt)


def _meant(spacing: float, error: float) -> float:
    """Return the shortest number that the rounding allows."""
    if not error < _PRECISION * spacing:
        raise InputError(
            f"its times are rounded too coarsely to give the time between frames, which is "
            f"about {spacing:.2g}: give that with `dt`"
        )
    rounded = (float(f"{spacing:.{digits}g}") for digits in range(1, 17))
    return next((value for value in rounded if abs(value - spacing) <= error), spacing)


def _uneven(gap: float, usual: float, unit: str) -> str:
    cause = f"uneven frames or a gap: this one follows {gap:g}{unit} after the last"
    return cause + (f", not {usual:g}" if usual != gap else "")
