"""LAMMPS' YAML dumps. It writes a row a line, which is read far faster than general YAML."""

from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

import numpy as np

from gleaux.errors import InputError, warn
from gleaux.io.trajectory.frames import Frame, Quantity
from gleaux.io.trajectory.lammps_columns import Boxes, Layout, box_of, check_count, single_frame
from gleaux.io.trajectory.text_rows import AtomRows, FileEnded, Lines

_PUNCTUATION = str.maketrans("[],'\"", "     ")
_ROW_PUNCTUATION = bytes.maketrans(b"[],'\"", b"     ")

Keys = dict[str, list[str]]


def yaml_frames(stream: BinaryIO, quantity: Quantity) -> Iterator[Frame]:
    """Yield the frames of a dump."""
    lines, found = Lines(stream), False
    try:
        while (keys := _header(lines)) is not None:
            yield _frame(lines, keys, quantity)
            found = True
    except FileEnded:
        if not found:
            raise InputError("the file is truncated: it has no complete frame") from None
        warn(f"the last frame, near line {lines.number}, is truncated and was left out")


def _header(lines: Lines) -> Keys | None:
    """Return the words under each key that stands before the rows. None at the end."""
    keys: Keys = {}
    current: list[str] = []
    try:
        while (text := lines.next()) != "data:":
            if text.startswith("- "):
                current += text[2:].translate(_PUNCTUATION).split()
            elif ":" in text and not text.startswith("#"):
                key, _, rest = text.partition(":")
                current = keys[key] = rest.translate(_PUNCTUATION).split()
    except FileEnded as end:
        if keys or end.rest not in (b"", b"..."):
            raise
        return None
    return keys


def _frame(lines: Lines, keys: Keys, quantity: Quantity) -> Frame:
    line = lines.number
    try:
        step, count, names = int(keys["timestep"][0]), int(keys["natoms"][0]), keys["keywords"]
        time = float(keys["time"][0]) if "time" in keys else None
    except (LookupError, ValueError):
        raise InputError(
            f"line {line}: a frame of a YAML dump needs a valid timestep, natoms and keywords"
        ) from None
    place = f"line {line} (step {step})"
    check_count(count, place)
    rows = lines.take(count)
    if len(rows) < count or not (rows[-1].endswith(b"\n") or b"]" in rows[-1]):
        raise FileEnded
    text = b"".join([row.partition(b"[")[2] or b"\n" for row in rows]).translate(_ROW_PUNCTUATION)
    atoms, units = AtomRows(text, count, names, line + 1), "".join(keys.get("units", []))
    box = partial(_box, keys, place)
    return single_frame(Layout(names, quantity), place, (step, time), units, atoms, box)


def _box(keys: Keys, place: str) -> Boxes:
    periodic = tuple(side == "p" for side in keys.get("boundary", [])[::2])
    try:
        numbers = np.array(keys["box"], dtype=float)
        tilts = numbers[6:] if len(numbers) > 6 else np.zeros(3)
        box = box_of(numbers[:6].reshape(1, 3, 2), tilts.reshape(1, 3))
    except (KeyError, ValueError):
        raise InputError(f"{place}: this frame has no valid box") from None
    return box, periodic if len(periodic) == 3 else (True,) * 3
