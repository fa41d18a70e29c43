"""What a match's best run showed, in physical terms, and the warnings that follow."""

from typing import Any

import numpy as np

from gleaux.engine.match_plan import Schedule
from gleaux.engine.thermo import Thermo
from gleaux.errors import warn
from gleaux.matching.course import Course
from gleaux.matching.displacements import REACH
from gleaux.matching.plan import NOTABLE
from gleaux.matching.result import GroupMatch, window_figures
from gleaux.matching.verdict import (
    SURE,
    direction_complaint,
    flow_complaint,
    scale_complaint,
    temperature_complaint,
)
from gleaux.units import diffusion_unit

# Chains slow down beyond any window, as their potential says they should. A D that the window does
# not fix is worth a warning only for caged atoms: those whose VACF cancels to this share of the
# time of its first decay. A liquid keeps a third or more.
_CAGED = 0.1


def check_scales(schedule: Schedule) -> None:
    """Hold each target's C(0) against kT/m. Constraints lower it, so those groups must wait."""
    for group in schedule.goals:
        if not _may_be_constrained(schedule, group):
            _check_scale(schedule, group, schedule.box.species[group].variance)


def _may_be_constrained(schedule: Schedule, group: str) -> bool:
    return group in schedule.system.held | schedule.system.integrated


def _check_scale(schedule: Schedule, group: str, variance: float) -> None:
    system = schedule.system
    _warn_of(
        group, scale_complaint(schedule.goals[group], variance, system.units, system.dimension)
    )


def _warn_of(group: str, complaint: str | None) -> None:
    if complaint:
        warn(f"group {group}: {complaint}")


def judge(schedule: Schedule, course: Course, series: list[Thermo]) -> dict[str, GroupMatch]:
    """Return each group's figures in the best run. `series` has the thermo output of the last
    round of equilibration, and then of each run."""
    thermo = series[course.best + 1]
    best, temperature, groups = course.runs[course.best], schedule.temperature, {}
    cooling = course.cooling(best.frictions) * best.pinned
    if best.flow:  # the whole liquid is at rest
        cooling = 1 / schedule.system.all_atoms
    for group, heat in zip(schedule.targets.groups, thermo.own_temperatures(), strict=True):
        mean, error = heat
        error = max(error, mean * _least_temperature_error(schedule, course, group))
        _warn_of(group, temperature_complaint(mean, error, temperature, cooling))
        variance = schedule.box.species[group].variance
        if group in schedule.goals and _may_be_constrained(schedule, group):
            start = float(course.vacfs.runs[course.best][group].measured.c[0])
            variance = start * temperature / mean
            _check_scale(schedule, group, variance)
        groups[group] = _figures(schedule, course, group, variance, (mean, error))
        _check_diffusion(course, group, groups[group])
    # Slow swings pass for a drift in the blocks of one run, but stay where other runs have been.
    first, second = thermo.part(0, 0.5), thermo.part(0.5, 1)
    if first.differs_from(second) and second.is_beyond([first, *series[: course.best + 1]]):
        warn("the energy or volume drifted in the final run, so the system is not in equilibrium")
    return groups


def _least_temperature_error(schedule: Schedule, course: Course, group: str) -> float:
    """Blocks of a run miss what is slower than they are. Only the baths change the energy, at the
    rate at which they brake the velocities that the run had."""
    run, rate = course.runs[course.best], 0.0
    for name, bath in run.baths.items():
        braking = bath.friction
        if one := course.vacfs.runs[course.best].get(name):
            t = one.plan.t
            braking += float(np.trapezoid(bath.kernel(t) * one.measured.normalised, t))
        rate += max(braking, 0) * schedule.system.atoms[name]
    renewed = max(rate * run.moves[group].duration, sum(schedule.system.atoms.values()))
    return float(np.sqrt(2 / (schedule.system.dimension * renewed)))


def _figures(
    schedule: Schedule, course: Course, group: str, variance: float, heat: tuple[float, float]
) -> GroupMatch:
    index, runs = course.best, course.vacfs.runs
    run, (value, error, lag) = course.runs[index], course.diffusion(index, group)
    moves, asked = run.moves[group], schedule.numbers.get(group)
    frames = np.unique(np.geomspace(1, (len(moves.positions) - 1) // 2, 30).round().astype(int))
    agrees = not asked or course.numbers.excess(index, group) <= 1
    figures: dict[str, Any] = {
        "bath_share": min(run.frictions[group] * max(value, 0) / variance, 1.0)
    }
    if group in schedule.goals:
        agrees = agrees and runs[index][group].excess() <= 1
        figures = window_figures(runs[index][group], [one[group] for one in runs])
    return GroupMatch(
        run.baths[group],
        agrees=bool(agrees),
        temperature=heat[0],
        temperature_error=heat[1],
        variance=variance,
        diffusion_unit=diffusion_unit(schedule.system.units),
        msd=(moves.spacing * frames, np.array([moves.msd(k) for k in frames])),
        msd_lags=(lag, REACH * lag),
        msd_diffusion=value,
        msd_diffusion_error=error,
        asked_diffusion=asked,
        pinned=run.pinned,
        drift_share=course.drift_share(index, group),
        **figures,
    )


def _check_diffusion(course: Course, group: str, found: GroupMatch) -> None:
    moves, lag = course.runs[course.best].moves[group], found.msd_lags[0]
    _warn_of(group, flow_complaint(moves, lag, found.drift_share))
    if found.asked_diffusion:
        _warn_of(group, direction_complaint(moves, lag))
    # Free particles have the share 1 / N by their own motion.
    if found.drift_share > max(NOTABLE, 2 / sum(one.atoms for one in course.box.species.values())):
        warn(
            f"group {group}: {found.drift_share:.0%} of its D is the drift of the whole box, which "
            "so few atoms cannot be kept from. Match a larger system"
        )
    if found.asked_diffusion and course.numbers.bends(course.best, group):
        warn(f"group {group}: its MSD still bends after {found.msd_lags[1]:.3g}, so D may be off")
    if found.asked_diffusion or found.diffusion is None or found.window_fixes_diffusion:
        return
    mobile = found.msd_diffusion > SURE * found.msd_diffusion_error  # unlike a solid
    if mobile and found.diffusion < _CAGED * course.vacfs.plans[group].half_life:
        warn(
            f"group {group}: the window does not fix D. It gives "
            f"{found.variance * found.diffusion:.3g} {found.diffusion_unit}, but the MSD at later "
            f"lags {found.msd_diffusion:.3g}. If you know D, give it as `diffusion`"
        )
