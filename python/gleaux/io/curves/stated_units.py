"""The unit of time that a file states."""

import re

from gleaux.errors import InputError
from gleaux.io.tables.table import Table
from gleaux.io.unit_spellings import plain, spelled_unit
from gleaux.units import OTHER_UNITS

SCALED_UNIT = re.compile(r"\d\s*[fpnum]?s\b")  # as in "time (10 fs)"
_SHORT = re.compile(r"(?:[(\[/_, ]\s*([fpnum]?s|lj|au|min)|[(\[/]\s*(as|h))\s*[)\]]?\s*$")
# For a header that does not split into one name a column. A setting has a value after it.
_IN_TITLE = re.compile(
    r"(?i)(?:^|[#\"\t,;:]|columns?\W|\b1\W)\s*(?:lag |delay )?(?:time|t|tau|lag)"
    r"((?:\s*[(\[][^)\]]+[)\]]|(?:\s*/\s*|_| in )[\w.\u00b5\u03bc]+))"
    r"(?![\w.]|\s*[:=]|\s+[\d.]+\s*$)"
)


def time_unit_in(name: str) -> str | None:
    """Return the unit in a column name such as ``time (ps)``, ``t/fs`` or ``time_ns``."""
    name = plain(name)
    if SCALED_UNIT.search(name):
        return None
    if spelled := spelled_unit(name):
        return spelled
    short = _SHORT.search(name)
    return short[1] or short[2] if short else None


def table_unit(table: Table, lag_column: int | None, given: str | None) -> tuple[str | None, float]:
    """Return the unit of a table's curve, and the factor for its lags."""
    if lag_column is None:
        return given, 1.0
    stated = time_unit_in(table.names[lag_column]) if table.names else None
    if not table.names:
        titled = (_IN_TITLE.search(line[:1000]) for line in reversed(table.preamble))
        stated = next((time_unit_in(f"t{found[1]}") for found in titled if found), None)
    if stated is None:
        return given, 1.0
    unit, factor = OTHER_UNITS.get(stated, (stated, 1.0))
    if given not in (None, stated):
        raise InputError(f"the file gives its times in {stated}, but --time-unit is {given}")
    if factor != 1:
        table.notes.append(f"times in {stated} were converted to {unit}")
    return unit, factor
