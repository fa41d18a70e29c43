"""Grace's files, as GROMACS and cpptraj write them."""

import re

import numpy as np

from gleaux.errors import InputError
from gleaux.io.curves.table import CurveTable
from gleaux.io.tables.lines import NumberedLines


def name_from_xvg(table: CurveTable, lines: NumberedLines) -> None:
    """Name the columns after the axis label and the legends, if the table has them. Data sets that
    follow each other are put side by side, so that none is taken for another run."""
    header = "\n".join(table.preamble)
    label = re.search(r'(?m)^@\s*xaxis\s+label\s+"(.*)"', header)
    with_errors = re.search(r"(?im)^@\s*type\s+xydy\s*$", header) and table.values.shape[1] == 3
    sets = _side_by_side(table, lines)
    if label is None and sets == 1:
        return
    legends = dict(re.findall(r'(?m)^@\s*s(\d+)\s+legend\s+"(.*)"', lines.text))
    columns = range(table.values.shape[1] - 1)
    if len(set(legends.values())) > max(len(columns), 1) and not with_errors:
        listed = ", ".join(list(legends.values())[:5])
        raise InputError(f"it holds several data sets ({listed}): keep only one")
    each = len(columns) // sets
    names = [legends.get(str(k), f"set {k // each + 1}" * (sets > 1)) for k in columns]
    if with_errors:
        names = [legends.get(str(k // 2), "") if k % 2 == 0 else "error" for k in columns]
    table.names = [label[1] if label else "time", *names]
    if sets > 1:
        table.notes.append(f"{sets} data sets were put side by side")
        table.columns = []


def _side_by_side(table: CurveTable, lines: NumberedLines) -> int:
    ends = np.unique(np.searchsorted(table.lines, lines.matching(r"&|@\s*target")))
    sets = [rows for rows in np.split(table.values, ends) if len(rows)]
    if len(sets) == 1:
        return 1
    if not all(np.array_equal(rows[:, 0], sets[0][:, 0]) for rows in sets):
        raise InputError(f"it holds {len(sets)} data sets on different lags: keep only one")
    table.values = np.hstack([sets[0][:, :1], *(rows[:, 1:] for rows in sets)])
    table.lines = table.lines[: len(sets[0])]
    table.whole_numbers += table.whole_numbers[1:] * (len(sets) - 1)
    return len(sets)
