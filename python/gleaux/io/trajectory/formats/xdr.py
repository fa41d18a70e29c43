"""TRR and XTC files, by MDAnalysis' plain readers: its usual ones leave index files behind."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gleaux.curves.frame_stream import BATCH_VALUES
from gleaux.errors import InputError
from gleaux.io.libraries import library
from gleaux.io.trajectory.formats.interface import Format, Input
from gleaux.io.trajectory.formats.units import ANGSTROM_AND_PS, single_rounding
from gleaux.io.trajectory.frames import Batch

_ANGSTROM_PER_NM = 10.0


def _read(kind: str, file: Input) -> Iterator[Batch]:
    size, velocities = Path(file.path).stat().st_size, file.velocities
    with getattr(library("MDAnalysis.lib.formats.libmdaxdr"), f"{kind}File")(file.path) as frames:
        held: list[Any] = []
        number, most, fault = 0, max(1, BATCH_VALUES // (3 * frames.n_atoms)), None
        try:
            for number, read in enumerate(frames, 1):
                if kind == "XTC" or (read.hasv if velocities else read.hasx):
                    held.append(
                        (number, read.step, read.time, read.v if velocities else read.x, read.box)
                    )
                if len(held) == most:
                    yield _batch(held, velocities, frames._bytes_tell() / size)
                    held = []
        except OSError:
            if frames._bytes_tell() < size:
                raise InputError(f"frame {number + 1} is truncated or damaged") from None
            fault = EOFError()
        if held:
            yield _batch(held, velocities, 1)
        if fault:
            raise fault


def _batch(frames: list[Any], velocities: bool, done: float) -> Batch:
    numbers, steps, times, values, boxes = map(np.array, zip(*frames, strict=True))
    values = np.multiply(values, _ANGSTROM_PER_NM, dtype=float)
    batch = Batch.of(ANGSTROM_AND_PS, values, 0, steps, times, single_rounding(times))
    batch.boxes = None if velocities else _ANGSTROM_PER_NM * boxes.astype(float)
    batch.numbers, batch.done = numbers, done
    return batch


TRR = Format("TRR", rb"\0\0\x07\xc9", partial(_read, "TRR"), on_disk=True)
XTC = Format("XTC", rb"\0\0\x07[\xcb\xe7]", partial(_read, "XTC"), on_disk=True, velocities=False)
