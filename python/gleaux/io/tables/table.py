"""Plain tables of numbers, as programs and people save them."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.tables.dialect import Dialect
from gleaux.io.tables.lines import Numbers
from gleaux.io.tables.rows import Rows

# So few rows with so many columns are a table on its side.
_FEW_ROWS, _MANY_COLUMNS = 4, 16
_HEADER_LINES = 3


@dataclass
class Table:
    """Numbers by rows, with what the file says about them.

    Attributes:
        lines: Each row's line in the file.
        headers: The lines above the numbers that have a name for each column, nearest first.
        names: The chosen one, or none at all.
        preamble: The titles and comments above the numbers.
        whole_numbers: For each column, whether it is written without fractions.
        time_column, columns: Those that the format itself settles, from 0.
        time_unit, timestep, dimensions: Of the run, as far as the format records them.
    """

    values: Array
    lines: Numbers
    headers: list[list[str]] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    preamble: list[str] = field(default_factory=list)
    whole_numbers: list[bool] = field(default_factory=list)
    time_column: int | None = None
    columns: list[int] = field(default_factory=list)
    time_unit: str | None = None
    timestep: float | None = None
    dimensions: int = 3
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_array(cls, values: Array, names: list[str] | None = None) -> "Table":
        """Return a table that has no lines; its rows are counted instead."""
        rows = np.arange(1, len(values) + 1, dtype=np.int32)
        return cls(values, rows, names=names or [], whole_numbers=[False] * values.shape[1])

    def keep(self, rows: slice | NDArray[np.bool_]) -> None:
        """Drop all other rows."""
        self.values, self.lines = self.values[rows], self.lines[rows]


def to_table(rows: Rows) -> Table:
    """Read rows of one length, and the headers above them."""
    values = _values(rows)
    if len(values) <= _FEW_ROWS and values.shape[1] >= _MANY_COLUMNS:
        return Table(
            values.T, np.repeat(rows.lines[0], values.shape[1]), whole_numbers=[False] * len(values)
        )
    sample = [rows.dialect.fields(text) for text in rows.texts[:50]]
    whole = [
        all(re.fullmatch(r"[-+]?\d+", entry) for entry in column)
        and bool((values[:, k] == np.round(values[:, k])).all())
        for k, column in enumerate(zip(*sample, strict=True))
    ]
    return Table(values, rows.lines, _headers(rows, values.shape[1]), [], rows.preamble, whole)


def _values(rows: Rows) -> Array:
    if rows.dialect.decimal == ".":
        try:  # the fast way, for regular files
            return np.loadtxt(
                iter(rows.texts), delimiter=rows.dialect.delimiter, ndmin=2, comments=None
            )
        except ValueError:
            pass
    values = np.empty((len(rows.texts), rows.width(0)))
    head = [rows.dialect.fields(text[:100_000]) for text in rows.texts[:5]]
    labels = {
        k
        for k, column in enumerate(zip(*head, strict=False))
        if not any(rows.dialect.is_number(entry) for entry in column)
    }
    for row, text, line in zip(values, rows.texts, rows.lines, strict=True):
        fields = rows.dialect.fields(text[:100_000])
        fields = (
            ["" if k in labels else entry for k, entry in enumerate(fields)] if labels else fields
        )
        try:
            numbers = [rows.dialect.number(entry) for entry in fields]
        except ValueError:
            word = next(entry for entry in fields if not rows.dialect.is_number(entry))
            raise InputError(f"line {line}: {word[:40]!r} is not a number") from None
        if len(numbers) != len(row):
            raise InputError(
                f"line {line}: {len(numbers)} column(s), but line {rows.lines[0]} has {len(row)}"
            )
        row[:] = numbers
    return values


def _headers(rows: Rows, width: int) -> list[list[str]]:
    """Return the lines just above the rows that split into one name a column, nearest first.

    A setting, "key = value" or "key 5", is no header.
    """
    found = []
    # Empty fields at a row's end are dropped, and so are their names.
    empty_end = rows.dialect.delimiter and rows.texts[0].rstrip(' "').endswith(
        rows.dialect.delimiter
    )
    for line in reversed(rows.preamble[-_HEADER_LINES:]):
        header = line.strip("#%!/ ")
        if line.startswith(("@", "&")) or "=" in header or not re.search(r"[^\W\d]", header):
            continue
        splits = (
            Dialect(rows.dialect.delimiter or "\t").fields(header)[: width if empty_end else None],
            re.split(r"\s{2,}", header),
            re.split(r"\s+(?![\s(\[])", header),  # what is in brackets belongs to its name
            header.split(","),
        )
        names = [name.strip(" \"'#") for name in next((s for s in splits if len(s) == width), [])]
        if names and (width > 2 or not names[-1] or not rows.dialect.is_number(names[-1])):
            found.append(names)
    return found
