"""HOOMD-blue's GSD files. A frame leaves out what is the same as in the first."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Frame, Quantity, numbered
from gleaux.io.trajectory.libraries import library, reading


def gsd_frames(path: str, quantity: Quantity) -> Iterator[Frame]:
    """Yield the frames of a file. IDs are HOOMD's tags plus 1."""
    module = library("gsd.fl", "a GSD file")
    with reading("the GSD file is truncated or damaged"), module.open(path, "r") as file:
        name = "particles/velocity" if quantity is Quantity.velocities else "particles/position"
        if file.nframes > 1 and not _changes(file, name):
            raise InputError(
                f"this GSD file has no {quantity} after its first frame: HOOMD writes them if "
                f"'dynamic' lists '{name}'"
                + ("; 'gleaux msd' works from positions" * (quantity is Quantity.velocities))
            )
        imaged = quantity is Quantity.positions and _changes(file, "particles/image")
        for index in range(file.nframes):
            count = int(_chunk(file, index, "particles/N", [0])[0])
            if index and not file.chunk_exists(index, name):
                continue  # the clock then tells whether that leaves a gap
            values = _chunk(file, index, name, np.zeros((count, 3))).astype(float)
            frame = Frame(f"frame {index + 1}", numbered(len(values)), values, index / file.nframes)
            frame.step = int(_chunk(file, index, "configuration/step", [0])[0])
            if quantity is Quantity.positions:
                x, y, z, xy, xz, yz = _chunk(file, index, "configuration/box", np.zeros(6)).tolist()
                frame.box = np.array([[x, 0, 0], [xy * y, y, 0], [xz * z, yz * z, z]])
                if imaged:
                    frame.values += _chunk(file, index, "particles/image", 0 * values) @ frame.box
                    frame.unwrapped = True
            if index == 0:
                _label(frame, file)
            yield frame


def _changes(file: Any, name: str) -> bool:  # noqa: ANN401
    return any(file.chunk_exists(index, name) for index in range(1, file.nframes))


def _chunk(file: Any, index: int, name: str, default: Any) -> Any:  # noqa: ANN401
    for source in (index, 0):
        if file.chunk_exists(source, name):
            return file.read_chunk(source, name)
    return np.asarray(default)


def _label(frame: Frame, file: Any) -> None:  # noqa: ANN401
    count = len(frame.ids)
    rows = _chunk(file, 0, "particles/types", np.array([[ord("A")]], dtype=np.uint8))
    names = np.array([row.tobytes().rstrip(b"\0").decode(errors="replace") for row in rows])
    frame.types = names[_chunk(file, 0, "particles/typeid", np.zeros(count, dtype=int))]
    frame.masses = _chunk(file, 0, "particles/mass", np.ones(count)).astype(float)
    if file.chunk_exists(0, "bonds/group"):  # a molecule is what its bonds hold together
        from scipy.sparse import coo_array, csgraph

        bonds = file.read_chunk(0, "bonds/group").reshape(-1, 2).astype(np.int32)
        links = coo_array((np.ones(len(bonds)), tuple(bonds.T)), shape=(count, count))
        frame.molecules = csgraph.connected_components(links, directed=False)[1] + 1
