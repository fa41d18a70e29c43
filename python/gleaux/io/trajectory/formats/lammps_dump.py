"""LAMMPS' text dumps. The core splits them into frames and numbers, a piece of text at a time."""

from collections.abc import Iterator
from io import BufferedReader

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.errors import InputError, note
from gleaux.io.trajectory.formats.interface import TEXT, Format, Input
from gleaux.io.trajectory.formats.lammps_columns import DumpColumns, box_of
from gleaux.io.trajectory.formats.text_rows import AtomRows, atom_count, atoms_in_columns, bad_row
from gleaux.io.trajectory.frames import MAX_ATOMS, Atoms, Batch, split_by_ids
from gleaux.native import core

# Pieces start small, since often only the first frame is wanted.
_FIRST_BYTES = 2**14
# They grow until the Python that runs for each costs little beside its parsing.
_PIECE_BYTES = 2**22

Text = NDArray[np.uint8]


def _read(file: Input) -> Iterator[Batch]:
    names = list[str]()

    def choose(heading: bytes) -> core.Columns:
        names[:] = _words(heading)
        return core.Columns(len(names), *DumpColumns(names, file).needed())

    reader = core.DumpReader(choose, not file.velocities, MAX_ATOMS)
    cut, found = 0, False
    for text, piece in _pieces(file.stream, reader):
        if piece.abandoned:
            note("a frame without its 'ITEM: ATOMS', as a stopped run leaves it, was left out")
        for frames in piece.frames:
            yield from _batches(frames, text, file)
        cut, found = cut + piece.cut, found or bool(piece.frames)
        if (fault := piece.fault) and fault.kind != core.FaultKind.truncated:
            _refuse(fault, names)
    if cut:
        note(f"{cut} truncated frame(s), as a stopped run leaves them, were left out")
    if fault or not found:
        raise EOFError


def _pieces(
    stream: BufferedReader, reader: core.DumpReader
) -> Iterator[tuple[Text, core.DumpPiece]]:
    """Yield each piece of text, and what the reader finds in it."""
    rest: Text = np.empty(0, np.uint8)
    size, fresh = _FIRST_BYTES, 1
    while fresh:
        text = np.empty(len(rest) + size, np.uint8)
        text[: len(rest)] = rest
        fresh = stream.readinto(text[len(rest) :].data)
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
            raise InputError(f"line {fault.line}: binary data in a text file")
        case core.FaultKind.local:
            raise InputError("this is a 'dump local' of pairs or bonds, not one of atoms")
        case core.FaultKind.stray_line:
            raise InputError(f"line {fault.line}: expected 'ITEM:', found {text[:40]!r}")
        case core.FaultKind.bad_item:
            raise InputError(f"line {fault.line}: this frame has no valid 'ITEM: {text}'")
        case core.FaultKind.bad_count:
            atom_count(f"{fault.atoms:.0f}", _place(fault.line, fault.step))
    raise bad_row(fault.line, names, fault.text)


def _batches(frames: core.DumpFrames, text: Text, file: Input) -> Iterator[Batch]:
    columns = DumpColumns(_words(frames.columns), file)
    lines, steps = frames.lines, frames.steps

    def atoms_of(number: int) -> Atoms:
        start, stop = frames.spans.reshape(-1, 2)[number - 1]
        line = int(lines[number - 1]) + 1
        rows = AtomRows(text[start:stop].tobytes(), frames.atoms, columns.names, line)
        return atoms_in_columns(columns.names, columns.labels, rows.number, rows.words)

    columns.require_values(place := _place(lines[0], steps[0]))
    table = frames.table.reshape(len(lines), frames.atoms, -1)
    batch, ids = columns.frames(table, " ".join(_words(frames.units)), steps, frames.times)
    batch.place_of, batch.atoms_of = lambda n: _place(lines[n - 1], steps[n - 1]), atoms_of
    if not file.velocities:
        columns.place_in_box(batch, *_boxes(frames, place))
    return split_by_ids(batch, ids)


def _boxes(frames: core.DumpFrames, place: str) -> tuple[Array | None, tuple[bool, ...]]:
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


FORMAT = Format("LAMMPS dump", TEXT + rb"ITEM:", _read, may_break_off=True, options=("spin",))
