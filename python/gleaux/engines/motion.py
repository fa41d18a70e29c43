"""What one bath acts on, and the name under which a match knows that bath."""

import re
from collections.abc import Mapping
from typing import NamedTuple, Self

from gleaux.errors import InputError

AXES = "xyz"
# The fixes call the axes of rotation so, since those of an ellipsoid are its own.
_SPIN_LETTERS = "abc"
_NAME = re.compile(r"(\w+)(?:\.(x?y?z?)|(\.spin)(?:\.(a?b?c?))?)?(?<!\.)", re.ASCII)


class Motion(NamedTuple):
    """A group's translation or spin, along some of x, y and z. No `axes` stand for all.

    Its name is the group's, followed by any limits: ``all``, ``all.xy``, ``all.spin.c``.
    """

    group: str
    is_spin: bool = False
    axes: str = ""

    @classmethod
    def named(cls, name: str) -> Self:
        """Return the motion that has this `name`."""
        if not (found := _NAME.fullmatch(name)):
            raise InputError(f"{name!r} names no motion of a group")
        axes = found[2] or (found[4] or "").translate(str.maketrans(_SPIN_LETTERS, AXES))
        return cls(found[1], bool(found[3]), axes)

    @property
    def name(self) -> str:
        """That of its bath, in a match's messages, figures and files."""
        return ".".join(filter(None, (self.group, "spin" * self.is_spin, self.letters)))

    @property
    def kind(self) -> str:
        """``translation`` or ``spin``."""
        return "spin" if self.is_spin else "translation"

    @property
    def letters(self) -> str:
        """Its axes as the fixes call them."""
        return self.axes.translate(str.maketrans(AXES, _SPIN_LETTERS) if self.is_spin else {})

    @property
    def whole(self) -> "Motion":
        """The same motion along all axes."""
        return self._replace(axes="")

    def among(self, axes: str) -> str:
        """Return those of these axes that it has."""
        return "".join(axis for axis in axes if axis in (self.axes or AXES))


def is_name(text: str) -> bool:
    """Tell whether a text names a motion."""
    return bool(_NAME.fullmatch(text))


def by_group(values: Mapping[str, float], axes: str, is_spin: bool = False) -> dict[str, float]:
    """Turn a value for each bath into each group's mean over these axes."""
    means: dict[str, float] = {}
    for name, value in values.items():
        if (motion := Motion.named(name)).is_spin == is_spin:
            share = len(motion.among(axes)) / len(axes)
            means[motion.group] = means.get(motion.group, 0) + share * value
    return means
