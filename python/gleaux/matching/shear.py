"""How a liquid is sheared, and the viscosity that this gives, in pressure times time."""

import math
from dataclasses import dataclass

from gleaux.arrays import Array
from gleaux.matching.precision import SURE
from gleaux.matching.thermodynamics import block_error

# In mean distances between atoms, by dimension. The weights within it add up to 11 atoms.
_RANGES = {2: 3.25, 3: 2.25}
# A simple liquid's instantaneous shear modulus is n kT and about this share of rho a^2 w^2, for the
# distance a between atoms and the frequency w at which they rattle (Zwanzig and Mountain).
_MODULUS = 0.1
# The added stress lasts at least so many steps, and is no stiffer than a rattle of twice as many.
LEAST_MEMORY = 5
# A second run shears this many times as fast. Thinning and heating grow with the rate squared.
FASTER = 3
# That law holds while the two runs differ by less than this share.
_MOST_THINNING = 0.15


@dataclass(frozen=True)
class Liquid:
    """The whole system.

    Attributes:
        energy: kT, in pressure times volume.
        variance, diffusion, decay: kT/m, the wanted D and the time of the velocity's first decay,
            as means over the atoms with a bath.
        share: Those atoms' part of the mass.
    """

    dimension: int
    atoms: int
    volume: float
    energy: float
    variance: float
    diffusion: float
    decay: float
    share: float
    timestep: float

    @property
    def spacing(self) -> float:
        """The mean distance between atoms."""
        return float((self.volume / self.atoms) ** (1 / self.dimension))

    @property
    def pressure(self) -> float:
        """n kT."""
        return self.atoms * self.energy / self.volume

    @property
    def modulus(self) -> float:
        """The shear modulus of the added stress, which then decays as in a real liquid."""
        decay = max(self.decay, 2 * LEAST_MEMORY * self.timestep)
        return self.pressure * (1 + _MODULUS * (self.spacing / decay) ** 2 / self.variance)

    @property
    def usual_range(self) -> float:
        """The default range of fix gle/flow."""
        return float(f"{_RANGES[self.dimension] * self.spacing:.3g}")

    @property
    def usual_viscosity(self) -> float:
        """The viscosity for its D: by Stokes and Einstein in a liquid, and rho D in a gas."""
        caged = self.spacing**2 / (2 * math.pi * self.diffusion) if self.diffusion > 0 else math.inf
        return self.pressure * (caged + self.diffusion / self.variance)

    def error(self, viscosity: float, rate: float, steps: int) -> float:
        """Return the standard error of a viscosity from a shear run. By Green and Kubo, the
        viscosity itself gives the noise of the stress."""
        return math.sqrt(2 * self.energy * viscosity / (self.volume * steps * self.timestep)) / rate


@dataclass(frozen=True)
class ShearPlan:
    """A run at this `rate`, which measures for so many `steps` once it has settled."""

    rate: float
    settle: int
    steps: int

    @property
    def faster(self) -> "ShearPlan":
        """The run that checks this one, with the same error."""
        return ShearPlan(FASTER * self.rate, self.settle, math.ceil(self.steps / FASTER**2))

    @property
    def total_steps(self) -> int:
        """The steps of both runs."""
        return 2 * self.settle + self.steps + self.faster.steps


@dataclass(frozen=True)
class Viscosity:
    """What a shear run and the faster one gave: `slow` and `fast`, each with the error `noise`.

    Attributes:
        is_steady: Whether the stress had stopped changing in both.
        is_precise: Whether the runs were long enough to end a match.
    """

    rate: float
    slow: float
    fast: float
    noise: float
    temperature: float
    is_precise: bool
    is_steady: bool = True

    @property
    def value(self) -> float:
        """The viscosity at rest."""
        return self.slow + (self.slow - self.fast) / (FASTER**2 - 1)

    @property
    def error(self) -> float:
        """Its standard error."""
        return self.noise * math.hypot(FASTER**2, 1) / (FASTER**2 - 1)

    @property
    def thinning(self) -> float:
        """The share that the faster run lost."""
        return (self.slow - self.fast) / max(self.slow, self.noise)

    @property
    def is_linear(self) -> bool:
        """Whether the rate was low enough to tell the viscosity at rest."""
        chance = SURE * math.sqrt(2) * self.noise
        return abs(self.slow - self.fast) <= max(_MOST_THINNING * self.slow, chance)


def is_steady(blocks: Array, error: float) -> bool:
    """Tell whether both halves of a series have one mean. The whole has at least this error."""
    first, second = blocks[: len(blocks) // 2], blocks[len(blocks) // 2 :]
    return bool(abs(first.mean() - second.mean()) <= SURE * 2 * max(error, block_error(blocks)))
