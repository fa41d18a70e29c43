"""The factor from a column's numbers to a curve along one axis, per mass, in the lags' unit."""

import math
import re

from gleaux.curves.facts import Fact
from gleaux.errors import warn
from gleaux.io.curves.kind import kinds_with_unit, title_units
from gleaux.io.curves.table import CurveTable
from gleaux.io.labels import Label
from gleaux.units import Dimension, Unit, parse_unit, time_factor

_GROMACS = re.compile(r"gmx\w* msd|g_msd|@\s*title\s+\"Mean Squared? Displacement")
_FACTOR = re.compile(r"10\^|\b1e[-+]?\d|\bx?100+\b|[/*]\s*10\b")
_SUM_NAME = re.compile(r"tot|sum|r\W{0,2}2|(xy|xz|yz)(?![a-y])|\+")
# A plain y is the name of any second column, and MSD_Dy is that of dysprosium.
_ONE_AXIS = re.compile(r"(?!y$)([^xyz]*([\W_]|msd)|\W*d)?[xyz]([\W_\d][^xyz]*)?")
# trackpy and TRAVIS write sums under such headers, but do not say of how many axes.
_SUM_HEADER = re.compile(
    r"'(lagt|lag time \[s\]|Derivative)'"
    r"|(?i:sum(med)? over|(total|\b[23]-?d) (msd|mean)|msd\W+(in )?[23]-?d\b)"
)


def value_unit(table: CurveTable, kind: str) -> Unit | None:
    """Return the unit that the curve's name or a title states, if it is one of this kind."""
    label, place = table.label(table.columns[0]), table.describe(*table.columns)
    if kind == "kernel" and _FACTOR.search(label.name):
        warn(f"the factor in the name of {place} was not applied: `mass` divides the kernel")
    if not (label.has_compound_unit or kinds_with_unit(label)) and kind in title_units(table):
        label, place = title_units(table)[kind], "the title"
    text = label.unit_text
    if kind == "kernel" and parse_unit(text, table_only=True).dimension == Dimension(time=2):
        label = Label(label.name, f"1/{text}")  # kernel/ps^2
    if kind in kinds_with_unit(label):
        table.facts["value_unit"] = Fact(text, "file", place)
        return label.unit
    # The size of a VACF or an MSD does not enter D, and a word in brackets may be a species.
    costly = text not in ("", "m", "M") if kind == "kernel" else label.has_compound_unit
    doubt = f"{place} states '{text}', which is no known unit of the {kind}, and was not converted"
    table.facts.settle("value_unit", "", None, {}, None, doubt=doubt if costly else "")
    return None


def kernel_factor(
    table: CurveTable, unit: Unit | None, mass: float | None, lag_factor: float
) -> float:
    """Return what makes a kernel per mass and per squared unit of the curve's lags. Without a
    `unit` it is so in the file's lags, which `lag_factor` turns into the curve's."""
    has_mass = unit is not None and unit.dimension != Dimension(time=-2)
    doubt = ""
    if unit and has_mass:
        doubt = f"the kernel's unit {unit.text} holds a mass, and it was taken as per mass"
    elif not unit and round(table.values[0, table.columns[0]], 4) == 1:
        doubt = "the kernel starts at 1. If it is normalised, give 1/K(0) as the mass"
    stated = {f"the unit {unit.text}": 1.0} if unit and not has_mass else {}
    divisor = table.facts.settle("mass", "mass", mass, stated, 1.0, doubt=doubt)
    table.notes.append(f"divided by the mass {mass:g}" if mass else "taken as per mass: see `mass`")
    return (_per_squared_lag(table, unit, lag_factor) if unit else lag_factor**-2) / divisor


def _per_squared_lag(table: CurveTable, unit: Unit, lag_factor: float) -> float:
    has_mass = unit.dimension != Dimension(time=-2)
    size, time_unit = unit.size, table.facts["time_unit"].value
    if has_mass and unit.seconds:  # the mass keeps its own unit
        size = unit.multiple / unit.seconds**2
    elif has_mass:  # an energy over an area, or a force over a length
        mass_unit = "g/mol" if re.search("(?i)mol|ev", unit.text) else "kg"
        size /= parse_unit(mass_unit).size
        table.notes.append(f"the mass is taken in {mass_unit}")
    physical_lags, physical_kernel = time_unit not in (None, "lj"), not math.isnan(size)
    if physical_lags != physical_kernel:
        lags = f"are in {time_unit}" if time_unit else "have no unit"
        warn(f"the lags {lags}, and were taken to suit a kernel in {unit.text}: see `time_unit`")
    if not (physical_lags and physical_kernel):
        return unit.multiple / lag_factor**2
    if (factor := float(f"{size * time_factor(time_unit, 's') ** 2:.14g}")) != 1:
        table.notes.append(f"the kernel was converted from {unit.text} to per {time_unit}^2")
    return factor


def summed_axes(table: CurveTable, given: int | None, has_variance: bool) -> int:
    """Return over how many axes an MSD is summed. Only with kT/m given does that enter D."""
    place, name = table.describe(*table.columns), table.label(table.columns[0]).name
    assumed, doubt = 1, ""
    if name.endswith("[4]"):  # of compute msd
        assumed, doubt = 3, f"{place} sums over axes, and without a dimension 3 were assumed"
    elif table.parts_of(table.columns[0]):
        assumed, doubt = 2, f"{place} is the sum of two others, which were taken as one axis each"
    elif table.is_log:  # whose columns may have any name
        doubt = f"the log does not show over how many axes {place} sums, and 1 was assumed"
    elif _SUM_NAME.search(name) or _SUM_HEADER.search(f"{table.names} {table.titles}"):
        doubt = "this looks like an MSD summed over axes, and was taken as that of one"
    elif has_variance:
        doubt = (
            "the MSD was taken as that of one axis; for a sum of 2 or 3, D is that much too large"
        )
    count = table.facts.settle("axes", "axes", given, _stated_axes(table), assumed, doubt=doubt)
    if count > 1:
        table.notes.append(f"divided by its {count} axes")
    return count


def is_mean_over_axes(table: CurveTable) -> bool:
    """Tell whether the title says so, as that of gleaux's own curves does."""
    return bool(re.search(r"mean of [xyz]\b", str(table.preamble)))


def _stated_axes(table: CurveTable) -> dict[str, int | None]:
    """Return the most direct evidence: the numbers, then the name, then the program."""
    column, place, header = table.columns[0], table.describe(*table.columns), str(table.preamble)
    name = table.label(column).name
    parts = table.parts_of(column)
    # One of two named parts may be a plane, as in msd_par and msd_perp.
    names = [table.label(k).name for k in parts] if len(parts) == 2 else []
    if parts and all(re.search(r"^y?$|\d]$", n) or _ONE_AXIS.fullmatch(n) for n in names):
        return {f"the sum of {table.describe(*parts)}": len(parts)}
    if named := re.search(r"(?<![a-z\d])([123])[ -]?d(?![a-z])", table.names[column].lower()):
        return {place: int(named[1])}
    if name.endswith("[4]"):
        return {"the run's dimension": table.dimensions}
    if _GROMACS.search(header):
        single, lateral = re.search(r"-type\s+[xyz]", header), "-lateral" in header
        return {"the command of gmx msd": 1 if single else 2 if lateral else 3}
    if is_mean_over_axes(table):
        return {"the title": 1}
    of_compute = column in table.compute_axes() or re.search(r"c_\w+\[[123]\]$", name)
    return {place: 1 if of_compute or _ONE_AXIS.fullmatch(name) else None}
