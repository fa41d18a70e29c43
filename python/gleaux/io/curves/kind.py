"""What kind of curve a table holds, and signs that it holds none."""

import re

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.tables.table import Table

_WORDS = {
    "vacf": r"vacf|vaf|velocity|^c(_?vv?)?\s*($|[(\[])",
    "kernel": r"kernel|memory|^(k|gamma|zeta)\s*\(t\)",
    "msd": r"msd|mean.squared?.disp",
}
# The variance of a random walk's steps grows as their length, that of scatter not at all, and that
# of a smooth curve as the square.
_LONG_STEP, _WALK_GROWTH = 8, (3, 20)
_MIN_WALK = 100
# A correlation ends within this share of its start.
_DECAYED = 0.25


def stated_kind(table: Table, columns: list[int]) -> str | None:
    """Return the kind that the columns' names state, or else the titles, if they agree on one."""
    names = [table.names[k] for k in columns] if table.names else []
    # A program's command line may name anything.
    titles = [line for line in table.preamble if not re.search(r"\s-\w|/\w+/", line)]
    for texts in (names, titles):
        found = [
            kind
            for kind, words in _WORDS.items()
            if any(re.search(words, text, re.IGNORECASE) for text in texts)
        ]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def refuse_other_series(table: Table, columns: list[int], values: Array) -> None:
    """Refuse what would pass for a VACF, and is none."""
    for name in (table.names[k] for k in columns) if table.names else ():
        if re.fullmatch(r"(?i)(\S*va?cf\S*)\*\1", name):
            twice = (
                f"column {name} looks like the output of compute vacf, correlated again by "
                "fix ave/correlate. Record it with fix ave/time, or use fix gle/vacf"
            )
            if re.search(r"c_\w+\[4\]", name):  # no velocity has a fourth component
                raise InputError(twice)
            warn(twice)
            break
    if len(values) >= _MIN_WALK and _is_random_walk(values):
        raise InputError(
            "this is no VACF: it wanders like the position of a particle. "
            "'gleaux msd' turns positions into a curve that can be fitted"
        )


def _is_random_walk(values: Array) -> bool:
    later = values[len(values) // 2 :]
    if values[0] > 0 and abs(later.mean()) < _DECAYED * values[0]:
        return False
    # A VACF changes most at its start, and a walk alike everywhere.
    for part in np.array_split(values, 2):
        short, long = (np.var(part[k:] - part[:-k]) for k in (1, _LONG_STEP))
        if not _WALK_GROWTH[0] * short < long < _WALK_GROWTH[1] * short:
            return False
    return True
