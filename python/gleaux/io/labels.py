"""A header cell, title or axis label to a name and a unit. This is the only such parser."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, note
from gleaux.io.tables.table import Table
from gleaux.io.text import plain_characters
from gleaux.units import Unit, parse_unit

Clock = Literal["time", "step", "index"]

_TIME = (
    r"(v_|elapsed[ _]|position_|(lag|delay|corr\w*|delta)[ _]?)?"
    r"(times?([ _]?(stamp|lag|delay))?|t|tau|zeit|temps)"
)
_LAG = r"lags?|delay|dt"
_COUNTER = r"([vc]_|(md|sim\w*|time|lag|n)[ _]?)*({})([ _]?(n[\w\u00b0]*|id|index|count))?"
_STEP = _COUNTER.format("steps?|timedelta")
_INDEX = _COUNTER.format("frames?|slice|index|idx") + r"|rows?|[ikn]|lags?"
# The markup of Grace and of LaTeX, in the order in which it is undone.
_MARKUP = (
    (r"\\S(.*?)(\\N|$)", r"^\1"),
    (r"\\s(.*?)\\N", r"_\1"),
    (r"\\[x8]m(\\f\{\}|\\[04])|\\(text|up)?mu\s*|\\micro|\u03bc", "u"),
    (r"\\[x8]t(\\f\{\}|\\[04])", "tau"),
    (r"\\[x8][gG](\\f\{\}|\\[04])", "gamma"),
    (r"\\cE\\C|\\AA|\\mathring\{A\}|\u00c5", "A"),
    (r"\\frac\{(.*?)\}\{(.*)\}", r"\1/(\2)"),
    (r"\\(math\w+|text\w*|rm|left|right)\b|[${}]", ""),
    (r"\\(cdot|times)|\\[,;! ]|[~\u00b7\u00d7\u22c5]", " "),
    (r"\\", ""),
    (r"\*\*", "^"),
)
_BRACKET = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]](\^?-?\d)?")
# What a bracket holds that is no unit: an index, an axis or an argument.
_NO_UNIT = re.compile(r"(?i)[\d\s,.*]*|[xyz]+|(delta ?|d)?t")
_ANNOUNCED = re.compile(r"(?:^|[ _])(?:(?:is|are|given) )*in[ _](?:units of )?|\s*/\s*")
# After a mere space, a single letter is a species or an axis, and tau is the lag.
_APPENDED = re.compile(
    r"(?i)(?:^(?!tau|(?!s$)[a-z]\d*$)|[_ ,]+)(?=1/|(?-i:[smh]$)|(?!tau(?!\S))[a-z]\S)"
)
_SETTING = re.compile(r"[^,;]*[)\]](\s*[:=]\s*(?!1/)[\d.][^,;]*|\s+[\d.]+\s*$)")
_DECLARED = re.compile(r"(?i)(\s*\bunits?)?\s*(?:[:=]|\b(?:is|are)\b)\s*([^,;:=]+)")
# A number before a unit, but for the 1 of 1/ps and a power of ten.
_AMOUNT = re.compile(r"(?!1\s*/|10\^)[\d.]")
# A multiplication sign has become a space, and 1000 beside another word counts atoms or steps.
_SCALED = r"(k|kernel|gamma|t|time|msd|vacf)"
_FACTOR = re.compile(
    rf"10\^|\bx?1e[-+]?\d|[/*]\s*10+\b|^10+\s*(\*|x? ?{_SCALED}\b)|^{_SCALED}[ _x]+100+$"
)
# No label is longer, and the search for its unit grows as the square of its length.
_LONGEST = 300


@dataclass(frozen=True)
class Label:
    """A `name` in lower case and free of markup, and the text of its unit, which may be empty.

    `is_amount` says that this text may be a setting instead, as in a title ``lag time (4 ps)``.
    """

    name: str
    unit_text: str = ""
    is_amount: bool = False

    @property
    def unit(self) -> Unit | None:
        """None without a unit. One that is not known has no dimension, and must not be dropped."""
        if self.is_amount:
            return Unit(self.unit_text)
        return parse_unit(self.unit_text) if self.unit_text else None

    @property
    def has_compound_unit(self) -> bool:
        """Whether `unit_text` is surely meant as a unit. A bare word may be a species."""
        return bool(re.search(r"[/^]|([a-z]m|s)-?2\b", self.unit_text))

    @property
    def has_factor(self) -> bool:
        """Whether the name holds a power of ten, as ``K*1e3`` does. People mean it either way."""
        return bool(_FACTOR.search(self.name))

    @property
    def clock(self) -> Clock | None:
        """What a column of this name counts. One named k is an index only if its values agree."""
        unit = self.unit_text.lower()
        if re.fullmatch(r"k|kelvin|(\u00b0|deg ?)[ck]", unit):  # T (K)
            return None
        timed = re.match(rf"{_TIME}(?![a-z])", self.name) or (
            unit and re.fullmatch(_LAG, self.name)
        )
        if re.fullmatch(f"{_STEP}|{_INDEX}", self.name) and parse_unit(unit, True).as_time:
            return "time"
        counted = unit if timed and unit else self.name
        if re.fullmatch(_STEP, counted) or re.fullmatch(_STEP, unit):
            return "step"
        if re.fullmatch(_INDEX, counted) or (timed and counted == unit == "dt"):
            return "index"
        return "time" if timed else None


def parse_label(text: str) -> Label:
    """Read ``x (um)``, ``time [0.5 fs]``, ``t/ps``, ``msd_nm2`` or ``$K(t)$ [ps$^{-2}$]``."""
    name, unit = _split(_plain(text).partition("=")[0].strip(" \"'#"))
    return Label(re.sub(r"\((t|tau)\)", "", name.lower()).strip(" _,/"), unit.strip())


def title_labels(title: str) -> list[Label]:
    """Return a label for each clause of free text, such as ``time in fs, kernel in 1/ps^2``."""
    text = _DECLARED.sub(_in_unit, _SETTING.sub("", _plain(title)))
    clauses = re.split(r'[,;:=#"\t]|\s{2,}| and |\. |(?<=[)\]]) (?![(\[/]|in )', text)
    labels = map(_clause_label, clauses)
    # A unit after a number is that of the number.
    return [label for label in labels if not re.search(r"(^|\s)[-+\d.e]*\d$", label.name)]


def title_time_unit(titles: list[str]) -> Unit | None:
    """Return the unit that the last of these titles to speak of it gives to times or lags."""
    for title in reversed(titles):
        for label in title_labels(title):
            if label.clock == "time" and re.fullmatch(f"{_TIME}|{_LAG}", label.name) and label.unit:
                return label.unit
    return None


def column_names(table: Table, score: Callable[[list[str]], int]) -> list[str]:
    """Return the nearest header with the highest score, joined to a row of units below it."""
    headers = table.headers or [[""] * table.values.shape[1]]
    names = max(headers, key=lambda row: (score(row), not _is_unit(row[0])))
    for row in headers[: headers.index(names)]:
        if any(map(_is_unit, row)):
            units = (re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit) for unit in row)
            return [f"{n} ({u})" if u else n for n, u in zip(names, units, strict=True)]
    return names


def to_first_unit(texts: list[str]) -> Array:
    """Return the factors that bring columns in these units to the first one's, with a note."""
    stated = dict.fromkeys(filter(None, texts))
    units = [parse_unit(text) for text in texts] if len(stated) > 1 else []
    # Spellings of one unit agree in all but their text; that of pixels has no size.
    meanings = {(u.dimension or u.text, f"{u.size:.9g}", u.multiple) for u in units if u.text}
    if len(meanings) < 2 or not np.ptp([unit.size for unit in units if unit.text]):
        return np.ones(1)
    sizes = np.array([unit.size for unit in units])
    listed, dimensions = ", ".join(stated)[:60], {unit.dimension for unit in units}
    if len(dimensions) > 1 or not np.isfinite(sizes).all():
        raise InputError(
            f"the columns have different units ({listed}) that cannot be converted to one: "
            "choose or save columns of one unit"
        )
    note(f"the columns have different units ({listed}), and were converted to {texts[0]}")
    return np.asarray(sizes / sizes[0])


def _is_unit(cell: str) -> bool:
    label = parse_label(cell)
    return bool(label.unit_text) and not label.name


def _clause_label(clause: str) -> Label:
    label = parse_label(re.sub(r"(?i)^\W*(columns?|all)?\W*(\d\W? )?", "", clause))
    is_amount = bool(_AMOUNT.match(label.unit_text)) and "unit" not in clause.lower()
    return replace(label, is_amount=is_amount)


def _in_unit(declared: re.Match[str]) -> str:
    """Turn ``time unit: fs`` and ``time = fs`` into ``time in fs``, but not ``dt = 2 fs``."""
    unit = parse_unit(declared[2].strip(" ."), table_only=True)
    is_unit = unit.dimension is not None and (declared[1] or not _AMOUNT.match(unit.text))
    return f" in units of {unit.text}" if is_unit else declared[0]


def _plain(text: str) -> str:
    text = plain_characters(text[:_LONGEST])
    if text.isascii() and not re.search(r"[\\${}~*]", text):
        return text
    for markup, plain in _MARKUP:
        text = re.sub(markup, plain, text)
    greek = re.findall(r"[\u0391-\u03c9]", text)
    return text.translate({ord(g): unicodedata.name(g, "?").split()[-1].lower() for g in greek})


def _split(text: str) -> tuple[str, str]:
    """Return a name and a unit: the first that the table knows, or else one that is marked so."""
    brackets = [
        (text[: found.start()], found[0] if found[2] else found[1])
        for found in _BRACKET.finditer(text)
        if not _NO_UNIT.fullmatch(found[1]) and not _is_lag_argument(text, found)
    ]
    masked = _BRACKET.sub(lambda found: "#" * len(found[0]), text)
    announced = list(_ANNOUNCED.finditer(masked))[:1]
    limit = announced[0].start() if announced else len(text)
    cuts = [cut for cut in _APPENDED.finditer(masked) if cut.start() < limit] + announced
    tails = [(text[: cut.start()], text[cut.end() :]) for cut in cuts]
    marked = brackets[::-1] + tails[len(tails) - len(announced) :]
    # Prose may go on after a unit, which has at most four words.
    heads = [(n, " ".join(tail.split()[:k])) for n, tail in tails if n for k in (4, 3, 2, 1)]
    apart = [(name, unit) for name, unit in brackets if name.endswith(" ")]
    for name, unit in [*apart, *tails, *brackets, *heads]:
        if parse_unit(unit, table_only=True).dimension is not None:
            return name, unit
    return next(((name, unit) for name, unit in marked if not unit.isdigit()), (text, ""))


def _is_lag_argument(text: str, bracket: re.Match[str]) -> bool:
    """Tell ``K(tau)`` from ``time (tau)``."""
    name = text[: bracket.start()].strip(" /").lower()
    return bracket[1].lower() == "tau" and not re.fullmatch(f"{_TIME}|{_LAG}|", name)
