"""H5MD files, as LAMMPS, ZnH5MD for ASE, MDAnalysis and others write them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gleaux.errors import InputError
from gleaux.io.libraries import library
from gleaux.io.trajectory.formats import units
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.frames import Atoms, Batch, Header, numbered, spans, split_by_ids

_MOMENTA = ("momentum", "momenta")
_PLACEHOLDER = "the file's times only repeat its steps, as if its writer knew no timestep"

Node = Any  # a group or a dataset


def _read(file: Input) -> Iterator[Batch]:
    keys = ("velocity", "velocities", *_MOMENTA) if file.velocities else ("position", "positions")
    with library("h5py").File(file.path, "r", locking=False) as content:
        if "particles" not in content:
            held = ", ".join(list(content)[:6])[:120]
            raise InputError(f"this HDF5 file is not H5MD: it has no group 'particles', but {held}")
        groups = dict(content["particles"].items())
        found = {name: [key for key in keys if key in group] for name, group in groups.items()}
        if not (names := ["all"] if found.get("all") else [name for name in found if found[name]]):
            held = ", ".join(sorted({key for group in groups.values() for key in group}))[:120]
            raise InputError(f"this H5MD file needs '{keys[0]}', and has {held}")
        parts = [_Group(groups[name], found[name][0], file.velocities) for name in names]
        for span in spans(parts[0].frames, sum(part.size for part in parts)):
            batches = [part.batches(span, fixed=len(parts) > 1) for part in parts]
            yield from [_joined([next(b) for b in batches], names)] if names[1:] else batches[0]


def _joined(parts: list[Batch], names: list[str]) -> Batch:
    """Make a type of each group of particles."""
    batch, masses = parts[0], [m for part in parts if (m := part.atoms().masses) is not None]
    if len({(part.moments[:, :2].tobytes(), part.header.unwrapped) for part in parts}) > 1:
        raise InputError("the groups of particles in this H5MD file are sampled differently")
    atoms = Atoms(np.repeat(names, [len(part.ids) for part in parts]))
    atoms.masses = np.concatenate(masses) if len(masses) == len(parts) else None
    if batch.images is not None:
        batch.images = np.concatenate([part.images for part in parts], axis=1)
    batch.values = np.concatenate([part.values for part in parts], axis=1)
    batch.ids, batch.atoms_of = numbered(batch.values.shape[1]), lambda _: atoms
    return batch


def _text(node: Node, key: str) -> str:
    value = np.ravel(node.attrs.get(key, ""))[0]
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _first(element: Node) -> Node:
    """Return a fixed element, or the first frame of one that varies."""
    return element[()] if hasattr(element, "shape") else element["value"][0]


def _atoms(group: Node, count: int) -> Atoms:
    order = np.argsort(_first(group["id"]), None, "stable") if "id" in group else slice(None)
    names = {"species", "mass", "masses"} & set(group)
    found = {name: np.broadcast_to(np.ravel(_first(group[name])), count)[order] for name in names}
    atoms = Atoms()
    if (types := found.get("species")) is not None:
        atoms.types = (types.astype(int) if types.dtype.kind == "f" else types).astype(str)
    for name in names - {"species"}:
        atoms.masses = found[name].astype(float)
    return atoms


class _Group:
    """A group of particles. Each of its elements is fixed, or has a value for its own steps."""

    def __init__(self, group: Node, key: str, velocities: bool) -> None:
        self._group, self._key, self._velocities, main = group, key, velocities, group[key]
        if hasattr(main, "shape") or main["value"].ndim != 3 or main["value"].shape[2] > 3:
            raise InputError(f"'{key}' in this H5MD file is not a series of frames of vectors")
        self.frames, count, axes = main["value"].shape
        self.size, self._atoms = count * axes, _atoms(group, count)
        steps, times = self._series("step"), self._series("time")
        single = times.dtype == np.float32
        errors = units.single_rounding(times) if single else units.DOUBLE_ROUNDING * abs(times)
        unit, factor = units.time_unit(_text(main["time"], "unit") if "time" in main else "")
        self._moments = steps, factor * times.astype(float), factor * errors
        stated = _text(main["value"], "unit") or _text(main, "unit")
        self._header = header = Header("xyz"[:axes], time_unit=unit)
        header.length_unit = None if key in _MOMENTA else units.length_unit(stated)
        header.note = f"in {stated}" if stated and not header.length_unit else None
        if np.array_equal(times, steps):
            header.sure_times, header.placeholder = False, _PLACEHOLDER
        if len(sides := np.ravel(group.get("box", main).attrs.get("boundary", []))) == axes:
            header.periodic = (*("none" not in str(side) for side in sides), False, False)[:3]
        if key not in _MOMENTA:
            header.velocity_seconds = units.velocity_seconds(stated)
        elif self._atoms.masses is None:  # as ASE leaves them out, with atomic numbers for species
            self._atoms.masses, ase = units.element_masses(self._atoms.types), units.ASE_VELOCITIES
            header.velocity_seconds, header.length_unit = ase.velocity_seconds, ase.length_unit

    def _series(self, name: str) -> Node:
        """Return the steps or times, which a file may give as one interval, or not at all."""
        if (node := self._group[self._key].get(name)) is None:
            return np.full(self.frames, np.nan)
        if node.ndim == 0:
            return node.attrs.get("offset", 0) + float(node[()]) * np.arange(self.frames)
        return node[: self.frames]

    def _values(self, name: str, span: slice) -> Node:
        """Return an element for each of some frames, unless it is sampled at other steps."""
        if (node := self._group.get(name)) is None:
            return None
        if hasattr(node, "shape") or len(node["value"]) == 1:
            return np.array([_first(node)] * (span.stop - span.start))
        return node["value"][span] if len(node["value"]) == self.frames else None

    def batches(self, span: slice, fixed: bool) -> Iterator[Batch]:
        """Return some frames, with a new batch wherever the atoms change, unless `fixed`."""
        group, header, axes = self._group, self._header, len(self._header.axes)
        values = self._values(self._key, span).astype(float)
        batch = Batch.of(header, values, span.start, *(column[span] for column in self._moments))
        batch.atoms_of, batch.done = lambda _: self._atoms, span.stop / self.frames
        if not self._velocities and (edges := self._values("box/edges", span)) is not None:
            cells = edges if edges.ndim == 3 else edges[:, None] * np.eye(edges.shape[1])
            cells = cells[:, :axes, :axes].astype(float)
            batch.boxes = np.pad(cells, [(0, 0), (0, 3 - axes), (0, 3 - axes)])
            # Images that are given only once tell nothing of the later frames.
            if len(group.get("image/value", ())) == self.frames > 1:
                batch.add_images(self._values("image", span), cells)
        ids = batch.ids[None]
        if "id" in group:
            if (listed := self._values("id", span)) is None:
                raise InputError(f"this H5MD file has its IDs at other steps than its {self._key}")
            rows = np.c_[: len(batch)], np.argsort(listed := listed.reshape(len(batch), -1), 1)
            listed, first = listed[rows], np.sort(_first(group["id"]), None)
            if fixed:  # joined groups are numbered anew, which would hide a change
                batch.refuse((listed != first).any(axis=1), f"'{group.name}' has other particles")
            ids = listed.astype(np.int64) + (first[0] == 0)
            batch.values = batch.values[rows]
            batch.images = None if batch.images is None else batch.images[rows]
        if self._key in _MOMENTA and self._atoms.masses is not None:
            batch.values /= self._atoms.masses[:, None]
        return split_by_ids(batch, ids)


FORMAT = Format("H5MD", rb"\x89HDF", _read, on_disk=True)
