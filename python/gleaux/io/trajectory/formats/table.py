"""A table with a row for each frame of one particle, or for each spot of several tracks."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from gleaux.arrays import Array
from gleaux.curves.tracks import Tracks
from gleaux.errors import InputError, warn
from gleaux.io.tables.rows import ERROR_CELL, split_rows
from gleaux.io.tables.table import Table, to_table
from gleaux.io.text import decode, table_bytes
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.table_columns import TableColumns
from gleaux.io.trajectory.frames import Batch, Integers, spans

# The share of the spacing by which a camera's time stamps may jitter, or a table round them.
_JITTER = 0.05
# Tracks are laid out with their gaps, and so many places take about a GB.
_MAX_PLACES = 20_000_000


def _read(file: Input) -> Iterator[Batch]:
    table, columns = _table(file)
    header, clock, needed = columns.header, columns.clock, columns.values + columns.clocks
    if columns.particle is not None:  # a tracker also lists the spots that it lost or did not link
        ids = table.values[:, columns.particle]
        ids[(ids == -1) & (ids >= 0).any()] = np.nan
        table.keep(~np.isnan(table.values[:, [columns.particle, *columns.values]].sum(axis=1)))
    if not len(table.values):
        raise InputError("no row of this table has both a track and its values")
    finite = np.isfinite(table.values[:, needed]).all(axis=1)
    _refuse(table, ~finite, "a value is missing or not finite")
    labels, axes = _sort_by_track(table, columns), len(header.axes)
    values = table.values[:, columns.values] * columns.scales
    ticks = table.values[:, columns.clocks[0]] if clock else np.arange(len(labels), dtype=float)
    frames, spacing = _frames(ticks, labels, table, by_rows=clock != "index" and not labels.any())
    count, tracks = frames.max() + 1, labels.max() + 1
    if count * tracks == len(frames):
        values = values.reshape(tracks, count, -1, axes).swapaxes(0, 1)
        values, ticks = values.reshape(count, -1, axes), ticks[:count]
    else:
        if columns.particle is None:
            warn(f"{count - len(frames)} frame(s) are missing, and all pairs of the others count")
        parts = np.split(values, values.shape[1] // axes, axis=1)
        series = np.concatenate([labels + k * tracks for k in range(len(parts))])
        header.tracks = Tracks(series, np.tile(frames, len(parts)), np.concatenate(parts))
        values, ticks = np.empty((count, 0, 1)), ticks.min() + spacing * np.arange(count)
    steps = ticks if clock == "step" else np.nan
    if clock == "time" and columns.step is not None and not header.tracks:
        steps = table.values[:count, columns.step]
    scale = columns.time_factor if clock == "time" else np.nan
    batch = Batch.of(header, values, 0, steps, scale * ticks, 0, scale * _JITTER * spacing)
    batch.place_of = lambda number: f"line {table.lines.take(number - 1, mode='clip')}"
    return (batch[span] for span in spans(count, values[0].size))


def _refuse(table: Table, bad: ArrayLike, cause: str) -> None:
    if np.any(bad):
        raise InputError(f"line {table.lines[np.argmax(bad)]}: {cause}")


def _table(file: Input) -> tuple[Table, TableColumns]:
    text = decode(table_bytes(file.stream))
    if cell := ERROR_CELL.search(text):  # a row of them would pass for a title
        line = text.count("\n", 0, cell.start()) + 1
        raise InputError(f"line {line}: {cell[0]!r} is not a number")
    try:
        table = to_table(rows := split_rows(text))
    except InputError as fault:
        raise InputError(f"{fault} (read as a table, being in no other known format)") from None
    columns = TableColumns(table, file.quantity, rows)
    # Tracks come in any order, so a damaged first row need not lead into its columns. But a line
    # with half of a row's numbers, below the columns' names, is no title.
    if columns.header.facts["columns"].source == "file" and len(rows.preamble) > 1:
        above, first = (
            sum(map(rows.dialect.is_number, filter(None, rows.dialect.fields(line))))
            for line in (rows.preamble[-1], rows[0])
        )
        if 2 * above >= first and rows.preamble[-1][0] not in "#@&%!/":
            line = text.count("\n", 0, text.index(rows.preamble[-1])) + 1
            raise InputError(f"line {line}: the first row, {rows.preamble[-1][:60]!r}, is damaged")
    return table, columns


def _sort_by_track(table: Table, columns: TableColumns) -> Integers:
    """Put the rows in order of track and time, and return their tracks as 0, 1 and so on."""
    labels = np.zeros(len(table.values), dtype=np.int64)
    if columns.particle is not None:
        labels = np.unique(table.values[:, columns.particle], return_inverse=True)[1]
    if not columns.clock:
        if labels.any():
            raise InputError("this table holds several tracks, and no column 'frame' or 'time'")
        return labels
    ticks = table.values[:, columns.clocks[0]]
    if labels.any() or (columns.particle is not None and len(np.unique(ticks)) == len(ticks)):
        order = np.lexsort((ticks, labels))
        table.values, table.lines = table.values[order], table.lines[order]
        return labels[order]
    if len(ticks) > 2 and np.median(np.diff(ticks)) == 0:
        raise InputError("this table has several rows for each time, and no column 'particle'")
    again = (ticks <= ticks[0]) & (np.arange(len(ticks)) > 1)
    _refuse(table, again, "the time starts again: save each series in its own file")
    return labels


def _frames(ticks: Array, labels: Integers, table: Table, by_rows: bool) -> tuple[Integers, float]:
    """Return each row's frame, and the ticks between frames. Gaps must be whole frames.

    Where `by_rows` allows it, a series off that grid is left for the checks of any trajectory.
    """
    gaps, within = np.diff(ticks), np.diff(labels) == 0
    usual = float(np.quantile(gaps[within], 0.5, method="lower")) if within.any() else 1.0
    counts = np.round(gaps / (usual or 1))
    off = within & ((counts < 1) | (np.abs(gaps - counts * usual) > 2 * _JITTER * usual))
    if by_rows and off.any():
        return np.arange(len(ticks)), usual
    _refuse(table, np.append(False, off), f"uneven frames: most in a track are {usual:g} apart")
    spacing = gaps[within].sum() / counts[within].sum() if within.any() else usual
    starts = np.round((ticks - ticks.min()) / spacing)
    ages = np.cumsum([0, *within * counts])
    first = np.searchsorted(labels, labels)
    frames = starts[first] + ages - ages[first]
    if max(frames.max(), ages[-1]) > _MAX_PLACES:
        raise InputError(f"with their gaps, the tracks span more than {_MAX_PLACES} frames")
    return frames.astype(np.int64), spacing


# Text in UTF-16, or any other without control bytes.
_SIGNATURE = rb"\xff\xfe|\xfe\xff|\0?([\t-~]\0){8}|[^\x00-\x08]*\Z"
FORMAT = Format("table", _SIGNATURE, _read, topology=False)
