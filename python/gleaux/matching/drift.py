"""The motion of the whole box. The forces cancel in it, so only the baths hold it back."""

from dataclasses import dataclass, replace

import numpy as np

from gleaux.arrays import Array
from gleaux.engines.interface import TEMPERATURE_BIAS, Baths, SystemFacts
from gleaux.engines.motion import Motion, by_group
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
    """`frictions` are always each bath's B(0), and `diffusions` the D under it.

    Attributes:
        is_free: Whether the baths alone act on the whole, so that its D is known exactly.
        is_filled: Whether it holds a bulk phase. If not, its motion is that of a drop or a slab.
        centres: The groups whose D counts each molecule once, and not each atom.
    """

    system: SystemFacts
    is_free: bool
    is_filled: bool
    centres: frozenset[str] = frozenset()

    @classmethod
    def of(
        cls, system: SystemFacts, baths: Baths, recording: Recording, centres: frozenset[str]
    ) -> "Box":
        """Take it for free only if it has also wandered as far as that implies."""
        box = cls(system, system.conserves_momentum, empty_share(recording.end) <= NOTABLE, centres)
        if not box.is_free or not recording.paths:
            return box
        centre = box._centre(baths.frictions, recording)
        duration = (len(centre) - 1) * next(iter(recording.paths.values())).spacing
        furthest = np.mean((centre - centre[0]) ** 2, axis=1).max()
        expected = 2 * box.diffusion(baths, system.open_axes) * duration
        return replace(box, is_free=furthest > _HELD * expected)

    def diffusion(self, baths: Baths, axes: str) -> float:
        """Return its mean D along some axes, if the baths are not pinned. That is 0 unless it is
        free."""
        if not self.is_free or baths.flow:
            return 0.0
        drags = [sum(self._drags(baths.frictions, axis)) for axis in axes]
        return float(np.mean(self.system.thermal_energy / np.array(drags)))

    def _drags(self, frictions: dict[str, float], axis: str) -> list[float]:
        along = by_group(frictions, axis)
        return [one.mass * along[group] for group, one in self.system.groups.items()]

    def displacements(self, baths: Baths, recording: Recording) -> dict[str, Displacements]:
        """Return those under each bath that has an open axis. A free box is a single walker, whose
        noise would not average out. So its path gives way to its exact D, and the molecules move
        relative to it."""
        is_known = self.is_free and not baths.flow and recording.paths
        centre = self._centre(baths.frictions, recording)[:, None] if is_known else 0
        found = {}
        for name in baths.models if recording.paths else ():
            motion = Motion.named(name)
            if not (axes := self.system.open_axes_of(motion)):
                continue
            paths, every = (
                recording.paths[motion.whole.name],
                self.system.open_axes_of(motion.whole),
            )
            positions, weights, box = paths.molecules, None, 0.0
            if not motion.is_spin:
                positions, box = (
                    positions - centre,
                    0 if baths.pinned else self.diffusion(baths, axes),
                )
                weights = None if motion.group in self.centres else paths.weights
            if axes != every:
                positions = positions[:, :, [every.index(axis) for axis in axes]]
            found[name] = Displacements(paths.spacing, positions, weights, box, paths.masses)
        return found

    def _centre(self, frictions: dict[str, float], recording: Recording) -> Array:
        """Return the centre of friction, whose steps are independent of all relative motion."""
        weights = np.transpose([self._drags(frictions, axis) for axis in self.system.open_axes])
        centres = np.array([recording.paths[group].centre for group in self.system.groups])
        return np.asarray(np.sum(centres * weights[:, None], axis=0) / weights.sum(axis=0))

    def pinning_loss(self, frictions: dict[str, float], diffusions: dict[str, float]) -> float:
        """Return the share of their own motion that molecules lose under pinned baths.

        Each group then loses the noise of one molecule. The forces spread that loss over all
        groups, as far as they give the friction of a group with this D.
        """
        groups, along = self.system.groups, by_group(frictions, self.system.open_axes)
        losses = [sum(along.values()) / sum(one.molecules * along[g] for g, one in groups.items())]
        for name, value in diffusions.items():
            facts = groups[Motion.named(name).group]
            losses.append(
                min(frictions[name] * value / facts.molecule_variance, 1) / facts.molecules
            )
        return max(losses)

    def needs_pinning(
        self, baths: Baths, diffusions: dict[str, float], tolerances: dict[str, float]
    ) -> bool:
        """Tell whether the box adds more than its tolerance to a D, and holding it does less harm.

        The drift of free molecules is just what pinning would take from each, so they are never
        pinned. Nor are a few molecules, or a drop.
        """
        motions = (one for one in map(Motion.named, diffusions) if not one.is_spin)
        axes = {one.name: own for one in motions if (own := self.system.open_axes_of(one))}
        if not (axes and self.is_free and self.is_filled):
            return False
        loss = self.pinning_loss(baths.frictions, {name: diffusions[name] for name in axes})
        return loss < TEMPERATURE_BIAS and any(
            self.diffusion(baths, own) > max(tolerances[name], 2 * loss) * diffusions[name]
            for name, own in axes.items()
        )


def driving_complaint(system: SystemFacts, baths: Baths, recording: Recording) -> str | None:
    """Look for a steady current in a run, if the system has any force that could drive one."""
    for group, facts in system.groups.items() if system.outside_forces and recording.paths else ():
        paths = recording.paths[group]
        own = [m for name, m in baths.models.items() if Motion.named(name).whole == Motion(group)]
        if speed := _common_speed(paths, [] if baths.conserve_momentum else own, facts.variance):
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


def _common_speed(paths: Paths, baths: list[Model], variance: float) -> float:
    """Return that of a group's centre, if it is beyond what its baths alone would allow. Forces
    in equilibrium can only slow it. The first third of the run may still relax."""
    centre = paths.centre[len(paths.centre) // 3 :]
    duration = paths.spacing * (len(centre) - 1)
    spread = max((float(bath.msd(duration)) for bath in baths), default=duration**2)
    free = spread * variance / paths.weights.sum()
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
