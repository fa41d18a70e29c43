"""Over how many axes a column of squared displacements is summed."""

import re

import numpy as np

from gleaux.errors import warn
from gleaux.io.tables.table import Table

# Sums are checked on the first rows, to the digits that programs print.
_ROWS, _PRINTED = 200, 1e-3
# A wider table holds particles or runs, and not the parts of one curve.
_MAX_COLUMNS = 32
_NAMED = re.compile(r"(?i)(?<![a-z\d])([123])[ -]?d(?![a-z])")
_GROMACS = re.compile(r"gmx\w* msd|g_msd|@\s*title\s+\"Mean Squared? Displacement")


def summed_axes(table: Table, columns: list[int], matters: bool) -> int:
    """Return the number that the file shows, or else 1. If it `matters`, a doubt is a warning."""
    names = " ".join(table.names[k] for k in columns) if table.names else ""
    if len(columns) == 1 and (count := _summed_columns(table, columns[0])):
        return count
    if named := _NAMED.search(names):
        return int(named[1])
    if names.endswith("[4]"):  # of compute msd
        return table.dimensions
    header = "\n".join(table.preamble)
    if _GROMACS.search(header):
        return 1 if re.search(r"-type\s+[xyz]", header) else 2 if "-lateral" in header else 3
    from_trackpy = "lagt" in table.names or "lag time [s]" in table.names
    if matters and (from_trackpy or re.search(r"(?i)tot|sum|r\W{0,2}2", names)):
        warn("this looks like an MSD summed over axes, and was taken as that of one: give --axes")
    return 1


def _summed_columns(table: Table, total: int) -> int:
    """Return how many neighbouring columns add up to this one; 0 if none do."""
    values = table.values[:_ROWS]
    if values.shape[1] > _MAX_COLUMNS:
        return 0
    for count in (3, 2):
        for first in range(values.shape[1] - count + 1):
            parts = values[:, first : first + count]
            if first <= total < first + count or not (parts >= 0).all():
                continue
            miss = np.abs(parts.sum(axis=1) - values[:, total]).max()
            if miss < _PRINTED * values[:, total].max():
                # In 2d the z column is zero, and a mean displacement is nearly so.
                return int((parts.max(axis=0) > 2 * _PRINTED * values[:, total].max()).sum())
    return 0
