"""The lags, values and errors in a table's chosen columns."""

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.curves import lags
from gleaux.io.curves.columns import describe, find_error_column
from gleaux.io.curves.runs import scatter_error, split_runs
from gleaux.io.tables.lines import Numbers
from gleaux.io.tables.table import Table

# A first value this far below the second is a 0.
_ROUND_OFF = 1e-6
# An MSD grows at most as the square of its lag, so it cannot rise by half from a first lag that is
# so many rows from 0.
_ORIGIN_NOT_LAG, _FAST_RISE = 10, 1.5


def extract(
    table: Table,
    lag_column: int | None,
    chosen: list[int],
    name: str,
    spacing: tuple[float | None, float | None],
) -> tuple[Array, Array, Array | None]:
    """Return a curve of this `name`, and note in the table how it came about. `spacing` has --dt
    and --timestep."""
    peaked = name != "MSD"
    _require_finite(table, [k for k in (lag_column, *chosen) if k is not None])
    if lag_column is not None and table.values[0, lag_column] < 0:
        _drop_negative_lags(table, lag_column)
    if lag_column is not None:
        _drop_repeated_rows(table, [lag_column, *chosen])
    curve = table.values[:, chosen].mean(axis=1)
    times = None if lag_column is None else table.values[:, lag_column]
    runs = split_runs(times, curve, table.lines, peaked)
    curve = np.mean([curve[run] for run in runs], axis=0)
    if len(curve) < 2:
        raise InputError(f"the {name} is too short: a run has a single row")

    several = "the mean of columns" if len(chosen) > 1 else "column"
    table.notes.append(f"{name} from {several} {describe(table, chosen)}, {len(curve)} rows")
    if len(runs) > 1:
        table.notes.append(f"{len(runs)} appended runs were averaged")
    if lag_column is None or times is None:
        t = (spacing[0] or 0.0) * np.arange(len(curve), dtype=float)
        table.notes.append(f"spacing {spacing[0]:g}, as given")
    else:
        _require_same_lags(times, runs, table.lines)
        t, note = lags.to_lags(table, lag_column, times[runs[0]], *spacing)
        table.notes.append(note)
        if times[0] != 0 and peaked:
            table.notes.append(lags.check_origin(times[0], curve))
    if not peaked and curve[0] > 0:
        t = t + _first_lag(t, curve, None if times is None else times[runs[0]])
    return t, curve, _errors(table, chosen, lag_column, runs, peaked)


def _first_lag(t: Array, msd: Array, times: Array | None) -> float:
    """An MSD is 0 at lag 0, so one that starts above that starts later, unless by round-off."""
    if msd[0] <= _ROUND_OFF * msd[1]:
        return 0.0
    if times is None:
        return float(t[1])
    if times[0] > _ORIGIN_NOT_LAG * (times[1] - times[0]) and msd[1] > _FAST_RISE * msd[0]:
        warn(
            f"the MSD is above 0 in its first row, at {times[0]:g}, so its origin is not in the "
            "file. It was taken to lie one row earlier"
        )
        return float(t[1])
    return float(times[0] * t[-1] / (times[-1] - times[0]))


def _errors(
    table: Table, chosen: list[int], lag_column: int | None, runs: list[slice], peaked: bool
) -> Array | None:
    column = find_error_column(table, chosen, lag_column)
    if column is not None and np.isfinite(table.values[:, column]).all():
        table.notes.append(f"standard errors from column {describe(table, [column])}")
        return np.asarray(
            np.linalg.norm([table.values[run, column] for run in runs], axis=0) / len(runs)
        )
    if not peaked or len(runs) * len(chosen) == 1:
        return None
    error = scatter_error(np.array([table.values[run][:, chosen].T for run in runs]))
    if error is not None:
        table.notes.append("standard errors from the scatter between the averaged curves")
    return error


def _require_finite(table: Table, columns: list[int]) -> None:
    for row, k in np.argwhere(~np.isfinite(table.values[:, columns]))[:1]:
        raise InputError(
            f"line {table.lines[row]}: column {columns[k] + 1} is empty, NaN or infinite"
        )


def _drop_negative_lags(table: Table, lag_column: int) -> None:
    times = table.values[:, lag_column]
    zero = int(np.abs(times).argmin())
    if abs(times[zero]) > 1e-6 * abs(times[1] - times[0]):
        raise InputError("the lags start below 0 and do not include 0")
    table.keep(slice(zero, None))
    table.values[0, lag_column] = 0
    table.notes.append("negative lags were left out")


def _drop_repeated_rows(table: Table, columns: list[int]) -> None:
    """Drop rows written twice, as where two runs join, unless times repeat by rounding."""
    same = np.diff(table.values[:, columns], axis=0, prepend=np.nan) == 0
    repeats = same[:, 0]
    if repeats.any() and same[repeats].all() and repeats.mean() < 0.2:
        table.keep(~repeats)
        table.notes.append(f"{repeats.sum()} repeated row(s) were left out")


def _require_same_lags(times: Array, runs: list[slice], lines: Numbers) -> None:
    first = times[runs[0]] - times[0]
    for run in runs[1:]:
        if np.abs(times[run] - times[run.start] - first).max() > 0.5 * first[1]:
            raise InputError(f"line {lines[run.start]}: this run has other lags than the first")
