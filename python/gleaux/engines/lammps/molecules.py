"""The molecules of a LAMMPS system, and the IDs by which fix gle/vacf follows their centres."""

import numpy as np

from gleaux.engines.interface import MOST_MOLECULES, Centres
from gleaux.engines.lammps.bath_lines import without_bodies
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


def with_molecule_ids(system: System, group: str, name: str, recorder: str) -> list[str]:
    """Return the commands that start a recorder of a group's centres, which reads molecule IDs.

    Its command has ``{}`` for its group. That has this `name` if some atoms are in no molecule.
    Where the script's IDs do not tell the molecules apart, others are lent for the first sample.
    """
    own, atoms, ids = system.members[group], in_molecules(system, group), system.molecule_ids
    present, owner = np.unique(system.molecules[atoms], return_inverse=True)
    pairs, others = np.unique([ids[atoms], owner], axis=1).shape[1], np.unique(ids[own & ~atoms])
    if pairs == len(present) == len(np.setdiff1d(ids[atoms], [0, *others])):
        if not len(others):
            return [recorder.format(group)]
        formula = "&&".join([f"gmask({group})", *(f"mol!={other}" for other in others)])
        definition = [f"variable {name} atom {formula}", f"group {name} variable {name}"]
        return [*definition, recorder.format(name)]
    is_chosen = np.random.default_rng(0).permutation(len(present))[owner] < MOST_MOLECULES
    chosen, labels = np.flatnonzero(atoms)[is_chosen], ids.max() + 1 + owner[is_chosen]
    lines = _assignments(system, chosen, labels)
    lines += [f"group {name} molecule >= {labels.min()}", recorder.format(name), "run 0 post no"]
    lines = without_bodies(system, lines + _assignments(system, chosen, ids[chosen]), in_match=True)
    if system.settings.has_molecule_ids:
        return lines
    storage = "fix gleaux_labels all property/atom mol ghost yes"
    return [f'if "$(!is_defined(fix,gleaux_labels))" then "{storage}"', *lines]


def _assignments(system: System, atoms: Integers, values: Integers) -> list[str]:
    """Set the molecule IDs of these atoms, by one command for each stretch with the same value."""
    starts, ids = (
        np.flatnonzero((np.diff(atoms) != 1) | (np.diff(values) != 0)) + 1,
        system.ids[atoms],
    )
    return [
        f"set atom {ids[first]}*{ids[last - 1]} mol {values[first]}"
        for first, last in zip([0, *starts], [*starts, len(ids)], strict=True)
    ]
