"""Units of time, from the core's table."""

from gleaux.errors import InputError
from gleaux.native import core

TIME_UNITS = tuple(unit.name for unit in core.time_units())
# LAMMPS' usual unit style for each, and the time unit of each style.
UNIT_STYLES = {unit.name: unit.styles[0] for unit in core.time_units()}
STYLE_TIME_UNITS = {style: unit.name for unit in core.time_units() for style in unit.styles}
# Units that files state and no LAMMPS style has: one that a model can name, and the factor to it.
OTHER_UNITS = {"ms": ("s", 1e-3), "min": ("s", 60.0), "h": ("s", 3600.0)}
OTHER_UNITS |= {"as": ("fs", 1e-3), "au": ("fs", 0.024188843265857)}
_SECONDS = {unit.name: unit.seconds for unit in core.time_units()}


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
