"""What a match with flow is asked for, and whether the system allows it."""

import math
from dataclasses import dataclass, replace
from typing import Self

from gleaux.engine import shear
from gleaux.engine.match_runs import MatchRuns
from gleaux.engine.system import System
from gleaux.errors import InputError, warn
from gleaux.io.streams import naming
from gleaux.matching.plan import MOST_STEPS, NOTABLE
from gleaux.matching.viscosity import Liquid, ViscosityMatcher
from gleaux.units import (
    LENGTH,
    VISCOSITY,
    Quantity,
    ViscosityUnit,
    boltzmann,
    parse_quantity,
    pressure_size,
)

# A bare number that is this many times off what D suggests is in another unit.
_WRONG_UNIT = 100
# A viscosity that was not asked for may take this share of the longest run.
_UNASKED = 0.025
# Of the mean square speed that the whole liquid would have if anything held it. Long-range forces
# from a mesh leave far less.
_HELD = 0.01


@dataclass(frozen=True)
class FlowRequest:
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

    def matcher(
        self,
        system: System,
        temperature: float,
        diffusions: dict[str, float],
        decays: dict[str, float],
        tolerance: float,
    ) -> ViscosityMatcher:
        """Refuse what no run could give. The groups are to have these `diffusions` and `decays`."""

        def mean(values: dict[str, float]) -> float:
            weighted = sum(values[group] * atoms for group, atoms in system.atoms.items())
            return float(weighted / sum(system.atoms.values()))

        liquid = Liquid(
            system.dimension,
            system.all_atoms,
            system.all_atoms * system.spacing**system.dimension,
            boltzmann(system.units) * temperature / pressure_size(system.units),
            temperature * mean(system.variances),
            mean(diffusions),
            mean(decays),
            sum(system.masses[group] for group in system.atoms) / system.masses["all"],
            system.timestep,
        )
        with naming("`range`"):
            distance = self._range(system, liquid)
        with naming("`viscosity`"):
            matcher = ViscosityMatcher(liquid, distance, self._goal(system, liquid), tolerance)
        if not is_affordable(matcher):
            slow = f"so slow a liquid needs runs of over {_most_steps(matcher):,} steps"
            _rule_out_shear(matcher, slow, "Check its unit, and that of D")
        if cause := shear.obstacle(system):
            _rule_out_shear(matcher, cause)
        return matcher

    def settled(self, matcher: ViscosityMatcher, runs: MatchRuns) -> ViscosityMatcher:
        """Return the matcher for the state that the equilibration has led to."""
        liquid = replace(matcher.liquid, volume=float(runs.settled.volume.mean()))
        distance = matcher.range if self.range else liquid.usual_range
        matcher = replace(matcher, liquid=liquid, range=distance)
        if (empty := runs.cell.empty_share) > NOTABLE:
            _rule_out_shear(matcher, f"about {empty:.0%} of the box is empty")
            if self.range is None and empty > 1 / 2:
                warn(
                    f"about {empty:.0%} of the box is empty, so the range {distance:g} is long for "
                    "the liquid's own density. Give one with `range`"
                )
        elif distance < liquid.spacing:
            raise InputError(
                f"the `range` {distance:g} is less than the mean distance between atoms, "
                f"{liquid.spacing:.3g}, so they would feel no bath. Is it in the script's unit?"
            )
        return matcher

    def _range(self, system: System, liquid: Liquid) -> float:
        if self.range is None:
            return liquid.usual_range
        distance = self.range.in_style(system.units)
        if distance > (box := liquid.volume ** (1 / liquid.dimension)):
            raise InputError(f"{distance:g} is longer than the box, which measures {box:.3g}")
        return distance

    def _goal(self, system: System, liquid: Liquid) -> float | None:
        if self.viscosity is None:
            return None
        number, unit = self.viscosity.number, ViscosityUnit.of(system.units, system.dimension)
        if self.viscosity.unit is not None:
            if system.dimension == 2:
                raise InputError(f"in two dimensions it must be a bare number, in {unit.name}")
            return self.viscosity.in_style(system.units) / pressure_size(system.units)
        if unit.size and not 1 / _WRONG_UNIT < number / liquid.usual_viscosity < _WRONG_UNIT:
            raise InputError(
                f"a bare number is in the script's {unit.name}, so this is {unit.show(number)}, "
                f"but a liquid with this D has about {unit.show(liquid.usual_viscosity, digits=1)}"
                f". Write its unit after it, as in '{number:g} mPa*s'"
            )
        return number


def warn_of_thermostats(system: System) -> None:
    """Those on atoms without a target stay, and most would stop any flow."""
    for fix in system.fixes:
        if fix.is_a("thermostat") and fix.style != "gle/flow" and system.beyond_baths(fix):
            warn(
                f"{fix.command.place}: fix {fix.name} ({fix.style}) stays on "
                f"{system.beyond_baths(fix)} atom(s) without a target, and does not conserve "
                "momentum. Unless they are a wall, give them a target too"
            )


def _most_steps(matcher: ViscosityMatcher) -> int:
    return MOST_STEPS if matcher.goal else round(_UNASKED * MOST_STEPS)


def is_affordable(matcher: ViscosityMatcher) -> bool:
    """Tell whether its shortest shear run is within the limit."""
    moves = math.isfinite(matcher.liquid.usual_viscosity)
    return moves and matcher.shear(precise=False).steps <= _most_steps(matcher)


def _rule_out_shear(
    matcher: ViscosityMatcher, cause: str, remedy: str = "Match the bulk liquid by itself"
) -> None:
    if matcher.goal:
        raise InputError(
            f"the viscosity cannot be measured, because {cause}. {remedy}, or give `flow=True` in "
            "place of `viscosity`"
        )
    matcher.obstacle = matcher.obstacle or cause


def check_momentum(matcher: ViscosityMatcher, drift: float) -> None:
    """Take the squared speed that the whole liquid has gained in a run."""
    if drift > _HELD * matcher.liquid.variance / matcher.liquid.atoms:
        _rule_out_shear(matcher, "a force of the script does not conserve momentum")
