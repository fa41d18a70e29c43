"""Any other trajectory, through MDAnalysis, in its units of angstrom and ps."""

from collections.abc import Iterator

from gleaux.errors import InputError, warn
from gleaux.io.trajectory.frames import Frame, Quantity, numbered, single_rounding
from gleaux.io.trajectory.libraries import library, reading
from gleaux.io.trajectory.topology import label
from gleaux.output import FilePath

UNKNOWN = "not a LAMMPS text dump or another format that gleaux knows"


def universe_frames(path: str, quantity: Quantity, topology: FilePath | None) -> Iterator[Frame]:
    """Yield the frames that have the quantity."""
    module = library("MDAnalysis", f"{UNKNOWN}; to try more of them")
    with reading(f"{UNKNOWN}, and MDAnalysis cannot read it"):
        universe = module.Universe(*(str(f) for f in (topology, path) if f), to_guess=())
    trajectory, seen, found = universe.trajectory, 0, 0
    ids = numbered(len(universe.atoms))
    with reading("a frame is truncated or damaged"):
        for seen, step in enumerate(trajectory, 1):
            if not getattr(step, f"has_{quantity}"):
                continue
            values = getattr(step, quantity).astype(float)
            frame = Frame(f"frame {seen}", ids, values, seen / len(trajectory))
            if "time" in step.data or "dt" in step.data:  # else MDAnalysis would invent 1 ps
                frame.time, frame.time_unit = float(step.time), "ps"
                frame.time_error = single_rounding(step.time)
            if quantity is Quantity.positions and step.dimensions is not None:
                frame.box = step.triclinic_dimensions.astype(float)
            if not found:
                label(frame, universe)
                ids = frame.ids
            yield frame
            found += 1
    name = trajectory.format if isinstance(trajectory.format, str) else trajectory.format[0]
    if not found:
        raise InputError(f"MDAnalysis reads this as {name}, and gets no {quantity} from it")
    if seen == 1:
        raise InputError(f"MDAnalysis reads this as {name}, and gets only one frame from it")
    if seen < len(trajectory):
        warn(f"frame {seen + 1} is truncated, and the trajectory was read up to it")
