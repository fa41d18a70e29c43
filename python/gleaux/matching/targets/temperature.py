"""Equilibrium at the right temperature. No bath is tuned to that, but D depends on it."""

import math

import numpy as np

from gleaux.engines.interface import TEMPERATURE_BIAS
from gleaux.engines.motion import Motion
from gleaux.matching.history import History, Run
from gleaux.matching.precision import AIM, SPARE, SURE, steps_for_error
from gleaux.matching.targets.interface import Effort, Prospect, Score, Trial
from gleaux.matching.thermodynamics import block_error


class TemperatureTarget:
    """A weak bath lets the temperature wander, so it may need longer runs than the others."""

    def __init__(self, history: History, tolerance: float) -> None:
        self._history, self._system, self._tolerance = history, history.box.system, tolerance

    def measured(self, run: Run, name: str) -> tuple[float, float]:
        """Return the mean temperature of a bath's group, or of its spin, and its standard error."""
        motion, system = Motion.named(name), self._system
        columns = [*map(Motion, system.groups), *(Motion(group, True) for group in system.spins)]
        series = run.recording.thermo.temperatures[:, columns.index(motion.whole)]
        least = math.sqrt(self._step_variance(run, motion.is_spin) / run.steps)
        return float(series.mean()), max(block_error(series), least * float(series.mean()))

    def _step_variance(self, run: Run, is_spin: bool) -> float:
        """Return the relative variance of a run's mean temperature of translation or of spin, times
        its steps.

        Blocks of a run miss what is slower than they are. Only the baths change the energy, at the
        rate at which they brake the velocities that the run had.
        """
        rate, freedom, system = 0.0, 0, self._system
        for name, bath in run.baths.models.items():
            if (motion := Motion.named(name)).is_spin != is_spin:
                continue
            braking = bath.friction
            if measured := run.recording.vacfs.get(name):
                t = measured.vacf.t
                braking += float(np.trapezoid(bath.kernel(t) * measured.vacf.normalised, t))
            facts = system.spins[motion.group] if is_spin else system.groups[motion.group]
            velocities = facts.atoms * len(system.axes_of(motion))
            rate, freedom = rate + max(braking, 0) * velocities, freedom + velocities
        return 2 / max(rate * system.timestep, freedom / run.steps)

    def _needed_steps(self, run: Run) -> int:
        kinds = {Motion.named(name).is_spin for name in run.baths.models}
        variance = max(self._step_variance(run, is_spin) for is_spin in kinds)
        return steps_for_error(variance, AIM, self._tolerance, self._system.atoms)

    def amend(self, trial: Trial) -> None:
        """Lengthen a run that may end the match, by what the last bath would need."""
        if self._history.runs and not (trial.is_rough or trial.is_far_off):
            trial.steps = max(
                trial.steps, math.ceil(SPARE * self._needed_steps(self._history.last))
            )

    def observe(self, run: Run, others_agree: bool) -> None:
        """The history has all that is needed."""

    def scores(self, run: Run) -> dict[str, Score]:
        """Judge each group's mean. A box at rest lacks the motion of one atom."""
        system, scores = self._system, {}
        is_precise = run.steps >= self._needed_steps(run) and not self._history.drifts(run)
        for name in run.baths.models:
            (mean, error), motion, lost = self.measured(run, name), Motion.named(name), 0.0
            if not motion.is_spin:
                own = system.groups[motion.group].atoms
                lost = 1 / system.atoms if run.baths.flow else run.baths.pinned / own
                if solvent := run.baths.solvent:
                    whole = system.mass + solvent.density * system.volume
                    lost = system.groups[motion.group].mass / own / whole
            miss = abs(mean / system.temperature - (1 - lost))
            excess = miss / (TEMPERATURE_BIAS + SURE * error / system.temperature)
            scores[name] = Score(excess, excess, excess, is_precise)
        return scores

    def prospects(self) -> dict[str, Prospect]:
        """One run may still be on its way to the temperature, but not two."""
        before, last = (self.scores(run) for run in self._history.runs[-2:])
        return {
            group: Prospect(
                score.is_precise and score.excess <= 1,
                self._complaint(self._history.last, group)
                if min(score.excess, before[group].excess) > 1
                else None,
            )
            for group, score in last.items()
        }

    def _complaint(self, run: Run, group: str) -> str:
        mean, error = self.measured(run, group)
        causes = [f"the timestep {self._system.timestep:g} is too long"]
        causes += [f"{force} does work or holds its atoms" for force in self._system.outside_forces]
        return (
            f"group {Motion.named(group).whole.name} ran at the temperature {mean:.4g} +- "
            f"{error:.2g}, not {self._system.temperature:g}, and D is off in proportion. Most "
            f"likely {', or '.join(causes)}"
        )

    def effort(self) -> Effort:
        """It needs no runs of its own."""
        steps = self._needed_steps(self._history.last) if self._history.runs else 0
        return Effort(steps, "so weak a bath holds the temperature only in a long run")

    def describe(self, run: Run) -> dict[str, str]:
        """Return a temperature that is off."""
        off = [group for group, score in self.scores(run).items() if score.excess > 1]
        return {group: f"temperature {self.measured(run, group)[0]:.4g}" for group in off}

    def advice(self, run: Run) -> list[str]:
        """Name a temperature that is off, and a state that has not settled."""
        causes = [self._complaint(run, g) for g, one in self.scores(run).items() if one.excess > 1]
        if self._history.drifts(run) or self._history.valid != self._history.runs:
            causes.append(
                "The energy or volume kept changing, so the system is still on its way to "
                "equilibrium. Prepare it for longer"
            )
        return causes
