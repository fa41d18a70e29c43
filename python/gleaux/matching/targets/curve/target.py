"""The baths that the target VACFs call for, and when they are good."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from gleaux.arrays import ComplexArray
from gleaux.curves.kinds import Vacf
from gleaux.engines.motion import Motion
from gleaux.engines.recording import Measured
from gleaux.matching.history import History, Run
from gleaux.matching.precision import KNOWN, SPARE, steps_for_error, why_imprecise
from gleaux.matching.targets.curve.comparison import Comparison
from gleaux.matching.targets.curve.complaints import timestep_advice, vibration_advice
from gleaux.matching.targets.curve.frequencies import Frequencies
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.matching.targets.curve.plan import CurvePlan
from gleaux.matching.targets.curve.proposal import BathProblem, Proposal, propose
from gleaux.matching.targets.curve.response import FrictionHistory, Response, responses
from gleaux.matching.targets.interface import Demand, Effort, Prospect, Score, Trial
from gleaux.matching.targets.subject import Subject

# A match has stalled if the next bath is expected to change less than the tolerance, beyond this
# share of the last run's noise, which it would only chase, and of the misfit that it leaves.
_CHASED_NOISE, _LEFT_MISFIT = 0.5, 0.2
# A target is out of reach only if the best bath misses by twice the noise, here as a variance.
_HOPELESS_VARIANCES = 4
# Where the bath is to give more than this share of the friction, the first run may be the last.
DILUTE = 0.95
# Even a curve that follows from the bath alone has about this error from the timestep.
_LEAST_NOISE = 1e-4


class CurveTarget:
    """`first_share` is the share of each target's friction that the bath is expected to give.
    `solvent` returns what one adds to a group's 1 / B(s).

    Here a group stands for the name of a bath, so it may be some axes of one, or its spin.
    """

    def __init__(
        self,
        history: History,
        goals: dict[str, TargetCurve],
        plans: dict[str, CurvePlan],
        subjects: dict[str, Subject],
        max_aux: int,
        first_share: float,
        solvent: Callable[[str, ComplexArray], ComplexArray] | None = None,
    ) -> None:
        self._history, self._system = history, history.box.system
        self.goals, self.plans, self._subjects = goals, plans, subjects
        self._max_aux, self._first_share, self._solvent = max_aux, first_share, solvent
        self._is_dilute = first_share > DILUTE
        self._comparisons: dict[tuple[Run, str], Comparison] = {}
        self._proposals: dict[str, Proposal] = {}

    def comparison(self, run: Run, group: str) -> Comparison:
        """Set what a group did in a run beside its target."""
        if (run, group) not in self._comparisons:
            self._comparisons[run, group] = Comparison(
                self.goals[group],
                self.plans[group],
                run.baths.models[group],
                *self._measured(run, group),
            )
        return self._comparisons[run, group]

    def _frequencies(self, group: str) -> Frequencies:
        solvent = partial(self._solvent, group) if self._solvent else np.zeros_like
        return Frequencies(self.goals[group], self.plans[group], solvent)

    def _measured(self, run: Run, group: str) -> Measured:
        """The centre of a free box is a single particle, whose noise would not average out. No
        force acts on it, so it has the VACF of its bath."""
        subject, recorded = self._subjects[group], run.recording.vacfs[group]
        if not (subject.is_whole_system and self._history.box.is_free) or run.baths.flow:
            return recorded
        t = recorded.vacf.t
        values, errors = run.baths.models[group].vacf(t), np.full(len(t), _LEAST_NOISE)
        scale = subject.variance
        return Measured(Vacf(t, scale * values, scale * errors, recorded.vacf.time_unit))

    def amend(self, trial: Trial) -> None:
        """Propose each group's bath, which also meets what its D demands. The first two runs are
        short, unless the first bath may well be the last."""
        runs = self._history.valid
        # The equilibration only adds noise in a dilute system, and under plain friction it says
        # nothing of a bath that conserves momentum.
        settled = self._history.settled
        if self._history.is_settled_valid and settled.recording.vacfs and not self._is_dilute:
            runs = [settled, *runs]
        frequencies = {group: self._frequencies(group) for group in self.goals}
        if runs:
            stresses = [run.added_share for run in runs if run.baths.flow]
            histories = {}
            for group, one in frequencies.items():
                compared = [self.comparison(run, group) for run in runs]
                carrying = [] if Motion.named(group).is_spin else stresses
                histories[group] = FrictionHistory(one, compared, carrying)
            found = responses(histories)
        else:
            found = {g: Response.of_share(one, self._first_share) for g, one in frequencies.items()}
        with threadpool_limits(1):
            for group, response in found.items():
                demand = trial.demands.get(group)
                self._proposals[group] = self._proposal(group, response, demand, bool(runs))
                trial.models[group] = self._proposals[group].model
        for group, plan in self.plans.items():
            trial.vacfs[group] = self._subjects[group].sampling(plan.every, plan.lags)
        rough = [] if trial.is_last else self._rough_steps()
        full = self._full_steps(self._history.valid, SPARE)
        trial.is_rough |= bool(rough)
        trial.steps = max(trial.steps, rough[0] if rough else full)

    def _proposal(
        self, group: str, response: Response, demand: Demand | None, is_measured: bool
    ) -> Proposal:
        goal, plan = self.goals[group], self.plans[group]
        errors = plan.t[-1] / plan.half_life
        if self._history.runs:
            errors = self.comparison(self._history.last, group).independent_errors
        # A target's resonances come from the forces as a rule. A bath that copied them before any
        # measurement would start the match where the system hardly responds.
        max_aux = self._max_aux if is_measured or self._is_dilute else min(self._max_aux, 1)
        variance = response.variance + goal.scatter**2
        problem = BathProblem(response, goal.zero_slope, max_aux, variance, errors, demand)
        return propose(problem, response, self._system.time_unit)

    def _rough_steps(self) -> list[int]:
        """Return the lengths of the runs still to come that only show the way."""
        full = self._full_steps([])  # a first run is too short to show its own noise
        lengths = np.max([plan.rough_steps(full) for plan in self.plans.values()], axis=0).tolist()
        return [] if self._is_dilute else lengths[len(self._history.runs) :]

    def _full_steps(self, runs: list[Run], spare: float = 1.0) -> int:
        """Return the length that shows the curves, and their D as well as promised, at the noise
        that these runs had."""
        lengths, steps = [plan.steps for plan in self.plans.values()], [run.steps for run in runs]
        for group, plan in self.plans.items():
            if plan.is_caged:  # no run would make its window tell D
                continue
            series = math.prod(self._subjects[group].series)
            variance = 4 * plan.every * plan.lags / series  # by Bartlett's formula
            if runs:
                found = [self.comparison(run, group) for run in runs]
                errors = [one.diffusion_error / one.target_diffusion for one in found]
                variance = float(np.average(np.square(errors) * steps, weights=steps))
            needed = steps_for_error(variance, KNOWN, plan.tolerance, self._system.atoms)
            lengths.append(math.ceil(spare * needed))
        return max(lengths)

    def observe(self, run: Run, others_agree: bool) -> None:
        """The history has all that is needed."""

    def scores(self, run: Run) -> dict[str, Score]:
        """Judge the curve and its integral."""
        is_precise = run.steps >= self._full_steps([run])
        found = {group: self.comparison(run, group) for group in self.goals}
        return {
            group: Score(one.excess(), one.excess(strict=True), one.distance, is_precise)
            for group, one in found.items()
        }

    def prospects(self) -> dict[str, Prospect]:
        """A group is as near as it gets if it agrees, and the next bath would change little."""
        return {
            group: Prospect(
                score.is_precise and score.excess <= 1 and self._has_stalled(group),
                self._obstacle(group),
            )
            for group, score in self.scores(self._history.last).items()
        }

    def _has_stalled(self, group: str) -> bool:
        last, proposal = self.comparison(self._history.last, group), self._proposals[group]
        frequencies = proposal.response.frequencies
        before = proposal.response.vacf(frequencies.bath_friction(last.bath))
        change = np.sum(frequencies.weigh(proposal.expected - before) ** 2)
        noise = last.noise**2 + (frequencies.worth * last.diffusion_error / last.plan.spacing) ** 2
        futile = _CHASED_NOISE * noise + _LEFT_MISFIT * frequencies.misfit(proposal.expected)
        return bool(change < last.plan.tolerance**2 + futile)

    def _obstacle(self, group: str) -> str | None:
        last, proposal = self.comparison(self._history.last, group), self._proposals[group]
        frequencies = proposal.response.frequencies
        # The expectation rests on pooled runs, so chance in the last one cannot end a match.
        error = np.hypot(last.diffusion_error, last.target_diffusion_error) / last.plan.spacing
        noise = proposal.response.variance + last.goal.noise**2 + (frequencies.worth * error) ** 2
        allowed = last.plan.tolerance**2 + _HOPELESS_VARIANCES * noise
        is_hopeless = frequencies.misfit(proposal.expected) > allowed
        if last.excess() <= 1 or not is_hopeless or not self._has_stalled(group):
            return None
        misses = np.abs(frequencies.weights * (proposal.expected - frequencies.target)) ** 2
        negative = proposal.response.wanted.real < 0
        cause = (
            "no valid bath gives the friction that is missing. "
            "Look at the figure, and check the target, the masses and the temperature"
        )
        if misses[negative].sum() > misses.sum() / 4:
            worst = frequencies.s[np.where(negative, misses, 0).argmax()].imag / last.plan.spacing
            slow = worst * last.plan.t[-1] < 2 * np.pi
            where = "in slow motion" if slow else f"around the angular frequency {worst:.3g}"
            cause = (
                f"the forces alone give more friction {where} than the target has, "
                "and a bath can only add friction. The potential must change"
            )
        elif proposal.model.n_aux >= self._max_aux - 1:
            cause = f"{self._max_aux} auxiliary variable(s) are too few: raise `max_aux`"
        return f"no bath can reach the target of {group}: {cause}"

    def effort(self) -> Effort:
        """Most matches take one or two runs of full length."""
        full = self._full_steps(self._history.valid, SPARE)
        rough = self._rough_steps()
        return Effort(sum(rough) + (1.5 if rough else 1) * full, f"a full run has {full} steps")

    def describe(self, run: Run) -> dict[str, str]:
        """Return the misfit and the integral."""
        found = {group: self.comparison(run, group) for group in self.goals}
        return {
            group: f"N = {one.bath.n_aux}, rms {one.rms:.2g} (the run's noise {one.noise:.2g}), "
            f"D over {self._subjects[group].scale} {one.diffusion:.4g} "
            f"(target {one.target_diffusion:.4g})"
            for group, one in found.items()
        }

    def advice(self, run: Run) -> list[str]:
        """Name the timestep or a vibration, if the misfit sits there."""
        found = {group: self.comparison(run, group) for group in self.goals}
        causes = (timestep_advice(g, one) or vibration_advice(g, one) for g, one in found.items())
        return list(filter(None, causes))

    def figures(self, run: Run, group: str) -> dict[str, Any]:
        """Return the fields of a `GroupMatch` that a run's VACF gives."""
        best = self.comparison(run, group)
        goal, t = best.goal, best.plan.t
        # The slowest motion that the window shows.
        frequencies = self._frequencies(group)
        total = frequencies.friction(frequencies.transform(best.measured.normalised))[0]
        bath = frequencies.bath_friction(best.bath)
        own = (bath * frequencies.left_by_solvent(bath))[0]
        return {
            "target": Vacf(t, best.target, time_unit=best.bath.time_unit),
            "measured": best.measured,
            "history": tuple(self.comparison(one, group).measured for one in self._history.runs),
            "window": float(t[-1]),
            "variance": self._subjects[group].variance,
            "curve_of_centres": self._subjects[group].of_centres,
            "rms": best.rms,
            "noise": float(np.hypot(best.noise, goal.scatter)),
            "diffusion": best.diffusion,
            "diffusion_error": best.diffusion_error,
            "target_diffusion": best.target_diffusion,
            "target_diffusion_error": best.target_diffusion_error,
            "beyond_window": goal.model.diffusion - float(np.trapezoid(goal.model.vacf(t), t)),
            "bath_share": float(np.clip(own.real / total.real, 0, 1)),
            "imprecise": self._why_imprecise(run, best),
        }

    def _why_imprecise(self, run: Run, best: Comparison) -> str | None:
        size = abs(best.target_diffusion)
        if best.target_diffusion_error > KNOWN * size:
            share = best.target_diffusion_error / size
            return f"the target itself gives it only to {share:.0%}. Record it for longer"
        if best.diffusion_error <= KNOWN * size:
            return None
        if best.plan.is_caged:
            return "it is what little is left of a VACF that nearly cancels. Give it as `diffusion`"
        return why_imprecise(run.steps, self._system.atoms)
