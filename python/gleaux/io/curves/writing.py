"""Writing curves, in the form that needs no flags to be read."""

from collections.abc import Mapping

import numpy as np

from gleaux.curves.kinds import Curve
from gleaux.output import FilePath, comment_lines, write_whole


def write_curves(path: FilePath, curves: Mapping[str, Curve], comment: str = "") -> None:
    """Write named curves on common lags, each followed by its errors."""
    first = next(iter(curves.values()))
    names, values = [f"time({first.time_unit})" if first.time_unit else "time"], [first.t]
    for name, curve in curves.items():
        names.append(name)
        values.append(curve.c)
        if curve.error is not None:
            names.append(f"{name}_error")
            values.append(curve.error)
    rows = [" ".join(f"{value:.10e}" for value in row) for row in np.transpose(values)]
    write_whole(path, "\n".join([*comment_lines(comment), "# " + " ".join(names), *rows, ""]))
