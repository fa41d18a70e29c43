"""The viscosity of a liquid under baths that conserve momentum, and the stress that sets it.

Viscosities are in the script's pressure times time. The liquid has ``base + slope x added``, where
the forces and the baths' friction give the base. Both are regressed over the runs.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from gleaux.matching.diffusion import friction_change
from gleaux.matching.plan import DIFFUSION_FACTOR, MOST_STEPS
from gleaux.matching.verdict import SURE

# In mean distances between atoms, by dimension. The weights within it add up to 11 atoms.
_RANGES = {2: 3.25, 3: 2.25}
# A simple liquid's instantaneous shear modulus is n kT and about this share of rho a^2 w^2, for the
# distance a between atoms and the frequency w at which they rattle (Zwanzig and Mountain).
_MODULUS = 0.1
# The added stress lasts at least so many steps, and is no stiffer than a rattle of twice as many.
_LEAST_MEMORY = 5
# A liquid gains about this share of what a continuum would, give or take the second.
_SLOPE, _SLOPE_DOUBT = 0.85, 0.1
# Between no bath and a matched one, the base changes by about this share of itself.
_CROSSTALK = 0.3
# The shear stress, in n kT. Simple liquids thin by a few percent at most.
_STRESS = 0.5
# A second run shears this many times as fast. Thinning and heating grow with the rate squared.
FASTER = 3
# That law holds while the two runs differ by less than this share.
_MOST_THINNING = 0.15
# The stress is steady after this strain, and so many times the added stress's memory.
_SETTLE_STRAIN, _SETTLE_MEMORIES = 0.25, 5
# The error to aim for, in tolerances of the VACF.
_AIM = 20
# A run that only shows the way is this much shorter, which leaves an error of 5%.
_ROUGH = 6
# A deviation counts from this many of its standard errors, in the strict test and otherwise.
_SUSPECT, _SIGNIFICANT = 1.5, 2.5


@dataclass(frozen=True)
class Flow:
    """The arguments of fix gle/flow that all groups share."""

    range: float
    added: float = 0.0
    memory: float = 0.0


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
        """That of the added stress, which then decays about as a real liquid's does."""
        decay = max(self.decay, 2 * _LEAST_MEMORY * self.timestep)
        return self.pressure * (1 + _MODULUS * (self.spacing / decay) ** 2 / self.variance)

    @property
    def usual_range(self) -> float:
        """That of the local flow."""
        return float(f"{_RANGES[self.dimension] * self.spacing:.3g}")

    @property
    def usual_viscosity(self) -> float:
        """That which goes with its D: by Stokes and Einstein in a liquid, and rho D in a gas."""
        caged = self.spacing**2 / (2 * math.pi * self.diffusion) if self.diffusion > 0 else math.inf
        return self.pressure * (caged + self.diffusion / self.variance)

    def error(self, viscosity: float, rate: float, steps: int) -> float:
        """Return that of a viscosity from a shear run. By Green and Kubo, the viscosity itself
        gives the noise of the stress."""
        return math.sqrt(2 * self.energy * viscosity / (self.volume * steps * self.timestep)) / rate


@dataclass(frozen=True)
class Shear:
    """A run at this `rate`, which measures for so many `steps` once it has settled."""

    rate: float
    settle: int
    steps: int

    @property
    def faster(self) -> "Shear":
        """The run that checks this one, with the same error."""
        return Shear(FASTER * self.rate, self.settle, math.ceil(self.steps / FASTER**2))

    @property
    def total_steps(self) -> int:
        """Those of both runs."""
        return 2 * self.settle + self.steps + self.faster.steps


@dataclass(frozen=True)
class Viscosity:
    """What a shear run and the faster one gave: `slow` and `fast`, each with the error `noise`."""

    rate: float
    slow: float
    fast: float
    noise: float
    temperature: float
    precise: bool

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


@dataclass
class ViscosityMatcher:
    """Takes runs one at a time. Without a `goal`, no stress is added.

    Attributes:
        found: The viscosity under the baths of a run, by its index.
        slowed: The factor by which shear must be slower than usual.
        first_valid: The first run that counts.
        obstacle: Why the liquid cannot be sheared, if that is so.
    """

    liquid: Liquid
    range: float
    goal: float | None
    tolerance: float
    found: dict[int, Viscosity] = field(default_factory=dict)
    slowed: int = 1
    first_valid: int = 0
    obstacle: str | None = None
    _runs: list[tuple[Flow, dict[str, float]]] = field(default_factory=list)

    def add(self, flow: Flow, frictions: dict[str, float]) -> None:
        """Take a run's stress, and each group's B(0)."""
        self._runs.append((flow, frictions))

    def added_share(self, flow: Flow) -> float:
        """Return about the part of the goal that a stress gives."""
        return _SLOPE * self.liquid.share * flow.added / self.goal if self.goal else 0.0

    def shear(self, precise: bool) -> Shear:
        """Return the next run that measures the viscosity."""
        liquid, usual = self.liquid, self.liquid.usual_viscosity
        last = self.found[max(self.found)].value if self.found else usual
        expected = max(self.goal or 0, last)
        rate = _STRESS * liquid.pressure / max(expected, usual) / self.slowed
        steps = (liquid.error(expected, rate, 1) / expected / self.aim) ** 2
        steps = min(steps, MOST_STEPS) / (1 if precise else _ROUGH)
        settle = max(_SETTLE_STRAIN / rate, _SETTLE_MEMORIES * self.longest_memory)
        settle /= liquid.timestep
        return Shear(rate, math.ceil(settle), math.ceil(max(steps, settle)))

    @property
    def longest_memory(self) -> float:
        """About that of a stress which gives all of the goal."""
        return (self.goal or 0) / (self.liquid.share * self.liquid.modulus)

    @property
    def aim(self) -> float:
        """The error of a precise run, as a share of the viscosity."""
        return _AIM * self.tolerance

    def excess(self, index: int, strict: bool = False) -> float:
        """Return the deviation over what is allowed, so at most 1 if run and goal agree."""
        if self.goal is None:
            return 0.0
        found = self.found[index % len(self._runs)]
        chance = (_SUSPECT if strict else _SIGNIFICANT) * found.error
        return abs(found.value - self.goal) / (self._room * self.goal + chance)

    def agrees(self, index: int, strict: bool = False) -> bool:
        """Tell whether a long shear run met the goal."""
        precise = self.goal is None or self.found[index % len(self._runs)].precise
        return precise and self.excess(index, strict) <= 1

    def miss(self, index: int) -> float:
        """Return by how many tolerances a run missed, beyond its error."""
        if self.goal is None:
            return 0.0
        found = self.found[index]
        return max(abs(found.value - self.goal) - found.error, 0) / (self._room * self.goal)

    @property
    def _room(self) -> float:
        return DIFFUSION_FACTOR * self.tolerance

    @property
    def is_too_thick(self) -> bool:
        """Whether the last run was above the goal with no stress added."""
        if self.goal is None or self._runs[-1][0].added:
            return False
        return self.found[len(self._runs) - 1].value > self.goal and self.excess(-1) > 1

    def next_flow(self, frictions: dict[str, float]) -> Flow:
        """Return the stress to go with baths that have these B(0)."""
        if self.goal is None:
            return Flow(self.range)
        liquid = self.liquid
        base, slope = self._regress(frictions) if self.found else (self.goal / 2, _SLOPE)
        added = (self.goal - base) / (slope * liquid.share)
        if added <= 0:
            return Flow(self.range)
        memory = max(added / liquid.modulus, _LEAST_MEMORY * liquid.timestep)
        return Flow(self.range, float(f"{added:.4g}"), float(f"{memory:.3g}"))

    def _regress(self, frictions: dict[str, float]) -> tuple[float, float]:
        """Return the base and the slope. Runs count by their noise and their baths' nearness."""
        runs = [(self.found[k], *self._runs[k]) for k in self.found if k >= self.first_valid]
        values, errors = np.transpose([(one.value, one.error) for one, _, _ in runs])
        added = self.liquid.share * np.array([flow.added for _, flow, _ in runs])
        apart = [friction_change(own, frictions) for *_, own in runs]
        weights = 1 / (errors**2 + (_CROSSTALK * (values - _SLOPE * added) * apart) ** 2)
        spread = added - np.average(added, weights=weights)
        evidence = weights * spread @ values + _SLOPE / _SLOPE_DOUBT**2
        slope = evidence / (weights @ spread**2 + 1 / _SLOPE_DOUBT**2)
        return float(np.average(values - slope * added, weights=weights)), float(slope)
