"""What the loop of a match asks of each kind of target."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from gleaux.engines.interface import Baths, Flow, Sampling
from gleaux.matching.history import Run
from gleaux.model import Model

# Beside a target VACF, the bath's memory may last so many windows, or this share of the lag where
# that is long anyway. A longer one disturbs the window less, but the runs grow in proportion.
MEMORY_WINDOWS, _MEMORY_LAGS = 2, 0.1
# If momentum is conserved, the flow carries an atom along, which gives about this share of its D.
# It falls as the liquid thickens, and no bath slows it.
CARRIED = 0.3


class Demand(NamedTuple):
    """The B(0) that a D asks for, how far it may be off, and the `lag` from which D is measured."""

    friction: float
    tolerance: float
    lag: float

    def memory(self, window: float) -> float:
        """Return the longest time of decay that a bath may have."""
        return max(MEMORY_WINDOWS * window, _MEMORY_LAGS * self.lag)


@dataclass
class Trial:
    """The next run, to which each target adds in turn.

    Attributes:
        is_last: Whether no run may follow, so that this one must be able to end the match.
        is_far_off: Whether the last run missed a target by much, so that a short one will do.
        is_rough: Whether a target has made it such a short one.
        lags: Those from which a group's MSD is needed.
    """

    is_last: bool = False
    is_far_off: bool = False
    is_rough: bool = False
    steps: int = 0
    models: dict[str, Model] = field(default_factory=dict)
    demands: dict[str, Demand] = field(default_factory=dict)
    flow: Flow | None = None
    vacfs: dict[str, Sampling] = field(default_factory=dict)
    lags: dict[str, float] = field(default_factory=dict)

    @property
    def baths(self) -> Baths:
        """Those so far."""
        return Baths(self.models, flow=self.flow)


class Score(NamedTuple):
    """How a run stands to one target of one group.

    Attributes:
        excess, strict_excess: The deviation over what tolerance and noise allow, so at most 1 if
            they agree. The strict one allows less, since a further run could still do better.
        miss: The deviation in tolerances, whatever the noise.
        is_precise: Whether the run was long enough to end a match.
    """

    excess: float
    strict_excess: float
    miss: float
    is_precise: bool


class Prospect(NamedTuple):
    """Whether a further run could do no better, and the `obstacle` if no bath can ever agree."""

    is_exhausted: bool
    obstacle: str | None = None


class Effort(NamedTuple):
    """The steps that a target still expects to need, and what sets their number."""

    steps: float
    cause: str


class Target(Protocol):
    """One kind of target, for all groups that have it. It learns from the match's history."""

    def amend(self, trial: Trial) -> None:
        """Add what it needs to the next run."""

    def observe(self, run: Run, others_agree: bool) -> None:
        """Take the run that was just added to the history."""

    def scores(self, run: Run) -> dict[str, Score]:
        """Judge a run, group by group."""

    def prospects(self) -> dict[str, Prospect]:
        """Judge the trial that was last amended."""

    def effort(self) -> Effort:
        """Estimate the rest of the match."""

    def describe(self, run: Run) -> dict[str, str]:
        """Return a few figures of a run, for each group."""

    def advice(self, run: Run) -> list[str]:
        """Return what a run's misfit points to."""
