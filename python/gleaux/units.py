"""Units of time, from the core's table."""

from gleaux.native import core

TIME_UNITS = tuple(unit.name for unit in core.time_units())
# LAMMPS' usual unit style for each, and the time unit of each style.
UNIT_STYLES = {unit.name: unit.styles[0] for unit in core.time_units()}
STYLE_TIME_UNITS = {style: unit.name for unit in core.time_units() for style in unit.styles}
