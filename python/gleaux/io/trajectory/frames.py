"""The frame interface: what describes a file, and what a batch of its frames holds."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import lru_cache
from itertools import pairwise
from math import nan
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gleaux.arrays import Array
from gleaux.curves.facts import Fact
from gleaux.curves.frame_stream import BATCH_VALUES, grouped
from gleaux.curves.tracks import Tracks
from gleaux.errors import InputError
from gleaux.output import FilePath

Integers = NDArray[np.int64]
Names = NDArray[np.str_]

# One frame of more would take several GB, so a larger count is taken for damage.
MAX_ATOMS = 100_000_000
_BY_FRAME = ("values", "numbers", "moments", "boxes", "corners", "images", "kinds")


class Quantity(StrEnum):
    """What a reader is asked for."""

    velocities = "velocities"
    positions = "positions"

    @property
    def other(self) -> "Quantity":
        """The one that was not asked for."""
        return Quantity.positions if self is Quantity.velocities else Quantity.velocities

    @property
    def curve(self) -> str:
        """The name of the curve that it gives."""
        return "msd" if self is Quantity.positions else "vacf"

    @property
    def hint(self) -> str:
        """The end of a message to those who ask for this quantity and have the other."""
        return f"; `compute_{self.other.curve}` works from {self.other}"


@dataclass
class Header:
    """How to understand a file's frames.

    Attributes:
        periodic: Which of the box's vectors repeat.
        unwrapped: The file says that the positions run on beyond the box.
        anonymous: The rows have no IDs, in a format that may change their order.
        sure_times: False where writers often get the times wrong, so that steps come first.
        placeholder: Why the times look like none at all, if they do.
        unit_doubt: Why the unit of the times is needed, if the file does not give it.
        counts_per_job: The steps start again in each job of a run.
        length_unit: That of the values, where it is known.
        velocity_seconds: The time unit of the velocities, if it may differ from that of the times.
        note: The units or the columns of the values, for the curve's title.
        facts: What the reader had to settle, such as the columns.
        tracks: The values, if particles come and go. The frames then only give the spacing.
    """

    axes: str = "xyz"
    periodic: tuple[bool, ...] = (True, True, True)
    unwrapped: bool = False
    anonymous: bool = False
    time_unit: str | None = None
    sure_times: bool = True
    placeholder: str = ""
    unit_doubt: str = ""
    counts_per_job: bool = False
    length_unit: str | None = None
    velocity_seconds: float | None = None
    note: str | None = None
    facts: dict[str, Fact] = field(default_factory=dict)
    tracks: Tracks | None = None


@dataclass
class Atoms:
    """Labels in order of ID. `aliases` are second names, such as elements beside types."""

    types: Names | None = None
    aliases: Names | None = None
    molecules: Integers | None = None
    masses: Array | None = None
    residues: Integers | None = None
    guessed_masses: bool = False


@dataclass(frozen=True)
class Layout:
    """What the user says of how a file is to be read.

    Attributes:
        columns: Those of a table or an XYZ file that hold the values, such as ``2-4``.
        first_index: Whether that of an array runs over ``frames`` or ``particles``.
        names_suffice: Neither elements, masses nor molecules are needed.
        spin: The velocities are to be angular ones.
    """

    topology: FilePath | None = None
    columns: str | None = None
    first_index: str | None = None
    names_suffice: bool = False
    spin: bool = False


@lru_cache(maxsize=1)
def numbered(count: int) -> Integers:
    """Return the IDs of atoms that a file only lists: 1, 2, and so on."""
    return np.arange(1, count + 1)


class Moment(NamedTuple):
    """When a frame was taken. Binary rounding may have moved `time` by `error`, text by `digit`."""

    step: float = nan
    time: float = nan
    error: float = 0.0
    digit: float = 0.0


@dataclass(eq=False)
class Batch:
    """One or more frames of the same atoms. All arrays but `ids` run over the frames.

    Attributes:
        values: Velocities or positions, as [frame, atom, axis], with the atoms in order of ID.
        numbers: By these, `place_of` and `atoms_of` know the frames.
        moments: The fields of a `Moment`.
        boxes, corners: The cell's vectors as rows, and where they start.
        images: How many of each vector the file adds to a position within the box.
        kinds: Without IDs, a number for each row's type, which shows a change of order.
        done: The fraction of the file that has been read.
    """

    header: Header
    ids: Integers
    values: Array
    numbers: Integers
    moments: Array
    boxes: Array | None = None
    corners: Array | None = None
    images: Array | None = None
    kinds: Array | None = None
    place_of: Callable[[int], str] = "frame {}".format
    atoms_of: Callable[[int], Atoms] = lambda _: Atoms()
    done: float = 0.0

    @classmethod
    def of(cls, header: Header, values: Array, start: int, *moment: ArrayLike) -> Self:
        """Return the frames after the first `start`. `moment` has the first fields of theirs."""
        moments = np.full((len(values), len(Moment._fields)), Moment())
        for column, given in enumerate(moment):
            moments[:, column] = given
        numbers = np.arange(start + 1, start + len(values) + 1)
        return cls(header, numbered(values.shape[1]), values, numbers, moments)

    @classmethod
    def single(
        cls, header: Header, values: Array, number: int, moment: Moment, box: Array | None = None
    ) -> Self:
        """Return one frame."""
        arrays = values[None], np.array([number]), np.array([tuple(moment)], dtype=float)
        return cls(header, numbered(len(values)), *arrays, None if box is None else box[None])

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: slice | NDArray[np.bool_]) -> Self:
        if not isinstance(chosen, slice) and chosen.all():
            return self
        arrays = {name: getattr(self, name) for name in _BY_FRAME}
        return replace(self, **{name: a[chosen] for name, a in arrays.items() if a is not None})

    def atoms(self) -> Atoms:
        """Return what the first frame says of its atoms."""
        return self.atoms_of(int(self.numbers[0]))

    def fault(self, index: int, cause: str) -> InputError:
        """Return an error that says where a frame stands in the file."""
        return InputError(f"{self.place_of(int(self.numbers[index]))}: {cause}")

    def refuse(self, bad: ArrayLike, cause: str) -> None:
        """Raise an error for the first frame that is `bad`."""
        if np.any(bad):
            raise self.fault(int(np.argmax(bad)), cause)

    def steps(self, before: Array) -> Array:
        """Return each frame's change from the last, by the shortest way in a periodic box."""
        steps: Array = np.diff(self.values, axis=0, prepend=before[None])
        if self.boxes is None or self.header.unwrapped:
            return steps
        axes = ["xyz".index(axis) for axis in self.header.axes]
        cells = (self.boxes * np.c_[list(self.header.periodic)])[:, axes][:, :, axes]
        return np.asarray(steps - np.round(steps @ np.linalg.pinv(cells)) @ cells)

    def add_images(self, images: Array, cells: Array) -> None:
        """Move the positions out of the box by their image flags."""
        self.values, self.images = self.values + images @ cells, images
        self.header.unwrapped = True


def spans(frames: int, size: int) -> Iterator[slice]:
    """Yield the frames that make each batch, if one frame has `size` values."""
    count = max(1, BATCH_VALUES // max(1, size))
    return (slice(start, min(start + count, frames)) for start in range(0, frames, count))


def split_by_ids(batch: Batch, ids: Integers) -> Iterator[Batch]:
    """Yield a new batch wherever the atoms change. `ids` has a row a frame, or one for all."""
    changes = 1 + np.flatnonzero((ids[1:] != ids[:-1]).any(axis=1))
    for start, stop in pairwise([0, *changes, len(batch)]):
        yield replace(batch[start:stop] if len(changes) else batch, ids=ids[start])


def gathered(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Join the frames of a reader that gives one at a time. Larger batches pass as they are."""
    groups = grouped(batches, _alike, lambda b: b.values.size if len(b) == 1 else BATCH_VALUES)
    return map(_joined, groups)


def _alike(first: Batch, other: Batch) -> bool:
    return (
        first.values.shape == other.values.shape
        and (first.boxes is None, first.kinds is None) == (other.boxes is None, other.kinds is None)
        and (first.header is other.header or first.header == other.header)
        and (first.ids is other.ids or np.array_equal(first.ids, other.ids))
    )


def _joined(frames: list[Batch]) -> Batch:
    if len(frames) == 1:
        return frames[0]
    joined = replace(frames[-1])
    for name in _BY_FRAME:
        if getattr(joined, name) is not None:
            setattr(joined, name, np.concatenate([getattr(frame, name) for frame in frames]))
    joined.numbers, joined.atoms_of = np.arange(len(frames)), lambda k: frames[k].atoms()
    joined.place_of = lambda k: frames[k].place_of(int(frames[k].numbers[0]))
    return joined
