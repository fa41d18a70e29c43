"""The friction at zero frequency that gives each group its D.

A group's total friction is ``kT / (m D) = B + F``. The bath gives B. The forces give F, which grows
as the baths slow the atom and its neighbours: ``F = F0 + gain x u``, with u the mean of the two
frictions, per mass of the atom. The gain is regressed over the runs.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from gleaux.arrays import Array
from gleaux.matching.displacements import REACH, Displacements, slope_variance
from gleaux.matching.plan import DIFFUSION_FACTOR, MOST_STEPS, NOTABLE, steps_for

# Beside a target VACF, the bath's memory may last so many windows, or this share of the lag where
# that is long anyway. A longer one disturbs the window less, but the runs grow in proportion.
_MEMORY_WINDOWS, _MEMORY_LAGS = 2, 0.1
# The MSD counts as straight after so many decays of the velocity or of the bath's memory, and under
# forces once an atom has moved this share of the distance between atoms along each axis.
_VELOCITY_DECAYS, _MEMORY_DECAYS, _CAGE = 4, 2, 0.3
# The shortest run that shows a slope with time origins to spare, in lags.
LEAST_LAGS = 8
# One that may end a match must also show the next slope, or no bend would be seen.
_FULL_LAGS = 14
# Runs that only show the way are this much shorter, which leaves a noise of a few percent.
_ROUGH = 8
# A run for D stops at so many steps, unless its noise is then several tolerances.
_USUAL_STEPS = 100_000
# Where the noise turns out larger than planned, as in a glass, runs double in length until it is
# this many times the room.
_MOST_NOISE = 5
# Their length has this factor to spare, since that noise is itself uncertain.
_SPARE = 1.3
# The linear law misses by this share of the forces' friction, times the squared relative change of
# u, and by that share times the relative change of a bath that u does not show.
_CURVATURE, _CROSSTALK = 0.1, 0.03
# If momentum is conserved, the flow carries an atom along, which gives about this share of its D.
# It falls as the liquid thickens, and no bath slows it.
CARRIED = 0.3
# The weakest bath takes so many of the velocity's decays to act. It must hold the temperature.
_WEAKEST_DECAYS = 100
# A deviation counts from this many of its standard errors, in the strict test and otherwise.
_SUSPECT, _SIGNIFICANT = 1, 2.5
# The gain is trusted to this factor in saying that a D is out of reach.
_GAIN_DOUBT = 2
# Enough to resolve a gain to a percent or two.
_SLOPES = 400


@dataclass(frozen=True)
class Species:
    """A group with a bath: its `atoms`, their total `mass`, and their kT/m as `variance`."""

    atoms: int
    mass: float
    variance: float


@dataclass(frozen=True)
class Demand:
    """The B(0) that a D asks for, how far it may be off, and the `lag` from which D is measured."""

    friction: float
    room: float
    lag: float

    def memory(self, window: float) -> float:
        """Return the longest time of decay that a bath may have."""
        return max(_MEMORY_WINDOWS * window, _MEMORY_LAGS * self.lag)


@dataclass(frozen=True)
class DiffusionGoal:
    """A D in the script's units, and how to measure it.

    Attributes:
        decay: About the time in which the velocity decays.
        lag: That from which the MSD is expected to be straight.
        series: The coordinates that are followed.
        tolerance: That of the VACF, from which D's follows.
    """

    value: float
    decay: float
    lag: float
    series: int
    timestep: float
    tolerance: float

    @property
    def room(self) -> float:
        """The share by which D may be off, beyond the noise."""
        return DIFFUSION_FACTOR * self.tolerance

    def steps(self, lag: float, rough: bool = False) -> int:
        """Return the length of a run that measures D from this lag on."""
        lag_steps = lag / self.timestep
        variance = slope_variance(self.series) * lag_steps / DIFFUSION_FACTOR**2
        steps = steps_for(variance, self.tolerance, aim=1, usual=_USUAL_STEPS)
        if rough:
            return math.ceil(max(steps / _ROUGH, LEAST_LAGS * lag_steps))
        return math.ceil(max(steps, _FULL_LAGS * lag_steps))


def straight_from(
    value: float, decay: float, window: float, cage: float, stress: float = 0.0
) -> float:
    """Return the lag from which an MSD with this D should be straight. `cage` is the distance
    between atoms, times the root of the forces' strength. `stress` is an added one's memory."""
    memory = _MEMORY_DECAYS * max(_MEMORY_WINDOWS * window, stress)
    return max(_VELOCITY_DECAYS * decay, memory, (_CAGE * cage) ** 2 / (2 * value))


@dataclass
class DiffusionMatcher:
    """Takes runs one at a time.

    Attributes:
        strongest: The most friction without memory that the fix takes.
        lags: For each goal, that from which the slope is taken. It grows while the MSD bends.
        first_valid: The first run that counts.
        stresses: If the baths conserve momentum, the share of the viscosity that each run added.
    """

    goals: dict[str, DiffusionGoal]
    species: dict[str, Species]
    strongest: float = np.inf
    first_valid: int = 0
    stresses: list[float] = field(default_factory=list)
    lags: dict[str, float] = field(init=False)
    _frictions: list[dict[str, float]] = field(default_factory=list)
    _moves: list[dict[str, Displacements]] = field(default_factory=list)
    _slopes: dict[tuple[int, str, float], tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.lags = {group: goal.lag for group, goal in self.goals.items()}

    def add(self, frictions: dict[str, float], moves: dict[str, Displacements]) -> None:
        """Take each group's B(0), and how its atoms moved."""
        self._frictions.append(frictions)
        self._moves.append(moves)
        for group, goal in self.goals.items():
            longer = REACH * self.lags[group]
            if self.bends(-1, group) and LEAST_LAGS * longer <= MOST_STEPS * goal.timestep:
                self.lags[group] = longer

    def bends(self, index: int, group: str) -> bool:
        """Tell whether the slope at longer lags is another, as for a chain or in a glass."""
        moves, lag = self._moves[index][group], self.lags[group]
        if not moves.shows(REACH * lag) or not (first := self.measured(index, group)):
            return False
        later, error = moves.diffusion(REACH * lag)
        error *= max(first[0] / later, 1) if later > 0 else np.inf  # chance lowers both alike
        near = abs(first[0] / self.goals[group].value - 1) < 1 / 2  # else the lag is not its own
        return near and abs(later - first[0]) > NOTABLE * first[0] + _SIGNIFICANT * error

    def measured(self, index: int, group: str) -> tuple[float, float] | None:
        """Return a run's D and its standard error, if it was long enough."""
        moves, lag = self._moves[index][group], self.lags[group]
        key = index % len(self._moves), group, lag
        if key not in self._slopes and moves.shows(lag):
            self._slopes[key] = moves.diffusion(lag)
        return self._slopes.get(key)

    def steps(self, groups: list[str], rough: bool = False) -> int:
        """Return the length of the next run that measures the D of these groups."""
        lengths = [self.goals[group].steps(self.lags[group], rough) for group in groups]
        for group in [] if rough else groups:
            done = [self._moves[k][group].duration for k in self._runs(group)]
            twice = 2 * max(done, default=0) / self.goals[group].timestep
            lengths.append(math.ceil(min(twice, _SPARE * self._needed_steps(group))))
        return max(lengths, default=0)

    def suffices(self, steps: int) -> bool:
        """Tell whether a run of this length measures each D well enough to end a match."""
        return all(
            steps >= max(goal.steps(self.lags[group]), self._needed_steps(group))
            for group, goal in self.goals.items()
        )

    def _needed_steps(self, group: str) -> float:
        """Return those that the noise of the runs so far calls for."""
        goal, spreads = self.goals[group], []
        for k in self._runs(group):
            value, error = self.measured(k, group) or (0, 0)
            spreads.append(self._moves[k][group].duration * (error / max(value, goal.value)) ** 2)
        steps = float(np.mean(spreads or 0)) / goal.timestep / (_MOST_NOISE * goal.room) ** 2
        return min(steps, MOST_STEPS / _SPARE)

    def miss(self, index: int, group: str) -> float:
        """Return by how many tolerances a run missed, whatever the noise."""
        goal, found = self.goals[group], self.measured(index, group)
        return abs(found[0] / goal.value - 1) / goal.room if found else np.inf

    def excess(self, index: int, group: str, strict: bool = False) -> float:
        """Return the deviation over what is allowed, so at most 1 if run and goal agree."""
        goal, found = self.goals[group], self.measured(index, group)
        if found is None:
            return np.inf
        errors = _SUSPECT if strict else _SIGNIFICANT
        return abs(found[0] - goal.value) / (goal.room * goal.value + errors * found[1])

    def weakest(self, group: str) -> float:
        """Return the least friction that a bath may have."""
        return 1 / (_WEAKEST_DECAYS * self.goals[group].decay)

    def _runs(self, group: str) -> list[int]:
        return [k for k in range(self.first_valid, len(self._moves)) if self.measured(k, group)]

    def demands(self) -> dict[str, Demand]:
        """Return what each group needs whose D has been measured. The other baths stay put."""
        groups = [group for group in self.goals if self._runs(group)]
        if not groups:
            return {}
        frictions, demands = dict(self._frictions[-1]), {}
        for _ in range(30):  # where to regress follows from the answer, and from the other groups'
            for group in groups:
                total, error, slope = self._predict(group, frictions)
                wanted = self.species[group].variance / self.goals[group].value
                step = (wanted - total) / slope
                frictions[group] = max(frictions[group] + step / 2, self.weakest(group))
                room = np.hypot(self.goals[group].room * wanted, error) / slope
                demands[group] = Demand(frictions[group], float(room), self.lags[group])
        return demands

    def is_too_slow(self, group: str) -> bool:
        """Tell whether the group would stay below its D even under the weakest bath."""
        runs, goal = self._runs(group), self.goals[group]
        if len(runs) < 2 or self.fastest(group) >= goal.value:
            return False
        last = self._frictions[runs[-1]]
        total, error, slope = self._predict(group, last)
        least = total - _GAIN_DOUBT * slope * max(last[group] - self.weakest(group), 0)
        wanted = self.species[group].variance / goal.value
        return least > (1 + goal.room) * wanted + _SIGNIFICANT * error

    def is_too_fast(self, group: str) -> bool:
        """Tell whether the group stayed above its D under the strongest bath."""
        found = self.measured(-1, group)
        if not found or not math.isclose(self._frictions[-1][group], self.strongest):
            return False
        return found[0] > self.goals[group].value and self.excess(-1, group) > 1

    @property
    def reachable(self) -> list[str]:
        """The groups whose D some bath may give."""
        return [g for g in self.goals if not (self.is_too_slow(g) or self.is_too_fast(g))]

    def fastest(self, group: str) -> float:
        """Return the D that is expected under the weakest bath."""
        weakest = self._frictions[-1] | {group: self.weakest(group)}
        return self.species[group].variance / self._predict(group, weakest)[0]

    def _drag(self, group: str, frictions: dict[str, float]) -> float:
        """Return u."""
        own, every = self.species[group], self.species.values()
        mean = sum(self.species[g].mass * frictions[g] for g in self.species)
        mean /= sum(one.atoms for one in every) * own.mass / own.atoms
        return (frictions[group] + mean) / 2

    def _predict(self, group: str, frictions: dict[str, float]) -> tuple[float, float, float]:
        """Return the total friction under these baths, the error that noise leaves in it, and its
        slope by the group's own B(0) if all baths move alike."""
        runs, drag = self._runs(group), self._drag(group, frictions)
        values, errors = np.transpose([self.measured(k, group) or () for k in runs])
        values = np.maximum(values, errors)  # a D within its noise of 0 is only a bound
        totals = self.species[group].variance / values
        noise = totals * errors / values
        forces = totals - [self._frictions[k][group] for k in runs]
        drags = np.array([self._drag(group, self._frictions[k]) for k in runs])
        apart = np.array([friction_change(self._frictions[k], frictions) for k in runs])
        change = (drags - drag) / np.maximum(drags, drag)
        miss = np.abs(forces) * (_CURVATURE * change**2 + _CROSSTALK * apart)
        least = 1.0
        if self.stresses:
            thicker = np.array(self.stresses)[runs] - self.stresses[-1]
            miss, least = CARRIED * totals * np.hypot(change**2, thicker), 1 - 2 * CARRIED
        weights = 1 / (noise**2 + miss**2)
        gain, shares = _gain(drags, forces, weights, least), weights / weights.sum()
        total = frictions[group] + shares @ (forces + gain * (drag - drags))
        return float(total), float(np.linalg.norm(shares * noise)), 1 + gain


def friction_change(one: dict[str, float], other: dict[str, float]) -> float:
    """Return the largest relative difference between two runs' B(0), over the groups."""
    return max(abs(one[g] - other[g]) / max(one[g], other[g]) for g in one)


def _gain(drags: Array, forces: Array, weights: Array, least: float) -> float:
    """The forces' friction does not grow faster than in proportion to u. So the total has a slope
    between the `least` and 1 + F / u, each factor in that range as likely as any other."""
    drag, force = (np.average(one, weights=weights) for one in (drags, forces))
    slopes = np.geomspace(least, 1 + max(force / drag, 0), _SLOPES)
    misfits = (forces - force - np.outer(slopes - 1, drags - drag)) ** 2 @ weights
    # Runs that no slope explains had more noise than they showed.
    misfits /= max(misfits.min() / max(len(drags) - 1, 1), 1)
    return float(np.exp(np.average(np.log(slopes), weights=np.exp(-misfits / 2))) - 1)
