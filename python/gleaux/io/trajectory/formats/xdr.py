"""TRR and XTC files, by MDAnalysis' plain readers: its usual ones leave index files behind."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from gleaux.errors import InputError
from gleaux.io.libraries import library
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.units import ANGSTROM_AND_PS, single_rounding
from gleaux.io.trajectory.frames import Batch, Moment

_ANGSTROM_PER_NM = 10.0


def _read(kind: str, file: Input) -> Iterator[Batch]:
    number, size, velocities = 0, Path(file.path).stat().st_size, file.velocities
    with getattr(library("MDAnalysis.lib.formats.libmdaxdr"), f"{kind}File")(file.path) as frames:
        try:
            for number, read in enumerate(frames, 1):
                if kind == "TRR" and not (read.hasv if velocities else read.hasx):
                    continue
                values = _ANGSTROM_PER_NM * (read.v if velocities else read.x).astype(float)
                box = None if velocities else _ANGSTROM_PER_NM * read.box.astype(float)
                moment = Moment(read.step, read.time, float(single_rounding(read.time)))
                frame = Batch.single(ANGSTROM_AND_PS, values, number, moment, box)
                frame.done = frames._bytes_tell() / size
                yield frame
        except OSError:
            if frames._bytes_tell() < size:
                raise InputError(f"frame {number + 1} is truncated or damaged") from None
            raise EOFError from None


TRR = Format("TRR", rb"\0\0\x07\xc9", partial(_read, "TRR"), on_disk=True)
XTC = Format("XTC", rb"\0\0\x07[\xcb\xe7]", partial(_read, "XTC"), on_disk=True, velocities=False)
