"""The units that go with lags: those of a curve's values, of kT/m and of D."""

import math

from gleaux.errors import InputError
from gleaux.quantities import factor_to
from gleaux.units import Dimension, Unit, length_name, parse_unit, time_name

SPEED, RATE = Dimension(1, -1), Dimension(0, -1)
AREA, SQUARED_SPEED, SQUARED_RATE = Dimension(2), Dimension(2, -2), Dimension(0, -2)


def in_lag_unit(
    stated: Unit, name: str, time_unit: str | None, *dimensions: Dimension
) -> tuple[float, str]:
    """Return a factor to the unit that has the length of `stated` and the time of the lags, and
    that unit. The argument `name` may have any of the `dimensions`."""
    if stated.dimension not in dimensions:
        like = " or ".join(_product("nm", "ps", dimension) for dimension in dimensions)
        raise InputError(f"`{name}` must have a unit like {like}, not {stated.text}")
    if stated.dimension.time and time_unit is None:
        raise InputError(
            f"`{name}` is in {stated.text}, and the times have no unit: give `time_unit`"
        )
    if time_unit == "lj":
        raise InputError(
            f"`{name}` is in {stated.text}, and `time_unit` is lj: "
            "lj cannot be converted to or from physical units"
        )
    unit = _product(length_name(stated.metres) or "nm", time_unit or "", stated.dimension)
    return factor_to(unit, stated, name), unit


def diffusion_unit(value_unit: str | None, time_unit: str | None) -> tuple[float, str | None]:
    """Return the unit of D for a VACF or an MSD, if that is known, after the factor that takes the
    curve's kT/m to the same length and time."""
    stated = parse_unit(value_unit or "")
    if time_unit and stated.dimension == AREA:
        return 1.0, f"{value_unit}/{time_name(time_unit)}"
    if time_unit in (None, "lj") or stated.dimension != SQUARED_SPEED or math.isnan(stated.size):
        return 1.0, None
    factor, unit = in_lag_unit(stated, "c", time_unit, SQUARED_SPEED)
    return factor, unit.removesuffix("^2")


def _product(length: str, time: str, dimension: Dimension) -> str:
    def power(base: str, exponent: float) -> str:
        return base if exponent == 1 else f"{base}^{exponent:g}"

    above = power(length, dimension.length) if dimension.length else "1"
    return f"{above}/{power(time, -dimension.time)}" if dimension.time else above
