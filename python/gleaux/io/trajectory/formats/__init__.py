"""The table of formats, and the reading of a file in the first one that recognises it."""

import os
import re
import shutil
from collections.abc import Generator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from gleaux.curves.facts import Fact
from gleaux.errors import InputError
from gleaux.io.libraries import reading
from gleaux.io.streams import allow_truncation, open_bytes
from gleaux.io.trajectory.formats import (
    ase_file,
    dcd,
    dl_poly,
    gro,
    gsd_file,
    h5md,
    lammps_binary,
    lammps_dump,
    lammps_yaml,
    mdanalysis,
    netcdf,
    npy,
    pdb,
    table,
    xdatcar,
    xdr,
    xyz,
)
from gleaux.io.trajectory.formats.interface import TEXT, Format, Input, whole_frames
from gleaux.io.trajectory.formats.topology import with_topology
from gleaux.io.trajectory.frames import Batch, Layout, Quantity, gathered
from gleaux.output import FilePath

FORMATS = (
    *(lammps_dump.FORMAT, lammps_yaml.FORMAT, lammps_binary.FORMAT, npy.FORMAT, netcdf.FORMAT),
    *(h5md.FORMAT, gsd_file.FORMAT, ase_file.FORMAT, dcd.FORMAT, xdr.TRR, xdr.XTC),
    # Texts come last, and the least distinct of them at the end.
    *(gro.FORMAT, xdatcar.FORMAT, dl_poly.FORMAT, pdb.FORMAT),
    *(mdanalysis.FORMAT, xyz.FORMAT, table.FORMAT),
)
# Every signature lies within so many bytes.
_GLANCE = 4096
_CONVERT = "convert it to extended XYZ, as 'ase convert' does"
_UNREAD = (
    (rb"LammpS RestartT", "a LAMMPS restart file, which holds one frame: write a dump"),
    (rb"LAMMPS data file", "a LAMMPS data file, which holds one frame: write a dump"),
    (rb"LAMMPS \(", "a LAMMPS log: 'gleaux fit' reads a curve from it"),
    (rb"Number of particles =", f"an AtomEye CFG file, which gleaux cannot read: {_CONVERT}"),
    (rb"# vtk|<\?xml[^>]*>\s*<VTK", "a VTK file, which gleaux cannot read: write a dump"),
    (rb"<\?xml[^>]*>\s*<modeling", f"VASP's vasprun.xml, which gleaux cannot read: {_CONVERT}"),
    (rb"vasp\.\d", f"VASP's OUTCAR, which gleaux cannot read: {_CONVERT}"),
    (rb"<\?xml", "an XML file, which gleaux cannot read"),
    (rb"PK\x03\x04", "a zip archive, .npz file or workbook: save the trajectory as .npy or text"),
    (rb".{257}ustar", "a tar archive: unpack it"),
    (rb"T\0\0\0FRC ", "a DCD file of forces"),
    (rb"\x80[\x02-\x05][\x95c}\](]", "a Python pickle: save the trajectory as .npy"),
    (rb"(\xff\xfe|\xfe\xff)?\0?I\0+T\0+E\0+M", "a LAMMPS dump in UTF-16 or 32: save it as UTF-8"),
    (rb"ITEM:[^\n]*\r[^\n]", "a LAMMPS dump with the line ends of old Macs: save it with LF"),
    (rb"(?!\s*ITEM:|\xef).*\nITEM: (TIMESTEP|ATOMS)", "a LAMMPS dump with text before 'ITEM:'"),
)


def read_batches(
    path: FilePath, quantity: Quantity, layout: Layout | None = None
) -> Generator[Batch, None, None]:
    """Yield a trajectory's frames, many at a time."""
    layout = layout or Layout()
    topology = layout.topology
    name = re.sub(r"(?i)\.(gz|bz2|xz|lzma|zstd?)$", "", Path(path).name)
    with open_bytes(path) as (stream, raw), ExitStack() as stack:
        kind, found = _recognised(stream.peek(_GLANCE)[:_GLANCE], name), False
        if quantity is Quantity.velocities and not kind.velocities:
            raise InputError(f"this {kind.name} file has no {quantity}{quantity.hint}")
        _check_options(kind, layout)
        if kind.may_break_off:
            allow_truncation(stream)
        if kind.on_disk:
            if stream is not raw or str(path) == "-" or not Path(path).is_file():
                path = Path(stack.enter_context(TemporaryDirectory()), name)
                with path.open("wb") as copy:
                    shutil.copyfileobj(stream, copy)
            stack.enter_context(reading(f"the {kind.name} file is truncated or damaged"))
        size = os.fstat(raw.fileno()).st_size if raw.seekable() and not kind.on_disk else 0
        file = Input(stream, name, str(path), quantity, layout)
        batches = gathered(whole_frames(kind.read(file)))
        for batch in batches if topology is None else with_topology(batches, topology):
            facts = {"format": Fact(kind.name, "file")} | batch.header.facts
            batch.header, found = replace(batch.header, facts=facts), True
            batch.done = raw.tell() / size if size else batch.done
            yield batch
        if not found:
            raise InputError(f"no frame of this file has {quantity}{quantity.hint}")


def _check_options(kind: Format, layout: Layout) -> None:
    has_spin = layout.spin and "spin" in kind.options
    for option in ("topology", "columns", "first_index"):
        applies = option in kind.options or (option == "columns" and has_spin)
        if getattr(layout, option) is not None and not applies:
            raise InputError(f"`{option}` does not go with a {kind.name}")
    if layout.spin and not (has_spin or layout.columns or kind is npy.FORMAT):
        raise InputError(
            f"`spin` needs a LAMMPS dump, an array, or a table and its `columns`, not a {kind.name}"
        )


def _recognised(head: bytes, name: str) -> Format:
    if not head:
        raise InputError("the file is empty")
    for signature, what in _UNREAD:
        if re.match(TEXT + b"(%b)" % signature, head, re.DOTALL):
            raise InputError(f"this is {what}")
    known = (f for f in FORMATS if re.match(f.signature, head, re.S) or re.search(f.names, name))
    return next(known, mdanalysis.FORMAT)
