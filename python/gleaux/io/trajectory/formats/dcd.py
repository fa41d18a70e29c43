"""DCD files. Their units of time and velocity depend on the program that wrote them."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from gleaux.arrays import Array
from gleaux.io.libraries import library
from gleaux.io.trajectory.formats import units
from gleaux.io.trajectory.formats.comment_line import check_content, named_content
from gleaux.io.trajectory.formats.interface import Format, Input, cell_vectors
from gleaux.io.trajectory.frames import Batch, Header, spans

# The unit of time of CHARMM and NAMD, which most other writers follow.
_PS_PER_AKMA = 0.04888821
_ONE_PS = "the DCD header puts the frames 1 ps apart, as converters do that know no better"
# What the first record says that the file holds. The last two are velocities of CP2K and CHARMM.
_SIGNATURE = rb"(.{4}|.{8})(CORD|VEL |VELD)"


def _read(file: Input) -> Iterator[Batch]:
    with _opened(file.path) as (frames, mark):
        remarks = frames.header["remarks"]
        # NAMD marks velocities as positions, so only the file's name tells them.
        velocities = mark != b"CORD" or named_content(file.name) == "velocities"
        check_content(file, "velocities" if velocities else None)
        header, start, every, delta = clock(frames.header)
        if mark == b"VELD" or "NAMD" in remarks:
            header.length_unit, header.velocity_seconds = "A", 1e-12 * _PS_PER_AKMA
        elif not velocities and re.search("CP2K|OpenMM|CHARMM", remarks):
            header.length_unit = "A"
        factor, count = 1.0, len(frames)
        for span in spans(count, 3 * frames.header["natoms"]):
            values, cells = _next_frames(frames, span.stop - span.start)
            atomic = velocities and "CP2K" in remarks and span.start == 0
            if atomic and np.abs(values).max() < units.CP2K_SPEED:
                header.length_unit, header.velocity_seconds = "A", units.ATOMIC_SECONDS
                factor = units.ANGSTROM_PER_BOHR
            steps = start + every * np.arange(span.start, span.stop)
            moments = steps, steps * delta, units.DOUBLE_ROUNDING * np.abs(steps * delta)
            batch = Batch.of(
                header, values if factor == 1 else factor * values, span.start, *moments
            )
            if frames.header["is_periodic"] and not velocities:
                batch.boxes = _cells(cells)
            batch.done = span.stop / count
            yield batch


@contextmanager
def _opened(path: str) -> Iterator[tuple[Any, bytes]]:
    """Yield the open file and its mark. MDAnalysis knows only CORD, so it may get a copy."""
    with Path(path).open("rb") as stream, TemporaryDirectory() as folder:
        found = re.match(_SIGNATURE, stream.read(12), re.DOTALL)
        assert found is not None
        if found[2] != b"CORD":
            path = str(shutil.copyfile(path, Path(folder, "copy.dcd")))
            with Path(path).open("r+b") as copy:
                copy.write(found[1] + b"CORD")
        with library("MDAnalysis.lib.formats.libdcd").DCDFile(path) as frames:
            yield frames, found[2]


def stated_header(path: str) -> dict[str, Any]:
    """Return the entries of a file's first records."""
    with _opened(path) as (frames, _):
        return dict(frames.header)


def clock(stated: dict[str, Any]) -> tuple[Header, float, int, float]:
    """Return a header, the first step, the steps between frames, and the time of a step."""
    start, every, delta = (stated[key] for key in ("istart", "nsavc", "delta"))
    header = Header(sure_times=False)  # converters that take every nth frame keep the header
    if every < 1 or not delta > 0:
        start = np.nan
    elif "CP2K" in stated["remarks"]:
        header.time_unit = "fs"
    elif "LAMMPS" in stated["remarks"]:
        pass  # it writes its timestep as it is, in the units of its run
    elif delta == 1 and every == 1:  # what converters write that have no times
        start = np.nan
    else:
        delta, header.time_unit = delta * _PS_PER_AKMA, "ps"
        header.placeholder = _ONE_PS if every == 1 and abs(delta - 1) < 1e-5 else ""
    return header, start, every, float(f"{delta:.6g}")


def _next_frames(frames: Any, count: int) -> tuple[Array, Array]:  # noqa: ANN401
    """Return values and the six numbers of each cell. The library reuses its arrays."""
    values, cells = np.empty((count, frames.header["natoms"], 3)), np.empty((count, 6))
    for index in range(count):
        values[index], cells[index] = frames.read()
    return values, cells


def _cells(numbers: Array) -> Array:
    """Return the vectors, from lengths with cosines or angles, or from CHARMM's matrix."""
    lengths, angles = numbers[:, [0, 2, 5]], numbers[:, [4, 3, 1]]
    cosines = (np.abs(angles) <= 1).all(axis=1)
    matrices = ~cosines & ((angles <= 0) | (angles >= 180)).any(axis=1)
    angles[cosines] = 90 - np.degrees(np.arcsin(angles[cosines]))
    cells = cell_vectors(lengths, angles)
    cells[matrices] = numbers[matrices][:, [[0, 1, 3], [1, 2, 4], [3, 4, 5]]]
    return cells


FORMAT = Format("DCD", _SIGNATURE, _read, on_disk=True)
