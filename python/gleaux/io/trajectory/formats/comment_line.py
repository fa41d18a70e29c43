"""What the comment of an XYZ or GRO frame says: the columns, the time and the box."""

import re
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.formats.interface import Input
from gleaux.io.trajectory.formats.units import time_unit
from gleaux.io.trajectory.frames import Moment, Quantity
from gleaux.units import parse_unit

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_CP2K = re.compile(r"i\s*=\s*\d+,\s*time\s*=")
# As in "Time=5", "time_fs=5", "time (ps): 5" and "t = 5 fs". A bare T is a temperature.
_TIME = re.compile(
    rf"(?<![\w-])(?:(?i:time)|t)(?:_(?P<suffix>\w+)|\s*[(\[](?P<bracket>[^)\]]+)[)\]])?"
    rf"\s*[=:]?\s*\"?(?<=[=:\s\"])(?P<value>{_NUMBER})\"?\s*(?P<after>[^\W\d][\w.]*+(?!\s*[=:]))?"
)
_STEP = re.compile(r"(?i)(?<![\w-])(?:(?:time_?|md_?|n)?step|iter|i)\s*[=:]?\s*(\d+)(?![\d.e])")
# i-PI names what it writes, and the unit, as in "velocities{atomic_unit}".
_IPI = re.compile(r"(positions|velocities|forces|momenta|[xvfp]_centroid)\{([^}]*)")
_CONTENTS = {"vel": "velocities", "pos": "positions", "frc": "forces", "for": "forces"}
_CONTENTS |= {"v_c": "velocities", "x_c": "positions", "f_c": "forces"}

Span = tuple[int, int]


def named_content(file_name: str) -> str | None:
    """Return what a file's name says that it holds, as in ``water-vel-1.xyz``."""
    words = r"vel(?:o|s|oc|ocity|ocities|dcd)?|pos(?:itions?)?|frc|forces?"
    found = re.findall(rf"(?<![a-z])({words})(?![a-z])", file_name.lower())
    return _CONTENTS[found[-1][:3]] if found else None


def check_content(file: Input, content: str | None) -> None:
    """Refuse bare numbers that are said to be something else. Without a word they are positions."""
    if content is None and file.velocities:
        raise InputError(
            "this file's bare numbers are taken for positions; if they are velocities, put 'vel' "
            f"in its name{Quantity.velocities.hint}"
        )
    if content not in (None, file.quantity):
        hint = file.quantity.hint if content == file.quantity.other else ""
        raise InputError(f"by its name or its comments, this file holds {content}{hint}")


class Comment:
    """A frame's line of free text."""

    def __init__(self, text: str) -> None:
        self._text, self.is_cp2k = text, bool(_CP2K.match(text))

    def _entry(self, key: str) -> re.Match[str] | None:
        pattern = rf"(?i)(?<!\w){key}\s*=\s*(?:\"([^\"]*)\"|(\[.*?\]+(?!,))|(\S+))"
        return re.search(pattern, self._text)

    def _value(self, key: str) -> str | None:
        found = self._entry(key)
        return found and (found[1] or found[2] or found[3])

    def columns(self) -> list[str]:
        """Return the columns of an extended file, those of a vector as ``pos:0`` and so on."""
        parts = (self._value("Properties") or "").lower().split(":")
        if parts == [""]:
            return []
        if len(parts) % 3 or not all(re.fullmatch("[0-9]{1,4}", count) for count in parts[2::3]):
            raise InputError(f"cannot read the Properties of the XYZ file: {self._text[:80]!r}")
        return [
            name if count == "1" else f"{name}:{k}"
            for name, count in zip(parts[::3], parts[2::3], strict=True)
            for k in range(int(count))
        ]

    def content(self) -> str | None:
        """Return what the line says that bare columns hold, as i-PI's ``velocities{...}`` does."""
        found = _IPI.search(self._text)
        return found and _CONTENTS.get(found[1][:3], "momenta")

    def ipi_unit(self) -> str | None:
        """Return i-PI's name of the unit of the values, if the line is one of its own."""
        found = _IPI.search(self._text)
        return found and found[2]

    def periodic(self) -> tuple[bool, ...]:
        """Return which of the box's vectors repeat."""
        flags = [flag[0] in "Tt1" for flag in re.findall(r"\w+", self._value("pbc") or "")]
        return (*flags * 3, True, True, True)[:3]

    def time(self, usual_unit: str) -> tuple[Span | None, str | None, float]:
        """Return where the time stands, if the line has one, its unit and the factor to that."""
        for time in _TIME.finditer(self._text):
            if time["suffix"] and not parse_unit(time["suffix"], table_only=True).as_time:
                continue  # another quantity, such as time_step
            after = parse_unit(time["after"] or "", table_only=True).as_time and time["after"]
            stated = time["suffix"] or time["bracket"] or after or self._value("time_units?")
            return time.span("value"), *time_unit(stated or usual_unit)
        return None, None, 1.0

    def pattern(self, time: Span | None) -> str:
        """Return a pattern for the lines that differ from this one only in numbers and blanks.

        Its groups are the step, the time and the lattice, where the line has them.
        """
        groups = {time: rf"(?P<time>{_NUMBER})"} if time else {}
        if step := _STEP.search(self._text):
            groups[step.span(1)] = r"(?P<step>\d+)"
        if (lattice := self._entry("Lattice")) and lattice.lastindex:
            groups[lattice.span(lattice.lastindex)] = r"(?P<lattice>[-+.\deE\[\], \t]*)"
            if len(re.findall(_NUMBER, lattice[lattice.lastindex])) != 9:
                raise InputError(f"the Lattice must have nine numbers: {self._text[:80]!r}")
        for fixed in filter(None, map(self._entry, ("Properties", "pbc"))):
            groups[fixed.span()] = re.escape(fixed[0])
        parts, done = list[str](), 0
        for (start, end), group in sorted(groups.items()):
            if start >= done:
                parts, done = [*parts, _any_numbers(self._text[done:start]), group], end
        return "".join([*parts, _any_numbers(self._text[done:])])


def _any_numbers(text: str) -> str:
    """Return a pattern for a text with any numbers in place of its own, however they are padded."""
    words = (r"[ \t]*+".join(map(re.escape, part.split())) for part in re.split(_NUMBER, text))
    gap = r"[ \t]*+"
    return gap + f"{gap}(?>{_NUMBER}){gap}".join(words) + gap


class Comments(NamedTuple):
    """Successive comments of one form, and what they say. `moments` has the fields of `Moment`."""

    first: Comment
    time_unit: str | None
    moments: Array
    boxes: Array | None


def read_comments(lines: list[bytes], usual_unit: str) -> Iterator[Comments]:
    """Yield what each stretch of like comments says. A time without a unit is in the usual one."""
    texts = b"".join(lines).decode(errors="replace").split("\n")[: len(lines)]
    done = 0
    while done < len(texts):
        first = Comment(texts[done].strip())
        time, unit, factor = first.time("fs" if first.is_cp2k else usual_unit)
        pattern = re.compile(first.pattern(time))
        found = list(
            takewhile(bool, (pattern.fullmatch(t.strip()) for t in islice(texts, done, None)))
        )
        if not found:
            raise InputError(f"cannot read the comment {texts[done].strip()[:80]!r}")
        said = {name: [match[name] for match in found if match] for name in pattern.groupindex}
        moments, boxes = np.full((len(found), len(Moment._fields)), Moment()), None
        if "step" in said:
            moments[:, 0] = np.array(said["step"], dtype=float)
        if "time" in said:
            moments[:, 1] = factor * np.array(said["time"], dtype=float)
            moments[:, 3] = factor * 10.0 ** np.minimum(list(map(_last_place, said["time"])), 99)
        if "lattice" in said:
            cells = {text: _cell(text) for text in set(said["lattice"])}
            boxes = np.array([cells[text] for text in said["lattice"]], float).reshape(-1, 3, 3)
        yield Comments(first, unit, moments, boxes)
        done += len(found)


def _last_place(number: str) -> int:
    """Return the power of ten of a number's last digit."""
    digits, _, exponent = number.lower().partition("e")
    return int(exponent or 0) - len(digits.partition(".")[2])


def _cell(text: str) -> list[float]:
    if len(numbers := re.findall(_NUMBER, text)) != 9:
        raise InputError(f"the Lattice must have nine numbers: {text[:80]!r}")
    return list(map(float, numbers))
