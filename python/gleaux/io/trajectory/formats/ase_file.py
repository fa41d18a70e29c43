"""ASE's own ``.traj`` files, which have no times."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gleaux.errors import InputError
from gleaux.io.libraries import library
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.units import ASE_VELOCITIES
from gleaux.io.trajectory.frames import Atoms, Batch, Header, Moment


def _read(file: Input) -> Iterator[Batch]:
    with library("ase.io.trajectory").Trajectory(file.path) as frames:
        for number, atoms in enumerate(frames, 1):
            if file.velocities and number > 1 and not atoms.has("momenta"):  # it may start at rest
                raise InputError(f"frame {number} of this ASE trajectory has no momenta")
            frame = from_ase(atoms, file.velocities, number, Moment())
            frame.done = number / len(frames)
            yield frame


def from_ase(atoms: Any, velocities: bool, number: int, moment: Moment) -> Batch:  # noqa: ANN401
    """Return ASE's atoms as a frame."""
    if velocities:
        frame = Batch.single(ASE_VELOCITIES, atoms.get_velocities(), number, moment)
    else:
        header = Header(periodic=tuple(atoms.pbc))
        frame = Batch.single(header, atoms.positions, number, moment, atoms.cell.array)
    frame.atoms_of = lambda _: Atoms(np.array(atoms.symbols), masses=atoms.get_masses())
    return frame


FORMAT = Format("ASE trajectory", rb"- of Ulm", _read, on_disk=True)
