"""From a table's time column to the lags of one curve."""

import re
from itertools import pairwise

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.columns import INDEX_NAME, STEP_NAME, TIME_NAME, describe
from gleaux.io.lammps_output import has_vacf_total
from gleaux.io.tables import Table

# Times printed with few digits stray from an even grid by up to this part of its spacing.
# A missing row moves them by a half or more.
_JITTER = 0.35
_UNIT_WORDS = {"femto": "fs", "pico": "ps", "nano": "ns", "micro": "us", "": "s"}


def time_unit_in(name: str) -> str | None:
    """Return the unit in a column name such as ``time (ps)``, ``t/fs`` or ``time_ns``."""
    name = name.lower().replace("\u00b5", "u").replace("\u03bc", "u")
    if spelled := re.search(r"(?<![a-z])(femto|pico|nano|micro|)seconds?\b", name):
        return _UNIT_WORDS[spelled[1]]
    short = re.search(r"[(\[/_ ]\s*([fpnu]?s|lj)\s*[)\]]?\s*$", name)
    return short[1] if short else None


def split_runs(times: Array | None, curve: Array, lines: list[int]) -> list[slice]:
    """Return the rows of each appended run, all of one length."""
    # Where the time runs on, or is absent, a new run shows as a leap back to C(0).
    rise = np.diff(curve, prepend=curve[0])
    restarts = (rise > 0.5 * abs(curve[0])) & (np.abs(curve - curve[0]) < 0.3 * abs(curve[0]))
    leaps = np.flatnonzero(restarts)
    isolated = len(leaps) > 0 and np.abs(rise[~restarts]).max() < 0.25 * abs(curve[0])
    starts = leaps if isolated and not (leaps % leaps[0]).any() else leaps[:0]
    if times is not None and (np.diff(times) < 0).any():
        starts = np.flatnonzero(np.diff(times) < 0) + 1
        for start in starts:
            if abs(times[start] - times[0]) > _JITTER * abs(times[1] - times[0]):
                raise InputError(
                    f"line {lines[start]}: the time falls from {times[start - 1]:g} to "
                    f"{times[start]:g}, and does not start anew"
                )
    bounds = list(pairwise([0, *starts, len(curve)]))
    lengths = [stop - start for start, stop in bounds]
    if len(set(lengths[:-1])) == 1 and lengths[-1] < lengths[0]:
        warn(f"the last run, from line {lines[bounds.pop()[0]]}, is incomplete and was left out")
        lengths.pop()
    if len(set(lengths)) > 1:
        warn(f"the appended runs differ in length: all were cut to {min(lengths)} rows")
    return [slice(start, start + min(lengths)) for start, _ in bounds]


def to_lags(
    table: Table, column: int, times: Array, dt: float | None, timestep: float | None
) -> tuple[Array, str]:
    """Return lags in units of time for one run's `times`, and a note on how they were found."""
    count, source = len(times), f"column {describe(table, [column])}"
    spacing = (times[-1] - times[0]) / (count - 1)
    stray = np.abs(times - times[0] - spacing * np.arange(count)).max()
    even = stray < _JITTER * spacing
    if dt is not None:
        agrees = abs(dt - spacing) <= 0.01 * dt
        if not (agrees or (even and table.whole_numbers[column])):
            raise InputError(f"--dt is {dt:g}, but {source} holds times {spacing:g} apart")
        if not even and (np.diff(times) > 0).all():
            raise InputError(f"--dt needs even rows, but {source} has gaps")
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


def _time_per_count(table: Table, column: int, times: Array, timestep: float | None) -> float:
    name = table.names[column] if table.names else ""
    source = f"column {describe(table, [column])}"
    whole = bool((times == np.round(times)).all())
    is_time = bool(TIME_NAME.match(name)) and not STEP_NAME.match(name)
    if timestep is not None:
        if not whole or (is_time and time_unit_in(name)):
            raise InputError(
                f"--timestep is for a file that counts steps, but {source} holds times"
            )
        return timestep
    unnamed_counts = table.whole_numbers[column] and not is_time and not time_unit_in(name)
    if (whole and STEP_NAME.match(name)) or (unnamed_counts and has_vacf_total(table)):
        raise InputError(f"{source} counts steps: give the MD timestep with --timestep")
    if whole and INDEX_NAME.match(name):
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
    if curve[0] != 1 and not (len(drops) == 2 and drops[1] > 2.2 * drops[0] > 0):
        warn(
            f"the lags start at {first_time:g}, and that row was taken as lag 0. "
            "If the file lacks lag 0, the fit will be wrong"
        )
    return f"the first row, at {first_time:g}, is lag 0"
