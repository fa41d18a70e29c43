"""LAMMPS' text dumps, one frame at a time."""

from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError, warn
from gleaux.io.trajectory.frames import Frame, Quantity
from gleaux.io.trajectory.lammps_columns import Snapshot, cell_of, check_count, to_frame
from gleaux.io.trajectory.text_rows import AtomRows, FileEnded, Lines

# The box has the most lines. With more, the line that starts the atoms is damaged.
_ITEM_LINES = 3

Items = dict[str, list[str]]


def dump_frames(stream: BinaryIO, quantity: Quantity) -> Iterator[Frame]:
    """Yield the frames of a dump."""
    lines, found, cut = Lines(stream), False, 0
    try:
        while (items := _header(lines)) is not None:
            if (shot := _snapshot(lines, items)) is None:
                cut += 1
                continue
            yield to_frame(shot, quantity)
            found = True
    except FileEnded:
        if found:
            warn(f"the last frame, near line {lines.number}, is truncated and was left out")
    if not found:
        raise InputError("the file is truncated: it has no complete frame")
    if cut:
        warn(f"{cut} truncated frame(s), as a stopped run leaves them, were left out")


def _header(lines: Lines) -> Items | None:
    """Return each item's lines, and the column names as ATOMS. None at the end."""
    items: Items = {}
    current: list[str] = []
    try:
        while not (text := " ".join(lines.next().split())).startswith("ITEM: ATOMS"):
            if text == "ITEM: TIMESTEP" and "TIMESTEP" in items:
                warn("a frame without its 'ITEM: ATOMS', as a stopped run leaves it, was left out")
            if text.startswith("ITEM: ENTRIES"):
                raise InputError("this is a 'dump local' of pairs or bonds, not one of atoms")
            if text.startswith("ITEM: BOX BOUNDS"):
                current = items["BOX"] = [text[len("ITEM: BOX BOUNDS") :]]
            elif text.startswith("ITEM:"):
                current = items[text[5:].strip()] = []
            elif text and (not items or len(current) > _ITEM_LINES):
                raise InputError(f"line {lines.number}: expected 'ITEM:', found {text[:40]!r}")
            elif text:
                current.append(text)
    except FileEnded as end:
        if items or end.args[0]:
            raise
        return None
    return items | {"ATOMS": text.split()[2:]}


def _number(items: Items, key: str, line: int) -> float:
    try:
        value = float(items[key][0].split()[0])
    except (LookupError, ValueError):
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"line {line}: this frame has no valid 'ITEM: {key}'")
    return value


def _snapshot(lines: Lines, items: Items) -> Snapshot | None:
    """Return the frame under a header, or None if the next one starts within it."""
    line, names = lines.number, items["ATOMS"]
    step, count = _number(items, "TIMESTEP", line), _number(items, "NUMBER OF ATOMS", line)
    place = f"line {line} (step {step:.0f})"
    check_count(count, place)
    rows = lines.take(int(count))
    if b"ITEM:" in b"".join(rows):
        at = next(k for k, row in enumerate(rows) if b"ITEM:" in row)
        lines.give_back([rows[at][rows[at].index(b"ITEM:") :], *rows[at + 1 :]])
        return None
    # A last number without its line end may have lost digits.
    if len(rows) < count or not rows[-1].endswith(b"\n"):
        raise FileEnded(True)
    time = _number(items, "TIME", line) if "TIME" in items else None
    atoms, units = AtomRows(rows, names, line + 1), "".join(items.get("UNITS", []))
    box = partial(_box, items.get("BOX"), place)
    return Snapshot(place, step, time, units, names, atoms.numbers, atoms.words, box)


def _box(item: list[str] | None, place: str) -> tuple[Array | None, tuple[bool, ...]]:
    if item is None:
        return None, (False,) * 3
    words = item[0].split()
    sides = [word for word in words if len(word) == 2 and set(word) <= set("pfsm")]
    periodic = tuple(side == "pp" for side in sides) if len(sides) == 3 else (True,) * 3
    try:
        rows = np.array([row.split() for row in item[1:]], dtype=float).reshape(3, -1)
        if "abc" in words:  # a general triclinic box: its vectors, and then its origin
            return rows[:, [0, 1, 2]], periodic
        return cell_of(rows, rows[:, 2] if rows.shape[1] > 2 else np.zeros(3)), periodic
    except (IndexError, ValueError):
        raise InputError(f"{place}: this frame has no valid 'ITEM: BOX BOUNDS'") from None
