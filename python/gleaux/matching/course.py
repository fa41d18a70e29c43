"""The course of a match: which baths to try next, for how long, and when to stop."""

from dataclasses import dataclass, field

import numpy as np

from gleaux.matching.comparison import Measured
from gleaux.matching.diffusion import DiffusionMatcher
from gleaux.matching.displacements import Displacements
from gleaux.matching.drift import Box
from gleaux.matching.matcher import Matcher, excess
from gleaux.matching.plan import NOTABLE
from gleaux.matching.proposal import Proposal
from gleaux.matching.verdict import TEMPERATURE_BIAS, timestep_advice
from gleaux.matching.viscosity import Flow, ViscosityMatcher
from gleaux.model import Model

# From so many times what is allowed, the next run may meet a D, and may meet a VACF surely enough
# to be worth the length that a D needs.
_NEAR_DIFFUSION, _NEAR_VACF = 2, 2
# So many runs at most only show the way.
_ROUGH_RUNS = 3
# A first bath is at most this many times as fast as the forces. Where D is far below what the
# velocity's decay suggests, as in a glass, it is they that hold the atoms.
_FIRST_RATE = 2
# A VACF's own run shows the MSD's slope from this share of its length to half of it.
MSD_SHARE = 1 / 6


@dataclass(frozen=True, eq=False)
class Trial:
    """A run to make. `lags` are those from which each group's MSD is needed."""

    baths: dict[str, Model]
    steps: int
    lags: dict[str, float]
    pinned: bool
    flow: Flow | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """A run that was made. `pinned` baths have no net random force."""

    baths: dict[str, Model]
    moves: dict[str, Displacements]
    pinned: bool
    steps: int
    flow: Flow | None = None

    @property
    def frictions(self) -> dict[str, float]:
        """Each bath's B(0)."""
        return _frictions(self.baths)


@dataclass
class Course:
    """Joins the target VACFs, the goals for D and the box, which drifts if it is `free`. With a
    `flow`, the baths conserve momentum."""

    vacfs: Matcher
    numbers: DiffusionMatcher
    box: Box
    free: bool
    timestep: float
    flow: ViscosityMatcher | None = None
    runs: list[Outcome] = field(default_factory=list)

    def drop_first(self) -> None:
        """Learn no more from the earliest run that still counts."""
        self.vacfs.first_valid = self.numbers.first_valid = self.vacfs.first_valid + 1
        if self.flow:
            self.flow.first_valid += 1

    def add(
        self,
        baths: dict[str, Model],
        vacfs: dict[str, Measured],
        moves: dict[str, Displacements],
        steps: int,
        flow: Flow | None = None,
    ) -> None:
        """Take what each group did under its bath."""
        pinned = self._needs_pinning(baths)
        if self.flow and flow:
            self.flow.add(flow, _frictions(baths))
            for matcher in (self.vacfs, self.numbers):
                matcher.stresses.append(self.flow.added_share(flow))
        self.vacfs.add(baths, vacfs, steps)
        self.numbers.add(_frictions(baths), moves)
        self.runs.append(Outcome(baths, moves, pinned, steps, flow))

    def diffusion(self, index: int, group: str) -> tuple[float, float, float]:
        """Return D from a run's MSD, its standard error, and the lag at which the slope starts."""
        moves = self.runs[index].moves[group]
        lag = self.numbers.lags.get(group, np.inf)
        lag = lag if lag < np.inf and moves.shows(lag) else MSD_SHARE * moves.duration
        return *moves.diffusion(lag), moves.spacing * moves.frames_in(lag)

    def agrees(self, index: int, strict: bool = False) -> bool:
        """Tell whether a full run met all targets."""
        flows = self.flow is None or self.flow.agrees(index, strict)
        return flows and self.agrees_at_rest(index, strict)

    def agrees_at_rest(self, index: int, strict: bool = False) -> bool:
        """Tell whether a full run met all targets but the viscosity."""
        met = self._excess(index, list(self.numbers.goals), strict) <= 1
        full = self.numbers.suffices(self.runs[index].steps)
        return met and full and self.vacfs.agrees(index, strict)

    def _excess(self, index: int, groups: list[str], strict: bool = False) -> float:
        return max((self.numbers.excess(index, group, strict) for group in groups), default=0)

    @property
    def best(self) -> int:
        """The index of the run that is nearest to the targets. A short run can agree by chance."""
        valid, numbers = range(self.vacfs.first_valid, len(self.runs)), list(self.numbers.goals)

        def strict_excess(k: int) -> float:
            flow = self.flow.excess(k, True) if self.flow else 0
            return max(excess(self.vacfs.runs[k], True), self._excess(k, numbers, True), flow)

        def distance(k: int) -> tuple[bool, float, float]:
            vacf = max((one.distance for one in self.vacfs.runs[k].values()), default=0)
            flow = self.flow.miss(k) if self.flow else 0
            worst = max([vacf, flow, *(self.numbers.miss(k, group) for group in numbers)])
            return not self.agrees_at_rest(k), worst, vacf

        agreeing = [k for k in valid if self.agrees(k)]
        return min(agreeing, key=strict_excess) if agreeing else min(valid, key=distance)

    def next_trial(self, last: bool) -> Trial | None:
        """Return the next run, or None if another would be pointless."""
        demands = self.numbers.demands()
        proposals = self.vacfs.propose(demands)
        if self._is_at_its_best(proposals):
            return None
        baths = {group: proposal.model for group, proposal in proposals.items()}
        for group in self._plain:
            rate = demands[group].friction if group in demands else self._first_friction(group)
            rate = min(rate, self.numbers.strongest)
            baths[group] = Model([[-rate]], [np.sqrt(2 * rate)], self.vacfs.time_unit)
        steps = max(self.vacfs.next_steps(last), self._steps_for_numbers(last))
        longest = MSD_SHARE * steps * self.timestep
        lags = {group: min(self.numbers.lags.get(group, np.inf), longest) for group in baths}
        flow = self.flow.next_flow(_frictions(baths)) if self.flow else None
        return Trial(baths, steps, lags, self._needs_pinning(baths), flow)

    @property
    def _plain(self) -> list[str]:
        """The groups that have only a number."""
        return [group for group in self.numbers.goals if group not in self.vacfs.goals]

    def _first_friction(self, group: str) -> float:
        goal = self.numbers.goals[group]
        share = self.vacfs.first_share * self.box.species[group].variance / goal.value
        return max(min(share, _FIRST_RATE / goal.decay), self.numbers.weakest(group))

    def _steps_for_numbers(self, last: bool) -> int:
        """Runs stay short while a VACF is far off, and rough while a D is."""
        every, count = list(self.numbers.goals), len(self.runs) - self.vacfs.first_valid
        if last or (not self.runs and self.vacfs.is_dilute):
            return self.numbers.steps(every)
        if not self.runs or (count <= _ROUGH_RUNS and excess(self.vacfs.runs[-1]) > _NEAR_VACF):
            return self.numbers.steps(self._plain, rough=True)
        far = count < _ROUGH_RUNS and self._excess(-1, self.numbers.reachable) > _NEAR_DIFFUSION
        return self.numbers.steps(every, rough=far)

    def _is_at_its_best(self, proposals: dict[str, Proposal]) -> bool:
        if len(self.runs) - self.vacfs.first_valid < 2:
            return False
        if self.flow and self.flow.excess(-1, strict=True) > 1 and not self.flow.is_too_thick:
            return False
        reachable = self.numbers.reachable
        blocked = len(reachable) < len(self.numbers.goals) or self.vacfs.obstacles(proposals)
        if blocked:
            reachable = [group for group in reachable if not self.vacfs.obstacle(group, proposals)]
            near = self._excess(-1, reachable) <= 1
            return near and all(
                self.vacfs.obstacle(group, proposals) or one.excess() <= 1
                for group, one in self.vacfs.runs[-1].items()
                if group in reachable or group not in self.numbers.goals
            )
        met = self._excess(-1, reachable, strict=True) <= 1
        full = self.numbers.suffices(self.runs[-1].steps)
        return met and full and self.vacfs.has_stalled(proposals)

    def obstacles(self, unit: str) -> str | None:
        """Say why no bath can reach the targets, if that is so. `unit` is that of D."""
        causes = [self.vacfs.obstacles(self.vacfs.propose(self.numbers.demands()))]
        for group, goal in self.numbers.goals.items():
            if self.numbers.is_too_slow(group):
                causes.append(
                    f"no bath can reach the D of {group}, {goal.value:.4g} {unit}: the forces "
                    f"alone are too slow, with about {self.numbers.fastest(group):.2g}, and a bath "
                    "can only add friction. Check the unit of D, or change the potential"
                )
            elif self.numbers.is_too_fast(group):
                causes.append(
                    f"no bath can reach the D of {group}, {goal.value:.4g} {unit}: the most "
                    f"friction that the timestep allows leaves {self.diffusion(-1, group)[0]:.2g}. "
                    "Check the unit of D, or try a longer `range` or a shorter timestep"
                )
        return ". ".join(filter(None, causes)) or None

    def advice(self) -> list[str]:
        """Return what the best run's misfit points to."""
        best = self.vacfs.runs[self.best]
        return list(filter(None, (timestep_advice(group, one) for group, one in best.items())))

    def _wanted(self, group: str) -> float:
        """Return the D that a group is to have."""
        if group in self.numbers.goals:
            return self.numbers.goals[group].value
        return self.box.species[group].variance * self.vacfs.goals[group].model.diffusion

    def cooling(self, frictions: dict[str, float]) -> float:
        """Return the share of the temperature that pinning costs under baths with these B(0)."""
        return self.box.cooling(frictions, {group: self._wanted(group) for group in frictions})

    def _needs_pinning(self, baths: dict[str, Model]) -> bool:
        """A box that would add much to D is held from then on, unless that does as much harm.

        A VACF's own run may have drifted, so only a notable share counts there. The drift of free
        particles is just what pinning would take from each, so they are never pinned.
        """
        if not self.free or (self.runs and self.runs[-1].pinned):
            return self.free
        frictions = _frictions(baths)
        cooling, drift = self.cooling(frictions), self.box.diffusion(frictions)
        rooms = dict.fromkeys(baths, NOTABLE) | {g: v.room for g, v in self.numbers.goals.items()}
        shares = {group: drift / self._wanted(group) for group in baths}
        if self.runs:  # in a slow system, only the MSD shows how small D is
            shares = {g: max(shares[g], self.drift_share(-1, g)) for g in baths}
        worth = any(shares[group] > max(rooms[group], 2 * cooling) for group in baths)
        return worth and cooling < TEMPERATURE_BIAS

    def drift_share(self, index: int, group: str) -> float:
        """Return the share of a group's D in a run that is the whole box's."""
        run = self.runs[index]
        if run.pinned or not self.free:
            return 0.0
        drift = self.box.diffusion(run.frictions)
        return drift / max(self.diffusion(index, group)[0], drift)


def _frictions(baths: dict[str, Model]) -> dict[str, float]:
    """A bath that only rings has no friction at 0, and a D that round-off sets."""
    return {group: 1 / abs(bath.diffusion) for group, bath in baths.items()}
