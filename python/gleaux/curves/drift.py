"""Takes the motion of a centre of mass out of velocities or positions."""

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError

# The centre of N atoms in a bath holds 1/N of their thermal motion. Below this number that would
# show in the curve, so only the centre's mean velocity is taken out, which a first reading finds.
_MANY_ATOMS = 50


class ReadAgain(Exception):
    """This reading has found out what the next one needs, such as where restarts overlap."""


class Drift:
    """Lasts through all readings of a run, each from `begin` to `end`."""

    def __init__(self, positions: bool, rereadable: bool) -> None:
        self._positions, self._rereadable = positions, rereadable
        self._velocity: Array | None = None  # for positions, the mean step between frames

    def begin(self, count: int, weights: Array | None) -> None:
        """Start a reading. Without each particle's share of the mass, the drift must be steady."""
        self._steady, self._frames = weights is None or count < _MANY_ATOMS, 0
        self._weights = np.full(count, 1 / count) if weights is None else weights
        if self._steady and not self._rereadable:
            raise InputError(
                f"with fewer than {_MANY_ATOMS} atoms, or without their `masses`, `remove_drift` "
                "reads the frames twice, so not from a pipe"
            )

    def removed(self, values: Array) -> Array:
        """Return the values of the next frames without the drift."""
        before, self._frames = self._frames, self._frames + len(values)
        if self._velocity is not None:
            steps = np.arange(before, self._frames)[:, None, None] if self._positions else 1
            return values - self._velocity * steps
        centres: Array = self._weights @ values
        if before == 0:
            self._origin, self._travel = centres[0], np.zeros(values.shape[2])
        if self._positions:
            self._travel = centres[-1] - self._origin
        else:
            self._travel += centres.sum(axis=0)
        return values if self._steady else values - centres[:, None]

    def end(self) -> str:
        """Say what was taken out, or ask for another reading once the mean velocity is known."""
        if self._steady and self._velocity is None:
            self._velocity = self._travel / max(1, self._frames - self._positions)
            raise ReadAgain
        way = "less the mean velocity of" if self._steady else "relative to"
        return f"{way} the centre of mass"
