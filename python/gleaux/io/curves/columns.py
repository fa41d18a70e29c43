"""Which columns of a table hold the lags, the curve and its errors."""

import re
from collections.abc import Sequence

import numpy as np

from gleaux.errors import InputError
from gleaux.io.tables.rows import Rows
from gleaux.io.tables.table import Table, to_table

Column = int | str

_END = r"(?![a-z])"
TIME_NAME = re.compile(
    rf"(?i)(v_)?((lag|delay|corr\w*)[ _]?times?|lag_?t|times?|t|tau|zeit|temps){_END}"
)
STEP_NAME = re.compile(r"(?i)(v_|md[ _]?)?((time[ _]?|n)?steps?|timedelta)$")
INDEX_NAME = re.compile(r"(?i)(lags?|index|idx|frames?|rows?|[ikn])$")
_ERROR_NAME = re.compile(rf"(?i)(.*[ _])?(err|error|stderr|sem|(?-i:se|SE)|standard error){_END}")
_CURVE_NAME = re.compile(
    rf"(?i)([cvf]_)?(v?acf|vaf|(auto)?corr(elation)?|msd|kernel){_END}|c(_?vv?)?($|\s*[(\[])"
)
_FREQUENCY_NAME = re.compile(r"(?i)freq|omega|wavenumber|thz|cm\W*(\\S)?-1|1/cm")
_UNIT_ALONE = re.compile(r"[(\[]?([fpnum]?s|a\.?u\.?)[)\]]?")
_LISTED = 12


def named_table(rows: Rows) -> Table:
    """Read rows, and name the columns by the nearest header that starts with lags, or else any."""
    table = to_table(rows)
    if len(table.headers) > 1 and _UNIT_ALONE.fullmatch(table.headers[0][0]):
        pairs = zip(*table.headers[:2], strict=True)
        table.names = [f"{name} ({unit.strip('()[]')})" for unit, name in pairs]
    else:
        table.names = min(table.headers, key=lambda names: not _names_lags(names[0]), default=[])
    return table


def _names_lags(name: str) -> bool:
    return any(pattern.match(name) for pattern in (TIME_NAME, STEP_NAME, INDEX_NAME))


def describe(table: Table, columns: Sequence[int]) -> str:
    """Return columns as users count them, with their names."""
    named = [table.names[k] if table.names else "" for k in columns]
    pairs = list(zip(columns, named, strict=True))[:_LISTED]
    listed = ", ".join(f"{k + 1} ({name[:40]})" if name else f"{k + 1}" for k, name in pairs)
    return listed + f" and {len(columns) - _LISTED} more" * (len(columns) > _LISTED)


def resolve(table: Table, column: Column) -> int:
    """Return the index of a column given by its name or its number from 1."""
    width, wanted = table.values.shape[1], str(column).strip()
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    for names in (table.names, [name.lower() for name in table.names]):
        if names.count(wanted) == 1:
            return names.index(wanted)
    raise InputError(f"there is no single column '{wanted}' among {describe(table, range(width))}")


def find_time_column(table: Table, has_spacing: bool) -> int | None:
    """Return the column of lags, or None if the table has none."""
    if table.names and _FREQUENCY_NAME.search(table.names[0]):
        raise InputError(
            f"column 1 is '{table.names[0]}': this is a spectrum, not an autocorrelation function"
        )
    if table.time_column is not None or table.values.shape[1] == 1:
        return table.time_column
    rising = (np.diff(table.values, axis=0) >= 0).mean(axis=0) > 0.9
    rising &= table.values[min(9, len(table.values) - 1)] > table.values[0]
    for matches in (TIME_NAME.match, STEP_NAME.match):
        for k, name in enumerate(table.names):
            if matches(name) and (rising[k] or k == 0):
                return k
    if table.names and _CURVE_NAME.match(table.names[0]):  # an MSD rises as lags do
        others = [k for k in np.flatnonzero(rising) if not _CURVE_NAME.match(table.names[k])]
        return int(others[0]) if len(others) == 1 else None
    # An MSD rises too, but unlike a second column of lags not in even steps.
    rising[1] &= np.ptp(np.diff(table.values[:100, 1])) <= 0.5 * abs(
        table.values[1, 1] - table.values[0, 1]
    )
    if rising[0] and rising[1] and table.whole_numbers[0] and len(rising) > 2 and not has_spacing:
        raise InputError("columns 1 and 2 could both be the lags: choose one with --time-column")
    return 0 if rising[0] or np.isnan(table.values[:, 0]).any() else None


def find_curve_columns(table: Table, time_column: int | None, of_kind: list[int]) -> list[int]:
    """Return the columns to average, where the table leaves no doubt. `of_kind` are those that are
    named as the kind of curve that was asked for."""
    if table.columns:
        return table.columns
    filled = np.flatnonzero(~np.isnan(table.values).all(axis=0)).tolist()
    others: list[int] = [k for k in filled if k != time_column]
    if len(others) == 1:
        return others
    if table.names:
        values = [k for k in others if not _is_bookkeeping(table.names[k])]
        exact = [k for k in values if _CURVE_NAME.fullmatch(table.names[k])]
        loose = [k for k in values if _CURVE_NAME.match(table.names[k])]
        for choice in (values, [k for k in values if k in of_kind], exact, loose):
            if len(choice) == 1:
                return choice
    raise InputError(
        f"several columns or data sets could hold the curve: {describe(table, others)}. "
        "Choose one, or several to average, with --columns"
    )


def _is_bookkeeping(name: str) -> bool:
    return any(pattern.match(name) for pattern in (_ERROR_NAME, STEP_NAME, INDEX_NAME))


def find_error_column(table: Table, columns: list[int], time_column: int | None) -> int | None:
    """Return the column so named that follows the curve's, or that has no other to belong to."""
    named = [k for k, name in enumerate(table.names) if _ERROR_NAME.match(name)]
    if len(columns) > 1 or columns[0] in named:
        return None
    if len(named) == 1 and set(range(len(table.names))) <= {*named, *columns, time_column}:
        return named[0]
    return columns[0] + 1 if columns[0] + 1 in named else None
