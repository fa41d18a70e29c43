"""LAMMPS as a process of its own, started by the user's command and never through a shell."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

from gleaux.errors import HOW_TO_GET_LAMMPS, EngineError, InputError

_WHEEL = [sys.executable, "-P", "-c", "from lammps.executable import lmp; lmp()"]
_SECONDS_TO_END = 5


class LammpsError(EngineError):
    """LAMMPS stopped with a message of its own."""


class Launcher:
    """Runs input files in one working folder, and adds up the time and steps that they take."""

    def __init__(
        self,
        command: str | Sequence[str] | None,
        folder: Path,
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
        for name, value in (variables or {}).items():
            if not re.fullmatch(r"\w+", name, re.ASCII):
                raise InputError(f"`var`: {name!r} is no name: use letters, digits and underscores")
            self._command = [*self._command, "-var", name, str(value)]
        self.folder, self.variables = folder, list(variables or ())
        self.seconds = 0.0

    def name_of(self, path: Path) -> str:
        """Return a path as LAMMPS needs it."""
        return os.path.relpath(path, self.folder)

    def run(self, script: Path, log: Path, on_line: Callable[[str], None] = lambda _: None) -> str:
        """Return all that LAMMPS printed, which `log` gets as it comes."""
        arguments = ["-in", str(script), "-log", "none", "-echo", "screen", "-nocite"]
        return self.start(arguments, log, on_line)

    def start(
        self, arguments: list[str], log: Path, on_line: Callable[[str], None] = lambda _: None
    ) -> str:
        """Do the same with any arguments."""
        command = [*self._command, *arguments]
        start = time.perf_counter()
        try:
            process = subprocess.Popen(
                command,
                cwd=self.folder,
                env=os.environ | {"PATH": search_path()},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
            )
        except OSError as fault:
            raise InputError(f"`lmp`: cannot start {command[0]}: {fault.strerror}") from None
        output = _follow(process, log, on_line)
        self.seconds += time.perf_counter() - start
        if message := _own_message(output):
            raise LammpsError(message)
        if code := process.returncode:
            ending = f"signal {-code}" if code < 0 else f"exit status {code}"
            last = output.strip().rpartition("\n")[2].strip()[:200]
            raise EngineError(f"LAMMPS died with {ending}" + (f", after: {last}" if last else ""))
        return output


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


def _follow(process: "subprocess.Popen[str]", log: Path, on_line: Callable[[str], None]) -> str:
    assert process.stdout is not None
    lines = []
    try:
        with log.open("w", buffering=1, encoding="utf-8") as copy:
            for line in process.stdout:
                lines.append(line)
                copy.write(line)
                on_line(line)
        process.wait()
    finally:
        # A wrapper may not pass the signal on, but a closed pipe ends LAMMPS at its next line.
        process.stdout.close()
        process.terminate()
        try:
            process.wait(_SECONDS_TO_END)
        except subprocess.TimeoutExpired:
            process.kill()
    return "".join(lines)


def _own_message(output: str) -> str | None:
    error = re.search(r"^ERROR(?: on proc \d+)?: (.*)", output, re.MULTILINE)
    if error is None:
        return None
    message = re.sub(r"\s*\(\S+:\d+\)$", "", error[1].strip())
    line = re.search(r"^Last (?:input line|command): (.*)", output[error.end() :], re.MULTILINE)
    return f"{message} (at: {line[1].strip()[:200]})" if line else message


def steps_in(output: str) -> int:
    """Return the steps of all runs and minimisations in LAMMPS' output."""
    return sum(map(int, re.findall(r"^Loop time of .* for (\d+) steps", output, re.MULTILINE)))
