"""The factor from a column's numbers to a curve along one axis, per mass, in the lags' unit."""

import math
import re

from gleaux.curves.facts import Fact
from gleaux.errors import InputError, note
from gleaux.io.curves.kind import kinds_with_unit, title_units
from gleaux.io.curves.table import CurveTable
from gleaux.io.labels import Label
from gleaux.units import Dimension, Unit, parse_unit, time_factor

_GROMACS = re.compile(r"gmx\w* msd|g_msd|@\s*title\s+\"Mean Squared? Displacement")
_SUM_NAME = re.compile(r"tot|sum|r\W{0,2}2|(xy|xz|yz)(?![a-y])|\+")
# A plain y is the name of any second column, and MSD_Dy is that of dysprosium.
_ONE_AXIS = re.compile(r"(?!y$)([^xyz]*([\W_]|msd)|\W*d)?[xyz]([\W_\d][^xyz]*)?")
# trackpy and TRAVIS write sums under such headers, but do not say of how many axes.
_SUM_HEADER = re.compile(
    r"'(lagt|lag time \[s\]|Derivative)'"
    r"|(?i:sum(med)? over|(total|\b[23]-?d) (msd|mean)|msd\W+(in )?[23]-?d\b)"
)


def value_unit(table: CurveTable, kind: str, has_variance: bool) -> Unit | None:
    """Return the unit that the curve's name or a title states, if it is one of this kind."""
    label, place = _unit_label(table, kind)
    text, has_factor = label.unit_text, table.label(table.columns[0]).has_factor
    if has_factor and has_variance:
        raise InputError(
            f"the name of {table.describe(*table.columns)} holds a factor, which leaves the unit "
            "of `variance` open. Write it into the unit, as in 'msd (1e-3 um^2)'"
        )
    if kind == "kernel" and parse_unit(text, table_only=True).dimension == Dimension(time=2):
        label = Label(label.name, f"1/{text}")  # kernel/ps^2
    is_known = kind in kinds_with_unit(label)
    if is_known and (kind == "kernel" or not has_factor):
        table.facts["value_unit"] = Fact(text, "file", place)
        return label.unit
    # The size of a VACF or an MSD does not enter the bath, and a word in brackets may be a species.
    if kind != "kernel" and (is_known or label.has_compound_unit):
        cause = "has a factor in its name" if is_known else f"states '{text}', no unit of a {kind}"
        note(f"{place} {cause}, so its values stay as they are and have no unit")
    table.facts["value_unit"] = Fact(None, "assumption")
    return None


def _unit_label(table: CurveTable, kind: str) -> tuple[Label, str]:
    """Return the label that speaks of the values' unit, and its place."""
    label, place = table.label(table.columns[0]), table.describe(*table.columns)
    if not (label.has_compound_unit or kinds_with_unit(label)) and kind in title_units(table):
        return title_units(table)[kind], "the title"
    return label, place


def kernel_factor(
    table: CurveTable, unit: Unit | None, mass: float | None, lag_factor: float
) -> float:
    """Return what makes a kernel per mass and per squared unit of the curve's lags. Without a
    `unit` it is so in the file's lags, which `lag_factor` turns into the curve's."""
    has_factor = table.label(table.columns[0]).has_factor
    # A mass that is no power of ten is that of the particle, and leaves the factor open.
    if has_factor and not (mass and math.isclose(mass, 10.0 ** round(math.log10(mass)))):
        raise InputError(
            f"the name of {table.describe(*table.columns)} holds a factor, which may be meant "
            "either way. Write it into the unit, as in 'K (1e-3 ps^-2)', or give the power of ten "
            "that divides the numbers as `mass`"
        )
    doubt = _doubt_of_scale(table, unit)
    stated = {f"the unit {unit.text}": 1.0} if unit and not doubt and not has_factor else {}
    divisor = table.facts.settle("mass", "mass", mass, stated, 1.0, doubt=doubt)
    table.notes.append(f"divided by the mass {mass:g}" if mass else "taken as per mass: see `mass`")
    return (_per_squared_lag(table, unit, lag_factor) if unit else lag_factor**-2) / divisor


def mass_unit(unit: Unit | None) -> str | None:
    """Return the unit of the mass that a kernel's unit holds, if it holds one."""
    if unit is None or unit.dimension == Dimension(time=-2):
        return None
    if unit.seconds:
        return f"{unit.size * unit.seconds**2 / unit.multiple:.15g} kg"
    return "g/mol" if re.search("(?i)mol|ev", unit.text) else "kg"


def _doubt_of_scale(table: CurveTable, unit: Unit | None) -> str:
    """Return why a kernel's numbers cannot be taken as per mass, if they cannot."""
    if "*" in table.label(table.columns[0]).name:  # such as m*K
        return f"{table.describe(*table.columns)} is named as a product: give its other factor"
    if unit:
        per_mass = unit.dimension == Dimension(time=-2)
        return "" if per_mass else f"the kernel's unit {unit.text} holds the particle's mass"
    if round(table.values[0, table.columns[0]], 4) == 1:
        return (
            "the kernel starts at 1, as a normalised one does. Give 1/K(0) as the mass, "
            "which is 1 if it is not normalised"
        )
    label, place = _unit_label(table, "kernel")
    text = label.unit_text
    lags = "" if table.time_column is None else re.escape(table.label(table.time_column).unit_text)
    # Per mass, in reduced units, or per square of the lags' own unit. Another word is a species.
    if re.fullmatch(rf"(?i)m|lj.*|reduced.*|1/{lags}\^?2|{lags}\^?-2", text) or not (
        label.has_compound_unit or "arb" in text or parse_unit(text, table_only=True).dimension
    ):
        return ""
    return (
        f"{place} states '{text}', which is no known unit of a kernel. Give as the mass the factor "
        "that divides it to be per mass and per squared lag, which may be 1"
    )


def _per_squared_lag(table: CurveTable, unit: Unit, lag_factor: float) -> float:
    has_mass = unit.dimension != Dimension(time=-2)
    size, time_unit = unit.size, table.facts["time_unit"].value
    if has_mass and unit.seconds:  # the mass keeps its own unit
        size = unit.multiple / unit.seconds**2
    elif has_mass:  # an energy over an area, or a force over a length
        size /= parse_unit(mass_unit(unit) or "").size
        table.notes.append(f"the mass is taken in {mass_unit(unit)}")
    physical_lags, physical_kernel = time_unit not in (None, "lj"), not math.isnan(size)
    if physical_lags != physical_kernel:
        raise InputError(
            f"the kernel is in {unit.text} and its lags in {time_unit}: "
            "lj cannot be converted to or from physical units"
            if time_unit
            else f"the kernel is in {unit.text}, and its lags have no unit: give `time_unit`"
        )
    if not (physical_lags and physical_kernel):
        return unit.multiple / lag_factor**2
    if (factor := float(f"{size * time_factor(time_unit, 's') ** 2:.14g}")) != 1:
        table.notes.append(f"the kernel was converted from {unit.text} to per {time_unit}^2")
    return factor


def summed_axes(table: CurveTable, given: int | None, has_variance: bool) -> int:
    """Return over how many axes an MSD is summed. That enters kT/m, or D if kT/m is given."""
    place, name = table.describe(*table.columns), table.label(table.columns[0]).name
    doubt = ""
    if name.endswith("[4]"):  # of compute msd
        doubt = f"{place} sums over the axes, and the file does not give their number"
    elif table.parts_of(table.columns[0]):
        doubt = f"{place} is the sum of two others, each of which may hold one axis or two"
    elif _SUM_NAME.search(name) or _SUM_HEADER.search(f"{table.names} {table.titles}"):
        doubt = "this looks like an MSD summed over axes, and the file does not give their number"
    elif has_variance or table.is_log:  # whose columns may have any name
        doubt = f"the file does not say whether {place} is the MSD of one axis or a sum of 2 or 3"
    count = table.facts.settle("axes", "axes", given, _stated_axes(table), 1, doubt=doubt)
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
