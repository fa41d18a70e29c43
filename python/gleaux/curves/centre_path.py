"""The path of the mean of all particles, which shows how much of their motion they share."""

import numpy as np

from gleaux.arrays import Array

# Beyond so many points, every second one is dropped, so that memory stays level.
_MOST_POINTS = 2**13


class CentrePath:
    """Keeps the centre's position at evenly spaced frames."""

    def __init__(self, particles: int, axes: int) -> None:
        self._weights, self._position = np.full(particles, 1 / particles), np.zeros(axes)
        self._pieces: list[Array] = []
        self._frames, self._stride = 0, 1

    def add(self, steps: Array) -> None:
        """Take the velocities or steps of the next frames."""
        if not len(steps):
            return
        path = self._position + np.cumsum(self._weights @ steps, axis=0)
        self._pieces.append(path[-self._frames % self._stride :: self._stride].copy())
        self._position, self._frames = path[-1], self._frames + len(steps)
        while self._frames > _MOST_POINTS * self._stride:
            self._pieces, self._stride = [np.concatenate(self._pieces)[::2]], 2 * self._stride

    def msd(self, lag: int, axes: list[int]) -> float:
        """Return the centre's MSD, or 0 at a lag too short for the points that were kept."""
        self._pieces = [path := np.concatenate(self._pieces)]
        if not 0 < (points := lag // self._stride) < len(path):
            return 0.0
        return float(np.mean((path[points:, axes] - path[:-points, axes]) ** 2))
