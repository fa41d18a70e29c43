"""The motion of the whole box. The forces cancel in it, so only the baths hold it back."""

from dataclasses import dataclass

import numpy as np

from gleaux.matching.diffusion import Species
from gleaux.matching.displacements import Displacements

# A box that never gets further than this share of its expected mean square is held by something.
# Along three axes, chance does that less than once in a thousand runs.
_HELD = 0.03


@dataclass(frozen=True)
class Box:
    """All groups with a bath. `energy` is kT, and `frictions` are always each bath's B(0)."""

    species: dict[str, Species]
    energy: float

    def diffusion(self, frictions: dict[str, float]) -> float:
        """Return its D, if nothing else holds it."""
        return self.energy / sum(one.mass * frictions[g] for g, one in self.species.items())

    def is_free(self, frictions: dict[str, float], moves: dict[str, Displacements]) -> bool:
        """Tell whether it wandered as far as that D says. Walls, tethers and frozen atoms prevent
        this. All groups must have the same frames."""
        centres = [moves[group].positions.mean(axis=1) for group in self.species]
        centre = np.average(centres, axis=0, weights=[one.mass for one in self.species.values()])
        furthest = np.mean((centre - centre[0]) ** 2, axis=1).max()
        duration = next(iter(moves.values())).duration
        return bool(furthest > _HELD * 2 * self.diffusion(frictions) * duration)

    def cooling(self, frictions: dict[str, float], diffusions: dict[str, float]) -> float:
        """Return the share of the temperature that is lost if no bath has a net random force.

        Each group then loses the noise of one atom. The forces spread that loss over all groups,
        as far as they give the friction of a group with this D.
        """
        every = self.species.items()
        shared = sum(frictions.values()) / sum(one.atoms * frictions[g] for g, one in every)
        own = (min(frictions[g] * diffusions[g] / one.variance, 1) / one.atoms for g, one in every)
        return max(shared, *own)
