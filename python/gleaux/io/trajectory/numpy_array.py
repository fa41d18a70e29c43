"""Velocities or positions in a ``.npy`` file."""

import math
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from gleaux.arrays import Array
from gleaux.curves.frame_stream import BATCH_VALUES
from gleaux.errors import InputError
from gleaux.io.trajectory.batches import Batch
from gleaux.io.trajectory.frames import MAX_ATOMS, Frame, numbered


def array_batches(stream: BinaryIO) -> Iterator[Batch]:
    """Yield the frames of an array (frames, particles, axes) or (frames, axes). IDs are 1, 2..."""
    try:
        first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, by_columns, dtype = read_header(stream)
    except ValueError as fault:
        raise InputError(f"the NumPy file is truncated or damaged: {fault}") from None
    particles, axes = (1, 1, *shape[1:])[-2:]
    if (
        dtype.kind not in "fiu"
        or not 1 <= len(shape) <= 3
        or not 1 <= axes <= 3
        or not 1 <= particles <= MAX_ATOMS
    ):
        raise InputError(
            f"expected real numbers of shape (frames, particles, 3), found {dtype} {shape}"
        )

    def read(count: int) -> Array:
        content = stream.read(count * dtype.itemsize)
        if len(content) < count * dtype.itemsize:
            raise InputError(f"the NumPy file is truncated: it is too short for its shape {shape}")
        return np.frombuffer(content, dtype).astype(float)

    # In column order every frame is spread over the whole file.
    whole = read(math.prod(shape)).reshape(shape, order="F") if by_columns else None
    shared = Frame("", numbered(particles), np.empty((0, axes)), axes="xyz"[:axes])
    usual = max(1, BATCH_VALUES // (particles * axes))
    for start in range(0, shape[0], usual):
        count = min(usual, shape[0] - start)
        values = read(count * particles * axes) if whole is None else whole[start : start + count]
        batch = Batch.like(shared, values.reshape(count, particles, axes), "frame {}".format)
        batch.numbers, batch.done = batch.numbers + start + 1, start / shape[0]
        yield batch
