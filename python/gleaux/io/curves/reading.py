"""Reading a curve from any supported file."""

import math
from collections.abc import Sequence
from dataclasses import replace

from gleaux.arguments import positive_if_given, require_path
from gleaux.curves.facts import Fact
from gleaux.curves.kinds import Kernel, Msd, Vacf
from gleaux.errors import InputError
from gleaux.io.curves import scale
from gleaux.io.curves.columns import Column, choose_curve_columns, choose_time_column
from gleaux.io.curves.extract import extract
from gleaux.io.curves.kind import refuse_other_series, settle_kind
from gleaux.io.curves.lammps_log import log_table
from gleaux.io.curves.lammps_output import lammps_table
from gleaux.io.curves.options import CurveOptions
from gleaux.io.curves.subject import settle_subject
from gleaux.io.curves.table import CurveTable
from gleaux.io.curves.xvg import name_from_xvg
from gleaux.io.streams import NPY_MAGIC, naming
from gleaux.io.tables.numpy_file import NPZ_START, numpy_table
from gleaux.io.tables.rows import split_rows
from gleaux.io.tables.table import to_table
from gleaux.io.tables.workbook import workbook_text
from gleaux.io.text import OLD_WORKBOOK_MAGIC, ZIP_MAGIC, decode, read_bytes
from gleaux.output import FilePath
from gleaux.quantities import Scalar, UnitName

_CURVES: dict[str, type[Vacf | Kernel | Msd]] = {"vacf": Vacf, "kernel": Kernel, "msd": Msd}


def read_curve(
    path: FilePath,
    *,
    kind: str | None = None,
    columns: Column | Sequence[Column] | None = None,
    time_column: Column | None = None,
    dt: Scalar | None = None,
    timestep: Scalar | None = None,
    time_unit: UnitName | None = None,
    mass: Scalar | None = None,
    variance: Scalar | None = None,
    axes: int | None = None,
    first_lag: Scalar | None = None,
    window: Scalar | None = None,
) -> Vacf | Kernel | Msd:
    """Read a curve, recognising the format from the content. ``-`` is standard input.

    Args:
        kind: "vacf", "kernel" or "msd". By default what the file's header says, else a VACF.
        columns: The curve's columns, by name or from 1. Several are averaged.
        time_column: The column of lags, where it is neither the first nor so named.
        dt: The spacing of the rows, for a file without times.
        timestep: The MD timestep, for a file that counts steps.
        time_unit: The unit of the lags, where the file does not say.
        mass: For a kernel that is not yet per mass.
        variance: kT/m, for an MSD that starts after the ballistic regime.
        axes: Over how many axes an MSD is summed. By default what the file shows.
        first_lag: The lag of the first row, where its time is not that lag.
        window: The largest lag that will be used. The curve ends at a blank beyond it.

    An argument overrules the file, and a factor that neither settles is an `InputError`. The
    result's `facts` give the source of each choice, and its `notes` what was done to the numbers.
    Quantities of OpenMM or pint are converted to the units of the file.
    """
    require_path(path, "path")
    lags = time_column, dt, timestep, time_unit
    options = CurveOptions(kind, columns, *lags, mass, variance, axes, first_lag, window)
    with naming(path):
        table = read_table(path, kind)
        choose_time_column(table, time_column, dt is not None)
        return curve_in(table, options)


def curve_in(table: CurveTable, options: CurveOptions) -> Vacf | Kernel | Msd:
    """Return the curve in a table whose column of lags is settled. That uses the table up."""
    has_variance = options.variance is not None
    choose_curve_columns(table, options.columns, options.kind)
    kind = settle_kind(table, options.kind)
    for argument, owner in (("mass", "kernel"), ("variance", "msd"), ("axes", "msd")):
        if getattr(options, argument) is not None and kind != owner:
            raise InputError(f"`{argument}` goes with `kind='{owner}'`, and this is read as {kind}")
    refuse_other_series(table, kind)
    settle_subject(table)
    time_unit, lag_factor = options.settle_time_unit(table)
    end = (positive_if_given(options.window, "window", time_unit) or math.inf) / lag_factor
    times = options.file_times(time_unit, lag_factor)
    t, c, error = extract(table, _CURVES[kind].name, **times, window=end)
    factor, unit = 1.0, scale.value_unit(table, kind, has_variance)
    if kind == "kernel":
        mass = positive_if_given(options.mass, "mass", scale.mass_unit(unit))
        factor = scale.kernel_factor(table, unit, mass, lag_factor)
    elif kind == "msd":
        factor = 1 / scale.summed_axes(table, options.axes, has_variance)
    elif scale.is_mean_over_axes(table):
        table.facts["axes"] = Fact(1, "file", "the title")
    more = {"variance": options.curve_variance(unit, time_unit, lag_factor)} if has_variance else {}
    t *= lag_factor  # in place, as a table may be large
    c *= factor
    error = None if error is None else factor * error
    curve = _CURVES[kind](t, c, error, time_unit, tuple(table.notes), **more)
    curve.facts.update(table.facts)
    if (spacing := curve.facts["spacing"]).value != "uneven":
        curve.facts["spacing"] = replace(spacing, value=lag_factor * spacing.value)
    return curve


def read_vacf(
    path: FilePath,
    *,
    columns: Column | Sequence[Column] | None = None,
    time_column: Column | None = None,
    dt: Scalar | None = None,
    timestep: Scalar | None = None,
    time_unit: UnitName | None = None,
    first_lag: Scalar | None = None,
    window: Scalar | None = None,
) -> Vacf:
    """Read a VACF as `read_curve` does, and refuse a file whose header names another kind."""
    curve = read_curve(
        path,
        columns=columns,
        time_column=time_column,
        dt=dt,
        timestep=timestep,
        time_unit=time_unit,
        first_lag=first_lag,
        window=window,
    )
    if not isinstance(curve, Vacf):
        with naming(path):
            raise InputError(f"its header says {curve.name}, not VACF: see `kind`")
    return curve


def read_table(path: FilePath, kind: str | None) -> CurveTable:
    """Return the numbers and names in a file of any format."""
    table = _read_table(path, kind)
    if len(table.values) < 2:
        raise InputError("the curve is too short: it has a single row")
    return table


def _read_table(path: FilePath, kind: str | None) -> CurveTable:
    content = read_bytes(path)
    if content.startswith(NPY_MAGIC) or NPZ_START.match(content):
        return CurveTable.of(numpy_table(content))
    is_workbook = content.startswith((ZIP_MAGIC, OLD_WORKBOOK_MAGIC))
    text = workbook_text(content) if is_workbook else decode(content)
    del content  # as large as the text
    if table := log_table(text, kind):
        return table
    rows = split_rows(text)
    table = lammps_table(rows) or CurveTable.of(to_table(rows, blanks=True))
    name_from_xvg(table, rows)
    return table
