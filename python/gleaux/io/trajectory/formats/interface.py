"""What a format states of itself, what its reader is given, and what readers share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from io import BufferedReader

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.libraries import library
from gleaux.io.trajectory.frames import Batch, Quantity
from gleaux.output import FilePath

# What may stand before the first word of a text.
TEXT = rb"(\xef\xbb\xbf)?\s*"


@dataclass(frozen=True)
class Input:
    """An unpacked file. Its `path` is that of a plain one on disk, if the format needs that."""

    stream: BufferedReader
    name: str
    path: str
    quantity: Quantity
    topology: FilePath | None

    @property
    def velocities(self) -> bool:
        """Whether these are asked for, and not positions."""
        return self.quantity is Quantity.velocities


@dataclass(frozen=True)
class Format:
    """A file is of this format if its start matches `signature`, or its name `names`.

    Attributes:
        velocities: Whether it can hold them beside the positions.
        on_disk: A library opens the file. Otherwise it is read from a stream.
        may_break_off: The reader tells a whole frame from a cut one.
        topology: Whether a topology may label the atoms, which the file only lists.
    """

    name: str
    signature: bytes
    read: Callable[[Input], Iterator[Batch]]
    names: str = "(?!)"
    velocities: bool = True
    on_disk: bool = False
    may_break_off: bool = False
    topology: bool = True


def whole_frames(frames: Iterator[Batch]) -> Iterator[Batch]:
    """Yield the frames before one that is cut, which a reader reports by an `EOFError`."""
    count = 0
    try:
        for frame in frames:
            count += len(frame)
            yield frame
    except EOFError:
        if count == 0:
            raise InputError("the file is truncated: it has no complete frame") from None
        warn(f"the last frame, number {count + 1}, is truncated and was left out")


def cell_vectors(lengths: Array, angles: Array) -> Array:
    """Return a cell with its first vector along x, and its second in the plane of x and y."""
    vectors = library("MDAnalysis.lib.mdamath").triclinic_vectors
    return np.asarray(vectors([*lengths, *angles], dtype=float))
