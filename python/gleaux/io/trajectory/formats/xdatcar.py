"""VASP's XDATCAR. ASE would hold all frames at once, so it reads only those with a new cell."""

import re
from collections.abc import Iterator
from functools import partial
from io import StringIO

import numpy as np

from gleaux.io.libraries import library, reading
from gleaux.io.trajectory.formats.ase_file import labels_of
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.text_rows import AtomRows, TextLines
from gleaux.io.trajectory.frames import Batch, Header, Moment

_MARK = "Direct configuration="


def _read(file: Input) -> Iterator[Batch]:
    lines, vasp, head = TextLines(file.stream), library("ase.io.vasp"), [""]
    header, known = Header(length_unit="A", counts_per_job=True), None
    for number, line in enumerate(iter(lines.frame_start, None), 1):
        with reading(f"ASE cannot read frame {number} of this XDATCAR"):
            # Before each new cell's mark stand its scale, three vectors, elements and counts.
            while _MARK not in line:
                head, line = [*head[-5:], line], lines.next()
            first, rows = lines.number + 1, lines.rows(sum(map(int, head[-1].split())))
            if head != known:
                text = "\n".join(["title", *_for_ase(head), line, b"".join(rows).decode()])
                known, atoms = head, vasp.read_vasp_xdatcar(StringIO(text))
            moment, cell = Moment(int(line.partition("=")[2])), atoms.cell.array
        names = ["a", "b", "c"] + ["other"] * (len(rows[0].split()) - 3)
        shares = AtomRows(b"".join(rows), len(rows), names, first).table([0, 1, 2], [])
        frame = Batch.single(header, shares @ cell, number, moment, cell)
        frame.atoms_of = partial(labels_of, atoms)
        yield frame


def _for_ase(head: list[str]) -> list[str]:
    """ASE knows no negative scale, which is the cell's volume, nor potentials such as Li_sv."""
    scale, *cell, elements, counts = head
    if float(scale) < 0:
        scale = str(np.cbrt(abs(float(scale) / np.linalg.det(np.loadtxt(cell)))))
    return [scale, *cell, re.sub(r"[_/]\S*", "", elements), counts]


_SIGNATURE = rb"([^\n]*\n){7}\s*" + _MARK.encode()
FORMAT = Format("XDATCAR", _SIGNATURE, _read, may_break_off=True, velocities=False)
