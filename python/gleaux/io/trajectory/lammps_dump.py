"""LAMMPS' text dumps. The core splits them into frames and numbers, a piece of text at a time."""

from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.streams import read_into
from gleaux.io.trajectory.batches import Batch
from gleaux.io.trajectory.frames import MAX_ATOMS, Quantity
from gleaux.io.trajectory.lammps_columns import (
    Boxes,
    Layout,
    Snapshots,
    box_of,
    check_count,
    to_batches,
)
from gleaux.io.trajectory.text_rows import AtomRows, bad_row, binary_data
from gleaux.native import core

# Pieces start small, since often only the first frame is wanted, and grow until the Python
# that runs for each costs little beside its parsing.
_FIRST_BYTES, _PIECE_BYTES = 2**14, 2**22

Text = NDArray[np.uint8]


def dump_batches(stream: BinaryIO, quantity: Quantity) -> Iterator[Batch]:
    """Yield the frames of a dump."""
    names: list[str] = []

    def choose(heading: bytes) -> core.Columns:
        names[:] = _words(heading)
        return core.Columns(len(names), *Layout(names, quantity).columns())

    reader = core.DumpReader(choose, quantity is Quantity.positions, MAX_ATOMS)
    found, cut = False, 0
    for text, piece in _pieces(stream, reader):
        if piece.abandoned:
            warn("a frame without its 'ITEM: ATOMS', as a stopped run leaves it, was left out")
        for frames in piece.frames:
            yield from to_batches(_snapshots(frames, text, quantity))
            found = True
        cut += piece.cut
        if (fault := piece.fault) and fault.kind != core.FaultKind.truncated:
            _refuse(fault, names)
        if fault and found:
            warn(f"the last frame, near line {fault.line}, is truncated and was left out")
    if not found:
        raise InputError("the file is truncated: it has no complete frame")
    if cut:
        warn(f"{cut} truncated frame(s), as a stopped run leaves them, were left out")


def _pieces(stream: BinaryIO, reader: core.DumpReader) -> Iterator[tuple[Text, core.DumpPiece]]:
    """Yield each piece of text, and what the reader finds in it."""
    rest: Text = np.empty(0, np.uint8)
    size, fresh = _FIRST_BYTES, 1
    while fresh:
        text = np.empty(len(rest) + size, np.uint8)
        text[: len(rest)] = rest
        fresh = read_into(stream, text[len(rest) :].data)
        text = text[: len(rest) + fresh]
        piece = reader.read(text, not fresh)
        yield text, piece
        rest = text[piece.used :]
        size = max(size, min(2 * size, _PIECE_BYTES), len(rest))


def _words(text: bytes) -> list[str]:
    return text.decode(errors="replace").split()


def _place(line: int, step: float) -> str:
    return f"line {line} (step {step:.0f})"


def _refuse(fault: core.DumpFault, names: list[str]) -> None:
    text = " ".join(_words(fault.text))
    match fault.kind:
        case core.FaultKind.binary:
            raise binary_data(fault.line)
        case core.FaultKind.local:
            raise InputError("this is a 'dump local' of pairs or bonds, not one of atoms")
        case core.FaultKind.stray_line:
            raise InputError(f"line {fault.line}: expected 'ITEM:', found {text[:40]!r}")
        case core.FaultKind.bad_item:
            raise InputError(f"line {fault.line}: this frame has no valid 'ITEM: {text}'")
        case core.FaultKind.bad_count:
            check_count(fault.atoms, _place(fault.line, fault.step))
    raise bad_row(fault.line, names, fault.text)


def _snapshots(frames: core.DumpFrames, text: Text, quantity: Quantity) -> Snapshots:
    layout, lines, steps = Layout(_words(frames.columns), quantity), frames.lines, frames.steps

    def place(index: int) -> str:
        return _place(lines[index], steps[index])

    def rows(index: int) -> AtomRows:
        start, stop = frames.spans.reshape(-1, 2)[index]
        return AtomRows(
            text[start:stop].tobytes(), frames.atoms, layout.names, int(lines[index]) + 1
        )

    def table() -> Array:
        return frames.table.reshape(len(lines), frames.atoms, -1)

    units, boxes = " ".join(_words(frames.units)), partial(_boxes, frames, place(0))
    return Snapshots(layout, place, steps, frames.times, units, table, rows, boxes)


def _boxes(frames: core.DumpFrames, place: str) -> Boxes:
    if frames.box_heading is None:
        return None, (False,) * 3
    words = _words(frames.box_heading)
    sides = [word for word in words if len(word) == 2 and set(word) <= set("pfsm")]
    periodic = tuple(side == "pp" for side in sides) if len(sides) == 3 else (True,) * 3
    general = "abc" in words  # each line has a vector, and a coordinate of the origin
    if frames.box_width < (4 if general else 2):
        raise InputError(f"{place}: this frame has no valid 'ITEM: BOX BOUNDS'")
    rows = np.reshape(frames.boxes, (-1, 3, 4))
    if general:
        return np.concatenate([rows[..., :3], rows[:, None, :, 3]], axis=1), periodic
    return box_of(rows, rows[..., 2]), periodic
