"""Units: those of time that a model can name, and the size and dimension of any other."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Self

from gleaux.errors import InputError
from gleaux.native import core

TIME_UNITS = tuple(unit.name for unit in core.time_units())
# LAMMPS' usual unit style for each, and the time unit of each style.
UNIT_STYLES = {unit.name: unit.styles[0] for unit in core.time_units()}
STYLE_TIME_UNITS = {style: unit.name for unit in core.time_units() for style in unit.styles}
# OpenMM's nm, ps and dalton count as a further style.
OPENMM_UNITS = "openmm"
STYLE_TIME_UNITS[OPENMM_UNITS] = "ps"
_SECONDS = {unit.name: unit.seconds for unit in core.time_units()}


class Dimension(NamedTuple):
    """Powers of the base quantities. A mole counts as a number, so g/mol is a mass."""

    length: int = 0
    time: int = 0
    mass: int = 0


LENGTH, TIME, MASS = Dimension(length=1), Dimension(time=1), Dimension(mass=1)
DIFFUSIVITY, VISCOSITY, DENSITY = Dimension(2, -1), Dimension(-1, -1, 1), Dimension(-3, 0, 1)
_ENERGY, _PRESSURE = Dimension(2, -2, 1), Dimension(-1, -2, 1)
AVOGADRO, _BOLTZMANN = 6.02214076e23, 1.380649e-23
# Each symbol's other spellings, dimension and size in SI. Reduced units have no size.
_SYMBOLS = {
    "s": ("sec second", TIME, 1.0),
    "min": ("minute", TIME, 60.0),
    "h": ("hr hrs hour", TIME, 3600.0),
    "d": ("day", TIME, 86400.0),
    "week": ("", TIME, 7 * 86400.0),
    "year": ("yr yrs", TIME, 365.25 * 86400.0),
    "au": ("atu aut", TIME, 2.4188843265857e-17),
    "lj": ("tau taulj reduced", TIME, math.nan),
    "m": ("meter metre", LENGTH, 1.0),
    "micron": ("", LENGTH, 1e-6),
    "a": ("aa ang angstrom angstroem", LENGTH, 1e-10),
    "bohr": ("", LENGTH, 5.29177210903e-11),
    "sigma": ("", LENGTH, math.nan),
    "pixel": ("px", LENGTH, math.nan),
    "g": ("gram", MASS, 1e-3),
    "u": ("amu da dalton", MASS, 1e-3 / AVOGADRO),
    "j": ("joule", _ENERGY, 1.0),
    "kcal": ("", _ENERGY, 4184.0),
    "ev": ("electronvolt", _ENERGY, 1.602176634e-19),
    "mol": ("mole", Dimension(), AVOGADRO),
}
_LENGTHS = ("A", "nm", "um", "mm", "cm", "m", "pm", "bohr")
# The length and the mass of each unit style.
_STYLE_UNITS = {
    "lj": ("sigma", ""),
    "real": ("A", "u"),
    "metal": ("A", "u"),
    "si": ("m", "kg"),
    "cgs": ("cm", "g"),
    "electron": ("bohr", "u"),
    "micro": ("um", "pg"),
    "nano": ("nm", "ag"),
    OPENMM_UNITS: ("nm", "u"),
}
# Its pressure, with the size in Pa, where that does not follow from those.
_STYLE_PRESSURES = {"real": ("atm", 101325.0), "metal": ("bar", 1e5), "electron": ("Pa", 1.0)}
_PREFIXES = {"atto": -18, "femto": -15, "pico": -12, "nano": -9, "micro": -6, "milli": -3}
_PREFIXES |= {"centi": -2, "kilo": 3}
_PREFIXES |= {"u" if name == "micro" else name[0]: power for name, power in _PREFIXES.items()}
_PHRASES = (
    (r"(?i)\ba\.\s?(t\.)?u\b\.?|atomic[ _](time[ _])?units?|\bau_t\b", "au"),
    (r"(?i)(lj|reduced|lennard.jones)([ _](lj|time|units?))+|tau_(lj|0)", "lj"),
    (r"(?i)tau_(?=[a-z])", "tau"),  # another time, such as tau_B, and no product
    (r"(?i)(?<![a-z])per[ _]", "/"),
    (r"\^\s*\(([-+]?\d+)\)", r"^\1"),
)
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_FACTOR = re.compile(
    r"[\s*._]*(?P<over>/)?\s*(?:[(\[](?P<group>(?:[^()]|\([^()]*\))*)[)\]]"
    r"|(?P<number>\d+\.?\d*(?:[eE][-+]?\d\d?)?)|(?P<word>[^\W\d_]+))"
    r"(?:(?:\s*\^\s*)?(?P<power>[-+]?[12]?\d)(?!\d))?\s*"
)


@dataclass(frozen=True)
class Unit:
    """A unit as a file or a quantity states it.

    Attributes:
        dimension: None if the unit is not known.
        size: In SI units, with its `multiple`. NaN if it is unknown or reduced.
        multiple: The plain number in it, as in ``0.5 fs``.
        seconds: The size of the unit of time in it, as of the ps in ``nm/ps``; else None.
        metres: Likewise that of its unit of length.
    """

    text: str
    dimension: Dimension | None = None
    size: float = math.nan
    multiple: float = 1.0
    seconds: float | None = None
    metres: float | None = None

    @property
    def as_time(self) -> tuple[str, float] | None:
        """One of `TIME_UNITS` and the factor to it, if this is a unit of time."""
        if self.dimension != TIME:
            return None
        if math.isnan(self.size):
            return "lj", self.multiple
        plain = self.size / self.multiple
        named = (name for name, seconds in _SECONDS.items() if math.isclose(seconds, plain))
        name = next(named, "fs" if plain < _SECONDS["fs"] else "s")
        return name, float(f"{self.size / _SECONDS[name]:.14g}")


def parse_unit(text: str, table_only: bool = False) -> Unit:
    """Read a product of powers, such as ``0.5 fs``, ``(nm/ps)^2`` or ``kJ mol-1 nm-2``."""
    if not text:
        return Unit(text)
    plain = text.replace("**", "^")
    for phrase, symbol in _PHRASES:
        plain = re.sub(phrase, symbol, plain)
    powers, size, multiple, seconds, metres, words = [0, 0, 0], 1.0, 1.0, None, None, 0
    try:
        for factor, power in _factors(plain.rstrip(". ")):
            if factor[0].isdigit():
                multiple *= float(factor) ** power
                continue
            dimension, own = _symbol(factor, table_only)
            powers = [total + power * one for total, one in zip(powers, dimension, strict=True)]
            size, seconds = size * own**power, own if dimension == TIME else seconds
            metres, words = own if dimension == LENGTH else metres, words + 1
    except (ValueError, ArithmeticError):
        return Unit(text)
    if not words or size * multiple in (0, math.inf):
        return Unit(text)
    return Unit(text, Dimension(*powers), size * multiple, multiple, seconds, metres)


def _factors(text: str) -> list[tuple[str, int]]:
    factors, place = [], 0
    while place < len(text):
        found = _FACTOR.match(text, place)
        if found is None or (found["group"] or "").isdigit():  # an index, as in c_m[4]
            raise ValueError(text)
        power, place = int(found["power"] or 1) * (-1 if found["over"] else 1), found.end()
        plain = found["number"] or found["word"]
        inner = [(plain, 1)] if plain else _factors(found["group"])
        factors += [(factor, power * own) for factor, own in inner]
    return factors


@cache
def _table() -> dict[str, tuple[Dimension, float]]:
    """Return each spelling in lower case, with the prefixes of those symbols that take one."""
    return {
        prefix + word + plural: (dimension, size * 10.0**power)
        for prefix, power in {**_PREFIXES, "": 0}.items()
        for symbol, (spellings, dimension, size) in _SYMBOLS.items()
        if not prefix or symbol in ("s", "m", "g", "j")
        for word in (symbol, *spellings.split())
        for plural in (("", "s") if len(word) > 2 else ("",))
    }


def _symbol(word: str, table_only: bool) -> tuple[Dimension, float]:
    if known := _table().get(word.lower()):
        return known
    if table_only:
        raise ValueError(word)
    try:
        base = _registry().Quantity(1, word).to_base_units()
    except Exception:  # pint's errors have no common base
        raise ValueError(word) from None
    powers = dict(base.dimensionality)
    dimension = Dimension(*(int(powers.pop(f"[{name}]", 0)) for name in Dimension._fields))
    if powers:
        raise ValueError(word)
    return dimension, float(base.magnitude)


@cache
def _registry() -> Any:  # noqa: ANN401
    import pint  # which takes longer than a fit

    return pint.UnitRegistry()


def time_factor(source: str | None, target: str) -> float:
    """Return what turns times in `source` into `target`. No unit means the target's own."""
    if source is None or source == target:
        return 1.0
    if not _SECONDS[source] or not _SECONDS[target]:
        raise InputError(
            f"its times are in {source} and the simulation's in {target}: "
            "lj cannot be converted to or from physical units"
        )
    return _SECONDS[source] / _SECONDS[target]


def style_size(style: str, dimension: Dimension) -> float:
    """Return in SI the product of a unit style's length, time and mass; NaN for reduced units."""
    length, mass = (parse_unit(name).size for name in _STYLE_UNITS[style])
    sizes = length, _SECONDS[STYLE_TIME_UNITS[style]] or math.nan, mass
    return math.prod(size**power for size, power in zip(sizes, dimension, strict=True))


def boltzmann(style: str) -> float:
    """Return kB in a unit style's mass times velocity squared, per temperature."""
    return 1.0 if style == "lj" else _BOLTZMANN / style_size(style, _ENERGY)


def length_name(metres: float | None) -> str | None:
    """Return the usual name of a unit of length, if it has one."""
    return next((n for n in _LENGTHS if math.isclose(parse_unit(n).size, metres or 0)), None)


def time_name(unit: str) -> str:
    """Return a unit of time as people write it."""
    return "tau" if unit == "lj" else unit


def diffusion_unit(style: str) -> str:
    """Return the name of a unit style's unit of D."""
    time = STYLE_TIME_UNITS[style]
    return f"{_STYLE_UNITS[style][0]}^2/{time_name(time)}"


def in_handbook_unit(diffusion: float, unit: str) -> str:
    """Return a D again in cm^2/s, to follow it in a text; nothing if that would add nothing."""
    size = parse_unit(unit).size / parse_unit("cm^2/s").size
    return "" if math.isnan(size) or size == 1 else f" ({diffusion * size:.4g} cm^2/s)"


def pressure_size(style: str) -> float:
    """Return a unit style's pressure in its mass over length and time squared."""
    if style not in _STYLE_PRESSURES:
        return 1.0
    return _STYLE_PRESSURES[style][1] / style_size(style, _PRESSURE)


def density_unit(style: str) -> tuple[str, float]:
    """Return the name of a unit style's density, and its size in the style's mass over volume."""
    if style in ("real", "metal"):
        return "g/cm^3", parse_unit("g/cm^3").size / style_size(style, DENSITY)
    length, mass = _STYLE_UNITS[style]
    return f"{mass or 'm'}/{length}^3", 1.0


class ViscosityUnit(NamedTuple):
    """A unit style's pressure times time. Its `size` is in Pa s, if it has one."""

    name: str
    size: float | None

    @classmethod
    def of(cls, style: str, dimension: int) -> Self:
        """Return it for a system of so many dimensions."""
        (length, mass), time = _STYLE_UNITS[style], STYLE_TIME_UNITS[style]
        if style == "lj":
            return cls(f"epsilon tau/sigma^{dimension}", None)
        named = _STYLE_PRESSURES.get(style)
        name = f"{named[0]} {time}" if named else f"{mass}/({length} {time})"
        if dimension == 2:
            return cls(f"{name} times {length}", None)
        return cls(name, pressure_size(style) * style_size(style, VISCOSITY))

    def show(self, value: float, error: float | None = None, digits: int = 4) -> str:
        """Return a viscosity as text, in mPa s if it can be."""
        factor, name = (1e3 * self.size, "mPa s") if self.size else (1, self.name)
        spread = "" if error is None else f" +- {factor * error:.2g}"
        return f"{factor * value:.{digits}g}{spread} {name}"


@dataclass(frozen=True)
class Quantity:
    """A number with a unit, or without one if it is in a simulation's own."""

    number: float
    unit: Unit | None = None

    def in_style(self, style: str) -> float:
        """Return it in powers of a unit style's length, time and mass."""
        if self.unit is None or self.unit.dimension is None:
            return self.number
        size = style_size(style, self.unit.dimension)
        if math.isnan(size) and math.isnan(self.unit.size):
            return self.number * self.unit.multiple
        if math.isnan(size) or math.isnan(self.unit.size):
            raise InputError(
                f"it is in {self.unit.text} and the simulation in {style} units: "
                "lj cannot be converted to or from physical units"
            )
        return self.number * self.unit.size / size


def parse_quantity(value: float | str, dimension: Dimension, example: str) -> Quantity:
    """Read a positive number, with or without a unit of this dimension, such as `example`."""
    found = _QUANTITY.fullmatch(str(value))
    if found is None or not 0 < float(found[1]) < math.inf:
        raise InputError(f"it must be a positive number, with or without a unit, not '{value}'")
    if not found[2]:
        return Quantity(float(found[1]))
    unit = parse_unit(found[2].replace("²", "^2").replace("⁻¹", "^-1").replace("·", "*"))
    if unit.dimension != dimension:
        raise InputError(f"'{found[2]}' is no unit of the same kind as {example}")
    return Quantity(float(found[1]), unit)
