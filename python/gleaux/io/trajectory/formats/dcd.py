"""DCD files. What their header means by a timestep depends on the program that wrote them."""

from collections.abc import Iterator

import numpy as np

from gleaux.arrays import Array
from gleaux.io.libraries import library
from gleaux.io.trajectory.formats.comment_line import check_content, named_content
from gleaux.io.trajectory.formats.interface import Format, Input, cell_vectors
from gleaux.io.trajectory.formats.units import DOUBLE_ROUNDING
from gleaux.io.trajectory.frames import Batch, Header, Moment

_PS_PER_AKMA = 0.04888821
_ONE_PS = "the DCD header puts the frames 1 ps apart, as converters do that know no better"


def _read(file: Input) -> Iterator[Batch]:
    # Only its name tells velocities, as NAMD writes them.
    check_content(file, "velocities" if named_content(file.name) == "velocities" else None)
    with library("MDAnalysis.lib.formats.libdcd").DCDFile(file.path) as frames:
        start, every, delta = (frames.header[key] for key in ("istart", "nsavc", "delta"))
        header = Header(sure_times=False)  # converters that take every nth frame keep the header
        lammps = "LAMMPS" in frames.header["remarks"]
        if every < 1 or not delta > 0 or (delta == 1 and every == 1 and not lammps):
            start = np.nan  # what converters write that have no times
        elif not lammps:  # which writes its timestep as it is, in the units of its run
            delta, header.time_unit = delta * _PS_PER_AKMA, "ps"
            header.placeholder = _ONE_PS if abs(delta * every - 1) < 1e-5 else ""
        delta, boxed = float(f"{delta:.6g}"), frames.header["is_periodic"] and not file.velocities
        for index, read in enumerate(frames):
            step = start + index * every
            box = _cell(np.array(read.unitcell)) if boxed else None
            moment = Moment(step, step * delta, DOUBLE_ROUNDING * abs(step * delta))
            frame = Batch.single(header, read.xyz.astype(float), index + 1, moment, box)
            frame.done = index / len(frames)
            yield frame


def _cell(numbers: Array) -> Array | None:
    """Return the vectors, from lengths with cosines or angles, or from CHARMM's matrix."""
    lengths, angles = numbers[[0, 2, 5]], numbers[[4, 3, 1]]
    if not lengths.all():
        return None
    if (np.abs(angles) <= 1).all():
        angles = np.degrees(np.arccos(angles))
    elif (angles <= 0).any() or (angles >= 180).any():
        return numbers[[[0, 1, 3], [1, 2, 4], [3, 4, 5]]]
    return cell_vectors(lengths, angles)


FORMAT = Format("DCD", rb"(.{4}|.{8})CORD", _read, on_disk=True)
