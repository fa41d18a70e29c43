"""What the second line of an XYZ frame says: the columns, the time and the box."""

import re

import numpy as np

from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Frame
from gleaux.io.trajectory.stated_units import known_unit, last_digit, stated_unit

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_CP2K = re.compile(r"i\s*=\s*\d+,\s*time\s*=")
# As in "Time=5", "time_fs=5", "time (ps): 5" and "t = 5 fs". A bare T is a temperature.
_TIME = re.compile(
    rf"(?<![\w-])(?:(?i:time)|t)(?:_(?P<suffix>\w+)|\s*[(\[](?P<bracket>[^)\]]+)[)\]])?"
    rf"\s*[=:]?\s*\"?(?<=[=:\s\"])(?P<value>{_NUMBER})\"?\s*(?P<after>[^\W\d][\w.]*+(?!\s*[=:]))?"
)
_STEP = re.compile(r"(?i)(?<![\w-])(?:(?:time_?|md_?|n)?step|iter|i)\s*[=:]?\s*(\d+)(?![\d.e])")
_CONTENTS = {"vel": "velocities", "pos": "positions", "frc": "forces", "for": "forces"}


def named_content(file_name: str) -> str | None:
    """Return what a file's name says that it holds, as in ``water-vel-1.xyz``."""
    words = r"vel(?:o|s|oc|ocity|ocities|dcd)?|pos(?:itions?)?|frc|forces?"
    found = re.findall(rf"(?<![a-z])({words})(?![a-z])", file_name.lower())
    return _CONTENTS[found[-1][:3]] if found else None


class Comment:
    """The line under the number of atoms."""

    def __init__(self, text: str) -> None:
        self._text, self.is_cp2k = text, bool(_CP2K.match(text))

    def _value(self, key: str) -> str | None:
        found = re.search(
            rf"(?i)(?<!\w){key}\s*=\s*(?:\"([^\"]*)\"|(\[.*?\]+(?!,))|(\S+))", self._text
        )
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
        if found := re.search(
            r"(positions|velocities|forces|momenta|[xvfp]_centroid)\{", self._text
        ):
            short = {"x": "positions", "v": "velocities", "f": "forces", "p": "momenta"}
            return short[found[1][0]] if "_" in found[1] else found[1]
        return None

    def set_clock(self, frame: Frame) -> None:
        """Give a frame its step and its time, as far as the line has them."""
        if step := _STEP.search(self._text):
            frame.step = int(step[1])
        for time in _TIME.finditer(self._text):
            if time["suffix"] and not known_unit(time["suffix"]):
                continue  # another quantity, such as time_step
            after = time["after"] if known_unit(time["after"] or "") else None
            stated = time["suffix"] or time["bracket"] or after or self._value("time_units?")
            frame.time_unit, factor = stated_unit(stated or "fs" * self.is_cp2k)
            frame.time = factor * float(time["value"])
            frame.time_doubt = None if frame.time_unit else ""  # ASE has a time unit of its own
            frame.time_digit = factor * last_digit(time["value"])
            return

    def set_box(self, frame: Frame) -> None:
        """Give a frame its box, if the line has one."""
        if (lattice := self._value("Lattice")) is None:
            return
        numbers = re.findall(_NUMBER, lattice)
        if len(numbers) != 9:
            raise InputError(f"{frame.place}: the Lattice must have nine numbers")
        frame.box = np.array(numbers, dtype=float).reshape(3, 3)
        flags = re.findall(r"\w+", self._value("pbc") or "")
        if len(flags) == 3:
            frame.periodic = tuple(flag[0] in "Tt1" for flag in flags)
