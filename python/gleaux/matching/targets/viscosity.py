"""The viscosity of a liquid under baths that conserve momentum, and the stress that sets it.

The liquid has ``base + slope x added``, where the forces and the baths' friction give the base.
Both are regressed over the runs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gleaux.engines.interface import TEMPERATURE_BIAS, Baths, Flow, Shear
from gleaux.engines.recording import Recording
from gleaux.errors import EngineError, InputError
from gleaux.matching.history import History, Run, friction_change
from gleaux.matching.precision import DIFFUSION_FACTOR, MOST_STEPS, SIGNIFICANT
from gleaux.matching.shear import FASTER, LEAST_MEMORY, Liquid, ShearPlan, Viscosity, is_steady
from gleaux.matching.targets.interface import Effort, Prospect, Score, Trial
from gleaux.matching.thermodynamics import block_error
from gleaux.units import ViscosityUnit

# A liquid gains about this share of what a continuum would, give or take the second.
_SLOPE, _SLOPE_DOUBT = 0.85, 0.1
# Between no bath and a matched one, the base changes by about this share of itself.
_CROSSTALK = 0.3
# The shear stress, in n kT. Simple liquids thin by a few percent at most.
_STRESS = 0.5
# A chain forgets its shape in about this share of its squared radius of gyration over its D, as in
# Rouse's model. It thins little while the shear rate times that time is below the second figure.
_ROUSE, _WEISSENBERG = 2 / math.pi**2, 0.5
# The stress is steady after this strain, and after so many of its own and the chains' decays.
_SETTLE_STRAIN, _SETTLE_DECAYS = 0.25, 5
# The error to aim for, in tolerances of the VACF.
_AIM = 20
# A run that only shows the way is this much shorter, which leaves an error of 5%.
_ROUGH = 6
# Each halving of the rate makes a run four times as long.
_MOST_SLOWED = 8
# A viscosity that was not asked for may take so many steps.
_UNASKED_STEPS = 50_000
# A miss counts from so many standard errors on in the strict test. Both the base and the slope have
# noise, so a further run would gain less than for a D.
_STRICT_ERRORS = 1.5
# A liquid is held from outside if it gains this share of its thermal mean square speed as a whole.
_HELD = 0.01
_BULK = "Match the bulk liquid by itself"
_KEY = "the liquid"  # stands for a group

# Makes a run under shear, or finds it among the finished ones, by its name.
ShearRunner = Callable[[str, Baths, Shear, int], Recording]


@dataclass(frozen=True)
class FlowGoal:
    """The range of the baths, and the viscosity if one was asked for."""

    liquid: Liquid
    range: float
    value: float | None
    tolerance: float

    @property
    def longest_memory(self) -> float:
        """About the memory time of a stress which gives all of the viscosity."""
        return (self.value or 0) / (self.liquid.share * self.liquid.modulus)

    @property
    def aim(self) -> float:
        """The error of a precise run, as a share of the viscosity."""
        return _AIM * self.tolerance

    def refuse_if_asked(self, cause: str, remedy: str = _BULK) -> None:
        """Take the reason why the viscosity cannot be measured."""
        if self.value:
            raise InputError(
                f"the viscosity cannot be measured, because {cause}. {remedy}, or give `flow=True` "
                "in place of `viscosity`"
            )


class ViscosityTarget:
    """Without a viscosity to meet, no stress is added, and only the final baths are sheared.

    Attributes:
        unmeasured: Why the viscosity cannot be measured, if that is so.
    """

    def __init__(
        self, history: History, goal: FlowGoal, shear: ShearRunner, report: Callable[[str], None]
    ) -> None:
        self._history, self.goal, self._shear, self._report = history, goal, shear, report
        self._unit = ViscosityUnit.of(history.box.system.units, goal.liquid.dimension)
        self._slowed = 1
        self.unmeasured: str | None = None

    def rule_out(self, cause: str, remedy: str = _BULK) -> None:
        """Do without the viscosity, or refuse the match if that was asked for."""
        self.goal.refuse_if_asked(cause, remedy)
        self.unmeasured = self.unmeasured or cause

    def require_possible(self) -> None:
        """Rule out a system that cannot be sheared, or whose shortest shear run is too long."""
        if obstacle := self._history.box.system.shear_obstacle:
            self.rule_out(obstacle)
        if self._is_affordable(self._slowed):
            return
        cause = f"so slow a liquid needs runs of over {self._most_steps:,} steps"
        if self._relaxation() * _STRESS * self.goal.liquid.pressure > _WEISSENBERG * self._expected:
            cause += f": its molecules take about {self._relaxation():.2g} to relax"
        self.rule_out(cause, "Check its unit, and that of D")

    @property
    def _most_steps(self) -> int:
        return MOST_STEPS if self.goal.value else _UNASKED_STEPS

    def _is_affordable(self, slowed: int) -> bool:
        moves = math.isfinite(self.goal.liquid.usual_viscosity)
        return moves and self._plan(False, slowed).steps <= self._most_steps

    @property
    def _expected(self) -> float:
        found = [run.viscosity.value for run in self._history.runs if run.viscosity]
        return max(self.goal.value or 0, found[-1] if found else self.goal.liquid.usual_viscosity)

    def _relaxation(self) -> float:
        """Return the time in which the molecules forget their shape, as the last run shows it."""
        run, diffusion = self._history.last, self.goal.liquid.diffusion
        if run.number and run.recording.end.gyration:
            groups = self._history.box.system.groups
            diffusion = min(max(run.late_diffusion(group)[:2]) for group in groups)
        return _ROUSE * run.recording.end.gyration / diffusion if diffusion > 0 else 0.0

    def _plan(self, precise: bool, slowed: int) -> ShearPlan:
        liquid, expected, relaxation = self.goal.liquid, self._expected, self._relaxation()
        rate = _STRESS * liquid.pressure / max(expected, liquid.usual_viscosity)
        rate = min(rate, _WEISSENBERG / relaxation if relaxation else rate) / slowed
        steps = (liquid.error(expected, rate, 1) / expected / self.goal.aim) ** 2
        steps = min(steps, MOST_STEPS) if precise else steps / _ROUGH
        decay = max(self.goal.longest_memory, relaxation)
        settle = max(_SETTLE_STRAIN / rate, _SETTLE_DECAYS * decay) / liquid.timestep
        return ShearPlan(rate, math.ceil(settle), math.ceil(max(steps, settle)))

    def amend(self, trial: Trial) -> None:
        """Add the stress that goes with the trial's baths."""
        trial.flow = self.flow_for(trial.baths.frictions)

    def flow_for(self, frictions: dict[str, float]) -> Flow:
        """Return the stress to go with baths that have these B(0)."""
        liquid, value = self.goal.liquid, self.goal.value or 0
        runs = [run for run in self._history.valid if run.viscosity]
        base, slope = self._regress(runs, frictions) if runs else (value / 2, _SLOPE)
        added = (value - base) / (slope * liquid.share)
        if not value or added <= 0:
            return Flow(self.goal.range)
        memory = max(added / liquid.modulus, LEAST_MEMORY * liquid.timestep)
        return Flow(self.goal.range, float(f"{added:.4g}"), float(f"{memory:.3g}"))

    def _regress(self, runs: list[Run], frictions: dict[str, float]) -> tuple[float, float]:
        """Return the base and the slope. Runs count by their noise and their baths' nearness."""
        values, errors = np.transpose(
            [(r.viscosity.value, r.viscosity.error) for r in runs if r.viscosity]
        )
        added = np.array([self._added(run) for run in runs])
        apart = [friction_change(run.baths.frictions, frictions) for run in runs]
        weights = 1 / (errors**2 + (_CROSSTALK * (values - _SLOPE * added) * apart) ** 2)
        spread = added - np.average(added, weights=weights)
        evidence = weights * spread @ values + _SLOPE / _SLOPE_DOUBT**2
        slope = evidence / (weights @ spread**2 + 1 / _SLOPE_DOUBT**2)
        return float(np.average(values - slope * added, weights=weights)), float(slope)

    def _added(self, run: Run) -> float:
        return self.goal.liquid.share * run.baths.flow.added if run.baths.flow else 0.0

    def observe(self, run: Run, others_agree: bool) -> None:
        """Shear the liquid under the run's baths, for long if nothing else is amiss."""
        liquid, suspects = self.goal.liquid, self._history.box.system.outside_forces
        if suspects and run.recording.thermo.speed[-1] > _HELD * liquid.variance / liquid.atoms:
            self.rule_out(f"{' or '.join(suspects)} does not conserve momentum")
        if self.goal.value:
            run.added_share = _SLOPE * self._added(run) / self.goal.value
            self.measure(run, others_agree)

    def measure(self, run: Run, precise: bool = False) -> None:
        """Shear ever more slowly while the liquid thins or warms, or its stress still changes."""
        self.require_possible()
        while not self.unmeasured:
            plan = self._plan(precise, self._slowed)
            try:
                found = self._sheared(run, plan, precise)
            except EngineError as fault:
                if self.goal.value:
                    raise
                self.unmeasured = str(fault)  # the match is good without this figure
                return
            doubt = self._doubt(found)
            self._report(
                f"run {run.number} under shear: {plan.total_steps} steps; viscosity "
                + self._unit.show(found.value, found.error)
                + (f", but {doubt}" if doubt else "")
            )
            if not doubt:
                run.viscosity = found
                return
            self._slowed *= 2
            if self._slowed > _MOST_SLOWED or not self._is_affordable(self._slowed):
                self.rule_out(
                    f"{doubt} even at the shear rate {plan.rate:.3g}, as in a solid or a slow melt"
                )

    def _sheared(self, run: Run, plan: ShearPlan, precise: bool) -> Viscosity:
        liquid, series = self.goal.liquid, []
        for name, one in (("shear", plan), ("fast-shear", plan.faster)):
            shear = Shear(one.rate, one.settle, liquid.volume)
            name = f"run-{run.number}-{name}-{self._slowed}"
            blocks = self._shear(name, run.baths, shear, one.steps).sheared
            assert blocks is not None
            series.append((blocks[:, 0] / one.rate, blocks[:, 1].mean()))
        (slow, temperature), (fast, _) = series
        # Chance must not shrink the error along with the value.
        least = max(liquid.error(1, plan.rate, plan.steps) ** 2, (self.goal.value or 0) / 2)
        noise = liquid.error(max((slow.mean() + fast.mean()) / 2, least), plan.rate, plan.steps)
        steady = is_steady(slow, noise) and is_steady(fast, noise)
        noise = max(noise, block_error(slow))
        return Viscosity(plan.rate, slow.mean(), fast.mean(), noise, temperature, precise, steady)

    def _doubt(self, found: Viscosity) -> str | None:
        if not found.is_steady:
            return "its stress still changes"
        if not found.is_linear:
            return f"it changes by {-found.thinning:+.0%} at {FASTER} times the rate"
        is_warm = found.temperature > (1 + TEMPERATURE_BIAS) * self._history.box.system.temperature
        return "it warms" if is_warm else None

    def scores(self, run: Run) -> dict[str, Score]:
        """Judge the viscosity under a run's baths, once that has been measured."""
        if not self.goal.value or not (found := run.viscosity):
            return {}
        miss = abs(found.value - self.goal.value)
        allowed = DIFFUSION_FACTOR * self.goal.tolerance * self.goal.value
        score = Score(
            miss / (allowed + SIGNIFICANT * found.error),
            miss / (allowed + _STRICT_ERRORS * found.error),
            max(miss - found.error, 0) / allowed,
            found.is_precise,
        )
        return {_KEY: score}

    def prospects(self) -> dict[str, Prospect]:
        """A liquid that is too thick with no stress added cannot be mended."""
        run, value = self._history.last, self.goal.value
        if not value or not (found := run.viscosity):
            return {}
        score, obstacle = self.scores(run)[_KEY], None
        if not self._added(run) and found.value > value and score.excess > 1:
            obstacle = (
                f"no bath can reach the viscosity {self._unit.show(value)}: the forces, and the "
                "friction that the other targets need, already give "
                f"{self._unit.show(found.value, found.error)}. Check its unit. Another `range` "
                f"than {self.goal.range:g} can change the friction's part"
            )
        return {_KEY: Prospect(score.is_precise and score.strict_excess <= 1, obstacle)}

    def effort(self) -> Effort:
        """Each run at rest is followed by a short one under shear, and the last by a long one."""
        if self.unmeasured or not self._is_affordable(self._slowed):
            return Effort(0, "")
        rough, precise = (self._plan(one, self._slowed) for one in (False, True))
        steps = rough.total_steps
        if self.goal.value:
            steps = max(3 - len(self._history.runs), 0) * steps + precise.total_steps
        return Effort(steps, f"the liquid can be sheared only at the rate {rough.rate:.2g}")

    def describe(self, run: Run) -> dict[str, str]:
        """Each run under shear has a line of its own."""
        return {}

    def advice(self, run: Run) -> list[str]:
        """A liquid that is too thick is an obstacle."""
        return []
