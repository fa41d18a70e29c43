"""LAMMPS as a process of its own, started by the user's command and never through a shell."""

import os
import re
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

from gleaux.engines.lammps.session import Session
from gleaux.errors import HOW_TO_GET_LAMMPS, InputError

_WHEEL = [sys.executable, "-P", "-c", "from lammps.executable import lmp; lmp()"]


class Launcher:
    """The command that starts LAMMPS, with the `variables` that it sets."""

    def __init__(
        self,
        command: str | Sequence[str] | None,
        variables: Mapping[str, str | float] | None = None,
    ) -> None:
        if isinstance(command, str) and os.path.isfile(command):  # noqa: PTH113
            command = [command]  # its name may have spaces
        try:
            words = shlex.split(command) if isinstance(command, str) else command
        except ValueError as fault:
            raise InputError(f"`lmp` cannot be split into words: {fault}") from None
        if words is not None and len(words) == 0:
            raise InputError("`lmp` is empty")
        self._command = _installed() if words is None else [_anchored(str(word)) for word in words]
        self.variables = {name: str(value) for name, value in (variables or {}).items()}
        for name, value in self.variables.items():
            if not re.fullmatch(r"\w+", name, re.ASCII):
                raise InputError(f"`var`: {name!r} is no name: use letters, digits and underscores")
            self._command = [*self._command, "-var", name, value]

    def start(self, folder: Path, log: Path, *arguments: str) -> Session:
        """Start LAMMPS in a working folder. It then waits for commands."""
        options = ["-log", "none", "-echo", "screen", "-nocite", *arguments]
        environment = os.environ | {"PATH": search_path()}
        if plugins := os.environ.get("LAMMPS_PLUGIN_PATH"):
            folders = (str(Path(one).absolute()) for one in plugins.split(os.pathsep) if one)
            environment["LAMMPS_PLUGIN_PATH"] = os.pathsep.join(folders)
        return Session([*self._command, *options], folder, environment, log)


def search_path() -> str:
    """Return the PATH, and then this environment's programs, which serve where that has none."""
    return os.pathsep.join([os.environ.get("PATH", os.defpath), sysconfig.get_path("scripts")])


def _installed() -> list[str]:
    """Return the command of this environment's LAMMPS, or else of the one on the PATH."""
    module = find_spec("lammps")
    if module and module.origin and Path(module.origin).with_name("executable.py").exists():
        return _WHEEL
    found = shutil.which("lmp", path=sysconfig.get_path("scripts")) or shutil.which("lmp")
    if found is None:
        raise InputError(f"no LAMMPS was found: name yours with `lmp`. {HOW_TO_GET_LAMMPS}")
    return [found]


def _anchored(word: str) -> str:
    """Keep a file such as ``~/lmp``, ``build/lmp`` or ``lammps.sif`` valid in another folder."""
    word = os.path.expanduser(word)  # noqa: PTH111
    is_path = os.sep in word or ("." in word and shutil.which(word) is None)
    return str(Path(word).absolute()) if is_path and os.path.exists(word) else word  # noqa: PTH110
