"""A table with a row for each frame of one particle, or for each spot of several tracks."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gleaux.arrays import Array
from gleaux.curves.tracks import Tracks
from gleaux.errors import InputError, note
from gleaux.io.tables.rows import ERROR_CELL, Rows, split_rows
from gleaux.io.tables.table import Table, to_table
from gleaux.io.text import decode, table_bytes
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.table_columns import TableColumns
from gleaux.io.trajectory.frames import Batch, Integers, spans

# Time stamps jitter, and tables round them. One gap may be off by this share of the spacing,
_JITTER = 1 / 3
# but the mean of so many gaps in a row only by this share: more is a change of the frame rate.
_STRETCH, _RATE_CHANGE = 16, 0.1
# How TrackMate, R and databases write the track of a spot that has none.
_NO_VALUE = re.compile(r"(?<![^\s,;\"])(?:None|NA|null|NULL)(?![^\s,;\"])")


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
    frames, spacing = _frames(ticks, labels, table, clock)
    count, tracks = len(ticks) if frames is None else frames.max() + 1, labels.max() + 1
    if frames is None or count * tracks == len(frames):
        values = values.reshape(tracks, count, -1, axes).swapaxes(0, 1)
        values, ticks = values.reshape(count, -1, axes), ticks[:count]
        if frames is not None and clock == "time":
            ticks = ticks[0] + spacing * np.arange(count)
    else:
        if columns.particle is None:
            note(f"{count - len(frames)} frame(s) are missing, and all pairs of the others count")
        parts = np.split(values, values.shape[1] // axes, axis=1)
        series = np.concatenate([labels + k * tracks for k in range(len(parts))])
        header.tracks = Tracks(series, np.tile(frames, len(parts)), np.concatenate(parts))
        count, values, ticks = 2, np.empty((2, 0, 1)), spacing * np.arange(2)
    steps = ticks if clock == "step" else np.nan
    if clock == "time" and columns.step is not None and not header.tracks:
        steps = table.values[:count, columns.step]
    scale = columns.time_factor if clock == "time" else np.nan
    batch = Batch.of(header, values, 0, steps, scale * ticks, 0, scale * _RATE_CHANGE / 2 * spacing)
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
        table, rows = _parsed(text)
    except InputError as fault:
        raise InputError(f"{fault} (read as a table, being in no other known format)") from None
    columns = TableColumns(table, file.quantity, rows, file.layout.columns)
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


def _parsed(text: str) -> tuple[Table, Rows]:
    """Among numbers, a word for no value is NaN. Among labels, it stays one of them."""
    try:
        return to_table(rows := split_rows(text)), rows
    except InputError:
        if not _NO_VALUE.search(text):
            raise
    return to_table(rows := split_rows(_NO_VALUE.sub("nan", text))), rows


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


def _frames(
    ticks: Array, labels: Integers, table: Table, clock: str | None
) -> tuple[Integers | None, float]:
    """Return each row's frame, and the ticks between frames. Gaps must be whole frames.

    A single series off that grid has no frames here, and is left for the checks of any trajectory.
    """
    gaps, within = np.diff(ticks), np.diff(labels) == 0
    by_rows = clock != "index" and not labels.any()
    if not by_rows:
        cause = "its track has two spots in the same frame, as where it splits or merges"
        _refuse(table, np.append(False, within & (gaps == 0)), f"{cause}: label each branch apart")
    usual = float(np.quantile(gaps[within], 0.5, method="lower")) if within.any() else 1.0
    if clock == "time" and (single := within & (np.abs(gaps - usual) < usual / 2)).any():
        usual = float(gaps[single].mean())
    counts = np.round(gaps / (usual or 1))
    off = within & ((counts < 1) | _off_grid(gaps / (usual or 1), counts, within, clock == "time"))
    if by_rows and off.any():
        return None, usual
    _refuse(table, np.append(False, off), f"uneven frames: most in a track are {usual:g} apart")
    spacing = gaps[within].sum() / counts[within].sum() if within.any() else usual
    starts = np.round((ticks - ticks.min()) / spacing)
    ages = np.cumsum([0, *within * counts])
    first = np.searchsorted(labels, labels)
    frames = starts[first] + ages - ages[first]
    if max(frames.max(), ages[-1]) > 2**53:
        raise InputError("the gaps in the tracks are too long to be counted in frames")
    return frames.astype(np.int64), spacing


def _off_grid(gaps: Array, counts: Array, within: ArrayLike, jitter: bool) -> NDArray[np.bool_]:
    """Tell which gaps, in units of the usual one, are not their counts of frames."""
    excess = np.where(within, gaps - counts, 0)
    if not jitter:
        return np.abs(excess) > _RATE_CHANGE
    # The usual gap is only an estimate, which cannot count the frames of a long one.
    excess[counts > _STRETCH] = 0
    sums = np.cumsum(excess)
    sums[_STRETCH:] = sums[_STRETCH:] - sums[:-_STRETCH]
    return np.asarray((np.abs(excess) > _JITTER) | (np.abs(sums) > _STRETCH * _RATE_CHANGE))


# Text in UTF-16, or any other without control bytes.
_SIGNATURE = rb"\xff\xfe|\xfe\xff|\0?([\t-~]\0){8}|[^\x00-\x08]*\Z"
FORMAT = Format("table", _SIGNATURE, _read, options=("columns",))
