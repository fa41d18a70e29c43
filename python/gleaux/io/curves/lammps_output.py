"""What LAMMPS' averaging fixes write: ave/correlate, ave/correlate/long, ave/time and print."""

import re

import numpy as np

from gleaux.curves.facts import Fact
from gleaux.errors import InputError, note
from gleaux.io.curves.likeness import chunks_differ
from gleaux.io.curves.table import CurveTable
from gleaux.io.tables.rows import Rows
from gleaux.io.tables.table import to_table
from gleaux.native import core

_BLOCK_HEAD = re.compile(r"\s*(\d+)\s+(\d+)\s*")


def lammps_table(rows: Rows) -> CurveTable | None:
    """Return the table in the output of one of those fixes, or None for any other file."""
    if any(line.startswith("# Timestep:") for line in rows.preamble):
        return _correlate_long(rows)
    title = " ".join(rows.preamble)
    if "Chunk-averaged" in title:
        raise InputError("this is a profile over chunks, from fix ave/chunk, and no curve in time")
    if _starts_with_block(rows):
        is_series = len(rows[1].split()) < 4 or "Time-averaged" in title
        return _vector_series(rows) if is_series else _correlate(rows)
    if "Time-averaged data for fix" in title or "Fix print output" in title:
        return _series(CurveTable.of(to_table(rows, blanks=True)))
    return None


def _starts_with_block(rows: Rows) -> bool:
    """Look for a line "step count" followed by rows numbered from 1."""
    if len(rows) < 3 or not _BLOCK_HEAD.fullmatch(rows[0]):
        return False
    first, second = rows[1].split(), rows[2].split()
    titled = any("Number-of-" in line for line in rows.preamble)
    goes_on = second[:1] == ["2"] or len(second) == 2  # the next row, or the next block
    return (titled or len(first) >= 4) and first[:1] == ["1"] and goes_on


def _complete_blocks(rows: Rows) -> list[tuple[int, Rows]]:
    """Return each block's step and rows."""
    blocks, start = [], 0
    while start < len(rows):
        if not (head := _BLOCK_HEAD.fullmatch(rows[start])):
            raise InputError(f"line {rows.numbers[start]}: expected a block's step and row count")
        step, stop = int(head[1]), start + 1 + int(head[2])
        if stop > len(rows):
            note(f"the block of step {step} is truncated and was left out")
            break
        blocks.append((step, rows[start + 1 : stop]))
        start = stop
    if not blocks or not blocks[-1][1]:
        raise InputError("the file is truncated: it has no complete block")
    return blocks


def _correlate(rows: Rows) -> CurveTable:
    step, block = _complete_blocks(rows)[-1]
    table = CurveTable.of(to_table(block))
    counted = table.values[:, 2] > 0
    if counted.sum() < 2:
        raise InputError(f"the last complete block, of step {step}, has no counts at any lag")
    table.keep(counted)
    table.names[:3] = ["Index", "TimeDelta", "Ncount"]
    table.time_column, table.columns = 1, _autocorrelations(table, 3)
    table.notes.append(f"fix ave/correlate output: the block of step {step}")
    if not counted.all():
        table.notes.append(f"{(~counted).sum()} lags without counts were left out")
    return table


def _correlate_long(rows: Rows) -> CurveTable:
    text, marks = rows.text, rows.matching("# Timestep:")
    starts = [*np.searchsorted(rows.numbers, marks).tolist(), len(rows.numbers)]
    sizes = np.diff(starts)
    last = len(marks) - 1
    # A later block never has fewer lags, and LAMMPS ends each line.
    if last > 0 and (sizes[last] < sizes[last - 1] or text[text.rfind("\n") :].strip()):
        note(f"the block at line {marks[last]} is truncated and was left out")
        last -= 1
    if sizes[last] < 2:
        raise InputError("the file is truncated: it has no complete block with several lags")
    table = CurveTable.of(to_table(rows[starts[last] : starts[last + 1]]))
    header = next((line.split()[1:] for line in rows.preamble if line.startswith("# Time ")), [])
    width = table.values.shape[1]
    table.names = header if len(header) == width else ["Time"] + [""] * (width - 1)
    table.time_column, table.columns = 0, _autocorrelations(table, 1)
    step = re.findall(r"(?m)^# Timestep:(.*)", text)[last].strip()
    table.notes.append(f"fix ave/correlate/long output: the block of step {step}")
    return table


def _autocorrelations(table: CurveTable, first: int) -> list[int]:
    """Return the value columns if they are plainly components of one velocity, else none."""
    columns = list(range(first, len(table.names)))
    if len(columns) == 1:
        return columns
    pairs = {k: table.names[k].split("*") for k in columns}
    own = [k for k, pair in pairs.items() if len(pair) == 2 and pair[0] == pair[1]]
    stems = {re.sub(r"(\[\d+\]|[xyz])$", "", pairs[k][0]) for k in own}
    return [k for k in own if table.values[0, k] != 0] if len(stems) == 1 else []


def _vector_series(rows: Rows) -> CurveTable:
    """Turn the blocks of ``fix ave/time ... mode vector`` into rows."""
    blocks = _complete_blocks(rows)
    tables = [to_table(block) for _, block in blocks]
    if len({table.values.shape for table in tables}) > 1:
        raise InputError("fix ave/time in mode vector must write as many rows or chunks each time")
    arrays = np.array([table.values[:, 1:] for table in tables])
    chunks, unlike = arrays.shape[1], ""
    if arrays.shape[2] == 1:
        series, names = arrays[:, :, 0], [f"row {k + 1}" for k in range(chunks)]
    else:  # compute vacf/chunk or msd/chunk
        series, names = arrays.mean(axis=1), CurveTable.of(tables[0]).names[1:]
        if chunks_differ(arrays[:, :, :3]):
            unlike = f"the {chunks} chunks do not move alike: give each species its own compute"
        if chunks > 1:
            note(f"the curve is the mean of {chunks} chunks")
    values = np.column_stack([[step for step, _ in blocks], series])
    lines, whole = np.array([table.lines[0] for table in tables]), [True] + [False] * len(names)
    names = ["TimeStep", *names]
    table = CurveTable(values, lines, [], rows.preamble, whole, names, unlike=unlike)
    if arrays.shape[2] > 1:
        table.facts["particles"] = Fact("centres", "file", "its chunks")
    return _series(table)


def _series(table: CurveTable) -> CurveTable:
    width = len(table.names)
    if width <= 6:  # more could hold another species
        table.columns = table.compute_axes()
    if table.names[-1].endswith(("[3]", "[4]")) and width in (2, 4):
        table.columns = choose_axes(table, list(range(1, width)))
    if not any(table.names) and width > 1 and table.whole_numbers[0]:
        table.names[0] = "step"
    table.notes.append("fix ave/time or fix print output")
    return table


def choose_axes(table: CurveTable, columns: list[int]) -> list[int]:
    """Of the columns of one compute vacf or msd, return the axes, or else the total."""
    if len({re.sub(r".* |\[\d\]$", "", table.names[k]) for k in columns}) != 1:
        return []
    axes = [k for k in columns if not table.names[k].endswith("[4]")]
    if len(axes) in (3, len(columns)):
        # In 2d the z column is zero. A column of NaN is kept, so that the error can name it.
        sizes = np.fmax.reduce(np.abs(table.values[:, axes]))
        return [axes[k] for k in core.moving_axes(sizes.tolist())]
    table.notes.append("the fourth value of compute vacf or msd is a sum over the axes")
    return [k for k in columns if k not in axes]
