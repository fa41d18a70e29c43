"""A curve in the thermo output of a LAMMPS log."""

import re
from bisect import bisect

from gleaux.errors import InputError
from gleaux.io.curves.lammps_output import choose_axes
from gleaux.io.curves.table import CurveTable
from gleaux.io.tables.rows import split_rows
from gleaux.io.tables.table import to_table
from gleaux.units import STYLE_TIME_UNITS

_RUN = re.compile(
    r"^(?:Per MPI rank memory|Memory usage per proc).*\n(?:WARNING.*\n)*"
    r"(.*)\n((?:(?!Loop time).*\n)*+)",
    re.MULTILINE,
)
_COMPUTE = re.compile(r"(?m)^\s*compute\s+(\w+)\s+\S+\s+(vacf|msd)(?:\s|$)")
_ALIAS = re.compile(r"(?m)^\s*variable\s+(\w+)\s+equal\s+\"?(c_\w+\[\d\])\"?\s*(?:#|$)")
# Each of these but the first leaves the timestep unknown.
_TIMESTEP = re.compile(
    r"(?m)^[ \t]*(?:timestep[ \t]+([\d.]+(?:[eE][-+]?\d+)?)(?!\S)|units\s|clear\s|read_restart\s)"
)
_UNITS = re.compile(r"(?m)^[ \t]*units[ \t]+(\w+)")


def log_table(text: str, kind: str | None) -> CurveTable | None:
    """Return the runs that print a VACF or an MSD, or else the last run. None for other files."""
    runs = list(_RUN.finditer(text)) if "emory" in text else []
    if not runs:
        return None
    kinds = dict(_COMPUTE.findall(text))
    aliases = {f"v_{name}": f"v_{name} {value}" for name, value in _ALIAS.findall(text)}

    def named(run: re.Match[str]) -> list[str]:
        """Add what a variable stands for, and the compute's style to a name that hides it."""
        names = [aliases.get(name, name) for name in run[1].split()]
        styles = (kinds.get(re.sub(r"^(.* )?c_|\[.*", "", name), "") for name in names)
        pairs = zip(names, styles, strict=True)
        return [name if style in name.lower() else f"{style} {name}" for name, style in pairs]

    def curves(names: list[str]) -> list[int]:
        wanted = kind if kind in ("vacf", "msd") else "vacf|msd"
        return [k for k, name in enumerate(names) if re.search(wanted, name, re.IGNORECASE)]

    last = next((run for run in reversed(runs) if curves(named(run))), runs[-1])
    names = named(last)
    if not re.search(r"(?i)\b(step|time)\b", last[1]) or "=" in last[1] or "---" in last[1]:
        raise InputError("this LAMMPS log has no thermo output with a column of steps or times")
    # All else is blanked, so that messages keep the log's line numbers.
    pieces, done = [], 0
    chosen = [run for run in runs if run[1] == last[1]] if curves(names) else [last]
    for run in chosen:
        pieces += [
            "\n" * text.count("\n", done, run.start(2)),
            re.sub(r"(?m)^ *[A-Za-z].*", "", run[2]),
        ]
        done = run.end(2)
    table = CurveTable.of(to_table(split_rows("".join(pieces))))
    if table.values.shape[1] != len(names):
        raise InputError(f"line {table.lines[0]}: the thermo output does not fit its header")
    table.names, table.is_log, table.notes = names, True, ["thermo output of a LAMMPS log"]
    table.time_column = next(names.index(n) for n in ("Time", "Step", names[0]) if n in names)
    table.columns = choose_axes(table, curves(names))
    _read_settings(table, text[: last.start()], [run.start() for run in chosen])
    return table


def _read_settings(table: CurveTable, text: str, starts: list[int]) -> None:
    """Take what the commands say. Screen output does not echo them."""
    unit = STYLE_TIME_UNITS.get(("", *_UNITS.findall(text))[-1])
    if stated := re.findall(r"(?m)^[ \t]*dimension[ \t]+([23])", text):
        table.dimensions = int(stated[-1])
    elif re.search(r"(?m)^[ \t]*(units|create_box|read_data)\s", text):
        table.dimensions = None if "read_restart" in text else 3
    if "Time" not in table.names:
        table.time_unit, table.timestep = unit, _common_timestep(text, starts)
    elif unit:
        table.names[table.names.index("Time")] = f"Time ({unit})"


def _common_timestep(text: str, starts: list[int]) -> float | None:
    """Return the timestep of the runs that start here, if the log shows it."""
    settings = list(_TIMESTEP.finditer(text))
    places = [setting.start() for setting in settings]
    # Nothing is known before the first setting.
    values = [None, *(float(setting[1]) if setting[1] else None for setting in settings)]
    found = {values[bisect(places, start)] for start in starts}
    if len(found) > 1:
        raise InputError(
            "the timestep changes between the runs of this log, so its steps do not give the lags. "
            "Add 'time' to thermo_style, or keep one run"
        )
    return found.pop()
