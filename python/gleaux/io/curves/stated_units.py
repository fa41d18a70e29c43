"""The unit of time that a file states."""

import math
import re

from gleaux.errors import InputError, warn
from gleaux.io.tables.table import Table
from gleaux.io.unit_spellings import plain, spelled_unit
from gleaux.units import OTHER_UNITS, time_factor

SCALED_UNIT = re.compile(r"\d\s*[fpnum]?s\b")  # as in "time (10 fs)"
_SHORT = re.compile(r"(?:[(\[/_, ]\s*([fpnum]?s|lj|au|min)|[(\[/]\s*(as|h))\s*[)\]]?\s*$")
# For a header that does not split into one name a column. A setting has a value after it.
_IN_TITLE = re.compile(
    r"(?i)(?:^|[#\"\t,;:]|columns?\W|\b1\W)\s*(?:lag |delay )?(?:time|t|tau|lag)"
    r"((?:\s*[(\[][^)\]]+[)\]]|(?:\s*/\s*|_| in )[\w.\u00b5\u03bc]+))"
    r"(?![\w.]|\s*[:=]|\s+[\d.]+\s*$)"
)
# As in "1/ps^2", "amu/fs2", "ps^-2" or "ps**(-2)".
_PER_SQUARE = re.compile(
    r"/\s*([fpnum]?s)[\^*{(\s]*[2\u00b2]|(?<![a-z])([fpnum]?s)[\^*{(\s]*[-\u2212\u207b][2\u00b2]"
)
_SAME_TIMESTEP = 1e-3


def time_unit_in(name: str) -> str | None:
    """Return the unit in a column name such as ``time (ps)``, ``t/fs`` or ``time_ns``."""
    name = plain(name)
    if SCALED_UNIT.search(name):
        return None
    if spelled := spelled_unit(name):
        return spelled
    short = _SHORT.search(name)
    return short[1] or short[2] if short else None


def table_unit(
    table: Table, lag_column: int | None, given: str | None, timestep: float | None
) -> tuple[str | None, float]:
    """Return the unit of a table's curve, and the factor for its lags."""
    if lag_column is None:
        return given, 1.0
    if timestep is not None and table.timestep is not None:
        return _unit_of_timestep(table, table.timestep, given, timestep), 1.0
    stated = time_unit_in(table.names[lag_column]) if table.names else None
    if table.timestep is None and timestep is None and lag_column == table.time_column:
        stated = stated or table.time_unit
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


def _unit_of_timestep(
    table: Table, stated: float, given: str | None, timestep: float
) -> str | None:
    """Return the unit of --timestep, and warn if that is not the run's own timestep."""
    factor = time_factor(table.time_unit, given) if given else 1.0
    if math.isclose(timestep, factor * stated, rel_tol=_SAME_TIMESTEP):
        return given or table.time_unit
    unit = f" {table.time_unit}" if table.time_unit else ""
    warn(f"--timestep is {timestep:g}, but the file sets the timestep {stated:g}{unit}")
    return given


def kernel_factor(table: Table, column: int, unit: str | None, lag_factor: float) -> float:
    """Return what makes a kernel per squared `unit`. By default it is so in the file's lags."""
    found = _PER_SQUARE.search(plain(table.names[column])) if table.names else None
    if found is None or unit is None:
        return 1 / lag_factor**2
    stated = found[1] or found[2]
    base, size = OTHER_UNITS.get(stated, (stated, 1.0))
    size *= time_factor(base, unit)
    if size != 1:
        table.notes.append(f"the kernel was converted from 1/{stated}^2 to 1/{unit}^2")
    return 1 / size**2
