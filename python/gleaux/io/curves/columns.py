"""Which columns of a table hold the lags, the curve and its errors."""

import re
from collections.abc import Sequence

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.facts import Fact
from gleaux.errors import InputError
from gleaux.io.curves.kind import kind_named
from gleaux.io.curves.lags import JITTER
from gleaux.io.curves.table import CurveTable

Column = int | str

_ERROR_NAME = re.compile(r"(?i)(.*[ _])?(err|error|stderr|sem|(?-i:se|SE)|standard error)(?![a-z])")
_CURVE_NAME = re.compile(
    r"(?i)([cvf]_)?(v?acf|vaf|(auto)?corr(elation)?|msd|kernel)(?![a-z])|c(_?vv?)?($|\s*[(\[])"
)
_FREQUENCY_NAME = re.compile(r"(?i)freq|omega|wavenumber|thz|cm\W*(\\S)?-1|1/cm")
_BOTH = "columns {} and {} could both be the lags: choose one with `time_column`"


def choose_time_column(table: CurveTable, given: Column | None, has_dt: bool) -> None:
    """Settle the column of lags. There may be none if the spacing is given."""
    found = _find_time_column(table, has_dt) if given is None else _resolve(table, given)
    if found is None and not has_dt:
        raise InputError(
            "no column shows itself as the lags: name it with `time_column`, "
            "or give the row spacing with `dt`"
        )
    if found is not None:
        named = found == table.time_column or table.label(found).clock is not None
        stated = {table.describe(found): found + 1} if named else {}
        table.facts.settle("time_column", "time_column", given and found + 1, stated, found + 1)
    table.time_column = found


def choose_curve_columns(
    table: CurveTable, given: Column | Sequence[Column] | None, kind: str | None
) -> None:
    """Settle the columns to average."""
    if given is not None:
        listed = str(given).split(",") if isinstance(given, int | np.integer | str) else given
        table.columns = [_resolve(table, column) for column in listed]
        if not table.columns or table.time_column in table.columns:
            raise InputError("`columns` must name the curve, and not the one that holds the lags")
        table.facts["columns"] = Fact([k + 1 for k in table.columns], "flag", "columns")
        return
    filled = np.flatnonzero(~np.isnan(table.values).all(axis=0)).tolist()
    others = [k for k in filled if k != table.time_column]
    table.columns = table.columns or _find_curve_column(table, others, kind)
    numbers, place = [k + 1 for k in table.columns], table.describe(*table.columns)
    odd = len(others) > 1 and kind and kind_named(table.label(table.columns[0])) not in (None, kind)
    doubt = f"no column is named as the {kind}, and {place} is named as another kind"
    table.facts.settle(
        "columns", "columns", None, {} if odd else {place: numbers}, numbers, doubt=doubt
    )


def is_error_name(name: str) -> bool:
    """Tell whether a column of this name holds standard errors."""
    return bool(_ERROR_NAME.match(name))


def find_error_column(table: CurveTable) -> int | None:
    """Return the column so named that follows the curve's, or that has no other to belong to."""
    named = [k for k, name in enumerate(table.names) if _ERROR_NAME.match(name)]
    first, *more = table.columns
    if more or first in named:
        return None
    if len(named) == 1 and set(range(len(table.names))) <= {*named, first, table.time_column}:
        return named[0]
    return first + 1 if first + 1 in named else None


def _resolve(table: CurveTable, column: Column) -> int:
    """Return the index of a column given by its number from 1, its name, or a word of that."""
    width, wanted = len(table.names), str(column).strip()
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    for forms in (lambda name: [name], lambda name: [name.lower()], str.split):
        found = [k for k, name in enumerate(table.names) if name and wanted in forms(name)]
        if len(found) == 1:
            return found[0]
    raise InputError(f"there is no single column '{wanted}' among {table.describe(*range(width))}")


def _find_time_column(table: CurveTable, has_dt: bool) -> int | None:
    values, names = table.values, table.names
    if _FREQUENCY_NAME.search(names[0]):
        raise InputError(
            f"column 1 is '{names[0]}': this is a spectrum, not an autocorrelation function"
        )
    if table.time_column is not None or len(names) == 1:
        return table.time_column
    # Lags fall only where a run starts, and have risen within ten rows however they are rounded.
    rising = (np.diff(values, axis=0) < 0).mean(axis=0) < 0.1
    rising &= values[:10][-1] > values[0]
    for clock in ("time", "step"):
        candidates = sorted({0, *np.flatnonzero(rising).tolist()})
        if named := [k for k in candidates if table.label(k).clock == clock]:
            return _among_namesakes(table, named) if clock == "time" and not has_dt else named[0]
    if _CURVE_NAME.match(names[0]):  # an MSD rises as lags do
        others = [k for k in np.flatnonzero(rising) if not _CURVE_NAME.match(names[k])]
        return int(others[0]) if len(others) == 1 else None
    # An MSD rises too, but unlike a second column of lags not in even steps.
    steps = np.diff(values[:100, 1])
    twice = rising[:2].all() and np.ptp(steps) <= abs(steps[0]) / 2
    if twice and table.whole_numbers[0] and len(names) > 2 and not has_dt:
        raise InputError(_BOTH.format(1, 2))
    even = [int(k) for k in np.flatnonzero(rising) if _is_even(values[:100, k])]
    if len(names) == 2 and even == [1] and not has_dt and table.label(0).clock is None:
        if rising[0] and not _CURVE_NAME.match(names[1]):  # an MSD, or lags that are uneven
            raise InputError(_BOTH.format(1, 2))
        return 0 if rising[0] else 1
    if rising[0] or np.isnan(values[:, 0]).any():
        return 0
    return even[0] if len(even) == 1 and not has_dt else None


def _is_even(values: Array) -> bool:
    steps = np.diff(values)
    return bool(np.ptp(steps) <= JITTER * steps.mean())


def _among_namesakes(table: CurveTable, named: list[int]) -> int:
    """Choose among columns that are named as times. trackpy names its count of frames so, too."""
    first, values = named[0], table.values[:100]
    if table.label(first).unit_text or (values[:, first] % 1 > 0).any():
        return first
    for k in named[1:]:
        factor = values[-1, k] / (values[-1, first] or 1)
        if np.allclose(values[:, k], factor * values[:, first], rtol=0.01) and factor != 1:
            is_count = table.whole_numbers[first] and not table.whole_numbers[k]
            if is_count or table.label(k).unit_text or (values[:, k] % 1 > 0).any():
                return k
            raise InputError(_BOTH.format(first + 1, k + 1))
    return first


def _find_curve_column(table: CurveTable, others: list[int], kind: str | None) -> list[int]:
    """Return the first of ever wider choices that leaves a single column."""
    if len(others) == 1:
        return others
    values = [k for k in others if not table.counts(k) and not _ERROR_NAME.match(table.names[k])]
    fitting = [k for k in values if kind and kind_named(table.label(k)) == kind]
    loose = [k for k in fitting or values if _CURVE_NAME.match(table.names[k])]
    exact = [k for k in loose if _CURVE_NAME.fullmatch(table.names[k])]
    with_unit = [k for k in loose if _CURVE_NAME.fullmatch(table.label(k).name)]
    for choice in (values, fitting, exact, with_unit, loose):
        if len(choice) == 1:
            return choice
    named = [k for k in values if kind_named(table.label(k))]
    if len(named) == 1 and table.names[named[0]] != "K":  # which is also potassium
        return named
    raise InputError(
        f"several columns or data sets could hold the curve: {table.describe(*others)}. "
        "Choose one, or several to average, with `columns`"
    )
