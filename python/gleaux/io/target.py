"""The target of a match: a curve file, perhaps with a curve for each axis, or a model file."""

import re
import sys
import warnings
from copy import deepcopy
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gleaux.curves.kinds import Kernel, Msd, Vacf, mean_curve
from gleaux.errors import InputError
from gleaux.io.curves.axes import axis_columns
from gleaux.io.curves.columns import choose_time_column
from gleaux.io.curves.options import CurveOptions
from gleaux.io.curves.reading import curve_in, read_table
from gleaux.io.curves.table import CurveTable
from gleaux.io.streams import naming
from gleaux.model import Model, load
from gleaux.output import FilePath

_MODEL_START = re.compile(rb"(\xef\xbb\xbf)?(\s|#[^\n]*\n)*+gleaux\s+\d+\s")
# A curve is the mean or the sum of some axes if it is that to this share of its height.
# That leaves room for columns that were rounded, or each scaled to start at 1.
_SAME_SHAPE = 0.02

AxisCurves = dict[str, Vacf | Kernel | Msd]


class TargetFile(NamedTuple):
    """The file's curve or model, and its curves along single axes, if it has any."""

    whole: Vacf | Kernel | Msd | Model
    axes: AxisCurves


def is_model_file(path: FilePath) -> bool:
    """Tell from its content."""
    if not Path(path).is_file():
        return False
    with naming(path), Path(path).open("rb") as file:
        return bool(_MODEL_START.match(file.read(2**16)))


def read_target(path: FilePath, reading: dict[str, Any], has_window: bool = False) -> TargetFile:
    """Read either kind of file. `reading` holds the arguments of `read_curve`. Columns that it
    names are averaged, whatever their axes.

    A match's window is in the script's unit, which is not known yet. With one, the curve ends at
    its first blank, and the match cuts a longer window to that end.
    """
    if is_model_file(path):
        return TargetFile(load(path), {})
    options = CurveOptions(**reading, window=sys.float_info.min if has_window else None)
    with naming(path):
        table = read_table(path, options.kind)
        choose_time_column(table, options.time_column, options.dt is not None)
        if options.columns is not None or not (families := axis_columns(table)):
            return TargetFile(curve_in(table, options), {})
        try:
            whole = curve_in(deepcopy(table), options)
        except (
            InputError
        ):  # it has no column for the mean, or axes that the reader will not average
            if len(families) > 1:
                raise
            axes = _axis_curves(table, families[0], options)
            return TargetFile(mean_curve(list(axes.values())), axes)
        return TargetFile(whole, _axes_behind(whole, table, families, options))


def _axis_curves(table: CurveTable, columns: dict[str, int], options: CurveOptions) -> AxisCurves:
    curves = {a: curve_in(deepcopy(table), options.of_axis(k + 1)) for a, k in columns.items()}
    if len({(type(curve), curve.t.tobytes()) for curve in curves.values()}) > 1:
        raise InputError("the curves of its axes have different lags: choose some with `columns`")
    return curves


def _axes_behind(
    whole: Vacf | Kernel | Msd,
    table: CurveTable,
    families: list[dict[str, int]],
    options: CurveOptions,
) -> AxisCurves:
    """Return the axes whose mean or sum a curve is. The notes on their reading are its own."""
    for columns in families:
        try:
            with warnings.catch_warnings(action="ignore"):
                axes = _axis_curves(table, columns, options)
        except InputError:  # columns of another quantity, or axes that only pass as their mean
            continue
        if _is_made_of(whole, axes):
            return axes
    return {}


def _is_made_of(whole: Vacf | Kernel | Msd, axes: AxisCurves) -> bool:
    mean = mean_curve(list(axes.values()))
    if type(mean) is not type(whole) or len(mean.c) != len(whole.c):
        return False
    factors = [whole.c[0] / mean.c[0]] if isinstance(whole, Vacf) else [1, len(axes)]
    gap = min(np.abs(whole.c - factor * mean.c).max() for factor in factors)
    return bool(gap < _SAME_SHAPE * np.abs(whole.c).max())
