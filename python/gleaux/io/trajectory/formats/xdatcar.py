"""VASP's XDATCAR. ASE would hold all frames at once, so it is given one at a time."""

import re
from collections.abc import Iterator
from io import StringIO

import numpy as np

from gleaux.io.libraries import library, reading
from gleaux.io.trajectory.formats.ase_file import from_ase
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.text_rows import TextLines
from gleaux.io.trajectory.frames import Batch, Moment

_MARK = "Direct configuration="


def _read(file: Input) -> Iterator[Batch]:
    lines, vasp, head = TextLines(file.stream), library("ase.io.vasp"), [""]
    for number, line in enumerate(iter(lines.frame_start, None), 1):
        with reading(f"ASE cannot read frame {number} of this XDATCAR"):
            # Before each new cell's mark stand its scale, three vectors, elements and counts.
            while _MARK not in line:
                head, line = [*head[-5:], line], lines.next()
            rows = b"".join(lines.rows(sum(map(int, head[-1].split()))))
            text = "\n".join(["title", *_for_ase(head), line, rows.decode()])
            atoms, step = vasp.read_vasp_xdatcar(StringIO(text)), int(line.partition("=")[2])
        yield from_ase(atoms, False, number, Moment(step))


def _for_ase(head: list[str]) -> list[str]:
    """ASE knows no negative scale, which is the cell's volume, nor potentials such as Li_sv."""
    scale, *cell, elements, counts = head
    if float(scale) < 0:
        scale = str(np.cbrt(abs(float(scale) / np.linalg.det(np.loadtxt(cell)))))
    return [scale, *cell, re.sub(r"[_/]\S*", "", elements), counts]


_SIGNATURE = rb"([^\n]*\n){7}\s*" + _MARK.encode()
FORMAT = Format("XDATCAR", _SIGNATURE, _read, may_break_off=True, velocities=False)
