"""XYZ files: plain ones, those of CP2K and i-PI, and extended ones that name their columns."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.facts import Facts
from gleaux.errors import InputError, warn
from gleaux.io.trajectory.formats.comment_line import Comment, check_content, named_content
from gleaux.io.trajectory.formats.interface import TEXT, Format, Input
from gleaux.io.trajectory.formats.text_rows import AtomRows, TextLines, atoms_in_columns
from gleaux.io.trajectory.formats.units import ASE_VELOCITIES, element_masses
from gleaux.io.trajectory.frames import Atoms, Batch, Header
from gleaux.units import parse_unit

_ANGSTROM_PER_BOHR = 0.529177210903
# In CP2K's atomic units no velocity comes near this, and hardly any set of positions stays below.
_CP2K_SPEED = 0.1
_LABELS = ("species", "element", "type", "z")
_MOMENTA = ("momenta", "momentum")
_VELOCITIES = ("vel", "velo", "velocities", "velocity", "vels", "v", *_MOMENTA, "last", "bare")
_UNWRAPPED = ("unwrapped_position", "unwrapped_positions", "unwrapped_pos")
_POSITIONS = (*_UNWRAPPED, "pos", "positions", "position", "bare")


def _read(file: Input) -> Iterator[Batch]:
    lines, header = TextLines(file.stream), None
    while (count := lines.frame_start()) is not None:
        line, comment, texts = lines.number, Comment(lines.next()), lines.rows(count)
        names = comment.columns() or _bare_columns(texts[0])
        rows, key = AtomRows(b"".join(texts), len(texts), names, line + 2), _key(names, file)
        labels = [name for name in _LABELS if name in names]
        wanted = [f"{key}:{k}" for k in range(3)] + ["id"] * ("id" in names)
        table = rows.table([names.index(n) for n in wanted], [names.index(n) for n in labels[:1]])
        table = table[np.argsort(table[:, 3], kind="stable")] if "id" in names else table
        atoms_of = partial(_atoms, rows, names, labels, key in _MOMENTA)
        if header is None:
            first, (header, factor) = table, _units(file, key, comment, table[:, :3], atoms_of(0))
        fixed = "id" not in names or key in _MOMENTA  # rows go by their place, or by first masses
        if fixed and not np.array_equal(table[:, 3:], first[:, 3:]):
            raise InputError(f"line {line}: this frame has other atoms, or another order of them")
        moment, unit = comment.moment("fs" * comment.is_cp2k)
        box, periodic = (None, header.periodic) if file.velocities else comment.box()
        if (unit, periodic) != (header.time_unit, header.periodic):
            # Times without a unit may be in ASE's own.
            header = replace(header, time_unit=unit, periodic=periodic, sure_times=bool(unit))
        frame = Batch.single(header, factor * table[:, :3], line, moment, box)
        frame.ids = table[:, 3].astype(np.int64) if "id" in names else frame.ids
        frame.place_of, frame.atoms_of = "line {}".format, atoms_of
        yield frame


def _atoms(rows: AtomRows, names: list[str], labels: list[str], weigh: bool, _: int) -> Atoms:
    atoms = atoms_in_columns(names, labels, rows.number, rows.words)
    if weigh and atoms.masses is None:
        atoms.masses = element_masses(atoms.types)
    return atoms


def _key(names: list[str], file: Input) -> str:
    """Return the name of the wanted three columns."""
    for key in _VELOCITIES if file.velocities else _POSITIONS:
        if f"{key}:2" in names:
            return key
    has = ", ".join(dict.fromkeys(name.partition(":")[0] for name in names))[:120]
    hint = file.quantity.hint if file.velocities and "pos:2" in names else ""
    wanted = "vel, velocities or momenta" if file.velocities else "pos"
    raise InputError(f"this extended XYZ file needs the property {wanted}, and has {has}{hint}")


def _units(
    file: Input, key: str, comment: Comment, values: Array, atoms: Atoms
) -> tuple[Header, Array | float]:
    """Return the header and the factor on the values, and refuse columns of something else."""
    facts, named = Facts(), None if key in ("bare", "last") else key
    doubt = "the XYZ file names no columns, and its last three were taken as velocities"
    guess = "last three" if key == "last" else "first three"
    facts.settle("columns", "", None, {"Properties": named}, guess, doubt=doubt * (key == "last"))
    if key in _MOMENTA and atoms.masses is not None:
        return replace(ASE_VELOCITIES, facts=facts, sure_times=False), 1 / atoms.masses[:, None]
    header = Header(unwrapped=key in _UNWRAPPED, sure_times=False, facts=facts)
    if key != "bare":
        return header, 1.0
    atomic = comment.is_cp2k and float(np.abs(values).max()) < _CP2K_SPEED
    content = comment.content() or named_content(file.name)
    if content is None and atomic and len(values) > 1:
        content = "velocities"
        warn("this CP2K file was taken to hold velocities, not forces, which look the same")
    check_content(file, content)
    if not (atomic and file.velocities):
        return header, 1.0
    note = "velocities in angstrom from CP2K's atomic units"
    return replace(header, velocity_seconds=parse_unit("au").size, note=note), _ANGSTROM_PER_BOHR


def _bare_columns(row: bytes) -> list[str]:
    """Return names for a label, three numbers, and whatever follows them."""
    width = len(row.split())
    names = ["species"] * (width != 3) + [f"bare:{k}" for k in range(3)]
    if width in (7, 8):  # velocities follow, and in some programs a charge comes between
        return names + ["other"] * (width - 7) + [f"last:{k}" for k in range(3)]
    return names + ["other"] * (width - len(names))


_SIGNATURE = TEXT + rb"\d+[ \t\r]*\n[^\n]*(\n[ \t]*\S+([ \t]+[-+.\d]\S*){2}|Properties=)"
FORMAT = Format("XYZ", _SIGNATURE, _read, may_break_off=True)
