"""Where the LAMMPS plugin lives.

Every ``import lammps`` runs this with no error handling, so it is a package of its own that
imports only the standard library and never raises.
"""

import contextlib
import ctypes
from importlib import metadata
from pathlib import Path

PLUGIN_FILE = "gleauxplugin.so"
_MPI_LIBRARY = "libmpi.so.12"


def folder() -> Path:
    """Return the folder that holds the plugin."""
    # An editable install keeps compiled files apart from this source file.
    folders = [Path(entry) for entry in __path__]
    return next((path for path in folders if (path / PLUGIN_FILE).exists()), folders[0])


def activate() -> str:
    """Make the LAMMPS wheel ready for the plugin, and return the folder that it should load."""
    with contextlib.suppress(OSError, metadata.PackageNotFoundError):
        _preload_mpi()
    return str(folder())


def _preload_mpi() -> None:
    """Let ``lammps.lammps()`` start: the wheel's library does not find the wheel's MPI."""
    if metadata.version("lammps") < "2025":  # older wheels bring their own
        return
    try:
        ctypes.CDLL(_MPI_LIBRARY, ctypes.RTLD_GLOBAL)
    except OSError:
        for file in metadata.files("mpich") or []:
            if file.name == _MPI_LIBRARY:
                ctypes.CDLL(str(file.locate()), ctypes.RTLD_GLOBAL)
