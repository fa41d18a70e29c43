"""Where the LAMMPS plugin lives.

Every ``import lammps`` runs this with no error handling, so it is a package of its own that
imports only the standard library and never raises.
"""

import contextlib
import ctypes
import os
import sys
from importlib import metadata
from pathlib import Path

PLUGIN_FILE = "gleauxplugin.so"
_MPI_LIBRARY = "libmpi.12.dylib" if sys.platform == "darwin" else "libmpi.so.12"


def folder() -> Path:
    """Return the folder that holds the plugin, unless gleaux was installed without LAMMPS."""
    return _holding(PLUGIN_FILE)


def sources() -> Path:
    """Return the folder from which CMake builds the plugin for another LAMMPS."""
    return _holding("source") / "source"


def _holding(name: str) -> Path:
    # An editable install keeps what CMake installs apart from this source file.
    folders = [Path(entry) for entry in __path__]
    return next((path for path in folders if (path / name).exists()), folders[0])


def activate() -> str:
    """Make the LAMMPS wheel ready for the plugin, and return the folder that it should load."""
    with contextlib.suppress(OSError, metadata.PackageNotFoundError):
        _preload_mpi()
    with contextlib.suppress(OSError, metadata.PackageNotFoundError):
        if _gives_way():
            return ""
    return str(folder())


def _gives_way() -> bool:
    """Whether the user has a plugin for a wheel that ours was not built for: ours loads first."""
    others = os.environ.get("LAMMPS_PLUGIN_PATH", "").split(os.pathsep)
    if not any(Path(other, PLUGIN_FILE).exists() for other in others if Path(other) != folder()):
        return False
    return metadata.version("lammps") != (folder() / "built_for.txt").read_text(encoding="utf-8")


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
