"""A curve in the thermo output of a LAMMPS log."""

import re

from gleaux.errors import InputError
from gleaux.io.curves.lammps_output import choose_axes
from gleaux.io.tables.rows import split_rows
from gleaux.io.tables.table import Table, to_table

_RUN = re.compile(
    r"^(?:Per MPI rank memory|Memory usage per proc).*\n(?:WARNING.*\n)*"
    r"(.*)\n((?:(?!Loop time).*\n)*+)",
    re.MULTILINE,
)
_COMPUTE = re.compile(r"(?m)^\s*compute\s+(\w+)\s+\S+\s+(vacf|msd)(?:\s|$)")


def log_table(text: str) -> Table | None:
    """Return the runs that print a VACF or an MSD, or else the last run. None for other files."""
    runs = list(_RUN.finditer(text)) if "emory" in text else []
    if not runs:
        return None
    kinds = dict(_COMPUTE.findall(text))

    def named(run: re.Match[str]) -> list[str]:
        """Add the compute's style to a name that hides it."""
        styles = (kinds.get(re.sub(r"^c_|\[.*", "", name), "") for name in run[1].split())
        pairs = zip(run[1].split(), styles, strict=True)
        return [name if style in name.lower() else f"{style} {name}" for name, style in pairs]

    def curves(names: list[str]) -> list[int]:
        return [k for k, name in enumerate(names) if re.search(r"(?i)vacf|msd", name)]

    last = next((run for run in reversed(runs) if curves(named(run))), runs[-1])
    names = named(last)
    if not re.search(r"(?i)\b(step|time)\b", last[1]) or "=" in last[1] or "---" in last[1]:
        raise InputError("this LAMMPS log has no thermo output with a column of steps or times")
    # All else is blanked, so that messages keep the log's line numbers.
    pieces, done = [], 0
    for run in [run for run in runs if run[1] == last[1]] if curves(names) else [last]:
        pieces += [
            "\n" * text.count("\n", done, run.start(2)),
            re.sub(r"(?m)^ *[A-Za-z].*", "", run[2]),
        ]
        done = run.end(2)
    table = to_table(split_rows("".join(pieces)))
    if table.values.shape[1] != len(names):
        raise InputError(f"line {table.lines[0]}: the thermo output does not fit its header")
    table.names, table.notes = names, ["thermo output of a LAMMPS log"]
    table.time_column = next(names.index(n) for n in ("Time", "Step", names[0]) if n in names)
    table.columns = choose_axes(table, curves(names))
    return table
