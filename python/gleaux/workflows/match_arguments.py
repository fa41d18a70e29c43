"""The types of the arguments of `gleaux.match`, and those that may come with a unit."""

import os
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from gleaux.arguments import positive, positive_if_given, require_type
from gleaux.engines.interface import SystemFacts
from gleaux.errors import InputError
from gleaux.matching.request import Content
from gleaux.quantities import Estimate, Scalar, is_quantity, number

_TARGET = "a curve, a result or model of gleaux.fit, or a path"


def require_targets(**arguments: Any) -> None:  # noqa: ANN401
    """Refuse an argument that does not give each group a target."""
    for name, targets in arguments.items():
        for target in _by_name(targets, name).values():
            require_type(target, name, Content | str | os.PathLike, f"{_TARGET} for each group")


def require_launch(lmp: object, var: object) -> None:
    """Refuse what cannot stand in the command that starts LAMMPS."""
    for word in lmp if isinstance(lmp, Sequence) and not isinstance(lmp, str) else [lmp]:
        require_type(word, "lmp", str | os.PathLike | None, "a command, or a list of its words")
    for value in _by_name(var, "var").values():
        require_type(value, "var", str | os.PathLike | Real, "a text or a plain number by name")


def each_as_text(values: object, name: str, si_unit: str) -> dict[str, float | str]:
    """Return each group's value as `as_text` does."""
    return {group: as_text(one, name, si_unit) for group, one in _by_name(values, name).items()}


def as_text(value: Any, name: str, si_unit: str) -> Any:  # noqa: ANN401
    """Return a quantity as a text with its unit, which the match converts once it knows the
    simulation's units. None, texts and plain numbers stay as they are."""
    if isinstance(value, Estimate):
        return f"{value.value} {value.unit or ''}"
    if value is None or isinstance(value, str):
        return value
    found = number(value, name, si_unit)
    return f"{found!r} {si_unit}" if is_quantity(value) else found


def window_in(system: SystemFacts, window: Scalar | None, temperature: Scalar) -> float | None:
    """Return the window in the system's unit of time, and refuse kelvin in reduced units."""
    if system.units == "lj" and is_quantity(temperature):
        raise InputError(
            f"`temperature` is {positive(temperature, 'temperature', 'K'):g} K, and the script "
            "has lj units: give it as a plain number in those"
        )
    return positive_if_given(window, "window", system.time_unit)


def _by_name(given: Any, name: str) -> Mapping[str, Any]:  # noqa: ANN401
    require_type(given, name, Mapping | None, "a dict by name, such as {'all': ...}")
    for key in given or ():
        require_type(key, name, str, "a dict whose keys are names")
    return given or {}
