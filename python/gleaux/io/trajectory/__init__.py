"""From a trajectory file to its VACF."""

from collections.abc import Callable, Iterator
from pathlib import Path

from gleaux.curves.estimator import VacfEstimator
from gleaux.curves.kinds import Vacf
from gleaux.errors import InputError, warn
from gleaux.io.spacing import check_spacing
from gleaux.io.streams import NPY_MAGIC, naming, open_bytes, peek
from gleaux.io.trajectory.clock import Clock
from gleaux.io.trajectory.frames import Frame
from gleaux.io.trajectory.lammps_dump import dump_frames
from gleaux.io.trajectory.mdanalysis import universe_frames
from gleaux.io.trajectory.numpy_array import array_frames
from gleaux.io.trajectory.selection import Particles, Selection
from gleaux.output import FilePath


def read_frames(path: FilePath, topology: FilePath | None = None) -> Iterator[Frame]:
    """Yield a trajectory's frames, recognising dumps and arrays from their content."""
    with open_bytes(path) as (stream, raw):
        head = peek(stream, 16).removeprefix(b"\xef\xbb\xbf").lstrip()
        if not peek(stream, 1):
            raise InputError("the file is empty")
        if head.startswith((b"ITEM:", NPY_MAGIC)):
            if topology is not None:
                raise InputError("--topology does not go with a LAMMPS dump or a NumPy array")
            yield from (
                array_frames(stream) if head.startswith(NPY_MAGIC) else dump_frames(stream, raw)
            )
            return
    if topology is not None and not Path(topology).is_file():
        raise InputError(f"its topology {topology} does not exist")
    yield from universe_frames(path, topology)


def trajectory_vacfs(
    path: FilePath,
    selection: Selection,
    *,
    max_lag: int,
    per_axis: bool = False,
    dt: float | None = None,
    timestep: float | None = None,
    time_unit: str | None = None,
    topology: FilePath | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> tuple[dict[str, Vacf], str]:
    """Return the mean VACF as ``vacf``, those of the axes if asked for, and what was averaged."""
    check_spacing(dt, timestep)
    estimator = VacfEstimator(max_lag)
    with naming(path):
        frames = read_frames(path, topology)
        first = next(frames, None)
        if first is None:
            raise InputError("the file holds no frame")
        if first.time_unit and time_unit not in (None, first.time_unit):
            raise InputError(f"its times are in {first.time_unit}, but --time-unit is {time_unit}")
        particles, clock = Particles(first, selection), Clock(first, dt, timestep)
        estimator.add(particles.velocities(first))
        for frame in filter(clock.accepts, frames):
            estimator.add(particles.velocities(frame))
            progress(frame.done)
        axes = estimator.finish()
        spacing, unit = clock.finish(), first.time_unit or time_unit
    if particles.mixed_types and selection.types is None:
        warn("atoms of several types were averaged; --types selects one")
    names = [first.axes[axis] for axis in axes]
    curves = {"vacf": estimator.vacf(axes, spacing, unit)}
    if per_axis:
        curves |= {
            f"vacf_{first.axes[axis]}": estimator.vacf([axis], spacing, unit) for axis in axes
        }
    return curves, (
        f"{particles.description}, mean of {', '.join(names)}, "
        f"{estimator.frames} frames {spacing:.6g} apart"
    )
