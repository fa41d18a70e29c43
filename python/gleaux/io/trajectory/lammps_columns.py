"""What the columns and the box of a LAMMPS dump mean, be it text, YAML or binary."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.frames import MAX_ATOMS, Frame, Labels, Names, Quantity, numbered
from gleaux.units import STYLE_TIME_UNITS

# Suffixes of x, y and z, best first: unwrapped, scaled and unwrapped, wrapped, scaled.
_POSITION_KINDS = ("u", "su", "", "s")


@dataclass
class Snapshot:
    """A frame as LAMMPS wrote it. `numbers` and `words` return columns by their names."""

    place: str
    step: float
    time: float | None
    units: str
    names: list[str]
    numbers: Callable[[list[str]], Array]
    words: Callable[[str], Names]
    box: Callable[[], tuple[Array | None, tuple[bool, ...]]]


def check_count(count: float, place: str) -> None:
    """Refuse a number of atoms that no frame can have."""
    if not 0 < count <= MAX_ATOMS:
        raise InputError(f"{place}: {count:.0f} atoms; a frame must have 1 to {MAX_ATOMS}")


def cell_of(bounds: Array, tilts: Array) -> Array:
    """Return the cell's vectors, from the bounds that enclose it and the tilts xy, xz and yz."""
    xy, xz, yz = tilts
    lengths = bounds[:, 1] - bounds[:, 0] - [abs(xy) + abs(xz), abs(yz), 0]
    return np.array([[lengths[0], 0, 0], [xy, lengths[1], 0], [xz, yz, lengths[2]]])


def to_frame(shot: Snapshot, quantity: Quantity) -> Frame:
    """Return the wanted quantity of a snapshot, in order of ID."""
    names = shot.names
    columns = _value_columns(shot, quantity)
    axes = "".join(name.lstrip("v")[0] for name in columns)
    images = [f"i{axis}" for axis in axes]
    wrapped = quantity is Quantity.positions and not columns[0].endswith("u")
    images = images if wrapped and set(images) <= set(names) else []
    table = shot.numbers(columns + images + ["id"] * ("id" in names))
    ids = table[:, -1].astype(np.int64) if "id" in names else numbered(len(table))
    order = np.argsort(ids, kind="stable")
    frame = Frame(shot.place, ids[order], table[order, : len(axes)], axes=axes, step=shot.step)
    frame.anonymous, frame.time_unit = "id" not in names, STYLE_TIME_UNITS.get(shot.units)
    if shot.time is not None:
        frame.time, frame.time_error = shot.time, 1e-12 * abs(shot.time)
    if quantity is Quantity.positions:
        flags = table[order, len(axes) : 2 * len(axes)] if images else None
        _place_in_box(frame, shot, "s" in columns[0], flags)
        frame.unwrapped = bool(images) or not wrapped
    frame.read_labels = partial(_label, shot, order)
    if frame.anonymous:  # the types tell whether the rows keep their order
        frame.read_labels(frame)
    return frame


def _label(shot: Snapshot, order: Labels, frame: Frame) -> None:
    labels = [shot.words(n)[order] for n in ("type", "typelabel", "element") if n in shot.names]
    frame.types, frame.aliases = (labels[0], labels[-1]) if labels else (None, None)
    if "mol" in shot.names:
        frame.molecules = shot.numbers(["mol"])[order, 0].astype(np.int64)
    if "mass" in shot.names:
        frame.masses = shot.numbers(["mass"])[order, 0]


def _value_columns(shot: Snapshot, quantity: Quantity) -> list[str]:
    def present(form: str) -> list[str]:
        return [form.format(axis) for axis in "xyz" if form.format(axis) in shot.names]

    velocities = present("v{}")
    positions = max((present("{}" + kind) for kind in _POSITION_KINDS), key=len)
    has = " ".join(shot.names)[:120]
    if quantity is Quantity.velocities and not velocities:
        hint = "; 'gleaux msd' works from positions" if positions else ""
        raise InputError(
            f"{shot.place}: the dump needs the columns id vx vy vz, and has {has}{hint}"
        )
    if quantity is Quantity.positions and not positions:
        hint = "; 'gleaux vacf' works from velocities" if velocities else ""
        raise InputError(
            f"{shot.place}: the dump needs positions, such as id xu yu zu, and has {has}{hint}"
        )
    return velocities if quantity is Quantity.velocities else positions


def _place_in_box(frame: Frame, shot: Snapshot, scaled: bool, images: Array | None) -> None:
    frame.box, frame.periodic = shot.box()
    if not scaled and images is None:
        return
    if frame.box is None:
        raise InputError(f"{shot.place}: scaled positions and image flags need a valid box")
    axes = ["xyz".index(axis) for axis in frame.axes]
    cell = frame.box[axes][:, axes]
    if scaled:
        # From the box's centre, which stays in place when a barostat changes its size.
        frame.values = (frame.values - 0.5) @ cell
    if images is not None:
        frame.values = frame.values + images @ cell
