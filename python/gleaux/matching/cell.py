"""A periodic box, and how the atoms fill it."""

import math

import numpy as np

from gleaux.arrays import Array
from gleaux.engines.motion import AXES
from gleaux.engines.recording import Snapshot

# The box is cut into parts that hold about so many atoms. In an ideal gas, fewer than one in a
# thousand of them has less than this share of the mean.
_ATOMS_IN_PART, _EMPTY = 16, 0.25
# Ewald's sums end where their terms have fallen to exp(-this^2).
_REACH = 4.5


def empty_share(snapshot: Snapshot) -> float:
    """Return the share of the volume with next to no atoms, as beside a slab or a drop."""
    atoms, dimension = snapshot.places.shape
    size = (_ATOMS_IN_PART * abs(np.linalg.det(snapshot.edges)) / atoms) ** (1 / dimension)
    parts = np.maximum(np.diag(snapshot.edges) // size, 1).astype(int)
    counts = np.histogramdd(snapshot.places % 1, parts, [(0, 1)] * dimension)[0]
    return float(np.mean(counts < _EMPTY * counts.mean()))


def image_sum(edges: Array, axes: str = AXES) -> float:
    """Return the mobility that an atom loses to its images in a box with these edges, times
    6 pi eta, as the mean over the axes. A cube has 2.837 / L (Yeh and Hummer, J. Phys. Chem. B 108,
    15873), and a long box less than 0.

    This is Hasimoto's Ewald sum of Oseen's tensor, split at a width so small that no image is left
    in real space.
    """
    basis = 2 * math.pi * np.linalg.inv(edges).T
    width = math.pi / np.linalg.norm(basis, axis=1).max() / _REACH
    first, *others = (_REACH / width * np.linalg.norm(edges, axis=1) / (2 * math.pi)).astype(int)
    plane = np.mgrid[tuple(slice(-n, n + 1) for n in others)].reshape(2, -1).T @ basis[1:]
    columns, total = [AXES.index(axis) for axis in axes], 0.0
    for step in range(-first, first + 1):  # plane by plane, since a flat box has many waves
        waves = plane + step * basis[0]
        waves = waves[waves.any(axis=1)]
        squares = np.sum(waves**2, axis=1)
        across = 1 - np.mean(waves[:, columns] ** 2, axis=1) / squares
        total += np.sum(across * (1 / squares + width**2) * np.exp(-squares * width**2))
    unbounded = 3 / (2 * math.sqrt(math.pi) * width)
    return float(unbounded - 6 * math.pi * total / abs(np.linalg.det(edges)))
