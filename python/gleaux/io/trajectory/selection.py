"""Which particles of a trajectory count: atoms by type or ID, or their molecules' centres."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.trajectory.frames import Atoms, Batch, Integers
from gleaux.io.trajectory.species import listed, warn_of_molecules, warn_of_species


@dataclass(frozen=True)
class Selection:
    """As on the command line: types ``1,3``, IDs ``1-8,12``, and masses by type ``1=16,2=1``."""

    types: str | None = None
    ids: str | None = None
    molecules: bool = False
    masses: str | None = None


class Particles:
    """A selection, fixed on the first frame and followed by ID through the others."""

    def __init__(self, ids: Integers, atoms: Atoms, selection: Selection, follow_all: bool) -> None:
        chosen = _chosen(ids, atoms, selection)
        # The atoms to follow, and the rows of the selected ones among them.
        self.ids, self.rows = (ids, chosen) if follow_all else (ids[chosen], np.arange(len(chosen)))
        self.description = f"{len(chosen)} atom(s)"
        self._centres = _Centres(atoms, chosen, selection.masses) if selection.molecules else None
        if self._centres is None:
            warn_of_species(atoms, chosen, named=selection.types is not None)
        else:
            self.description = f"{len(self._centres.starts)} centres of mass of {self.description}"

    def followed(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Yield frames of only the atoms in `ids`, and warn if some selected ones never move."""
        still, first = self.rows, None
        for batch in map(self._taken, batches):
            if not (finite := np.isfinite(batch.values)).all():
                batch.refuse(~finite.all(axis=(1, 2)), "this frame holds NaN or infinite values")
            first = batch.values[0] if first is None else first
            still = still[(batch.values[:, still] == first[still]).all(axis=(0, 2))]
            yield batch
        if 0 < len(still) < len(self.rows):
            warn(
                f"{len(still)} of the {len(self.rows)} atoms never move, the first with ID "
                f"{self.ids[still[0]]}, and count in the mean; `ids` or `types` selects the others"
            )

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


def system_weights(count: int, atoms: Atoms, by_type: str | None) -> Array:
    """Return each atom's share of the total mass."""
    masses = np.ones(count)
    if by_type is not None or atoms.masses is not None:
        masses = _masses(atoms, np.arange(count), by_type)
    elif atoms.types is not None and len(set(atoms.types)) > 1:
        warn("the file has no masses, so all types count alike in the centre: `masses` gives them")
    if not (masses >= 0).all() or not masses.sum() > 0:
        raise InputError("the masses must be positive: give them with `masses`")
    return np.asarray(masses / masses.sum())


class _Centres:
    """Turns the values of the chosen atoms into those of their molecules' centres of mass."""

    def __init__(self, atoms: Atoms, chosen: Integers, by_type: str | None) -> None:
        if atoms.molecules is None:
            raise InputError("`molecules` needs molecule IDs: a mol column, or a `topology`")
        if (atoms.molecules[chosen] == 0).any():
            raise InputError("some selected atoms are in no molecule (mol 0): select by type or ID")
        masses = _masses(atoms, chosen, by_type)
        _, member_of = np.unique(atoms.molecules[chosen], return_inverse=True)
        totals = np.bincount(member_of, masses)
        if not (masses >= 0).all() or not (totals > 0).all():
            raise InputError("the masses of a molecule must be positive: give them with `masses`")
        warn_of_molecules(atoms, chosen, member_of)
        self._order = np.argsort(member_of, kind="stable")
        self._shares = (masses / totals[member_of])[self._order, None].repeat(3, 1)
        self.starts = np.searchsorted(member_of[self._order], np.arange(len(totals)))

    def of(self, values: Array) -> Array:
        shares = self._shares[:, : values.shape[2]]  # NumPy is slow to broadcast rows of three
        return np.add.reduceat(values.take(self._order, axis=1) * shares, self.starts, axis=1)


def _masses(atoms: Atoms, chosen: Integers, by_type: str | None) -> Array:
    if by_type is None and atoms.masses is not None:
        if atoms.guessed_masses:
            warn(atoms.guessed_masses)
        return atoms.masses[chosen]
    if by_type is None and atoms.types is not None and len(set(atoms.types[chosen])) == 1:
        return np.ones(len(chosen))
    masses = np.full(len(chosen), np.nan)
    for part in (by_type or "").split(","):
        with suppress(ValueError):  # a mass for a type that is not there does no harm
            name, mass = part.split("=")
            masses[_of_type(atoms, name)[chosen]] = float(mass)
    if not np.isfinite(masses).all():
        types = "" if atoms.types is None else f"; the types are {listed(atoms.types[chosen])}"
        raise InputError(
            "a centre of mass needs a mass column, or `masses` for each type, such as "
            f"1=16.0,2=1.008{types}"
        )
    return masses
