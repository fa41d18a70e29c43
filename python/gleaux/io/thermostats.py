"""The input of LAMMPS' own thermostats with memory: a ``fix gle`` matrix, a ``fix gld`` series."""

import math
from itertools import takewhile

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.tables.dialect import Dialect
from gleaux.io.text import decode, read_bytes
from gleaux.output import FilePath, write_whole

# fix gle misreads long lines.
_NUMBERS_PER_LINE = 12


def _numbered_words(path: FilePath) -> list[tuple[int, list[str]]]:
    """Return each line's number and words, without comments and with ``&`` lines joined."""
    lines: list[tuple[int, list[str]]] = []
    continued = False
    for number, line in enumerate(decode(read_bytes(path)).split("\n"), 1):
        text = line.partition("#")[0].rstrip()
        words = text.removesuffix("&").split()
        if continued:
            lines[-1][1].extend(words)
        elif words:
            lines.append((number, words))
        continued = text.endswith("&") and bool(lines)
    return lines


def _numbers(lines: list[tuple[int, list[str]]]) -> Array:
    plain = Dialect()
    for number, words in lines:
        for word in words:
            if "," in word or not (plain.is_number(word) and math.isfinite(plain.number(word))):
                raise InputError(f"line {number}: {word[:40]!r} is not a finite number")
    return np.array([plain.number(word) for _, words in lines for word in words])


def read_gle_matrix(path: FilePath) -> Array:
    """Read (Ns + 1)^2 numbers by rows. A first line with Ns alone, as gle4md writes, may lead."""
    lines = _numbered_words(path)
    values = _numbers(lines)
    if len(values) > 1 and len(lines[0][1]) == 1 and len(values) - 1 == (values[0] + 1) ** 2:
        values, lines = values[1:], lines[1:]
    size = math.isqrt(len(values))
    # Rows that are longer than the matrix is wide show that some are missing.
    cut = len(lines) > 1 and all(len(words) == len(lines[0][1]) > size for _, words in lines)
    if size == 0 or size**2 != len(values) or cut:
        raise InputError(f"its {len(values)} numbers are no square matrix: is it truncated?")
    return values.reshape(size, size)


def read_gld_series(path: FilePath) -> Array:
    """Read rows (c, tau): from bare numbers, or from the ``fix gld`` command of a script."""
    lines = _numbered_words(path)
    commands = [(number, words) for number, words in lines if "pprony" in words]
    if len(commands) > 1:
        raise InputError(f"line {commands[1][0]}: a second fix gld; convert one at a time")
    if commands:
        number, words = commands[0]
        start = words.index("pprony") + 1
        series = list(takewhile(lambda word: word not in ("frozen", "zero"), words[start:]))
        lines = [(number, series)]
        terms = words[start - 3] if start >= 3 else ""
        if terms.isdecimal() and 2 * int(terms) != len(series):
            raise InputError(f"line {number}: {terms} terms need {2 * int(terms)} numbers")
    values = _numbers(lines)
    if len(values) == 0 or len(values) % 2:
        raise InputError(f"expected pairs 'c tau', found {len(values)} numbers")
    return values.reshape(-1, 2)


def write_gle_matrix(path: FilePath, matrix: Array) -> None:
    """Write a matrix that ``fix gle`` reads."""
    lines = [
        " ".join(f"{value:.16e}" for value in row[start : start + _NUMBERS_PER_LINE])
        for row in matrix
        for start in range(0, len(row), _NUMBERS_PER_LINE)
    ]
    write_whole(path, "\n".join([*lines, ""]))
