"""What kind of curve a table holds, and signs that it holds none."""

import re

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.curves.table import CurveTable
from gleaux.io.labels import Label, title_labels
from gleaux.units import Dimension, parse_unit

_WORDS = {"vacf": "vacf|vaf|velocity", "kernel": "kernel|memory", "msd": r"msd|mean.squared?.disp"}
# A symbol says less than a word: K is also potassium, and a kernel is a correlation too.
_SYMBOLS = {
    "vacf": r"c(_?vv?)?($|\s*[(\[])",
    "kernel": r"(k|gamma|zeta|friction|kt|xi$)(_?([xyz]{1,2}|tot\w*|norm\w*|\d+)|/m)?($|\s*[(\[])",
}
_DIMENSIONS = {
    "kernel": (Dimension(0, -2), Dimension(0, -2, 1)),
    "vacf": (Dimension(2, -2), Dimension(0, -2)),
    "msd": (Dimension(2),),
}
# An angular VACF has the unit of a kernel per mass, and shows itself by its name or by the angle.
_ANGULAR = re.compile(r"acf|vaf|velocity|corr|^c(?![a-z])|(?<![a-z])(rad|deg)")
_SQUARE = re.compile(r"[\^*]|\\S|[Amsz\u00c5][-\u2212]?2\b")
# Over so many rows the variance of scatter stays, that of a random walk's steps grows as many
# times, and that of a smooth curve's as the square. A walk is within a factor of 2.5 of its law.
_LONG_STEP = 8
# With fewer rows, half of them do not give a variance to that factor.
_MIN_WALK = 100
# A correlation ends within this share of its start.
_DECAYED = 0.25


def settle_kind(table: CurveTable, given: str | None) -> str:
    """Go by the words and units in the curve's names; else by their symbols and the titles."""
    labels, place = [table.label(k) for k in table.columns], table.describe(*table.columns)
    words = _kinds_in(*(label.name for label in labels))
    stated = {f"the name of {place}": _only(words)}
    first, second = table.values[:2, table.columns[0]]
    never = {"msd"} if first > second else set()  # an MSD does not fall
    if abs(first) < second / 2:  # and a correlation does not leap up
        never = {"vacf", "kernel"}
    titled = _kinds_in(*table.titles)
    sure = [label for label in labels if label.has_compound_unit or not words]
    stated["its unit"] = _only({_kind_with_name(label) for label in sure} - never)
    symbol = _only({kind_named(Label(label.name)) for label in labels} - never)
    hints = set[str]()
    if not any(stated.values()):
        hints = words or titled or _kinds_in_title_units(table, symbol) - never
        if symbol:
            hints = {symbol} if symbol in hints else {symbol, *hints}
        elif re.search("acf|corr", labels[0].name):
            hints.add("vacf")
        hints = hints - never or hints
        is_spin = hints == {"vacf"} and re.search("(?i)angular|rotation", str(table.titles))
        if "kernel" in kinds_with_unit(labels[0]) and hints != {"kernel"} and not is_spin:
            hints |= {"kernel", "vacf"}
        stated["the header"] = _only(hints)
    doubt = f"the header leaves open whether this is the {' or the '.join(sorted(hints))}"
    return table.facts.settle("kind", "kind", given, stated, "vacf", doubt=doubt if hints else "")


def _kind_with_name(label: Label) -> str | None:
    """Return the kind that a unit shows. 1/ps^2 needs a name too: an angular VACF has it also."""
    is_open = len(kinds_with_unit(label)) > 1 and kind_named(Label(label.name)) != "kernel"
    return None if is_open else kind_of_unit(label)


def _kinds_in_title_units(table: CurveTable, symbol: str | None) -> set[str]:
    kinds = set[str]()
    for kind, label in title_units(table).items():
        possible = kinds_with_unit(label) if not _kind_with_name(label) else []
        kinds |= {symbol} if symbol and symbol in possible else {kind, *possible}
    return kinds


def title_units(table: CurveTable) -> dict[str, Label]:
    """Return the clauses of the titles that give a unit, by the kind that each is about."""
    found, own = dict[str, Label](), table.label(table.columns[0])
    # Each kind's unit holds a square, which tells it from a remark such as (SPC/E).
    for title in filter(_SQUARE.search, table.titles):
        for label in title_labels(title):
            # A spring constant has a kernel's dimension too, but is not given per squared time.
            timed = not label.name or parse_unit(label.unit_text, table_only=True).seconds
            kind, is_own = kind_of_unit(label) if timed else None, label.name == own.name
            kind = kind or (kind_named(own) if is_own else _only(_kinds_in(label.name)))
            if timed and not kind_of_unit(label):  # it may suit either of two kinds
                found |= dict.fromkeys(kinds_with_unit(label), label)
            if kind and _SQUARE.search(label.unit_text):
                found[kind] = label
    return found


def kind_named(label: Label) -> str | None:
    """Return the one kind that a label shows, by a word, by its unit or by a symbol."""
    symbols = {kind for kind, symbol in _SYMBOLS.items() if re.match(symbol, label.name)}
    return _only(_kinds_in(label.name)) or kind_of_unit(label) or _only(symbols)


def kinds_with_unit(label: Label) -> list[str]:
    """Return the kinds that have the dimension of a label's unit, the likelier first."""
    unit = label.unit if label.has_compound_unit else parse_unit(label.unit_text, table_only=True)
    return [kind for kind, own in _DIMENSIONS.items() if unit and unit.dimension in own]


def kind_of_unit(label: Label) -> str | None:
    """Return the kind that a label's unit shows."""
    kinds = kinds_with_unit(label)
    doubtful = len(kinds) > 1 and _ANGULAR.search(f"{label.name} {label.unit_text}")
    return kinds[0] if kinds and not doubtful else None


def _kinds_in(*texts: str) -> set[str]:
    return {kind for kind in _WORDS for text in texts if re.search(_WORDS[kind], text.lower())}


def _only(kinds: set[str] | set[str | None]) -> str | None:
    return next(iter(kinds)) if len(kinds) == 1 else None


def refuse_other_series(table: CurveTable, kind: str) -> None:
    """Refuse what would pass for a curve of this kind, and is none."""
    name = table.names[table.columns[0]]
    if kind == "msd" and re.search(r"(?i)(?<![a-z])rmsd", name):
        raise InputError(f"column {name[:40]} is a root mean square: an MSD is its square")
    if kind == "vacf" and re.fullmatch(r"(?i)(\S*va?cf\S*)\*\1", name):
        raise InputError(
            f"column {name} looks like the output of compute vacf, correlated again by "
            "fix ave/correlate. Record it with fix ave/time, or use fix gle/vacf. "
            "If it does hold a velocity, take 'vacf' out of its name"
        )
    if kind == "vacf" and _is_random_walk(table.values[:, table.columns[0]]):
        raise InputError(
            "this is no VACF: it wanders like the position of a particle. "
            "`compute_msd` turns positions into a curve that can be fitted"
        )


def _is_random_walk(values: Array) -> bool:
    halves = np.array_split(values, 2)
    if len(values) < _MIN_WALK or abs(halves[1].mean()) < _DECAYED * values[0]:
        return False
    # A VACF changes most at its start, and a walk alike everywhere.
    variances = ([np.var(half[k:] - half[:-k]) for k in (1, _LONG_STEP)] for half in halves)
    return all(short / 2.5 < long / _LONG_STEP < 2.5 * short for short, long in variances)
