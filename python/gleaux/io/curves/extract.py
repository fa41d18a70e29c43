"""The lags, values and errors in a table's chosen columns."""

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.curves.columns import find_error_column
from gleaux.io.curves.lags import to_lags
from gleaux.io.curves.runs import scatter_error, split_runs
from gleaux.io.curves.table import CurveTable
from gleaux.io.labels import to_first_unit

# An MSD grows at most as the square of its lag. Noise may add this factor.
_OVER_BALLISTIC = 1.25
# So its first value is at least a quarter of its second. One ten times below that is a 0.
_ROUND_OFF = 0.025
# From lag 0 a smooth curve falls in steps of 1 : 3, and from lag 1 of 3 : 5. This lies between.
_FROM_LAG_0 = 2.2


def extract(
    table: CurveTable, name: str, dt: float | None, timestep: float | None
) -> tuple[Array, Array, Array | None]:
    """Return the lags, values and errors of a curve of this `name`."""
    peaked = name != "MSD"
    _drop_empty_end(table)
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
    if times[0] != 0:
        t = t + _first_lag(table, t, curve, times, peaked)
    error = _errors(table, runs, peaked)
    if peaked or not (empty := _without_pairs(table.values[:, table.columns][runs])).any():
        return t, curve, error
    warn(f"the MSD is 0 at {empty.sum()} lag(s) from {t[empty][0]:g} on, which were left out")
    return t[~empty], curve[~empty], None if error is None else error[~empty]


def _first_lag(table: CurveTable, t: Array, curve: Array, times: Array, peaked: bool) -> float:
    """Return the lag of a first row whose time is not 0."""
    if peaked:
        drops = -np.diff(curve[:3])
        counted_from_one = curve[0] == 1 and times[0] % 1 == 0
        shown = counted_from_one or drops[-1] > _FROM_LAG_0 * drops[0] > 0
        lag, stated = 0.0, 0.0 if shown else None
        doubt = (
            f"the lags start at {times[0]:g}, and that row was taken as lag 0. "
            "If the file lacks lag 0, the fit will be wrong"
        )
        table.notes.append(f"the first row, at {times[0]:g}, is lag 0")
    else:
        lag, stated = float(t[1]), 0.0 if curve[0] <= _ROUND_OFF * curve[1] else None
        if _OVER_BALLISTIC * curve[0] >= (times[0] / times[1]) ** 2 * curve[1]:
            stated = float(times[0] * t[-1] / (times[-1] - times[0]))
        doubt = (
            "the MSD is above 0 in its first row, and rises too fast for that to be a lag. "
            "Its origin was taken to lie one row earlier"
        )
    return table.facts.settle("first_lag", "", None, {"the first rows": stated}, lag, doubt=doubt)


def _without_pairs(values: Array) -> NDArray[np.bool_]:
    """Tell where an MSD, given as (run, lag, column), is 0 again. Trackers write that for a lag
    that no two frames have."""
    again = (values[:, 1:] == 0) & (np.maximum.accumulate(values[:, 1:], axis=1) > 0)
    return np.append(False, again.any(axis=(0, 2)))


def _errors(table: CurveTable, runs: NDArray[np.intp], peaked: bool) -> Array | None:
    column = find_error_column(table)
    if column is not None and np.isfinite(table.values[:, column]).all():
        table.notes.append(f"standard errors from {table.describe(column)}")
        return np.asarray(np.linalg.norm(table.values[runs, column], axis=0) / len(runs))
    error = scatter_error(table.values[:, table.columns][runs].swapaxes(1, 2)) if peaked else None
    if error is not None:
        table.notes.append("standard errors from the scatter between the averaged curves")
    return error


def _drop_empty_end(table: CurveTable) -> None:
    """Drop the last lags if they have no value, and refuse any other hole."""
    columns = [k for k in (table.time_column, *table.columns) if k is not None]
    holes = ~np.isfinite(table.values[:, columns])
    for row, k in np.argwhere(holes)[:1]:
        fault = f"line {table.lines[row]}: column {columns[k] + 1} is empty, NaN or infinite"
        if row < 2 or not np.isnan(table.values[row:, columns[k]]).all():
            raise InputError(fault)
        warn(f"{fault} from there to the end, and those rows were left out")
        table.keep(slice(row))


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
