"""What `remove_drift` takes out: the motion of the centre of mass of all atoms."""

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.trajectory.sequence import ReadAgain

# The centre of N atoms in a bath holds 1/N of their thermal motion. Below this number that would
# show in the curve, so only the centre's mean velocity is taken out, which a first reading finds.
_MANY_ATOMS = 50


class Drift:
    """Lasts through all readings of a run, each from `begin` to `end`."""

    def __init__(self, rereadable: bool) -> None:
        self._rereadable = rereadable
        self._steady: Array | None = None  # a velocity, or a step between frames

    def begin(self, weights: Array, positions: bool) -> None:
        """Start a reading of velocities, or of `positions` as counted from the first frame."""
        self._weights, self._positions, self._frames = weights, positions, 0
        if len(weights) < _MANY_ATOMS and not self._rereadable:
            if len(weights) == 1:
                raise InputError("`remove_drift` reads a single particle twice, so not from a pipe")
            warn(
                f"the common motion of only {len(weights)} atoms was taken out, and with it up to "
                f"{1 / len(weights):.0%} of the curve; a file, unlike a pipe, would keep that"
            )

    def removed(self, values: Array) -> Array:
        """Return the values of the next frames without the drift."""
        before, self._frames = self._frames, self._frames + len(values)
        if self._steady is not None:
            steps = np.arange(before, self._frames)[:, None, None] if self._positions else 1
            return values - self._steady * steps
        centres: Array = self._weights @ values
        if self._positions:
            self._sum: Array = centres[-1]
        else:
            self._sum = centres.sum(axis=0) + (self._sum if before else 0)
        return values - centres[:, None]

    def end(self) -> str:
        """Say what was taken out, or ask for another reading once the mean velocity is known."""
        if self._steady is None and len(self._weights) < _MANY_ATOMS and self._rereadable:
            self._steady = self._sum / max(1, self._frames - self._positions)
            raise ReadAgain
        way = "relative to" if self._steady is None else "less the mean velocity of"
        return f"{way} the centre of mass"
