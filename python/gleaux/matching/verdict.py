"""What a match's best run showed, in physical terms, and why a match has failed."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gleaux.engines.interface import SystemFacts
from gleaux.errors import note, warn
from gleaux.matching.cell import image_sum
from gleaux.matching.displacements import REACH, Displacements
from gleaux.matching.history import History, Run
from gleaux.matching.plan import MatchPlan, Targets
from gleaux.matching.precision import MOST_STEPS, NOTABLE, SURE
from gleaux.matching.result import FlowMatch, GroupMatch, SolventMatch
from gleaux.matching.solvent_plan import SolventPlan
from gleaux.matching.targets.subject import unit_of_diffusion
from gleaux.units import (
    ViscosityUnit,
    density_unit,
    diffusion_unit,
    in_handbook_unit,
    pressure_size,
)

# Chains slow down beyond any window, as their potential says they should. A D that the window does
# not fix is worth a warning only for caged atoms: those whose VACF cancels to this share of the
# time of its first decay. A liquid keeps a third or more.
_CAGED = 0.1
# Reduced temperatures lie below this, and those in kelvin above it.
_LEAST_KELVIN = 30


def failure_reason(plan: MatchPlan, targets: Targets, best: Run, obstacles: list[str]) -> str:
    """Return the likely causes, and then what to do."""
    causes = [*obstacles, *(one for target in targets.all for one in target.advice(best))]
    causes = list(dict.fromkeys([*causes, *unit_advice(plan.system)]))
    if not obstacles:
        used_up = f"the {plan.request.max_runs} run(s) are used up"
        scores = [one for target in targets.all for one in target.scores(best).values()]
        if all(one.excess <= 1 for one in scores):
            used_up += ", and the best was too short to be sure"
        causes = [used_up, *causes, "A higher `max_runs` continues from them"]
    return ". ".join(causes)


def unit_advice(system: SystemFacts) -> list[str]:
    """Question a temperature that is unusual for the system's units."""
    is_reduced = system.units == "lj"
    if is_reduced == (system.temperature < _LEAST_KELVIN):
        return []
    unit = "reduced units, where it is about 1 as a rule" if is_reduced else "kelvin"
    return [f"Is the `temperature` {system.temperature:g} right? The system needs it in {unit}"]


def constrained_variance(targets: Targets, run: Run, group: str, temperature: float) -> float:
    """Return the mean square velocity that constraints leave a group at this temperature."""
    start = float(run.recording.vacfs[group].vacf.c[0])
    return start * temperature / targets.temperature.measured(run, group)[0]


def group_figures(
    plan: MatchPlan, targets: Targets, best: Run, converged: bool
) -> dict[str, GroupMatch]:
    """Return each group's figures in the best run, and warn of what they leave in doubt."""
    groups = {group: _figures(plan, targets, best, group) for group in plan.goals.motions}
    for group, found in groups.items() if converged else ():
        _question_diffusion(plan, best, group, found)
    return groups


def _figures(plan: MatchPlan, targets: Targets, run: Run, name: str) -> GroupMatch:
    system, motion, moves = plan.system, plan.goals.motions[name], run.moves.get(name)
    figures: dict[str, Any] = {}
    if moves:
        value, error, lag = run.late_diffusion(name)
        frames = np.unique(np.geomspace(1, (len(moves.positions) - 1) // 2, 30).round().astype(int))
        figures = {"msd_diffusion": value, "msd_diffusion_error": error}
        figures["msd_lags"] = lag, REACH * lag
        figures["msd"] = moves.spacing * frames, np.array([moves.msd(k) for k in frames])
    if targets.curve and name in plan.goals.curves:
        figures |= targets.curve.figures(run, name)
        if name in plan.goals.constrained:
            figures["variance"] = constrained_variance(targets, run, name, system.temperature)
    if targets.diffusion and name in targets.diffusion.goals:
        figures |= targets.diffusion.figures(run, name)
    if moves:
        value, subject = (
            max(figures["msd_diffusion"], moves.box),
            plan.goals.diffusion_subject(name),
        )
        own = subject if motion.is_spin else system.groups[motion.group]
        figures.setdefault("variance", own.variance)
        goal = targets.diffusion.goals.get(name) if targets.diffusion else None
        rest = max(value - (goal.from_solvent if goal else 0), 0)
        figures.setdefault(
            "bath_share", min(run.baths.frictions[name] * rest / subject.variance, 1.0)
        )
        figures["drift_share"] = moves.box / value if moves.box else 0.0
        figures["by_molecule"] = subject.of_centres
    scores = [target.scores(run).get(name) for target in targets.all]
    temperature, temperature_error = targets.temperature.measured(run, name)
    return GroupMatch(
        run.baths.models[name],
        agrees=all(score.excess <= 1 for score in scores if score),
        temperature=temperature,
        temperature_error=temperature_error,
        diffusion_unit=unit_of_diffusion(system, motion),
        pinned=bool(run.baths.pinned) and not motion.is_spin,
        motion=motion.kind,
        axes=motion._replace(axes=system.axes_of(motion)).letters,
        **figures,
    )


def _question_diffusion(plan: MatchPlan, run: Run, group: str, found: GroupMatch) -> None:
    # Free molecules have the share 1 / n by their own motion.
    molecules = min((one.molecules for one in plan.system.groups.values()), default=1)
    if found.drift_share > max(NOTABLE, 2 / molecules):
        note(
            f"group {group}: {found.drift_share:.0%} of its D is the drift of the whole box, so it "
            "holds only for a system of this size"
        )
    if found.asked_diffusion:
        if complaint := _direction_complaint(run.moves[group], found.msd_lags[0]):
            note(f"group {group}: {complaint}")
    elif found.diffusion is not None and found.window_fixes_diffusion is False:
        mobile = found.msd_diffusion > SURE * found.msd_diffusion_error  # unlike a solid
        if mobile and found.diffusion < _CAGED * plan.goals.plans[group].half_life:
            warn(
                f"group {group}: the window does not fix D. It gives "
                f"{found.variance * found.diffusion:.3g} {found.diffusion_unit}, but the MSD at "
                f"later lags {found.msd_diffusion:.3g}. If you know D, give it as "
                f"`{'rotational_' * (found.motion == 'spin')}diffusion`"
            )


def _direction_complaint(moves: Displacements, lag: float) -> str | None:
    """Hold D along each axis against the others."""
    found = [axis.diffusion(lag) for axis in moves.axes]
    (low, low_error), (high, high_error) = min(found), max(found)
    if high - low <= high / 2 + SURE * math.hypot(low_error, high_error):
        return None
    along = ", ".join(f"{value:.3g}" for value, _ in found)
    return f"its D differs between the axes ({along}), and only their mean is matched"


def flow_figures(
    targets: Targets, history: History, best: Run, converged: bool
) -> FlowMatch | None:
    """Return those of the best run, and warn of what they leave in doubt."""
    target, flow, system = targets.viscosity, best.baths.flow, history.box.system
    if target is None or flow is None:
        return None
    unit, goal = ViscosityUnit.of(system.units, system.dimension), target.goal
    figures = FlowMatch(flow.range, flow.added, flow.memory, unit.name, unit.size, goal.value)
    if (found := best.viscosity) is None:
        return replace(figures, unmeasured=target.unmeasured)
    if goal.value and found.is_precise and found.error > 2 * goal.aim * found.value:
        warn(
            f"the viscosity is known only to {unit.show(found.value, found.error)}, though a run "
            f"may have {MOST_STEPS:,} steps. Match a larger system"
        )
    shift = None
    if system.dimension == 3:
        friction = 6 * math.pi * max(found.value, found.error)
        shift = goal.liquid.energy * image_sum(best.recording.end.edges) / friction
        goals = targets.diffusion.goals if converged and targets.diffusion else {}
        for group in (group for group in system.groups if group in goals):
            _note_box_size(group, goals[group].value, shift, diffusion_unit(system.units))
    return replace(
        figures,
        viscosity=float(found.value),
        viscosity_error=float(found.error),
        shear_rate=found.rate,
        thinning=float(found.thinning),
        shear_temperature=float(found.temperature),
        box_shift=shift,
    )


def solvent_figures(
    plan: MatchPlan, solvent: SolventPlan | None, groups: dict[str, GroupMatch], converged: bool
) -> SolventMatch | None:
    """Return them, and say where the box's size matters."""
    if solvent is None:
        return None
    system, liquid, units = plan.system, solvent.solvent, plan.system.units
    scale = system.thermal_energy / (6 * math.pi * liquid.viscosity)
    shifts = {name: scale * bodies.images for name, bodies in solvent.bodies.items()}
    for name, shift in shifts.items() if converged else ():
        if asked := groups[name].asked_diffusion:
            _note_box_size(name, asked, shift, diffusion_unit(units))
    density_name, density_size = density_unit(units)
    return SolventMatch(
        liquid.density / density_size,
        density_name,
        liquid.viscosity / pressure_size(units),
        *ViscosityUnit.of(units, system.dimension),
        liquid.width,
        solvent.cause,
        {name: solvent.share(name) for name in shifts},
        shifts,
        {name: float(groups[name].msd_diffusion + shift) for name, shift in shifts.items()},
    )


def _note_box_size(group: str, diffusion: float, shift: float, unit: str) -> None:
    """A curve comes from a box too, as a rule of the same size. A handbook's D does not."""
    if abs(shift) <= NOTABLE * diffusion:
        return
    asked, remedy = diffusion - shift, "match a larger cube"
    if abs(shift) < diffusion / 2:
        remedy = f"ask for {asked:.4g} {unit}{in_handbook_unit(asked, unit)}, or {remedy}"
    note(
        f"group {group}: its D holds for a box of this size, and is {abs(shift) / diffusion:.0%} "
        f"{'larger' if shift > 0 else 'smaller'} in an infinite one. Keep this bath for a "
        f"production of this size. If yours is much larger and your D is a handbook's, {remedy}"
    )
