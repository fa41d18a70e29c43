"""What a match returns."""

from dataclasses import dataclass

import numpy as np

from gleaux.curves.kinds import Vacf
from gleaux.matching.comparison import Comparison
from gleaux.matching.frequencies import Frequencies
from gleaux.model import Model


@dataclass(frozen=True, eq=False)
class GroupMatch:
    """A group's bath, and what was measured in a run with it.

    Errors refer to the VACF scaled to C(0) = 1. D is its integral over `window`, in kT/m.

    Attributes:
        model: The bath.
        target, measured: The two VACFs, on the same lags.
        history: The VACF of each run in turn.
        noise: What the noise of run and target alone would give for `rms`.
        beyond_window: The part of the target's D that lies beyond the window, by its model.
        bath_share: The bath's share of the total friction; the forces give the rest.
    """

    model: Model
    target: Vacf
    measured: Vacf
    history: tuple[Vacf, ...]
    agrees: bool
    window: float
    rms: float
    noise: float
    diffusion: float
    diffusion_error: float
    target_diffusion: float
    target_diffusion_error: float
    beyond_window: float
    bath_share: float

    @property
    def diffusion_interval(self) -> tuple[float, float]:
        """A 95% interval for D under this bath."""
        half = 1.96 * self.diffusion_error
        return self.diffusion - half, self.diffusion + half

    @property
    def force_share(self) -> float:
        """The forces' share of the total friction."""
        return 1 - self.bath_share


def group_match(best: Comparison, runs: list[Comparison]) -> GroupMatch:
    """Return what the best of a group's runs shows."""
    goal, t = best.goal, best.plan.t
    beyond = goal.model.diffusion - float(np.trapezoid(goal.model.vacf(t), t))
    # The slowest motion that the window shows.
    frequencies = Frequencies(goal, best.plan)
    total = frequencies.friction(frequencies.transform(best.measured.normalised))[0]
    own = frequencies.bath_friction(best.bath)[0]
    return GroupMatch(
        best.bath,
        Vacf(t, best.target, time_unit=best.bath.time_unit),
        best.measured,
        tuple(run.measured for run in runs),
        agrees=best.excess() <= 1,
        window=float(t[-1]),
        rms=best.rms,
        noise=float(np.hypot(best.noise, goal.scatter)),
        diffusion=best.diffusion,
        diffusion_error=best.diffusion_error,
        target_diffusion=best.target_diffusion,
        target_diffusion_error=goal.diffusion_error,
        beyond_window=beyond,
        bath_share=float(np.clip(own.real / total.real, 0, 1)),
    )


@dataclass(frozen=True, eq=False)
class MatchResult:
    """The best baths that were tried.

    Attributes:
        converged: Whether every group met its target; if not, `reason` says why.
        runs: The runs that recorded VACFs.
        steps: All LAMMPS steps, with those of the equilibration.
        seconds, lammps_seconds: The time of this call, and LAMMPS' part of it.
        left_out: The commands of the script that the match did without, a line for each kind.
    """

    converged: bool
    reason: str | None
    runs: int
    steps: int
    groups: dict[str, GroupMatch]
    seconds: float
    lammps_seconds: float
    left_out: tuple[str, ...] = ()
