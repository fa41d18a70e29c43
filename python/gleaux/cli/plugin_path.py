"""``gleaux plugin-path``."""

from typing import Annotated

import typer

import gleaux_plugin


def command(
    file: Annotated[
        bool, typer.Option("--file", help="Print the file, for 'plugin load'.")
    ] = False,
) -> None:
    """Print the plugin's folder, for LAMMPS_PLUGIN_PATH."""
    folder = gleaux_plugin.folder()
    print(folder / gleaux_plugin.PLUGIN_FILE if file else folder)
