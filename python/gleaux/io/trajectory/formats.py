"""Which reader a file needs, told from its content."""

import os
import re
import shutil
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from gleaux.errors import InputError
from gleaux.io.streams import NPY_MAGIC, allow_truncation, open_bytes, peek
from gleaux.io.text import MAX_TABLE_BYTES
from gleaux.io.trajectory.ase_file import ase_frames
from gleaux.io.trajectory.batches import Batch, gathered
from gleaux.io.trajectory.dcd import dcd_frames
from gleaux.io.trajectory.frames import Frame, Quantity
from gleaux.io.trajectory.gromacs import gromacs_frames
from gleaux.io.trajectory.gsd_file import gsd_frames
from gleaux.io.trajectory.h5md import h5md_frames
from gleaux.io.trajectory.lammps_binary import binary_frames
from gleaux.io.trajectory.lammps_dump import dump_batches
from gleaux.io.trajectory.lammps_yaml import yaml_frames
from gleaux.io.trajectory.mdanalysis import universe_frames
from gleaux.io.trajectory.numpy_array import array_batches
from gleaux.io.trajectory.table import table_batches
from gleaux.io.trajectory.topology import with_topology
from gleaux.io.trajectory.xyz import xyz_frames
from gleaux.output import FilePath

_GLANCE = 4096
_PACKED = re.compile(r"(?i)\.(gz|bz2|xz|lzma|zstd?)$")
_XYZ = rb"\s*\d+[ \t\r]*\n[^\n]*(\n[ \t]*\S+([ \t]+[-+.\d]\S*){2}|Properties=)"
# Text formats that MDAnalysis knows only by their names.
_BY_NAME = re.compile(
    r"(?i)(\.(gro|pdb|ent|pqr|crd|mdcrd|crdbox|trj|inpcrd|restrt|arc|txyz|trc|gms|mol2|history)"
    r"|^history|^config)$"
)
_CONVERT = "convert it to extended XYZ, as 'ase convert' does"
_UNREAD = (
    (rb"LammpS RestartT", "a LAMMPS restart file, which holds one frame: write a dump"),
    (rb"LAMMPS data file", "a LAMMPS data file, which holds one frame: write a dump"),
    (rb"LAMMPS \(", "a LAMMPS log: 'gleaux fit' reads a curve from it"),
    (rb"Number of particles =", f"an AtomEye CFG file, which gleaux cannot read: {_CONVERT}"),
    (rb"# vtk|<\?xml[^>]*>\s*<VTK", "a VTK file, which gleaux cannot read: write a dump"),
    (rb"<\?xml[^>]*>\s*<modeling", f"VASP's vasprun.xml, which gleaux cannot read: {_CONVERT}"),
    (rb"vasp\.\d", f"VASP's OUTCAR, which gleaux cannot read: {_CONVERT}"),
    (rb"(?s).*Direct configuration=", f"VASP's XDATCAR, which gleaux cannot read: {_CONVERT}"),
    (rb"<\?xml", "an XML file, which gleaux cannot read"),
    (rb"PK\x03\x04", "a zip archive, .npz file or workbook: save the trajectory as .npy or text"),
    (rb"(?s).{257}ustar", "a tar archive: unpack it"),
    (rb"(?s).{4}VELD", "a CHARMM velocity DCD file, which gleaux cannot read"),
    (rb"(?s)\x80[\x02-\x05][\x95c}\](]", "a Python pickle: save the trajectory as .npy"),
    (rb"(\xff\xfe|\xfe\xff)?\0?I\0+T\0+E\0+M", "a LAMMPS dump in UTF-16 or 32: save it as UTF-8"),
    (rb"ITEM:[^\n]*\r[^\n]", "a LAMMPS dump with the line ends of old Macs: save it with LF"),
)


def read_batches(
    path: FilePath, quantity: Quantity, topology: FilePath | None = None
) -> Generator[Batch, None, None]:
    """Yield a trajectory's frames, many at a time."""
    name = _PACKED.sub("", Path(path).name)
    with open_bytes(path) as (stream, raw):
        head = peek(stream, _GLANCE)
        if not head:
            raise InputError("the file is empty")
        text = head.removeprefix(b"\xef\xbb\xbf").lstrip()
        for signature, what in _UNREAD:
            if re.match(signature, text):
                raise InputError(f"this is {what}")
        if batches := _streamed_batches(stream, head, text, quantity):
            if topology is not None:
                raise InputError("--topology does not go with a LAMMPS dump or a NumPy array")
            allow_truncation(stream)
            yield from _with_progress(batches, raw)
        elif re.match(_XYZ, text) and not _BY_NAME.search(name):
            allow_truncation(stream)
            frames = xyz_frames(stream, quantity, name)
            yield from _with_progress(gathered(with_topology(frames, topology)), raw)
        elif reader := _file_reader(head, name):
            with _on_disk(path, stream, raw, name) as file:
                yield from gathered(with_topology(reader(file, quantity), topology))
        elif _is_table(head) and not _BY_NAME.search(name):
            yield from _table_batches(stream, quantity, topology)
        else:
            if topology is not None and not Path(topology).is_file():
                raise InputError(f"its topology {topology} does not exist")
            with _on_disk(path, stream, raw, name) as file:
                yield from gathered(_other_frames(file, quantity, topology))


def _streamed_batches(
    stream: BinaryIO, head: bytes, text: bytes, quantity: Quantity
) -> Iterator[Batch] | None:
    """Return the batches of a LAMMPS dump or a NumPy array, and None for any other file."""
    if text.startswith(b"ITEM:"):
        return dump_batches(stream, quantity)
    if re.match(rb"---\s+(creator: LAMMPS|timestep:)", text):
        return gathered(yaml_frames(stream, quantity))
    if head[8:12] == b"DUMP":
        return gathered(binary_frames(stream, quantity))
    if re.search(rb"(?m)^ITEM: (TIMESTEP|ATOMS)", head):
        raise InputError("line 1: this LAMMPS dump does not start with 'ITEM:'")
    return array_batches(stream) if head.startswith(NPY_MAGIC) else None


def _file_reader(head: bytes, name: str) -> Callable[[str, Quantity], Iterator[Frame]] | None:
    """Return the reader of a format whose library needs a file on disk."""
    if head.startswith(b"\x89HDF") and not name.lower().endswith((".nc", ".ncdf")):
        return h5md_frames
    if head.startswith(b"\xdf\x65" * 4):
        return gsd_frames
    if head.startswith(b"- of Ulm"):
        return ase_frames
    if b"CORD" in (head[4:8], head[8:12]):
        return partial(dcd_frames, file_name=name)
    kind = {1993: "TRR", 1995: "XTC", 2023: "XTC"}.get(int.from_bytes(head[:4], "big"))
    return partial(gromacs_frames, kind=kind) if kind else None


def _is_table(head: bytes) -> bool:
    wide = head.startswith((b"\xff\xfe", b"\xfe\xff")) or re.match(rb"\0?([\t-~]\0){8}", head)
    return bool(wide) or not re.search(rb"[\x00-\x08]", head)


def _table_batches(
    stream: BinaryIO, quantity: Quantity, topology: FilePath | None
) -> Iterator[Batch]:
    if topology is not None:
        raise InputError("this is read as a table, with which --topology does not go")
    if len(content := stream.read(MAX_TABLE_BYTES + 1)) > MAX_TABLE_BYTES:
        raise InputError(f"larger than the limit of {MAX_TABLE_BYTES >> 20} MiB for a table")
    return table_batches(content, quantity)


def _other_frames(file: str, quantity: Quantity, topology: FilePath | None) -> Iterator[Frame]:
    if file.lower().endswith((".bin", ".lammpsbin")):
        raise InputError(
            "if this is a binary LAMMPS dump, it is of the old kind that names no columns: "
            "convert it with binary2txt, and name them"
        )
    return universe_frames(file, quantity, topology)


def _with_progress(batches: Iterator[Batch], raw: BinaryIO) -> Iterator[Batch]:
    size = os.fstat(raw.fileno()).st_size if raw.seekable() else 0
    for batch in batches:
        batch.done = raw.tell() / size if size else batch.done
        yield batch


@contextmanager
def _on_disk(path: FilePath, stream: BinaryIO, raw: BinaryIO, name: str) -> Iterator[str]:
    """Yield the name of a plain file with the stream's content: a temporary one if need be."""
    if stream is raw and str(path) != "-" and Path(path).is_file():
        yield str(path)
        return
    with TemporaryDirectory() as folder:
        with Path(folder, name).open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        yield copy.name
