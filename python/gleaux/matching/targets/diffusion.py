"""The friction at zero frequency that gives each group its D.

The total friction of a group's molecules is ``kT / (M D) = B + F``. The bath gives B. The forces
give F, which grows as the baths slow the molecule and its neighbours: ``F = F0 + gain x u``, with u
the mean of the two frictions, per mass of the molecule. This line is regressed over the runs. It
gives the next bath, and it gives a run's D with the help of all runs that had nearly its bath.

A solvent adds a part of D that no bath slows. The law then holds for the rest of D.

Here a group stands for the name of a bath. For a spin, angles take the place of positions, and the
moment of inertia that of the mass.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gleaux.arrays import Array
from gleaux.engines.interface import MOST_MOLECULES, Baths
from gleaux.engines.motion import Motion, by_group
from gleaux.matching.displacements import REACH, slope_variance
from gleaux.matching.history import History, Run, friction_change
from gleaux.matching.precision import (
    AIM,
    DIFFUSION_FACTOR,
    KNOWN,
    NOTABLE,
    SIGNIFICANT,
    SPARE,
    most_steps,
    steps_for_error,
    why_imprecise,
)
from gleaux.matching.targets.interface import (
    CARRIED,
    MEMORY_WINDOWS,
    Demand,
    Effort,
    Prospect,
    Score,
    Trial,
)
from gleaux.matching.targets.subject import Subject, unit_of_diffusion
from gleaux.model.extended import plain_friction
from gleaux.units import time_name

# The MSD counts as straight after so many decays of the velocity or of the bath's memory. Under
# forces, a molecule must also have moved along each axis by this share of the distance between
# atoms, and by this share of its radius of gyration.
_VELOCITY_DECAYS, _MEMORY_DECAYS, _CAGE, _GYRATION = 4, 2, 0.3, 0.6
# The shortest run that shows a slope with time origins to spare, in lags.
LEAST_LAGS = 8
# One that may end a match must also show the next slope, or no bend would be seen.
_FULL_LAGS = 14
# Runs that only show the way have this share of the steps that D needs. A later one is at most this
# many times as long as those were that tell of its bath, which may still be off by their noise.
_ROUGH_SHARE, _GROWTH = 1 / 8, 5
# The error of D is brought down to its tolerance if that takes at most so many steps.
_USUAL_STEPS = 100_000
# The linear law misses by this share of the forces' friction, times the squared relative change of
# u, and by that share times the relative change of a bath that u does not show.
_CURVATURE, _CROSSTALK = 0.1, 0.03
# The weakest bath takes so many of the velocity's decays to act. It must hold the temperature.
_WEAKEST_DECAYS = 100
# A first bath is at most this many times as fast as the forces. Where D is far below what the
# velocity's decay suggests, as in a glass, it is they that hold the atoms.
_FIRST_RATE = 2
# A miss counts from so many standard errors on, in the strict test and otherwise. A known miss is
# easily mended, so these are fewer than for a curve.
_STRICT_ERRORS, _ERRORS = 1, 2
# The gain is trusted to this factor in saying that a D is out of reach.
_GAIN_DOUBT = 2
# Enough to resolve a gain to a percent or two.
_SLOPES = 400
# Even a D that is known exactly, as that of a lone molecule, has this error from the timestep.
_LEAST_ERROR = 1e-3


@dataclass(frozen=True)
class DiffusionGoal:
    """A D, about the time in which a molecule's velocity decays, and the `lag` from which the MSD
    is expected to be straight. A solvent is expected to give the part `from_solvent`."""

    value: float
    decay: float
    lag: float
    subject: Subject
    from_solvent: float = 0.0

    @property
    def friction(self) -> float:
        """The total friction that gives the rest of D."""
        return self.subject.variance / (self.value - self.from_solvent)

    def diffusion(self, friction: float) -> float:
        """Return the D under this total friction."""
        return self.from_solvent + self.subject.variance / friction

    def sensitivity(self, friction: float) -> float:
        """Return the relative change of D for a relative change of this total friction."""
        return 1 - self.from_solvent / self.diffusion(friction)


def straight_from(
    value: float, decay: float, window: float, spacing: float, gyration: float, stress: float
) -> float:
    """Return the lag from which an MSD with this D should be straight. `spacing` and the squared
    radius of `gyration` are 0 as far as no forces act. `stress` is an added one's memory."""
    memory = _MEMORY_DECAYS * max(MEMORY_WINDOWS * window, stress)
    square = max((_CAGE * spacing) ** 2, _GYRATION**2 * gyration)
    return max(_VELOCITY_DECAYS * decay, memory, square / (2 * value))


class _Prediction(NamedTuple):
    """The total friction under some baths, its error, and its slope by the group's own B(0) if all
    baths move alike."""

    total: float
    error: float
    slope: float


class DiffusionTarget:
    """Groups that have no curve get plain friction, at first with `first_share` of the total.

    Attributes:
        lags: For each goal, that from which the slope is taken. It grows while the MSD bends.
    """

    def __init__(
        self,
        history: History,
        goals: dict[str, DiffusionGoal],
        plain: list[str],
        tolerance: float,
        first_share: float,
        is_dilute: bool,
        strongest: float = np.inf,
    ) -> None:
        self._history, self._system, self.goals = history, history.box.system, goals
        self._plain, self._first_share, self._is_dilute = plain, first_share, is_dilute
        self._tolerance, self._strongest = tolerance, strongest
        self.relative_tolerance = DIFFUSION_FACTOR * tolerance
        self.lags = {group: goal.lag for group, goal in goals.items()}
        self._slopes: dict[tuple[Run, str, float], tuple[float, float]] = {}

    def amend(self, trial: Trial) -> None:
        """Ask for each group's friction, and for the steps that its D still needs."""
        trial.demands |= self._demands()
        frictions = self._history.last.baths.frictions
        frictions |= {group: demand.friction for group, demand in trial.demands.items()}
        for group in self._plain:
            rate = frictions[group] if group in trial.demands else self._first_friction(group)
            rate = rate if Motion.named(group).is_spin else min(rate, self._strongest)
            trial.models[group] = plain_friction(rate, self._system.time_unit)
        is_first = not self._history.runs and not (self._is_dilute or trial.is_last)
        for group in self._plain if is_first else self.goals:
            rough, known = self._rough_steps(group), self._known_steps(group, frictions)
            steps = self._remaining_steps(group, known)
            if is_first or (self._history.runs and not trial.is_last):
                limit = rough if trial.is_far_off else max(rough, _GROWTH * known)
                # A rest that is much like this run would only cost another one.
                steps, trial.is_rough = (
                    (limit, True) if 2 * limit < steps else (steps, trial.is_rough)
                )
            trial.steps = max(trial.steps, math.ceil(steps))
        trial.lags |= self.lags

    def _first_friction(self, group: str) -> float:
        goal = self.goals[group]
        share = self._first_share * goal.friction
        return max(min(share, _FIRST_RATE / goal.decay), self._weakest(group))

    def _demands(self) -> dict[str, Demand]:
        """Return what each group needs whose D has been measured. The other baths stay put."""
        groups = [group for group in self.goals if self._runs(group)]
        last, demands = self._history.last, {}
        frictions = last.baths.frictions
        for _ in range(30):  # where to regress follows from the answer, and from the other groups'
            for group in groups:
                total, error, slope = self._predict(group, frictions, last)
                step = (self.goals[group].friction - total) / slope
                frictions[group] = max(frictions[group] + step / 2, self._weakest(group))
                tolerance = math.hypot(self._friction_tolerance(group), error) / slope
                demands[group] = Demand(frictions[group], tolerance, self.lags[group])
        return demands

    def _friction_tolerance(self, group: str) -> float:
        goal = self.goals[group]
        return self.relative_tolerance * goal.friction / goal.sensitivity(goal.friction)

    def _lag_steps(self, group: str) -> float:
        return self.lags[group] / self._system.timestep

    def _step_variance(self, group: str) -> float:
        """Return the relative variance of D in a run, times the run's steps."""
        if runs := self._runs(group):
            goal, steps = self.goals[group].value, np.array([run.steps for run in runs])
            found = [self._measured(run, group) for run in runs]
            variances = np.array([(error / max(value, goal)) ** 2 for value, error in found])
            return float(np.average(variances * steps, weights=steps))
        subject, uncertain = self.goals[group].subject, 1.0
        if self._history.box.is_free and not Motion.named(group).is_spin:  # its own D is known
            uncertain -= 1 / sum(one.molecules for one in self._system.groups.values())
        series = min(subject.particles, MOST_MOLECULES) * len(subject.axes)
        return uncertain * slope_variance(series) * self._lag_steps(group)

    def _whole_steps(self, group: str) -> float:
        """Return the steps under one bath that bring the error of D down to its aim."""
        variance = self._step_variance(group)
        usual = _USUAL_STEPS * (AIM / 2 / self.relative_tolerance) ** 2
        needed = steps_for_error(variance, AIM, self._tolerance, self._system.atoms)
        return max(needed, min(variance / self.relative_tolerance**2, usual), 1)

    def _rough_steps(self, group: str) -> float:
        """Return the length of a run that only shows the way."""
        return max(_ROUGH_SHARE * self._whole_steps(group), LEAST_LAGS * self._lag_steps(group))

    def _known_steps(self, group: str, frictions: dict[str, float]) -> float:
        """Return the steps under these baths that would tell as much as the runs so far do."""
        if not self._runs(group):
            return 0
        total, error, _ = self._predict(group, frictions, self._history.last)
        return (
            self._step_variance(group) * (total / error / self.goals[group].sensitivity(total)) ** 2
        )

    def _remaining_steps(self, group: str, known: float) -> float:
        missing = min(SPARE * self._whole_steps(group) - known, most_steps(self._system.atoms))
        return max(missing, _FULL_LAGS * self._lag_steps(group))

    def observe(self, run: Run, others_agree: bool) -> None:
        """Take a longer lag if the MSD bends."""
        for group in self.goals:
            longest = most_steps(self._system.atoms) / (LEAST_LAGS * REACH)
            while self._bends(group) and self._lag_steps(group) <= longest:
                self.lags[group] *= REACH

    def _bends(self, group: str) -> bool:
        """Tell whether the slope at longer lags is another, as for a micelle or in a glass. All
        runs count that had about the D of the goal, since the lag is meant for that."""
        lag, ratios, errors = REACH * self.lags[group], [], []
        for run in self._runs(group):
            first, moves = self._measured(run, group)[0], run.moves[group]
            if moves.shows(lag) and abs(first / self.goals[group].value - 1) < 1 / 2:
                later, error = self._measured(run, group, lag)
                if later > 0:  # chance lowers the slope and its error alike
                    ratios.append(later / first)
                    errors.append(max(error / min(first, later), _LEAST_ERROR))
        if not ratios:
            return False
        weights = np.array(errors) ** -2
        bend = abs(np.average(ratios, weights=weights) - 1)
        return bool(bend > max(NOTABLE, SIGNIFICANT * weights.sum() ** -0.5))

    def estimate(self, run: Run, group: str) -> tuple[float, float] | None:
        """Return D under a run's baths and its standard error, if that run was long enough."""
        if not run.moves[group].shows(self.lags[group]):
            return None
        total, error, _ = self._predict(group, run.baths.frictions, run)
        value = (goal := self.goals[group]).diffusion(total)
        return value, value * goal.sensitivity(total) * error / total

    def scores(self, run: Run) -> dict[str, Score]:
        """Judge D under a run's baths."""
        scores = {}
        for group, goal in self.goals.items():
            value, error = self.estimate(run, group) or (np.inf, 0)
            miss, allowed = abs(value - goal.value), self.relative_tolerance * goal.value
            enough = self._step_variance(group) / self._whole_steps(group)
            is_precise = run.steps >= _FULL_LAGS * self._lag_steps(group) and (
                (error / value) ** 2 <= max(enough, self.relative_tolerance**2)
                or run.steps >= self._whole_steps(group)
            )
            scores[group] = Score(
                miss / (allowed + _ERRORS * error),
                miss / (allowed + _STRICT_ERRORS * error),
                miss / allowed,
                is_precise and not self._bends(group),
            )
        return scores

    def prospects(self) -> dict[str, Prospect]:
        """A D that is within reach can always be met."""
        return {
            group: Prospect(score.is_precise and score.strict_excess <= 1, self._obstacle(group))
            for group, score in self.scores(self._history.last).items()
        }

    def _obstacle(self, group: str) -> str | None:
        runs, goal = self._runs(group), self.goals[group]
        if len(runs) < 2:
            return None
        last, weakest = runs[-1], self._weakest(group)
        start = f"no bath can reach the D of {group}, {goal.value:.4g} "
        start += unit_of_diffusion(self._system, Motion.named(group))
        if self._bends(group):  # so its lag could grow no more
            return (
                f"the MSD of {group} still bends after {REACH * self.lags[group]:.3g}, and no run "
                "is long enough for later lags"
            )
        frictions = last.baths.frictions
        total, error, slope = self._predict(group, frictions, last)
        fastest = goal.diffusion(self._predict(group, frictions | {group: weakest}, last).total)
        least = total - _GAIN_DOUBT * slope * max(frictions[group] - weakest, 0)
        allowed = goal.friction + self._friction_tolerance(group) + SIGNIFICANT * error
        if 0 < fastest < goal.value and least > allowed:
            return (
                f"{start}: the forces alone are too slow, with about {fastest:.2g}, and a bath can "
                "only add friction. Check the unit of D, or change the potential"
            )
        is_strongest = math.isclose(frictions[group], self._strongest)
        if is_strongest and total < goal.friction and self.scores(last)[group].excess > 1:
            return (
                f"{start}: the most friction that the timestep allows leaves "
                f"{goal.diffusion(total):.2g}. Check the unit of D, or try a longer `range` or a "
                "shorter timestep"
            )
        return None

    def effort(self) -> Effort:
        """Two rough runs come first, as a rule."""
        efforts, frictions = [], self._history.last.baths.frictions
        for group in self.goals:
            steps = self._remaining_steps(group, self._known_steps(group, frictions))
            rough = self._rough_steps(group)
            lag = f"{self.lags[group]:.3g} {time_name(self._system.time_unit)}"
            cause = f"the D of {group} is measured at lags from {lag} on"
            efforts.append(Effort(steps + max(2 - len(self._runs(group)), 0) * rough, cause))
        return max(efforts)

    def describe(self, run: Run) -> dict[str, str]:
        """Return the friction, and D as that run alone gives it."""
        texts, unit = {}, time_name(self._system.time_unit)
        for group, goal in self.goals.items():
            figures = [f"friction {run.baths.frictions[group]:.4g}/{unit}"] * (group in self._plain)
            if run.moves[group].shows(self.lags[group]):
                value, error = self._measured(run, group)
                figures.append(f"D {value:.4g} +- {error:.2g} (target {goal.value:.4g})")
            texts[group] = ", ".join(figures)
        return texts

    def advice(self, run: Run) -> list[str]:
        """Say so if D cannot be told from the runs."""
        return [
            f"The MSD of {group} bends for longer than expected, as in a glass or an entangled melt"
            for group, goal in self.goals.items()
            if self.lags[group] > goal.lag
        ]

    def figures(self, run: Run, group: str) -> dict[str, Any]:
        """Return the fields of a `GroupMatch` that D gives."""
        figures: dict[str, Any] = {"asked_diffusion": self.goals[group].value}
        if found := self.estimate(run, group):
            moves = run.moves[group]
            lag = moves.spacing * moves.frames_in(self.lags[group])
            figures |= {"msd_diffusion": found[0], "msd_diffusion_error": found[1]}
            figures |= {"msd_lags": (lag, REACH * lag), "imprecise": None}
            if found[1] > KNOWN * found[0]:
                figures["imprecise"] = why_imprecise(run.steps, self._system.atoms)
        return figures

    def _variance(self, group: str) -> float:
        return self.goals[group].subject.variance

    def _weakest(self, group: str) -> float:
        return 1 / (_WEAKEST_DECAYS * self.goals[group].decay)

    def _runs(self, group: str) -> list[Run]:
        """Return those that still count, and are long enough for the present lag."""
        return [run for run in self._history.valid if run.moves[group].shows(self.lags[group])]

    def _measured(self, run: Run, group: str, lag: float | None = None) -> tuple[float, float]:
        key = run, group, lag or self.lags[group]
        if key not in self._slopes:
            self._slopes[key] = run.moves[group].diffusion(key[2])
        return self._slopes[key]

    def _shares(self, group: str) -> dict[str, float]:
        """Return the share of each group's bath in the friction on this one's molecules."""
        motion = Motion.named(group)
        shares = None if motion.is_spin else self._system.groups[motion.group].mass_shares
        return shares or {motion.group: 1.0}

    def _alongside(self, group: str, values: dict[str, float]) -> dict[str, float]:
        return by_group(values, self.goals[group].subject.axes, Motion.named(group).is_spin)

    def _bath(self, group: str, frictions: dict[str, float]) -> float:
        """Return B, to which all groups add that have a part of its molecules."""
        along = self._alongside(group, frictions)
        return sum(share * along.get(other, 0) for other, share in self._shares(group).items())

    def _drag(self, group: str, frictions: dict[str, float]) -> float:
        """Return u."""
        motion, groups, own = Motion.named(group), self._system.groups, self._bath(group, frictions)
        if motion.is_spin:
            return own
        along, facts = self._alongside(group, frictions), groups[motion.group]
        mean = sum(one.mass * along[g] for g, one in groups.items())
        mean /= sum(one.atoms for one in groups.values()) * facts.mass / facts.atoms
        return (own + mean) / 2

    def _predict(self, group: str, frictions: dict[str, float], like: Run) -> _Prediction:
        """Regress for baths with these B(0), which are pinned and add viscosity `like` a run's."""
        runs, drag = self._runs(group), self._drag(group, frictions)
        values, errors = np.transpose([self._measured(run, group) for run in runs])
        is_spin, axes = Motion.named(group).is_spin, self.goals[group].subject.axes
        for k, run in enumerate(runs):
            if not is_spin and (change := run.baths.pinned - like.baths.pinned):
                values[k] += change * self._history.box.diffusion(Baths(run.baths.models), axes)
        errors = np.maximum(errors, _LEAST_ERROR * np.maximum(values, self.goals[group].value / 10))
        # A D within its noise of 0 is only a bound.
        values = np.maximum(values - self.goals[group].from_solvent, errors)
        totals = self._variance(group) / values
        noise = totals * errors / values
        forces = totals - [self._bath(group, run.baths.frictions) for run in runs]
        drags = np.array([self._drag(group, run.baths.frictions) for run in runs])
        apart = np.array([friction_change(run.baths.frictions, frictions) for run in runs])
        change = (drags - drag) / np.maximum(drags, drag)
        miss = np.abs(forces) * (_CURVATURE * change**2 + _CROSSTALK * apart)
        least = 1.0
        if like.baths.flow and not is_spin:
            thicker = np.array([run.added_share - like.added_share for run in runs])
            miss, least = CARRIED * totals * np.hypot(change**2, thicker), 1 - 2 * CARRIED
        weights = 1 / (noise**2 + miss**2)
        gain, gain_error = _gain(drags, forces, weights, least)
        shares = weights / weights.sum()
        total = self._bath(group, frictions) + shares @ (forces + gain * (drag - drags))
        error = math.hypot(weights.sum() ** -0.5, gain_error * (drag - shares @ drags))
        tuned = self._bath(group, dict.fromkeys(self.goals, 1.0))  # the others do not follow D
        return _Prediction(float(total), error, (1 + gain) * tuned)


def _gain(drags: Array, forces: Array, weights: Array, least: float) -> tuple[float, float]:
    """Return it with its error. The forces' friction does not grow faster than in proportion to u.
    So the total has a slope between the `least` and 1 + F / u, each factor in that range as likely
    as any other."""
    drag, force = (np.average(one, weights=weights) for one in (drags, forces))
    slopes = np.geomspace(least, 1 + max(force / drag, 0), _SLOPES)
    misfits = (forces - force - np.outer(slopes - 1, drags - drag)) ** 2 @ weights
    # Runs that no slope explains had more noise than they showed.
    misfits /= max(misfits.min() / max(len(drags) - 1, 1), 1)
    chances = np.exp(-(misfits - misfits.min()) / 2)
    slope = float(np.exp(np.average(np.log(slopes), weights=chances)))
    return slope - 1, float(np.sqrt(np.average((slopes - slope) ** 2, weights=chances)))
