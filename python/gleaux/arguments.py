"""Checks of what a Python program passes in. Each error names the argument."""

import os
from numbers import Real
from types import UnionType
from typing import Any

import numpy as np

from gleaux.arrays import require_positive
from gleaux.errors import InputError
from gleaux.quantities import Scalar, number


def require_type(value: object, name: str, kind: type | UnionType, wanted: str) -> None:
    """Refuse a value that is not of a `kind`, which `wanted` puts into words."""
    if not isinstance(value, kind):
        raise InputError(f"`{name}` must be {wanted}, not {type(value).__name__}")


def require_flags(**flags: object) -> None:
    """Refuse anything but True and False, since the text "no" would count as True."""
    for name, value in flags.items():
        if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
            raise InputError(f"`{name}` must be True or False, not {type(value).__name__}")


def require_texts(**texts: object) -> None:
    """Refuse any given value that is no text."""
    for name, value in texts.items():
        require_type(value, name, str | None, "a text")


def require_path(value: object, name: str) -> None:
    """Refuse a value that cannot name a file."""
    require_type(value, name, str | os.PathLike, "the path of a file")


def require_callable(value: object, name: str) -> None:
    """Refuse a callback that cannot be called."""
    if not callable(value):
        raise InputError(f"`{name}` must be a function, not {type(value).__name__}")


def whole(value: Any, name: str) -> int:  # noqa: ANN401
    """Return a count, which may be written as 1e4."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not float(value).is_integer():
        found = value if is_number else type(value).__name__
        raise InputError(f"`{name}` must be a whole number, not {found}")
    return int(value)


def positive(value: Scalar, name: str, unit: str | None) -> float:
    """Return a positive, finite number in a unit, as `gleaux.quantities.in_unit` takes it."""
    found = number(value, name, unit)
    require_positive(**{name: found})
    return found


def positive_if_given(value: Scalar | None, name: str, unit: str | None) -> float | None:
    """Return None, or else a `positive` number."""
    return None if value is None else positive(value, name, unit)
