"""DCD files. What their header means by a timestep depends on the program that wrote them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Frame, Quantity, numbered, single_rounding
from gleaux.io.trajectory.libraries import library, reading
from gleaux.io.trajectory.xyz_comment import named_content

_PS_PER_AKMA = 0.04888821
_DEFAULT_TIMES = (
    "the DCD header puts the frames 1 ps apart, as converters do that know no better; "
    "if they are not, give --dt"
)


def dcd_frames(path: str, quantity: Quantity, file_name: str) -> Iterator[Frame]:
    """Yield the frames of a file. Only its name tells velocities, as NAMD writes them."""
    if (named_content(file_name) == "velocities") != (quantity is Quantity.velocities):
        raise InputError(
            "a DCD file is taken for positions, from which 'gleaux msd' works; "
            "if it holds velocities, put 'vel' in its name"
            if quantity is Quantity.velocities
            else "by its name, this DCD file holds velocities, from which 'gleaux vacf' works"
        )
    module = library("MDAnalysis.lib.formats.libdcd", "a DCD file")
    with reading("the DCD file is truncated or damaged"), module.DCDFile(path) as file:
        header = file.header
        for index, step in enumerate(file):
            values = step.xyz.astype(float)
            frame = Frame(f"frame {index + 1}", numbered(len(values)), values, index / len(file))
            _set_clock(frame, header, index)
            if header["is_periodic"] and quantity is Quantity.positions:
                frame.box = _cell(np.array(step.unitcell))
            yield frame


def _set_clock(frame: Frame, header: dict[str, Any], index: int) -> None:
    delta, every = header["delta"], header["nsavc"]
    lammps = "LAMMPS" in header["remarks"]
    if every < 1 or not delta > 0 or (delta == 1 and every == 1 and not lammps):
        return  # what converters write that have no times
    frame.step = header["istart"] + index * every
    # LAMMPS writes its timestep as it is, in the units of its run.
    delta, frame.time_unit = (delta, None) if lammps else (delta * _PS_PER_AKMA, "ps")
    frame.time = frame.step * float(f"{delta:.6g}")
    frame.time_error = 1e-5 * single_rounding(frame.time)
    # Converters that take every nth frame often keep the header.
    frame.time_doubt = _DEFAULT_TIMES if not lammps and abs(delta * every - 1) < 1e-5 else ""


def _cell(numbers: Array) -> Array | None:
    """Return the vectors, from lengths with cosines or angles, or from CHARMM's matrix."""
    lengths, angles = numbers[[0, 2, 5]], numbers[[4, 3, 1]]
    if not lengths.all():
        return None
    if (np.abs(angles) <= 1).all():
        angles = np.degrees(np.arccos(angles))
    elif (angles <= 0).any() or (angles >= 180).any():
        return numbers[[[0, 1, 3], [1, 2, 4], [3, 4, 5]]]
    vectors = library("MDAnalysis.lib.mdamath", "a DCD file").triclinic_vectors
    return np.asarray(vectors([*lengths, *angles], dtype=float))
