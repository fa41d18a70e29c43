"""AMBER's NetCDF files, in the units that they state. MDAnalysis would refuse all but ps."""

from collections.abc import Iterator

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.libraries import library
from gleaux.io.trajectory.formats import units
from gleaux.io.trajectory.formats.interface import Format, Input, cell_vectors
from gleaux.io.trajectory.frames import Batch, Header, spans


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
        frames, atoms, axes = arrays[key].shape
        for span in spans(frames, atoms * axes):
            times = factor * read("time", span) if "time" in arrays else np.nan
            error = units.single_rounding(np.nan_to_num(times))
            batch = Batch.of(header, read(key, span), span.start, np.nan, times, error)
            if not file.velocities and "cell_lengths" in arrays:
                cells = map(cell_vectors, read("cell_lengths", span), read("cell_angles", span))
                batch.boxes = np.array(list(cells))
            batch.done = span.stop / frames
            yield batch


FORMAT = Format("NetCDF", rb"CDF[\x01\x02]", _read, on_disk=True)
