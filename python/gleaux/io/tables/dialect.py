"""How a table separates its fields and writes its numbers."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from gleaux.errors import InputError

_NUMERIC_LINE = re.compile(r"""[-+.,;|eEdD\s"']*\d[-+\d.,;|eEdD\s"']*""")
_WORD = re.compile(r'"[^"]*"|[^\s,;|"]+')
# Fortran writes D for E, and drops the letter before an exponent of three digits.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD](?=[-+]?\d+$)|(?=[-+]\d{3}$))")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACE_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ']\d{3})+([.,]\d*)?")


@dataclass(frozen=True)
class Dialect:
    """A delimiter (None for any white space) and a decimal mark."""

    delimiter: str | None = None
    decimal: str = "."

    def fields(self, line: str) -> list[str]:
        """Split a line. Empty fields at its end are dropped."""
        if self.delimiter is None:
            return line.replace('"', " ").split()
        if '"' in line and len(line) < csv.field_size_limit():
            parts = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        else:
            parts = line.split(self.delimiter)
        parts = [part.strip() for part in parts]
        while parts and not parts[-1]:
            parts.pop()
        return parts

    def number(self, field: str) -> float:
        """Return a field's value: NaN if it is empty. Raises ValueError if it is no number."""
        if not field:
            return float("nan")
        grouping = "," if self.decimal == "." else "."
        if grouping in field and _GROUPED[grouping].fullmatch(field):
            field = field.replace(grouping, "")
        if (" " in field or "'" in field) and _SPACE_GROUPED.fullmatch(field):
            field = field.replace(" ", "").replace("'", "")
        if grouping in field or "_" in field:
            raise ValueError(field)
        field = field.replace(",", ".").strip("'")
        try:
            return float(field)
        except ValueError:
            return float(_FORTRAN_EXPONENT.sub("e", field))

    def is_number(self, field: str) -> bool:
        """Tell whether `number` takes a field."""
        try:
            self.number(field)
        except ValueError:
            return False
        return True


def detect_dialect(lines: Sequence[str]) -> Dialect:
    """Work out the dialect from the lines that hold only numbers."""
    some = (*lines[:200], *lines[200 :: len(lines) // 200 + 1])
    # The start of a long line is enough, but a comma at the cut would look like a delimiter.
    spread = [line if len(line) < 10_000 else line[:10_000].rstrip(",") for line in some]
    sample = list(filter(_NUMERIC_LINE.fullmatch, spread))
    if not sample:  # a column of labels leaves no line that is all numbers
        sample = list(filter(_NUMERIC_LINE.fullmatch, map(_without_labels, spread)))
    delimiter = _delimiter(sample)
    fields = [field for line in sample for field in Dialect(delimiter).fields(line)]
    return Dialect(delimiter, _decimal_mark(fields))


def _without_labels(line: str) -> str:
    """Put an e for each label, which may be several words: a numeric line may hold that letter, and
    a comma beside it is no decimal mark. A line without numbers is dropped."""
    marked = _WORD.sub(lambda word: word[0] if _NUMERIC_LINE.fullmatch(word[0]) else "x", line)
    return re.sub("x( x)*", "e", marked) if re.search(r"\d", marked) else ""


def _delimiter(sample: list[str]) -> str | None:
    def in_most(mark: str) -> bool:
        return 2 * sum(mark in line for line in sample) > len(sample)

    for mark in ";|":
        if in_most(mark):
            return mark
    if in_most(",") and _commas_separate(sample):
        return ","
    # Tabs that only align columns come in runs, or mixed with spaces between the numbers.
    tabbed = [Dialect("\t").fields(line) for line in sample]
    exact = all(" " not in f or _SPACE_GROUPED.fullmatch(f) for row in tabbed for f in row)
    return "\t" if in_most("\t") and exact and all(map(all, tabbed)) else None


def _commas_separate(sample: list[str]) -> bool:
    bare = [re.sub(r'"[^"]*"', "0", line).strip() for line in sample]
    if not any("," in line for line in bare):
        return False
    if any(re.search(r"(?<!\d),|,(?!\d)|\.\d+,\d+\.", line) for line in bare):
        return True
    if 2 * sum(len(line.split()) > 1 for line in bare) >= len(bare):
        return False
    if any("." in line or line.count(",") > 1 or '"' in line for line in sample):
        return True
    # "0,998" may be one number or two. Only a column of lags keeps rising.
    firsts = [float(line.split(",")[0]) for line in bare if re.fullmatch(r"\d+,\d+", line)]
    return 2 * sum(a < b for a, b in pairwise(firsts)) > len(bare)


def _decimal_mark(fields: list[str]) -> str:
    if not any("," in field for field in fields):
        return "."
    possible = [
        decimal
        for decimal, grouping in (".,", ",.")
        if all(_GROUPED[grouping].fullmatch(field) for field in fields if grouping in field)
    ]
    if len(possible) == 1:
        return possible[0]
    example = next(field for field in fields if "," in field)
    raise InputError(
        f"cannot tell whether the comma in '{example}' is a decimal mark: "
        "save the table with one kind of decimal mark and no thousands separators"
    )
