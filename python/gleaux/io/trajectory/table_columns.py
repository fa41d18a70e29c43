"""Which columns of a table hold the time, and which the velocities or positions."""

import re
from dataclasses import dataclass, field

import numpy as np

from gleaux.errors import InputError, warn
from gleaux.io.tables.table import Table
from gleaux.io.trajectory.frames import Quantity
from gleaux.io.trajectory.stated_units import known_unit, stated_unit

_UNIT = re.compile(r"\s*(?:[(\[]([^\d)\]][^)\]]*|\d[^)\]]*[a-z])[)\]]|/(.+))\s*$")
_STEP = re.compile(r"(v_|md[ _]?)?(time[ _]?|n)?steps?")
_TIME = re.compile(
    r"(?:v_|elapsed[ _]|position_)?(?:time(?:[ _]?stamp)?|t|zeit|temps)(?:[ _](.+))?"
)
_INDEX = re.compile(r"frames?([ _]?(n\w*|id|index))?|slice( n\w*)?|index|idx|rows?|[ikn]|")
_PARTICLE = re.compile(r"(particle|track|trajectory|atom|bead)([ _]?(id|n\w*))?|id")
_CURVE = re.compile(r"([cvf]_)?(v?acf|vaf|msd|kernel|(auto)?corr(elation)?)(?![a-z]).*")
# The axis is the group that matches. LAMMPS puts v_, c_ or f_ before a name.
_TAIL = r"(?:[ _]?\d+|[ _][a-z\u00b5\u03bc_]+)?"
_VALUES = {
    Quantity.velocities: re.compile(
        rf"(?:[vcf]_)?(?:(?:v|vel|velocity|vcm)[ _.]?([xyz])|([xyz])[ _]?vel(?:ocity)?){_TAIL}"
    ),
    Quantity.positions: re.compile(
        rf"(?:[cf]_|v_(?=[xyz][ucm]))?(?:r|pos|position|com|centroid)?[ _.]?"
        rf"([xyz])(?:u|c?m|pos)?{_TAIL}"
    ),
}
_OTHER = {Quantity.velocities: Quantity.positions, Quantity.positions: Quantity.velocities}
_COMMANDS = {Quantity.velocities: "vacf", Quantity.positions: "msd"}
_EXAMPLES = {Quantity.velocities: "time vx vy vz", Quantity.positions: "time x y z"}


@dataclass
class Layout:
    """Columns, from 0. `values` go by particle, then axis; `named` says that names chose them."""

    values: list[int] = field(default_factory=list)
    axes: str = "xyz"
    named: bool = False
    time: int | None = None
    step: int | None = None
    index: int | None = None
    particle: int | None = None
    time_unit: str | None = None
    time_factor: float = 1.0
    value_unit: str = ""


def find_layout(table: Table, quantity: Quantity) -> Layout:
    """Choose the columns by their names, or else by their number."""
    titles = _titles(table, quantity)
    names = [_UNIT.sub("", title.lower()).strip() for title in titles]
    units = [(unit[1] or unit[2]) if (unit := _UNIT.search(t.lower())) else "" for t in titles]
    layout = Layout()
    _find_clocks(layout, table, names, units)
    _complete_clocks(layout, table, names, units)
    taken = (layout.time, layout.step, layout.index, layout.particle)
    free = [
        k for k in range(len(names)) if k not in taken and not np.isnan(table.values[:, k]).all()
    ]
    if any(_CURVE.fullmatch(names[k]) for k in free):
        raise InputError("this is a curve and no trajectory: 'gleaux fit' reads it")
    if found := _by_axis(names, free, quantity):
        layout.values, layout.axes, layout.named = list(found), "".join(found.values()), True
        axes = "".join(dict.fromkeys(layout.axes))
        if layout.axes != axes * (len(found) // len(axes)):
            raise InputError(f"cannot pair the columns by particle: {', '.join(titles)[:120]}")
        layout.axes = axes
    elif _by_axis(names, free, other := _OTHER[quantity]):
        raise InputError(
            f"the columns of this table name {other}, from which 'gleaux {_COMMANDS[other]}' "
            f"works; for {quantity}, name them '{_EXAMPLES[quantity]}'"
        )
    elif 1 <= len(free) <= 3 or (len(free) > 6 and len(free) % 3 == 0):
        layout.values, layout.axes = free, "xyz"[: len(free)]
        if len(free) > 3:
            warn(f"the table's columns were taken as x, y and z of {len(free) // 3} particles")
    else:
        raise InputError(
            f"cannot tell which of this table's {len(names)} columns hold {quantity}: "
            f"name them in a first line, such as '{_EXAMPLES[quantity]}'"
        )
    layout.value_unit = units[layout.values[0]]
    return layout


def _titles(table: Table, quantity: Quantity) -> list[str]:
    """Return a title for each column, empty where the file has none."""
    width, text = table.values.shape[1], "\n".join(table.preamble)
    if label := re.search(r'@\s*xaxis\s+label\s+"(.*)"', text):  # as gmx traj writes them
        heading = " ".join(re.findall(r'@\s*(?:title|yaxis\s+label)\s+"(.*)"', text)).lower()
        if re.search("correlation|displacement|msd|force", heading):
            raise InputError(f"this is no table of {quantity}, but of '{heading[:60]}'")
        prefix = "v" if "velocit" in heading else "" if "coord" in heading else None
        legends = re.findall(r'@\s*s\d+\s+legend\s+"(.*)"', text)
        if prefix is None or len(legends) != width - 1:
            return [label[1], *[""] * (width - 1)]
        return [label[1], *(prefix + legend.split(" ")[-1] for legend in legends)]
    headers = table.headers
    if len(headers) > 1 and any(known_unit(word.strip("()[]")) for word in headers[0][:2]):
        pairs = zip(*headers[:2], strict=True)
        return [f"{name} ({unit.strip('()[]')})" if unit else name for unit, name in pairs]
    patterns = (_TIME, _STEP, _CURVE, *_VALUES.values())

    def known(header: list[str]) -> int:
        return sum(any(p.fullmatch(_UNIT.sub("", n.lower())) for p in patterns) for n in header)

    return max(headers, key=known, default=[""] * width)


def _find_clocks(layout: Layout, table: Table, names: list[str], units: list[str]) -> None:
    for k, name in reversed(list(enumerate(names))):
        if _STEP.fullmatch(name):
            layout.step = k
        elif time := _TIME.fullmatch(name):
            stated = units[k] or (time[1] or "").removeprefix("in ")
            if re.fullmatch("frames?", stated):
                layout.index = k
            elif _STEP.fullmatch(stated):
                layout.step = k
            else:
                layout.time, (layout.time_unit, layout.time_factor) = k, stated_unit(stated)
        elif _PARTICLE.fullmatch(name) and len(set(table.values[:, k])) < len(table.values):
            layout.particle = k
        elif name and _INDEX.fullmatch(name) and layout.index is None:
            layout.index = k


def _complete_clocks(layout: Layout, table: Table, names: list[str], units: list[str]) -> None:
    """Add what the names leave open, from the numbers and the remarks above them."""
    # No velocity or position rises in even steps, so a first column that does is a clock.
    gaps = np.diff(table.values[:, 0])
    usual = np.median(gaps) if len(gaps) else 0
    if usual > 0 and np.mean(np.abs(gaps - usual) < 0.2 * usual) > 0.8:
        _adopt_first_column(layout, table, names[0], units[0])
    if layout.time_unit is None:
        remark = r"(?i)\btimes?\s*(?:units?\s*[:=]?|(?:is |are )?in|[(\[])\s*([^\s,;)\]]+)"
        stated = re.search(remark, "\n".join(table.preamble))
        if stated and (unit := known_unit(stated[1].rstrip("."))) and layout.time is not None:
            layout.time_unit, layout.time_factor = unit


def _adopt_first_column(layout: Layout, table: Table, name: str, unit: str) -> None:
    clocks = (layout.time, layout.step, layout.index)
    if 0 in clocks or len(table.values[0]) == 1 or any(p.fullmatch(name) for p in _VALUES.values()):
        return
    if clocks != (None, None, None):
        layout.index = 0 if layout.index is None and not name else layout.index
    elif (stated := known_unit(unit or name)) or not table.whole_numbers[0]:
        layout.time = 0
        layout.time_unit, layout.time_factor = stated or stated_unit(unit)
    else:
        layout.step = 0


def _by_axis(names: list[str], free: list[int], quantity: Quantity) -> dict[int, str]:
    """Return the axis of each column whose name says that it holds the quantity."""
    found = {k: _VALUES[quantity].fullmatch(names[k]) for k in free}
    if quantity is Quantity.positions:
        found = {
            k: m for k, m in found.items() if not _VALUES[_OTHER[quantity]].fullmatch(names[k])
        }
    axes = {k: match[match.lastindex or 0] for k, match in found.items() if match}
    # Beside a plain x, such a name as x_err is something else.
    plain = {k: axis for k, axis in axes.items() if not re.search(r"[xyz][ _][a-z]", names[k])}
    return plain or {k: a for k, a in axes.items() if not re.search("err|std|sig", names[k])}
