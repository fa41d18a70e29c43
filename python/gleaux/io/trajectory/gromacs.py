"""TRR and XTC files, in angstrom and ps.

They are read in sequence by MDAnalysis' plain readers, since its usual ones leave index files
beside the input.
"""

from collections.abc import Iterator
from pathlib import Path

from gleaux.errors import InputError, warn
from gleaux.io.trajectory.frames import Frame, Quantity, numbered, single_rounding
from gleaux.io.trajectory.libraries import library, reading

_ANGSTROM_PER_NM = 10.0


def gromacs_frames(path: str, quantity: Quantity, kind: str) -> Iterator[Frame]:
    """Yield the frames of a TRR or XTC file that have the quantity."""
    velocities = quantity is Quantity.velocities
    if velocities and kind == "XTC":
        raise InputError("an XTC file holds only positions, from which 'gleaux msd' works")
    module = library("MDAnalysis.lib.formats.libmdaxdr", f"a {kind} file")
    seen = found = 0
    with reading(f"the {kind} file is damaged"), getattr(module, f"{kind}File")(path) as file:
        size = Path(path).stat().st_size
        try:
            for seen, step in enumerate(file, 1):
                if kind == "TRR" and not (step.hasv if velocities else step.hasx):
                    continue
                values = _ANGSTROM_PER_NM * (step.v if velocities else step.x).astype(float)
                frame = Frame(f"frame {seen}", numbered(len(values)), values, step=step.step)
                frame.done = file._bytes_tell() / size
                frame.time, frame.time_error = step.time, single_rounding(step.time)
                frame.time_unit, frame.note = "ps", "lengths in angstrom"
                frame.box = None if velocities else _ANGSTROM_PER_NM * step.box.astype(float)
                yield frame
                found += 1
        except OSError:
            if not found or file._bytes_tell() < size:
                raise InputError(f"frame {seen + 1} is truncated or damaged") from None
            warn(f"the last frame, number {seen + 1}, is truncated and was left out")
    if not found:
        hint = "; 'gleaux msd' works from positions" if velocities else ""
        raise InputError(f"no frame of this {kind} file has {quantity}{hint}")
