"""``gleaux plugin-path``."""

from typing import Annotated

import typer

from gleaux.errors import HOW_TO_BUILD, EngineError


def command(
    file: Annotated[
        bool, typer.Option("--file", help="Print the file, for 'plugin load'.")
    ] = False,
) -> None:
    """Print the folder of the plugin that pip installed, for LAMMPS_PLUGIN_PATH."""
    import gleaux_plugin

    folder = gleaux_plugin.folder()
    if not (folder / gleaux_plugin.PLUGIN_FILE).exists():
        raise EngineError(
            "gleaux was installed without a plugin. If you have built one, it is in the folder "
            f"that you gave to plugin-build. If not: {HOW_TO_BUILD}"
        )
    print(folder / gleaux_plugin.PLUGIN_FILE if file else folder)
