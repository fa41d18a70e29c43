"""A table that holds a curve: its numbers, and all that the file says of them."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from gleaux.curves.facts import Facts
from gleaux.io.labels import Label, column_names, parse_label
from gleaux.io.tables.table import Table

# A message lists no more columns than this.
_LISTED = 12
# A sum is checked on so many rows, since a table may have millions.
_SUMMED_ROWS = 200
# The rounding of numbers that are printed with four digits, as a share of the largest.
_PRINTED = 1e-3
# The parts of a sum stand within so many columns of it. Further off, a match would be chance.
_REACH = 32


@dataclass
class CurveTable(Table):
    """A table with one name a column, which may be empty. Columns count from 0.

    Attributes:
        time_column, columns: The lags and the curve, as far as they are settled.
        time_unit, timestep, dimensions: Of the run, where the format records them.
        unlike: What speaks against a mean of the columns, unless the user has named them.
        notes, facts: What was done to the numbers, and on what grounds.
    """

    names: list[str] = field(default_factory=list)
    time_column: int | None = None
    columns: list[int] = field(default_factory=list)
    time_unit: str | None = None
    timestep: float | None = None
    dimensions: int | None = None
    is_log: bool = False
    unlike: str = ""
    notes: list[str] = field(default_factory=list)
    facts: Facts = field(default_factory=Facts)

    @classmethod
    def of(cls, table: Table) -> Self:
        """Name the columns by the nearest header that starts with lags, or else by any."""
        names = column_names(table, lambda row: parse_label(row[0]).clock is not None)
        return cls(**vars(table), names=names)

    def label(self, column: int) -> Label:
        """Return a column's name and unit."""
        return parse_label(self.names[column])

    def counts(self, column: int) -> bool:
        """Tell whether a column counts steps or rows. A name such as k is not enough."""
        named = self.label(column).clock in ("step", "index")
        return named and not (self.values[:, column] % 1 > 0).any()

    @cached_property
    def titles(self) -> list[str]:
        """The lines above the numbers, but for a command line or a header, which name anything."""
        return [
            line
            for line in self.preamble
            if not re.search(r"\s-[a-zA-Z]|/(?!mol/)\w+/", line)
            and not (len(self.names) > 2 and any(self.names) and all(n in line for n in self.names))
        ]

    def describe(self, *columns: int) -> str:
        """Return columns as users count them, with their names."""
        named = ((k + 1, self.names[k][:40]) for k in columns[:_LISTED])
        listed = ", ".join(f"{k} ({name})" if name else f"{k}" for k, name in named)
        more = f" and {len(columns) - _LISTED} more" * (len(columns) > _LISTED)
        return f"column{'s' * (len(columns) > 1)} {listed}{more}"

    def compute_axes(self) -> list[int]:
        """Return x, y and z, if the last four columns are those of a compute vacf or msd."""
        last = len(self.names) - 1
        parts = self.parts_of(last) if last > 3 else []
        return parts if parts[:1] == [last - 3] else []

    def parts_of(self, total: int) -> list[int]:
        """Return the two or three adjacent columns that add up to this one, if any do."""
        values = self.values[:_SUMMED_ROWS]
        filled = np.isfinite(values)
        values = values[filled[:, filled[0]].all(axis=1)]  # no row with a blank
        slack = _PRINTED * np.abs(values[:, total]).max()
        near = sorted(range(total - _REACH, total + _REACH), key=lambda k: abs(k - total))
        for parts in (range(first, first + count) for count in (3, 2) for first in near):
            if parts[0] < 0 or parts[-1] >= len(self.names) or {total, self.time_column} & {*parts}:
                continue
            if np.abs(values[:, parts].sum(axis=1) - values[:, total]).max() < slack:
                # In 2d the z column is zero, and a mean displacement is nearly so.
                return [k for k in parts if np.abs(values[:, k]).max() > 2 * slack]
        return []
