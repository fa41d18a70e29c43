"""Lines and columns of the text formats that have a row for each atom."""

import re
from collections.abc import Callable
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.streams import only_nuls_left
from gleaux.io.trajectory.frames import MAX_ATOMS, Atoms, Names
from gleaux.native import core

# A longer line above the rows is taken for binary data.
MAX_HEADER_BYTES = 65536

Column = Callable[[str], NDArray[Any]]


class TextLines:
    """A stream's lines, or an `EOFError` where it is cut. `number` is that of the last one read."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self.number = stream, 0

    def frame_start(self) -> str | None:
        """Return the first line of a frame that is not blank, or None at the end."""
        try:
            while not (text := self.next()):
                pass
        except EOFError as end:
            if end.args[0] not in (b"", b"..."):  # with which a YAML frame ends
                raise
            return None
        return text

    def next(self) -> str:
        """Return one line of a header."""
        text = self._stream.readline(MAX_HEADER_BYTES)
        self.number += 1
        if text.endswith(b"\0") and only_nuls_left(self._stream):
            raise EOFError(text)
        if len(text) == MAX_HEADER_BYTES or b"\0" in text:
            raise InputError(f"line {self.number}: binary data in a text file")
        if not text.endswith(b"\n"):
            raise EOFError(text.strip(b" \t\r\x1a"))
        return text.decode("utf-8-sig", errors="replace").strip()

    def rows(self, count: int | str, closing: bytes = b"\n") -> list[bytes]:
        """Return as many lines as `count` says. The last is whole if it has its `closing`."""
        count = atom_count(count, f"line {self.number}")
        rows = list(islice(self._stream, count))
        self.number += len(rows)
        if len(rows) < count or rows[-1].endswith(b"\0"):  # only the file's last line can
            raise EOFError
        # Without its end, the last may have lost digits, unless it is as long as the others.
        closed = rows[-1].endswith(b"\n") or closing in rows[-1]
        if not closed and {len(row.rstrip()) for row in rows[:-1]} != {len(rows[-1].rstrip())}:
            raise EOFError
        return rows


class AtomRows:
    """The `count` rows of one frame, which start at the line `first`."""

    def __init__(self, text: bytes, count: int, names: list[str], first: int) -> None:
        self._text, self._count, self._names, self._first = text, count, names, first

    def number(self, name: str) -> Array:
        """Return a column, which must be finite."""
        return self.table([self._names.index(name)], [])[:, 0]

    def table(self, numbers: list[int], labels: list[int]) -> Array:
        """Return some columns, and then for others a number that stands for each label."""
        columns = core.Columns(len(self._names), numbers, labels)
        values = core.read_rows(self._text, self._count, columns)
        if (sound := len(values)) < self._count:
            raise bad_row(self._first + sound, self._names, self._text.split(b"\n")[sound])
        return values

    def words(self, name: str) -> Names:
        """Return a column of labels, once the rows have been found sound."""
        words = self._text.split()[self._names.index(name) :: len(self._names)]
        return np.array(b" ".join(words).decode(errors="replace").split(" "))


def atoms_in_columns(names: list[str], labels: list[str], number: Column, words: Column) -> Atoms:
    """Return what a frame's columns say of its atoms. Of the `labels`, the first is the type."""
    order = np.argsort(number("id"), kind="stable") if "id" in names else slice(None)
    atoms = Atoms()
    if labels:
        atoms.types, atoms.aliases = words(labels[0])[order], words(labels[-1])[order]
    for name in {"mol", "mol-id", "molecule"} & set(names):
        atoms.molecules = number(name)[order].astype(np.int64)
    for name in {"masses", "mass"} & set(names):
        atoms.masses = number(name)[order]
    return atoms


def atom_count(count: int | str, place: str) -> int:
    """Refuse a number of atoms that no frame can have."""
    if re.fullmatch("[0-9]{1,9}", str(count)) and 0 < int(count) <= MAX_ATOMS:
        return int(count)
    raise InputError(f"{place}: expected 1 to {MAX_ATOMS} atoms, not {str(count)[:40]!r}")


def bad_row(line: int, names: list[str], row: bytes) -> InputError:
    """Return the error for a row of another width, or without a number where one belongs."""
    wanted, shown = " ".join(names)[:120], row.strip()[:60].decode(errors="replace")
    return InputError(f"line {line}: expected finite values of '{wanted}', found {shown!r}")
