"""IDs, types, molecules and masses from a topology that MDAnalysis reads."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.libraries import library, reading
from gleaux.io.trajectory.formats.chains import molecules_of
from gleaux.io.trajectory.frames import Atoms, Batch, Integers, Names, numbered
from gleaux.output import FilePath

# All-atom models have at least this share of hydrogen, and bead models have no such names.
_HYDROGEN_SHARE = 0.25


def with_topology(batches: Iterator[Batch], topology: FilePath) -> Iterator[Batch]:
    """Yield frames under the labels of a topology, and their own where that has none."""
    if not Path(topology).is_file():
        raise InputError(f"its topology {topology} does not exist")
    (ids, given), atoms = read_topology(str(topology)), None
    known = {name: value for name, value in vars(given).items() if value is not None}
    for batch in batches:
        if len(batch.ids) != len(ids):
            raise InputError(f"it has {len(batch.ids)} atoms, and its topology {len(ids)}")
        atoms = atoms or replace(batch.atoms(), **known)
        yield replace(batch, ids=ids, atoms_of=lambda _, fixed=atoms: fixed)  # type: ignore[misc]


def read_topology(file: str | StringIO, **options: str) -> tuple[Integers, Atoms]:
    """Return the IDs and labels of a file's atoms."""
    module = library("MDAnalysis", "a topology")
    with reading("MDAnalysis cannot read its topology"):
        return atoms_of_universe(module.Universe(file, to_guess=(), **options))


def atoms_of_universe(universe: Any, molecules: bool = True) -> tuple[Integers, Atoms]:  # noqa: ANN401
    """Return the IDs and labels of a universe's atoms, which stay as they are."""
    atoms, labels = universe.atoms, Atoms()
    ids = np.asarray(getattr(atoms, "ids", ()), dtype=np.int64)
    # MDAnalysis counts from 0 in some formats whose files count from 1, and others wrap around.
    usable = len(ids) and ids[0] > 0 and (np.diff(ids) > 0).all()
    if hasattr(atoms, "resids") or len(universe.residues) > 1:
        labels.residues = atoms.resindices + 1
    if molecules:
        labels.molecules = _molecules(universe, labels.residues)
    if hasattr(atoms, "names"):
        labels.aliases = np.asarray(atoms.names, dtype=str)
        if not hasattr(atoms, "types"):
            with suppress(ValueError):
                labels.types = np.asarray(_guesser().guess_types(atoms.names), dtype=str)
    if hasattr(atoms, "types"):
        labels.types = np.asarray(atoms.types, dtype=str)
    if hasattr(atoms, "masses") and not _has_guessed_masses(universe, labels):
        labels.masses = np.asarray(atoms.masses, dtype=float)
    elif labels.aliases is not None and labels.types is not None:
        _guess_masses(labels)
    return ids if usable else numbered(len(atoms)), labels


def _molecules(universe: Any, residues: Integers | None) -> Integers | None:  # noqa: ANN401
    atoms = universe.atoms
    if hasattr(atoms, "molnums"):
        return np.asarray(atoms.molnums + 1)
    if hasattr(atoms, "resnames"):
        return molecules_of(universe) + 1
    if len(universe.residues) == 1 and hasattr(universe, "bonds") and len(universe.bonds):
        return np.asarray(atoms.fragindices + 1)
    return residues  # as in a LAMMPS data file, whose molecules MDAnalysis calls residues


def _guesser() -> Any:  # noqa: ANN401
    return library("MDAnalysis.guesser").DefaultGuesser(None)


def _element_masses(types: Names) -> Array:
    names, index = np.unique(types, return_inverse=True)
    return np.asarray(np.nan_to_num(_guesser().guess_masses(names))[index])


def _has_guessed_masses(universe: Any, labels: Atoms) -> bool:  # noqa: ANN401
    """Tell whether MDAnalysis has made up the masses, and its user has not replaced them."""
    if labels.types is None or not np.any(universe._topology.masses.is_guessed):
        return False
    masses = np.nan_to_num(universe.atoms.masses)
    return bool((masses == 1).all() or np.array_equal(masses, _element_masses(labels.types)))


def _guess_masses(labels: Atoms) -> None:
    """Take names for elements only in an all-atom model: the bead NC3 is no nitrogen."""
    names = np.char.upper(np.asarray(labels.aliases))
    types = np.char.upper(np.asarray(labels.types))
    masses = _element_masses(np.asarray(labels.types))
    virtual = np.isin(names, ["MW", "M", "EPW", "MW4", "LP1", "LP2"])
    elements = (types == "H").mean() >= _HYDROGEN_SHARE or (names == types).all()
    if elements and (masses[~virtual] > 0).all():
        labels.masses, labels.guessed_masses = masses * ~virtual, True
    else:
        labels.types, labels.aliases = labels.aliases, labels.types
