"""LAMMPS' text dumps, one frame at a time."""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import BinaryIO

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.trajectory.frames import Frame
from gleaux.units import STYLE_TIME_UNITS

MAX_ATOMS = 100_000_000
_MAX_HEADER_LINE = 65536


class _DumpReader:
    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        self.line = 0

    def next_line(self) -> str:
        text = self.stream.readline(_MAX_HEADER_LINE)
        self.line += 1
        if len(text) == _MAX_HEADER_LINE or b"\0" in text:
            raise InputError(f"line {self.line}: binary data in a text dump")
        if not text.endswith(b"\n"):
            raise _FileEnded(bool(text.strip()))
        return text.decode("utf-8-sig", errors="replace").strip()

    def header(self) -> dict[str, str] | None:
        """Return each item's first line, and the column names as ATOMS. None at the end."""
        items: dict[str, str] = {}
        try:
            while not (text := self.next_line()).startswith("ITEM: ATOMS"):
                if text.startswith("ITEM:"):
                    items[text[5:].strip()] = self.next_line()
                elif text and not items:
                    raise InputError(f"line {self.line}: expected 'ITEM:', found {text[:40]!r}")
        except _FileEnded as end:
            if items or end.args[0]:
                raise
            return None
        return items | {"ATOMS": text[len("ITEM: ATOMS") :]}

    def number(self, items: dict[str, str], key: str) -> float:
        try:
            value = float(items[key])
        except (KeyError, ValueError):
            value = np.nan
        if not np.isfinite(value):
            raise InputError(f"line {self.line}: this frame has no valid 'ITEM: {key}'")
        return value

    def frame(self, items: dict[str, str], with_labels: bool) -> Frame:
        step, count = self.number(items, "TIMESTEP"), int(self.number(items, "NUMBER OF ATOMS"))
        place = f"line {self.line} (step {step:.0f})"
        if not 0 < count <= MAX_ATOMS:
            raise InputError(f"{place}: {count} atoms; a frame must have 1 to {MAX_ATOMS}")
        names = items["ATOMS"].split()
        axes = [name for name in ("vx", "vy", "vz") if name in names]
        if not axes or "id" not in names:
            raise InputError(
                f"{place}: the dump needs the columns id vx vy vz, and has {' '.join(names)}"
            )
        rows = list(islice(self.stream, count))
        # A last number without its line end may have lost digits.
        if len(rows) < count or not rows[-1].endswith(b"\n"):
            raise _FileEnded(True)
        values = self.columns(rows, names, ["id", *axes])
        order = np.argsort(values[:, 0], kind="stable")
        frame = Frame(
            place,
            values[order, 0].astype(np.int64),
            values[order, 1:],
            0.0,
            "".join(name[1] for name in axes),
            step,
            counts_steps=True,
        )
        if "TIME" in items:
            time = self.number(items, "TIME")
            frame = replace(frame, clock=time, clock_error=1e-12 * abs(time), counts_steps=False)
        if with_labels:
            frame = replace(frame, time_unit=STYLE_TIME_UNITS.get(items.get("UNITS", "")))
            if "type" in names:
                types = np.array(
                    [row.split()[names.index("type")].decode(errors="replace") for row in rows]
                )
                frame = replace(frame, types=types[order])
            if "mol" in names:
                frame = replace(
                    frame, molecules=self.columns(rows, names, ["mol"])[order, 0].astype(np.int64)
                )
            if "mass" in names:
                frame = replace(frame, masses=self.columns(rows, names, ["mass"])[order, 0])
        self.line += count
        return frame

    def columns(self, rows: list[bytes], names: list[str], wanted: list[str]) -> Array:
        used = [names.index(name) for name in wanted]
        try:
            values = np.loadtxt(rows, usecols=used, ndmin=2, comments=None)
            if (
                len(values) == len(rows)
                and np.isfinite(values).all()
                and len(rows[0].split()) == len(names)
            ):
                return values
        except ValueError:
            pass
        bad = next((k for k, row in enumerate(rows) if not _is_sound(row, len(names), used)), 0)
        shown = rows[bad].strip()[:60].decode(errors="replace")
        raise InputError(
            f"line {self.line + bad + 1}: expected finite values of '{' '.join(names)}', "
            f"found {shown!r}"
        )


class _FileEnded(Exception):
    """The file ends here; the argument says whether within a line."""


def _is_sound(row: bytes, width: int, used: list[int]) -> bool:
    words = row.split()
    try:
        return len(words) == width and all(np.isfinite(float(words[k])) for k in used)
    except ValueError:
        return False


def dump_frames(stream: BinaryIO, raw: BinaryIO) -> Iterator[Frame]:
    """Yield the frames of a dump. `raw` is the file under any compression, for the progress."""
    reader, first = _DumpReader(stream), True
    size = os.fstat(raw.fileno()).st_size if raw.seekable() else 0
    try:
        while (items := reader.header()) is not None:
            frame = reader.frame(items, with_labels=first)
            yield replace(frame, done=raw.tell() / size if size else 0.0)
            first = False
    except _FileEnded:
        if first:
            raise InputError("the file is truncated: it has no complete frame") from None
        warn(f"the last frame, near line {reader.line}, is truncated and was left out")
