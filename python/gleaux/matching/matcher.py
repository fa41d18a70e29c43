"""The decisions that the target VACFs call for: the next baths, and when they are good."""

from dataclasses import dataclass, field

import numpy as np
from threadpoolctl import threadpool_limits

from gleaux.matching.comparison import Comparison, Measured
from gleaux.matching.diffusion import Demand
from gleaux.matching.frequencies import Frequencies
from gleaux.matching.goal import Goal
from gleaux.matching.plan import Plan
from gleaux.matching.proposal import BathProblem, Proposal, propose
from gleaux.matching.response import History, Response, responses
from gleaux.model import Model

# A match has stalled if the next bath is expected to change less than the tolerance, beyond this
# share of the last run's noise, which it would only chase, and of the misfit that it leaves.
_CHASED_NOISE, _LEFT_MISFIT = 0.5, 0.2
# A target is out of reach only if the best bath misses by twice the noise, here as a variance.
_SURE = 4
# Where the bath is to give nearly all of the friction, the first run may well be the last.
_DILUTE = 0.95

Run = dict[str, Comparison]


@dataclass
class Matcher:
    """Takes runs one at a time.

    Attributes:
        first_share: The share of each target's friction that the bath is expected to give.
        guide: The equilibration as a run. It shows the way, but is no candidate.
        runs: All so far; the response is learnt from those from `first_valid` on.
        stresses: If the baths conserve momentum, the share of the viscosity that each run added.
    """

    goals: dict[str, Goal]
    plans: dict[str, Plan]
    max_aux: int
    time_unit: str
    first_share: float
    guide: Run | None = None
    runs: list[Run] = field(default_factory=list)
    first_valid: int = 0
    stresses: list[float] = field(default_factory=list)
    _full: list[bool] = field(default_factory=list)

    @property
    def full_steps(self) -> int:
        """The length of a run that can end the match."""
        return max((plan.steps for plan in self.plans.values()), default=0)

    @property
    def is_dilute(self) -> bool:
        """Whether the first run may well be the last."""
        return self.first_share > _DILUTE

    def next_steps(self, last: bool) -> int:
        """Return the length of the next run: short while its bath is likely to be far off."""
        if last or self.is_dilute or len(self.runs) > 1:
            return self.full_steps
        return max((plan.rough_steps[len(self.runs)] for plan in self.plans.values()), default=0)

    def compare(self, baths: dict[str, Model], measured: dict[str, Measured]) -> Run:
        """Set what each group did under its bath beside its target."""
        return {
            g: Comparison(self.goals[g], self.plans[g], baths[g], *measured[g]) for g in self.goals
        }

    def add(self, baths: dict[str, Model], measured: dict[str, Measured], steps: int) -> None:
        """Take a run."""
        self.runs.append(self.compare(baths, measured))
        self._full.append(steps >= self.full_steps)

    def agrees(self, index: int, strict: bool = False) -> bool:
        """Tell whether a full run met all targets."""
        return self._full[index] and excess(self.runs[index], strict) <= 1

    def propose(self, demands: dict[str, Demand] | None = None) -> dict[str, Proposal]:
        """Return the next bath of each group, which also meets what its D demands."""
        if not self.goals:
            return {}
        frequencies = {g: Frequencies(self.goals[g], self.plans[g]) for g in self.goals}
        if runs := [run for run in (self.guide, *self.runs[self.first_valid :]) if run]:
            stresses = self.stresses[self.first_valid :]
            found = responses(
                {g: History(frequencies[g], [r[g] for r in runs], stresses) for g in self.goals}
            )
        else:
            found = {g: Response.of_share(frequencies[g], self.first_share) for g in self.goals}
        with threadpool_limits(1):
            return {g: self._proposal(g, found[g], (demands or {}).get(g)) for g in found}

    def _proposal(self, group: str, response: Response, demand: Demand | None) -> Proposal:
        goal, plan = self.goals[group], self.plans[group]
        errors = (
            self.runs[-1][group].independent_errors if self.runs else plan.t[-1] / plan.half_life
        )
        # A target's resonances come from the forces as a rule. A bath that copied them before any
        # measurement would start the match where the system hardly responds.
        plain = not (self.runs or self.guide or self.is_dilute)
        max_aux = min(self.max_aux, 1) if plain else self.max_aux
        variance = response.variance + goal.scatter**2
        problem = BathProblem(response, goal.zero_slope, max_aux, variance, errors, demand)
        return propose(problem, response, self.time_unit)

    def has_stalled(self, proposals: dict[str, Proposal]) -> bool:
        """Tell whether the last run agrees, and each group is as near as it gets."""
        return self.agrees(-1) and all(self._has_stalled(*pair) for pair in proposals.items())

    def obstacles(self, proposals: dict[str, Proposal]) -> str | None:
        """Say why no bath can reach the targets, if that is so."""
        causes = {group: self.obstacle(group, proposals) for group in proposals}
        blocked = [
            f"no bath can reach the target of {g}: {cause}" for g, cause in causes.items() if cause
        ]
        return ". ".join(blocked) or None

    def _has_stalled(self, group: str, proposal: Proposal) -> bool:
        last, frequencies = self.runs[-1][group], proposal.response.frequencies
        before = proposal.response.vacf(frequencies.bath_friction(last.bath))
        change = np.sum(frequencies.weigh(proposal.expected - before) ** 2)
        noise = last.noise**2 + (frequencies.worth * last.diffusion_error / last.plan.spacing) ** 2
        futile = _CHASED_NOISE * noise + _LEFT_MISFIT * frequencies.misfit(proposal.expected)
        return bool(change < last.plan.tolerance**2 + futile)

    def obstacle(self, group: str, proposals: dict[str, Proposal]) -> str | None:
        """Say what keeps a group from its target for good, if anything does."""
        if (proposal := proposals.get(group)) is None:
            return None
        last, frequencies = self.runs[-1][group], proposal.response.frequencies
        # The expectation rests on pooled runs, so chance in the last one cannot end a match.
        error = np.hypot(last.diffusion_error, last.target_diffusion_error) / last.plan.spacing
        noise = proposal.response.variance + last.goal.noise**2 + (frequencies.worth * error) ** 2
        hopeless = frequencies.misfit(proposal.expected) > last.plan.tolerance**2 + _SURE * noise
        if last.excess() <= 1 or not hopeless or not self._has_stalled(group, proposal):
            return None
        misses = np.abs(frequencies.weights * (proposal.expected - frequencies.target)) ** 2
        negative = proposal.response.wanted.real < 0
        if misses[negative].sum() > misses.sum() / 4:
            worst = frequencies.s[np.where(negative, misses, 0).argmax()].imag / last.plan.spacing
            slow = worst * last.plan.t[-1] < 2 * np.pi
            where = "in slow motion" if slow else f"around the angular frequency {worst:.3g}"
            return (
                f"the forces alone give more friction {where} than the target has, "
                "and a bath can only add friction. The potential must change"
            )
        if proposal.model.n_aux >= self.max_aux - 1:
            return f"{self.max_aux} auxiliary variable(s) are too few: raise `max_aux`"
        return (
            "no valid bath gives the friction that is missing. "
            "Look at the figure, and check the target, the masses and the temperature"
        )


def excess(run: Run, strict: bool = False) -> float:
    """Return the largest `Comparison.excess` among the groups."""
    return max((one.excess(strict) for one in run.values()), default=0)
