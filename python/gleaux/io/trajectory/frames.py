"""One frame of a trajectory, and what a reader is asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array

Labels = NDArray[np.int64]
Names = NDArray[np.str_]

MAX_ATOMS = 100_000_000
_OF_FIRST = (
    "time_doubt",
    "velocity_seconds",
    "types",
    "aliases",
    "molecules",
    "masses",
    "mass_doubt",
    "note",
)


class Quantity(StrEnum):
    """What a reader puts into `Frame.values`."""

    velocities = "velocities"
    positions = "positions"


@dataclass(eq=False)
class Frame:
    """One frame, with its atoms in order of ID. Only the first needs what follows `kinds`.

    Attributes:
        place: Where the frame stands in the file, for messages.
        values: Velocities or positions, as [atom, axis].
        done: The fraction of the file that has been read.
        time_error: How far binary rounding may have moved `time`.
        time_digit: The worth of the last digit that a text gives of `time`.
        box: The cell's vectors as rows, and `periodic` which of them repeat.
        unwrapped: The file says that the positions run on beyond the box.
        time_doubt: If not None, flags overrule `time`. Without flags, a text here is a warning.
        velocity_seconds: The time unit of the velocities, where it is not that of `time`.
        anonymous: The rows have no IDs, in a format that may change their order.
        kinds: Without IDs, a number for each row's type, which shows a change of order.
        aliases: Second names by which atoms can be selected, such as elements beside types.
        mass_doubt: A warning for when `masses` are used.
        note: The units of `values`, where they are known.
        read_labels: Fills in types, molecules and masses, where every frame has its own.
    """

    place: str
    ids: Labels
    values: Array
    done: float = 0.0
    axes: str = "xyz"
    step: float | None = None
    time: float | None = None
    time_error: float = 0.0
    time_digit: float = 0.0
    box: Array | None = None
    periodic: tuple[bool, ...] = (True, True, True)
    unwrapped: bool = False
    time_unit: str | None = None
    time_doubt: str | None = None
    velocity_seconds: float | None = None
    anonymous: bool = False
    kinds: Array | None = None
    types: Names | None = None
    aliases: Names | None = None
    molecules: Labels | None = None
    masses: Array | None = None
    mass_doubt: str | None = None
    note: str | None = None
    read_labels: "Callable[[Frame], None] | None" = None

    def take_first_place(self, origin: "Frame") -> None:
        """Get what only a first frame has, from the file or else from the run's first frame."""
        if self.read_labels:
            self.read_labels(self)
        elif np.array_equal(self.ids, origin.ids):
            for name in _OF_FIRST:
                setattr(self, name, getattr(origin, name))


def numbered(count: int) -> Labels:
    """Return the IDs of atoms that a file only lists: 1, 2, and so on."""
    return np.arange(1, count + 1)


def single_rounding(time: float) -> float:
    """Return how far single precision may have moved a time."""
    return float(np.spacing(np.float32(abs(time))))
