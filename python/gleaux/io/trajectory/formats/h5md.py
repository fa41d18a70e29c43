"""H5MD files, as LAMMPS, ZnH5MD for ASE, MDAnalysis and others write them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.formats import units
from gleaux.io.trajectory.formats.interface import Format, Input, library
from gleaux.io.trajectory.frames import (
    Atoms,
    Batch,
    Header,
    Integers,
    numbered,
    spans,
    split_by_ids,
)

_MOMENTA = ("momentum", "momenta")
_PLACEHOLDER = (
    "the file's times only repeat its steps, as they do where its writer knew no timestep"
)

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
            batches, ids = zip(*(part.batch(span) for part in parts), strict=True)
            yield from [_joined(batches, names)] if names[1:] else split_by_ids(batches[0], ids[0])


def _joined(parts: tuple[Batch, ...], names: list[str]) -> Batch:
    """Make a type of each group of particles."""
    batch, masses = parts[0], [m for part in parts if (m := part.atoms(0).masses) is not None]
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


class _Group:
    """A group of particles. Each of its elements is fixed, or has a value for its own steps."""

    def __init__(self, group: Node, key: str, velocities: bool) -> None:
        self._group, self._key, self._velocities, main = group, key, velocities, group[key]
        if hasattr(main, "shape") or main["value"].ndim != 3 or main["value"].shape[2] > 3:
            raise InputError(f"'{key}' in this H5MD file is not a series of frames of vectors")
        self.frames, atoms, axes = main["value"].shape
        self.size, self._steps, times = atoms * axes, self._series("step"), self._series("time")
        unit, factor = units.time_unit(_text(main["time"], "unit") if "time" in main else "")
        self._times, single = factor * times.astype(float), times.dtype == np.float32
        self._errors = factor * (
            units.single_rounding(times) if single else units.DOUBLE_ROUNDING * abs(times)
        )
        stated = _text(main["value"], "unit") or _text(main, "unit")
        header = Header("xyz"[:axes], time_unit=unit, note=f"in {stated[:30]}" if stated else None)
        if np.array_equal(times, self._steps):
            header.sure_times, header.placeholder = False, _PLACEHOLDER
        if len(sides := np.ravel(group.get("box", main).attrs.get("boundary", []))) == axes:
            header.periodic = (*("none" not in str(side) for side in sides), False, False)[:3]
        # Images that are given only once tell nothing of the later frames.
        imaged = "box/edges" in group and len(group.get("image/value", ())) == self.frames > 1
        header.unwrapped = imaged and not velocities
        ids = self._values("id", slice(0, 1))
        if ids is None and "id" in group:
            raise InputError(f"this H5MD file has its IDs at other steps than its {key}")
        self._from_zero = ids is not None and ids.min() == 0
        self._atoms = self._labels(
            np.arange(atoms) if ids is None else np.argsort(ids, None, "stable")
        )
        if key not in _MOMENTA:
            header.velocity_seconds = units.velocity_seconds(stated)
        elif self._atoms.masses is None:  # as ASE leaves them out, with atomic numbers for species
            self._atoms.masses, ase = units.element_masses(self._atoms.types), units.ASE_VELOCITIES
            header.velocity_seconds, header.note = ase.velocity_seconds, ase.note
        self._header = header

    def _series(self, name: str) -> Array:
        """Return the steps or times, which a file may give as one interval, or not at all."""
        if (node := self._group[self._key].get(name)) is None:
            return np.full(self.frames, np.nan)
        if node.ndim == 0:
            return np.asarray(
                node.attrs.get("offset", 0) + float(node[()]) * np.arange(self.frames)
            )
        return np.asarray(node[: self.frames])

    def _values(self, name: str, span: slice) -> Node:
        """Return an element for each of some frames, unless it is sampled at other steps."""
        if (node := self._group.get(name)) is None:
            return None
        if not hasattr(node, "shape") and len(node["value"]) != 1:
            return np.asarray(node["value"][span]) if len(node["value"]) == self.frames else None
        fixed = node[()] if hasattr(node, "shape") else node["value"][0]
        return np.broadcast_to(fixed, (span.stop - span.start, *fixed.shape))

    def _labels(self, order: Node) -> Atoms:
        def per_atom(*names: str) -> Any:  # noqa: ANN401
            for node in (self._group[name] for name in names if name in self._group):
                found = np.ravel(node[()] if hasattr(node, "shape") else node["value"][0])
                return np.broadcast_to(found, order.shape)[order]
            return None

        atoms = Atoms()
        if (species := per_atom("species")) is not None:
            atoms.types = (species.astype(int) if species.dtype.kind == "f" else species).astype(
                str
            )
        if (masses := per_atom("mass", "masses")) is not None:
            atoms.masses = masses.astype(float)
        return atoms

    def batch(self, span: slice) -> tuple[Batch, Integers]:
        """Return some frames, and their IDs."""
        values = self._group[self._key]["value"][span].astype(float)
        moments = {
            "step": self._steps[span],
            "time": self._times[span],
            "error": self._errors[span],
        }
        batch, axes = Batch.of(self._header, values, span.start, **moments), values.shape[2]
        batch.atoms_of, batch.done = lambda _: self._atoms, span.stop / self.frames
        if not self._velocities and (edges := self._values("box/edges", span)) is not None:
            cells = (
                edges[:, :axes, :axes] if edges.ndim == 3 else edges[:, None, :axes] * np.eye(axes)
            )
            batch.boxes = np.pad(cells.astype(float), [(0, 0), (0, 3 - axes), (0, 3 - axes)])
            if self._header.unwrapped and (images := self._values("image", span)) is not None:
                batch.add_images(images, cells)
        if (ids := self._values("id", span)) is not None:
            order = np.argsort(ids := ids.reshape(len(batch), -1), axis=1, kind="stable")
            ids = np.take_along_axis(ids, order, axis=1).astype(np.int64) + self._from_zero
            batch.values = np.take_along_axis(batch.values, order[..., None], 1)
            if batch.images is not None:
                batch.images = np.take_along_axis(batch.images, order[..., None], 1)
        if self._key in _MOMENTA and self._atoms.masses is not None:
            batch.values /= self._atoms.masses[:, None]
        return batch, batch.ids[None] if ids is None else ids


FORMAT = Format("H5MD", rb"\x89HDF", _read, on_disk=True)
