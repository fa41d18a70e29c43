"""A user's script, as the commands that LAMMPS finds in it. The plugin's gle/take reports them."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from gleaux.engine.process import LammpsError, Launcher
from gleaux.engine.script import quote
from gleaux.errors import NO_PLUGIN, EngineError, InputError, warn

_END = "gleaux: the script ends here"
# A script that goes on beyond so many runs is in the loop of its production.
_MOST_RUNS = 100
# Runs that prepare the system are cut to so many steps in all. A push-off needs fewer.
MOST_PREPARING_STEPS = 50_000
# Where these fail after a run without steps, they wanted its results.
_EVALUATING = ("variable", "print", "if")


@dataclass(frozen=True)
class Command:
    """One command, with the values of its variables.

    Attributes:
        place: Its file and line, for messages.
        done, text: What was run for it, as words and as a line. Both are empty if it was left out,
            and name a file of ours where the command would write one.
    """

    place: str
    words: tuple[str, ...]
    done: tuple[str, ...]
    text: str

    @property
    def name(self) -> str:
        """Its first word."""
        return self.words[0]

    @property
    def steps(self) -> int:
        """Those of a run, as the script has them."""
        is_run = self.name == "run" and "".join(self.words[1:2]).isdigit()
        return int(self.words[1]) if is_run else 0

    def refuse(self, cause: str) -> InputError:
        """Return an error that names the line."""
        return InputError(f"{self.place}: {cause}")


@dataclass(frozen=True)
class Reading:
    """How far a script is run: its first `real_runs`, each with this `share` of its steps. The
    others have no step, and after `last_run` of them the script is left."""

    real_runs: int = 0
    share: float = 1.0
    last_run: int = _MOST_RUNS


class UserScript:
    """The script at `path`. All that it writes goes into `folder`."""

    def __init__(self, path: Path, folder: Path, launcher: Launcher) -> None:
        try:
            text = path.read_text(encoding="utf-8", errors="replace")
        except OSError as fault:
            raise InputError(f"cannot read: {fault.strerror}") from None
        # The script may be what loads the plugin that reads it.
        self._plugins = re.findall(r"(?m)^\s*plugin\s+load\s[^$\n]*$", text)
        self._path, self._folder, self._launcher = path, folder, launcher
        self.last_run, self._real_runs = _MOST_RUNS, 0

    def survey(self, then: list[str]) -> str:
        """Go through the script with as few steps as it allows, and return LAMMPS' output."""
        log = self._folder / "log.txt"
        try:
            return self.run(Reading(self._real_runs, last_run=self.last_run), then, log)
        except InputError:
            output = log.read_text(encoding="utf-8") if log.exists() else ""
            runs = [one for one in self.commands(output) if one.name in ("run", "minimize")]
            place, line = self._last_line(output)
            if not self._real_runs < len(runs) < self.last_run:
                raise
            if line.startswith(_EVALUATING):
                warn(f"{place} needs the results of a run, so the script was taken only up to it")
                self.last_run = len(runs)
            elif "$" in line and sum(one.steps for one in runs) <= MOST_PREPARING_STEPS:
                self._real_runs = len(runs)  # its value may be an average over one of them
            else:
                raise
        return self.survey(then)

    def unreached(self, output: str) -> list[tuple[str, str]]:
        """Return the place and the name of each command after a loop that went on for too long."""
        if sum(one.name in ("run", "minimize") for one in self.commands(output)) < _MOST_RUNS:
            return []
        files, found = self.files(output), []
        for file, copy in zip(files, self.texts(output), strict=True):
            reached = max(map(int, re.findall(rf"(?m)^gle/take {file}:(\d+) ", output)), default=0)
            marks = re.findall(r"(?m)^gle/take \d+:(\d+) \s*([^\s#]+)", copy)
            found += [(_place(files, file, k), name) for k, name in marks if int(k) > reached]
        return found

    def run(self, reading: Reading, then: list[str], log: Path) -> str:
        """Run the script and `then` our own commands, and return LAMMPS' output."""
        shutil.rmtree(self._folder, ignore_errors=True)
        self._folder.mkdir()
        folder = self._launcher.name_of(self._folder)
        # A copy under a plain name, since LAMMPS substitutes in the names of included files.
        shutil.copyfile(self._path, self._folder / "script")
        words = [quote(f"{folder}/script"), quote(folder), *map(repr, vars(reading).values())]
        start = "\n".join([*self._plugins, f"gle/take script {' '.join(words)}"])
        (self._folder / "in.take").write_bytes(with_script(start.encode(), then))
        try:
            return self._launcher.run(self._folder / "in.take", log)
        except LammpsError as fault:
            if "Unknown command: gle/take" in str(fault):
                raise InputError(f"LAMMPS stopped: {NO_PLUGIN}") from None
            output = log.read_text(encoding="utf-8")
            place = "" if _END in output else f" at {self._last_line(output)[0]}"
            message = re.sub(r"gle/take \d+:\d+ ", "", str(fault))
            skipped = [one.place for one in self.commands(output) if one.name == "shell"]
            hint = f". The shell command at {skipped[-1]} was not run" if skipped else ""
            raise InputError(f"LAMMPS stopped{place}: {message}{hint}") from None

    def files(self, output: str) -> dict[str, str]:
        """Return the script and those that it includes, by their numbers."""
        found = dict(re.findall("(?m)^gleaux:\x1ffile\x1f(\\d+)\x1f(.*)$", output))
        return found | {"0": self._path.name}

    def texts(self, output: str) -> list[str]:
        """Return those of the `files`, with each command marked by its place."""
        copies = (self._folder / f"in.{file}" for file in self.files(output))
        return [copy.read_text(encoding="utf-8", errors="replace") for copy in copies]

    def commands(self, output: str) -> list[Command]:
        """Return those that the output reports, in their order."""
        files, commands = self.files(output), []
        for report in re.findall("(?m)^gleaux:\x1fcommand\x1f(.*)$", output):
            place, text, count, *words = report.replace("\x1e", "\n").split("\x1f")
            asked, done = tuple(words[: int(count)]), tuple(words[int(count) :])
            commands.append(Command(_place(files, *place.split(":")), asked, done, text))
        return commands

    def _last_line(self, output: str) -> tuple[str, str]:
        """Return the place and the text of the line that LAMMPS read last."""
        marks = re.findall(r"(?m)^gle/take (\d+):(\d+) \s*(.*)", output) or [("0", "1", "")]
        file, line, _ = marks[-1]
        # LAMMPS repeats a line once it has put in the variables.
        text = next(text for *place, text in marks if place == [file, line])
        return _place(self.files(output), file, line), text


def _place(files: dict[str, str], file: str, line: str) -> str:
    return f"line {line}" + ("" if file == "0" else f" of {files[file]}")


def with_script(text: bytes, commands: list[str]) -> bytes:
    """Return an input file: the user's set-up, then our commands."""
    return text + "\n".join(["", "", f'print "{_END}"', *commands, ""]).encode()


def our_part(output: str) -> str:
    """Return what LAMMPS printed after the user's set-up."""
    _, found, rest = output.partition(f"\n{_END}\n")
    if not found:
        raise EngineError("LAMMPS printed nothing: `lmp` must start it with its screen output on")
    return rest
