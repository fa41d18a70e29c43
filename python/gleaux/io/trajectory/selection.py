"""Which particles of a trajectory count: atoms by type or ID, or their molecules' centres."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.trajectory.batches import BadFrame, Batch
from gleaux.io.trajectory.frames import Frame, Labels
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

    def __init__(self, first: Frame, selection: Selection, follow_all: bool = False) -> None:
        chosen = np.flatnonzero(_chosen(first, selection))
        if len(chosen) == 0:
            raise InputError("the selection holds no atom")
        self.ids = first.ids if follow_all else first.ids[chosen]
        self._chosen = chosen if len(chosen) < len(self.ids) else None
        self._centres = _Centres(first, chosen, selection.masses) if selection.molecules else None
        self.count, self.description = len(chosen), f"{len(chosen)} atom(s)"
        if self._centres is None:
            warn_of_species(first, chosen, named=selection.types is not None)
        else:
            warn_of_molecules(first, chosen)
            self.count = len(self._centres.starts)
            self.description = f"{self.count} centres of mass of {self.description}"

    def followed(self, batch: Batch) -> Batch:
        """Return the frames with the values of only the atoms in `ids`."""
        ids = batch.shared.ids
        if (ids[1:] == ids[:-1]).any():
            raise BadFrame(batch, 0, "an atom ID occurs twice")
        if np.array_equal(ids, self.ids):
            return batch
        rows = np.searchsorted(ids, self.ids).clip(max=len(ids) - 1)
        if len(missing := self.ids[ids[rows] != self.ids]):
            raise BadFrame(batch, 0, f"atom {missing[0]} is missing")
        return replace(batch, values=batch.values.take(rows, axis=1))

    def reduced(self, values: Array) -> Array:
        """Return the particles' values in some frames, from those of the followed atoms."""
        if self._chosen is not None:
            values = values.take(self._chosen, axis=1)
        return np.ascontiguousarray(values if self._centres is None else self._centres.of(values))


def _chosen(frame: Frame, selection: Selection) -> Array:
    chosen = np.ones(len(frame.ids))
    if selection.types is not None:
        if frame.types is None:
            raise InputError("--types needs atom types, and the file has none")
        wanted = [name.strip() for name in selection.types.split(",")]
        matches = [_named(frame, name) for name in wanted]
        for name, match in zip(wanted, matches, strict=True):
            if not match.any():
                raise InputError(f"no atom has type {name}; the types are {listed(frame.types)}")
        chosen *= np.any(matches, axis=0)
    if selection.ids is not None:
        inside = np.zeros(len(frame.ids), dtype=bool)
        for part in selection.ids.split(","):
            if not (bounds := re.fullmatch(r"\s*(\d+)(?:[-:](\d+))?\s*", part)):
                raise InputError(f"--ids must look like 1-8,12, not '{selection.ids}'")
            found = (frame.ids >= int(bounds[1])) & (frame.ids <= int(bounds[2] or bounds[1]))
            if not found.any():
                raise InputError(f"no atom has ID {part}")
            inside |= found
        chosen *= inside
    return chosen


def _named(frame: Frame, name: str) -> NDArray[np.bool_]:
    """Return the atoms of a type, or else those that have this as their element or name."""
    found = np.zeros(len(frame.ids), dtype=bool)
    for names in (frame.types, frame.aliases):
        if names is not None and not found.any():
            found = names == name
    return found


def system_weights(frame: Frame, by_type: str | None) -> Array:
    """Return each atom's share of the total mass."""
    masses = np.ones(len(frame.ids))
    if by_type is not None or frame.masses is not None:
        masses = _masses(frame, np.arange(len(frame.ids)), by_type)
    elif frame.types is not None and len(set(frame.types)) > 1:
        warn("the file has no masses, so all types count alike in the centre: --masses gives them")
    if not (masses >= 0).all() or not masses.sum() > 0:
        raise InputError("the masses must be positive: give them with --masses")
    return np.asarray(masses / masses.sum())


class _Centres:
    """Turns the values of the chosen atoms into those of their molecules' centres of mass."""

    def __init__(self, frame: Frame, chosen: Labels, by_type: str | None) -> None:
        if frame.molecules is None:
            raise InputError("--molecules needs molecule IDs: a mol column, or a --topology")
        if (frame.molecules[chosen] == 0).any():
            raise InputError(
                "some selected atoms belong to no molecule (mol 0): select by type or ID"
            )
        masses = _masses(frame, chosen, by_type)
        _, member_of = np.unique(frame.molecules[chosen], return_inverse=True)
        totals = np.bincount(member_of, masses)
        if not (masses >= 0).all() or not (totals > 0).all():
            raise InputError("the masses of a molecule must be positive: give them with --masses")
        self._order = np.argsort(member_of, kind="stable")
        self._shares = (masses / totals[member_of])[self._order, None].repeat(len(frame.axes), 1)
        self.starts = np.searchsorted(member_of[self._order], np.arange(len(totals)))

    def of(self, values: Array) -> Array:
        return np.add.reduceat(values.take(self._order, axis=1) * self._shares, self.starts, axis=1)


def _masses(frame: Frame, chosen: Labels, by_type: str | None) -> Array:
    if by_type is None and frame.masses is not None:
        if frame.mass_doubt:
            warn(frame.mass_doubt)
        return frame.masses[chosen]
    if by_type is None and frame.types is not None and len(set(frame.types[chosen])) == 1:
        return np.ones(len(chosen))
    masses = np.full(len(frame.ids), np.nan)
    with suppress(ValueError):
        for name, mass in [part.split("=") for part in (by_type or "").split(",")]:
            masses[_named(frame, name.strip())] = float(mass)
    if not np.isfinite(masses[chosen]).all():
        types = "" if frame.types is None else f"; the types are {listed(frame.types[chosen])}"
        raise InputError(
            "a centre of mass needs a mass column, or --masses for each type, such as "
            f"1=16.0,2=1.008{types}"
        )
    return masses[chosen]
