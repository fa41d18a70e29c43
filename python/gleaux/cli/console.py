"""What all commands share: results on standard output, all else on standard error."""

import signal
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gleaux.cli.flags import with_flags
from gleaux.errors import GleauxNote, GleauxWarning
from gleaux.presentation import in_columns
from gleaux.units import TIME_UNITS


class Integrator(StrEnum):
    """The values of the fix's keyword of that name."""

    auto = "auto"
    euler = "euler"
    midpoint = "midpoint"


def _check_time_unit(unit: str | None) -> str | None:
    if unit is not None and unit not in TIME_UNITS:
        raise typer.BadParameter(f"use one of {', '.join(TIME_UNITS)}")
    return unit


ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="A model file.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Lmp = Annotated[
    str | None,
    typer.Option(
        help="How to start LAMMPS, such as 'mpiexec -n 64 lmp', without pipes or variables."
    ),
]
TimeUnit = Annotated[
    str | None,
    typer.Option(
        metavar="|".join(TIME_UNITS),
        callback=_check_time_unit,
        help="The unit of the file's times.",
    ),
]


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Print warnings and notes without their place in the source, and list the warnings."""
    caveats: list[str] = []

    def show(message: Warning | str, *_: object, **__: object) -> None:
        text = with_flags(str(message))
        if isinstance(message, GleauxNote):
            print(f"note: {text}", file=sys.stderr)
            return
        caveats.append(text)
        print(f"warning: {text}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=GleauxWarning):
        warnings.showwarning = show
        yield caveats


def end_tidily() -> None:
    """Let a queue's time limit end LAMMPS too, and leave no scratch files."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))


def show_rows(rows: Iterable[tuple[str, str]]) -> None:
    """Print labelled lines in two columns."""
    print(in_columns(rows).encode(errors="backslashreplace").decode())
