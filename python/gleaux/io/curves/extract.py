"""The lags, values and errors in a table's chosen columns."""

import math

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.errors import InputError, note
from gleaux.io.curves.columns import find_error_column
from gleaux.io.curves.first_lag import first_lag_of_msd, require_lag_0
from gleaux.io.curves.lags import to_lags
from gleaux.io.curves.likeness import differ_in_growth, odd_shape
from gleaux.io.curves.runs import scatter_error, split_runs
from gleaux.io.curves.table import CurveTable
from gleaux.io.labels import to_first_unit

# The VACFs of the axes of a crystal or a small box may differ by this share of their height.
_ANISOTROPY = 0.15


def extract(
    table: CurveTable,
    name: str,
    *,
    dt: float | None,
    timestep: float | None,
    first_lag: float | None,
    window: float = math.inf,
) -> tuple[Array, Array, Array | None]:
    """Return the lags, values and errors of a curve of this `name`. Beyond `window`, in the file's
    unit of time, the curve may end at a blank."""
    peaked = name != "MSD"
    blank = _cut_at_first_blank(table, may_go_on=window < math.inf)
    if table.time_column is not None:
        _drop_surplus_lags(table, table.time_column)
    labels = map(table.label, table.columns)
    table.values[:, table.columns] *= to_first_unit(
        [label.unit_text if label.has_compound_unit else "" for label in labels]
    )
    if table.time_column is not None:
        times = table.values[:, table.time_column]
    else:  # the rows of an MSD count from 1 unless its values say otherwise
        times = np.arange(len(table.values), dtype=float) + (not peaked)
    curve = table.values[:, table.columns].mean(axis=1)
    runs = split_runs(times, curve, table.lines, peaked)
    times, curve = times[: runs.shape[1]], curve[runs].mean(axis=0)
    source = "the mean of " * (len(table.columns) > 1) + table.describe(*table.columns)
    table.notes.append(f"{name} from {source}, {len(curve)} rows")
    if len(runs) > 1:
        table.notes.append(f"{len(runs)} appended runs were averaged")
    t = to_lags(table, times, dt, timestep)
    if peaked and (times[0] != 0 or first_lag):
        require_lag_0(table, first_lag, times, curve)
    elif not peaked and (times[0] != 0 or first_lag is not None):
        t = t + first_lag_of_msd(table, first_lag, times, t, curve)
    if blank and 2 * t[-1] - t[-2] <= window * (1 + 1e-9):
        raise InputError(f"{blank}. A `window` of up to {t[-1]:g} would end before that row")
    if blank:
        note(f"{blank}, so the curve ends at the lag {t[-1]:g}")
    _require_alike_columns(table, table.values[:, table.columns][runs].mean(axis=0).T, peaked)
    error = _errors(table, runs, peaked, t > window)
    if peaked or not (empty := _without_pairs(table.values[:, table.columns][runs])).any():
        return t, curve, error
    note(f"the MSD is 0 at {empty.sum()} lag(s) from {t[empty][0]:g} on, which were left out")
    return t[~empty], curve[~empty], None if error is None else error[~empty]


def _require_alike_columns(table: CurveTable, axes: Array, peaked: bool) -> None:
    """Refuse a mean of unlike `axes` = (column, lag), or chunks, that no one asked for."""
    if table.facts["columns"].source == "flag":
        return
    listed = ",".join(str(k + 1) for k in table.columns)
    if table.unlike:
        raise InputError(f"{table.unlike}, or ask for their mean with `columns='{listed}'`")
    if len(axes) < 2:
        return
    if odd_shape(axes, _ANISOTROPY) is not None if peaked else differ_in_growth(axes):
        raise InputError(
            f"the axes in {table.describe(*table.columns)} do not move alike, as in a membrane, "
            "a channel or under a drift. Choose the axes, or ask for the mean of all with "
            f"`columns='{listed}'`"
        )


def _without_pairs(values: Array) -> NDArray[np.bool_]:
    """Tell where an MSD, given as (run, lag, column), is 0 again. Trackers write that for a lag
    that no two frames have."""
    again = (values[:, 1:] == 0) & (np.maximum.accumulate(values[:, 1:], axis=1) > 0)
    return np.append(False, again.any(axis=(0, 2)))


def _errors(
    table: CurveTable, runs: NDArray[np.intp], peaked: bool, unused: NDArray[np.bool_]
) -> Array | None:
    if (column := find_error_column(table)) is not None:
        stated = np.linalg.norm(table.values[runs, column], axis=0) / len(runs)
        known = np.isfinite(stated)
        if known.any() and (known | unused).all():
            table.notes.append(f"standard errors from {table.describe(column)}")
            return np.asarray(np.where(known, stated, stated[known].max()))
    error = scatter_error(table.values[:, table.columns][runs].swapaxes(1, 2)) if peaked else None
    if error is not None:
        table.notes.append("standard errors from the scatter between the averaged curves")
    return error


def _cut_at_first_blank(table: CurveTable, may_go_on: bool) -> str:
    """Drop all rows from the first that lacks a lag or a value. If values follow it, return what is
    wrong with that row, or refuse it unless the curve `may_go_on`."""
    columns = [k for k in (table.time_column, *table.columns) if k is not None]
    blanks = ~np.isfinite(table.values[:, columns])
    if not blanks.any():
        return ""
    row, k = np.argwhere(blanks)[0]
    line, is_end = int(table.lines[row]), np.isnan(table.values[row:, columns[k]]).all()
    cause = table.faults.get(line, f"column {columns[k] + 1} is empty, NaN or infinite")
    if row < 2 or not (is_end or may_go_on):
        raise InputError(f"line {line}: {cause}")
    table.keep(slice(row))
    if is_end:
        note(f"line {line}: {cause}, and no value follows to the end: those rows were left out")
    return "" if is_end else f"line {line}: {cause}"


def _drop_surplus_lags(table: CurveTable, column: int) -> None:
    """Drop negative lags, and rows written twice where two runs join."""
    if (times := table.values[:, column])[0] < 0:
        zero = int(np.abs(times).argmin())
        if abs(times[zero]) > 1e-6 * abs(times[1] - times[0]):  # more than round-off
            raise InputError("the lags start below 0 and do not include 0")
        table.keep(slice(zero, None))
        table.values[0, column] = 0
        table.notes.append("negative lags were left out")
    same = np.diff(table.values[:, [column, *table.columns]], axis=0, prepend=np.nan) == 0
    repeats = same[:, 0]
    if 0 < repeats.mean() < 0.2 and same[repeats].all():  # more are times that are rounded
        table.keep(~repeats)
        table.notes.append(f"{repeats.sum()} repeated row(s) were left out")
