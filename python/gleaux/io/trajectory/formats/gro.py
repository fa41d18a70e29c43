"""GRO files of many frames. chemfiles is given one at a time, so that the last may be cut."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from io import StringIO

import numpy as np

from gleaux.errors import InputError
from gleaux.io.libraries import library, reading
from gleaux.io.trajectory.formats.comment_line import Comment
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.text_rows import TextLines
from gleaux.io.trajectory.formats.topology import read_topology
from gleaux.io.trajectory.formats.units import ANGSTROM_AND_PS, single_rounding
from gleaux.io.trajectory.frames import Atoms, Batch

# Where a row's position ends. Without velocities after it, chemfiles gives zeros.
_POSITION_END = 44


def _read(file: Input) -> Iterator[Batch]:
    lines, chemfiles = TextLines(file.stream), library("chemfiles")
    for number, title in enumerate(iter(lines.frame_start, None), 1):
        rows = lines.rows(title if title.isdigit() else lines.next())  # the title may be blank
        if file.velocities and len(rows[0].rstrip()) <= _POSITION_END:
            raise InputError(f"frame {number} has no velocities{file.quantity.hint}")
        # chemfiles reads these bytes in place. Given a str, it would read a copy that it has freed.
        text = b"frame\n%d\n%b%b\n" % (len(rows), b"".join(rows), lines.next().encode())
        with (
            reading(f"chemfiles cannot read frame {number} of this GRO file"),
            chemfiles.MemoryTrajectory(text, "r", "GRO") as trajectory,
        ):
            read = trajectory.read()
        values = np.array(read.velocities if file.velocities else read.positions)
        moment, unit = Comment(title).moment("ps")
        moment = moment._replace(error=float(single_rounding(moment.time)))
        header = replace(ANGSTROM_AND_PS, time_unit=unit)
        box = None if file.velocities else read.cell.matrix.T
        frame = Batch.single(header, values, number, moment, box)
        frame.atoms_of = partial(_atoms, text)
        yield frame


def _atoms(text: bytes, _: int) -> Atoms:
    return read_topology(StringIO(text.decode("ascii", "replace")), format="GRO")[1]


_SIGNATURE = rb"[^\n]*\n *\d+[ \r]*\n[ \d]{4}\d[^\n]{10}[ \d]{4}\d( *-?\d+\.\d+){3}"
FORMAT = Format("GRO", _SIGNATURE, _read, may_break_off=True)
