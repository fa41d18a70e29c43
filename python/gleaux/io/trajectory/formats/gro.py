"""GRO files of many frames. chemfiles is given only whole ones, so that the last may be cut."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from io import StringIO

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.libraries import library, reading
from gleaux.io.trajectory.formats.comment_line import read_comments
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.text_rows import TextLines
from gleaux.io.trajectory.formats.topology import read_topology
from gleaux.io.trajectory.formats.units import ANGSTROM_AND_PS, single_rounding
from gleaux.io.trajectory.frames import Atoms, Batch

# Where a row's position ends. Without velocities after it, chemfiles gives zeros.
_POSITION_END = 44
_NAME = slice(10, 15)


def _read(file: Input) -> Iterator[Batch]:
    lines, done = TextLines(file.stream), 0
    while (title := lines.frame_start()) is not None:
        blank = title.isdigit()  # this is the count already
        rows = lines.rows(title if blank else lines.next())
        count, size = len(rows), len(rows) + 3
        text = [b"\n" if blank else f"{title}\n".encode(), b"%d\n" % count, *rows]
        text.append(f"{lines.next()}\n".encode())
        atoms_of = partial(_atoms, list(text), file.layout.names_suffice)
        while text:
            titles = text[::size]
            values, boxes = _values(text, size, done, file)
            start = 0
            for comments in read_comments(titles, "ps"):
                span = slice(start, start := start + len(comments.moments))
                header = replace(ANGSTROM_AND_PS, time_unit=comments.time_unit)
                comments.moments[:, 2] = single_rounding(comments.moments[:, 1])
                batch = Batch.of(header, values[span], done + span.start, *comments.moments.T)
                batch.boxes, batch.atoms_of = None if file.velocities else boxes[span], atoms_of
                yield batch
            done, text = done + len(titles), lines.regular_frames(size, 1, count)


def _values(text: list[bytes], size: int, done: int, file: Input) -> tuple[Array, Array]:
    """Return the values and boxes of the frames after the first `done`, each of `size` lines."""
    frames = len(text) // size
    if file.velocities:
        for number, row in enumerate(text[2::size], done + 1):
            if len(row.rstrip()) <= _POSITION_END:
                raise InputError(f"frame {number} has no velocities{file.quantity.hint}")
    text[::size] = [b"frame\n"] * frames
    values, boxes = np.empty((frames, size - 3, 3)), np.empty((frames, 3, 3))
    # chemfiles reads these bytes in place. Given a str, it would read a copy that it has freed.
    content, edges = b"".join(text), text[size - 1 :: size]
    which = f"frame {done + 1}" + (f" to {done + frames}" if frames > 1 else "")
    with (
        reading(f"chemfiles cannot read {which} of this GRO file"),
        library("chemfiles").MemoryTrajectory(content, "r", "GRO") as trajectory,
    ):
        for k in range(frames):
            read = trajectory.read()
            values[k] = read.velocities if file.velocities else read.positions
            boxes[k] = boxes[k - 1] if k and edges[k] == edges[k - 1] else read.cell.matrix.T
    return values, boxes


def _atoms(frame: list[bytes], names_suffice: bool, _: int) -> Atoms:
    if names_suffice:  # MDAnalysis takes longer to load than most files to read
        return Atoms(np.array([row[_NAME].strip().decode(errors="replace") for row in frame[2:-1]]))
    text = b"".join([b"frame\n", *frame[1:]]).decode("ascii", "replace")
    return read_topology(StringIO(text), format="GRO")[1]


_SIGNATURE = rb"[^\n]*\n *\d+[ \r]*\n[ \d]{4}\d[^\n]{10}[ \d]{4}\d( *-?\d+\.\d+){3}"
FORMAT = Format("GRO", _SIGNATURE, _read, may_break_off=True)
