"""From a table's time column to the lags of one curve."""

import re

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.curves.columns import INDEX_NAME, TIME_NAME, describe
from gleaux.io.curves.lammps_output import has_vacf_total
from gleaux.io.curves.stated_units import SCALED_UNIT, time_unit_in
from gleaux.io.tables.table import Table

# Times printed with few digits stray from an even grid by up to this part of its spacing.
# A missing row moves them by a half or more.
JITTER = 0.35
_STEPS = re.compile(r"(?i)step|timedelta")
_ROWS = re.compile(r"(?i)frame|index|/\s*dt")


def to_lags(
    table: Table, column: int, times: Array, dt: float | None, timestep: float | None
) -> tuple[Array, str]:
    """Return lags in units of time for one run's `times`, and a note on how they were found."""
    count, source = len(times), f"column {describe(table, [column])}"
    spacing, even = _even_spacing(times)
    if dt is not None:
        _require_agreement(table, column, times, dt)
        return dt * np.arange(count, dtype=float), f"spacing {dt:g}, as given"

    scale = _time_per_count(table, column, times, timestep)
    source += "" if timestep is None else f" times the timestep {timestep:g}"
    if even:
        step = scale * spacing
        return step * np.arange(count, dtype=float), f"lags from {source}, spacing {step:.6g}"
    gaps = scale * np.diff(times)
    if gaps.min() == 0:
        raise InputError(
            f"line {table.lines[int(gaps.argmin()) + 1]}: the time repeats. Remove the row or, "
            "if times are printed with too few digits, give the spacing with --dt"
        )
    note = f"uneven lags from {source}, spacing {gaps.min():.6g} to {gaps.max():.6g}"
    return scale * (times - times[0]), note


def _even_spacing(times: Array) -> tuple[float, bool]:
    """Return the spacing of the nearest even grid, and whether the times lie on it."""
    rows = np.arange(len(times)) - (len(times) - 1) / 2
    line = float(rows @ (times - times[0]) / (rows @ rows))
    # Of the grids that fit about equally well, the one with the fewest digits was meant.
    spacings = [float(f"{line:.{digits}g}") for digits in range(1, 16)]
    strays = np.array([np.ptp(times - spacing * rows) for spacing in spacings])
    best = int(np.argmax(strays <= 1.05 * strays.min() + 1e-9 * line))
    return spacings[best], bool(strays[best] < 2 * JITTER * line)


def _require_agreement(table: Table, column: int, times: Array, dt: float) -> None:
    """Let --dt replace a count of rows or steps, or times that are printed too coarsely."""
    name, source = table.names[column] if table.names else "", describe(table, [column])
    spacing, even = _even_spacing(times)
    counts = table.whole_numbers[column] and not time_unit_in(name)
    if counts and even:
        if spacing > 1 and _counts_frames(name):
            warn(
                f"column {source} rises by {spacing:g} a row, and --dt was taken as the time from "
                "row to row. For the time of one count, give --timestep instead"
            )
        return
    if counts and _counts_frames(name) and (np.diff(times) > 0).all():
        raise InputError(
            f"--dt needs even rows, but column {source} has gaps. "
            "Give the time of one count with --timestep"
        )
    if abs(dt - spacing) > 0.01 * dt:
        raise InputError(f"--dt is {dt:g}, but column {source} holds times {spacing:g} apart")
    gaps = np.diff(times)
    digit = gaps[gaps > 0].min()
    rounded = dt < 0.99 * digit and np.ptp(times - dt * np.arange(len(times))) < 1.01 * digit
    if not even and not rounded:
        raise InputError(f"--dt needs even rows, but column {source} has gaps or repeats")


def _counts_frames(name: str) -> bool:
    return bool(INDEX_NAME.match(name) or _ROWS.search(name))


def _time_per_count(table: Table, column: int, times: Array, timestep: float | None) -> float:
    name = table.names[column] if table.names else ""
    source = f"column {describe(table, [column])}"
    whole, has_unit = bool((times == np.round(times)).all()), time_unit_in(name) is not None
    if timestep is not None:
        if not whole or has_unit:
            raise InputError(
                f"--timestep is for a file that counts steps, but {source} holds times"
            )
        return timestep
    if has_unit:
        return 1.0
    unnamed_counts = table.whole_numbers[column] and not TIME_NAME.match(name)
    if (whole and _STEPS.search(name)) or (unnamed_counts and has_vacf_total(table)):
        raise InputError(f"{source} counts steps: give the MD timestep with --timestep")
    if SCALED_UNIT.search(name) or (whole and _counts_frames(name)):
        raise InputError(f"{source} counts rows or steps: give --dt or --timestep")
    if unnamed_counts:
        warn(
            f"{source} holds whole numbers and was read as time. "
            "If it counts steps or rows, give --timestep or --dt"
        )
    return 1.0


def check_origin(first_time: float, curve: Array) -> str:
    """Return a note on lags that do not start at 0, and warn if lag 0 may be missing."""
    drops = -np.diff(curve[:3])
    # From lag 0 a smooth VACF falls in steps of 1 : 3, and from lag 1 in steps of 3 : 5.
    counted_from_one = curve[0] == 1 and first_time == round(first_time)
    if not counted_from_one and not (len(drops) == 2 and drops[1] > 2.2 * drops[0] > 0):
        warn(
            f"the lags start at {first_time:g}, and that row was taken as lag 0. "
            "If the file lacks lag 0, the fit will be wrong"
        )
    return f"the first row, at {first_time:g}, is lag 0"
