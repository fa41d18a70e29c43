"""A match from its first step to its verdict."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from gleaux.engines.interface import Baths, Engine, Flow, ProductionError
from gleaux.engines.recording import Recording
from gleaux.engines.results import result_folder
from gleaux.errors import EngineError, InputError
from gleaux.matching.cache import RunCache
from gleaux.matching.drift import Box, driving_complaint
from gleaux.matching.equilibration import FRAMES_IN_LAG, equilibrate, least_steps, probe
from gleaux.matching.flow_plan import require_flow
from gleaux.matching.history import MSD_SHARE, History, Run
from gleaux.matching.plan import MatchPlan, Targets
from gleaux.matching.precision import NOTABLE
from gleaux.matching.request import MatchRequest
from gleaux.matching.result import FlowMatch, GroupMatch, SolventMatch
from gleaux.matching.runs import Runs
from gleaux.matching.targets.interface import Effort, Score, Target, Trial
from gleaux.matching.verdict import (
    constrained_variance,
    failure_reason,
    flow_figures,
    group_figures,
    solvent_figures,
    unit_advice,
)

# A run that misses by more than this many times what is allowed is far off, so that the next one
# need only show the way. That holds for so many runs at most.
_FAR_OFF, _ROUGH_RUNS = 2, 3
# The plan is stated anew once the match is expected to take this many times its steps.
_REVISED = 1.3


@dataclass(frozen=True)
class Outcome:
    """What a match has found. `failure` says why it has not converged, if that is so."""

    failure: str | None
    runs: int
    steps: int
    groups: dict[str, GroupMatch]
    flow: FlowMatch | None
    solvent: SolventMatch | None


def run_match(
    engine: Engine,
    request: MatchRequest,
    cache: RunCache,
    output: Path,
    report: Callable[[str], None] = lambda _: None,
) -> Outcome:
    """Find the baths, and let the engine write its files for them into `output`."""
    plan = MatchPlan(request, engine.system)
    with cache.claim(plan.fingerprints()):
        runs = Runs(engine, cache, request.seed, plan.goals.centres)
        try:
            loop = MatchLoop(plan, runs, report)
            obstacles = loop.iterate()
        except EngineError as fault:
            raise EngineError(". ".join([str(fault), *unit_advice(engine.system)])) from None
        best, targets, history = loop.best, loop.targets, loop.history
        failure = None
        if not loop.agrees(best):
            failure = failure_reason(plan, targets, best, obstacles)
        if targets.viscosity and not targets.viscosity.goal.value:
            targets.viscosity.measure(best)
        groups = group_figures(plan, targets, best, failure is None)
        solvent = solvent_figures(plan, loop.solvent, groups, failure is None)
        flow = flow_figures(targets, history, best, failure is None)
        try:
            runs.export(best.baths, result_folder(output, failure is None), failure)
        except ProductionError as fault:
            failure = str(fault)
            runs.export(best.baths, result_folder(output, False), failure)
    return Outcome(failure, len(history.runs), runs.steps, groups, flow, solvent)


class MatchLoop:
    """Tries a few steps, states the plan, and equilibrates. `iterate` then does the rest."""

    def __init__(self, plan: MatchPlan, runs: Runs, report: Callable[[str], None]) -> None:
        self._plan, self._runs, self._report = plan, runs, report
        self._announced, system = 0.0, plan.system
        flow = plan.flow_goal(system.volume)
        baths, recording = probe(
            runs, plan.goals.decays, plan.goals.subjects, Flow(flow.range) if flow else None
        )
        plan.learn_from_probe(recording)
        self._begin(baths, recording)
        settle = least_steps(plan.goals.decays, system.timestep)
        effort = self.targets.effort()
        self._announce(Effort(settle + effort.steps, f"with {settle} or more of equilibration"))

        # Under plain friction, a VACF says nothing of a bath that conserves momentum.
        self._begin(
            *equilibrate(
                runs, plan.goals.decays, {} if flow else plan.goals.plans, plan.goals.subjects
            )
        )
        report(f"equilibration: {runs.steps - system.preparation_steps} steps")
        if self.solvent:
            report(f"solvent: width {self.solvent.solvent.width:g}, {self.solvent.cause}")
        if self.targets.viscosity and plan.request.flow:
            require_flow(self.targets.viscosity, self.history, plan.request.flow)

    def _begin(self, baths: Baths, recording: Recording) -> None:
        box = Box.of(self._plan.system, baths, recording, self._plan.goals.centres)
        self.history = History.after(box, baths, recording)
        self.solvent = self._plan.solvent_plan(recording)
        self.targets: Targets = self._plan.targets(
            self.history, self.solvent, self._runs.shear, self._report
        )

    def iterate(self) -> list[str]:
        """Run until the targets are met, or no run could come nearer. Returns the obstacles."""
        most = self._plan.request.max_runs
        for number in range(1, most + 1):
            earlier = self._runs.find(f"run-{number}")
            if not earlier:
                trial = self._next_trial(is_last=number == most)
                if (obstacles := self._why_stop()) is not None:
                    return obstacles
            run = self.history.add(*earlier or self._make(f"run-{number}", trial))
            self._observe(run, bool(earlier))
            if self.agrees(run, strict=True):
                return []
        self._next_trial(is_last=True)
        return self._obstacles()

    def _next_trial(self, is_last: bool) -> Trial:
        runs = self.history.valid
        is_early = 0 < len(runs) < _ROUGH_RUNS
        is_far_off = is_early and max(one.excess for one in self._scores(runs[-1])) > _FAR_OFF
        trial = Trial(is_last, is_far_off and not is_last)
        for target in self.targets.all:
            target.amend(trial)
        return trial

    def _make(self, name: str, trial: Trial) -> tuple[Baths, Recording]:
        effort = self.targets.effort()
        self._announce(effort._replace(steps=max(effort.steps, trial.steps)))
        solvent = self.solvent.solvent if self.solvent else None
        baths = replace(trial.baths, pinned=self._needs_pinning(trial.baths), solvent=solvent)
        lag_steps = [lag / self._plan.system.timestep for lag in trial.lags.values()]
        frame_steps = max(int(min([MSD_SHARE * trial.steps, *lag_steps]) / FRAMES_IN_LAG), 1)
        request = self._runs.request(name, baths, trial.steps)
        return baths, self._runs.make(replace(request, vacfs=trial.vacfs, frame_steps=frame_steps))

    def _needs_pinning(self, baths: Baths) -> bool:
        """A box that would add much to D is held from then on. A curve's own run may have drifted,
        so only a notable share counts there."""
        last, diffusions = self.history.last, dict(self._plan.goals.diffusions)
        tolerances = dict.fromkeys(diffusions, NOTABLE)
        if target := self.targets.diffusion:
            tolerances |= dict.fromkeys(target.goals, target.relative_tolerance)
        for group in self._plan.goals.curves.keys() & last.moves.keys() if last.number else ():
            # In a slow system, only the MSD shows how small D is.
            diffusions[group] = min(diffusions[group], max(last.late_diffusion(group)[:2]))
        return last.baths.pinned or self.history.box.needs_pinning(baths, diffusions, tolerances)

    def _observe(self, run: Run, is_earlier: bool) -> None:
        system, viscosity = self._plan.system, self.targets.viscosity
        if complaint := driving_complaint(system, run.baths, run.recording):
            raise InputError(complaint)
        for name in self._plan.goals.constrained:
            variance = constrained_variance(self.targets, run, name, system.temperature)
            self._plan.goals.require_scale(name, variance)
        at_rest = self.targets.at_rest
        for target in at_rest:
            target.observe(run, False)
        figures = [target.describe(run) for target in reversed(at_rest)]
        texts = (
            f"{group}: {', '.join(filter(None, (one.get(group) for one in figures)))}"
            for group in self._plan.goals.motions
        )
        self._report(
            f"run {run.number}{' (earlier)' * is_earlier}: {run.steps} steps; {'; '.join(texts)}"
        )
        if viscosity:
            viscosity.observe(run, self.agrees(run, targets=at_rest))

    def _scores(self, run: Run, targets: list[Target] | None = None) -> list[Score]:
        return [
            one for target in targets or self.targets.all for one in target.scores(run).values()
        ]

    def agrees(self, run: Run, strict: bool = False, targets: list[Target] | None = None) -> bool:
        """Tell whether a run has met the targets, and was long enough to show that."""
        return all(
            one.is_precise and (one.strict_excess if strict else one.excess) <= 1
            for one in self._scores(run, targets)
        )

    @property
    def best(self) -> Run:
        """The run that is nearest to the targets. A short run can agree by chance."""
        tuned = [one for one in self.targets.all if one is not self.targets.temperature]

        def distance(run: Run) -> tuple[bool, bool, float]:
            scores = self._scores(run, tuned)
            if self.agrees(run):
                return False, False, max(one.strict_excess for one in scores)
            agrees_at_rest = self.agrees(run, targets=self.targets.at_rest)
            return True, not agrees_at_rest, max(one.miss for one in scores)

        return min(self.history.valid, key=distance)

    def _obstacles(self) -> list[str]:
        if len(self.history.valid) < 2:
            return []
        prospects = (one for target in self.targets.all for one in target.prospects().values())
        return [one.obstacle for one in prospects if one.obstacle]

    def _why_stop(self) -> list[str] | None:
        """Return the obstacles if a further run would be pointless. A group that no bath can help
        ends the match only once the others are near their targets."""
        if len(self.history.valid) < 2:
            return None
        prospects = [pair for target in self.targets.all for pair in target.prospects().items()]
        blocked = {group for group, one in prospects if one.obstacle}
        if not blocked:
            return [] if all(one.is_exhausted for _, one in prospects) else None
        scores = (
            pair for one in self.targets.all for pair in one.scores(self.history.last).items()
        )
        is_near = all(score.excess <= 1 for group, score in scores if group not in blocked)
        return self._obstacles() if is_near else None

    def _announce(self, rest: Effort) -> None:
        """State the plan, at first and whenever it has grown."""
        total = self._runs.steps - self._plan.system.preparation_steps + rest.steps
        if total <= _REVISED * self._announced:
            return
        steps, span = float(f"{total:.2g}"), _span(rest.steps * self._runs.pace)
        if self._announced:
            self._report(
                f"new plan: {steps:.0f} steps in all, since {rest.cause}; the rest takes {span}"
            )
        else:
            self._report(f"plan: as a rule {steps:.0f} steps, {rest.cause}; they take {span}")
        self._announced = total


def _span(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"about {seconds / size:.0f} {unit}"
    return f"about {math.ceil(seconds)} s"
