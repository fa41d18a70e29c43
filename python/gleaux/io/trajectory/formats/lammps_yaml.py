"""LAMMPS' YAML dumps. It writes a row a line, which is read far faster than general YAML."""

import re
from collections.abc import Iterator

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.formats.interface import TEXT, Format, Input, whole_frames
from gleaux.io.trajectory.formats.lammps_columns import DumpColumns, box_of
from gleaux.io.trajectory.formats.text_rows import AtomRows, TextLines, atoms_in_columns
from gleaux.io.trajectory.formats.turned_box import turned
from gleaux.io.trajectory.frames import Batch

_WORD = re.compile(r"""[^][,'"\s]+(?:\[\d+\])*""")  # such as c_name[1]
_ROW_PUNCTUATION = bytes.maketrans(b"[],'\"", b"     ")

Keys = dict[str, list[str]]


def _read(file: Input) -> Iterator[Batch]:
    return turned(whole_frames(_frames(file)))


def _frames(file: Input) -> Iterator[Batch]:
    lines, keys, words = TextLines(file.stream), Keys(), list[str]()
    while (text := lines.next() if keys else lines.frame_start()) is not None:
        if text == "data:":
            yield _frame(lines, keys, file)
            keys = {}
        elif text.startswith("- "):
            words += _WORD.findall(text[2:])
        elif ":" in text and not text.startswith("#"):
            key, _, rest = text.partition(":")
            words = keys[key] = _WORD.findall(rest)


def _frame(lines: TextLines, keys: Keys, file: Input) -> Batch:
    line = lines.number
    try:
        step, count, names = int(keys["timestep"][0]), int(keys["natoms"][0]), keys["keywords"]
        time = float(keys["time"][0]) if "time" in keys else np.nan
    except (LookupError, ValueError):
        raise InputError(
            f"line {line}: a frame of a YAML dump needs a valid timestep, natoms and keywords"
        ) from None
    place, columns = f"line {line} (step {step})", DumpColumns(names, file)
    text = b"".join([row.partition(b"[")[2] or b"\n" for row in lines.rows(count, b"]")])
    rows = AtomRows(text.translate(_ROW_PUNCTUATION), count, names, line + 1)
    columns.require_values(place)
    units = "".join(keys.get("units", []))
    frame, _ = columns.frames(rows.table(*columns.needed())[None], units, step, time)
    frame.place_of = lambda _: place
    frame.atoms_of = lambda _: atoms_in_columns(names, columns.labels, rows.number, rows.words)
    if not file.velocities:
        columns.place_in_box(frame, *_box(keys, place))
    return frame


def _box(keys: Keys, place: str) -> tuple[Array, tuple[bool, ...]]:
    periodic = (*(side == "p" for side in keys.get("boundary", [])[::2]), True, True, True)[:3]
    try:
        numbers = np.array(keys["box"], dtype=float)
        tilts = numbers[6:] if len(numbers) > 6 else np.zeros(3)
        return box_of(numbers[:6].reshape(1, 3, 2), tilts.reshape(1, 3)), periodic
    except (KeyError, ValueError):
        raise InputError(f"{place}: this frame has no valid box") from None


_SIGNATURE = TEXT + rb"---\s+(creator: LAMMPS|timestep:)"
FORMAT = Format("LAMMPS YAML dump", _SIGNATURE, _read, may_break_off=True, options=("spin",))
