"""Lines and columns of the text formats that have a row for each atom."""

from itertools import islice
from typing import BinaryIO

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.streams import only_nuls_left
from gleaux.io.trajectory.frames import Names
from gleaux.native import core

_MAX_HEADER_LINE = 65536


class FileEnded(Exception):
    """The file ends here. `rest` is what it has of a header's unfinished line."""

    def __init__(self, rest: bytes = b"") -> None:
        super().__init__()
        self.rest = rest


class Lines:
    """A stream's lines. `number` is that of the last one read."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self.number = stream, 0

    def next(self) -> str:
        """Return one line of a header."""
        text = self._stream.readline(_MAX_HEADER_LINE)
        self.number += 1
        if text.endswith(b"\0") and only_nuls_left(self._stream):
            raise FileEnded(text)
        if len(text) == _MAX_HEADER_LINE or b"\0" in text:
            raise binary_data(self.number)
        if not text.endswith(b"\n"):
            raise FileEnded(text.strip(b" \t\r\x1a"))
        return text.decode("utf-8-sig", errors="replace").strip()

    def take(self, count: int) -> list[bytes]:
        """Return the next lines, or as many as there are, unless NUL bytes cut them off."""
        rows = list(islice(self._stream, count))
        self.number += len(rows)
        if rows and rows[-1].endswith(b"\0"):  # only the file's last line can
            raise FileEnded
        return rows


class AtomRows:
    """The `count` rows of one frame, which start at the line `first`."""

    def __init__(self, text: bytes, count: int, names: list[str], first: int) -> None:
        self._text, self._count, self._names, self._first = text, count, names, first

    def numbers(self, wanted: list[str]) -> Array:
        """Return some columns, which must be finite."""
        return self.table([self._names.index(name) for name in wanted], [])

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


def bad_row(line: int, names: list[str], row: bytes) -> InputError:
    """Return the error for a row of another width, or without a number where one belongs."""
    shown = row.strip()[:60].decode(errors="replace")
    return InputError(
        f"line {line}: expected finite values of '{' '.join(names)[:120]}', found {shown!r}"
    )


def binary_data(line: int) -> InputError:
    """Return the error for a header's line that is no text."""
    return InputError(f"line {line}: binary data in a text file")
