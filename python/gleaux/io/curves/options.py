"""What a user says of how a curve file is to be read, with or without units."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

from gleaux.arguments import positive, positive_if_given, require_texts, require_type, whole
from gleaux.arrays import require_positive
from gleaux.defaults import KINDS
from gleaux.errors import InputError
from gleaux.io.curves.columns import Column
from gleaux.io.curves.lags import settle_time_unit, stated_time_unit
from gleaux.io.curves.table import CurveTable
from gleaux.io.spacing import check_spacing
from gleaux.quantities import Scalar, UnitName, is_quantity, magnitude, number, time_unit_of
from gleaux.units import Unit


@dataclass(frozen=True)
class CurveOptions:
    """The arguments of `read_curve`, checked."""

    kind: str | None = None
    columns: Column | Sequence[Column] | None = None
    time_column: Column | None = None
    dt: Scalar | None = None
    timestep: Scalar | None = None
    time_unit: UnitName | None = None
    mass: Scalar | None = None
    variance: Scalar | None = None
    axes: int | None = None
    first_lag: Scalar | None = None
    window: Scalar | None = None

    def __post_init__(self) -> None:
        check_spacing(self.dt, self.timestep)
        time_unit_of(self.time_unit)
        for name in ("mass", "variance", "window", "first_lag"):
            if (value := getattr(self, name)) is not None:
                size = magnitude(value, name)
                require_positive(**{name: None if name == "first_lag" and not size else size})
        require_texts(kind=self.kind)
        if self.kind not in (None, *KINDS):
            raise InputError(f"unknown kind '{self.kind}': use {', '.join(KINDS)}")
        if self.axes is not None and whole(self.axes, "axes") not in (1, 2, 3):
            raise InputError(f"`axes` must be 1, 2 or 3, not {self.axes}")
        _check_columns(self.columns, self.time_column)

    def of_axis(self, column: Column) -> "CurveOptions":
        """Return them for a column that holds a single axis."""
        return replace(self, columns=column, axes=self.axes and 1)

    def settle_time_unit(self, table: CurveTable) -> tuple[str | None, float]:
        """Return the curve's unit of time, and the factor to it from the file's, as from ms to s.

        A spacing with a unit lends that to a file that states none.
        """
        unit = time_unit_of(self.time_unit)
        if unit is None and (own := time_unit_of(None, dt=self.dt, timestep=self.timestep)):
            unit = stated_time_unit(table) or own
        dt = positive_if_given(self.dt, "dt", unit)
        timestep = positive_if_given(self.timestep, "timestep", unit)
        lag_factor = settle_time_unit(table, unit, dt, timestep)
        return table.facts["time_unit"].value, lag_factor

    def file_times(self, time_unit: str | None, lag_factor: float) -> dict[str, float | None]:
        """Return the spacings and the first lag in the file's unit, as plain numbers are."""

        def in_file_unit(name: str) -> float | None:
            if (time := getattr(self, name)) is None:
                return None
            return number(time, name, time_unit) / (lag_factor if is_quantity(time) else 1)

        return {name: in_file_unit(name) for name in ("dt", "timestep", "first_lag")}

    def curve_variance(self, area: Unit | None, time_unit: str | None, lag_factor: float) -> float:
        """Return `variance` in the units of an MSD. A plain number is in those of its file."""
        unit = f"({area.text})/{time_unit}^2" if area and time_unit else None
        per_lag = 1 if is_quantity(self.variance) else lag_factor**2
        return positive(self.variance, "variance", unit) / per_lag


def _check_columns(columns: object, time_column: object) -> None:
    wanted = "a column's name or number"
    require_type(time_column, "time_column", Integral | str | None, wanted)
    if columns is not None:
        several = columns if isinstance(columns, Iterable) and not is_quantity(columns) else None
        for column in [columns] if several is None else several:
            require_type(column, "columns", Integral | str, f"{wanted}, or a list of such")
