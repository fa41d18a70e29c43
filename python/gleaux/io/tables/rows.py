"""Which lines of a text are the rows of its table. The rules:

1. Empty lines and comments are skipped. A spreadsheet's error, such as #N/A, is no comment.
2. A row holds only numbers, or has them in the same fields as most other lines do.
3. What stands above the first row is the preamble, and is skipped where it comes again.
4. A line just above the first row is a damaged row, not a title, if one of its numbers leads
   into its column. To skip it would shift all other rows.
5. A first line "0,1,2" names the columns if the next row starts at 0 again, and ",0,1" always. So
   does a word with three or more rising whole numbers, above a row without any.
6. Text or totals below the last row, and a last row that is cut short, are left out with a note.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from gleaux.errors import InputError, note
from gleaux.io.tables.dialect import Dialect, detect_dialect
from gleaux.io.tables.lines import NumberedLines

_BLANK = ' \t,;|"'
_SKIPPED = rf'[{_BLANK}]*$|[^\S\n]*(?:[#@&%!]|//|"#)'
ERROR_CELL = re.compile(r"#(DIV/0!|N/A\b|VALUE!|REF!|NUM!|NAME\?|NULL!)")
# A number with its unit. Without a fraction or a space, as in 12a, it is a label.
_AMOUNT = re.compile(r"[-+]?\d+([.,]\d+(e[-+]?\d+)? ?| )[^\W\d]")
_TOTALS = re.compile(r"(?i)\W*(grand total|total|sum|mean|average)\b")
# More lines above the numbers are no titles, and are not looked for again.
_MAX_TITLES = 1000
# So many lines, spread over the text, show what is usual in it.
_SAMPLE_LINES = 200
# Enough of a line to tell what it is.
_GLANCE = 10_000
# A number leads into a column if it lies before its start, no further than this many steps cover.
_LEAD_STEPS = 3

Pattern = tuple[bool, ...]


@dataclass(frozen=True, eq=False)
class Rows(NumberedLines):
    """The numeric lines of a text, which may still differ in length."""

    preamble: list[str]
    dialect: Dialect


def split_rows(text: str) -> Rows:
    """Separate a text's numbers from its titles, comments and empty rows."""
    text = ERROR_CELL.sub(r"\1", text)
    whole = NumberedLines.of(text)
    kept = whole.without(_SKIPPED)
    dialect = detect_dialect(kept)
    _refuse_units_in_cells(kept[len(kept) // 2 :][:3], dialect)
    usual = _usual_pattern(kept, dialect)
    start = _first_row(kept, dialect, usual)
    above = text[: whole.starts[kept.numbers[start] - 1]].rsplit("\n", _MAX_TITLES)
    preamble = [line.strip() for line in above if line.strip(_BLANK)]
    titles, kept = set(kept[:start][-_MAX_TITLES:]), kept[start:]
    if titles:
        kept = kept.without("|".join(re.escape(title[:_GLANCE]) + "(?:#|$)" for title in titles))
    stop = len(kept)
    while stop > 1 and _is_footer(kept[stop - 1], kept[0], dialect, usual):
        stop -= 1
    if stop < len(kept):
        more = f", and so were {len(kept) - stop - 1} more" * (len(kept) - stop > 1)
        note(f"line {kept.numbers[stop]}, text below the numbers, was left out{more}")
    rows = Rows(text, kept.starts, kept.numbers[:stop], preamble, dialect)
    if rows.numbers[-1] == len(whole) and _is_cut_off(rows):
        note(f"line {len(whole)} looks truncated and was left out")
        return rows[:-1]
    return rows


def _refuse_units_in_cells(lines: NumberedLines, dialect: Dialect) -> None:
    """Cells like "0.5 s" would pass for labels, and leave the table without its lags or values."""
    columns = list(zip(*(dialect.fields(line[:_GLANCE]) for line in lines), strict=False))
    for cells in columns if len(columns) == 2 else columns[:1]:
        if len({cell for cell in cells if _AMOUNT.match(cell) and not dialect.is_number(cell)}) > 2:
            raise InputError(
                f"line {lines.numbers[0]}: {cells[0][:40]!r} is not a number: give the unit once, "
                "in the column's name, as in 'time (s)'"
            )


def _pattern(line: str, dialect: Dialect) -> Pattern:
    """Return which of a line's fields are numbers."""
    return tuple(dialect.is_number(entry) for entry in dialect.fields(line[:_GLANCE]))


def _usual_pattern(lines: Sequence[str], dialect: Dialect) -> Pattern:
    """Return the commonest among lines of which at least half is numbers."""
    sample = (_pattern(line, dialect) for line in lines[:: len(lines) // _SAMPLE_LINES + 1])
    counts = Counter(pattern for pattern in sample if 2 * sum(pattern) >= len(pattern))
    return max(counts, key=lambda pattern: counts[pattern], default=())


def _is_row(line: str, dialect: Dialect, usual: Pattern) -> bool:
    pattern = _pattern(line, dialect)
    return any(pattern) and (all(pattern) or pattern == usual)


def _is_footer(line: str, first_row: str, dialect: Dialect, usual: Pattern) -> bool:
    if _TOTALS.match(line) and not _TOTALS.match(first_row):
        return True
    return bool(re.match(r"\s*([^\W\d]|```)", line)) and not _is_row(line, dialect, usual)


def _first_row(lines: Sequence[str], dialect: Dialect, usual: Pattern) -> int:
    start = next((k for k, line in enumerate(lines) if _is_row(line, dialect, usual)), None)
    if start is None:
        raise InputError("the file holds no rows of numbers")
    below = lines[start + 1 : start + 2 + _LEAD_STEPS]
    if below and _counts_columns(lines[start], dialect):
        first, second = (dialect.fields(line)[0] for line in (lines[start], below[0]))
        if not first or (dialect.is_number(second) and dialect.number(second) == 0):
            return start + 1
    if start > 0 and _numbers_columns(lines[start - 1], lines[start], dialect):
        return start
    while start > 0 and _leads_into(lines[start - 1 : start + 1 + _LEAD_STEPS], dialect):
        start -= 1
    return start


def _counts_columns(line: str, dialect: Dialect) -> bool:
    """Recognise the names that pandas gives to unnamed columns, "0,1" or after an index ",0"."""
    fields = dialect.fields(line)
    counted = fields if fields[0] else fields[1:]
    comma = dialect.delimiter == "," or not fields[0]
    return comma and len(fields) > 1 and counted == [str(k) for k in range(len(counted))]


def _numbers_columns(line: str, row: str, dialect: Dialect) -> bool:
    """Recognise columns that are named by numbers, as those of tracked particles are."""
    fields, values = dialect.fields(line[:_GLANCE]), dialect.fields(row[:_GLANCE])[1:]
    names = fields[1:]
    if len(names) < 3 or dialect.is_number(fields[0]) or not all(map(str.isdecimal, names)):
        return False
    rising = all(float(a) < float(b) for a, b in pairwise(names))
    return rising and not any(map(str.isdecimal, values))


def _leads_into(lines: Sequence[str], dialect: Dialect) -> bool:
    """Tell whether a number of the first line continues its column of the others backwards."""
    for column in zip(*(dialect.fields(line[:_GLANCE]) for line in lines), strict=False):
        if len(column) > 2 and all(map(dialect.is_number, column)):
            doubtful, first, *_, last = map(dialect.number, column)
            if first != last and 0 < (first - doubtful) / (last - first) <= 1:
                return True
    return False


def _is_cut_off(rows: Rows) -> bool:
    """Tell whether a last line without a line end is shorter than those before it."""
    *earlier, last = (rows.dialect.fields(text) or [""] for text in rows[-20:])
    if not earlier:
        return False
    if not rows.dialect.is_number(earlier[-1][-1]):  # a label, of any length
        return len(last) < len(earlier[-1])
    shortest = min(len(row[-1].lstrip("-")) for row in earlier)
    lost_exponent = all("e" in row[-1].lower() for row in earlier) and not re.search(
        r"[eE][-+]?\d\d", last[-1]
    )
    too_short = len(last[-1].lstrip("-")) < shortest
    return len(last) < len(earlier[-1]) or too_short or lost_exponent
