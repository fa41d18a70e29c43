"""Lines and columns of the text formats that have a row for each atom."""

import re
from collections import deque
from collections.abc import Callable
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.curves.frame_stream import BATCH_VALUES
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
        self._ahead: deque[bytes] = deque()  # lines that were read, and put back
        self._frames_at_once = 16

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
        text = self._ahead.popleft() if self._ahead else self._stream.readline(MAX_HEADER_BYTES)
        self.number += 1
        if text.endswith(b"\0") and only_nuls_left(self._stream):
            raise EOFError(text)
        if len(text) >= MAX_HEADER_BYTES or b"\0" in text:
            raise InputError(f"line {self.number}: binary data in a text file")
        if not text.endswith(b"\n"):
            raise EOFError(text.strip(b" \t\r\x1a"))
        return text.decode("utf-8-sig", errors="replace").strip()

    def rows(self, count: int | str, closing: bytes = b"\n") -> list[bytes]:
        """Return as many lines as `count` says. The last is whole if it has its `closing`."""
        count = atom_count(count, f"line {self.number}")
        rows = self._take(count)
        self.number += len(rows)
        if len(rows) < count or rows[-1].endswith(b"\0"):  # only the file's last line can
            raise EOFError
        # Without its end, the last may have lost digits, unless it is as long as the others.
        closed = rows[-1].endswith(b"\n") or closing in rows[-1]
        if not closed and {len(row.rstrip()) for row in rows[:-1]} != {len(rows[-1].rstrip())}:
            raise EOFError
        return rows

    def regular_frames(self, size: int, place: int, count: int) -> list[bytes]:
        """Return the lines of some whole frames, each of `size` lines with `count` at `place`.

        This is the fast way through a file. It stops before anything that needs a closer look.
        """
        most = max(1, min(self._frames_at_once, BATCH_VALUES // (3 * count)))
        lines, frames = self._take(size * most), 0
        counts = lines[place : len(lines) // size * size : size]
        wanted = {text for text in set(counts) if text.strip() == b"%d" % count}
        for text in counts:
            if text not in wanted:
                break
            frames += 1
        if frames and not lines[frames * size - 1].endswith(b"\n"):
            frames -= 1
        self._ahead.extendleft(reversed(lines[frames * size :]))
        del lines[frames * size :]
        self._frames_at_once = 4 * frames  # so that an irregular file puts little back
        self.number += len(lines)
        return lines

    def _take(self, count: int) -> list[bytes]:
        lines = [self._ahead.popleft() for _ in range(min(count, len(self._ahead)))]
        lines += islice(self._stream, count - len(lines))
        return lines


class AtomRows:
    """`count` rows from the line `first` on. If `each` make a frame, two lines stand between."""

    def __init__(
        self, text: bytes, count: int, names: list[str], first: int, each: int = 0
    ) -> None:
        self._text, self._count, self._names, self._first = text, count, names, first
        self._each = each or count

    def number(self, name: str) -> Array:
        """Return a column, which must be finite."""
        return self.table([self._names.index(name)], [])[:, 0]

    def table(self, numbers: list[int], labels: list[int]) -> Array:
        """Return some columns, and then for others a number that stands for each label."""
        columns = core.Columns(len(self._names), numbers, labels)
        values = core.read_rows(self._text, self._count, columns)
        if (sound := len(values)) < self._count:
            line = self._first + sound + 2 * (sound // self._each)
            raise bad_row(line, self._names, self._text.split(b"\n")[sound])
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
