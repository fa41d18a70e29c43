"""A table with a row for each frame: one particle's velocities or positions, or those of a few."""

import re
from collections.abc import Iterator

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.tables.lines import Numbers
from gleaux.io.tables.rows import split_rows
from gleaux.io.tables.table import to_table
from gleaux.io.text import decode
from gleaux.io.trajectory.batches import Batch
from gleaux.io.trajectory.frames import Frame, Labels, Quantity, numbered
from gleaux.io.trajectory.stated_units import seconds_per
from gleaux.io.trajectory.table_columns import Layout, find_layout

# The share of the spacing by which a camera's time stamps may jitter, or a table round them.
_JITTER = 0.05
# In so many rows, a velocity has long forgotten its start, and a position has not.
_LONG_SERIES = 200
_ERROR_CELL = re.compile(r"#(DIV/0!|N/A|VALUE!|REF!|NUM!|NAME\?)")


def table_batches(content: bytes, quantity: Quantity) -> Iterator[Batch]:
    """Yield a frame for each row, or for each set of rows with the same time."""
    text = decode(content)
    if cell := _ERROR_CELL.search(text):  # its row would pass for a comment
        line = text.count("\n", 0, cell.start()) + 1
        raise InputError(f"line {line}: {cell[0]!r} is not a number")
    try:
        table = to_table(split_rows(text))
    except InputError as fault:
        raise InputError(f"{fault} (read as a table, being in no other known format)") from None
    layout = find_layout(table, quantity)
    values = table.values[:, layout.values]
    clocks = [column for column in (layout.time, layout.step, layout.index) if column is not None]
    if (bad := ~np.isfinite(table.values[:, layout.values + clocks]).all(axis=1)).any():
        raise InputError(f"line {table.lines[int(bad.argmax())]}: a value is missing or not finite")
    rows = _rows_by_frame(table.values, layout, clocks)
    values = values[rows].reshape(len(rows), -1, len(layout.axes))
    if quantity is Quantity.velocities and not layout.named:
        _warn_of_positions(values)
    heads = table.values[rows[:, 0]]
    if clocks and (again := heads[2:, clocks[0]] <= heads[0, clocks[0]]).any():
        line = table.lines[rows[int(again.argmax()) + 2, 0]]
        raise InputError(f"line {line}: the time starts again: save each series in its own file")
    if layout.index is not None and layout.time is None and layout.step is None:
        _check_index(heads[:, layout.index], table.lines[rows[:, 0]])
    shared = Frame("", numbered(values.shape[1]), values[0], axes=layout.axes)
    shared.time_unit, shared.velocity_seconds = layout.time_unit, seconds_per(layout.value_unit)
    shared.note = "columns " + ", ".join(str(column + 1) for column in layout.values[:6])
    batch = Batch.like(shared, values, lambda frame: f"line {table.lines[rows[frame, 0]]}")
    if layout.step is not None:
        batch.steps = heads[:, layout.step]
    if layout.time is not None:
        batch.times = layout.time_factor * heads[:, layout.time]
        if len(batch) > 1:
            batch.time_digits = np.full(len(batch), _JITTER * np.median(np.diff(batch.times)))
    yield from batch.pieces()


def _rows_by_frame(values: Array, layout: Layout, clocks: list[int]) -> Labels:
    """Return the table's rows as [frame, particle]."""
    rows: Labels = np.arange(len(values))
    if layout.particle is None:
        if clocks and len(rows) > 2 and np.median(np.diff(values[:, clocks[0]])) == 0:
            raise InputError(
                "this table has several rows for each time, and no column 'id' or 'particle'"
            )
        return rows[:, None]
    labels, counts = np.unique(values[:, layout.particle], return_counts=True)
    if len(labels) == 1:
        return rows[:, None]
    if len(set(counts)) == 1 and clocks:
        rows = np.argsort(values[:, layout.particle], kind="stable").reshape(len(labels), -1).T
        if (values[rows, clocks[0]] == values[rows[:, :1], clocks[0]]).all():
            return rows
    raise InputError(
        f"this table holds {len(labels)} tracks that do not cover the same frames: "
        "save one track in a file of its own"
    )


def _check_index(index: Array, lines: Numbers) -> None:
    gaps = np.diff(index)
    if len(gaps) and (uneven := (gaps != gaps[0]) | (gaps <= 0)).any():
        k = int(uneven.argmax())
        raise InputError(
            f"line {lines[k + 1]}: uneven frames or a gap: {index[k + 1]:g} follows {index[k]:g}"
        )


def _warn_of_positions(values: Array) -> None:
    lag = len(values) // 10
    if (
        len(values) >= _LONG_SERIES
        and np.mean(values[lag:] * values[:-lag]) > np.mean(values**2) / 2
    ):
        warn("these columns change as slowly as positions do, from which 'gleaux msd' works")
