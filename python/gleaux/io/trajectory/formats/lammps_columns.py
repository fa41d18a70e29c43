"""What the columns and the box of a LAMMPS dump mean, be it text, YAML or binary."""

import numpy as np
from numpy.typing import ArrayLike

from gleaux.arrays import Array
from gleaux.curves.facts import Fact
from gleaux.errors import InputError, note
from gleaux.io.trajectory.formats.interface import Input
from gleaux.io.trajectory.formats.lammps_spin import angular_velocities, has_spin, spin_columns
from gleaux.io.trajectory.formats.units import DOUBLE_ROUNDING
from gleaux.io.trajectory.frames import Batch, Header, Integers, Quantity, numbered
from gleaux.native import core
from gleaux.units import STYLE_TIME_UNITS, diffusion_unit

# Suffixes of x, y and z, best first: unwrapped, scaled and unwrapped, wrapped, scaled.
_POSITION_KINDS = ("u", "su", "", "s")


class DumpColumns:
    """Which of a dump's columns are needed in every frame."""

    def __init__(self, names: list[str], file: Input) -> None:
        def present(form: str) -> list[str]:
            return [form.format(axis) for axis in "xyz" if form.format(axis) in names]

        self.names, self.quantity = list(names), (quantity := file.quantity)
        self._found = {
            Quantity.velocities: present("v{}"),
            Quantity.positions: max((present("{}" + kind) for kind in _POSITION_KINDS), key=len),
        }
        self.values = self._found[quantity]
        self.axes = "".join(name.lstrip("v")[0] for name in self.values)
        self.scaled = any("s" in name for name in self.values)
        self.spin: Fact | None = None
        if file.layout.spin or (file.velocities and not self.values and has_spin(names)):
            self.values, self.axes = spin_columns(names, file.layout.columns)
            self.spin = Fact("spin", "flag", "spin") if file.layout.spin else Fact("spin", "file")
        self.wrapped = quantity is Quantity.positions and "u" not in "".join(self.values)
        images = [f"i{axis}" for axis in self.axes]
        self.images = images if self.wrapped and set(images) <= set(names) else []
        self.labels: list[str] = [
            name for name in ("type", "typelabel", "element") if name in names
        ]
        self.anonymous = "id" not in names

    def needed(self) -> tuple[list[int], list[int]]:
        """Return those of the ID, values and images; and, without IDs, that of the type."""
        numbers = ["id"] * (not self.anonymous) + self.values + self.images
        labels = self.labels[:1] * self.anonymous
        return [self.names.index(n) for n in numbers], [self.names.index(n) for n in labels]

    def require_values(self, place: str) -> None:
        """Refuse a frame that lacks the quantity."""
        if not self.values:
            needed = "vx vy vz" if self.quantity is Quantity.velocities else "xu yu zu"
            has = " ".join(self.names)[:120] + self.quantity.hint * any(self._found.values())
            raise InputError(f"{place}: the dump needs the columns id {needed}, and has {has}")

    def frames(
        self, table: Array, units: str, steps: ArrayLike, times: ArrayLike
    ) -> tuple[Batch, Integers]:
        """Return frames and their IDs, from the `needed` columns as [frame, row, column]."""
        ids = numbered(table.shape[1])[None]
        if not self.anonymous:
            ids, table = core.sorted_by_id(table)
        header = Header(self.axes, anonymous=self.anonymous, time_unit=STYLE_TIME_UNITS.get(units))
        if header.time_unit:
            header.length_unit = diffusion_unit(units).partition("^")[0]
        header.facts["columns"] = Fact(self.values + self.images, "file")
        header.unwrapped, axes = not self.wrapped, len(self.axes)
        values = table[..., : len(self.values)]
        if self.spin:
            header.facts["motion"], values = self.spin, angular_velocities(values)
            if self.spin.source == "file":
                note("the dump has no vx vy vz, so its spin was read, as by `spin=True`")
        batch = Batch.of(header, values, 0, steps, times, DOUBLE_ROUNDING * np.abs(times))
        batch.ids = ids[0]
        batch.images = table[..., axes : 2 * axes] if self.images else None
        batch.kinds = table[..., -1] if self.anonymous and self.labels else None
        return batch, ids

    def place_in_box(self, batch: Batch, boxes: Array | None, periodic: tuple[bool, ...]) -> None:
        """Undo scaling and add image flags. `boxes` are each frame's three vectors and corner."""
        if boxes is not None:
            batch.header.periodic, batch.boxes, batch.corners = periodic, boxes[:, :3], boxes[:, 3]
        if not self.scaled and batch.images is None:
            return
        if boxes is None:
            raise batch.fault(0, "scaled positions and image flags need a valid box")
        axes = ["xyz".index(axis) for axis in self.axes]
        cells = np.ascontiguousarray(boxes[:, axes][:, :, axes])
        if self.scaled:
            if np.delete(boxes[:, :3], axes, axis=1)[:, :, axes].any():
                raise batch.fault(0, "in this tilted box, scaled positions need all of xs ys zs")
            batch.values = batch.values @ cells
            for column, axis in enumerate(axes):  # NumPy is slow to broadcast rows of three
                batch.values[..., column] += boxes[:, 3:, axis]
        if batch.images is not None:
            batch.add_images(batch.images, cells)


def box_of(bounds: Array, tilts: Array) -> Array:
    """Return each frame's vectors and corner, from the bounds around it and xy, xz and yz."""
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
