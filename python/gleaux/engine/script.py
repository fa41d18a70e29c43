"""Lines for LAMMPS input scripts."""

import re

from gleaux.errors import InputError
from gleaux.io.output import FilePath

UNIT_STYLES = {"fs": "real", "ps": "metal", "ns": "nano", "us": "micro", "s": "si", "lj": "lj"}
# LAMMPS rewrites typographic quotes, dashes and spaces into ASCII, even between quotes.
_REWRITTEN = re.compile("[\xa0\u02d6\u02d7\u2000-\u206f\u2212\ufeff]")


def quote(path: FilePath) -> str:
    """Return a file name as one word of a LAMMPS command, safe from ``$`` and ``#``."""
    name = str(path)
    if re.fullmatch(r"[\w./+-]+", name, re.ASCII):
        return name
    if name.isprintable() and not _REWRITTEN.search(name):
        for mark in "\"'":
            if mark not in name:
                return f"{mark}{name}{mark}"
    raise InputError(
        f"LAMMPS cannot take the file name {name!r}: "
        "avoid typographic or control characters, and both kinds of quote in one name"
    )


def fix_command(
    model_file: FilePath, integrator: str = "euler", temperature: str = "${T}", seed: int = 12345
) -> str:
    """Return the command that runs a model on all atoms."""
    keywords = "" if integrator == "euler" else f" integrator {integrator}"
    return f"fix bath all gle/aux {temperature} {temperature} {seed} {quote(model_file)}{keywords}"
