"""``gleaux plugin-build``."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from gleaux.cli.console import end_tidily, show_rows


def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the plugin.")
    ],
    lmp: Annotated[
        str | None,
        typer.Option(
            metavar="COMMAND",
            help="How to start that LAMMPS, such as 'srun -n 1 lmp'. Default: this environment's.",
        ),
    ] = None,
    headers: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Its source tree or its headers. Default: those beside it, or else from PyPI.",
        ),
    ] = None,
    build: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where CMake built it, for the Kokkos styles. Default: the folder that it is in.",
        ),
    ] = None,
) -> None:
    """Build the plugin for a LAMMPS of your own, and test it there."""
    from gleaux.engines.lammps.plugin.build import build_plugin

    def report(label: str, text: str) -> None:
        show_rows([(label, text)])
        sys.stdout.flush()

    output = output.expanduser().absolute()  # a shell leaves --output=~/folder as it is
    end_tidily()
    build_plugin(
        lmp, output, headers and headers.expanduser(), report, build and build.expanduser()
    )
    report("to use it", f"export LAMMPS_PLUGIN_PATH={shlex.quote(str(output))}")
