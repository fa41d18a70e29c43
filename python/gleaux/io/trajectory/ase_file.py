"""ASE's own ``.traj`` files, which have no times."""

from collections.abc import Iterator

import numpy as np

from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Frame, Quantity, numbered
from gleaux.io.trajectory.libraries import library, reading
from gleaux.io.trajectory.stated_units import ASE_SECONDS


def ase_frames(path: str, quantity: Quantity) -> Iterator[Frame]:
    """Yield the frames of a file."""
    module = library("ase.io.trajectory", "an ASE trajectory")
    with reading("the ASE trajectory is truncated or damaged"), module.Trajectory(path) as file:
        for index, atoms in enumerate(file):
            frame = Frame(f"frame {index + 1}", numbered(len(atoms)), atoms.positions)
            frame.done = index / len(file)
            if quantity is Quantity.positions:
                frame.box, frame.periodic = atoms.cell.array, tuple(atoms.pbc)
            elif index and not atoms.has("momenta"):  # a run may start at rest
                raise InputError(f"frame {index + 1} of this ASE trajectory has no momenta")
            else:
                frame.values = atoms.get_velocities()
                frame.velocity_seconds, frame.note = ASE_SECONDS, "velocities in ASE's units"
            if index == 0:
                frame.types = np.array(atoms.get_chemical_symbols())
                frame.masses = atoms.get_masses()
            yield frame
