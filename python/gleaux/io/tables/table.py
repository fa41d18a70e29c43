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

# No curve or track has fewer rows, so a table with so many columns and a quarter as many rows
# lies on its side.
_MANY_COLUMNS = 16
# A header has at most a line each for names, short names and units.
_HEADER_LINES = 3
# So many rows show which columns hold labels, and must be sound.
_FIRST_ROWS = 5


@dataclass
class Table:
    """Numbers by rows, with what the file says about them.

    Attributes:
        lines: Each row's line in the file.
        headers: The lines above the numbers that have a name for each column, nearest first.
        preamble: The titles and comments above the numbers.
        whole_numbers: For each column, whether it is written without fractions.
        faults: By line, why a row holds NaN that the file does not spell out.
    """

    values: Array
    lines: Numbers
    headers: list[list[str]]
    preamble: list[str]
    whole_numbers: list[bool]
    faults: dict[int, str] = field(default_factory=dict, kw_only=True)

    @classmethod
    def of_array(cls, values: Array, headers: list[list[str]], preamble: list[str]) -> "Table":
        """Return a table that has no lines; its rows are counted instead."""
        rows = np.arange(1, len(values) + 1, dtype=np.int32)
        return cls(values, rows, headers, preamble, [False] * values.shape[1])

    def keep(self, rows: slice | NDArray[np.bool_]) -> None:
        """Drop all other rows."""
        self.values, self.lines = self.values[rows], self.lines[rows]


def to_table(rows: Rows, blanks: bool = False) -> Table:
    """Read rows of one length, and the headers above them. With `blanks`, cells that are missing
    or no numbers are NaN, for a caller that may not need them."""
    faults = dict[int, str]()
    values = _values(rows, faults if blanks else None)
    if 4 * len(values) <= _MANY_COLUMNS and values.shape[1] >= _MANY_COLUMNS:
        return Table.of_array(values.T, [], rows.preamble)
    sample = [
        rows.dialect.fields(text)
        for text, line in zip(rows[:50], rows.numbers, strict=False)
        if line not in faults
    ]
    whole = [
        all(re.fullmatch(r"[-+]?\d+", entry) for entry in column)
        and not (np.abs(values[:, k] - np.round(values[:, k])) > 0).any()
        for k, column in enumerate(zip(*sample, strict=True))
    ]
    headers = _headers(rows, values.shape[1])
    return Table(values, rows.numbers, headers, rows.preamble, whole, faults=faults)


def _values(rows: Rows, faults: dict[int, str] | None) -> Array:
    dialect = rows.dialect
    if dialect.decimal == ".":
        try:  # the fast way, for regular files
            return np.loadtxt(iter(rows), delimiter=dialect.delimiter, ndmin=2, comments=None)
        except ValueError:
            pass
    head = [dialect.fields(text) for text in rows[:_FIRST_ROWS]]
    width = len(head[0])
    values = np.full((len(rows), width), np.nan)
    labels = {
        k
        for k, column in enumerate(zip(*head, strict=False))
        if not any(dialect.is_number(entry) for entry in column)
    }
    for count, (row, text, line) in enumerate(zip(values, rows, rows.numbers, strict=True)):
        fields, fault = dialect.fields(text), ""
        if labels:
            fields = ["" if k in labels else entry for k, entry in enumerate(fields)]
        try:
            numbers = [dialect.number(entry) for entry in fields]
        except ValueError:
            word = next(entry for entry in fields if not dialect.is_number(entry))
            numbers = [dialect.number(entry * dialect.is_number(entry)) for entry in fields]
            fault = f"{word[:40]!r} is not a number"
        if len(numbers) != width:
            fault = fault or f"{len(numbers)} column(s), but line {rows.numbers[0]} has {width}"
            # Only a delimiter for each cell shows which cells are the missing ones.
            if not dialect.delimiter or text.count(dialect.delimiter) < width - 1:
                numbers = numbers[:1]
        if fault:
            if faults is None or count < _FIRST_ROWS or len(fields) > width:
                raise InputError(f"line {line}: {fault}")
            faults[int(line)] = fault
        row[: len(numbers)] = numbers
    return values


def _headers(rows: Rows, width: int) -> list[list[str]]:
    """Return the lines just above the rows that split into one name a column, nearest first.

    A setting, "key = value" or "key 5", is no header.
    """
    found = []
    # Empty fields at a row's end are dropped, and so are their names.
    empty_end = rows.dialect.delimiter and rows[0].rstrip(' "').endswith(rows.dialect.delimiter)
    indented = rows.text.startswith(("\t", " \t"), rows.starts[rows.numbers[0] - 2])
    for line in reversed(rows.preamble[-_HEADER_LINES:]):
        header = line.strip("#%!/ ")
        if line.startswith(("@", "&")) or "=" in header or not re.search(r"[^\W\d]", header):
            continue
        splits = (
            Dialect(rows.dialect.delimiter or "\t").fields(header)[: width if empty_end else None],
            re.split(r"\s{2,}", header),
            # What is in brackets or after a slash belongs to its name.
            re.split(r"(?<![/\s])\s+(?![\s(\[/]|[^(\[]{0,40}[)\]])", header),
            header.split(","),
            ["", *header.split("\t")] * indented,  # above a column of row numbers
        )
        names = [name.strip(" \"'#") for name in next((s for s in splits if len(s) == width), [])]
        if names and (width > 2 or not names[-1] or not rows.dialect.is_number(names[-1])):
            found.append(names)
    return found
