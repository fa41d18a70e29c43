"""Any other trajectory, through MDAnalysis, in its units of angstrom and ps."""

from collections.abc import Iterator

from gleaux.errors import InputError
from gleaux.io.libraries import library, reading
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.topology import atoms_of_universe
from gleaux.io.trajectory.formats.units import ANGSTROM_AND_PS, single_rounding
from gleaux.io.trajectory.frames import Batch, Header, Moment

_UNKNOWN = "not a LAMMPS text dump or another format that gleaux knows"


def _read(file: Input) -> Iterator[Batch]:
    if file.name.lower().endswith((".bin", ".lammpsbin")):
        raise InputError(
            "if this is a binary LAMMPS dump, it is of the old kind that names no columns: "
            "convert it with binary2txt, and name them"
        )
    module = library("MDAnalysis", f"{_UNKNOWN}; to try more of them")
    with reading(f"{_UNKNOWN}, and MDAnalysis cannot read it"):
        universe = module.Universe(*(str(f) for f in (file.topology, file.path) if f), to_guess=())
    (ids, atoms), frames, number = atoms_of_universe(universe), universe.trajectory, 0
    if len(frames) == 1:
        raise InputError(f"MDAnalysis' {type(frames).__name__} gets only one frame from this file")
    for number, read in enumerate(frames, 1):
        if not getattr(read, f"has_{file.quantity}"):
            continue
        header, moment = Header(), Moment()
        if "time" in read.data or "dt" in read.data:  # else MDAnalysis would invent 1 ps
            error = float(single_rounding(read.time))
            header, moment = ANGSTROM_AND_PS, Moment(time=read.time, error=error)
        boxed = not file.velocities and read.dimensions is not None
        box = read.triclinic_dimensions.astype(float) if boxed else None
        values = getattr(read, file.quantity).astype(float)
        frame = Batch.single(header, values, number, moment, box)
        frame.ids, frame.atoms_of, frame.done = ids, lambda _: atoms, number / len(frames)
        yield frame
    if number < len(frames):
        raise EOFError


# These are texts, which would pass for tables, and which MDAnalysis knows only by their names.
_NAMES = (
    r"(?i)(\.(gro|pdb|ent|pqr|crd|mdcrd|crdbox|trj|inpcrd|restrt|arc|txyz|trc|gms|mol2|history)"
    r"|^history|^config)$"
)
FORMAT = Format("MDAnalysis input", rb"(?!)", _read, names=_NAMES, on_disk=True)
