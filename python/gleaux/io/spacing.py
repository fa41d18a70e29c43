"""The two ways to give the time between rows or frames."""

from gleaux.arrays import require_positive
from gleaux.errors import InputError


def check_spacing(dt: float | None, timestep: float | None) -> None:
    """Refuse `dt` beside `timestep`, and a value that is no time."""
    require_positive(dt=dt, timestep=timestep)
    if dt is not None and timestep is not None:
        raise InputError("give either `dt` or `timestep`, not both")
