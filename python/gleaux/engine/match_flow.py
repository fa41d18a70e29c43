"""The shear runs of a match with flow, and their verdict."""

import math
from collections.abc import Callable
from dataclasses import replace

from gleaux.engine import shear
from gleaux.engine.flow_request import is_affordable
from gleaux.engine.match_runs import MatchRuns
from gleaux.engine.system import System
from gleaux.errors import warn
from gleaux.matching.course import Course, Outcome
from gleaux.matching.plan import MOST_STEPS, NOTABLE
from gleaux.matching.result import FlowMatch
from gleaux.matching.verdict import TEMPERATURE_BIAS
from gleaux.matching.viscosity import FASTER, Shear, Viscosity, ViscosityMatcher
from gleaux.units import ViscosityUnit, diffusion_unit, in_handbook_unit

# Each halving of the rate makes a run four times as long.
_MOST_SLOWED = 8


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
        if gentle or slower.slowed > _MOST_SLOWED or not is_affordable(slower):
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
            asked = goal.value - shift
            remedy = f"ask for {asked:.4g} {unit}{in_handbook_unit(asked, unit)}, or "
            warn(
                f"group {group}: its D holds for a box of this size, and is "
                f"{abs(shift) / goal.value:.0%} {'larger' if shift > 0 else 'smaller'} in an "
                "infinite one. Keep this bath for a production of this size. If yours is much "
                "larger and your D is a handbook's, "
                f"{remedy * (abs(shift) < goal.value / 2)}match a larger cube"
            )
