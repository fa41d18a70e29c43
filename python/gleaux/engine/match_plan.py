"""What a match will run, from the targets and a few steps of the system."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from gleaux.curves.kinds import Vacf
from gleaux.engine.flow_request import FlowRequest, warn_of_thermostats
from gleaux.engine.match_runs import MatchRuns, settle_steps
from gleaux.engine.positions import MOST_ATOMS
from gleaux.engine.system import System
from gleaux.engine.targets import Targets, warnings_of
from gleaux.errors import InputError, warn
from gleaux.io.streams import naming
from gleaux.matching.course import Course
from gleaux.matching.diffusion import (
    LEAST_LAGS,
    DiffusionGoal,
    DiffusionMatcher,
    Species,
    straight_from,
)
from gleaux.matching.drift import Box
from gleaux.matching.goal import Goal
from gleaux.matching.matcher import Matcher
from gleaux.matching.plan import MOST_STEPS, Plan, make_plan
from gleaux.matching.verdict import slowness_complaint
from gleaux.matching.viscosity import ViscosityMatcher
from gleaux.units import boltzmann, diffusion_unit

# In a dense system the first bath gives this share of the friction: no far cry from any answer.
_DENSE_SHARE = 0.35
# Most matches take two short runs, and one or two of full length.
_SHORT_RUNS, _FULL_RUNS = 2, 2
# Under forces, the velocity outlasts its first decay by at most this factor, whatever D is asked.
_LONGEST_DECAY = 10
# Times the timestep. From 1 on, fix gle/flow refuses it.
_MOST_FLOW_FRICTION = 0.9


@dataclass(frozen=True, eq=False)
class Schedule:
    """The targets in the script's units: `goals` with their `plans`, and `numbers` for D."""

    system: System
    targets: Targets
    temperature: float
    goals: dict[str, Goal]
    plans: dict[str, Plan]
    numbers: dict[str, float]
    tolerance: float
    flow: FlowRequest | None

    @classmethod
    def of(
        cls,
        system: System,
        targets: Targets,
        temperature: float,
        tolerance: float,
        window: float | None,
        flow: FlowRequest | None,
    ) -> Self:
        """Fit the curves, and refuse those that no run could follow."""
        goals, plans, numbers = {}, {}, {}
        for group, number in targets.numbers.items():
            with naming(f"the `diffusion` of {group}"):
                numbers[group] = number.in_style(system.units)
        for group, curve in targets.curves.items():
            with naming(targets.labels[group]), warnings_of(group):
                goals[group] = Goal.from_target(curve, system.time_unit, targets.time_unit)
                series = system.atoms[group], system.dimension
                plans[group] = make_plan(goals[group], system.timestep, series, tolerance, window)
        schedule = cls(system, targets, temperature, goals, plans, numbers, tolerance, flow)
        schedule._viscosity_matcher(schedule._free_decays())  # which may refuse
        if flow:
            warn_of_thermostats(system)
        return schedule

    def _viscosity_matcher(self, decays: dict[str, float]) -> ViscosityMatcher | None:
        if self.flow is None:
            return None
        species = self.box.species
        wanted = {g: species[g].variance * goal.model.diffusion for g, goal in self.goals.items()}
        return self.flow.matcher(
            self.system, self.temperature, wanted | self.numbers, decays, self.tolerance
        )

    @property
    def box(self) -> Box:
        """The groups with a bath."""
        system, temperature = self.system, self.temperature
        species = {
            g: Species(system.atoms[g], system.masses[g], system.variances[g] * temperature)
            for g in self.targets.groups
        }
        return Box(species, boltzmann(system.units) * temperature)

    def start(self, runs: MatchRuns, max_aux: int, report: Callable[[str], None]) -> Course:
        """Try a few steps, state the plan, and equilibrate."""
        flow = self._viscosity_matcher(self._free_decays())
        probe = runs.probe(self._free_decays(), flow.next_flow({}) if flow else None)
        strength, heat = probe.thermo.force_strength, probe.thermo.temperature / runs.temperature
        for group in self.goals:
            self._question_curve(group, probe.vacfs[group].vacf, float(heat.mean()))
        decays = self._free_decays()
        for group in decays.keys() - self.goals.keys():
            decays[group] = _decay_under_forces(decays[group], probe.vacfs[group].vacf, strength)
        flow = self._viscosity_matcher(decays)
        numbers = self._number_goals(decays, strength, flow)
        settle = settle_steps(decays, self.system.timestep)
        report(self._describe(settle, numbers, flow, probe.pace))

        settled = runs.equilibrate(decays)
        report(f"equilibration: {runs.steps} steps")
        strength = settled.thermo.part(0.5, 1).force_strength
        share = 1 - (1 - _DENSE_SHARE) * strength
        frictions = {group: bath.friction for group, bath in settled.baths.items()}
        if self.flow and flow:
            flow = self.flow.settled(flow, runs)
        numbers = self._number_goals(decays, strength, flow)
        strongest = _MOST_FLOW_FRICTION / self.system.timestep if flow else np.inf
        vacfs = Matcher(self.goals, self.plans, max_aux, self.system.time_unit, share)
        # The equilibration only adds noise in a dilute system, and under plain friction it says
        # nothing of a bath that conserves momentum.
        if settled.vacfs and not vacfs.is_dilute and not flow:
            vacfs.guide = vacfs.compare(settled.baths, settled.vacfs)
        # Holding the box at rest would set frozen atoms moving.
        free = not (flow or self.system.has_frozen_atoms)
        free = free and self.box.is_free(frictions, settled.moves)
        return Course(
            vacfs,
            DiffusionMatcher(numbers, self.box.species, strongest),
            self.box,
            free,
            self.system.timestep,
            flow,
        )

    def _free_decays(self) -> dict[str, float]:
        """Return the time of each group's first decay, as far as its target tells."""
        plain = {g: value / self.box.species[g].variance for g, value in self.numbers.items()}
        decays = plain | {group: plan.half_life for group, plan in self.plans.items()}
        return {group: decays[group] for group in self.targets.groups}

    def _question_curve(self, group: str, probe: Vacf, heat: float) -> None:
        if not (complaint := slowness_complaint(self.goals[group], probe, heat)):
            return
        if self.goals[group].stated_unit:
            warn(f"group {group}: its target is out of reach: {complaint}. Is its time unit right?")
            return
        with naming(self.targets.labels[group]):
            raise InputError(
                f"{complaint}. Are its times in another unit than the script's? Name it with "
                f"`time_unit`, or go on with `time_unit='{self.system.time_unit}'`"
            )

    def _number_goals(
        self, decays: dict[str, float], strength: float, flow: ViscosityMatcher | None
    ) -> dict[str, DiffusionGoal]:
        system, goals = self.system, {}
        cage, stress = system.spacing * np.sqrt(strength), flow.longest_memory if flow else 0
        for group, value in self.numbers.items():
            window = self.plans[group].t[-1] if group in self.plans else 0
            lag = straight_from(value, decays[group], window, cage, stress)
            lag = max(lag, system.timestep)
            steps = LEAST_LAGS * lag / system.timestep
            if steps > MOST_STEPS and self.targets.numbers[group].unit is None:
                unit = diffusion_unit(system.units)
                raise InputError(
                    f"the `diffusion` of {group} needs runs of {steps:.2g} steps. Is it in the "
                    f"script's unit? Write its unit after it, as in '{value:g} {unit}'"
                )
            series = min(system.atoms[group], MOST_ATOMS) * system.dimension
            goals[group] = DiffusionGoal(
                value, decays[group], lag, series, system.timestep, self.tolerance
            )
        return goals

    def _describe(
        self,
        settle: int,
        numbers: dict[str, DiffusionGoal],
        flow: ViscosityMatcher | None,
        pace: float,
    ) -> str:
        lengths = [(min(plan.rough_steps), plan.steps) for plan in self.plans.values()]
        lengths += [(one.steps(one.lag, True), one.steps(one.lag)) for one in numbers.values()]
        short, full = np.max(lengths, axis=0)
        steps = settle + _SHORT_RUNS * short + _FULL_RUNS * full
        sheared = ""
        if flow and not flow.obstacle:
            rough, precise = flow.shear(False).total_steps, flow.shear(True).total_steps
            steps += (_SHORT_RUNS + _FULL_RUNS - 1) * rough + precise if flow.goal else rough
            sheared = f", and of about {rough}{f' to {precise}' * bool(flow.goal)} under shear"
        return (
            f"plan: {settle} steps or more of equilibration, then runs of about {short} to {full}"
            f"{sheared}; "
            f"as a rule {float(f'{steps:.2g}'):.0f} steps in all, which take {_span(steps * pace)}"
        )


def _decay_under_forces(free: float, probe: Vacf, strength: float) -> float:
    """Return the time of the first decay, given that of a free particle with the same D."""
    if (probe.normalised > 0.5).all():
        return max(free, strength * float(probe.t[-1]))
    own = probe.t[np.argmax(probe.normalised <= 0.5)]
    return float(np.clip(free, own, _LONGEST_DECAY * own))


def _span(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"about {seconds / size:.0f} {unit}"
    return f"about {max(seconds, 1):.0f} s"
