"""Any other trajectory, through MDAnalysis, in its units of angstrom and ps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.libraries import library, reading
from gleaux.io.trajectory.formats.interface import Format, Input, cell_vectors
from gleaux.io.trajectory.formats.topology import atoms_of_universe
from gleaux.io.trajectory.formats.units import ANGSTROM_AND_PS, single_rounding
from gleaux.io.trajectory.frames import Batch, Header, Moment, Quantity

_UNKNOWN = "not a LAMMPS text dump or another format that gleaux knows"
_UNTIMED = replace(ANGSTROM_AND_PS, time_unit=None)


def read(file: Input, **formats: str) -> Iterator[Batch]:
    """Yield single frames. `formats` name those that MDAnalysis cannot tell from the name."""
    if file.name.lower().endswith((".bin", ".lammpsbin")):
        raise InputError(
            "if this is a binary LAMMPS dump, it is of the old kind that names no columns: "
            "convert it with binary2txt, and name them"
        )
    module = library("MDAnalysis", f"{_UNKNOWN}; to try more of them")
    with reading(f"{_UNKNOWN}, and MDAnalysis cannot read it"):
        files = [str(name) for name in (file.layout.topology, file.path) if name]
        universe = module.Universe(*files, to_guess=(), **formats)
    (ids, atoms), frames, number = atoms_of_universe(universe), universe.trajectory, 0
    if len(frames) == 1:
        raise InputError(f"MDAnalysis' {type(frames).__name__} gets only one frame from this file")
    for number, step in enumerate(frames, 1):
        if not getattr(step, f"has_{file.quantity}"):
            continue
        header, moment = _UNTIMED, Moment()
        if "time" in step.data or "dt" in step.data:  # else MDAnalysis would invent 1 ps
            error = float(single_rounding(step.time))
            header, moment = ANGSTROM_AND_PS, Moment(time=step.time, error=error)
        one = frame(step, file.quantity, header, number, moment)
        one.ids, one.atoms_of, one.done = ids, lambda _: atoms, number / len(frames)
        yield one
    if number < len(frames):
        raise EOFError


def frame(step: Any, quantity: Quantity, header: Header, number: int, moment: Moment) -> Batch:  # noqa: ANN401
    """Return a copy of what MDAnalysis calls a Timestep."""
    is_boxed = quantity is Quantity.positions and step.dimensions is not None
    box = _cell(*step.dimensions.tolist()) if is_boxed else None
    return Batch.single(header, getattr(step, quantity).astype(float), number, moment, box)


@lru_cache(maxsize=1)
def _cell(*dimensions: float) -> Array:
    return np.asarray(cell_vectors(np.array([dimensions[:3]]), np.array([dimensions[3:]]))[0])


# These are texts, which would pass for tables, and which MDAnalysis knows only by their names.
_NAMES = r"(?i)\.(gro|pdb|ent|pqr|crd|mdcrd|crdbox|trj|inpcrd|restrt|arc|txyz|trc|gms|mol2)$"
FORMAT = Format("MDAnalysis input", rb"(?!)", read, names=_NAMES, on_disk=True)
