"""What the columns and the box of a LAMMPS dump mean, be it text, YAML or binary."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Protocol

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.batches import Batch
from gleaux.io.trajectory.frames import MAX_ATOMS, Frame, Names, Quantity, numbered
from gleaux.native import core
from gleaux.units import STYLE_TIME_UNITS

# Suffixes of x, y and z, best first: unwrapped, scaled and unwrapped, wrapped, scaled.
_POSITION_KINDS = ("u", "su", "", "s")
# LAMMPS adds its timesteps up in double precision, and prints the sum to 16 digits.
_TIME_ROUNDING = 1e-12

# Each frame's box as four rows, its three vectors and its origin; and which sides are periodic.
Boxes = tuple[Array | None, tuple[bool, ...]]


class Rows(Protocol):
    """The rows of one frame."""

    def numbers(self, wanted: list[str]) -> Array:
        """Return some columns."""

    def words(self, name: str) -> Names:
        """Return a column of labels."""

    def table(self, numbers: list[int], labels: list[int]) -> Array:
        """Return some columns, and then for others a number that stands for each label."""


class Layout:
    """Which of a dump's columns are needed in every frame."""

    def __init__(self, names: list[str], quantity: Quantity) -> None:
        def present(form: str) -> list[str]:
            return [form.format(axis) for axis in "xyz" if form.format(axis) in names]

        self.names, self.quantity = list(names), quantity
        self._velocities = present("v{}")
        self._positions = max((present("{}" + kind) for kind in _POSITION_KINDS), key=len)
        self.values = self._velocities if quantity is Quantity.velocities else self._positions
        self.axes = "".join(name.lstrip("v")[0] for name in self.values)
        self.scaled = any("s" in name for name in self.values)
        self.wrapped = quantity is Quantity.positions and "u" not in "".join(self.values)
        images = [f"i{axis}" for axis in self.axes]
        self.images = images if self.wrapped and set(images) <= set(names) else []
        self.labels = [name for name in ("type", "typelabel", "element") if name in names]
        self.anonymous = "id" not in names

    def columns(self) -> tuple[list[int], list[int]]:
        """Return those of the ID, values and images; and, without IDs, that of the type."""
        if not self.values:
            return [], []
        numbers = ["id"] * (not self.anonymous) + self.values + self.images
        labels = self.labels[:1] * self.anonymous
        return [self.names.index(n) for n in numbers], [self.names.index(n) for n in labels]

    def require_values(self, place: str) -> None:
        """Refuse a frame that lacks the quantity."""
        if self.values:
            return
        if self.quantity is Quantity.velocities:
            needed = "the columns id vx vy vz"
            hint = "; 'gleaux msd' works from positions" if self._positions else ""
        else:
            needed = "positions, such as id xu yu zu"
            hint = "; 'gleaux vacf' works from velocities" if self._velocities else ""
        has = " ".join(self.names)[:120]
        raise InputError(f"{place}: the dump needs {needed}, and has {has}{hint}")


@dataclass
class Snapshots:
    """Frames as LAMMPS wrote them. `table` gives the layout's columns as [frame, row, column]."""

    layout: Layout
    place: Callable[[int], str]
    steps: Array
    times: Array
    units: str
    table: Callable[[], Array]
    rows: Callable[[int], Rows]
    boxes: Callable[[], Boxes]


def single_frame(
    layout: Layout,
    place: str,
    clock: tuple[float, float | None],
    units: str,
    rows: Rows,
    boxes: Callable[[], Boxes],
) -> Frame:
    """Return a frame that was read on its own. `clock` is its step and its time."""

    def table() -> Array:
        return rows.table(*layout.columns())[None]

    steps, times = np.array(clock, dtype=float)[:, None]
    shots = Snapshots(layout, lambda _: place, steps, times, units, table, lambda _: rows, boxes)
    return next(to_batches(shots)).frame(0)


def check_count(count: float, place: str) -> None:
    """Refuse a number of atoms that no frame can have."""
    if not 0 < count <= MAX_ATOMS:
        raise InputError(f"{place}: {count:.0f} atoms; a frame must have 1 to {MAX_ATOMS}")


def box_of(bounds: Array, tilts: Array) -> Array:
    """Return each frame's vectors and origin, from the bounds around it and xy, xz and yz."""
    boxes = np.zeros((len(bounds), 4, 3))
    boxes[:, 3] = bounds[..., 0]
    for axis in range(3):
        boxes[:, axis, axis] = bounds[:, axis, 1] - bounds[:, axis, 0]
    if tilts.any():
        for tilt, (vector, axis) in zip(tilts.T, ((1, 0), (2, 0), (2, 1)), strict=True):
            boxes[:, vector, axis] = tilt
            boxes[:, axis, axis] -= np.abs(tilt)
            boxes[:, 3, axis] -= np.minimum(tilt, 0)
    return boxes


def to_batches(shots: Snapshots) -> Iterator[Batch]:
    """Yield the wanted quantity in order of ID, with a new batch wherever the atoms change."""
    layout, place = shots.layout, shots.place(0)
    layout.require_values(place)
    table, axes = shots.table(), len(layout.axes)
    ids, table = (
        (numbered(table.shape[1])[None], table) if layout.anonymous else core.sorted_by_id(table)
    )
    shared = Frame(place, ids[0], table[0, :, :axes], axes=layout.axes, anonymous=layout.anonymous)
    shared.time_unit = STYLE_TIME_UNITS.get(shots.units)
    batch = Batch.like(shared, table[..., :axes], shots.place)
    batch.steps, batch.times = shots.steps, shots.times
    batch.time_errors = _TIME_ROUNDING * np.abs(np.nan_to_num(shots.times))
    batch.read_labels = partial(_label, shots)
    if layout.anonymous and layout.labels:
        batch.kinds = table[..., -1]
    if layout.quantity is Quantity.positions:
        boxes, shared.periodic = shots.boxes()
        batch.boxes = None if boxes is None else boxes[:, :3]
        images = table[..., axes : 2 * axes] if layout.images else None
        _place_in_box(batch, boxes, layout.scaled, images)
        shared.unwrapped = bool(layout.images) or not layout.wrapped
    if (ids[1:] == ids[:-1]).all():
        yield batch
        return
    changes = 1 + np.flatnonzero((ids[1:] != ids[:-1]).any(axis=1))
    for start, stop in pairwise([0, *changes, len(ids)]):
        yield replace(batch[start:stop], shared=replace(shared, ids=ids[start]))


def _label(shots: Snapshots, index: int, frame: Frame) -> None:
    layout, rows = shots.layout, shots.rows(index)
    listed = frame.ids if layout.anonymous else rows.numbers(["id"])[:, 0].astype(np.int64)
    order = np.argsort(listed, kind="stable")
    labels = [rows.words(name)[order] for name in layout.labels]
    frame.types, frame.aliases = (labels[0], labels[-1]) if labels else (None, None)
    if "mol" in layout.names:
        frame.molecules = rows.numbers(["mol"])[order, 0].astype(np.int64)
    if "mass" in layout.names:
        frame.masses = rows.numbers(["mass"])[order, 0]


def _place_in_box(batch: Batch, boxes: Array | None, scaled: bool, images: Array | None) -> None:
    if not scaled and images is None:
        return
    if boxes is None:
        raise InputError(f"{batch.place(0)}: scaled positions and image flags need a valid box")
    axes = ["xyz".index(axis) for axis in batch.shared.axes]
    cells = np.ascontiguousarray(boxes[:, axes][:, :, axes])
    if scaled:
        absent = [axis for axis in range(3) if axis not in axes]
        if absent and boxes[:, absent][:, :, axes].any():
            raise InputError(
                f"{batch.place(0)}: in this tilted box, scaled positions need all of xs ys zs"
            )
        batch.values = batch.values @ cells
        for column, axis in enumerate(axes):  # NumPy is slow to broadcast rows of three
            batch.values[..., column] += boxes[:, 3:, axis]
    if images is not None:
        batch.values = batch.values + images @ cells
