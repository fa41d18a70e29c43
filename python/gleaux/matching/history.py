"""The runs of a match so far. All targets learn from this one record."""

from dataclasses import dataclass, field

from gleaux.engines.interface import Baths
from gleaux.engines.recording import Recording, Thermo
from gleaux.matching.displacements import Displacements
from gleaux.matching.drift import Box
from gleaux.matching.shear import Viscosity
from gleaux.matching.thermodynamics import differ, has_left, is_beyond, part

# Without a lag of its own, D is the MSD's slope from this share of a run's length to half of it.
MSD_SHARE = 1 / 6


@dataclass(eq=False)
class Run:
    """A run at rest. The equilibration has the `number` 0.

    Attributes:
        added_share: If the baths conserve momentum, the share of the viscosity that they add.
        viscosity: That under the same baths, once it has been measured.
    """

    number: int
    baths: Baths
    recording: Recording
    moves: dict[str, Displacements]
    added_share: float = 0.0
    viscosity: Viscosity | None = None

    @property
    def steps(self) -> int:
        """Its length."""
        return self.recording.steps

    def late_diffusion(self, group: str) -> tuple[float, float, float]:
        """Return D from the longest lags, its standard error, and the first of those lags."""
        moves = self.moves[group]
        lag = moves.spacing * moves.frames_in(MSD_SHARE * moves.duration)
        return *moves.diffusion(lag), lag


@dataclass(eq=False)
class History:
    """`settled` is the last round of the equilibration.

    Attributes:
        valid: The runs that are in the same thermodynamic state as the last.
        is_settled_valid: Whether the equilibration is, too.
    """

    box: Box
    settled: Run
    runs: list[Run] = field(default_factory=list)
    valid: list[Run] = field(default_factory=list)
    is_settled_valid: bool = True

    @classmethod
    def after(cls, box: Box, baths: Baths, recording: Recording) -> "History":
        """Start one from a run that has equilibrated the system."""
        return cls(box, Run(0, baths, recording, box.displacements(baths, recording)))

    @property
    def settled_thermo(self) -> Thermo:
        """The part of the equilibration that was level."""
        return part(self.settled.recording.thermo, 1 / 3, 1)

    @property
    def last(self) -> Run:
        """The latest run, or else the equilibration."""
        return self.runs[-1] if self.runs else self.settled

    def drifts(self, run: Run) -> bool:
        """Tell whether a run's energy or volume was still on its way to equilibrium. Slow swings
        pass for that in the blocks of one run, but stay where other runs have been."""
        first, second = (part(run.recording.thermo, start, start + 0.5) for start in (0, 0.5))
        earlier = [one.recording.thermo for one in self.runs[: run.number - 1]]
        return differ(first, second) and is_beyond(second, [first, self.settled_thermo, *earlier])

    def add(self, baths: Baths, recording: Recording) -> Run:
        """Take a run. A state can last through the equilibration and then give way, as a crystal
        does that melts. The runs in it then count no more."""
        run = Run(len(self.runs) + 1, baths, recording, self.box.displacements(baths, recording))
        while self.valid and has_left(self.valid[0].recording.thermo, recording.thermo):
            self.valid.pop(0)
        self.is_settled_valid &= not has_left(self.settled_thermo, recording.thermo)
        self.runs.append(run)
        self.valid.append(run)
        return run


def friction_change(one: dict[str, float], other: dict[str, float]) -> float:
    """Return the largest relative difference between two runs' B(0), over the groups."""
    return max(abs(one[g] - other[g]) / max(one[g], other[g]) for g in one)
