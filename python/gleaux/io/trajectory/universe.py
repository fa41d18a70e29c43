"""The trajectory of an MDAnalysis `Universe` as a run, with the values that its user sees."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from gleaux.curves.facts import Fact
from gleaux.errors import InputError
from gleaux.io.libraries import library, reading
from gleaux.io.trajectory.formats import dcd, mdanalysis
from gleaux.io.trajectory.formats.topology import atoms_of_universe
from gleaux.io.trajectory.formats.units import ANGSTROM_AND_PS, DOUBLE_ROUNDING, single_rounding
from gleaux.io.trajectory.frames import Batch, Header, Layout, Moment, Quantity, gathered
from gleaux.io.trajectory.sequence import Run
from gleaux.output import FilePath

# Gives a frame's moment from MDAnalysis' Timestep and the frame's index within its file.
Timing = Callable[[Any, int], Moment]

# The formats from which a trajectory in memory has got its true time between frames.
_TIMED_FORMATS = {"XTC", "TRR", "TNG", "NC", "NCDF", "H5MD"}
_INVENTED = "the time between the frames in memory may be the one that MDAnalysis makes up"


class UniverseRun(Run):
    """Reads the files of a universe in its own order, and through its transformations."""

    def __init__(self, universe: Any, quantity: Quantity, molecules: bool) -> None:  # noqa: ANN401
        self._trajectory = universe.trajectory
        self._readers = getattr(self._trajectory, "readers", [self._trajectory])
        super().__init__([_name(reader) for reader in self._readers], quantity, Layout())
        self._ids, self._atoms = atoms_of_universe(universe, molecules)
        self.rereadable = True

    def order_files(self) -> None:
        """The universe has chosen the order."""

    def _files(self) -> Iterator[tuple[FilePath, Iterator[Batch]]]:
        trajectory = self._trajectory
        # A chain of files counts its own time, which would hide their gaps and overlaps.
        files = groupby(trajectory, lambda _: getattr(trajectory, "active_reader", trajectory))
        for reader, steps in files:
            yield _name(reader), gathered(self._frames(reader, steps))

    def _frames(self, reader: Any, steps: Iterator[Any]) -> Iterator[Batch]:  # noqa: ANN401
        quantity, (header, timing), found = self._quantity, _understood(reader), False
        header = replace(header, facts={"format": Fact(type(reader).__name__, "file")})
        with reading("MDAnalysis cannot read it"):
            for index, step in enumerate(steps):
                if getattr(step, f"has_{quantity}"):
                    frame = mdanalysis.frame(step, quantity, header, index + 1, timing(step, index))
                    frame.ids, frame.atoms_of = self._ids, lambda _: self._atoms
                    frame.done, found = (index + 1) / len(reader), True
                    yield frame
        if not found:
            raise InputError(f"no frame has {quantity}{quantity.hint}")


def stated_time_unit(universe: Any) -> str | None:  # noqa: ANN401
    """Return the unit of a universe's times, if they are not made up."""
    if not hasattr(universe, "trajectory"):
        return None
    header, _ = _understood(getattr(universe.trajectory, "active_reader", universe.trajectory))
    return None if header.placeholder else header.time_unit


def _name(reader: Any) -> str:  # noqa: ANN401
    return str(reader.filename or "the trajectory")


def _understood(reader: Any) -> tuple[Header, Timing]:  # noqa: ANN401
    """Return the units and times that can be believed. MDAnalysis makes up the others."""
    if isinstance(reader, library("MDAnalysis.coordinates.memory").MemoryReader):
        return _of_memory(reader), _stated_moment
    if isinstance(reader, library("MDAnalysis.coordinates.DCD").DCDReader):
        return _of_dcd(reader)
    if not (reader.units.get("length") and reader.convert_units):  # as in a LAMMPS dump
        convention = getattr(reader, "lammps_coordinate_convention", "")
        header = Header(unwrapped="unwrapped" in convention or getattr(reader, "_unwrap", False))
        is_timed = "dt" in reader.ts.data or (reader.units.get("time") and "time" in reader.ts.data)
        return header, _stated_moment if is_timed else _counted_moment
    if "time" in reader.ts.data or "dt" in reader.ts.data:
        return ANGSTROM_AND_PS, _stated_moment
    return replace(ANGSTROM_AND_PS, time_unit=None), _counted_moment


def _stated_moment(step: Any, _: int) -> Moment:  # noqa: ANN401
    return Moment(step.data.get("step", np.nan), step.time, float(single_rounding(step.time)))


def _counted_moment(step: Any, _: int) -> Moment:  # noqa: ANN401
    return Moment(step.data.get("step", np.nan))


def _of_dcd(reader: Any) -> tuple[Header, Timing]:  # noqa: ANN401
    """MDAnalysis takes all times for CHARMM's, unless its user has said otherwise."""
    stated = dcd.stated_header(reader.filename)
    length = None if "LAMMPS" in stated["remarks"] else "A"
    if reader._kwargs.get("dt") is not None:
        return Header(time_unit="ps", length_unit=length), _stated_moment
    header, start, every, delta = dcd.clock(stated)

    def moment(_: object, index: int) -> Moment:
        step = start + every * index
        return Moment(step, step * delta, DOUBLE_ROUNDING * abs(step * delta))

    return replace(header, length_unit=length), moment


def _of_memory(reader: Any) -> Header:  # noqa: ANN401
    """A trajectory that was moved into memory has the units and the times of its file."""
    if not reader.filename:
        return replace(ANGSTROM_AND_PS, placeholder=_INVENTED * (reader.dt == 1))
    try:
        kind = library("MDAnalysis.lib.util").guess_format(reader.filename)
        source = library("MDAnalysis.coordinates.core").get_reader_for(reader.filename)
    except ValueError:  # its format was named by hand
        return Header(placeholder=_INVENTED)
    has_units, is_timed = bool(source.units.get("length")), kind in _TIMED_FORMATS
    if kind == "DCD" and Path(reader.filename).is_file():
        stated = dcd.stated_header(reader.filename)
        has_units, own = "LAMMPS" not in stated["remarks"], dcd.clock(stated)[0]
        is_timed = own.time_unit == "ps" and not own.placeholder
    header = ANGSTROM_AND_PS if has_units else Header()
    return header if is_timed else replace(header, time_unit=None, placeholder=_INVENTED)
