"""A user's script, run up to its production. docs/reference/match-scripts.md explains it.

LAMMPS evaluates every variable and condition, and runs every command. Only the way from line to
line is kept here, so that each command can pass through the sandbox first.
"""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from gleaux.engines.digest import digest
from gleaux.engines.lammps.definitions import Definitions
from gleaux.engines.lammps.fixes import Word, has_role
from gleaux.engines.lammps.launcher import Launcher
from gleaux.engines.lammps.lines import joined, script_folder
from gleaux.engines.lammps.lookahead import RUNS, Lookahead, is_tidying
from gleaux.engines.lammps.sandbox import Sandbox
from gleaux.engines.lammps.session import LammpsError
from gleaux.engines.lammps.syntax import Line, Position, Source, branches
from gleaux.errors import NO_PLUGIN, InputError

# These would hide LAMMPS' output, end its runs early, use the network, or need several replicas.
_NOT_RUN = re.compile(r"log|echo|timer|geturl|temper(/.*)?|prd|tad|hyper|neb(/spin)?")
# These act on nothing but the files that they name. Any other program could do anything.
_SHELL_COMMANDS = ("cd", "mkdir", "rmdir", "rm", "mv", "cp", "touch")
_PLAIN_WORD = re.compile(r"-[a-zA-Z]+|[\w./+][\w./+=,:@%-]*")


@dataclass(frozen=True)
class Job:
    """A script, the `groups` that get a bath, and the `results` that a production includes. The
    `spin_groups` get one for their spin."""

    path: Path
    launcher: Launcher
    groups: list[str]
    results: tuple[Path, ...] = ()
    spin_groups: tuple[str, ...] = ()

    @property
    def all_groups(self) -> list[str]:
        """Those that get any bath."""
        return list(dict.fromkeys([*self.groups, *self.spin_groups]))


class Script:
    """A LAMMPS that has a job's script to run. All that it writes goes into `folder`.

    Attributes:
        visited: The position after each line that was read.
        runs: The number of runs that it has passed.
        last_run: The number of runs after which it was told to stop, if any.
        executed, not_run: The commands that LAMMPS got, and those that it did not, as words.
        production: The run at which it has stopped, and the commands that may follow.
    """

    def __init__(self, job: Job, folder: Path, report: Callable[[str], None]) -> None:
        self.job, self.folder, self._report = job, folder, report
        self.sandbox = Sandbox(folder / "files", script_folder(job.path))
        self.definitions = Definitions(job.launcher.variables)
        self.visited: set[Position] = set()
        self.runs = 0
        self.executed: list[tuple[Line, list[str]]] = []
        self.not_run: list[tuple[Line, list[str]]] = []
        self.production: list[tuple[Line, list[str]]] = []
        self._sources: dict[bytes, Source] = {}
        self._dumps: dict[str, bool] = {}  # whether each is written, which only a reader needs
        self._texts: list[str] = []
        self._values: dict[str, str] = {}
        self.last_run: int | None = None
        self._is_brief = self._skips_jump = False
        self._announced: set[Line] = set()
        self._at_last_run: tuple[Lookahead, int] | None = None
        self.session = job.launcher.start(self.sandbox.folder, folder / "log.txt")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End LAMMPS, and remove the copies of the user's files."""
        self.session.close()
        self.sandbox.remove()

    def prepare(self, last_run: int | None = None, brief: bool = False) -> None:
        """Run the script up to its production, or else up to the run after so many others. Runs
        that are `brief` have one step."""
        self.last_run, self._is_brief = last_run, brief
        try:
            self.job.path.open().close()
        except OSError as fault:
            raise InputError(f"cannot read: {fault.strerror}") from None
        source = self.source(self.job.path.name)
        if source is None:
            raise InputError("cannot read: it is no regular file")
        try:
            self._follow(Position(source))
            self.session.wait()
            self._require_plugin()
        except LammpsError as fault:
            place = f" at {fault.place}" if fault.place else ""
            cause = NO_PLUGIN if "style 'gle/" in str(fault) else f"{fault}{self._shell_hint()}"
            raise InputError(f"LAMMPS stopped{place}: {cause}") from None

    def silence(self) -> None:
        """Turn off all output that no force depends on."""
        needed = self.definitions.read_in_runs()
        fixes = [fix.name for fix in self.definitions.fixes.values() if fix.is_a("passive")]
        dumps = re.findall(r"Dump\[.*\]: +(\S+),", self.session.ask("info dumps"))
        self.session.send(
            "thermo_style custom step pe press",
            "thermo 0",
            "restart 0",
            "timer timeout off",
            *(f"undump {name}" for name in dumps),
            *(f"unfix {name}" for name in fixes if f"f_{name}" not in needed),
        )

    @property
    def has_passed_production(self) -> bool:
        """Whether its last run was the production after all, and its fixes are gone by now."""
        if self.production or self._at_last_run is None:
            return False
        lookahead, count = self._at_last_run
        later = [words for _, words in self.executed[count:] if words[0] != "run"]
        changes = [words for words in later if lookahead.changes_system(words)]
        return bool(changes) and all(map(is_tidying, changes))

    @property
    def course(self) -> str:
        """A digest of its way from line to line, up to the production."""
        places = [line.place for line, _ in (*self.executed, *self.production[:1])]
        return digest(repr(list(dict.fromkeys(places)) + places[-1:]).encode())

    @property
    def text(self) -> str:
        """That of all its files, as far as they were read."""
        return "\n".join(self._texts)

    def value_of(self, reference: str) -> str:
        """Return the present value of a variable or a formula."""
        if reference not in self._values:
            self._values[reference] = self.session.values(reference)[0]
        return self._values[reference]

    def holds(self, condition: str, line: Line) -> bool:
        """Evaluate the condition of an ``if``."""
        self._fetch_tested_files(condition)
        words = ["if", condition, "then", "print 'gleaux: true'"]
        self.session.wait()
        self.session.send(joined(words), place=line.place)
        return bool(re.search("(?m)^gleaux: true$", self.session.wait()))

    def source(self, name: str) -> Source | None:
        """Return a file's commands, or None if it does not exist."""
        self.session.wait()  # the script may just have written it
        file = self.sandbox.copy_of(self.sandbox.name_for(name))
        if not os.path.isfile(file):  # noqa: PTH113
            return None
        content = file.read_bytes()
        if (key := os.fsencode(file) + content) not in self._sources:
            self._texts.append(content.decode(errors="surrogateescape"))
            self._sources[key] = Source.of_file(self._texts[-1], name if self._sources else None)
        return self._sources[key]

    def is_result(self, name: str) -> bool:
        """Tell whether a file is one that this match writes for the production."""
        return Path(os.path.realpath(self.sandbox.home / name)) in self.job.results

    def _follow(self, position: Position | None) -> None:
        while position and (found := position.read()):
            line, position = found
            self.visited.add(position)
            if words := self._words(line):
                position = self._take(line, words, position)

    def _words(self, line: Line) -> list[Word]:
        if not (references := line.references):
            return [Word(value) for values in line.words(()) for value in values]
        self._fetch_tested_files(line.text)
        tokens = line.words(self.session.values(*references, place=line.place))
        return [
            Word(value, written if len(values) == 1 and "$" in written else None)
            for written, values in zip(map("".join, line.tokens), tokens, strict=True)
            for value in values
        ]

    def _take(self, line: Line, words: list[Word], position: Position) -> Position | None:
        """Deal with a command, and return the position from which to go on, if any."""
        values = [word.value for word in words]
        match values:
            case ["python" | "partition" as name, *_]:
                raise line.refuse(f"a match cannot follow the command {name}")
            case ["quit", *status]:
                if any(word != "0" for word in status):
                    raise line.refuse(f"it quits with the status {status[0]}")
                return None
            case ["if", _, "then", *_]:
                taken = (body for test, body in branches(values) if self.holds(test, line))
                return Position(line.inner(next(taken, [])), 0, position)
            case ["include", _] | ["jump", _, *_]:
                return self._go_to(line, values, position)
            case ["next", name, *_]:
                self.session.send(joined(values), place=line.place)
                exhausted = self.session.values(f"$(is_defined(variable,{name}))") == ["0"]
                self.definitions.advance(values[1:], exhausted)
                self._skips_jump |= exhausted
            case [name, *_] if RUNS.fullmatch(name):
                return self._run(line, values, position)
            case _:
                self._send(line, words)
        return position

    def _go_to(self, line: Line, words: list[str], position: Position) -> Position | None:
        command, name, *label = words
        if command == "jump" and self._skips_jump:
            self._skips_jump = False
            return position
        if command == "include" and "$" in name:  # LAMMPS substitutes here even between quotes
            name = self.session.values(name, place=line.place)[0]
        if self.is_result(name):
            self.production = [(line, words), *self._look_ahead(position).outlook().later]
            return None
        source = None if words[:2] == ["jump", "SELF"] else self.source(name)
        if source is None and words[:2] != ["jump", "SELF"]:
            raise line.refuse(f"cannot open the script {name}{self._shell_hint()}")
        if source and command == "include":
            return Position(source, 0, position)
        if target := position.jump(source, "".join(label) or None):
            return target
        raise line.refuse(f"there is no label {label[0]}")

    def _run(self, line: Line, words: list[str], position: Position) -> Position | None:
        every = words.index("every") if "every" in words else len(words)
        head, stride, commands = words[:every], "".join(words[every + 1 :][:1]), words[every + 2 :]
        if not (steps := self._steps(head)):
            self._send(line, [*map(Word, head)])
            return position
        if self._is_production(line, head, line.inner(commands), position):
            return None
        self.runs += 1
        if self._is_brief and words[0] == "run":
            head, steps = ["run", "1"], 1
        if not (stride.isdigit() and int(stride)):
            self._send(line, [*map(Word, head)])
            return position
        for done in range(0, steps, int(stride)):  # each piece is a run of its own in LAMMPS too
            options = [word for word in head[2:] if word != "upto"]
            self._send(line, [*map(Word, ["run", str(min(steps - done, int(stride))), *options])])
            self._follow(Position(line.inner(commands)))
        return position

    def _steps(self, words: list[str]) -> int:
        """Return those of a run, or 0 for LAMMPS to say what is wrong with it."""
        steps = int(words[1]) if "".join(words[1:2]).isdigit() else 0
        if steps and "upto" in words:
            found = re.search(r"timestep number = (\d+)", self.session.ask("info system"))
            steps = max(steps - int(found[1]), 0) if found else 0
        return steps

    def _look_ahead(self, position: Position) -> Lookahead:
        self._values.clear()
        return Lookahead(self, position, self.job.all_groups)

    def _is_production(
        self, line: Line, words: list[str], repeated: Source, position: Position
    ) -> bool:
        if self.last_run is not None and self.runs < self.last_run:
            return False
        lookahead = self._look_ahead(position)
        outlook = lookahead.outlook()
        if outlook.change is None or self.last_run is not None:
            for inner in (["".join(token) for token in one.tokens] for one in repeated.lines):
                if inner[0] != "if" and lookahead.changes_system(inner):
                    raise line.refuse(f"its {inner[0]} changes the system during the production")
            self.production = [(line, words), *outlook.later]
            return True
        self._at_last_run = lookahead, len(self.executed)
        if line not in self._announced:
            self._announced.add(line)
            if not re.search(r"(?m)^\s*plugin\s", self.text):  # else it may yet load it
                self._require_plugin()
            self._report(
                f"preparation by the script: {' '.join(words[:2])} ({line.place}), since "
                f"{outlook.change.place} changes the system after it"
            )
        return False

    def _send(self, line: Line, words: list[Word]) -> None:
        values = [word.value for word in words]
        if values[0] == "shell" and "".join(values[1:2]).split()[:1] != ["cd"]:
            values = " ".join(values).split()  # as the shell does with a command in quotes
        if self._is_left_out(values):
            self.not_run.append((line, values))
            return
        if self._is_brief and values[0] == "minimize":
            values[3:] = ["1", "1"]
        self.session.send(joined(self._confined(values)), place=line.place)
        self.definitions.note(line, words)
        self.executed.append((line, values))
        if values[:2] == ["shell", "cd"]:
            self.session.wait()
            self.sandbox.enter(values[-1])

    def _is_left_out(self, words: list[str]) -> bool:
        match words:
            case ["shell", "putenv", *_]:
                return False
            case ["shell", command, *names]:
                return command not in _SHELL_COMMANDS or not all(map(_PLAIN_WORD.fullmatch, names))
            case ["fix", _, _, "imd", *_]:  # it waits for a viewer
                return True
            case ["dump", name, *_]:
                self._dumps[name] = bool(re.search(r"(?m)^[^#]*\b(read_dump|rerun)\b", self.text))
                return not self._dumps[name]
            case ["dump_modify" | "undump", name, *_]:
                return not self._dumps.get(name, True)
        return bool(_NOT_RUN.fullmatch(words[0]))

    def _confined(self, words: list[str]) -> list[str]:
        """Return a command with the names that it has in the sandbox."""
        sandbox, known = self.sandbox, len(self.sandbox.inputs)
        reads = not words[0].startswith(("write_", "dump", "restart"))
        match words:
            case ["plugin", "load", name]:
                return [*words[:2], str(sandbox.home / name) if "/" in name else name]
            case ["variable", _, style, *rest] if style not in ("file", "atomfile"):
                self._fetch_tested_files(" ".join(rest))
                return words
            case ["read_restart" | "read_dump" | "rerun", name, *_] if re.search("[*%]", name):
                self.session.wait()
                sandbox.fetch_all(name)
            case ["fix", _, _, style, *rest]:
                reads = not has_role(style, "passive")
                for prefix in rest if style.startswith("colvars") else ():
                    sandbox.fetch_all(f"{prefix}.colvars.state")
        names = [sandbox.name_for(word, reads) for word in words]
        if words[0] == "print" or words[:2] == ["shell", "rm"]:  # those are the script's output
            sandbox.forget_inputs_from(known)
        elif reads and (words[0] == "fix" or (len(sandbox.inputs) > known and "pair_" in words[0])):
            sandbox.follow_names_in(names[1:])
        return names

    def _shell_hint(self) -> str:
        places = [line.place for line, words in self.not_run if words[0] == "shell"]
        return f". The shell command at {places[-1]} was not run" if places else ""

    def _fetch_tested_files(self, text: str) -> None:
        for name in re.findall(r"is_file\(([^)$]+)\)", text):
            self.sandbox.name_for(name)

    def _require_plugin(self) -> None:
        if "gle/replace" not in self.session.ask("info styles command").split():
            raise InputError(f"LAMMPS stopped: {NO_PLUGIN}")
