"""What GROMACS writes: Grace's ``.xvg``."""

import re

from gleaux.errors import InputError
from gleaux.io.tables.table import Table


def name_from_xvg(table: Table) -> None:
    """Name the columns after the axis label and the legends, if the table has them."""
    header = "\n".join(table.preamble)
    if label := re.search(r'^@\s*xaxis\s+label\s+"(.*)"', header, re.MULTILINE):
        legends = dict(re.findall(r'^@\s*s(\d+)\s+legend\s+"(.*)"', header, re.MULTILINE))
        sets = range(table.values.shape[1] - 1)
        if len(set(legends.values())) > max(len(sets), 1) and "xydy" not in header:
            raise InputError(
                f"it holds several data sets ({', '.join(legends.values())}): keep only one"
            )
        table.names = [label[1], *(legends.get(str(k), "") for k in sets)]
        if re.search(r"(?i)^@\s*type\s+xydy\s*$", header, re.MULTILINE) and len(sets) == 2:
            table.names[2] = "error"
