"""A periodic box, and how the atoms fill it."""

import itertools
import math

import numpy as np

from gleaux.arrays import Array
from gleaux.engines.recording import Snapshot

# The box is cut into parts that hold about so many atoms. In an ideal gas, fewer than one in a
# thousand of them has less than this share of the mean.
_ATOMS_IN_PART, _EMPTY = 16, 0.25
# Ewald's sums end where their terms have fallen to exp(-this^2).
_REACH = 4


def empty_share(snapshot: Snapshot) -> float:
    """Return the share of the volume with next to no atoms, as beside a slab or a drop."""
    atoms, dimension = snapshot.places.shape
    size = (_ATOMS_IN_PART * abs(np.linalg.det(snapshot.edges)) / atoms) ** (1 / dimension)
    parts = np.maximum(np.diag(snapshot.edges) // size, 1).astype(int)
    counts = np.histogramdd(snapshot.places % 1, parts, [(0, 1)] * dimension)[0]
    return float(np.mean(counts < _EMPTY * counts.mean()))


def image_sum(edges: Array) -> float:
    """Return the mobility that an atom loses to its images in a box with these edges, times
    6 pi eta, as the mean over the axes.

    The trace of Oseen's tensor is a Coulomb potential, so this is an Ewald sum. A cube has
    2.837 / L (Yeh and Hummer, J. Phys. Chem. B 108, 15873), and a long box less than 0.
    """
    volume = abs(float(np.linalg.det(edges)))
    split = math.sqrt(math.pi) / volume ** (1 / 3)
    distances = _lengths(edges, _REACH / split)
    waves = _lengths(2 * math.pi * np.linalg.inv(edges).T, 2 * _REACH * split)
    near = sum(math.erfc(split * r) / r for r in distances)
    far = 4 * math.pi * np.sum(np.exp(-((waves / (2 * split)) ** 2)) / waves**2)
    background = math.pi / split**2
    return float(2 * split / math.sqrt(math.pi) - near - (far - background) / volume)


def _lengths(basis: Array, reach: float) -> Array:
    """Return those of a lattice's vectors other than 0, at least up to `reach`."""
    most = (reach * np.linalg.norm(np.linalg.inv(basis), axis=0)).astype(int)
    steps = np.array(list(itertools.product(*(range(-k, k + 1) for k in most))))
    return np.asarray(np.linalg.norm(steps[steps.any(axis=1)] @ basis, axis=1))
