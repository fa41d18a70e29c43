"""The VACF of a run that is still going, whose frames cannot be read again to correct them."""

from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.corrections import Keep
from gleaux.curves.estimator import VacfEstimator
from gleaux.curves.frame_stream import BATCH_VALUES
from gleaux.curves.kinds import Vacf
from gleaux.curves.likeness import axes_refused, chosen_axes, unlike_axes
from gleaux.errors import InputError, note

_AXES = [0, 1, 2]
# The most frames that wait to be correlated, and the fewest by which a start is judged.
_WAITING_FRAMES = 64
# The start is judged again whenever the frames have grown by this factor, which costs next to
# nothing, and loses at most a quarter more frames than judging after each.
_GROWTH = 1.25


class _Stretch(VacfEstimator):
    """The estimator of the frames from some frame on, which also sums their mean velocities."""

    def __init__(self, max_lag: int) -> None:
        super().__init__(max_lag)
        self.travel = np.zeros(3)

    def add(self, values: Array) -> None:
        super().add(values)
        self.travel += np.einsum("fpa->a", values) / self.particles

    def without_drift(self, axes: list[int], dt: float, time_unit: str) -> Vacf:
        """Return the curve less the square of the mean velocity.

        The errors are found axis by axis, since the drift sets the axes apart.
        """
        curves = [self.curve([axis], dt, time_unit) for axis in axes]
        drift = np.mean((self.travel[axes] / self.frames) ** 2)
        errors = np.linalg.norm([np.asarray(curve.error) for curve in curves], axis=0) / len(axes)
        return Vacf(curves[0].t, np.mean([c.c for c in curves], axis=0) - drift, errors, time_unit)


@dataclass(frozen=True)
class Recorded:
    """A curve, the axes that it averages, and words on its frames."""

    curve: Vacf
    axes: list[str]
    description: str


class LiveVacf:
    """Correlates all frames. Whenever their start shows itself to be out of equilibrium, a second
    estimator begins anew with the next frame."""

    def __init__(self, max_lag: int) -> None:
        self._whole = self._late = _Stretch(max_lag)
        self._waiting: list[Array] = []
        self._frames, self._next_judgement = 0, float(_WAITING_FRAMES)

    def add(self, frame: Array) -> None:
        """Take the next velocities, as (particles, 3)."""
        self._waiting.append(frame)
        self._frames += 1
        if self._frames % min(_WAITING_FRAMES, 1 + BATCH_VALUES // frame.size):
            return
        self._correlate()
        if self._late.frames >= self._next_judgement:
            if self._late.unsteady_start(_AXES):
                self._late = _Stretch(self._whole.max_lag)
            self._next_judgement = max(_WAITING_FRAMES, _GROWTH * self._late.frames)

    def recorded(self, dt: float, time_unit: str, keep: Keep, axes: str | None) -> Recorded:
        """Return the curve so far. The run may go on."""
        self._correlate()
        chosen = chosen_axes(axes, "xyz", self._whole.finish())
        stretch = self._whole if keep.start else self._steady_stretch(chosen)
        names = ["xyz"[axis] for axis in chosen]
        words = f"mean of {', '.join(names)}, {stretch.frames} frames {dt:.6g} apart"
        speed = stretch.drift(chosen)
        if axes is None and not speed and (cause := unlike_axes(stretch, "xyz", chosen)):
            raise axes_refused(cause, "".join(names))
        if not speed or keep.drift:
            return Recorded(stretch.curve(chosen, dt, time_unit), names, words)
        note(
            f"the particles drift at {speed:.2g} times the rms speed; that was taken out of the "
            "VACF. `keep_drift=True` keeps the input as it is"
        )
        curve = stretch.without_drift(chosen, dt, time_unit)
        return Recorded(curve, names, f"{words}, less their mean velocity")

    def _correlate(self) -> None:
        if self._waiting:
            batch, self._waiting = np.array(self._waiting), []
            self._whole.add(batch)
            if self._late is not self._whole:
                self._late.add(batch)

    def _steady_stretch(self, axes: list[int]) -> _Stretch:
        if not (start := self._whole.unsteady_start(axes)):
            return self._whole
        fault = (
            f"the run does not start in equilibrium: its first frames have {start.ratio:.2g} "
            "times the mean square velocity of its second half"
        )
        # A stretch that is shorter than what went before could hide the rest of the relaxation.
        skipped = self._whole.frames - self._late.frames
        if self._late.frames < skipped or self._late.unsteady_start(axes):
            raise InputError(
                f"{fault}, and too few frames in equilibrium have followed. Run on, or say "
                "`keep_start=True`"
            )
        note(f"{fault}; {skipped} frames were left out. `keep_start=True` keeps the input as it is")
        self._late.finish()
        return self._late
