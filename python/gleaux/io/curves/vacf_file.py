"""Reading a VACF from any supported file, and writing one."""

from collections.abc import Sequence

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.kinds import Vacf
from gleaux.errors import InputError
from gleaux.io.curves import columns as choose
from gleaux.io.curves import lags
from gleaux.io.curves.columns import Column
from gleaux.io.curves.lammps_output import lammps_table
from gleaux.io.curves.xvg import name_from_xvg
from gleaux.io.spacing import check_spacing
from gleaux.io.streams import NPY_MAGIC, naming
from gleaux.io.tables.numpy_file import npy_table
from gleaux.io.tables.rows import split_rows
from gleaux.io.tables.table import Table
from gleaux.io.text import decode, read_bytes
from gleaux.output import FilePath


def read_vacf(
    path: FilePath,
    *,
    columns: Column | Sequence[Column] | None = None,
    time_column: Column | None = None,
    dt: float | None = None,
    timestep: float | None = None,
    time_unit: str | None = None,
) -> Vacf:
    """Read a VACF, recognising the format from the content. ``-`` is standard input.

    Args:
        columns: The VACF's columns, by name or from 1. Several are averaged.
        time_column: The column of lags, where it is neither the first nor so named.
        dt: The spacing of the rows, for a file without times.
        timestep: The MD timestep, for a file that counts steps.
        time_unit: The unit of the lags, where the file does not say.

    The result's `notes` tell which columns and spacing were used.
    """
    check_spacing(dt, timestep)
    with naming(path):
        table = _read_table(read_bytes(path))
        if len(table.values) < 2:
            raise InputError("the VACF is too short: it has a single row")
        if time_column is None:
            lag_column = choose.find_time_column(table, has_spacing=dt is not None)
        else:
            lag_column = choose.resolve(table, time_column)
        if lag_column is None and dt is None:
            raise InputError("there is no column of rising times: give the row spacing with --dt")
        chosen = _vacf_columns(table, columns, lag_column)
        unit = _time_unit(table, lag_column, time_unit)
        t, c, error = _curve(table, lag_column, chosen, dt, timestep)
        return Vacf(t, c, error, unit, tuple(table.notes))


def _read_table(content: bytes) -> Table:
    if content.startswith(NPY_MAGIC):
        return npy_table(content)
    text = decode(content)
    rows = split_rows(text)
    table = lammps_table(text, rows) or choose.named_table(rows)
    name_from_xvg(table)
    return table


def _vacf_columns(
    table: Table, wanted: Column | Sequence[Column] | None, lag_column: int | None
) -> list[int]:
    if wanted is None:
        return choose.find_vacf_columns(table, lag_column)
    listed = str(wanted).split(",") if isinstance(wanted, int | str) else wanted
    chosen = [choose.resolve(table, column) for column in listed]
    if not chosen or lag_column in chosen:
        raise InputError("--columns must name VACF columns, and not the one that holds the lags")
    return chosen


def _time_unit(table: Table, lag_column: int | None, given: str | None) -> str | None:
    if lag_column is None or not table.names:
        return given
    stated = lags.time_unit_in(table.names[lag_column])
    if stated and given and stated != given:
        raise InputError(f"the file gives its times in {stated}, but --time-unit is {given}")
    return stated or given


def _curve(
    table: Table,
    lag_column: int | None,
    chosen: list[int],
    dt: float | None,
    timestep: float | None,
) -> tuple[Array, Array, Array | None]:
    """Return lags, values and errors, and note in the table how they came about."""
    error_column = choose.find_error_column(table, chosen, lag_column)
    _require_finite(table, [k for k in (lag_column, *chosen) if k is not None])
    if lag_column is not None and table.values[0, lag_column] < 0:
        _drop_negative_lags(table, lag_column)
    if lag_column is not None:
        _drop_repeated_rows(table, [lag_column, *chosen])
    curve = table.values[:, chosen].mean(axis=1)
    times = None if lag_column is None else table.values[:, lag_column]
    runs = lags.split_runs(times, curve, table.lines)
    curve = np.mean([curve[run] for run in runs], axis=0)
    if len(curve) < 2:
        raise InputError("the VACF is too short: a run has a single row")

    several = "the mean of columns" if len(chosen) > 1 else "column"
    table.notes.append(f"VACF from {several} {choose.describe(table, chosen)}, {len(curve)} rows")
    if len(runs) > 1:
        table.notes.append(f"{len(runs)} appended runs were averaged")
    if lag_column is None or times is None:
        t = (dt or 0.0) * np.arange(len(curve), dtype=float)
        table.notes.append(f"spacing {dt:g}, as given")
    else:
        _require_same_lags(times, runs, table.lines)
        t, note = lags.to_lags(table, lag_column, times[runs[0]], dt, timestep)
        table.notes.append(note)
        if times[0] != 0:
            table.notes.append(lags.check_origin(times[0], curve))
    if error_column is None or not np.isfinite(table.values[:, error_column]).all():
        return t, curve, None
    table.notes.append(f"standard errors from column {choose.describe(table, [error_column])}")
    errors = [table.values[run, error_column] for run in runs]
    return t, curve, np.linalg.norm(errors, axis=0) / len(runs)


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
    table.values, table.lines = table.values[zero:], table.lines[zero:]
    table.values[0, lag_column] = 0
    table.notes.append("negative lags were left out")


def _drop_repeated_rows(table: Table, columns: list[int]) -> None:
    """Drop rows written twice, as where two runs join, unless times repeat by rounding."""
    same = np.diff(table.values[:, columns], axis=0, prepend=np.nan) == 0
    repeats = same[:, 0]
    if repeats.any() and same[repeats].all() and repeats.mean() < 0.2:
        table.values, table.lines = table.values[~repeats], np.array(table.lines)[~repeats].tolist()
        table.notes.append(f"{repeats.sum()} repeated row(s) were left out")


def _require_same_lags(times: Array, runs: list[slice], lines: list[int]) -> None:
    first = times[runs[0]] - times[0]
    for run in runs[1:]:
        if np.abs(times[run] - times[run.start] - first).max() > 0.5 * first[1]:
            raise InputError(f"line {lines[run.start]}: this run has other lags than the first")
