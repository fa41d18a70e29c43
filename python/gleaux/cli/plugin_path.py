"""``gleaux plugin-path``."""

import os
from pathlib import Path
from typing import Annotated

import typer

from gleaux.errors import HOW_TO_BUILD, EngineError


def command(
    file: Annotated[
        bool, typer.Option("--file", help="Print the file, for 'plugin load'.")
    ] = False,
) -> None:
    """Print the folder of the plugin that pip installed, or else of the one that you built."""
    import gleaux_plugin

    built = filter(None, os.environ.get("LAMMPS_PLUGIN_PATH", "").split(os.pathsep))
    folders = [gleaux_plugin.folder(), *map(Path, built)]
    folder = next((one for one in folders if (one / gleaux_plugin.PLUGIN_FILE).exists()), None)
    if folder is None:
        raise EngineError(
            "gleaux was installed without a plugin, and LAMMPS_PLUGIN_PATH names none. If you have "
            f"built one, it is in the folder that you gave to plugin-build. If not: {HOW_TO_BUILD}"
        )
    print(folder / gleaux_plugin.PLUGIN_FILE if file else folder)
