"""The motion of the whole box. The forces cancel in it, so only the baths hold it back."""

from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array
from gleaux.engines.interface import TEMPERATURE_BIAS, Baths, SystemFacts
from gleaux.engines.recording import Paths, Recording
from gleaux.matching.cell import empty_share
from gleaux.matching.displacements import Displacements
from gleaux.matching.precision import NOTABLE
from gleaux.model import Model

# A box that never gets further than this share of its expected mean square is held by something.
# Along three axes, chance does that less than once in a thousand runs.
_HELD = 0.03
# A group that gets this many times its expected mean square is driven. Even along one axis, chance
# does that less than once in a million runs.
_DRIVEN = 25
# A velocity that a weak bath lets last gives a correlation below this between distant steps.
_PERSISTENT = 0.1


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
    """Look for a steady current in a run, if the system has any force that could drive one."""
    for group, paths in recording.paths.items() if system.outside_forces else ():
        if speed := _common_speed(
            paths, None if baths.flow else baths.models[group], system.groups[group].variance
        ):
            finding = f"group {group} moves as a whole, at the speed {speed:.2g}"
        elif not baths.flow and (speed := _own_speed(paths)):
            finding = (
                f"the molecules of group {group} keep their directions, at the speed {speed:.2g}"
            )
        else:
            continue
        return (
            f"{finding}, and a match needs a system at rest. Does "
            f"{' or '.join(system.outside_forces)} drive it? Match without that force, and then "
            "add it to the production"
        )
    return None


def _common_speed(paths: Paths, bath: Model | None, variance: float) -> float:
    """Return that of a group's centre, if it is beyond what its bath alone would allow. Forces in
    equilibrium can only slow it. The first third of the run may still relax."""
    centre = paths.centre[len(paths.centre) // 3 :]
    duration = paths.spacing * (len(centre) - 1)
    free = (float(bath.msd(duration)) if bath else duration**2) * variance / paths.weights.sum()
    distance = float(np.linalg.norm(centre[-1] - centre[0]))
    return distance / duration if distance**2 > _DRIVEN * centre.shape[1] * free else 0.0


def _own_speed(paths: Paths) -> float:
    """Return that of currents which cancel in the mean, as in an electric field. A molecule then
    moves in the last third of a run as it did in the first."""
    x, third = paths.molecules, (len(paths.molecules) - 1) // 3
    first, last = x[third] - x[0], x[-1] - x[-1 - third]
    products = np.sum(first * last, axis=1)
    squares = np.sum(first**2 + last**2, axis=1) / 2
    chance = np.sqrt(_DRIVEN * np.mean(products**2) / len(products))
    if products.mean() <= max(_PERSISTENT * squares.mean(), chance):
        return 0.0
    return float(np.sqrt(products.mean()) / (third * paths.spacing))
