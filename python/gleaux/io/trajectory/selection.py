"""Which particles of a trajectory count: atoms by type or ID, or their molecules' centres."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.curves.corrections import Stillness
from gleaux.errors import InputError, note
from gleaux.io.trajectory.frames import Atoms, Batch, Integers
from gleaux.io.trajectory.species import listed, species_of_atoms, species_of_molecules


@dataclass(frozen=True)
class Selection:
    """As on the command line: types ``1,3``, IDs ``1-8,12``, and masses by type ``1=16,2=1``.

    `rows` are the indices of the atoms of an `AtomGroup`.
    """

    types: str | None = None
    ids: str | None = None
    molecules: bool = False
    masses: str | None = None
    residues: bool = False
    rows: Integers | None = None

    @property
    def means(self) -> str:
        """How a message tells the user to select other atoms."""
        return "`types` or `ids`" if self.rows is None else "select_atoms()"


class Particles:
    """A selection, fixed on the first frame and followed by ID through the others.

    Attributes:
        ids: The atoms to follow, without the `frozen` ones.
        rows: Those of the selected atoms among them.
        species: The particles of each kind, by name. Types that the user has named are one kind.
    """

    def __init__(
        self, ids: Integers, atoms: Atoms, selection: Selection, frozen: Integers, follow_all: bool
    ) -> None:
        chosen, grouped = _chosen(ids, atoms, selection), selection.molecules or selection.residues
        chosen = chosen[~np.isin(ids[chosen], frozen)]
        self.followed_rows = np.flatnonzero(~np.isin(ids, frozen)) if follow_all else chosen
        self.ids, self.rows = ids[self.followed_rows], self.followed_rows.searchsorted(chosen)
        self.count, self.description = len(chosen), f"{len(chosen)} atom(s)"
        self._stillness = Stillness(self.rows)
        self._centres = _Centres(atoms, chosen, selection) if grouped else None
        if self._centres is None:
            self.species = species_of_atoms(atoms, chosen) if selection.types is None else {}
        else:
            self.count, self.species = len(self._centres.starts), self._centres.species
            self.description = f"{self.count} centres of mass of {self.description}"

    def followed(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Yield frames of only the atoms in `ids`."""
        for batch in map(self._taken, batches):
            if not (finite := np.isfinite(batch.values)).all():
                batch.refuse(~finite.all(axis=(1, 2)), "this frame holds NaN or infinite values")
            self._stillness.add(batch.values)
            yield batch

    def frozen(self) -> Integers:
        """Return the IDs of the atoms that have not moved, and nor has their molecule."""
        still = np.isin(self.rows, self._stillness.frozen)
        if self._centres is not None:
            still = ~np.isin(self._centres.member_of, self._centres.member_of[~still])
        return self.ids[self.rows[still]]

    def _taken(self, batch: Batch) -> Batch:
        ids = batch.ids
        batch.refuse((ids[1:] == ids[:-1]).any(), "an atom ID occurs twice")
        if np.array_equal(ids, self.ids):
            return batch
        rows = np.searchsorted(ids, self.ids).clip(max=len(ids) - 1)
        if len(missing := self.ids[ids[rows] != self.ids]):
            raise batch.fault(0, f"atom {missing[0]} is missing")
        images = None if batch.images is None else batch.images.take(rows, axis=1)
        return replace(batch, ids=self.ids, values=batch.values.take(rows, axis=1), images=images)

    def reduced(self, values: Array) -> Array:
        """Return the particles' values in some frames, from those of the followed atoms."""
        if len(self.rows) < len(self.ids):
            values = values.take(self.rows, axis=1)
        return np.ascontiguousarray(values if self._centres is None else self._centres.of(values))


def _chosen(ids: Integers, atoms: Atoms, selection: Selection) -> Integers:
    chosen = np.ones(len(ids), dtype=bool)
    if selection.types is not None:
        chosen &= np.any([_of_type(atoms, name) for name in selection.types.split(",")], axis=0)
    if selection.ids is not None:
        chosen &= np.any([_in_range(ids, part) for part in selection.ids.split(",")], axis=0)
    if selection.rows is not None:
        chosen &= np.isin(np.arange(len(ids)), selection.rows)
    if not chosen.any():
        raise InputError("the selection holds no atom")
    return np.flatnonzero(chosen)


def _of_type(atoms: Atoms, name: str) -> NDArray[np.bool_]:
    """Return the atoms of a type, or else those that have this as their element or name."""
    if atoms.types is None:
        raise InputError("`types` needs atom types, and the file has none")
    for names in (atoms.types, atoms.aliases):
        if names is not None and (found := np.asarray(names == name.strip())).any():
            return found
    raise InputError(f"no atom has type {name.strip()}; the types are {listed(atoms.types)}")


def _in_range(ids: Integers, part: str) -> NDArray[np.bool_]:
    if not (bounds := re.fullmatch(r"\s*(\d+)(?:[-:](\d+))?\s*", part)):
        raise InputError(f"`ids` must look like 1-8,12, not '{part}'")
    if not (found := (ids >= int(bounds[1])) & (ids <= int(bounds[2] or bounds[1]))).any():
        raise InputError(f"no atom has ID {part}")
    return found


def system_weights(rows: Integers, atoms: Atoms, by_type: str | None) -> Array | None:
    """Return each atom's share of the total mass, unless types differ and have no masses."""
    if by_type is None and atoms.masses is None:
        alike = atoms.types is None or len(set(atoms.types[rows])) == 1
        return np.full(len(rows), 1 / len(rows)) if alike else None
    masses = _masses(atoms, rows, by_type)
    if not (masses >= 0).all() or not masses.sum() > 0:
        raise InputError("the masses must be positive: give them with `masses`")
    return np.asarray(masses / masses.sum())


def _molecules(atoms: Atoms, chosen: Integers, residues: bool) -> Integers:
    """Return the molecule or the residue of each chosen atom, counted from 0."""
    if (labels := atoms.residues if residues else atoms.molecules) is None:
        if residues:
            raise InputError("`residues` needs a `topology` that has them")
        raise InputError("`molecules` needs molecule IDs: a mol column, or a `topology`")
    if (labels[chosen] == 0).any():
        raise InputError("some selected atoms are in no molecule (mol 0): select by type or ID")
    found, member_of = np.unique(labels[chosen], return_inverse=True)
    parts = len(found) if atoms.residues is None else len(np.unique(atoms.residues[chosen]))
    if parts > len(found):
        note(
            f"{parts} residues were joined into {len(found)} molecule(s) by their bonds or chains; "
            "`residues=True` takes the centre of each residue"
        )
    return member_of


class _Centres:
    """Turns the values of the chosen atoms into those of their molecules' centres of mass."""

    def __init__(self, atoms: Atoms, chosen: Integers, selection: Selection) -> None:
        self.member_of = member_of = _molecules(atoms, chosen, selection.residues)
        masses = _masses(atoms, chosen, selection.masses)
        totals = np.bincount(member_of, masses).astype(float)
        if not (masses >= 0).all() or not (totals > 0).all():
            raise InputError("the masses of a molecule must be positive: give them with `masses`")
        self.species = species_of_molecules(atoms, chosen, member_of, totals)
        self._order = np.argsort(member_of, kind="stable")
        self._shares = (masses / totals[member_of])[self._order, None].repeat(3, 1)
        self.starts = np.searchsorted(member_of[self._order], np.arange(len(totals)))

    def of(self, values: Array) -> Array:
        shares = self._shares[:, : values.shape[2]]  # NumPy is slow to broadcast rows of three
        return np.add.reduceat(values.take(self._order, axis=1) * shares, self.starts, axis=1)


def _masses(atoms: Atoms, chosen: Integers, by_type: str | None) -> Array:
    if by_type is None and atoms.masses is not None:
        if atoms.guessed_masses:
            note("the masses are those of the elements in the atoms' names; `masses` gives others")
        return atoms.masses[chosen]
    one_type = atoms.types is not None and len(set(atoms.types[chosen])) == 1
    if by_type == "equal" or (by_type is None and one_type):
        return np.ones(len(chosen))
    masses = np.full(len(chosen), np.nan)
    for part in (by_type or "").split(","):
        with suppress(ValueError):  # a mass for a type that is not there does no harm
            name, mass = part.split("=")
            masses[_of_type(atoms, name)[chosen]] = float(mass)
    if not np.isfinite(masses).all():
        types = "" if atoms.types is None else f"; the types are {listed(atoms.types[chosen])}"
        raise InputError(
            "a centre of mass needs masses, and the file has none: give `masses` for each type, "
            f"such as 1=16.0,2=1.008, or `masses='equal'`{types}"
        )
    return masses
