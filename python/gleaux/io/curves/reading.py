"""Reading a curve from any supported file."""

import io
import zipfile
from collections.abc import Callable, Sequence
from functools import partial

from gleaux.arrays import require_positive
from gleaux.curves.kinds import Kernel, Msd, Vacf
from gleaux.defaults import KINDS
from gleaux.errors import InputError
from gleaux.io.curves import columns as choose
from gleaux.io.curves.axes import summed_axes
from gleaux.io.curves.columns import Column
from gleaux.io.curves.extract import extract
from gleaux.io.curves.kind import columns_of_kind, refuse_other_series, stated_kind
from gleaux.io.curves.lammps_log import log_table
from gleaux.io.curves.lammps_output import lammps_table
from gleaux.io.curves.stated_units import kernel_factor, table_unit
from gleaux.io.curves.xvg import name_from_xvg
from gleaux.io.spacing import check_spacing
from gleaux.io.streams import NPY_MAGIC, naming
from gleaux.io.tables.numpy_file import npy_table, npz_table
from gleaux.io.tables.rows import split_rows
from gleaux.io.tables.table import Table
from gleaux.io.tables.workbook import workbook_text
from gleaux.io.text import OLD_WORKBOOK_MAGIC, ZIP_MAGIC, decode, read_bytes
from gleaux.output import FilePath

_NAMES = {"vacf": Vacf.name, "kernel": Kernel.name, "msd": Msd.name}


def read_curve(
    path: FilePath,
    *,
    kind: str | None = None,
    columns: Column | Sequence[Column] | None = None,
    time_column: Column | None = None,
    dt: float | None = None,
    timestep: float | None = None,
    time_unit: str | None = None,
    mass: float | None = None,
    variance: float | None = None,
    axes: int | None = None,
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
        axes: Over how many axes an MSD is summed. By default what the file shows, else 1.

    The result's `notes` tell which columns and spacing were used.
    """
    check_spacing(dt, timestep)
    require_positive(mass=mass, variance=variance)
    if kind not in (None, *KINDS):
        raise InputError(f"unknown kind '{kind}': use {', '.join(KINDS)}")
    if axes not in (None, 1, 2, 3):
        raise InputError(f"--axes must be 1, 2 or 3, not {axes}")
    with naming(path):
        table = _read_table(path, kind)
        lag_column, chosen = _choose_columns(table, columns, time_column, dt is not None, kind)
        kind = kind or stated_kind(table, chosen)
        flags = ("mass", mass, "kernel"), ("variance", variance, "msd"), ("axes", axes, "msd")
        for flag, value, owner in flags:
            if value is not None and kind != owner:
                raise InputError(f"--{flag} goes with --kind {owner}, and this is read as {kind}")
        refuse_other_series(table, chosen, kind)
        unit, factor = table_unit(table, lag_column, time_unit, timestep)
        t, c, error = extract(table, lag_column, chosen, _NAMES[kind], (dt, timestep))
        if kind == "vacf":
            return Vacf(factor * t, c, error, unit, tuple(table.notes))
        make: Callable[..., Kernel | Msd]
        if kind == "msd":
            count = axes or summed_axes(table, chosen, matters=variance is not None)
            if count > 1:
                table.notes.append(f"divided by its {count} axes")
            elif axes is None and len(chosen) == 1:
                table.notes.append("taken as one axis: see --axes")
            scale, make = 1 / count, partial(Msd, variance=variance and variance / factor**2)
        else:
            table.notes.append(
                f"divided by the mass {mass:g}" if mass else "taken as per mass: see --mass"
            )
            scale = kernel_factor(table, chosen[0], unit, factor) / (mass or 1)
            make = Kernel
        error = None if error is None else scale * error
        return make(factor * t, scale * c, error, unit, tuple(table.notes))


def read_vacf(
    path: FilePath,
    *,
    columns: Column | Sequence[Column] | None = None,
    time_column: Column | None = None,
    dt: float | None = None,
    timestep: float | None = None,
    time_unit: str | None = None,
) -> Vacf:
    """Read a VACF as `read_curve` does, and refuse a file whose header names another kind."""
    curve = read_curve(
        path,
        columns=columns,
        time_column=time_column,
        dt=dt,
        timestep=timestep,
        time_unit=time_unit,
    )
    if not isinstance(curve, Vacf):
        with naming(path):
            raise InputError(f"its header says {curve.name}, not VACF: see --kind")
    return curve


def _read_table(path: FilePath, kind: str | None) -> Table:
    content = read_bytes(path)
    if content.startswith(NPY_MAGIC):
        return npy_table(content)
    if content.startswith(ZIP_MAGIC) and _holds_arrays(content):
        return npz_table(content)
    text = (
        workbook_text(content)
        if content.startswith((ZIP_MAGIC, OLD_WORKBOOK_MAGIC))
        else decode(content)
    )
    del content  # as large as the text
    if table := log_table(text, kind):
        return table
    rows = split_rows(text)
    table = lammps_table(rows) or choose.named_table(rows)
    name_from_xvg(table, text)
    return table


def _holds_arrays(content: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return all(name.endswith(".npy") for name in archive.namelist())


def _choose_columns(
    table: Table,
    wanted: Column | Sequence[Column] | None,
    time_column: Column | None,
    has_spacing: bool,
    kind: str | None,
) -> tuple[int | None, list[int]]:
    if len(table.values) < 2:
        raise InputError("the curve is too short: it has a single row")
    if time_column is None:
        lag_column = choose.find_time_column(table, has_spacing)
    else:
        lag_column = choose.resolve(table, time_column)
    if lag_column is None and not has_spacing:
        raise InputError("there is no column of rising times: give the row spacing with --dt")
    if wanted is None:
        return lag_column, choose.find_curve_columns(
            table, lag_column, columns_of_kind(table, kind)
        )
    listed = str(wanted).split(",") if isinstance(wanted, int | str) else wanted
    chosen = [choose.resolve(table, column) for column in listed]
    if not chosen or lag_column in chosen:
        raise InputError(
            "--columns must name the curve's columns, and not the one that holds the lags"
        )
    return lag_column, chosen
