"""Lines for LAMMPS input scripts."""

import re
from collections.abc import Iterable
from pathlib import Path

from gleaux.errors import InputError, note
from gleaux.output import FilePath

_PLAIN_WORD = re.compile(r"[^\s$#&\"']+")


def quote(path: FilePath) -> str:
    """Return a file name as one word of a LAMMPS command, safe from ``$`` and ``#``."""
    name = str(path)
    if re.fullmatch(r"[\w./+-]+", name, re.ASCII):
        return name
    if name.isprintable() and name.isascii():  # LAMMPS mangles all else, even between quotes
        for mark in "\"'":
            if mark not in name:
                return f"{mark}{name}{mark}"
    raise InputError(
        f"LAMMPS cannot take the file name {name!r}: "
        "it must be printable ASCII, with at most one kind of quote"
    )


def script_folder(script: Path) -> Path:
    """Return the folder in which LAMMPS starts, and from which a script's lines name files."""
    return script.absolute().parent.resolve()


def joined(words: Iterable[str]) -> str:
    """Return a command that LAMMPS splits into just these words."""

    def quoted(word: str) -> str:
        if _PLAIN_WORD.fullmatch(word):
            return word
        mark = next((m for m in "\"'" if m not in word and "\n" not in word), '"""')
        return mark + word + mark

    return " ".join(map(quoted, words))


def pasteable(path: FilePath) -> str:
    """Return the name for a line that users will paste, or with a note a placeholder."""
    try:
        quote(path)
    except InputError as fault:
        note(f"{fault}. Rename the file, and put its name for NAME")
        return "NAME"
    return str(path)


def fix_command(
    model_file: FilePath,
    integrator: str = "auto",
    temperature: str = "${T}",
    seed: int = 12345,
    every: int = 1,
    is_spin: bool = False,
) -> str:
    """Return the command that runs a model on all atoms."""
    keywords = "" if integrator == "auto" else f" integrator {integrator}"
    keywords += "" if every == 1 else f" every {every}"
    models = f"{'none spin ' if is_spin else ''}{quote(model_file)}"
    return f"fix bath all gle/aux {temperature} {temperature} {seed} {models}{keywords}"
