"""The PDB files of CP2K and i-PI, whose frames are no MODELs. MDAnalysis would read only one."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from io import StringIO

import numpy as np

from gleaux.errors import InputError
from gleaux.io.libraries import library, reading
from gleaux.io.trajectory.formats.comment_line import read_comments
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.topology import read_topology
from gleaux.io.trajectory.frames import Atoms, Batch, Header

_STEP = rb"(REMARK|TITLE) +Step:? +\d"
_ANGSTROM = Header(length_unit="A")


def _read(file: Input) -> Iterator[Batch]:
    for done, lines in enumerate(_frames(file)):
        title = next((line for line in lines if re.match(_STEP, line)), b"")
        said = next(read_comments([title], "fs"))
        if said.first.ipi_unit() not in (None, "angstrom"):
            raise InputError("this PDB file is not in angstrom: let i-PI write XYZ")
        text = b"".join(lines)
        with (
            reading(f"chemfiles cannot read frame {done + 1} of this PDB file"),
            library("chemfiles").MemoryTrajectory(text, "r", "PDB") as trajectory,
        ):
            read = trajectory.read()
        header = replace(_ANGSTROM, time_unit=said.time_unit)
        frame = Batch.of(header, np.array(read.positions)[None], done, *said.moments.T)
        frame.boxes, frame.atoms_of = read.cell.matrix.T[None], partial(_atoms, text)
        yield frame


def _frames(file: Input) -> Iterator[list[bytes]]:
    """Yield the lines of each frame, up to its END."""
    lines: list[bytes] = []
    for line in file.stream:
        lines.append(line)
        if line.rstrip() == b"END":
            yield lines
            lines = []
    if any(map(bytes.strip, lines)):
        raise EOFError


def _atoms(text: bytes, _: int) -> Atoms:
    return read_topology(StringIO(text.decode("ascii", "replace")), format="PDB")[1]


_SIGNATURE = rb"(?!.*\nMODEL)((TITLE|AUTHOR) [^\n]*\n)*" + _STEP
FORMAT = Format("PDB", _SIGNATURE, _read, may_break_off=True, velocities=False)
