"""Plain tables of numbers, as programs and people save them."""

import re
from dataclasses import dataclass, field

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.dialect import Dialect, detect_dialect

_COMMENT_MARKS = ("#", "@", "&", "%", "!", "//", '"#')
_LAG_NAME = re.compile(r"(?i)time|t(?![a-z])(?!\s*=)|tau|lag|step")


@dataclass
class Table:
    """Numbers by rows, with what the file says about them.

    Attributes:
        lines: Each row's line in the file.
        names: A name for each column, or none at all.
        preamble: The titles and comments above the numbers.
        whole_numbers: For each column, whether it is written without fractions.
        time_column, columns: Those that the format itself settles, from 0.
    """

    values: Array
    lines: list[int]
    names: list[str] = field(default_factory=list)
    preamble: list[str] = field(default_factory=list)
    whole_numbers: list[bool] = field(default_factory=list)
    time_column: int | None = None
    columns: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Rows:
    """The numeric lines of a text, which may still differ in length."""

    texts: list[str]
    lines: list[int]
    preamble: list[str]
    dialect: Dialect

    def part(self, start: int, stop: int) -> "Rows":
        """Return some of the rows, under the same preamble."""
        return Rows(self.texts[start:stop], self.lines[start:stop], self.preamble, self.dialect)

    def width(self, row: int) -> int:
        """Return the number of fields in a row."""
        return len(self.dialect.fields(self.texts[row]))


def split_rows(text: str) -> Rows:
    """Separate a text's numbers from its titles, comments and empty rows."""
    raw = text.split("\n")
    kept = [
        (number, line.partition("#")[0])
        for number, line in enumerate(raw, 1)
        if line.strip(' \t,;|"') and not line.lstrip().startswith(_COMMENT_MARKS)
    ]
    dialect = detect_dialect([line for _, line in kept])
    start = next((k for k, (_, line) in enumerate(kept) if _is_data(line, dialect)), None)
    if start is None:
        raise InputError("the file holds no rows of numbers")
    if len(kept) > start + 1 and _is_title(kept[start][1], kept[start + 1][1], dialect):
        later = range(start + 1, len(kept))
        start = next((k for k in later if _is_data(kept[k][1], dialect)), later[-1])
    preamble = [line.strip() for line in raw[: kept[start][0] - 1] if line.strip(' \t,;|"')]
    # Appended runs repeat their headers.
    headers = {line for _, line in kept[:start]}
    kept = [row for row in kept[start:] if row[1] not in headers]
    while (
        len(kept) > 1
        and re.match(r"\s*[^\W\d]", kept[-1][1])
        and not _is_data(kept[-1][1], dialect)
    ):
        warn(f"line {kept.pop()[0]}, text below the numbers, was left out")
    rows = Rows([line for _, line in kept], [number for number, _ in kept], preamble, dialect)
    if rows.lines[-1] == len(raw) and _is_cut_off(rows):
        warn(f"line {len(raw)} looks truncated and was left out")
        return rows.part(0, -1)
    return rows


def _is_data(line: str, dialect: Dialect) -> bool:
    """Count a damaged first row as data: to skip it as a title would shift every lag."""
    fields = [entry for entry in dialect.fields(line[:10_000]) if entry]
    numeric = [_is_number(entry, dialect) for entry in fields]
    if numeric and numeric[0]:
        return 2 * sum(numeric) >= len(numeric)
    fractions = [
        entry for entry in fields if dialect.decimal in entry and _is_number(entry, dialect)
    ]
    return 2 * len(fractions) > len(fields)


def _is_title(line: str, following: str, dialect: Dialect) -> bool:
    """Recognise what only looks like a first row: "300 K", or pandas' names "0,1" and ",0"."""
    fields = dialect.fields(line)
    counted = fields[1:] if not fields[0] else fields
    if counted == [str(k) for k in range(len(counted))]:
        return not fields[0] or (len(fields) > 1 and bool(re.match(r"0(\.0*)?,", following)))
    words = all(word.isalpha() and not _is_number(word, dialect) for word in fields[1:])
    return len(fields) > 1 and words and not re.fullmatch(r"[0.,]+", fields[0])


def _is_number(entry: str, dialect: Dialect) -> bool:
    try:
        dialect.number(entry)
    except ValueError:
        return False
    return True


def _is_cut_off(rows: Rows) -> bool:
    """Tell whether a last line without a line end is shorter than those before it."""
    *earlier, last = (rows.dialect.fields(text) or [""] for text in rows.texts[-20:])
    if not earlier:
        return False
    shortest = min(len(row[-1].lstrip("-")) for row in earlier)
    lost_exponent = all("e" in row[-1].lower() for row in earlier) and not re.search(
        r"[eE][-+]?\d\d", last[-1]
    )
    too_short = len(last[-1].lstrip("-")) < shortest
    return len(last) < len(earlier[-1]) or too_short or lost_exponent


def to_table(rows: Rows) -> Table:
    """Read rows of one length, and name the columns from the line above them."""
    values = _values(rows)
    if len(values) <= 4 and values.shape[1] >= 16:  # np.savetxt(file, [t, c])
        return Table(
            values.T, [rows.lines[0]] * values.shape[1], whole_numbers=[False] * len(values)
        )
    sample = [rows.dialect.fields(text) for text in rows.texts[:50]]
    whole = [
        all(re.fullmatch(r"[-+]?\d+", entry) for entry in column)
        and bool((values[:, k] == np.round(values[:, k])).all())
        for k, column in enumerate(zip(*sample, strict=True))
    ]
    return Table(values, rows.lines, _names(rows, values.shape[1]), rows.preamble, whole)


def _values(rows: Rows) -> Array:
    if rows.dialect.decimal == ".":
        try:  # the fast way, for regular files
            return np.loadtxt(rows.texts, delimiter=rows.dialect.delimiter, ndmin=2, comments=None)
        except ValueError:
            pass
    values = np.empty((len(rows.texts), rows.width(0)))
    head = [rows.dialect.fields(text[:100_000]) for text in rows.texts[:5]]
    labels = {
        k
        for k, column in enumerate(zip(*head, strict=False))
        if not any(_is_number(entry, rows.dialect) for entry in column)
    }
    for row, text, line in zip(values, rows.texts, rows.lines, strict=True):
        fields = rows.dialect.fields(text[:100_000])
        fields = (
            ["" if k in labels else entry for k, entry in enumerate(fields)] if labels else fields
        )
        try:
            numbers = [rows.dialect.number(entry) for entry in fields]
        except ValueError:
            word = next(entry for entry in fields if not _is_number(entry, rows.dialect))
            raise InputError(f"line {line}: {word[:40]!r} is not a number") from None
        if len(numbers) != len(row):
            raise InputError(
                f"line {line}: {len(numbers)} column(s), but line {rows.lines[0]} has {len(row)}"
            )
        row[:] = numbers
    return values


def _names(rows: Rows, width: int) -> list[str]:
    """Return the line just above the numbers that best names each column, if there is one."""
    found: list[list[str]] = []
    for line in reversed(rows.preamble[-3:]):
        header = line.strip("#%!/ ")
        if line.startswith(("@", "&")) or not re.search(r"[^\W\d]", header):
            continue
        for names in (
            Dialect(rows.dialect.delimiter or "\t").fields(header),
            re.split(r"\s{2,}", header),
            re.split(r"\s+(?![\s(\[])", header),  # a unit in brackets belongs to its name
            header.split(","),
        ):
            if len(names) == width:
                names = [name.strip(" \"'#") for name in names]
                is_setting = "=" in header or _is_number(names[-1] or "x", rows.dialect)
                if not is_setting or (width > 2 and "=" not in header):
                    found.append(names)
                break
    if len(found) > 1 and re.fullmatch(r"[(\[]?[fpnu]?s[)\]]?", found[0][0]):  # a row of units
        return [f"{name} ({unit.strip('()[]')})" for unit, name in zip(*found[:2], strict=True)]
    return min(found, key=lambda names: not _LAG_NAME.match(names[0]), default=[])
