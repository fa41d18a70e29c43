"""What every trajectory reader yields."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array

Labels = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Frame:
    """One frame, with its atoms in order of ID. Only the first needs the optional arrays.

    Attributes:
        place: Where the frame stands in the file, for messages.
        clock: Its time, its MD step if `counts_steps`, or None if the file has neither.
        clock_error: How far rounding may have moved `clock`.
        done: The fraction of the file that has been read.
    """

    place: str
    ids: Labels
    velocities: Array
    done: float
    axes: str = "xyz"
    clock: float | None = None
    clock_error: float = 0.0
    counts_steps: bool = False
    time_unit: str | None = None
    types: NDArray[np.str_] | None = None
    molecules: Labels | None = None
    masses: Array | None = None
