"""Writing curves, in the form that needs no flags to be read."""

import re
from collections.abc import Mapping

import numpy as np

from gleaux.curves.kinds import Curve, Kernel
from gleaux.io.curves.subject import with_subject
from gleaux.output import FilePath, comment_lines, write_whole


def write_curves(path: FilePath, curves: Mapping[str, Curve], comment: str = "") -> None:
    """Write named curves on common lags, each followed by its errors."""
    first = next(iter(curves.values()))
    names, values = [f"time({first.time_unit})" if first.time_unit else "time"], [first.t]
    for name, curve in curves.items():
        names.append(name + _unit_suffix(curve))
        values.append(curve.c)
        if curve.error is not None:
            names.append(f"{name}_error")
            values.append(curve.error)
    rows = [" ".join(f"{value:.10e}" for value in row) for row in np.transpose(values)]
    titles = comment_lines(with_subject(first, comment))
    write_whole(path, "\n".join([*titles, "# " + " ".join(names), *rows, ""]))


def _unit_suffix(curve: Curve) -> str:
    """Return the values' unit as part of one word. A kernel is no longer in the stated one."""
    fact = curve.facts.get("value_unit")
    if fact is None or not fact.value or isinstance(curve, Kernel):
        return ""
    return "(" + re.sub(r"\s*([/^*])\s*|\s+", lambda gap: gap[1] or "*", fact.value) + ")"
