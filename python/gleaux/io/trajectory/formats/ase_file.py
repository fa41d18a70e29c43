"""ASE's own ``.traj`` files, which have times only if ASE's dynamics wrote them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gleaux.errors import InputError
from gleaux.io.libraries import library
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.units import ASE_SECONDS, ASE_VELOCITIES, DOUBLE_ROUNDING
from gleaux.io.trajectory.frames import Atoms, Batch, Moment


def _read(file: Input) -> Iterator[Batch]:
    with library("ase.io.trajectory").Trajectory(file.path) as frames:
        run = frames.description or {}
        timed = run.get("type") == "molecular-dynamics" and run.get("interval", 0) > 0
        header = replace(ASE_VELOCITIES, time_unit="fs" if timed else None, sure_times=False)
        every = run["interval"] if timed else np.nan
        timestep = float(f"{run['timestep'] * ASE_SECONDS / 1e-15:.7g}") if timed else np.nan
        for number, atoms in enumerate(frames, 1):
            if file.velocities and number > 1 and not atoms.has("momenta"):  # it may start at rest
                raise InputError(f"frame {number} of this ASE trajectory has no momenta")
            step = every * (number - 1)
            moment = Moment(step, step * timestep, DOUBLE_ROUNDING * step * timestep)
            if file.velocities:
                frame = Batch.single(header, atoms.get_velocities(), number, moment)
            else:
                if (periodic := tuple(atoms.pbc.tolist())) != header.periodic:
                    header = replace(header, periodic=periodic)
                frame = Batch.single(header, atoms.positions, number, moment, atoms.cell.array)
            frame.atoms_of, frame.done = partial(labels_of, atoms), number / len(frames)
            yield frame


def labels_of(atoms: Any, _: int) -> Atoms:  # noqa: ANN401
    """Return the elements and masses of ASE's atoms."""
    return Atoms(np.array(atoms.get_chemical_symbols()), masses=atoms.get_masses())


FORMAT = Format("ASE trajectory", rb"- of Ulm", _read, on_disk=True)
