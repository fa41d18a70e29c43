"""Warnings for a mean over particles that are not alike."""

import numpy as np

from gleaux.errors import warn
from gleaux.io.trajectory.frames import Atoms, Integers, Names
from gleaux.native import core

# More names would not fit into a line.
_LISTED = 8


def listed(names: Names) -> str:
    """Return the first few of the different names."""
    found = [name[:20] for name in np.unique(names)[: _LISTED + 1]]
    return ", ".join(found[:_LISTED] + ["..."] * (len(found) > _LISTED))


def warn_of_species(atoms: Atoms, chosen: Integers, named: bool) -> None:
    """Warn of atoms that differ in type, unless the user has `named` the types, or in mass."""
    if atoms.types is not None and len(set(atoms.types[chosen])) > 1:
        if not named:
            types = listed(atoms.types[chosen])
            warn(f"atoms of several types ({types}) were averaged; `types` selects one")
    elif atoms.masses is not None and not atoms.guessed_masses:
        low, high = atoms.masses[chosen].min(), atoms.masses[chosen].max()
        if high > core.SAME_MASS * low:
            warn(
                f"atoms of different masses ({low:g} to {high:g}) were averaged; "
                "`types` or `ids` selects one species"
            )


def warn_of_molecules(atoms: Atoms, chosen: Integers, member_of: Integers) -> None:
    """Warn of molecules that differ in their numbers of atoms, in their types or in mass."""
    sizes = np.bincount(member_of)
    kinds = len(set(sizes))
    if atoms.types is not None:
        _, types = np.unique(atoms.types[chosen], return_inverse=True)
        formulas = np.split(types[np.lexsort((types, member_of))], sizes.cumsum()[:-1])
        kinds = len({formula.tobytes() for formula in formulas})
    if kinds == 1 and atoms.masses is not None:
        totals = np.bincount(member_of, atoms.masses[chosen])
        kinds = len(set(totals.round(6))) if totals.max() > core.SAME_MASS * totals.min() else 1
    if kinds > 1:
        warn(f"{kinds} different kinds of molecule were averaged; `types` or `ids` selects one")
