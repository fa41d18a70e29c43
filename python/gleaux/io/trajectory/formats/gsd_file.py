"""HOOMD-blue's GSD files. A frame leaves out what is the same as in the first."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.libraries import library
from gleaux.io.trajectory.formats.chains import connected
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.frames import Atoms, Batch, Header, Integers, spans

# The library takes as long for a step or a box as for a frame of hundreds of atoms. So these are
# read for one in so many frames, and for all only if those are not evenly spaced, or not the same.
_SAMPLED = 16


def _read(source: Input) -> Iterator[Batch]:
    with library("gsd.fl").open(source.path, "r") as file:
        name = "particles/velocity" if source.velocities else "particles/position"
        if file.nframes > 1 and not _changes(file, name):
            raise InputError(
                f"this GSD file has no {source.quantity} after its first frame: HOOMD writes them "
                f"if 'dynamic' lists '{name}'{source.quantity.hint * source.velocities}"
            )
        header = Header(unwrapped=not source.velocities and _changes(file, "particles/image"))
        atoms, count = _atoms(file), int(_chunk(file, 0, "particles/N", [0])[0])
        for span in spans(file.nframes, 3 * count):
            for frames, values in _values(file, span, name, count):
                batch = Batch.of(header, values, 0, _steps(file, frames))
                if not source.velocities:
                    batch.boxes = _cells(_boxes(file, frames))
                    if header.unwrapped:
                        images = _chunks(
                            file, frames, "particles/image", np.zeros(values.shape[1:])
                        )
                        batch.add_images(images, batch.boxes)
                batch.numbers, batch.atoms_of = frames + 1, lambda _: atoms
                batch.done = span.stop / file.nframes
                yield batch


def _values(file: Any, span: slice, name: str, count: int) -> Iterator[tuple[Integers, Array]]:  # noqa: ANN401
    """Yield frames of equally many atoms, and their values. The clock notices one without."""
    found = {0: np.zeros((count, 3))} if span.start == 0 else {}
    for index in range(span.start, span.stop):
        try:
            found[index] = file.read_chunk(index, name)
        except KeyError:
            continue
    for _, same in groupby(found, lambda index: len(found[index])):
        frames = list(same)
        yield np.array(frames), np.array([found[index] for index in frames], dtype=float)


def _sample(frames: Integers) -> Integers:
    return np.array(sorted({*frames[::_SAMPLED], *frames[:2], frames[-1]}))


def _steps(file: Any, frames: Integers) -> Array:  # noqa: ANN401
    steps = _chunks(file, some := _sample(frames), "configuration/step", [0])[:, 0]
    if len(set(np.diff(steps) / np.diff(some))) == 1:
        return np.asarray(np.interp(frames, some, steps))
    return _chunks(file, frames, "configuration/step", [0])[:, 0]


def _boxes(file: Any, frames: Integers) -> Array:  # noqa: ANN401
    boxes = _chunks(file, _sample(frames), "configuration/box", np.zeros(6))
    if (boxes == boxes[0]).all():
        return boxes[:1].repeat(len(frames), axis=0)
    return _chunks(file, frames, "configuration/box", np.zeros(6))


def _cells(boxes: Array) -> Array:
    """Return the vectors of boxes that are given by three lengths and the tilts xy, xz and yz."""
    cells = np.zeros((len(boxes), 3, 3)) + np.eye(3)
    cells[:, 1, 0], cells[:, 2, 0], cells[:, 2, 1] = boxes[:, 3:].T
    return np.asarray(cells * boxes[:, :3, None])


def _changes(file: Any, name: str) -> bool:  # noqa: ANN401
    return any(file.chunk_exists(index, name) for index in range(1, file.nframes))


def _chunk(file: Any, index: int, name: str, default: Any) -> Any:  # noqa: ANN401
    return file.read_chunk(index, name) if file.chunk_exists(index, name) else np.asarray(default)


def _chunks(file: Any, frames: Integers, name: str, default: Any) -> Array:  # noqa: ANN401
    first = _chunk(file, 0, name, default)
    return np.array([_chunk(file, index, name, first) for index in frames.tolist()], dtype=float)


def _atoms(file: Any) -> Atoms:  # noqa: ANN401
    count, atoms = int(_chunk(file, 0, "particles/N", [0])[0]), Atoms()
    rows = _chunk(file, 0, "particles/types", np.array([[ord("A")]], dtype=np.uint8))
    names = np.array([row.tobytes().rstrip(b"\0").decode(errors="replace") for row in rows])
    atoms.types = names[_chunk(file, 0, "particles/typeid", np.zeros(count, dtype=int))]
    atoms.masses = _chunk(file, 0, "particles/mass", np.ones(count)).astype(float)
    if file.chunk_exists(0, "bonds/group"):  # a molecule is what its bonds hold together
        atoms.molecules = connected(file.read_chunk(0, "bonds/group"), count) + 1
    return atoms


FORMAT = Format("GSD", rb"(\xdf\x65){4}", _read, on_disk=True)
