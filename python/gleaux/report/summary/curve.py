"""The summary of a curve, and of how it was read."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gleaux.curves.facts import Facts, shown
from gleaux.curves.kinds import Correlation, Curve
from gleaux.presentation import Rows
from gleaux.units import time_name

_SOURCES = {
    "flag": "from flags",
    "file": "from the file",
    "data": "from the data",
    "assumption": "assumed",
}


def reading_fields(facts: Facts) -> dict[str, Any]:
    """Return each fact's value, source and evidence."""
    return {name: vars(fact) for name, fact in facts.items()}


def curve_rows(curve: Curve, notes: Iterable[str], facts: Facts, path: Path | None = None) -> Rows:
    """Return the lines for a curve that was made as `notes` and `facts` say."""
    lags = f"{len(curve.t)} lags up to {curve.t[-1]:.6g} {time_name(curve.time_unit or '')}".strip()
    if isinstance(curve, Correlation):
        value = f"{curve.first} = {curve.c[0]:.6g}"
    else:
        value = f"where it is {curve.c[-1]:.6g}"
    unit = f" {curve.value_unit}" if curve.value_unit else ""
    line = (f"{path}: " if path else "") + f"{lags}, {value}{unit}"
    return [*input_rows(notes, reading_fields(facts)), (curve.name, line)]


def input_rows(notes: Iterable[str], reading: dict[str, Any]) -> Rows:
    """Return the notes, and a line for each source with the facts that come from it."""
    said: dict[str, list[str]] = {source: [] for source in _SOURCES}
    for name, fact in reading.items():
        said[fact["source"]].append(f"{name.replace('_', ' ')} = {shown(fact['value'])}")
    return [
        *(("" if k else "input", note) for k, note in enumerate(notes)),
        *((_SOURCES[source], "; ".join(facts)) for source, facts in said.items() if facts),
    ]
