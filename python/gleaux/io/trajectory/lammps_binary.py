"""LAMMPS' binary dumps, in the form that names its columns (since 2020)."""

import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.streams import only_nuls_left, peek
from gleaux.io.trajectory.frames import Frame, Names, Quantity
from gleaux.io.trajectory.lammps_columns import Layout, box_of, check_count, single_frame

_MAX_TEXT = 65536
_PIECE_BYTES = 2**24


def binary_frames(stream: BinaryIO, quantity: Quantity) -> Iterator[Frame]:
    """Yield the frames of a dump."""
    count = 0
    try:
        while peek(stream, 1):
            yield _frame_before_nuls(stream, count + 1, quantity)
            count += 1
    except EOFError:
        if count == 0:
            raise InputError("the file is truncated: it has no complete frame") from None
        warn(f"the last frame, number {count + 1}, is truncated and was left out")


def _frame_before_nuls(stream: BinaryIO, number: int, quantity: Quantity) -> Frame:
    """Return the next frame. One that is spoilt by NUL bytes up to the file's end is truncated."""
    try:
        return _frame(stream, number, quantity)
    except InputError:
        if peek(stream, 1) == b"\0" and only_nuls_left(stream):
            raise EOFError from None
        raise


def _bytes(stream: BinaryIO, count: int) -> bytes:
    # In pieces, so that a damaged count cannot ask for more memory than the file is long.
    pieces = []
    while count > 0:
        pieces.append(stream.read(min(count, _PIECE_BYTES)))
        if not pieces[-1]:
            raise EOFError
        count -= len(pieces[-1])
    return b"".join(pieces)


def _read(stream: BinaryIO, layout: str) -> tuple[Any, ...]:
    return struct.unpack("<" + layout, _bytes(stream, struct.calcsize("<" + layout)))


def _frame(stream: BinaryIO, number: int, quantity: Quantity) -> Frame:
    damaged = InputError(f"frame {number} of the binary dump is damaged")

    def text(length: int) -> str:
        if not 0 <= length <= _MAX_TEXT:
            raise damaged
        return _bytes(stream, length).decode(errors="replace")

    if not text(-_read(stream, "q")[0]).startswith("DUMP"):
        raise damaged
    _, revision, step, count, triclinic, *sides = _read(stream, "iiqqi6i")
    if revision < 2:
        raise InputError("this binary LAMMPS dump names no columns: convert it with binary2txt")
    place = f"frame {number} (step {step})"
    check_count(count, place)
    if triclinic == 2:  # a general box: its vectors, and then its origin
        box = np.reshape(_read(stream, "12d"), (1, 4, 3))
    else:
        bounds = np.reshape(_read(stream, "6d"), (1, 3, 2))
        box = box_of(bounds, np.array([_read(stream, "3d") if triclinic else (0, 0, 0)]))
    (width,) = _read(stream, "i")
    units = text(*_read(stream, "i"))
    time = _read(stream, "d")[0] if _read(stream, "b")[0] else None
    names = text(*_read(stream, "i")).split()
    chunks = [_bytes(stream, 8 * _read(stream, "i")[0]) for _ in range(*_read(stream, "i"))]
    content = b"".join(chunks)
    values = np.frombuffer(content, "<f8")
    if width != len(names) or len(values) != count * width:
        raise damaged
    # No frame starts with a NUL byte, so a run of them across the end may have replaced values.
    if content.endswith(b"\0") and peek(stream, 1) == b"\0":
        raise damaged
    rows = _Rows(values.reshape(count, width), names)
    boxes = box, tuple(side == 0 for side in sides[::2])
    return single_frame(Layout(names, quantity), place, (step, time), units, rows, lambda: boxes)


class _Rows:
    """Even an element is written as its type's number."""

    def __init__(self, table: Array, names: list[str]) -> None:
        self._table, self._names = table, names

    def numbers(self, wanted: list[str]) -> Array:
        return self.table([self._names.index(name) for name in wanted], [])

    def table(self, numbers: list[int], labels: list[int]) -> Array:
        return self._table.take(numbers + labels, axis=1)

    def words(self, name: str) -> Names:
        return self.numbers([name])[:, 0].astype(int).astype(str)
