"""The mobility that a periodic solvent gives to atoms which see it through a Gaussian."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy
from numpy.typing import NDArray

from gleaux.arrays import Array, ComplexArray
from gleaux.engines.interface import Solutes, Solvent
from gleaux.engines.recording import Snapshot
from gleaux.matching.cell import image_sum

# So many pairs give Kirkwood's sum to about a percent.
_PAIRS = 20_000


@dataclass(frozen=True, eq=False)
class Bodies:
    """Atoms or molecules in a box with these `edges`, by the `distances` between two random atoms
    of one body. Those may be the same atom. The mobility is the mean along `axes`."""

    edges: Array
    distances: Array
    axes: str = "xyz"

    @classmethod
    def atoms(cls, state: Snapshot, axes: str) -> Self:
        """Each atom on its own."""
        return cls(state.edges, np.zeros(1), axes)

    @classmethod
    def molecules(cls, state: Snapshot, solutes: Solutes, chances: Array, axes: str) -> Self:
        """Molecules count by the sum of their atoms' `chances`. Within one, each atom counts by its
        mass, as its friction does."""
        order = np.argsort(solutes.molecules, kind="stable")
        masses = solutes.masses * solutes.bathed
        totals = np.bincount(solutes.molecules, masses)
        weights = np.bincount(solutes.molecules, chances)
        random = np.random.default_rng(0)
        chosen = random.choice(len(totals), _PAIRS, p=weights / weights.sum())
        marks = np.cumsum(totals)[chosen] - totals[chosen] * random.random((2, _PAIRS))
        first, second = order[np.searchsorted(np.cumsum(masses[order])[:-1], marks)]
        apart = state.places[first] - state.places[second]
        return cls(state.edges, np.linalg.norm((apart - apart.round()) @ state.edges, axis=1), axes)

    @cached_property
    def images(self) -> float:
        """What a small body loses to its periodic images, times 6 pi eta."""
        return image_sum(self.edges, self.axes)

    @property
    def own_share(self) -> float:
        """The mean of one over a body's number of atoms."""
        return float(np.mean(self.distances == 0))

    def inverse_radius(self, width: float) -> float:
        """Return Kirkwood's mean of ``erf(r / 2 w) / r``, which is 1 / R in an infinite box."""
        r = np.maximum(self.distances, 1e-6 * width)
        return float(np.mean(scipy.special.erf(r / (2 * width)) / r))

    def mobility(self, solvent: Solvent) -> float:
        """Return that of a body's centre. A body or a Gaussian that fills some of the box loses
        less to its images than a point does."""
        spread = np.mean(self.distances**2) + 6 * solvent.width**2
        images = self.images - 2 * math.pi / 3 * spread / abs(np.linalg.det(self.edges))
        own = max(self.inverse_radius(solvent.width) - images, 0)
        return float(own / (6 * math.pi * solvent.viscosity))

    def response(self, solvent: Solvent, s: ComplexArray) -> ComplexArray:
        """Return about the mobility at these Laplace variables: that of one Gaussian with the
        body's radius in an infinite box, where the images stand in for the lowest frequencies."""
        radius = 1 / self.inverse_radius(solvent.width)
        inverse_depth = np.sqrt(s * solvent.density / solvent.viscosity + max(self.images, 0) ** 2)
        lost = inverse_depth * scipy.special.erfcx(inverse_depth * radius / math.sqrt(math.pi))
        return np.asarray((1 / radius - lost) / (6 * math.pi * solvent.viscosity))


def settling_time(edges: Array, solvent: Solvent, missing: float) -> float:
    """Return the time after which no more than this mobility is still to come from the VACF's tail.
    That falls as ``t^(-3/2)`` at first, and then as the box's six longest waves do."""
    diffusivity = solvent.viscosity / solvent.density
    unbounded = (6 * math.pi**1.5 * solvent.viscosity * missing) ** -2 / diffusivity
    square = (2 * math.pi * np.linalg.norm(np.linalg.inv(edges), axis=0).min()) ** 2
    longest = 4 / (solvent.viscosity * abs(np.linalg.det(edges)) * square)
    return float(min(unbounded, math.log1p(longest / missing) / (diffusivity * square)))


def bond_length(state: Snapshot, solutes: Solutes) -> float | None:
    """Return the usual distance from an atom to the nearest of its molecule, if any has another."""
    labels: NDArray[np.int64] = solutes.molecules[solutes.bathed]
    is_joined = np.bincount(labels)[labels] > 1
    if not is_joined.any():
        return None
    # A fourth coordinate keeps the molecules apart. The median hardly sees those that the box cuts.
    offsets = np.abs(state.edges).sum() * labels
    points = np.column_stack([state.places[solutes.bathed] % 1 @ state.edges, offsets])[is_joined]
    return float(np.median(scipy.spatial.KDTree(points).query(points, [2])[0]))
