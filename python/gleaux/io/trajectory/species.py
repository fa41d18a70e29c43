"""Which particles are of one kind, by their types or masses."""

import numpy as np
from numpy.typing import ArrayLike

from gleaux.arrays import Array
from gleaux.io.trajectory.frames import Atoms, Integers, Names
from gleaux.native import core

# More names would not fit into a line, and more kinds are not compared one by one.
_LISTED = 8


def listed(names: Names) -> str:
    """Return the first few of the different names."""
    found = [name[:20] for name in np.unique(names)[: _LISTED + 1]]
    return ", ".join(found[:_LISTED] + ["..."] * (len(found) > _LISTED))


def species_of_atoms(atoms: Atoms, chosen: Integers) -> dict[str, Integers]:
    """Return the chosen atoms of each type, or else of each mass, counted among the chosen."""
    if atoms.types is not None and (atoms.types[chosen] != atoms.types[chosen[0]]).any():
        return _by_name(np.char.add("type ", atoms.types[chosen]))
    return {} if atoms.masses is None else _by_mass(atoms.masses[chosen])


def species_of_molecules(
    atoms: Atoms, chosen: Integers, member_of: Integers, masses: Array
) -> dict[str, Integers]:
    """Return the molecules of each composition, or else of each mass."""
    sizes = np.bincount(member_of)
    types = np.zeros(len(chosen), dtype=int)
    if atoms.types is not None:
        types = np.unique(atoms.types[chosen], return_inverse=True)[1]
    formulas = np.split(types[np.lexsort((types, member_of))], sizes.cumsum()[:-1])
    kinds: dict[bytes, str] = {}
    names = [
        kinds.setdefault(formula.tobytes(), f"kind {len(kinds) + 1} ({len(formula)} atoms)")
        for formula in formulas
    ]
    return _by_name(names) if len(kinds) > 1 else _by_mass(masses)


def _by_mass(masses: Array) -> dict[str, Integers]:
    if not masses.max() > core.SAME_MASS * masses.min():
        return {}
    values, index = np.unique(masses, return_inverse=True)
    if len(values) > _LISTED:
        return _by_name(np.where(index < len(values) // 2, "the lighter half", "the heavier half"))
    return _by_name(np.array([f"the mass {value:g}" for value in values])[index])


def _by_name(labels: ArrayLike) -> dict[str, Integers]:
    """Return the particles under each of the commonest labels, and all others together."""
    names, index, counts = np.unique(np.asarray(labels), return_inverse=True, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_LISTED]
    found = {str(names[k])[:40]: np.flatnonzero(index == k) for k in commonest}
    if len(names) > _LISTED:
        found["the rest"] = np.flatnonzero(~np.isin(index, commonest))
    return found
