"""What kind of curve a table holds, and signs that it holds none."""

import re

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.tables.table import Table

_ALONE = r"\s*($|[(\[])"  # or with its argument or unit
_WORDS = {
    "vacf": rf"vacf|vaf|velocity|^c(_?vv?)?{_ALONE}",
    "kernel": rf"kernel|memory|^(k|gamma|zeta|friction){_ALONE}",
    "msd": r"msd|mean.squared?.disp",
}
# Such a name suggests a VACF, but a kernel is a correlation too.
_ANY_CORRELATION = re.compile(r"(?i)acf|corr")
_ROOT = re.compile(r"(?i)(?<![a-z])rmsd")
# The variance of a random walk's steps grows as their length, that of scatter not at all, and that
# of a smooth curve as the square.
_LONG_STEP, _WALK_GROWTH = 8, (3, 20)
_MIN_WALK = 100
# A correlation ends within this share of its start.
_DECAYED = 0.25


def stated_kind(table: Table, columns: list[int]) -> str:
    """Return the kind that the columns' names state, or else the titles, or else "vacf"."""
    names = [table.names[k] for k in columns] if table.names else []
    # A program's command line may name anything, and so may the names of the other columns.
    titles = [
        line
        for line in table.preamble
        if not re.search(r"\s-\w|/\w+/", line)
        and not (len(table.names) > 2 and all(name in line for name in table.names))
    ]
    found = _kinds_in(names)
    if not found:
        found = _kinds_in(titles) | {"vacf" for name in names if _ANY_CORRELATION.search(name)}
    if len(found) > 1 and table.values[0, columns[0]] > table.values[1, columns[0]]:
        found -= {"msd"}  # which never falls
    if len(found) > 1:
        warn(f"the header speaks of {' and '.join(sorted(found))}; read as vacf: see --kind")
    return found.pop() if len(found) == 1 else "vacf"


def columns_of_kind(table: Table, kind: str | None) -> list[int]:
    """Return the columns whose names state this kind."""
    return [k for k, name in enumerate(table.names) if _kinds_in([name]) == {kind}]


def _kinds_in(texts: list[str]) -> set[str]:
    return {
        kind
        for kind, words in _WORDS.items()
        if any(re.search(words, text, re.IGNORECASE) for text in texts)
    }


def refuse_other_series(table: Table, columns: list[int], kind: str) -> None:
    """Refuse what would pass for a curve of this kind, and is none."""
    names, values = [table.names[k] for k in columns if table.names], table.values[:, columns[0]]
    if kind == "msd" and any(map(_ROOT.search, names)):
        raise InputError(f"column {names[0][:40]} is a root mean square: an MSD is its square")
    if kind != "vacf":
        return
    for name in names:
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
