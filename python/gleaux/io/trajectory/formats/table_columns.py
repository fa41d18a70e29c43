"""Which columns of a table hold the time, and which the velocities or positions."""

import re

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.facts import Fact, Facts
from gleaux.errors import InputError
from gleaux.io.labels import Clock, Label, column_names, parse_label, title_time_unit, to_first_unit
from gleaux.io.tables.rows import Rows
from gleaux.io.tables.table import Table
from gleaux.io.trajectory.formats.interface import chosen_columns
from gleaux.io.trajectory.formats.units import length_unit, time_unit, velocity_seconds
from gleaux.io.trajectory.frames import Header, Quantity

# Mean squares of like axes stay within this factor, unless the series is very short.
_ALIKE = 4
# In so many rows, a velocity has long forgotten its start, and a position has not.
_LONG_SERIES = 200
_PARTICLE = re.compile(r"(particle|track|traj(ectory)?|atom|bead)([ _.]?(id|index|n\S*))?|t?id")
# These label tracks only where nothing else does: a cell may hold several particles.
_OBJECT = re.compile(r"(cell|object|mol(ecule)?)([ _.]?(id|index|n[or\u00b0]\S*|number))")
_NO_TRACK = ("", "None", "NA", "N/A", "nan", "NaN")
_CURVE = re.compile(r"([cvf]_)?(v?acf|vaf|msd|kernel|(auto)?corr(elation)?)(?![a-z]).*")
# The axis is the group that matches. LAMMPS puts v_, c_ or f_ before a name.
_TAIL = r"(?:[ _]?\d+|[ _][a-z_]+)?"
_VALUES = {
    Quantity.velocities: re.compile(
        rf"(?:[vcf]_)?(?:(?:v|vel|velocity|vcm)[ _.]?([xyz])|([xyz])[ _]?vel(?:ocity)?){_TAIL}"
    ),
    Quantity.positions: re.compile(
        rf"(?![xyz][ _]?vel)(?:[cf]_|v_(?=[xyz][ucm]))?(?:r|pos|position|com|centroid)?[ _.]?"
        rf"([xyz])(?:u|c?m|pos)?{_TAIL}"
    ),
}


class TableColumns:
    """Columns, counted from 0.

    Attributes:
        values: By particle and then by axis. `scales` bring them to one unit.
        clocks: Those of the time, the step and the frame, if any. `clock` says what the first is.
    """

    def __init__(self, table: Table, quantity: Quantity, rows: Rows, chosen: str | None) -> None:
        self._table, self._quantity, self._facts = table, quantity, Facts()
        self._titles = _titles(table, quantity)
        self._labels = labels = [parse_label(title) for title in self._titles]
        filled = [k for k in range(len(labels)) if not np.isnan(table.values[:, k]).all()]
        self.particle = self._track_column(filled, rows)
        # The leftmost time or step counts, but the rightmost index: pandas puts its own first.
        ranked = sorted(filled, key=lambda k: k if labels[k].clock == "index" else -k)
        counts = [
            _clock(label, column) for label, column in zip(labels, table.values.T, strict=True)
        ]
        clocks = {counts[k]: k for k in ranked if counts[k]}
        given = chosen_columns(chosen, self._titles) if chosen else []
        free = [k for k in filled if k != self.particle and not counts[k]]
        if any(_CURVE.fullmatch(labels[k].name) for k in free):
            raise InputError("this is a curve and no trajectory: 'gleaux fit' reads it")
        named = self._by_axis(given or free, quantity)
        for k in [k for k in free if k not in [*named, *given] and (k == 0 or not named)]:
            if len(labels) > 1 and _rises_evenly(table.values[:, k], 0.2 if k == 0 else 1e-3):
                free.remove(k)
                timed = not table.whole_numbers[k] or ((u := labels[k].unit) and u.as_time)
                clocks = clocks or {"time" if timed else "step": k}
        present = [name for name in ("time", "step", "index") if name in clocks]
        self.clock, self.step = next(iter(present), None), clocks.get("step")
        self.clocks = [clocks[name] for name in present]
        text = labels[clocks["time"]].unit_text if "time" in clocks else None
        doubt = ""
        if text == "" and (titled := title_time_unit(table.preamble)):
            text = titled.text if titled.as_time else ""
            if not text:
                doubt = f"a title gives the times in '{titled.text[:30]}', which is no known unit"
        unit, self.time_factor = time_unit(text or "")
        if given:
            self.values, axes = self._given(given, named)
        else:
            self.values, axes = self._paired(named) if named else self._guessed(free)
            if self.particle is None:
                self._refuse_hidden_tracks([k for k in free if k not in self.values])
        units = [labels[k].unit_text for k in self.values]
        self.scales, seconds = to_first_unit(units), velocity_seconds(units[0])
        note = "columns " + ", ".join(str(column + 1) for column in self.values[:6])
        self.header = Header(axes, time_unit=unit, velocity_seconds=seconds, note=note)
        self.header.facts, self.header.unit_doubt = self._facts, doubt
        self.header.length_unit = length_unit(units[0])

    def _track_column(self, filled: list[int], rows: Rows) -> int | None:
        """Return the column whose labels repeat. If they are words, they are given numbers."""
        values, names = self._table.values, [label.name for label in self._labels]
        tracks = [k for k, n in enumerate(names) if _PARTICLE.fullmatch(n) or _OBJECT.fullmatch(n)]
        tracks.sort(
            key=lambda k: (k not in filled, not _PARTICLE.fullmatch(names[k]), names[k] == "id")
        )
        for k in tracks:
            if k not in filled:
                words = np.array([rows.dialect.fields(text)[k] for text in rows])
                if len(set(words)) < 2:
                    continue
                values[:, k] = np.where(
                    np.isin(words, _NO_TRACK), np.nan, np.unique_inverse(words)[1]
                )
            if len(np.unique(values[:, k])) < len(values):
                return k
        return None

    def _refuse_hidden_tracks(self, unused: list[int]) -> None:
        """Refuse a column with one whole number for each stretch of rows, if the values jump."""
        squares = np.sum(np.diff(self._table.values[:, self.values], axis=0) ** 2, axis=1)
        for k in unused:
            column = self._table.values[:, k]
            changes = np.diff(column) != 0
            few = 1 < np.count_nonzero(changes) + 1 == len(set(column)) < len(column) / 4
            if not (self._table.whole_numbers[k] and few):
                continue
            if np.nanmean(squares[changes]) > _ALIKE * np.nanmean(squares[~changes]):
                raise InputError(
                    f"column {k + 1} seems to tell tracks apart: name it 'particle', or give the "
                    "values' `columns` to read all rows as one track"
                )

    def _given(self, columns: list[int], named: dict[int, str]) -> tuple[list[int], str]:
        if len(columns) > 3 and len(columns) % 3 and len(named) < len(columns):
            raise InputError("`columns` must be up to three axes, or x, y and z of each particle")
        axes = self._paired(named)[1] if len(named) == len(columns) else "xyz"[: len(columns)]
        self._facts["columns"] = Fact([k + 1 for k in columns], "flag", "columns")
        return columns, axes

    def _by_axis(self, free: list[int], quantity: Quantity) -> dict[int, str]:
        """Return the axis of each column whose name says that it holds the quantity."""
        found = {k: _VALUES[quantity].fullmatch(self._labels[k].name) for k in free}
        axes = {k: match[match.lastindex or 0] for k, match in found.items() if match}
        # Beside a plain x, such a name as x_err or x_um is something else, and so is x_size.
        tails = {k: re.match(r"[^(\[]*[xyz][ _][^\W\d_]", self._titles[k].lower()) for k in axes}
        errors = [k for k in axes if re.search("err|std|sig", self._labels[k].name)]
        plain = {k: axis for k, axis in axes.items() if not tails[k]}
        measured = {k: axis for k, axis in axes.items() if self._labels[k].name.endswith(axis)}
        return plain or measured or {k: axis for k, axis in axes.items() if k not in errors}

    def _paired(self, named: dict[int, str]) -> tuple[list[int], str]:
        axes = "".join(dict.fromkeys(named.values()))
        if "".join(named.values()) != axes * (len(named) // len(axes)):
            titles = ", ".join(self._titles)[:120]
            raise InputError(f"cannot pair the columns by particle: {titles}")
        self._facts["columns"] = Fact([k + 1 for k in named], "file", "their names")
        return list(named), axes

    def _guessed(self, free: list[int]) -> tuple[list[int], str]:
        """Take all other columns, if they look like the axes of one vector."""
        quantity, axes = self._quantity, "xyz"[: len(free)]
        prefix = "v" * (quantity is Quantity.velocities)
        advice = f"give `columns`, or name them in a first line, such as 'time {prefix}x {prefix}y'"
        if self._by_axis(free, quantity.other):
            raise InputError(f"this table's columns are not {quantity}{quantity.hint}")
        if not (1 <= len(free) <= 3 or (len(free) > 6 and len(free) % 3 == 0)):
            raise InputError(f"cannot tell which of this table's columns hold {quantity}: {advice}")
        values = self._table.values[:, free]
        sizes = np.nanmean((values if prefix else np.diff(values, axis=0)) ** 2, axis=0)
        stems = {re.sub(r"[\W\d]+$|[xyz][\W\d_]*$", "", self._labels[k].name) for k in free}
        if len(stems) > 1 or (sizes[sizes > 0] * _ALIKE < sizes.max()).any():
            taken = ", ".join(self._titles[k][:20] or str(k + 1) for k in free[:9])
            raise InputError(f"the columns {taken} do not look like axes of {quantity}: {advice}")
        lag, long = len(values) // 10, len(values) >= _LONG_SERIES
        if prefix and long and np.mean(values[lag:] * values[:-lag]) > np.mean(values**2) / 2:
            raise InputError(
                f"its columns change as slowly as positions do{Quantity.velocities.hint}. If they "
                f"are velocities, {advice}"
            )
        self._facts["columns"] = Fact([k + 1 for k in free], "assumption")
        return free, axes


def _clock(label: Label, column: Array) -> Clock | None:
    """Lags with fractions are times, and no count of frames."""
    return "time" if label.name.startswith("lag") and (column % 1 > 0).any() else label.clock


def _rises_evenly(column: Array, tolerance: float) -> bool:
    """Tell a clock, which may have a few gaps, from any velocity or position."""
    gaps = np.diff(column)
    usual = np.median(gaps) if len(gaps) else 0
    return bool(usual > 0 and np.mean(np.abs(gaps - usual) < tolerance * usual) > 0.8)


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

    def known(header: list[str]) -> int:
        labels, patterns = map(parse_label, header), (_CURVE, *_VALUES.values())
        return sum(bool(a.clock) or any(p.fullmatch(a.name) for p in patterns) for a in labels)

    return column_names(table, known)
