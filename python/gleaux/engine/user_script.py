"""A user's script: as part of our input files, and as LAMMPS echoes it."""

import glob
import os
import re
import shlex
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from gleaux.errors import EngineError, InputError

_END = "gleaux: the script ends here"
_ECHO_TEST = "# gleaux: commands are echoed"
_WRITERS = re.compile(r"write_\w+|dump\w*|restart|log|print|shell|info")


@dataclass(frozen=True)
class Fix:
    """A fix of the script, with the commands that defined and modified it."""

    name: str
    style: str
    group: str
    commands: tuple[str, ...]


def read_script(path: Path) -> bytes:
    """Return a script in a form that still works under another name, and is echoed."""
    try:
        text = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    except OSError as fault:
        raise InputError(f"cannot read: {fault.strerror}") from None
    text = re.sub(rb"(?m)^[ \t]*echo\s", b"# echo ", text)
    return re.sub(
        rb"\bjump\s+(\./)?" + re.escape(os.fsencode(path.name)) + rb"(?![^\s\"'])",
        b"jump SELF",
        text,
    )


def with_script(text: bytes, commands: list[str]) -> bytes:
    """Return an input file: the user's script, then our commands."""
    ours = ["", "", _ECHO_TEST, f'print "{_END}"', "timer timeout off", *commands, ""]
    return text + "\n".join(ours).encode()


def our_part(output: str) -> str:
    """Return what LAMMPS printed after the user's script."""
    _, found, rest = output.partition(f"\n{_END}\n")
    if not found:
        raise EngineError(
            "LAMMPS never reached the end of the script. The script must not quit or jump to "
            "another file, and `lmp` must start LAMMPS with its screen output on"
        )
    return rest


def words_of(command: str) -> list[str]:
    """Split a command about as LAMMPS does."""
    try:
        return shlex.split(command, comments=True)
    except ValueError:
        return command.split()


class Echo:
    """The script's commands among LAMMPS' other output. One with variables stands there twice:
    as written, and then with their values."""

    def __init__(self, output: str) -> None:
        echoed, found, _ = output.partition(_ECHO_TEST)
        if not found:
            raise InputError("a file that it includes turns the echo off: remove that echo command")
        self.lines = [line.strip() for line in echoed.splitlines()]

    def commands(self, name: str) -> list[list[str]]:
        """Return the arguments of each use of a command, with the values of its variables."""
        named = (words_of(line) for line in self.lines if line.startswith(name))
        return [words[1:] for words in named if words[0] == name and "$" not in "".join(words)]

    def substituted(self) -> list[str]:
        """Return the commands that had variables, which the command line can set too."""
        later = [
            words_of(line)
            for before, line in pairwise(self.lines)
            if "$" in before.partition("#")[0]
        ]
        return [" ".join(words) for words in later if words and not _WRITERS.fullmatch(words[0])]

    def fixes(self, facts: str) -> list[Fix]:
        """Return the fixes that ``info fixes`` lists."""
        fixes = []
        listed = re.findall(r"Fix\[.*\]:\s*(\S+),\s+style = (\S+),\s+group = (\S+)", facts)
        for name, style, group in listed:
            own: list[str] = []
            for line in self.lines:
                if re.match(rf"fix\s+{re.escape(name)}\s", line):
                    own = [line]
                elif re.match(rf"fix_modify\s+{re.escape(name)}\s[^$]*$", line):
                    own.append(line)
            fixes.append(Fix(name, style, group, tuple(own)))
        return fixes

    def files_read(self, folder: Path, before: int) -> tuple[Path, ...]:
        """Return the files that commands name, except those that LAMMPS writes or has written
        since the time `before`."""
        named = set()
        for words in map(words_of, self.lines):
            if not words or _WRITERS.fullmatch(words[0]) or "gle/vacf" in words:
                continue
            named |= set(words[1:])
            if words[0] == "read_restart" and len(words) > 1:
                named |= set(glob.glob(words[1].replace("%", "*"), root_dir=folder))  # noqa: PTH207
        files = filter(os.path.isfile, (folder / name for name in named))
        return tuple(sorted(file for file in files if file.stat().st_mtime_ns <= before))
