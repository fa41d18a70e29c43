"""The units in which programs keep times and velocities."""

import re
from functools import lru_cache

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.libraries import library
from gleaux.io.trajectory.frames import Header, Names
from gleaux.units import LENGTH, TIME_UNITS, Dimension, length_name, parse_unit

# The time in these velocities is angstrom sqrt(amu / eV).
ASE_SECONDS = 1.0180505710759e-14
ASE_VELOCITIES = Header(length_unit="A", velocity_seconds=ASE_SECONDS)
ANGSTROM_AND_PS = Header(time_unit="ps", length_unit="A", velocity_seconds=1e-12)
ANGSTROM_PER_BOHR = 0.529177210903
ATOMIC_SECONDS = parse_unit("au").size
# In CP2K's atomic units no velocity comes near this, and hardly any set of positions stays below.
CP2K_SPEED = 0.1
# The relative error of a time that a program has summed from its steps in double precision.
DOUBLE_ROUNDING = 1e-12


@lru_cache
def time_unit(text: str) -> tuple[str | None, float]:
    """Return one of `TIME_UNITS` and the factor to it, or none for an empty text."""
    if not text.strip():
        return None, 1.0
    if found := parse_unit(text).as_time:
        return found
    raise InputError(
        f"its times are in the unknown unit '{text[:30]}': convert them to {', '.join(TIME_UNITS)}"
    )


def velocity_seconds(text: str) -> float | None:
    """Return the seconds of the time in a unit such as ``nm/ps`` or ``px/s``, if it has one."""
    text = re.sub(r"[ _]per[ _]", "/", text)
    seconds = parse_unit(re.split(r"[/\s]", text.strip(" )"))[-1], table_only=True).seconds
    return seconds if seconds and seconds > 0 and re.search("/|-1", text) else None


def length_unit(text: str) -> str | None:
    """Return the usual name of the length in a unit of length or of velocity, if it has one."""
    unit = parse_unit(text, table_only=True)
    if unit.dimension not in (LENGTH, Dimension(length=1, time=-1)):
        return None
    return length_name(unit.size * (unit.seconds or 1))


def single_rounding(time: float | Array) -> Array:
    """Return how far single precision may have moved a time."""
    return np.asarray(np.spacing(np.abs(time, dtype=np.float32)), dtype=float)


def element_masses(species: Names | None) -> Array:
    """Return the masses of elements, given by symbol or number, as ASE takes them by default."""
    data = library("ase.data", "turning momenta into velocities")
    names, index = np.unique([""] if species is None else species, return_inverse=True)
    numbers = [int(n) if n.isdigit() else data.atomic_numbers.get(n, 0) for n in names]
    if not all(0 < number < len(data.atomic_masses) for number in numbers):
        raise InputError("the file holds momenta, but neither masses nor elements to divide by")
    return np.asarray(data.atomic_masses[numbers][index])
