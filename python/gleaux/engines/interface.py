"""What a match or a verification may ask of any engine. All figures are in the system's units."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.engines.motion import AXES, Motion
from gleaux.engines.recording import Recording
from gleaux.errors import EngineError
from gleaux.model import Model
from gleaux.units import STYLE_TIME_UNITS, boltzmann

# So many molecules give D to a percent in the shortest run. Of more, about so many are followed.
MOST_MOLECULES = 5000
# A usual timestep moves the kinetic temperature by up to this share. The fixes allow the same.
TEMPERATURE_BIAS = 0.02


class Centres(NamedTuple):
    """A group's molecules, each counted once, without any single atoms that are in none.

    Attributes:
        atoms: How many of the group's atoms they have.
        variance: The mean of their kT/M.
        part_variance: The same, with M the mass that a molecule has within the group.
        doubt: Why the user may mean other molecules, if that is so.
    """

    molecules: int
    atoms: int
    variance: float
    part_variance: float
    doubt: str | None = None


class SpinFacts(NamedTuple):
    """A group whose spin gets a bath. `variances` are its means of kT/I about each axis."""

    atoms: int
    variances: dict[str, float]


def axes_of_spin(dimension: int) -> str:
    """Return those about which a particle can turn."""
    return AXES if dimension == 3 else "z"


@dataclass(frozen=True)
class GroupFacts:
    """A group whose translation gets a bath. A molecule is what bonds or rigid bodies join, or a
    lone atom.

    Attributes:
        mass: That of all its atoms together.
        variance: The mean of kT/m over its atoms.
        molecules: The number of those with an atom in the group.
        molecule_variance: The mean of kT/M over its atoms, with M the mass of an atom's molecule.
        is_constrained: Whether constraints or rigid bodies lower its mean square velocity.
        anchor: What keeps its molecules from diffusing, if anything does.
        same_molecules: The other groups that lie in just the same molecules.
        mass_shares: Each group's share in the mass of its molecules. Without any, it has all.
        centres: Its molecules as users count them. Without it, those are all of the above.
    """

    atoms: int
    mass: float
    variance: float
    molecules: int
    molecule_variance: float
    is_constrained: bool = False
    anchor: str | None = None
    same_molecules: tuple[str, ...] = ()
    mass_shares: dict[str, float] = field(default_factory=dict)
    centres: Centres | None = None


@dataclass(frozen=True, eq=False)
class Solutes:
    """The atoms as a solvent would meet them, in the order of a `Snapshot`.

    Attributes:
        molecules: A number for each atom's molecule, from 0 on.
        members: Which atoms are in each group that gets a bath.
        obstacle: Why the system cannot have a solvent, if that is so.
    """

    molecules: NDArray[np.int64]
    masses: Array
    members: dict[str, NDArray[np.bool_]]
    obstacle: str | None = None

    @property
    def bathed(self) -> NDArray[np.bool_]:
        """The atoms in any of those groups."""
        return np.asarray(np.any(list(self.members.values()), axis=0))


@dataclass(frozen=True)
class SystemFacts:
    """The system as its production run has it.

    Attributes:
        units: The name of a LAMMPS unit style, or ``openmm``.
        atoms, mass: Those of the whole system, with the atoms that get no bath.
        conserves_momentum: Whether each atom gets a bath, and no other force acts on the whole.
        outside_forces: The parts of the system that may drive, heat or hold it, for messages.
        other_thermostats: Those that stay on atoms without a bath, for messages.
        shear_obstacle: Why the system cannot be sheared, if that is so.
        fingerprints: A digest of each thing that makes the system, by its name in messages.
        preparation_steps: The steps that it took to make the system.
        closed_axes: Those that are not periodic while another is, as across a channel.
        spins: The groups with a target for their spin. They may overlap with the `groups`.
        solutes: None if the engine has no solvent.
    """

    groups: dict[str, GroupFacts]
    units: str
    temperature: float
    timestep: float
    dimension: int
    atoms: int
    mass: float
    volume: float
    conserves_momentum: bool = True
    outside_forces: tuple[str, ...] = ()
    other_thermostats: tuple[str, ...] = ()
    shear_obstacle: str | None = None
    fingerprints: dict[str, str] = field(default_factory=dict)
    preparation_steps: int = 0
    closed_axes: str = ""
    spins: dict[str, SpinFacts] = field(default_factory=dict)
    solutes: Solutes | None = field(default=None, compare=False)

    def axes_of(self, motion: Motion) -> str:
        """Return the axes that a motion has in this system."""
        every = axes_of_spin(self.dimension) if motion.is_spin else AXES[: self.dimension]
        return motion.among(every)

    def open_axes_of(self, motion: Motion) -> str:
        """Return those along which it can diffuse."""
        closed = "" if motion.is_spin else self.closed_axes
        return "".join(axis for axis in self.axes_of(motion) if axis not in closed)

    @property
    def open_axes(self) -> str:
        """Those along which atoms can diffuse."""
        return self.open_axes_of(Motion("all"))

    @property
    def time_unit(self) -> str:
        """That of the unit style."""
        return STYLE_TIME_UNITS[self.units]

    @property
    def thermal_energy(self) -> float:
        """kT, in mass times velocity squared."""
        return boltzmann(self.units) * self.temperature

    @property
    def spacing(self) -> float:
        """The mean distance between atoms."""
        return float((self.volume / self.atoms) ** (1 / self.dimension))


@dataclass(frozen=True)
class Flow:
    """The range of baths that conserve momentum, and the viscosity that they add, with its memory
    time."""

    range: float
    added: float = 0.0
    memory: float = 0.0


@dataclass(frozen=True)
class Solvent:
    """A liquid that the baths drag against, and the width of the Gaussian through which an atom
    sees its flow. Its figures are in powers of the system's mass, length and time."""

    density: float
    viscosity: float
    width: float


@dataclass(frozen=True, eq=False)
class Baths:
    """Models by the name of their `Motion`, which is that of a group unless they are for some axes
    or for the spin. `pinned` baths have no net random force. With a `flow` or a `solvent`, they
    conserve momentum. They step by the scheme `integrator`, once in `every` timesteps."""

    models: dict[str, Model]
    pinned: bool = False
    flow: Flow | None = None
    integrator: str = "midpoint"
    every: int = 1
    solvent: Solvent | None = None

    @property
    def conserve_momentum(self) -> bool:
        """Whether nothing drags against the box."""
        return bool(self.flow or self.solvent)

    @property
    def frictions(self) -> dict[str, float]:
        """Each bath's B(0). A bath that only rings has none, and a D that round-off sets."""
        return {name: 1 / abs(model.diffusion) for name, model in self.models.items()}


class Sampling(NamedTuple):
    """A VACF of `lags` lags, `every` steps apart.

    Attributes:
        axes: Those to average, if not all that the motion has.
        of_centres: Whether it follows the centre of each molecule's atoms in the group.
    """

    every: int
    lags: int
    axes: str = ""
    of_centres: bool = False


class Shear(NamedTuple):
    """Uniform shear at this `rate` and `volume`. The stress is recorded after `settle` steps."""

    rate: float
    settle: int
    volume: float


@dataclass(frozen=True, eq=False)
class RunRequest:
    """A run to make. It goes on from the last run at rest, with new baths in equilibrium.

    Attributes:
        folder: An empty one, for the run's log and its last state.
        vacfs: Those to record, by the name of their `Motion`.
        frame_steps: The steps between frames of the molecules' positions, if those are wanted. An
            engine may take fewer frames, to bound their size.
        gentle_start: Whether atoms may overlap, so that short steps must first part them.
        centres: The groups whose frames hold only their `Centres`, and no other single atoms.
        shear: With it, the run leaves the system as it was.
    """

    baths: Baths
    steps: int
    seed: int
    folder: Path
    vacfs: dict[str, Sampling] = field(default_factory=dict)
    frame_steps: int | None = None
    gentle_start: bool = False
    shear: Shear | None = None
    centres: frozenset[str] = frozenset()


class ProductionError(EngineError):
    """A production with an engine's files would not be the system that was run."""


class Engine(Protocol):
    """A prepared system, whose thermostats are off the motions that get a bath. Failures raise
    `EngineError`."""

    system: SystemFacts

    def run(self, request: RunRequest) -> Recording:
        """Make a run."""

    def resume(self, folder: Path) -> None:
        """Go on from the last state of the run that had this folder."""

    def export(self, baths: Baths, folder: Path, failure: str | None = None) -> None:
        """Write what a production needs for these baths and the present state. No run can follow.

        That production must first prove to be the system that was run, or `ProductionError` is
        raised and nothing is written.
        Baths with a `failure` are not checked, and get a name that no production uses.
        """
