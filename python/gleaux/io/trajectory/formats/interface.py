"""What a format states of itself, what its reader is given, and what readers share."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from io import BufferedReader

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, note
from gleaux.io.trajectory.frames import Batch, Layout, Quantity

# What may stand before the first word of a text.
TEXT = rb"(\xef\xbb\xbf)?\s*"


@dataclass(frozen=True)
class Input:
    """An unpacked file. Its `path` is that of a plain one on disk, if the format needs that."""

    stream: BufferedReader
    name: str
    path: str
    quantity: Quantity
    layout: Layout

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
        options: The fields of a `Layout` that apply. A topology labels atoms that are only listed.
            With ``spin``, the format has angular velocities of its own.
    """

    name: str
    signature: bytes
    read: Callable[[Input], Iterator[Batch]]
    names: str = "(?!)"
    velocities: bool = True
    on_disk: bool = False
    may_break_off: bool = False
    options: tuple[str, ...] = ("topology",)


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
        note(f"the last frame, number {count + 1}, is truncated and was left out")


def cell_vectors(lengths: Array, angles: Array) -> Array:
    """Return each frame's cell, with its first vector along x and its second in the plane of x, y.

    A length of 0 marks an open axis, whose vector is 0 too.
    """
    slanted = (angles > 0) & (angles != 90)
    alpha, beta, gamma = np.where(slanted, np.cos(np.radians(angles)), 0).T
    cells = np.zeros((len(lengths), 3, 3))
    cells[:, 0, 0], cells[:, 1, 0], cells[:, 2, 0] = 1, gamma, beta
    with np.errstate(all="ignore"):  # the unwrapping refuses a cell without a volume
        cells[:, 1, 1] = np.sqrt(1 - gamma**2)
        cells[:, 2, 1] = (alpha - beta * gamma) / cells[:, 1, 1]
        cells[:, 2, 2] = np.sqrt(1 - beta**2 - cells[:, 2, 1] ** 2)
    return np.asarray(cells * lengths[..., None])


def chosen_columns(text: str, names: list[str]) -> list[int]:
    """Return the columns, counted from 0, that a text such as ``2-4`` or ``dx,dy`` names."""
    chosen: list[int] = []
    for part in map(str.strip, text.split(",")):
        bounds = re.fullmatch(r"(\d+)(?:[-:](\d+))?", part)
        if bounds and 1 <= int(bounds[1]) <= int(bounds[2] or bounds[1]) <= len(names):
            chosen += range(int(bounds[1]) - 1, int(bounds[2] or bounds[1]))
        elif part and part in names:
            chosen.append(names.index(part))
        else:
            raise InputError(f"`columns` names '{part}', and the file has 1 to {len(names)}")
    if len(set(chosen)) < len(chosen):
        raise InputError("`columns` names a column twice")
    return chosen
