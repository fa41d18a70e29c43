"""HOOMD-blue's GSD files. A frame leaves out what is the same as in the first."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gleaux.errors import InputError
from gleaux.io.libraries import library
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.frames import Atoms, Batch, Header, Moment


def _read(source: Input) -> Iterator[Batch]:
    with library("gsd.fl").open(source.path, "r") as file:
        name = "particles/velocity" if source.velocities else "particles/position"
        if file.nframes > 1 and not _changes(file, name):
            raise InputError(
                f"this GSD file has no {source.quantity} after its first frame: HOOMD writes them "
                f"if 'dynamic' lists '{name}'{source.quantity.hint * source.velocities}"
            )
        header = Header(unwrapped=not source.velocities and _changes(file, "particles/image"))
        atoms = _atoms(file)
        for index in range(file.nframes):
            if index and not file.chunk_exists(index, name):
                continue  # the clock then tells whether that leaves a gap
            zeros = np.zeros((int(_chunk(file, index, "particles/N", [0])[0]), 3))
            moment = Moment(int(_chunk(file, index, "configuration/step", [0])[0]))
            values = _chunk(file, index, name, zeros).astype(float)
            frame = Batch.single(header, values, index + 1, moment)
            if not source.velocities:
                x, y, z, xy, xz, yz = _chunk(file, index, "configuration/box", np.zeros(6)).tolist()
                frame.boxes = np.array([[[x, 0, 0], [xy * y, y, 0], [xz * z, yz * z, z]]])
                if header.unwrapped:
                    images = _chunk(file, index, "particles/image", zeros)
                    frame.add_images(images[None], frame.boxes)
            frame.atoms_of, frame.done = lambda _: atoms, index / file.nframes
            yield frame


def _changes(file: Any, name: str) -> bool:  # noqa: ANN401
    return any(file.chunk_exists(index, name) for index in range(1, file.nframes))


def _chunk(file: Any, index: int, name: str, default: Any) -> Any:  # noqa: ANN401
    for source in (index, 0):
        if file.chunk_exists(source, name):
            return file.read_chunk(source, name)
    return np.asarray(default)


def _atoms(file: Any) -> Atoms:  # noqa: ANN401
    count, atoms = int(_chunk(file, 0, "particles/N", [0])[0]), Atoms()
    rows = _chunk(file, 0, "particles/types", np.array([[ord("A")]], dtype=np.uint8))
    names = np.array([row.tobytes().rstrip(b"\0").decode(errors="replace") for row in rows])
    atoms.types = names[_chunk(file, 0, "particles/typeid", np.zeros(count, dtype=int))]
    atoms.masses = _chunk(file, 0, "particles/mass", np.ones(count)).astype(float)
    if file.chunk_exists(0, "bonds/group"):  # a molecule is what its bonds hold together
        from scipy.sparse import coo_array, csgraph

        bonds = file.read_chunk(0, "bonds/group").reshape(-1, 2).astype(np.int32)
        links = coo_array((np.ones(len(bonds)), tuple(bonds.T)), shape=(count, count))
        atoms.molecules = csgraph.connected_components(links, directed=False)[1] + 1
    return atoms


FORMAT = Format("GSD", rb"(\xdf\x65){4}", _read, on_disk=True)
