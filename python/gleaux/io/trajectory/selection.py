"""Which particles of a trajectory count: atoms by type or ID, or their molecules' centres."""

import re
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Frame, Labels


@dataclass(frozen=True)
class Selection:
    """As on the command line: types ``1,3``, IDs ``1-8,12``, and masses by type ``1=16,2=1``."""

    types: str | None = None
    ids: str | None = None
    molecules: bool = False
    masses: str | None = None


class Particles:
    """A selection, fixed on the first frame and followed by ID through the others."""

    def __init__(self, first: Frame, selection: Selection) -> None:
        if (np.diff(first.ids) == 0).any():
            raise InputError(f"{first.place}: an atom ID occurs twice")
        chosen = np.flatnonzero(_chosen(first, selection))
        if len(chosen) == 0:
            raise InputError("the selection holds no atom")
        self.ids = first.ids[chosen]
        self.centres = _centres(first, chosen, selection.masses) if selection.molecules else None
        self.description = f"{len(chosen)} atom(s)"
        self.mixed_types = first.types is not None and len(set(first.types[chosen])) > 1
        if self.centres is not None:
            self.description = f"{self.centres.shape[0]} centres of mass of {self.description}"
            self.mixed_types = False

    def velocities(self, frame: Frame) -> Array:
        """Return the particles' velocities in a frame."""
        rows = np.searchsorted(frame.ids, self.ids).clip(max=len(frame.ids) - 1)
        if len(missing := self.ids[frame.ids[rows] != self.ids]):
            raise InputError(f"{frame.place}: atom {missing[0]} is missing")
        velocities = frame.velocities[rows]
        return np.asarray(velocities if self.centres is None else self.centres @ velocities)


def _chosen(frame: Frame, selection: Selection) -> Array:
    chosen = np.ones(len(frame.ids))
    if selection.types is not None:
        if frame.types is None:
            raise InputError("--types needs atom types, and the file has none")
        wanted = [name.strip() for name in selection.types.split(",")]
        if absent := sorted(set(wanted) - set(frame.types)):
            present = ", ".join(sorted(set(frame.types)))
            raise InputError(f"no atom has type {absent[0]}; the types are {present}")
        chosen *= np.isin(frame.types, wanted)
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


def _centres(frame: Frame, chosen: Labels, by_type: str | None) -> scipy.sparse.csr_array:
    """Return the matrix from atoms' velocities to those of their centres of mass."""
    if frame.molecules is None:
        raise InputError("--molecules needs molecule IDs: a mol column, or a --topology")
    if (frame.molecules[chosen] == 0).any():
        raise InputError("some selected atoms belong to no molecule (mol 0): select by type or ID")
    masses = _masses(frame, chosen, by_type)
    _, member_of = np.unique(frame.molecules[chosen], return_inverse=True)
    totals = np.bincount(member_of, masses)
    if not (masses >= 0).all() or not (totals > 0).all():
        raise InputError("the masses of a molecule must be positive: give them with --masses")
    return scipy.sparse.csr_array((masses / totals[member_of], (member_of, np.arange(len(chosen)))))


def _masses(frame: Frame, chosen: Labels, by_type: str | None) -> Array:
    if by_type is None and frame.masses is not None:
        return frame.masses[chosen]
    types = [] if frame.types is None else frame.types[chosen].tolist()
    if by_type is None and len(set(types)) == 1:
        return np.ones(len(chosen))
    try:
        table = dict(part.strip().split("=") for part in (by_type or "").split(","))
        return np.array([float(table[name]) for name in types or [None]])
    except (KeyError, ValueError):
        raise InputError(
            "--molecules needs a mass column, or --masses for each type, such as 1=16.0,2=1.008"
        ) from None
