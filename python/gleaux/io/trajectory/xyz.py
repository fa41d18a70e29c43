"""XYZ files: plain ones, those of CP2K and i-PI, and extended ones that name their columns."""

import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from gleaux.errors import InputError, warn
from gleaux.io.trajectory.frames import MAX_ATOMS, Frame, Quantity, numbered
from gleaux.io.trajectory.libraries import element_masses
from gleaux.io.trajectory.stated_units import ASE_SECONDS, ATOMIC_SECONDS
from gleaux.io.trajectory.text_rows import AtomRows, FileEnded, Lines
from gleaux.io.trajectory.xyz_comment import Comment, named_content

_BOHR = 0.529177210903
# In CP2K's atomic units no velocity comes near this, and hardly any set of positions stays below.
_CP2K_SPEED = 0.1
_VELOCITIES = ("vel", "velo", "velocities", "velocity", "vels", "v")
_MOMENTA = ("momenta", "momentum")
_UNWRAPPED = ("unwrapped_position", "unwrapped_positions", "unwrapped_pos")
_POSITIONS = (*_UNWRAPPED, "pos", "positions", "position")


def xyz_frames(stream: BinaryIO, quantity: Quantity, file_name: str) -> Iterator[Frame]:
    """Yield the frames of a file. Its name may have to tell what three bare columns are."""
    lines, reader = Lines(stream), _Reader(quantity, file_name)
    try:
        while (count := _count(lines)) is not None:
            line, comment = lines.number, Comment(lines.next())
            rows = lines.take(count)
            if len(rows) < count or _is_cut(rows):
                raise FileEnded
            yield reader.frame(rows, comment, line)
    except FileEnded:
        if reader.first is None:
            raise InputError("the file is truncated: it has no complete frame") from None
        warn(f"the last frame, near line {lines.number}, is truncated and was left out")


def _count(lines: Lines) -> int | None:
    try:
        while not (text := lines.next()):
            pass
    except FileEnded as end:
        if end.rest:
            raise
        return None
    if not re.fullmatch(r"[0-9]{1,9}", text) or not 0 < int(text) <= MAX_ATOMS:
        raise InputError(
            f"line {lines.number}: expected an XYZ frame's number of atoms, found {text[:40]!r}"
        )
    return int(text)


def _is_cut(rows: list[bytes]) -> bool:
    """A last row without its line end may have lost digits, unless it is as long as the others."""
    return not rows[-1].endswith(b"\n") and {len(row.rstrip()) for row in rows[:-1]} != {
        len(rows[-1].rstrip())
    }


class _Reader:
    """Settles on the first frame which columns are wanted."""

    def __init__(self, quantity: Quantity, file_name: str) -> None:
        self._quantity, self._file_name = quantity, file_name
        self.first: Frame | None = None
        self._factor = 1.0

    def frame(self, rows: list[bytes], comment: Comment, line: int) -> Frame:
        names = comment.columns() or _bare_columns(rows[0])
        atoms, key = AtomRows(b"".join(rows), len(rows), names, line + 2), self._key(names)
        values = atoms.numbers([f"{key}:{k}" for k in range(3)])
        ids = numbered(len(rows))
        if "id" in names:
            ids = atoms.numbers(["id"])[:, 0].astype(np.int64)
        order = np.argsort(ids, kind="stable")
        frame = Frame(f"line {line}", ids[order], values[order], unwrapped=key in _UNWRAPPED)
        comment.set_clock(frame)
        if self._quantity is Quantity.positions:
            comment.set_box(frame)
        label = next((name for name in ("species", "element", "type", "z") if name in names), None)
        frame.types = atoms.words(label)[order] if label else None
        if self.first is None:
            self.first = frame
            for name in {"masses", "mass"} & set(names):
                frame.masses = atoms.numbers([name])[order, 0]
            for name in {"mol", "mol-id", "molecule"} & set(names):
                frame.molecules = atoms.numbers([name])[order, 0].astype(np.int64)
            self._settle(frame, key, comment)
        elif "id" not in names and not np.array_equal(
            np.asarray(frame.types), np.asarray(self.first.types)
        ):
            raise InputError(f"line {line}: this frame has other atoms, or another order of them")
        if key in _MOMENTA:
            if self.first.masses is None or len(self.first.masses) != len(rows):
                raise InputError(f"line {line}: this frame has momenta, but no masses to go along")
            frame.values /= self.first.masses[:, None]
        frame.values *= self._factor
        return frame

    def _key(self, names: list[str]) -> str:
        """Return the name of the wanted three columns."""
        velocities = self._quantity is Quantity.velocities
        for key in (*_VELOCITIES, *_MOMENTA, "last", "bare") if velocities else _POSITIONS:
            if f"{key}:2" in names:
                return key
        if "bare:2" in names:
            return "bare"
        has = ", ".join(dict.fromkeys(name.partition(":")[0] for name in names))[:120]
        hint = "; 'gleaux msd' works from positions" if velocities and "pos:2" in names else ""
        wanted = "vel, velocities or momenta" if velocities else "pos"
        raise InputError(f"this extended XYZ file needs the property {wanted}, and has {has}{hint}")

    def _settle(self, frame: Frame, key: str, comment: Comment) -> None:
        """Find the units, and refuse bare columns that hold something else."""
        if key in _MOMENTA:
            if frame.masses is None and frame.types is not None:
                frame.masses = element_masses(frame.types)
            frame.velocity_seconds, frame.note = ASE_SECONDS, "velocities in ASE's units"
        if key == "last":
            warn("the XYZ file names no columns, and its last three were taken as velocities")
        if key != "bare":
            return
        small = float(np.abs(frame.values).max()) < _CP2K_SPEED
        content = comment.content() or named_content(self._file_name)
        if content is None and comment.is_cp2k and small and len(frame.ids) > 1:
            content = "velocities"
            warn("this CP2K file was taken to hold velocities, not forces, which look the same")
        if content is None and self._quantity is Quantity.velocities:
            raise InputError(
                "an XYZ file with three bare columns is taken for positions, from which "
                "'gleaux msd' works; if it holds velocities, put 'vel' in its name"
            )
        if content not in (None, self._quantity):
            other = {"positions": "msd", "velocities": "vacf"}.get(content or "")
            hint = f", from which 'gleaux {other}' works" if other else ""
            raise InputError(f"by its name or its comments, this XYZ file holds {content}{hint}")
        if comment.is_cp2k and small and self._quantity is Quantity.velocities:
            self._factor, frame.velocity_seconds = _BOHR, ATOMIC_SECONDS
            frame.note = "velocities in angstrom from CP2K's atomic units"


def _bare_columns(row: bytes) -> list[str]:
    """Return names for a label, three numbers, and whatever follows them."""
    width = len(row.split())
    names = ["species"] * (width != 3) + [f"bare:{k}" for k in range(3)]
    if width in (7, 8):  # velocities follow, and in some programs a charge comes between
        return names + ["other"] * (width - 7) + [f"last:{k}" for k in range(3)]
    return names + ["other"] * (width - len(names))
