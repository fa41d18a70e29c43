"""What an engine reports of a run."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.kinds import Vacf

# An engine samples the thermodynamic quantities about so many times in a run, and the shear stress
# in so many blocks of time.
THERMO_ROWS, STRESS_BLOCKS = 240, 24
# A run keeps about so many positions, but never fewer frames than this.
_MOST_POSITIONS, _LEAST_FRAMES = 2_000_000, 400


def frame_stride(steps: int, wanted: int, positions: float) -> int:
    """Return the steps between frames of so many positions: those `wanted`, or more."""
    return max(wanted, int(steps / max(_MOST_POSITIONS / positions, _LEAST_FRAMES)), 1)


class Thermo(NamedTuple):
    """Series over a run. `temperatures` has a column for each of the system's groups, and then for
    each of its spins. The kinetic energy is that of all atoms, and `speed` is the squared speed of
    their centre of mass."""

    temperatures: Array
    kinetic: Array
    potential: Array
    volume: Array
    speed: Array


class Measured(NamedTuple):
    """A run's VACF, and the error of its integral as the parts of the run show it."""

    vacf: Vacf
    integral_error: float = 0.0


class Paths(NamedTuple):
    """Unwrapped positions along the periodic axes, or along all if none is periodic. For a spin,
    they are the integrals over time of each atom's angular velocity.

    Attributes:
        spacing: The time between frames.
        molecules: The centres of mass of a group's molecules, as [frame, molecule, axis].
        weights: How many of the group's atoms each of those molecules has.
        centre: The group's centre of mass, as [frame, axis].
        masses: Those of the molecules, unless these are only a sample of the group's.
    """

    spacing: float
    molecules: Array
    weights: Array
    centre: Array
    masses: Array = np.empty(0)


class Snapshot(NamedTuple):
    """The rows of `edges` span the box, and `places` are the atoms' positions in those edges.
    `gyration` is the mean over the atoms of their molecule's squared radius of gyration."""

    edges: Array
    places: Array
    gyration: float


@dataclass(frozen=True, eq=False)
class Recording:
    """A finished run.

    Attributes:
        steps: All that it took, with those of a gentle start and those before a shear was steady.
        seconds: The time of those steps.
        end: The system after the last step.
        vacfs: By the name of their motion.
        paths: By the name of their motion, along all its axes.
        sheared: Under shear, a row for each block of time, with its mean stress and temperature.
    """

    steps: int
    seconds: float
    thermo: Thermo
    end: Snapshot
    vacfs: dict[str, Measured] = field(default_factory=dict)
    paths: dict[str, Paths] = field(default_factory=dict)
    sheared: Array | None = None
