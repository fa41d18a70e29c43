"""What one reading of a run finds wrong, and the next puts right: frozen atoms, start and drift."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.curves.drift import Drift, ReadAgain
from gleaux.errors import InputError, note
from gleaux.native import core

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Keep:
    """The faults that the user wants to stay in the curve."""

    drift: bool = False
    start: bool = False
    frozen: bool = False


class Watched(Protocol):
    """An estimator that has seen a whole run."""

    frames: int

    def unsteady_start(self, axes: list[int]) -> "core.UnsteadyStart | None":
        """Return the first frames, if their mean square velocity or step stands out."""

    def drift(self, axes: list[int]) -> float | None:
        """Return the mean velocity over the rms one, if it stands out and adds to D."""


class Stillness:
    """Finds the particles whose position or velocity is the same in every frame."""

    def __init__(self, rows: Integers) -> None:
        self._still, self._count = rows, len(rows)
        self._first: Array | None = None

    def add(self, values: Array) -> None:
        """Take the next frames."""
        if self._first is None:
            self._first = values[0].copy()
        for frames in (values[-1:], values):  # one frame rules out nearly all, at little cost
            same = frames[:, self._still] == self._first[self._still]
            self._still = self._still[same.all(axis=(0, 2))]

    @property
    def frozen(self) -> Integers:
        """Their rows. If no particle changes, none stands out."""
        return self._still if len(self._still) < self._count else self._still[:0]


class Corrections:
    """Lasts through all readings of a run.

    Attributes:
        skip: The first frames to leave out.
        frozen: The IDs of the particles to leave out.
        system_drift: The motion of all atoms, if that is to be taken out.
        own_drift: What is then left of the mean velocity of the selected particles.
    """

    def __init__(
        self, keep: Keep, positions: bool, rereadable: bool, skip: int = 0, drift: bool = False
    ) -> None:
        if drift and keep.drift:
            raise InputError("give either `remove_drift` or `keep_drift`, not both")
        self._keep, self._positions, self._rereadable = keep, positions, rereadable
        self.skip = self._given_skip = skip
        self.frozen: Integers = np.zeros(0, dtype=np.int64)
        self.system_drift = Drift(positions, rereadable) if drift else None
        self.own_drift: Drift | None = None
        self._notes: dict[str, str] = {}

    def review(self, estimator: Watched, axes: list[int], frozen: Integers) -> None:
        """Ask for another reading if this one shows a fault. Else say what has been corrected."""
        if len(frozen) and not self._keep.frozen:
            self._leave_out(frozen)
        elif not self._keep.start and (start := estimator.unsteady_start(axes)):
            self._skip_start(start, estimator.frames)
        elif not self._keep.drift and (speed := estimator.drift(axes)):
            self._remove_drift(speed)
        else:
            for text in self._notes.values():
                note(text)
            return
        raise ReadAgain

    def _leave_out(self, frozen: Integers) -> None:
        self.frozen = np.union1d(self.frozen, frozen)
        fault = f"{len(self.frozen)} particle(s) never move, the first with ID {self.frozen[0]}"
        self._record("frozen", fault, "they were left out", "select the others")
        self._forget_velocities()

    def _skip_start(self, start: "core.UnsteadyStart", frames: int) -> None:
        skipped = self.skip - self._given_skip
        term = "step" if self._positions else "velocity"
        measured = f"{start.ratio:.2g} times the mean square {term} of its second half"
        if 2 * (skipped + start.frames) > skipped + frames:
            raise InputError(
                f"the run does not reach equilibrium: even after {self.skip} frames, the next "
                f"{start.frames} have {measured}. Equilibrate for longer, or say `keep_start=True`"
            )
        self.skip += start.frames
        fault = f"the run does not start in equilibrium: its first frames have {measured}"
        done = f"{self.skip - self._given_skip} frames were left out, as by `skip={self.skip}`"
        self._record("start", fault, done, f"give `skip={self.skip}`")
        self._forget_velocities()

    def _remove_drift(self, speed: float) -> None:
        drift, at = Drift(self._positions, self._rereadable), f"at {speed:.2g} times the rms speed"
        if self.system_drift is None:
            self.system_drift, fault = drift, f"the centre of mass drifts {at}"
            done, remedy = "that was taken out, as by `remove_drift=True`", "give `remove_drift`"
        elif self.own_drift is None:
            self.own_drift, fault = drift, f"the selected particles drift through the others {at}"
            done, remedy = "their mean velocity was taken out", "select particles at rest"
        else:
            raise InputError(f"the particles drift unsteadily {at}: `keep_drift=True` keeps that")
        self._record("drift", fault, done, remedy)

    def _record(self, name: str, fault: str, done: str, remedy: str) -> None:
        keep = f"`keep_{name}=True`"
        if not self._rereadable:
            raise InputError(
                f"{fault}, and a stream cannot be read again to correct that: {remedy}, "
                f"or say {keep}"
            )
        self._notes[name] = f"{fault}; {done}. {keep} keeps the input as it is"

    def _forget_velocities(self) -> None:
        """Other frames or particles have another mean velocity."""
        self.own_drift = None
        self.system_drift = self.system_drift and Drift(self._positions, self._rereadable)
