"""Numbers and arrays that may come with a unit of OpenMM or pint.

Neither library is imported here. Whoever has one of their quantities has imported it already.
"""

import math
import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, Union

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.units import AVOGADRO, TIME, TIME_UNITS, Dimension, Unit, parse_unit

if TYPE_CHECKING:
    import openmm.unit
    import pint

Scalar = Union[float, "openmm.unit.Quantity", "pint.Quantity[Any]"]
UnitName = Union[str, "openmm.unit.Unit", "pint.Unit"]

# A `Dimension` has no temperature, so temperatures are always taken in this unit.
_KELVIN = Unit("K", size=1.0)
_SI_NAMES = {"length": "meter", "time": "second", "mass": "kilogram", "substance": "mole"}


@dataclass(frozen=True, repr=False)
class Estimate:
    """A `value` with its standard `error`, in a `unit` such as ``nm^2/ps``.

    The unit is None if the data named none, and the error if the method gives none.
    """

    value: float
    error: float | None
    unit: str | None

    def __repr__(self) -> str:
        error = "" if self.error is None else f" +- {self.error:.2g}"
        unit = self.unit or "in the data's units"
        return f"{self.value:.4g}{error} {unit}"

    def __float__(self) -> float:
        return self.value

    def to(self, unit: UnitName) -> Self:
        """Return it in another unit: a text such as ``cm^2/s``, or a unit of OpenMM or pint."""
        own, wanted = parse_unit(self.unit or ""), _named_unit(unit, "unit")
        if math.isnan(own.size):
            raise InputError(f"{self} has no physical unit to convert to `unit`")
        if wanted.dimension != own.dimension or math.isnan(wanted.size):
            raise InputError(f"`unit` must be of the same kind as {self.unit}, not {wanted.text}")
        factor = own.size / wanted.size
        return type(self)(factor * self.value, self.error and factor * self.error, wanted.text)


def number(value: object, name: str, unit: str | None) -> float:
    """Return an argument as a number in `unit`, as `in_unit` does for arrays."""
    values = None if isinstance(value, str | bytes | bool) else in_unit(value, name, unit)
    if values is None or values.ndim:
        raise InputError(f"`{name}` must be a single number, not {type(value).__name__}")
    return float(values)


def magnitude(value: object, name: str) -> float:
    """Return a single number in its own unit, to check it before the wanted unit is known."""
    return number(split(value, name)[0] if is_quantity(value) else value, name, None)


def in_unit(value: object, name: str, unit: str | None) -> Array:
    """Return the argument `name` in a unit such as ``ps``, ``nm^2/ps`` or ``K``.

    Plain numbers are taken to be in it already. The unit ``""`` is that of a pure number, and None
    is one that is not known, to which no quantity can be converted.
    """
    values, stated = split(value, name)
    return values if stated is None else np.asarray(values * factor_to(unit, stated, name))


def factor_to(unit: str | None, stated: Unit, name: str) -> float:
    """Return what turns the argument `name` from its `stated` unit into another."""
    if unit is None:
        raise InputError(
            f"`{name}` is in {stated.text}, and the data that it goes with have no unit: "
            "give them one, as quantities or by `time_unit`, or give a plain number"
        )
    wanted = {"K": _KELVIN, "": Unit("", Dimension(), 1.0)}.get(unit) or parse_unit(unit)
    if not _same_kind(stated, wanted):
        kind = f"a unit like {unit}" if unit else "no unit"
        raise InputError(f"`{name}` must have {kind}, not {stated.text}")
    if math.isnan(wanted.size) or math.isnan(stated.size):
        if stated.text == unit:
            return 1.0
        raise InputError(
            f"`{name}` is in {stated.text}, and is needed in {unit}: "
            "lj cannot be converted to or from physical units"
        )
    return float(f"{stated.size / wanted.size:.14g}")


def split(value: object, name: str) -> tuple[Array, Unit | None]:
    """Return the numbers of an argument and their unit, if it is a quantity or a list of such."""
    if isinstance(value, Estimate):
        return np.array(value.value), parse_unit(value.unit) if value.unit else None
    if _is("openmm.unit", "Quantity", value):
        return _split_openmm(value, name)
    if _is("pint", "Quantity", value):
        return _split_pint(value, name)
    is_objects = isinstance(value, np.ndarray) and value.dtype == object and value.ndim
    if is_objects or isinstance(value, list | tuple):
        return _split_items(value, name)
    return _real(value, name), None


def is_quantity(value: object) -> bool:
    """Tell whether this is a quantity of OpenMM or pint."""
    return _is("openmm.unit", "Quantity", value) or _is("pint", "Quantity", value)


def time_unit_of(time_unit: object, **times: object) -> str | None:
    """Return the argument `time_unit` as one of `TIME_UNITS`. Without it, return the unit of the
    first of `times` that has one."""
    if time_unit is not None:
        if isinstance(time_unit, str) and time_unit in TIME_UNITS:
            return time_unit
        named = None if isinstance(time_unit, str) else _named_unit(time_unit, "time_unit").as_time
        if named is None or named[1] != 1:
            raise InputError(
                f"unknown time unit '{time_unit}': `time_unit` must be {', '.join(TIME_UNITS)}"
            )
        return named[0]
    for name, value in times.items():
        if value is not None and (stated := split(value, name)[1]):
            if stated.as_time is None:
                raise InputError(f"`{name}` must have a unit of time, not {stated.text}")
            return stated.as_time[0]
    return None


def _is(module: str, kind: str, value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def _same_kind(one: Unit, other: Unit) -> bool:
    return one is other or (one.dimension is not None and one.dimension == other.dimension)


def _named_unit(unit: Any, name: str) -> Unit:  # noqa: ANN401
    if isinstance(unit, str):
        return parse_unit(unit)
    if not (_is("openmm.unit", "Unit", unit) or _is("pint", "Unit", unit)):
        raise InputError(f"`{name}` must be a unit or its name, not {type(unit).__name__}")
    return split(1.0 * unit, name)[1] or Unit("1", Dimension(), 1.0)


def _real(value: Any, name: str) -> Array:  # noqa: ANN401
    kind = type(value).__name__
    if isinstance(value, np.ndarray) and (hasattr(value, "unit") or hasattr(value, "units")):
        raise InputError(f"`{name}` is a {kind}: only the units of OpenMM and pint are understood")
    try:
        array = np.asarray(value)
        if value is None or array.dtype.kind in "cmM":  # complex, or dates and their differences
            raise TypeError
        return array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError, LookupError):
        is_plain = isinstance(value, list | tuple | np.ndarray)
        found = "in rows of equal length" if is_plain else f"not {kind}"
        raise InputError(f"`{name}` must hold real numbers, {found}") from None


def _split_items(items: Any, name: str) -> tuple[Array, Unit | None]:  # noqa: ANN401
    """Return a list in the unit of its first item."""
    if all(issubclass(kind, float | int | np.number) for kind in set(map(type, items))):
        return _real(items, name), None
    parts, units = zip(*(split(item, name) for item in items), strict=True)
    first = units[0]
    if not any(units):
        return _real(parts, name), None
    if not all(unit and _same_kind(unit, first) for unit in units):
        raise InputError(f"the items of `{name}` must all have units of one kind, or all have none")
    scaled = [part * (unit.size / first.size) for part, unit in zip(parts, units, strict=True)]
    return _real(scaled, name), first


def _split_openmm(quantity: Any, name: str) -> tuple[Array, Unit | None]:  # noqa: ANN401
    library, unit = sys.modules["openmm.unit"], quantity.unit
    values = _real(quantity._value, name)  # value_in_unit() would copy a list item by item
    powers = {base.name: power for base, power in unit.iter_base_dimensions()}
    size = library.Quantity(1.0, unit).value_in_unit_system(library.si_unit_system)
    if powers == {"temperature": 1}:
        return values * size, _KELVIN
    powers.pop("angle", None)
    powers["substance"] = powers.pop("amount", 0)
    lengths = (
        base.conversion_factor_to(library.meter_base_unit)
        for base, _ in unit.iter_top_base_units()
        if base.dimension == library.length_dimension
    )
    return values, _unit(unit.get_name(), powers, size, next(lengths, None))


def _split_pint(quantity: Any, name: str) -> tuple[Array, Unit | None]:  # noqa: ANN401
    powers = {base.strip("[]"): power for base, power in quantity.dimensionality.items()}
    if powers == {"temperature": 1}:  # whose zero may be that of Celsius
        return _real(quantity.to("kelvin").magnitude, name), _KELVIN
    values, text, new = _real(quantity.magnitude, name), str(quantity.units), type(quantity)
    if not powers.keys() <= _SI_NAMES.keys():
        return values, Unit(text)
    in_si = "*".join(f"{_SI_NAMES[base]}**{power}" for base, power in powers.items())
    parts = (new(1.0, part) for part, _ in quantity.unit_items())
    lengths = (part.m_as("meter") for part in parts if part.check("[length]"))
    return values, _unit(text, powers, new(1.0, quantity.units).m_as(in_si), next(lengths, None))


def _unit(text: str, powers: dict[str, Any], size: float, metres: float | None) -> Unit:
    """Return a unit from its powers of the base quantities and its size in SI."""
    size *= AVOGADRO ** powers.pop("substance", 0)
    dimension = Dimension(*(powers.pop(base, 0) for base in Dimension._fields))
    if powers:
        return Unit(text)
    return Unit(text, dimension, size, seconds=size if dimension == TIME else None, metres=metres)
