"""What the comment of an XYZ or GRO frame says: the columns, the time and the box."""

import re
from decimal import Decimal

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
_CONTENTS = {"vel": "velocities", "pos": "positions", "frc": "forces", "for": "forces"}
_CONTENTS |= {"v_c": "velocities", "x_c": "positions", "f_c": "forces"}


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

    def _value(self, key: str) -> str | None:
        pattern = rf"(?i)(?<!\w){key}\s*=\s*(?:\"([^\"]*)\"|(\[.*?\]+(?!,))|(\S+))"
        found = re.search(pattern, self._text)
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
        found = re.search(r"(positions|velocities|forces|momenta|[xvfp]_centroid)\{", self._text)
        return found and _CONTENTS.get(found[1][:3], "momenta")

    def moment(self, usual_unit: str) -> tuple[Moment, str | None]:
        """Return the step and the time, as far as the line has them, and the time's unit."""
        step = float(found[1]) if (found := _STEP.search(self._text)) else np.nan
        for time in _TIME.finditer(self._text):
            if time["suffix"] and not parse_unit(time["suffix"], table_only=True).as_time:
                continue  # another quantity, such as time_step
            after = parse_unit(time["after"] or "", table_only=True).as_time and time["after"]
            stated = time["suffix"] or time["bracket"] or after or self._value("time_units?")
            unit, factor = time_unit(stated or usual_unit)
            digit = 10.0 ** min(int(Decimal(time["value"]).as_tuple().exponent), 99)
            return Moment(step, factor * float(time["value"]), 0, factor * digit), unit
        return Moment(step), None

    def box(self) -> tuple[Array | None, tuple[bool, ...]]:
        """Return the box, if the line has one, and which of its vectors repeat."""
        if (lattice := self._value("Lattice")) is None:
            return None, (True,) * 3
        if len(numbers := re.findall(_NUMBER, lattice)) != 9:
            raise InputError(f"the Lattice must have nine numbers: {self._text[:80]!r}")
        flags = [flag[0] in "Tt1" for flag in re.findall(r"\w+", self._value("pbc") or "")]
        return np.array(numbers, float).reshape(3, 3), (*flags * 3, True, True, True)[:3]
