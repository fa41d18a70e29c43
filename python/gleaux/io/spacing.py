"""The two ways to give the time between rows or frames."""

from gleaux.arguments import positive
from gleaux.errors import InputError
from gleaux.quantities import Scalar, time_unit_of


def check_spacing(dt: Scalar | None, timestep: Scalar | None) -> None:
    """Refuse `dt` beside `timestep`, and a value that is no time."""
    for name, value in (("dt", dt), ("timestep", timestep)):
        if value is not None:
            positive(value, name, time_unit_of(None, **{name: value}))
    if dt is not None and timestep is not None:
        raise InputError("give either `dt` or `timestep`, not both")
