"""What a reading rests on, where each such fact came from, and the stop where one is left open."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from gleaux.errors import InputError, note

Source = Literal["flag", "file", "data", "assumption"]
T = TypeVar("T")


@dataclass(frozen=True)
class Fact:
    """A `value` that JSON can hold. `evidence` is the argument, or the place in the file.

    The source "data" is an array or a simulation in Python.
    """

    value: Any
    source: Source
    evidence: str = ""


class Facts(dict[str, Fact]):
    """The facts of one reading by name, such as "kind", "lags" or "axes"."""

    def settle(
        self,
        name: str,
        argument: str,
        given: T | None,
        stated: Mapping[str, T | None],
        assumed: T,
        *,
        doubt: str = "",
        agree: Callable[[T, T], bool] = operator.eq,
    ) -> T:
        """Return a fact's value, and record its source.

        Args:
            argument: The one that settles this fact, perhaps with a value; empty if there is none.
            given: Its value. That overrules the file, with a note.
            stated: What each place in the file says, or None. A conflict is an error.
            assumed: The value if nothing says otherwise.
            doubt: Why nothing may be assumed, where a wrong value would change the result. It is
                the text of the error if neither the argument nor the file gives the value.
        """
        found = {place: value for place, value in stated.items() if value is not None}
        words, advice = name.replace("_", " "), f": see `{argument}`" if argument else ""
        says = {place: f"{place} gives the {words} as {shown(v)}" for place, v in found.items()}
        if given is not None:
            if other := next((p for p in found if not agree(given, found[p])), None):
                note(f"{says[other]}, and `{argument}` overrules that with {shown(given)}")
            self[name] = Fact(given, "flag", argument.partition("=")[0])
            return given
        for place, value in found.items():
            if other := next((p for p in found if not agree(value, found[p])), None):
                raise InputError(f"{says[place]}, but {other} as {shown(found[other])}{advice}")
            self[name] = Fact(value, "file", place)
            return value
        if doubt:
            raise InputError(doubt + advice)
        self[name] = Fact(assumed, "assumption")
        return assumed

    def settle_time_unit(
        self, given: str | None, stated: Mapping[str, str | None], doubt: str = ""
    ) -> str | None:
        """Settle the unit of time. No argument turns reduced units into physical ones, or back."""
        for place, unit in stated.items():
            if given and unit and (given == "lj") != (unit == "lj"):
                raise InputError(
                    f"{place} gives its times in {unit}, but `time_unit` is {given}: "
                    "lj cannot be converted to or from physical units"
                )
        return self.settle("time_unit", "time_unit", given, stated, None, doubt=doubt)


def shown(value: object) -> str:
    """Return a fact's value as people write it."""
    if isinstance(value, list):
        return ",".join(map(shown, value))
    return f"{value:.6g}" if isinstance(value, float) else "none" if value is None else str(value)
