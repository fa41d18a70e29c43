"""AMBER's NetCDF files, in the units that they state. MDAnalysis would refuse all but ps."""

from collections.abc import Iterator

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.libraries import library
from gleaux.io.trajectory.formats import units
from gleaux.io.trajectory.formats.interface import Format, Input, cell_vectors
from gleaux.io.trajectory.frames import Atoms, Batch, Header, spans, split_by_ids


def _read(file: Input) -> Iterator[Batch]:
    with library("scipy.io").netcdf_file(file.path) as content:
        arrays, key = content.variables, "velocities" if file.velocities else "coordinates"
        if key not in arrays:
            raise InputError(f"this NetCDF file needs '{key}', and has {', '.join(arrays)[:120]}")

        def read(name: str, span: slice) -> Array:
            values: Array = np.array(arrays[name][span], dtype=float)
            return values * float(getattr(arrays[name], "scale_factor", 1))

        stated = {name: getattr(arrays.get(name), "units", b"").decode() for name in ("time", key)}
        unit, factor = units.time_unit(stated["time"])
        header = Header(time_unit=unit, velocity_seconds=units.velocity_seconds(stated[key]))
        header.length_unit = units.length_unit(stated[key])
        if getattr(content, "program", b"") == b"ASE":  # whose labels are not its units
            header.length_unit, header.velocity_seconds = "A", units.ASE_SECONDS
        frames, atoms, axes = arrays[key].shape
        # LAMMPS lists the atoms in any order, with their IDs.
        identifier = next((name for name in ("id", "identifier") if name in arrays), None)

        def by_atom(name: str, span: slice) -> Array:
            values = read(name, span if arrays[name].dimensions[0] == "frame" else slice(None))
            return np.broadcast_to(values, (span.stop - span.start, atoms))

        first, labels = slice(0, min(1, frames)), Atoms()
        if frames and (typed := {"atom_types", "type"} & set(arrays)):
            order = np.argsort(by_atom(identifier, first)[0]) if identifier else slice(None)
            labels.types = by_atom(min(typed), first)[0, order].astype(int).astype(str)
        for span in spans(frames, atoms * axes):
            times = factor * read("time", span) if "time" in arrays else np.nan
            error = units.single_rounding(np.nan_to_num(times))
            batch = Batch.of(header, read(key, span), span.start, np.nan, times, error)
            if not file.velocities and "cell_lengths" in arrays:
                batch.boxes = cell_vectors(read("cell_lengths", span), read("cell_angles", span))
            batch.atoms_of, batch.done = lambda _: labels, span.stop / frames
            ids = batch.ids[None]
            if identifier:
                rows = np.c_[: len(batch)], np.argsort(listed := by_atom(identifier, span), axis=1)
                ids, batch.values = listed[rows].astype(np.int64), batch.values[rows]
            yield from split_by_ids(batch, ids)


FORMAT = Format("NetCDF", rb"CDF[\x01\x02]", _read, on_disk=True)
