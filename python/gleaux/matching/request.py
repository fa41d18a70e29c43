"""What a match is asked for, read and checked before an engine starts."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeVar

from gleaux.curves.kinds import Curve, Kernel, Msd, Vacf
from gleaux.defaults import DEFAULT_MAX_AUX, DEFAULT_MAX_RUNS, DEFAULT_TOLERANCE
from gleaux.engines.motion import Motion, is_name
from gleaux.errors import InputError, warnings_of
from gleaux.fitting.result import FitResult
from gleaux.io.streams import naming
from gleaux.io.target import AxisCurves, is_model_file, read_target
from gleaux.model import Model
from gleaux.output import FilePath
from gleaux.units import (
    DENSITY,
    DIFFUSIVITY,
    LENGTH,
    TIME_UNITS,
    VISCOSITY,
    Dimension,
    Quantity,
    parse_quantity,
)

Content = Vacf | Kernel | Msd | FitResult | Model
CurveSource = FilePath | Content
Value = TypeVar("Value")


class WantedCurve(NamedTuple):
    """A target, its curves along single axes if it has any, and what messages call it."""

    content: Content
    axes: AxisCurves
    label: FilePath


@dataclass(frozen=True, eq=False)
class Wanted:
    """Each motion's curve, its D, or both.

    Attributes:
        time_unit: That of the curves that state none, if it was given.
        molecules: Whether each D of translation is the mean over molecules, and not over atoms.
    """

    curves: dict[Motion, WantedCurve]
    diffusions: dict[Motion, Quantity]
    time_unit: str | None
    molecules: bool = False

    @classmethod
    def read(
        cls,
        targets: Mapping[str, CurveSource],
        diffusion: Mapping[str, float | str],
        reading: dict[str, Any],
        has_window: bool = False,
        *,
        spin_target: Mapping[str, CurveSource] | None = None,
        rotational_diffusion: Mapping[str, float | str] | None = None,
        molecules: bool = False,
    ) -> Self:
        """Read the files, with the arguments of `read_curve` in `reading`."""
        sources = _by_motion(targets, False) | _by_motion(spin_target or {}, True)
        values = _by_motion(diffusion, False) | _by_motion(rotational_diffusion or {}, True)
        if not sources and not values:
            raise InputError("a match needs at least one target: a curve, or `diffusion`")
        files = [one for one in sources.values() if isinstance(one, str | os.PathLike)]
        given = [name for name, value in reading.items() if value is not None]
        if (idle := [n for n in given if n != "time_unit" or not sources]) and all(
            map(is_model_file, files)
        ):
            raise InputError(f"`{idle[0]}` says how to read a curve file, and no target is one")
        if reading["time_unit"] not in (None, *TIME_UNITS):
            raise InputError(f"`time_unit` must be one of {', '.join(TIME_UNITS)}")
        curves, diffusions = {}, {}
        for motion, one in sources.items():
            if isinstance(one, Content):
                curves[motion] = WantedCurve(one, {}, f"the target of {motion.name}")
            else:
                with warnings_of(motion.name):
                    curves[motion] = WantedCurve(*read_target(one, reading, has_window), one)
            _require_motion(motion, curves[motion])
        for motion, value in values.items():
            kind = (Dimension(time=-1), "rad^2/ps") if motion.is_spin else (DIFFUSIVITY, "cm^2/s")
            with naming(diffusion_label(motion)):
                diffusions[motion] = parse_quantity(value, *kind)
        return cls(curves, diffusions, reading["time_unit"], molecules)

    @property
    def groups(self) -> list[str]:
        """All whose translation gets a bath."""
        return self._groups(is_spin=False)

    @property
    def spin_groups(self) -> list[str]:
        """All whose spin gets one."""
        return self._groups(is_spin=True)

    def _groups(self, is_spin: bool) -> list[str]:
        motions = (*self.curves, *self.diffusions)
        return list(dict.fromkeys(one.group for one in motions if one.is_spin == is_spin))


def diffusion_label(motion: Motion) -> str:
    """Return what messages call the argument that gives a motion's D."""
    argument = "rotational_diffusion" if motion.is_spin else "diffusion"
    return f"the `{argument}` of {motion.name.replace('.spin', '')}"


def _by_motion(given: Mapping[str, Value], is_spin: bool) -> dict[Motion, Value]:
    found = {}
    for key, value in given.items():
        group, dot, axes = key.partition(".")
        name = f"{group}{'.spin' * is_spin}{dot}{axes}"
        if not is_name(name) or Motion.named(name).is_spin != is_spin:
            raise InputError(
                f"{key!r} is no group name: use letters, digits and underscores. Axes may follow, "
                f"as in {'all.ab or all.c' if is_spin else 'all.xy or all.z'}"
            )
        found[Motion.named(name)] = value
    return found


def _require_motion(motion: Motion, wanted: WantedCurve) -> None:
    content = wanted.content.data if isinstance(wanted.content, FitResult) else wanted.content
    if isinstance(content, Curve):
        fact = content.facts.get("motion")
        stated = fact.value if fact and fact.source != "assumption" else None
    else:
        stated = content.motion
    if stated not in (None, motion.kind):
        remedy = "Give it with `spin_target`"
        if motion.is_spin:
            remedy = "`spin_target` needs an angular VACF, as fix gle/vacf records with 'spin yes'"
        with naming(wanted.label):
            raise InputError(f"it is of {stated}, and was given for {motion.kind}. {remedy}")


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


@dataclass(frozen=True)
class WantedSolvent:
    """The arguments of a match whose baths drag against a solvent."""

    density: Quantity
    viscosity: Quantity
    width: Quantity | None

    @classmethod
    def read(
        cls,
        density: float | str | None,
        viscosity: float | str | None,
        width: float | str | None,
        flow: WantedFlow | None,
    ) -> Self | None:
        """Return None for a match without one."""
        if density is None and viscosity is None and width is None:
            return None
        if density is None or viscosity is None:
            raise InputError("a solvent needs both `solvent_density` and `solvent_viscosity`")
        if flow:
            raise InputError(
                "`flow` and `viscosity` are for a liquid whose particles carry all of its mass, "
                "and `solvent_density` is for solutes whose solvent is left out. Choose one"
            )
        with naming("`solvent_density`"):
            rho = parse_quantity(density, DENSITY, "g/cm^3")
        with naming("`solvent_viscosity`"):
            eta = parse_quantity(viscosity, VISCOSITY, "mPa*s")
        with naming("`solvent_width`"):
            return cls(rho, eta, None if width is None else parse_quantity(width, LENGTH, "nm"))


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
    solvent: WantedSolvent | None = None
