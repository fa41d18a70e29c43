"""The time units that trajectories state, and their conversion to one that a curve can carry."""

import re

from gleaux.errors import InputError
from gleaux.io.unit_spellings import plain, spelled_unit
from gleaux.units import OTHER_UNITS, TIME_UNITS, time_factor

ATOMIC_SECONDS = OTHER_UNITS["au"][1] * time_factor("fs", "s")
# Angstrom sqrt(amu / eV), in which ASE keeps velocities.
ASE_SECONDS = 1.0180505710759e-14
# These name a unit only where one is expected: in a column's name, tau is the lag.
_ALONE = {"au": r"a\.?u\.?(_?t)?", "lj": r"tau|\u03c4|reduced|lj[ _]units?"}


def known_unit(text: str) -> tuple[str, float] | None:
    """Return one of `TIME_UNITS` and the factor to it, for a text such as ``ms`` or ``0.5 fs``."""
    name, factor = plain(text.strip()), 1.0
    if scaled := re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d+)?)\s*\*?\s*(\D+)", name):
        factor, name = float(scaled[1]), scaled[2]
    name = spelled_unit(name, alone=True) or name
    name = next((unit for unit, pattern in _ALONE.items() if re.fullmatch(pattern, name)), name)
    if name in TIME_UNITS:
        return name, factor
    return (OTHER_UNITS[name][0], factor * OTHER_UNITS[name][1]) if name in OTHER_UNITS else None


def stated_unit(text: str) -> tuple[str | None, float]:
    """Return as `known_unit` does, no unit for an empty text, and refuse an unknown one."""
    if not text.strip():
        return None, 1.0
    if found := known_unit(text):
        return found
    raise InputError(
        f"its times are in the unknown unit '{text[:30]}': convert them to {', '.join(TIME_UNITS)}"
    )


def seconds_per(velocity_unit: str) -> float | None:
    """Return the time unit, in seconds, within a unit such as ``nm/ps`` or ``nm ps-1``."""
    per = re.search(r"/\s*(\w+)\W*$|(\w+)\^?-1\W*$", velocity_unit)
    found = known_unit(per[1] or per[2]) if per else None
    return found[1] * time_factor(found[0], "s") if found and found[0] != "lj" else None


def last_digit(number: str) -> float:
    """Return the worth of the last digit of a printed number."""
    parts = re.fullmatch(r"[-+]?\d*\.?(\d*)(?:[eE]([-+]?\d{1,2}))?", number)
    return 10.0 ** (int(parts[2] or 0) - len(parts[1])) if parts else 0.0
