"""A ``.npy`` file of shape (frames, particles, axes) or (frames, axes)."""

import math
import re
from collections.abc import Iterator

import numpy as np
from numpy.lib import format as npy

from gleaux.arrays import Array
from gleaux.curves.facts import Fact
from gleaux.curves.given_frames import check_first_index, check_order
from gleaux.errors import InputError
from gleaux.io.libraries import reading
from gleaux.io.streams import NPY_MAGIC
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.frames import MAX_ATOMS, Batch, Header, spans


def _read(file: Input) -> Iterator[Batch]:
    with reading("the NumPy file is truncated or damaged"):
        first_version = npy.read_magic(file.stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, by_columns, dtype = read_header(file.stream)
    check_first_index(first_index := file.layout.first_index)
    if swapped := first_index == "particles":
        particles, frames, axes = (*shape, 1, 1, 1)[:3]
    else:
        frames, particles, axes = (*shape, 0)[0], *(1, 1, *shape[1:])[-2:]
    sized = 1 <= len(shape) <= 3 and 1 <= axes <= 3 and 1 <= particles <= MAX_ATOMS
    if dtype.kind not in "fiu" or not sized:
        raise InputError(
            f"expected real numbers of shape (frames, particles, 3), found {dtype} {shape}"
        )

    def read(count: int) -> Array:
        content = file.stream.read(count * dtype.itemsize)
        if len(content) < count * dtype.itemsize:
            raise InputError(f"the NumPy file is truncated: it is too short for its shape {shape}")
        return np.frombuffer(content, dtype).astype(float, copy=False)

    whole = None
    if by_columns or swapped:  # every frame is spread over the whole file
        whole = read(math.prod(shape)).reshape(shape, order="F" if by_columns else "C")
        whole = whole.reshape(particles, frames, axes).swapaxes(0, 1) if swapped else whole
    indices = ["particles", "frames", "axes"] if swapped else ["frames", "particles", "axes"]
    order = Fact(indices, "flag", "first_index") if first_index else Fact(indices, "assumption")
    header, first = Header("xyz"[:axes], facts={"order": order}), np.empty((0, particles, axes))
    for span in spans(frames, particles * axes):
        size = (span.stop - span.start) * particles * axes
        values = (read(size) if whole is None else whole[span]).reshape(-1, particles, axes)
        if len(first) < 2 and first_index is None:
            check_order(first := np.concatenate([first, values]), shape)
        yield Batch.of(header, values, span.start)


FORMAT = Format("NumPy array", re.escape(NPY_MAGIC), _read, options=("first_index",))
