"""LAMMPS' binary dumps, in the form that names its columns (since 2020)."""

import struct
from collections.abc import Iterator
from io import BufferedReader
from itertools import count, takewhile
from typing import Any

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.streams import only_nuls_left, read_up_to
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.lammps_columns import DumpColumns, box_of
from gleaux.io.trajectory.formats.text_rows import MAX_HEADER_BYTES, atom_count, atoms_in_columns
from gleaux.io.trajectory.frames import Batch


def _frames(file: Input) -> Iterator[Batch]:
    try:
        for number in takewhile(lambda _: file.stream.peek(), count(1)):
            yield _frame(file, number)
    except InputError:
        # A frame that is spoilt by NUL bytes up to the file's end is truncated.
        if file.stream.peek().startswith(b"\0") and only_nuls_left(file.stream):
            raise EOFError from None
        raise


def _bytes(stream: BufferedReader, count: int) -> bytes:
    if len(content := read_up_to(stream, count)) < count:
        raise EOFError
    return content


def _read(stream: BufferedReader, layout: str) -> tuple[Any, ...]:
    return struct.unpack("<" + layout, _bytes(stream, struct.calcsize("<" + layout)))


def _frame(file: Input, number: int) -> Batch:
    stream = file.stream
    damaged = InputError(f"frame {number} of the binary dump is damaged")

    def text(length: int) -> str:
        if not 0 <= length <= MAX_HEADER_BYTES:
            raise damaged
        return _bytes(stream, length).decode(errors="replace")

    if not text(-_read(stream, "q")[0]).startswith("DUMP"):
        raise damaged
    _, revision, step, atoms, triclinic, *sides = _read(stream, "iiqqi6i")
    if revision < 2:
        raise InputError("this binary LAMMPS dump names no columns: convert it with binary2txt")
    place = f"frame {number} (step {step})"
    atom_count(atoms, place)
    if triclinic == 2:  # a general box: its vectors, and then its origin
        box = np.reshape(_read(stream, "12d"), (1, 4, 3))
    else:
        bounds = np.reshape(_read(stream, "6d"), (1, 3, 2))
        box = box_of(bounds, np.array([_read(stream, "3d") if triclinic else (0, 0, 0)]))
    (width,) = _read(stream, "i")
    units = text(*_read(stream, "i"))
    time = _read(stream, "d")[0] if _read(stream, "b")[0] else np.nan
    names = text(*_read(stream, "i")).split()
    chunks = [_bytes(stream, 8 * _read(stream, "i")[0]) for _ in range(*_read(stream, "i"))]
    content = b"".join(chunks)
    values = np.frombuffer(content, "<f8")
    if width != len(names) or len(values) != atoms * width:
        raise damaged
    # No frame starts with a NUL byte, so a run of them across the end may have replaced values.
    if content.endswith(b"\0") and stream.peek().startswith(b"\0"):
        raise damaged
    table, columns = values.reshape(atoms, width), DumpColumns(names, file)

    def column(name: str) -> Array:
        return table[:, names.index(name)]

    columns.require_values(place)
    numbers, labels = columns.needed()
    frame, _ = columns.frames(table.take(numbers + labels, axis=1)[None], units, step, time)
    frame.place_of = lambda _: place
    # Even an element is written as its type's number.
    frame.atoms_of = lambda _: atoms_in_columns(
        names, columns.labels, column, lambda name: column(name).astype(int).astype(str)
    )
    if not file.velocities:
        columns.place_in_box(frame, box, tuple(side == 0 for side in sides[::2]))
    return frame


FORMAT = Format("binary LAMMPS dump", rb".{8}DUMP", _frames, may_break_off=True, options=("spin",))
