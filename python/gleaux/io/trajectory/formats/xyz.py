"""XYZ files: plain ones, those of CP2K and i-PI, and extended ones that name their columns."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.facts import Fact
from gleaux.errors import InputError
from gleaux.io.trajectory.formats import units
from gleaux.io.trajectory.formats.comment_line import (
    Comment,
    Comments,
    check_content,
    named_content,
    read_comments,
)
from gleaux.io.trajectory.formats.interface import TEXT, Format, Input, chosen_columns
from gleaux.io.trajectory.formats.text_rows import AtomRows, TextLines, atoms_in_columns
from gleaux.io.trajectory.frames import Atoms, Batch, Header, split_by_ids
from gleaux.units import LENGTH, Dimension, parse_unit

_LABELS = ("species", "element", "type", "z")
_MOMENTA = ("momenta", "momentum")
_VELOCITIES = ("vel", "velo", "velocities", "velocity", "vels", "v", "v_centroid", *_MOMENTA)
_UNWRAPPED = ("unwrapped_position", "unwrapped_positions", "unwrapped_pos")
_POSITIONS = (*_UNWRAPPED, "x_centroid", "pos", "positions", "position")
# Velocities give a typical step to within this share of it, where the frames resolve a VACF.
_MISFIT = 0.3


def _read(file: Input) -> Iterator[Batch]:
    reader = _Reader(file)
    for line, count, text in _whole_frames(TextLines(file.stream)):
        comments = text[1 :: count + 2]
        del text[:: count + 2], text[:: count + 1]
        start = 0
        for said in read_comments(comments, ""):
            stop = start + len(said.moments)
            rows = text[start * count : stop * count]
            yield from reader.frames(line + start * (count + 2), rows, said)
            start = stop


def _whole_frames(lines: TextLines) -> Iterator[tuple[int, int, list[bytes]]]:
    """Yield the number of the first line, the atoms, and the lines of some frames."""
    while (start := lines.frame_start()) is not None:
        line, comment, rows = lines.number, lines.next(), lines.rows(start)
        count = len(rows)
        text = [b"", f"{comment}\n".encode(), *rows, *lines.regular_frames(count + 2, 0, count)]
        while text:
            yield line, count, text
            line, text = lines.number + 1, lines.regular_frames(count + 2, 0, count)


class _Reader:
    """Turns rows into frames, with the units and the order of atoms of the first."""

    def __init__(self, file: Input) -> None:
        self._file = file
        self._header: Header | None = None

    def frames(self, line: int, texts: list[bytes], said: Comments) -> Iterator[Batch]:
        """Return the frames from this line on, which have like comments."""
        file, frames = self._file, len(said.moments)
        names, count = said.first.columns() or _bare_columns(texts[0]), len(texts) // frames
        rows = AtomRows(b"".join(texts), len(texts), names, line + 2, count)
        key, wanted = _wanted(names, file)
        labels = [name for name in _LABELS if name in names]
        numbers = wanted + ([names.index("id")] if "id" in names else [])
        kinds = [k for k in map(names.index, labels[:1]) if k not in numbers]
        table = rows.table(numbers, kinds).reshape(frames, count, -1)
        if "id" in names:
            table = table[np.c_[:frames], np.argsort(table[..., 3], axis=1, kind="stable")]
        starts = line + (count + 2) * np.arange(frames)

        def atoms_of(start: int) -> Atoms:
            own = texts[(start - line) // (count + 2) * count :][:count]
            return _atoms(AtomRows(b"".join(own), count, names, start + 2), names, labels, key)

        if self._header is None:
            if key == "last":
                _require_velocities(
                    rows.table([1, 2, 3], []).reshape(frames, count, 3), table, file
                )
            self._first = table[0, :, 3:]
            self._header, self._factor = _units(file, key, said.first, table[0], atoms_of(line))
        # Times without a unit may be in ASE's own.
        header = replace(self._header, time_unit=said.time_unit, sure_times=bool(said.time_unit))
        header.periodic = said.first.periodic()
        batch = Batch.of(header, self._factor * table[..., :3], 0, *said.moments.T)
        batch.numbers, batch.place_of, batch.atoms_of = starts, "line {}".format, atoms_of
        batch.boxes = None if file.velocities else said.boxes
        if "id" not in names or key in _MOMENTA:  # rows go by their place, or by first masses
            same = table.shape[1:] == (len(self._first), 3 + self._first.shape[1])
            changed = not same or (table[..., 3:] != self._first).any(axis=(1, 2))
            batch.refuse(changed, "this frame has other atoms, or another order of them")
        ids = table[..., 3].astype(np.int64) if "id" in names else batch.ids[None]
        return split_by_ids(batch, ids)


def _atoms(rows: AtomRows, names: list[str], labels: list[str], key: str) -> Atoms:
    atoms = atoms_in_columns(names, labels, rows.number, rows.words)
    if key in _MOMENTA and atoms.masses is None:
        atoms.masses = units.element_masses(atoms.types)
    return atoms


def _wanted(names: list[str], file: Input) -> tuple[str, list[int]]:
    """Return the name and the places of the three columns to read."""
    if file.layout.columns:
        if len(given := chosen_columns(file.layout.columns, names)) != 3:
            raise InputError("`columns` must name three columns of an XYZ file")
        return names[given[0]].partition(":")[0].replace("last", "other"), given
    for key in (*_VELOCITIES, "last", "bare") if file.velocities else (*_POSITIONS, "bare"):
        if f"{key}:2" in names:
            return key, [names.index(f"{key}:{k}") for k in range(3)]
    has = ", ".join(dict.fromkeys(name.partition(":")[0] for name in names))[:120]
    hint = file.quantity.hint if file.velocities and "pos:2" in names else ""
    wanted = "vel, velocities or momenta" if file.velocities else "pos"
    raise InputError(f"this extended XYZ file needs the property {wanted}, and has {has}{hint}")


def _require_velocities(positions: Array, last: Array, file: Input) -> None:
    """Refuse unnamed columns after the positions, unless those move as they say."""
    steps, between = np.diff(positions, axis=0), last[1:, :, :3] + last[:-1, :, :3]
    moving = (steps != 0) & (between != 0)
    # Medians are blind to the few atoms that cross the box.
    ratios = steps[moving] / between[moving]
    shown = len(ratios) > 1 and np.median(np.abs(ratios - np.median(ratios))) < _MISFIT * np.median(
        ratios
    )
    if not shown and named_content(file.name) != "velocities":
        raise InputError(
            "the XYZ file names no columns, and its positions do not move as its last three say. "
            "If those are velocities and not forces, give their numbers with `columns`"
        )


def _units(
    file: Input, key: str, comment: Comment, table: Array, atoms: Atoms
) -> tuple[Header, Array | float]:
    """Return the header and the factor on the values, and refuse columns of something else."""
    columns = Fact(key, "file", "Properties")
    if file.layout.columns:
        columns = Fact(file.layout.columns, "flag", "columns")
    elif key in ("bare", "last"):
        columns = Fact("last three" if key == "last" else "first three", "assumption")
    header = Header(unwrapped=key in _UNWRAPPED, facts={"columns": columns})
    if key in _MOMENTA and atoms.masses is not None:
        return replace(units.ASE_VELOCITIES, facts=header.facts), 1 / atoms.masses[:, None]
    atomic = comment.is_cp2k and float(np.abs(table[:, :3]).max()) < units.CP2K_SPEED
    if (key == "bare" and not file.layout.columns) or comment.content():
        content = comment.content() or named_content(file.name)
        if content is None and atomic and len(table) > 1:
            raise InputError(
                "this CP2K file holds velocities or forces, which look the same: for velocities, "
                "put 'vel' in its name, or give `columns='2-4'`"
            )
        check_content(file, content)
    if (unit := comment.ipi_unit()) is not None:
        return _ipi_units(header, unit, file.velocities, extended=key != "bare")
    if atomic and file.velocities:
        header.length_unit, header.velocity_seconds = "A", units.ATOMIC_SECONDS
        return header, units.ANGSTROM_PER_BOHR
    header.length_unit = "A" if comment.is_cp2k and not file.velocities else None
    return header, 1.0


def _ipi_units(header: Header, name: str, velocities: bool, extended: bool) -> tuple[Header, float]:
    """Return the header and the factor to angstrom. i-PI's default depends on the format."""
    if name in ("", "automatic"):
        name = "ase" if extended else "atomic_unit"
    if name == "ase":
        factor, seconds = 1.0, units.ASE_SECONDS
    elif name == "atomic_unit":
        factor, seconds = units.ANGSTROM_PER_BOHR, units.ATOMIC_SECONDS
    else:
        unit = parse_unit(name)
        if unit.dimension != (Dimension(length=1, time=-1) if velocities else LENGTH):
            return header, 1.0
        seconds = unit.seconds or 1
        factor = unit.size * seconds / parse_unit("A").size
    return replace(header, length_unit="A", velocity_seconds=seconds), factor


def _bare_columns(row: bytes) -> list[str]:
    """Return names for a label, three numbers, and whatever follows them."""
    width = len(row.split())
    names = ["species"] * (width != 3) + [f"bare:{k}" for k in range(3)]
    if width in (7, 8):  # velocities follow, and in some programs a charge comes between
        return names + ["other"] * (width - 7) + [f"last:{k}" for k in range(3)]
    return names + ["other"] * (width - len(names))


_SIGNATURE = TEXT + rb"\d+[ \t\r]*\n[^\n]*(\n[ \t]*\S+([ \t]+[-+.\d]\S*){2}|Properties=)"
FORMAT = Format("XYZ", _SIGNATURE, _read, may_break_off=True, options=("topology", "columns"))
