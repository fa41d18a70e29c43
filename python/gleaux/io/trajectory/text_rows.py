"""Lines and columns of the text formats that have a row for each atom."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Names

_MAX_HEADER_LINE = 65536


class FileEnded(Exception):
    """The file ends here; the argument says whether within a line."""


class Lines:
    """A stream's lines. `number` is that of the last one read."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self.number = stream, 0
        self._returned: Iterator[bytes] = iter(())

    def next(self) -> str:
        """Return one line of a header."""
        text = next(self._returned, None) or self._stream.readline(_MAX_HEADER_LINE)
        self.number += 1
        if len(text) == _MAX_HEADER_LINE or b"\0" in text:
            raise InputError(f"line {self.number}: binary data in a text file")
        if not text.endswith(b"\n"):
            raise FileEnded(bool(text.strip(b" \t\r\x1a")))
        return text.decode("utf-8-sig", errors="replace").strip()

    def take(self, count: int) -> list[bytes]:
        """Return the next lines, or as many as there are."""
        rows = list(islice(chain(self._returned, self._stream), count))
        self.number += len(rows)
        return rows

    def give_back(self, rows: list[bytes]) -> None:
        """Let lines be read again."""
        self._returned = iter([*rows, *self._returned])
        self.number -= len(rows)


class AtomRows:
    """The rows of one frame, which start at the line `first`."""

    def __init__(self, rows: list[bytes], names: list[str], first: int) -> None:
        self._rows, self._names, self._first = rows, names, first

    def numbers(self, wanted: list[str]) -> Array:
        """Return some columns, which must be finite."""
        rows, names = self._rows, self._names
        used = [names.index(name) for name in wanted]
        try:
            values = np.loadtxt(rows, usecols=used, ndmin=2, comments=None, encoding="latin-1")
            # A row with a field too many or too few would shift its columns.
            text, fields = b"".join(rows), len(rows) * len(names)
            whole = len(rows[0].split()) == len(names) and (
                text.count(b" ") == fields - len(rows) or len(b" ".join(rows).split()) == fields
            )
            if whole and len(values) == len(rows) and np.isfinite(values).all():
                return values
        except ValueError:
            pass
        bad = next((k for k, row in enumerate(rows) if not _is_sound(row, len(names), used)), 0)
        shown = rows[bad].strip()[:60].decode(errors="replace")
        raise InputError(
            f"line {self._first + bad}: expected finite values of '{' '.join(names)[:120]}', "
            f"found {shown!r}"
        )

    def words(self, name: str) -> Names:
        """Return a column of labels, once `numbers` has found the rows sound."""
        column = self._names.index(name)
        return np.array([row.split()[column].decode(errors="replace") for row in self._rows])


def _is_sound(row: bytes, width: int, used: list[int]) -> bool:
    words = row.split()
    try:
        return len(words) == width and all(np.isfinite(float(words[k])) for k in used)
    except ValueError:
        return False
