"""What LAMMPS' averaging fixes write: ave/correlate, ave/correlate/long, ave/time and print."""

import bisect
import re

import numpy as np

from gleaux.errors import InputError, warn
from gleaux.io.curves.columns import named_table
from gleaux.io.tables.rows import Rows
from gleaux.io.tables.table import Table, to_table


def lammps_table(text: str, rows: Rows) -> Table | None:
    """Return the table in the output of one of those fixes, or None for any other file."""
    if any(line.startswith("# Timestep:") for line in rows.preamble):
        return _correlate_long(text, rows)
    if _starts_with_block(rows):
        return _correlate(rows) if rows.width(1) >= 4 else _vector_series(rows)
    title = " ".join(rows.preamble)
    if "Time-averaged data for fix" in title or "Fix print output" in title:
        return _vacf_series(named_table(rows))
    return None


def _starts_with_block(rows: Rows) -> bool:
    """Look for a line "step count" followed by rows numbered from 1."""
    heads = [text.split() for text in rows.texts[:3]]
    if len(heads) < 3 or len(heads[0]) != 2 or not all(word.isdigit() for word in heads[0]):
        return False
    titled = any("Number-of-" in line for line in rows.preamble)
    return (titled or len(heads[1]) >= 4) and [heads[1][0], heads[2][0]] == ["1", "2"]


def _complete_blocks(rows: Rows) -> list[tuple[int, Rows]]:
    """Return each block's step and rows."""
    blocks, start = [], 0
    while start < len(rows.texts):
        head = rows.texts[start].split()
        if len(head) != 2 or not all(word.isdigit() for word in head):
            raise InputError(f"line {rows.lines[start]}: expected a block's step and row count")
        stop = start + 1 + int(head[1])
        if stop > len(rows.texts):
            warn(f"the block of step {head[0]} is truncated and was left out")
            break
        blocks.append((int(head[0]), rows.part(start + 1, stop)))
        start = stop
    if not blocks or not blocks[-1][1].texts:
        raise InputError("the file is truncated: it has no complete block")
    return blocks


def _correlate(rows: Rows) -> Table:
    step, block = _complete_blocks(rows)[-1]
    table = named_table(block)
    counted = table.values[:, 2] > 0
    if counted.sum() < 2:
        raise InputError(f"the last complete block, of step {step}, has no counts at any lag")
    table.values, table.lines = table.values[counted], np.array(table.lines)[counted].tolist()
    width = table.values.shape[1]
    values = table.names[3:] or [""] * (width - 3)
    table.names = ["Index", "TimeDelta", "Ncount", *values]
    table.time_column, table.columns = 1, _autocorrelations(table, 3)
    table.notes.append(f"fix ave/correlate output: the block of step {step}")
    if not counted.all():
        table.notes.append(f"{(~counted).sum()} lags without counts were left out")
    return table


def _correlate_long(text: str, rows: Rows) -> Table:
    lines = text.split("\n")
    marks = [k for k, line in enumerate(lines, 1) if line.startswith("# Timestep:")]
    starts = [*(bisect.bisect(rows.lines, mark) for mark in marks), len(rows.lines)]
    sizes = np.diff(starts)
    last = len(marks) - 1
    # A later block never has fewer lags, and LAMMPS ends each line.
    if last > 0 and (sizes[last] < sizes[last - 1] or lines[-1].strip()):
        warn(f"the block at line {marks[last]} is truncated and was left out")
        last -= 1
    if sizes[last] < 2:
        raise InputError("the file is truncated: it has no complete block with several lags")
    table = to_table(rows.part(starts[last], starts[last + 1]))
    header = next((line.split()[1:] for line in rows.preamble if line.startswith("# Time ")), [])
    width = table.values.shape[1]
    table.names = header if len(header) == width else ["Time"] + [""] * (width - 1)
    table.time_column, table.columns = 0, _autocorrelations(table, 1)
    step = lines[marks[last] - 1].partition(":")[2].strip()
    table.notes.append(f"fix ave/correlate/long output: the block of step {step}")
    return table


def _autocorrelations(table: Table, first: int) -> list[int]:
    """Return the value columns if they are plainly components of one velocity, else none."""
    columns = list(range(first, len(table.names)))
    if len(columns) == 1:
        return columns
    pairs = {k: table.names[k].split("*") for k in columns}
    own = [k for k, pair in pairs.items() if len(pair) == 2 and pair[0] == pair[1]]
    stems = {re.sub(r"(\[\d+\]|[xyz])$", "", pairs[k][0]) for k in own}
    return [k for k in own if table.values[0, k] != 0] if len(stems) == 1 else []


def _vector_series(rows: Rows) -> Table:
    """Turn the blocks of ``fix ave/time ... mode vector`` into rows."""
    blocks = _complete_blocks(rows)
    series = [[step, *to_table(block).values[:, 1]] for step, block in blocks]
    if len({len(row) for row in series}) > 1 or rows.width(1) != 2:
        raise InputError("fix ave/time in mode vector must write one vector of a fixed length")
    names = ["TimeStep"] + [f"row {k}" for k in range(1, len(series[0]))]
    table = Table(np.array(series), [block.lines[0] for _, block in blocks], names=names)
    table.whole_numbers = [True] + [False] * (len(names) - 1)
    return _vacf_series(table)


def _vacf_series(table: Table) -> Table:
    width = table.values.shape[1]
    if width <= 6 and has_vacf_total(table):  # more could hold another species
        # In 2d the z column is zero.
        table.columns = [k for k in range(width - 4, width - 1) if table.values[0, k] != 0]
    elif width == 4 and [name[-3:] for name in table.names[1:]] == ["[1]", "[2]", "[3]"]:
        table.columns = [k for k in (1, 2, 3) if table.values[0, k] != 0]
    if table.names[-1:] and table.names[-1].endswith("[4]") and not table.columns:
        table.notes.append("compute vacf's total is the sum over the axes, not their mean")
    if not table.names and width > 1 and table.whole_numbers[0]:
        table.names = ["step"] + [""] * (width - 1)
    table.notes.append("fix ave/time or fix print output")
    return table


def has_vacf_total(table: Table) -> bool:
    """Tell whether the last four columns are those of ``compute vacf``: x, y, z and their sum."""
    values = table.values[:, -4:]
    if values.shape[1] < 4:
        return False
    return bool(np.abs(values[:, :3].sum(axis=1) - values[:, 3]).max() < 1e-4 * abs(values[0, 3]))
