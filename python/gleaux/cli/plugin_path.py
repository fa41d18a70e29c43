"""``gleaux plugin-path``."""

from typing import Annotated

import typer


def command(
    file: Annotated[
        bool, typer.Option("--file", help="Print the file, for 'plugin load'.")
    ] = False,
) -> None:
    """Print the plugin's folder, for LAMMPS_PLUGIN_PATH."""
    import gleaux_plugin

    folder = gleaux_plugin.folder()
    print(folder / gleaux_plugin.PLUGIN_FILE if file else folder)
