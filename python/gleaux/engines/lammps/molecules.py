"""The molecules of a LAMMPS system, and the IDs by which fix gle/vacf follows their centres."""

import numpy as np

from gleaux.engines.interface import MOST_MOLECULES, Centres
from gleaux.engines.lammps.system import Integers, Mask, System


def in_molecules(system: System, group: str) -> Mask:
    """Return a group's atoms whose centres count: all, unless it has molecules of several atoms.
    Beside those, a single atom is a molecule only if it has a molecule ID to itself."""
    own, ids = system.members[group], system.molecule_ids
    is_joined = np.bincount(system.molecules)[system.molecules] > 1
    if not (own & is_joined).any():
        return own
    _, owner, sharers = np.unique(ids, return_inverse=True, return_counts=True)
    return np.asarray(own & (is_joined | ((ids != 0) & (sharers[owner] == 1))))


def centre_facts(system: System, group: str) -> Centres:
    """Return those of a group's molecules."""
    atoms = in_molecules(system, group)
    present, owner = np.unique(system.molecules[atoms], return_inverse=True)
    whole = np.bincount(system.molecules, system.masses)[present]
    parts = np.bincount(owner, system.masses[atoms])
    return Centres(
        len(present),
        int(atoms.sum()),
        float(np.mean(system.thermal_energy / whole)),
        float(np.mean(system.thermal_energy / parts)),
        _doubt(system, group),
    )


def _doubt(system: System, group: str) -> str | None:
    """One ID on atoms that nothing joins is a label for the rest, such as a solvent. Several may
    be meant as molecules."""
    atoms = system.members[group] & (system.molecule_ids != 0)
    pairs = np.unique([system.molecule_ids[atoms], system.molecules[atoms]], axis=1)
    ids, pieces = np.unique(pairs[0], return_counts=True)
    if len(loose := ids[pieces > 1]) < 2:
        return None
    return (
        f"{len(loose)} of its molecule IDs, such as {loose[0]}, are shared by atoms that no bond "
        "or rigid body joins"
    )


class CentreLabels:
    """Lends a group's molecules IDs of their own, where the script's do not tell them apart.

    The recorder reads the IDs only for its first sample, so the script's are back before any step.

    Attributes:
        group: That of the atoms to record, once the IDs are lent.
    """

    def __init__(self, system: System, group: str) -> None:
        self._system, self.group = system, group
        atoms, ids = in_molecules(system, group), system.molecule_ids
        present, owner = np.unique(system.molecules[atoms], return_inverse=True)
        pairs = np.unique([ids[atoms], owner], axis=1).shape[1]
        is_one_to_one = pairs == len(present) == len(np.unique(ids[atoms])) and ids[atoms].all()
        self.are_needed = not (is_one_to_one and np.array_equal(atoms, system.members[group]))
        if self.are_needed:
            self.group = f"gleaux_centres_{group}"
        chosen = np.random.default_rng(0).permutation(len(present))[owner] < MOST_MOLECULES
        self._atoms = np.flatnonzero(atoms)[chosen]
        self._labels = ids.max() + 1 + owner[chosen]

    def lend(self) -> list[str]:
        """Return the commands that precede the recorder."""
        lines = []
        if not self._system.settings.has_molecule_ids:
            storage = "fix gleaux_labels all property/atom mol ghost yes"
            lines.append(f'if "$(!is_defined(fix,gleaux_labels))" then "{storage}"')
        lines += self._assignments(self._labels)
        return [*lines, f"group {self.group} molecule >= {self._labels.min()}"]

    def take_back(self) -> list[str]:
        """Return those that follow its first sample."""
        return self._assignments(self._system.molecule_ids[self._atoms])

    def _assignments(self, values: Integers) -> list[str]:
        """One command serves each stretch of atoms with the same value."""
        starts = np.flatnonzero((np.diff(self._atoms) != 1) | (np.diff(values) != 0)) + 1
        ids = self._system.ids[self._atoms]
        return [
            f"set atom {ids[first]}*{ids[last - 1]} mol {values[first]}"
            for first, last in zip([0, *starts], [*starts, len(ids)], strict=True)
        ]
