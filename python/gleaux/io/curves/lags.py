"""From a table's time column to the lags of one curve, and their unit."""

import math
import re
from functools import partial

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.facts import Fact
from gleaux.errors import InputError, note
from gleaux.io.curves.table import CurveTable
from gleaux.io.labels import Label, title_time_unit
from gleaux.units import parse_unit, time_factor

# Times printed with few digits stray from an even grid by up to this part of its spacing.
# A missing row moves them by a half or more.
JITTER = 0.35
# Two spacings are the same if they agree to the three digits that people type.
_same = partial(math.isclose, rel_tol=0.005)


def settle_time_unit(
    table: CurveTable, given: str | None, dt: float | None, timestep: float | None
) -> float:
    """Return the factor from the file's unit of time to the curve's, as from ms to s."""
    stated, factor, unused, place = None, 1.0, "", "the log"
    if timestep and table.timestep:
        own = table.timestep * (time_factor(table.time_unit, given) if given else 1)
        if not _same(own, timestep):
            raise InputError(
                f"the log gives the timestep as {own:g}, and `timestep` is {timestep:g}. "
                "Give the log's, or name the unit of yours with `time_unit`"
            )
        table.facts["timestep"] = Fact(timestep, "flag", "timestep")
        stated = None if given else table.time_unit
    elif table.time_column is not None and not table.counts(table.time_column):
        label = _time_label(table, table.time_column)
        place = table.describe(table.time_column) if label.unit_text else "the title"
        if unit := label.unit or title_time_unit(table.preamble):
            unused = f"{place} gives its times in '{unit.text}', which was not used as their unit"
            # Beside an argument for the spacing, a column in units of 10 fs is a mere count.
            if unit.as_time and (unit.multiple == 1 or not (dt or timestep)):
                stated, factor = unit.as_time
                if timestep and label.unit:
                    raise InputError(f"`timestep` is for counts of steps, but {place} holds times")
    chosen = table.facts.settle_time_unit(given, {place: stated})
    if unused and not chosen:  # the numbers stay right, as those of any file without a unit
        note(f"{unused}: the lags stay as they are, and `time_unit` names a unit")
    if chosen != stated:
        return 1.0
    if factor != 1 and unit:
        table.notes.append(f"times in {unit.text} were converted to {chosen}")
    return factor


def stated_time_unit(table: CurveTable) -> str | None:
    """Return the unit that the lags get if no argument names one."""
    if table.time_column is None or table.counts(table.time_column):
        return None
    unit = _time_label(table, table.time_column).unit or title_time_unit(table.preamble)
    return unit.as_time[0] if unit and unit.as_time else None


def _time_label(table: CurveTable, column: int) -> Label:
    """A title with a comma passes for two names, and "argon in NVE" states no unit."""
    label = table.label(column)
    return label if _is_timed(label) else Label(label.name)


def to_lags(table: CurveTable, times: Array, dt: float | None, timestep: float | None) -> Array:
    """Return lags from 0, in the file's unit of time, for one run's `times`."""
    column, (spacing, even) = table.time_column, _even_spacing(times)
    if dt or column is None:
        stated = {} if column is None else _stated_spacing(table, column, times, dt or 0.0)
        spacing = table.facts.settle("spacing", "dt", dt, stated, spacing, agree=_same)
        table.notes.append(f"spacing {spacing:g}, as given")
        return spacing * np.arange(len(times), dtype=float)
    source, scale = table.describe(column), timestep or 1.0
    label = table.label(column)
    if label.has_factor and re.search(r"\bt\b|time|lag", label.name):
        raise InputError(
            f"the name of {source} holds a factor, which may be meant either way. Give the time "
            "from row to row with `dt`, or write the factor into the unit, as in 'time (1e-3 ps)'"
        )
    value = scale * spacing if even else "uneven"
    if timestep:
        if (times % 1).any():
            raise InputError(f"`timestep` is for counts of steps, but {source} holds times")
        table.facts["spacing"] = Fact(value, "flag", "timestep")
        source += f" times the timestep {timestep:g}"
    else:
        doubt = (
            f"{source} holds whole numbers, which may be steps, rows or times. Give the time of "
            "one count, which is 1 if they are times"
        )
        said = {source: value} if _holds_times(table, column) else {}
        table.facts.settle("spacing", "timestep", None, said, value, doubt=doubt)
    if even:
        table.notes.append(f"lags from {source}, spacing {scale * spacing:.6g}")
        return scale * spacing * np.arange(len(times), dtype=float)
    gaps = scale * np.diff(times)
    if gaps.min() == 0:
        raise InputError(
            f"line {table.lines[int(gaps.argmin()) + 1]}: the time repeats. Remove the row or, "
            "if times are printed with too few digits, give the spacing with `dt`"
        )
    table.notes.append(f"uneven lags from {source}, spacing {gaps.min():.6g} to {gaps.max():.6g}")
    return np.asarray(scale * (times - times[0]))


def _is_timed(label: Label) -> bool:
    return label.clock == "time" or bool(parse_unit(label.unit_text, table_only=True).as_time)


def _even_spacing(times: Array) -> tuple[float, bool]:
    """Return the spacing of the nearest even grid, and whether the times lie on it."""
    rows = np.arange(len(times)) - (len(times) - 1) / 2
    line = float(rows @ (times - times[0]) / (rows @ rows))
    # Of the grids that fit about equally well, the one with the fewest digits was meant.
    spacings = [float(f"{line:.{digits}g}") for digits in range(1, 16)]
    strays = np.array([np.ptp(times - spacing * rows) for spacing in spacings])
    best = int(np.argmax(strays <= 1.05 * strays.min() + 1e-9 * line))
    return spacings[best], bool(strays[best] < 2 * JITTER * line)


def _holds_times(table: CurveTable, column: int) -> bool:
    """Tell whether the file shows that a column holds times, and refuse one that counts."""
    label, source = table.label(column), table.describe(column)
    if label.unit_text == "dt" or (label.clock == "index" and table.counts(column)):
        raise InputError(f"{source} counts rows or steps: give `dt` or `timestep`")
    if _is_timed(label):
        return True
    if table.counts(column) or (table.whole_numbers[column] and table.compute_axes()):
        raise InputError(f"{source} counts steps: give the MD timestep with `timestep`")
    return table.facts["time_unit"].source != "assumption" or not table.whole_numbers[column]


def _stated_spacing(table: CurveTable, column: int, times: Array, dt: float) -> dict[str, float]:
    """Return what a column says against `dt`, which may replace counts or coarse times."""
    source, (spacing, even) = table.describe(column), _even_spacing(times)
    label, gaps = table.label(column), np.diff(times)
    digit = gaps[gaps > 0].min(initial=np.inf)
    rounded = dt < 0.99 * digit and np.ptp(times - dt * np.arange(len(times))) < 1.01 * digit
    if not even and not rounded:
        advice = ". Give the time of one count with `timestep`" * table.counts(column)
        raise InputError(f"`dt` needs even rows, but {source} has gaps or repeats{advice}")
    if label.clock == "index" and spacing > 1 and table.whole_numbers[column]:
        note(
            f"{source} rises by {spacing:g} a row, and `dt` was taken as the time from row to "
            "row. For the time of one count, give `timestep` instead"
        )
    is_count = table.counts(column) or (table.whole_numbers[column] and not label.unit_text)
    return {} if is_count or label.has_factor or not even else {source: spacing}
