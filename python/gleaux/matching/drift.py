"""The motion of the whole box. The forces cancel in it, so only the baths hold it back."""

from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array
from gleaux.engines.interface import TEMPERATURE_BIAS, Baths, SystemFacts
from gleaux.engines.recording import Recording
from gleaux.matching.cell import empty_share
from gleaux.matching.displacements import Displacements
from gleaux.matching.precision import NOTABLE

# A box that never gets further than this share of its expected mean square is held by something.
# Along three axes, chance does that less than once in a thousand runs.
_HELD = 0.03
# A group that gets this many times its expected mean square is driven. Even along one axis, chance
# does that less than once in a million runs.
_DRIVEN = 25


@dataclass(frozen=True)
class Box:
    """`frictions` are always each bath's B(0).

    Attributes:
        is_free: Whether the baths alone act on the whole, so that its D is known exactly.
        is_filled: Whether it holds a bulk phase. If not, its motion is that of a drop or a slab.
    """

    system: SystemFacts
    is_free: bool
    is_filled: bool

    @classmethod
    def of(cls, system: SystemFacts, baths: Baths, recording: Recording) -> "Box":
        """Take it for free only if it has also wandered as far as that implies."""
        box = cls(system, system.conserves_momentum, empty_share(recording.end) <= NOTABLE)
        if not box.is_free or not recording.paths:
            return box
        centre = box._centre(baths.frictions, recording)
        duration = (len(centre) - 1) * next(iter(recording.paths.values())).spacing
        furthest = np.mean((centre - centre[0]) ** 2, axis=1).max()
        return cls(system, furthest > _HELD * 2 * box.diffusion(baths) * duration, box.is_filled)

    def diffusion(self, baths: Baths) -> float:
        """Return the D that it has if the baths are not pinned. That is 0 unless it is free."""
        if not self.is_free or baths.flow:
            return 0.0
        drag = sum(one.mass * baths.frictions[g] for g, one in self.system.groups.items())
        return self.system.thermal_energy / drag

    def displacements(self, baths: Baths, recording: Recording) -> dict[str, Displacements]:
        """Return each group's. A free box is a single walker, whose noise would not average out. So
        its path gives way to its exact D, and the molecules move relative to it."""
        is_known = self.is_free and not baths.flow and recording.paths
        centre = self._centre(baths.frictions, recording)[:, None] if is_known else 0
        box = 0 if baths.pinned else self.diffusion(baths)
        return {
            group: Displacements(paths.spacing, paths.molecules - centre, paths.weights, box)
            for group, paths in recording.paths.items()
        }

    def _centre(self, frictions: dict[str, float], recording: Recording) -> Array:
        """Return the centre of friction, whose steps are independent of all relative motion."""
        groups = self.system.groups
        weights = [one.mass * frictions[group] for group, one in groups.items()]
        centres = [recording.paths[group].centre for group in groups]
        return np.asarray(np.average(centres, axis=0, weights=weights))

    def pinning_loss(self, frictions: dict[str, float], diffusions: dict[str, float]) -> float:
        """Return the share of their own motion that molecules lose under pinned baths.

        Each group then loses the noise of one molecule. The forces spread that loss over all
        groups, as far as they give the friction of a group with this D.
        """
        groups = self.system.groups.items()
        shared = sum(frictions.values()) / sum(one.molecules * frictions[g] for g, one in groups)
        own = (
            min(frictions[g] * diffusions[g] / one.molecule_variance, 1) / one.molecules
            for g, one in groups
        )
        return max(shared, *own)

    def needs_pinning(
        self, baths: Baths, diffusions: dict[str, float], tolerances: dict[str, float]
    ) -> bool:
        """Tell whether the box adds more than its tolerance to a D, and holding it does less harm.

        The drift of free molecules is just what pinning would take from each, so they are never
        pinned. Nor are a few molecules, or a drop.
        """
        drift, loss = self.diffusion(baths), self.pinning_loss(baths.frictions, diffusions)
        is_worth = any(drift > max(tolerances[g], 2 * loss) * diffusions[g] for g in diffusions)
        return is_worth and loss < TEMPERATURE_BIAS and self.is_filled


def driving_complaint(system: SystemFacts, baths: Baths, recording: Recording) -> str | None:
    """Hold the motion of each group's centre against that under its bath alone. Forces in
    equilibrium can only slow it. The first third of the run may still relax."""
    if not system.outside_forces:
        return None
    for group, paths in recording.paths.items():
        facts, centre = system.groups[group], paths.centre[len(paths.centre) // 3 :]
        duration = paths.spacing * (len(centre) - 1)
        free = duration**2 if baths.flow else float(baths.models[group].msd(duration))
        followed = paths.weights.sum()
        distance = float(np.linalg.norm(centre[-1] - centre[0]))
        if distance**2 > _DRIVEN * centre.shape[1] * free * facts.variance / followed:
            return (
                f"group {group} moves as a whole, at the speed {distance / duration:.2g}, and a "
                f"match needs a system at rest. Does {' or '.join(system.outside_forces)} drive "
                "it? Match without that force, and then add it to the production"
            )
    return None
