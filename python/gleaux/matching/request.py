"""What a match is asked for, read and checked before an engine starts."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

from gleaux.curves.kinds import Kernel, Msd, Vacf
from gleaux.defaults import DEFAULT_MAX_AUX, DEFAULT_MAX_RUNS, DEFAULT_TOLERANCE
from gleaux.errors import GleauxWarning, InputError
from gleaux.fitting.result import FitResult
from gleaux.io.streams import naming
from gleaux.io.target import is_model_file, read_target
from gleaux.model import Model
from gleaux.output import FilePath
from gleaux.units import DIFFUSIVITY, LENGTH, TIME_UNITS, VISCOSITY, Quantity, parse_quantity

Content = Vacf | Kernel | Msd | FitResult | Model
CurveSource = FilePath | Content


@contextmanager
def warnings_of(group: str) -> Iterator[None]:
    """Put a group's name before our warnings from a block."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", GleauxWarning)
            yield
    finally:
        for one in caught:
            if issubclass(one.category, GleauxWarning):
                warnings.warn(f"group {group}: {one.message}", one.category, stacklevel=3)
            else:
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


@dataclass(frozen=True, eq=False)
class Wanted:
    """Each group's curve, its D, or both.

    Attributes:
        labels: What messages call each curve.
        time_unit: That of the curves that state none, if it was given.
    """

    curves: dict[str, Content]
    diffusions: dict[str, Quantity]
    labels: dict[str, FilePath]
    time_unit: str | None

    @classmethod
    def read(
        cls,
        targets: Mapping[str, CurveSource],
        diffusion: Mapping[str, float | str],
        reading: dict[str, Any],
        has_window: bool = False,
    ) -> Self:
        """Read the files, with the arguments of `read_curve` in `reading`."""
        if not targets and not diffusion:
            raise InputError("a match needs at least one target: a curve, or `diffusion`")
        for group in (*targets, *diffusion):
            if not re.fullmatch(r"\w+", group, re.ASCII):
                raise InputError(f"{group!r} is no group name: use letters, digits and underscores")
        files = {g: one for g, one in targets.items() if isinstance(one, str | os.PathLike)}
        given = [name for name, value in reading.items() if value is not None]
        if (idle := [n for n in given if n != "time_unit" or not targets]) and all(
            map(is_model_file, files.values())
        ):
            raise InputError(f"`{idle[0]}` says how to read a curve file, and no target is one")
        if reading["time_unit"] not in (None, *TIME_UNITS):
            raise InputError(f"`time_unit` must be one of {', '.join(TIME_UNITS)}")
        curves, diffusions = {}, {}
        for group, one in targets.items():
            with warnings_of(group):
                curves[group] = (
                    one if isinstance(one, Content) else read_target(one, reading, has_window)
                )
        for group, value in diffusion.items():
            with naming(f"the `diffusion` of {group}"):
                diffusions[group] = parse_quantity(value, DIFFUSIVITY, "cm^2/s")
        labels = {group: files.get(group, f"the target of {group}") for group in targets}
        return cls(curves, diffusions, labels, reading["time_unit"])

    @property
    def groups(self) -> list[str]:
        """All that get a bath."""
        return list(dict.fromkeys([*self.curves, *self.diffusions]))


@dataclass(frozen=True)
class WantedFlow:
    """The arguments of a match that conserves momentum."""

    viscosity: Quantity | None
    range: Quantity | None

    @classmethod
    def read(
        cls, flow: bool, viscosity: float | str | None, distance: float | str | None
    ) -> Self | None:
        """Return None for a match with friction against the box."""
        if not flow and viscosity is None:
            if distance is not None:
                raise InputError("`range` is that of the local flow, so it needs `flow=True`")
            return None
        with naming("`viscosity`"):
            goal = None if viscosity is None else parse_quantity(viscosity, VISCOSITY, "mPa*s")
        with naming("`range`"):
            return cls(goal, None if distance is None else parse_quantity(distance, LENGTH, "nm"))


@dataclass(frozen=True, eq=False)
class MatchRequest:
    """All arguments of `gleaux.match` that do not concern the engine."""

    wanted: Wanted
    flow: WantedFlow | None = None
    tolerance: float = DEFAULT_TOLERANCE
    max_runs: int = DEFAULT_MAX_RUNS
    max_aux: int = DEFAULT_MAX_AUX
    window: float | None = None
    seed: int = 1
