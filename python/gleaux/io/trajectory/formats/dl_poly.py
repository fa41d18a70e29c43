"""DL_POLY's HISTORY. MDAnalysis reads the atoms, but drops the times and the cell's orientation."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from gleaux.io.trajectory.formats import mdanalysis
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.units import ANGSTROM_AND_PS, DOUBLE_ROUNDING
from gleaux.io.trajectory.frames import Batch, Moment

# DL_POLY prints a time with six decimals.
_DIGIT = 1e-6


def _read(file: Input) -> Iterator[Batch]:
    formats = {"format": "HISTORY"}
    if file.layout.topology is None:
        formats["topology_format"] = "HISTORY"
    with Path(file.path).open("rb") as lines:
        heads = (line.split() for line in lines if line.startswith(b"timestep"))
        lines.readline()  # the title
        for frame, head in zip(mdanalysis.read(file, **formats), heads, strict=False):
            # After the word stand step, atoms, content, kind of cell, timestep and perhaps time.
            step, boundary = int(head[1]), int(head[4])
            time = float(head[6]) if head[6:] else step * float(head[5])
            frame.moments[0] = Moment(step, time, DOUBLE_ROUNDING * time, _DIGIT)
            frame.header = replace(ANGSTROM_AND_PS, periodic=_periodic(boundary))
            if frame.boxes is not None:
                frame.boxes = np.array([[row.split() for row in islice(lines, 3)]], dtype=float)
            yield frame


def _periodic(boundary: int) -> tuple[bool, ...]:
    """The kind 0 has no boundaries, and the kind 6 is a slab."""
    return boundary != 0, boundary != 0, boundary not in (0, 6)


_SIGNATURE = rb"[^\n]*\n( +\d+){3}[^\n]*\ntimestep "
FORMAT = Format("DL_POLY HISTORY", _SIGNATURE, _read, on_disk=True)
