"""The particles of an OpenMM ``System``, and what joins them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import openmm
import scipy
from numpy.typing import NDArray
from openmm import unit

from gleaux.arrays import Array
from gleaux.engines.openmm.arguments import Integers


class Particles:
    """Reads each fact when it is first needed, since that takes a call for each particle.

    The `bonds` of a topology join molecules too.
    """

    def __init__(self, system: openmm.System, bonds: Sequence[Sequence[int]] = ()) -> None:
        self.system, self._bonds = system, bonds
        self.count: int = system.getNumParticles()

    def forces(self, *kinds: str) -> list[openmm.Force]:
        """Return those whose class has a name that starts with one of these."""
        return [one for one in self.system.getForces() if type(one).__name__.startswith(kinds)]

    @property
    def bond_forces(self) -> list[openmm.Force]:
        """Those whose pairs make molecules."""
        return self.forces("HarmonicBondForce", "CustomBondForce")

    @cached_property
    def masses(self) -> Array:
        """In dalton. They are 0 for virtual sites and for fixed particles."""
        mass_of = self.system.getParticleMass
        return np.array([mass_of(k).value_in_unit(unit.dalton) for k in range(self.count)])

    @cached_property
    def is_fixed(self) -> NDArray[np.bool_]:
        """Which particles never move."""
        fixed = self.masses == 0
        fixed[fixed] = [not self.system.isVirtualSite(int(k)) for k in np.flatnonzero(fixed)]
        return np.asarray(fixed)

    @cached_property
    def constraints(self) -> Integers:
        """A row for each pair at a fixed distance."""
        numbers = range(self.system.getNumConstraints())
        return _pairs([self.system.getConstraintParameters(k)[:2] for k in numbers])

    @cached_property
    def clusters(self) -> Integers:
        """A label for each particle, which those that constraints join have in common."""
        return self._labels(self.constraints)

    @cached_property
    def molecules(self) -> Integers:
        """The same for bonds and constraints together."""
        bonds = [
            force.getBondParameters(k)[:2]
            for force in self.bond_forces
            for k in range(force.getNumBonds())
        ]
        return self._labels(np.vstack([self.constraints, _pairs(bonds), _pairs(self._bonds)]))

    @cached_property
    def molecule_masses(self) -> Array:
        """For each particle, the mass of its molecule."""
        return np.bincount(self.molecules, self.masses)[self.molecules].astype(float)

    def _labels(self, pairs: Integers) -> Integers:
        graph = scipy.sparse.coo_matrix((np.ones(len(pairs)), pairs.T), (self.count, self.count))
        labels = scipy.sparse.csgraph.connected_components(graph, directed=False)[1]
        return np.asarray(labels, dtype=np.intp)


def _pairs(rows: Sequence[Sequence[int]]) -> Integers:
    return np.array(rows, dtype=np.intp).reshape(-1, 2)
