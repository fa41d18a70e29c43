"""The part of a match that is about flow: what is asked, the shear runs, and their verdict."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from gleaux.engine import shear
from gleaux.engine.match_runs import MatchRuns
from gleaux.engine.system import System
from gleaux.errors import InputError, warn
from gleaux.io.streams import naming
from gleaux.matching.course import Course, Outcome
from gleaux.matching.plan import MOST_STEPS, NOTABLE
from gleaux.matching.result import FlowMatch
from gleaux.matching.verdict import TEMPERATURE_BIAS
from gleaux.matching.viscosity import FASTER, Liquid, Shear, Viscosity, ViscosityMatcher
from gleaux.units import (
    LENGTH,
    VISCOSITY,
    Quantity,
    ViscosityUnit,
    boltzmann,
    diffusion_unit,
    parse_quantity,
    pressure_size,
)

# A bare number that is this many times off what D suggests is in another unit.
_WRONG_UNIT = 100
# Each halving of the rate makes a run four times as long.
_MOST_SLOWED = 8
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
        if not _is_affordable(matcher):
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


def _is_affordable(matcher: ViscosityMatcher) -> bool:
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


def measure(
    course: Course, runs: MatchRuns, index: int, precise: bool, report: Callable[[str], None]
) -> None:
    """Shear the liquid under the baths of a run, ever more slowly while it thins or warms."""
    matcher, unit = course.flow, ViscosityUnit.of(runs.system.units, runs.system.dimension)
    assert matcher is not None
    while True:
        before, slower = runs.steps, replace(matcher, slowed=2 * matcher.slowed)
        found = _measure(matcher, runs, index, course.runs[index], precise)
        gentle = _is_gentle(found, runs.temperature)
        report(
            f"run {index + 1} under shear: {runs.steps - before} steps; viscosity "
            + unit.show(found.value, found.error)
            + ", but it thins or warms" * (not gentle)
        )
        if gentle or slower.slowed > _MOST_SLOWED or not _is_affordable(slower):
            matcher.found[index] = found
            return
        matcher.slowed = slower.slowed


def _measure(
    matcher: ViscosityMatcher, runs: MatchRuns, index: int, run: Outcome, precise: bool
) -> Viscosity:
    liquid, plan = matcher.liquid, matcher.shear(precise)

    def under(one: Shear, name: str) -> shear.Sheared:
        name = f"run-{index + 1}/{name}-{matcher.slowed}"
        return runs.shear(name, run.baths, run.flow, one, liquid.volume)

    slow, fast = under(plan, "shear"), under(plan.faster, "fast-shear")
    values = slow.stress / plan.rate, fast.stress / plan.faster.rate
    # Chance must not shrink the error along with the value.
    least = max(liquid.error(1, plan.rate, plan.steps) ** 2, (matcher.goal or 0) / 2)
    noise = liquid.error(max(sum(values) / 2, least), plan.rate, plan.steps)
    return Viscosity(plan.rate, *values, noise, slow.temperature, precise)


def _is_gentle(found: Viscosity, temperature: float) -> bool:
    return found.is_linear and found.temperature < (1 + TEMPERATURE_BIAS) * temperature


def flow_advice(course: Course, system: System) -> list[str]:
    """Return what the flow has to do with a match that failed."""
    matcher = course.flow
    if matcher is None or matcher.goal is None or not matcher.is_too_thick:
        return []
    unit = ViscosityUnit.of(system.units, system.dimension)
    found = matcher.found[len(course.runs) - 1]
    return [
        f"no bath can reach the viscosity {unit.show(matcher.goal)}: the forces, and the friction "
        f"that the other targets need, already give {unit.show(found.value, found.error)}. Check "
        f"its unit. Another `range` than {matcher.range:g} can change the friction's part"
    ]


def judge_flow(course: Course, runs: MatchRuns) -> FlowMatch | None:
    """Return the figures of the best run, and warn of what they leave in doubt."""
    matcher, flow, system = course.flow, course.runs[course.best].flow, runs.system
    if matcher is None or flow is None:
        return None
    unit = ViscosityUnit.of(system.units, system.dimension)
    figures = FlowMatch(flow.range, flow.added, flow.memory, unit.name, unit.size, matcher.goal)
    if (found := matcher.found.get(course.best)) is None:
        return replace(figures, unmeasured=matcher.obstacle)
    if not _is_gentle(found, runs.temperature):
        warn(
            f"the viscosity at rest may be another: at the shear rate {found.rate:.3g} the "
            f"liquid has the temperature {found.temperature:.4g}, and at {FASTER} times that rate "
            f"its viscosity changes by {-found.thinning:+.0%}"
        )
    if matcher.goal and found.precise and found.error > 2 * matcher.aim * found.value:
        warn(
            f"the viscosity is known only to {unit.show(found.value, found.error)}, though a run "
            f"had {MOST_STEPS:,} steps. Match a larger system"
        )
    shift = None
    if system.dimension == 3:
        friction = 6 * math.pi * max(found.value, found.error)
        shift = matcher.liquid.energy * runs.cell.image_sum / friction
        if course.agrees(course.best):
            _warn_of_box(course, shift, diffusion_unit(system.units))
    return replace(
        figures,
        viscosity=found.value,
        viscosity_error=found.error,
        shear_rate=found.rate,
        thinning=found.thinning,
        shear_temperature=found.temperature,
        box_shift=shift,
    )


def _warn_of_box(course: Course, shift: float, unit: str) -> None:
    """A curve comes from a box too, as a rule of the same size. A handbook's D does not."""
    for group, goal in course.numbers.goals.items():
        if abs(shift) > NOTABLE * goal.value:
            remedy = f"ask for {goal.value - shift:.4g} {unit}, or " * (abs(shift) < goal.value / 2)
            warn(
                f"group {group}: its D holds for a box of this size, and is "
                f"{abs(shift) / goal.value:.0%} {'larger' if shift > 0 else 'smaller'} in one "
                f"without end. If your D is for that, {remedy}match a larger cube"
            )
