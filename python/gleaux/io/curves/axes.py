"""Which columns of a table hold one curve along each of x, y and z."""

import re
from collections import defaultdict

import numpy as np

from gleaux.io.curves.columns import is_error_name
from gleaux.io.curves.table import CurveTable

# As in vacf_x, Cxx, x_msd or vx, and not the last letter of any word.
_AXIS = re.compile(r"(^|[^a-z]|acf|vaf|msd|(?<![a-z])[cvk])([xyz])\2?(?![a-z])")
_COMPONENT = re.compile(r"\[([123])\]$")


def split_axis(table: CurveTable, column: int) -> tuple[str, str] | None:
    """Return the rest of a column's name and the axis in it, if it names just one."""
    first, *factors = table.label(column).name.split("*")
    found = list(_AXIS.finditer(first))
    if len(found) != 1 or any(factor != first for factor in factors):
        return None
    return first[: found[0].end(1)] + first[found[0].end() :], found[0][2]


def axis_columns(table: CurveTable) -> list[dict[str, int]]:
    """Return each set of two or three columns that differ only in their axis. Along z of a flat
    system nothing moves, so it is left out."""
    if table.unlike:
        return []
    families: dict[str, dict[str, int]] = defaultdict(dict)
    for column, name in enumerate(table.names):
        is_curve = column != table.time_column and not is_error_name(name)
        named = split_axis(table, column) if is_curve else None
        if named and np.nan_to_num(table.values[:, column]).any():
            families[named[0]].setdefault(named[1], column)
    found = [dict(sorted(family.items())) for family in families.values() if len(family) > 1]
    if not found and len(table.columns) in (2, 3):  # the format has taken them for components
        numbers = [_COMPONENT.search(table.names[column]) for column in table.columns]
        places = [int(one[1]) - 1 if one else k for k, one in enumerate(numbers)]
        if len(set(places)) == len(places):
            found.append({"xyz"[k]: c for k, c in zip(places, table.columns, strict=True)})
    return found
