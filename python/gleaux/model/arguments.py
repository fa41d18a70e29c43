"""A model's rates and frequencies, where they come as quantities."""

from numpy.typing import ArrayLike

from gleaux.arguments import positive_if_given
from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.quantities import Scalar, UnitName, in_unit, split, time_unit_of
from gleaux.units import TIME, Unit, time_factor
from gleaux.value_units import RATE, SQUARED_RATE, SQUARED_SPEED, in_lag_unit


def in_one_time_unit(
    T: ArrayLike, G: ArrayLike, time_unit: UnitName | None, variance: Scalar | None
) -> tuple[Array, Array, str | None, float | None]:
    """Return the arguments of a model as plain numbers, and the unit of time that they share."""
    (drift, rate), (noise, root) = split(T, "T"), split(G, "G")
    unit = time_unit_of(time_unit or None if isinstance(time_unit, str) else time_unit)
    if rate:
        own = Unit("", TIME, 1 / rate.size).as_time if rate.dimension == RATE else None
        unit = unit or (own[0] if own else "ps")
        drift = in_unit(T, "T", f"1/{unit}")
    if root:
        if root.dimension != (0, -0.5, 0) or unit in (None, "lj"):
            raise InputError(
                f"`G` is in {root.text}: it must be per square root of a time, beside a `T` or a "
                "`time_unit` in physical units"
            )
        noise = noise * root.size * time_factor(unit, "s") ** 0.5
    squared = None
    if variance is not None and (stated := split(variance, "variance")[1]):
        _, squared = in_lag_unit(stated, "variance", unit, SQUARED_SPEED, SQUARED_RATE)
    return drift, noise, unit, positive_if_given(variance, "variance", squared)


def angular_frequencies(w: ArrayLike, time_unit: str | None) -> Array:
    """Return frequencies in radians per `time_unit`."""
    if (stated := split(w, "w")[1]) and "hertz" in stated.text:
        raise InputError("`w` is an angular frequency: give 2 pi times the frequency, in rad/s")
    return in_unit(w, "w", time_unit and f"1/{time_unit}")
