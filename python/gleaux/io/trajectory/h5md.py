"""H5MD files, as LAMMPS, ZnH5MD for ASE, MDAnalysis and others write them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Frame, Quantity, numbered, single_rounding
from gleaux.io.trajectory.libraries import element_masses, library, reading
from gleaux.io.trajectory.stated_units import ASE_SECONDS, seconds_per, stated_unit

_MOMENTA = ("momentum", "momenta")
_NAMES = {
    Quantity.velocities: ("velocity", "velocities", *_MOMENTA),
    Quantity.positions: ("position", "positions"),
}
_CHUNK_VALUES = 2**18
_PLACEHOLDERS = (
    "the file's times only repeat its steps, as they do where its writer knew no timestep; "
    "if the timestep is not 1, give --dt"
)

Node = Any  # a group or a dataset


def h5md_frames(path: str, quantity: Quantity) -> Iterator[Frame]:
    """Yield the frames of a file. Several groups of particles become types."""
    h5py = library("h5py", "an HDF5 file")
    with reading("cannot read this HDF5 file as H5MD"), h5py.File(path, "r", locking=False) as file:
        if "particles" not in file:
            held = ", ".join(list(file)[:6])[:120]
            raise InputError(f"this HDF5 file is not H5MD: it has no group 'particles', but {held}")
        groups = {
            name: group
            for name, group in file["particles"].items()
            if any(key in group for key in _NAMES[quantity])
        }
        if not groups:
            held = ", ".join(sorted({k for g in file["particles"].values() for k in g}))[:120]
            raise InputError(f"this H5MD file needs '{_NAMES[quantity][0]}', and has {held}")
        if "all" in groups or len(groups) == 1:
            yield from _group_frames(groups.get("all", next(iter(groups.values()))), quantity)
            return
        for parts in zip(*(_group_frames(g, quantity) for g in groups.values()), strict=True):
            yield _joined(parts, list(groups))


class _Element:
    """An array that is fixed, or has a value for each of its own steps."""

    def __init__(self, node: Node) -> None:
        self.node, self.varies = node, not hasattr(node, "shape")
        self.data = node["value"] if self.varies else node
        self._start, self._held = 0, self.data[:0] if self.varies else node[()]

    def series(self, name: str) -> Any:  # noqa: ANN401
        """Return the steps or times, which a file may give as one interval, or None."""
        if not self.varies or name not in self.node:
            return None
        values = self.node[name][()]
        if np.ndim(values) == 0:
            return self.node[name].attrs.get("offset", 0) + float(values) * np.arange(
                len(self.data)
            )
        return values

    def at(self, index: int) -> Any:  # noqa: ANN401
        if not self.varies:
            return self._held
        if not self._start <= index < self._start + len(self._held):
            count = max(1, _CHUNK_VALUES // int(np.prod(self.data.shape[1:])))
            self._start, self._held = index, self.data[index : index + count]
        return self._held[index - self._start]


def _text(node: Node, key: str) -> str:
    value = np.ravel(node.attrs.get(key, ""))[0]
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _group_frames(group: Node, quantity: Quantity) -> Iterator[Frame]:
    key = next(key for key in _NAMES[quantity] if key in group)
    main = _Element(group[key])
    if not main.varies or main.data.ndim != 3 or main.data.shape[2] > 3:
        raise InputError(f"'{key}' in this H5MD file is not a series of frames of vectors")
    count, atoms, axes = main.data.shape
    steps, times = main.series("step"), main.series("time")
    unit, factor = stated_unit("" if times is None else _text(main.node["time"], "unit"))
    placeholders = times is not None and steps is not None and np.array_equal(times, steps)
    # What is sampled at other steps cannot go with these frames.
    beside = {name: _Element(group[name]) for name in ("id", "image", "box/edges") if name in group}
    ids = beside.get("id")
    beside = {k: e for k, e in beside.items() if not e.varies or len(e.data) in (count, 1)}
    if ids is not None and "id" not in beside:
        raise InputError(f"this H5MD file has its IDs at other steps than its {quantity}")
    first, from_zero = None, ids is not None and np.min(ids.at(0)) == 0
    for index in range(count):
        now = {name: e.at(min(index, len(e.data) - 1)) for name, e in beside.items()}
        frame = Frame(f"frame {index + 1}", numbered(atoms), main.at(index).astype(float))
        frame.done, frame.axes, frame.time_unit = index / count, "xyz"[:axes], unit
        frame.step = None if steps is None else float(steps[index])
        if times is not None:
            frame.time = factor * float(times[index])
            single = times.dtype == np.float32
            frame.time_error = factor * single_rounding(times[index]) * (1 if single else 1e-5)
            frame.time_doubt = _PLACEHOLDERS if placeholders else None
        if quantity is Quantity.positions and "box/edges" in now:
            moving = "image" in beside and beside["image"].varies and len(beside["image"].data) > 1
            _set_box(frame, group["box"], now["box/edges"], now["image"] if moving else None)
        order = np.arange(atoms)
        if "id" in now:
            order = np.argsort(np.ravel(now["id"]), kind="stable")
            frame.ids = np.ravel(now["id"])[order].astype(np.int64) + from_zero
            frame.values = frame.values[order]
        if first is None:
            first = frame
            _label(frame, group, order, key, _text(main.data, "unit") or _text(main.node, "unit"))
        if key in _MOMENTA and first.masses is not None:
            frame.values = frame.values / first.masses[:, None]
        yield frame


def _set_box(frame: Frame, box: Node, edges: Any, images: Any) -> None:  # noqa: ANN401
    axes = len(frame.axes)
    cell = np.asarray(np.diag(edges) if np.ndim(edges) == 1 else edges, dtype=float)[:axes, :axes]
    frame.box = np.pad(cell, (0, 3 - axes))
    sides = np.ravel(box.attrs.get("boundary", []))
    if len(sides) == axes:
        frame.periodic = (*("none" not in str(side) for side in sides), False, False)[:3]
    if images is not None:
        frame.values, frame.unwrapped = frame.values + images @ cell, True


def _label(frame: Frame, group: Node, order: Any, key: str, unit: str) -> None:  # noqa: ANN401
    def per_atom(*names: str) -> Any:  # noqa: ANN401
        found = next((np.ravel(_Element(group[n]).at(0)) for n in names if n in group), None)
        return None if found is None else np.broadcast_to(found, order.shape)[order]

    if (species := per_atom("species")) is not None:
        frame.types = (species.astype(int) if species.dtype.kind == "f" else species).astype(str)
    if (masses := per_atom("mass", "masses")) is not None:
        frame.masses = masses.astype(float)
    frame.note = f"in {unit[:30]}" if unit else None
    if key not in _MOMENTA:
        frame.velocity_seconds = seconds_per(unit)
    elif frame.masses is None:  # as ASE leaves them out, with atomic numbers for species
        frame.masses = element_masses(np.array([""]) if frame.types is None else frame.types)
        frame.velocity_seconds, frame.note = ASE_SECONDS, "velocities in ASE's units"


def _joined(parts: tuple[Frame, ...], names: list[str]) -> Frame:
    frame = parts[0]
    if len({(part.step, part.time, part.unwrapped) for part in parts}) > 1:
        raise InputError("the groups of particles in this H5MD file are sampled differently")
    masses = [part.masses for part in parts if part.masses is not None]
    frame.masses = np.concatenate(masses) if len(masses) == len(parts) else None
    frame.types = np.repeat(names, [len(part.ids) for part in parts])
    frame.values = np.concatenate([part.values for part in parts])
    frame.ids = numbered(len(frame.values))
    return frame
