"""Whether a run is a script's production, as the lines after it show.

It is, unless the system changes again. That is judged without running anything. Where the way
through the script depends on results, every way is followed. A command that is not known to leave
the system as it is counts as a change, so a doubt makes a run part of the preparation.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

from gleaux.engines.lammps.definitions import SERIES_STYLES, Definitions
from gleaux.engines.lammps.fixes import has_role
from gleaux.engines.lammps.syntax import Line, Position, Source, branches, variables_in

RUNS = re.compile(r"run|temper(/.*)?|prd|tad|hyper")
_INERT = re.compile(
    r"label|print|shell|log|echo|info|timer|geturl|thermo.*|(un)?dump.*|restart|write_\w+|\w+_write"
    r"|group2ndx|(un)?compute.*|reset_timestep|region|lattice|balance|neighbor|comm_modify|min.*"
    r"|dynamical_matrix|third_order|neb.*"
)
# Commands that change nothing when a loop repeats them with the same words.
_SETTINGS = re.compile(r"fix|unfix|\w+_(style|coeff|modify)|timestep|mass|special_bonds|velocity")


def is_tidying(words: list[str]) -> bool:
    """Tell whether a change is of the kind with which a job ends, after its production."""
    is_group_removal = words[0] == "group" and words[-1] in ("delete", "clear")
    return is_group_removal or words[0] in ("unfix", "clear", "reset_atoms", "minimize", "shell")


class Reader(Protocol):
    """The script, at the run in question."""

    definitions: Definitions
    visited: set[Position]

    def value_of(self, reference: str) -> str:
        """Return the present value of a variable or a formula."""

    def holds(self, condition: str, line: Line) -> bool:
        """Evaluate the condition of an ``if``."""

    def source(self, name: str) -> Source | None:
        """Return a file's commands, or None if it does not exist."""

    def is_result(self, name: str) -> bool:
        """Tell whether a file is one that this match writes for the production."""


@dataclass
class Outlook:
    """What follows a run: a `change` of the system, or else the `later` commands, as words."""

    change: Line | None = None
    later: list[tuple[Line, list[str]]] = field(default_factory=list)


class _Way(NamedTuple):
    """One way through the script.

    Attributes:
        change: The first change on it.
        is_lasting: Whether it has a change that is more than tidying up, and so counts even if no
            run follows.
        is_repeating: Whether it has jumped back, to a further pass of the loop around the run.
        folder: Its working folder, as seen from that of the run.
    """

    position: Position
    change: Line | None = None
    is_lasting: bool = False
    is_cleared: bool = False
    is_repeating: bool = False
    skips_jump: bool = False
    folder: str = ""


class Lookahead:
    """Reads on from `start`, the position after a run. `groups` are those that get a bath."""

    def __init__(self, reader: Reader, start: Position, groups: list[str]) -> None:
        self._start = start
        self._reader, self._groups, self._definitions = reader, groups, reader.definitions
        self._styles = {name: fix.style for name, fix in reader.definitions.fixes.items()}
        self._read_in_runs = reader.definitions.read_in_runs()
        self._assigned: dict[str, str | None] = {}  # None for a value that is not known
        self._seen: set[tuple[object, ...]] = set()
        self._later: dict[Line, list[str]] = {}
        self._change: Line | None = None
        # A loop may change only its thermostat. It is a production, unless a run comes after it.
        self._new_thermostat: Line | None = None
        self._has_further_run = self._loops = False

    def outlook(self) -> Outlook:
        """Follow every way."""
        ways = [_Way(self._start)]
        while ways and self._change is None:
            way = ways.pop()
            if (key := (way.position, way.change is None, *way[2:-1])) not in self._seen:
                self._seen.add(key)
                ways += self._step(way)
        is_production_loop = self._loops and not self._has_further_run
        change = self._change or (None if is_production_loop else self._new_thermostat)
        return Outlook(change, list(self._later.items()))

    def changes_system(self, words: list[str]) -> bool:
        """Tell whether a command may change the forces, the atoms, the box or the integrator."""
        match words:
            case ["fix", _, _, style, *_]:
                return not has_role(style, "passive")
            case ["unfix" | "fix_modify", name, *_]:
                return not has_role(self._styles.get(name, ""), "passive")
            case ["variable", name, *_]:
                return f"v_{name}" in self._read_in_runs
            case ["next", *names]:
                return any(f"v_{name}" in self._read_in_runs for name in names)
            case ["group", name, *_]:
                used = {fix.group for fix in self._definitions.fixes.values()}
                return name in (*self._groups, *used) or "$" in name
            case ["velocity", _, style, *_]:
                return style not in ("create", "scale", "zero")
            case ["neigh_modify", *keywords]:
                return bool({"exclude", "include"} & set(keywords))
        relaxes_box = words[0] == "minimize" and "box/relax" in self._styles.values()
        return relaxes_box or words[:2] == ["shell", "cd"] or not _INERT.fullmatch(words[0])

    def _step(self, way: _Way) -> Iterator[_Way]:
        found = way.position.read()
        words = (self._words(found[0]) or ["label"]) if found else []
        if found is None or words[0] == "quit":
            self._change = way.change if way.is_lasting else None
            return
        line, position = found
        way, is_repeated = way._replace(position=position), position in self._reader.visited
        is_repeated &= way.is_repeating
        self._later.setdefault(line, words)
        match words:
            case ["rerun", *_]:  # any change before it serves an analysis
                return
            case ["include", name] if self._reader.is_result(str(Path(way.folder, name))):
                self._reach_run(way, is_repeated)
            case [name, *rest] if RUNS.fullmatch(name):
                if rest[:1] != ["0"]:
                    self._reach_run(way, is_repeated)
                if position != self._start:
                    yield way
            case ["if", *_]:
                yield from self._branch(way, line, words)
            case ["include" | "jump", _, *_]:
                yield from self._go_to(way, line, words)
            case ["clear"] if is_repeated:  # each pass makes a system of its own
                return
            case _:
                yield from self._command(way, line, words, is_repeated)

    def _reach_run(self, way: _Way, is_repeated: bool) -> None:
        self._has_further_run |= not is_repeated
        if way.is_lasting or not is_repeated:
            self._change = way.change

    def _command(
        self, way: _Way, line: Line, words: list[str], is_repeated: bool
    ) -> Iterator[_Way]:
        name, varies = words[0], "$" in "".join(words)
        changes = self.changes_system(words)
        if is_repeated and _SETTINGS.fullmatch(name):
            changes &= varies
        if name == "fix" and len(words) > 3:
            if (
                changes
                and has_role(words[3], "thermostat")
                and self._styles.get(words[1]) == words[3]
            ):
                self._new_thermostat, changes = line, False
            self._styles[words[1]] = words[3]
        if words[:2] == ["shell", "cd"]:
            way = way._replace(folder=os.path.normpath(Path(way.folder, words[-1])))
        if changes:
            way = way._replace(
                change=way.change or line,
                is_lasting=way.is_lasting or not is_tidying(words),
                is_cleared=way.is_cleared or name == "clear",
            )
        if name == "variable" and len(words) > 2:
            self._assign(words[1], words[2], words[3:], way.position.source.is_file)
        if name == "next":
            variable = self._definitions.variables.get("".join(words[1:2]))
            is_last = variable and variable.values == 1 and words[1] not in self._assigned
            yield way._replace(skips_jump=True)
            if is_last:
                return
        yield way

    def _assign(self, name: str, style: str, values: list[str], is_certain: bool) -> None:
        if style in SERIES_STYLES and name in self._definitions.variables:
            return
        is_plain = style in ("index", "string") or re.fullmatch(r"-?[\d.]+", "".join(values))
        is_known = is_certain and is_plain and style != "loop" and len(values) == 1
        value = values[0] if is_known and "$" not in values[0] else None
        if self._assigned.setdefault(name, value) not in (value, None):
            self._assigned[name] = None
            self._seen.clear()  # those ways were followed with the old value

    def _branch(self, way: _Way, line: Line, words: list[str]) -> Iterator[_Way]:
        for condition, commands in branches(words):
            text = self._substituted(condition)
            is_known = "$" not in text
            if is_known and not self._reader.holds(text, line):
                continue
            yield way._replace(position=Position(line.inner(commands), 0, way.position))
            if is_known:
                return
        yield way

    def _go_to(self, way: _Way, line: Line, words: list[str]) -> Iterator[_Way]:
        command, name, *label = words
        if command == "jump" and way.skips_jump:
            yield way._replace(skips_jump=False)
            return
        name = self._substituted(name)
        path = str(Path(way.folder, name))
        source = None if name == "SELF" or "$" in path else self._reader.source(path)
        target = Position(source, 0, way.position) if source else None
        if command == "jump" and (source or name == "SELF"):
            target = way.position.jump(source, "".join(label) or None)
        if target is None or not (found := target.read()):
            self._change = line if target is None else None  # it leads to lines that are not known
            return
        goes_back = command == "jump" and found[1] in self._reader.visited
        self._loops |= goes_back
        if not (goes_back and way.is_cleared):
            yield way._replace(position=target, is_repeating=way.is_repeating or goes_back)

    def _words(self, line: Line) -> list[str]:
        """Return a line's words, with the references left in whose values are not known."""
        return [word for words in line.words(map(self._value, line.references)) for word in words]

    def _substituted(self, text: str) -> str:
        for reference in Line(text, "").references:
            text = text.replace(reference, self._value(reference))
        return text

    def _value(self, reference: str) -> str:
        names, definitions = variables_in(reference), self._definitions
        if not reference.startswith("$(") and names & self._assigned.keys():
            return self._assigned[names.pop()] or reference
        is_known = all(definitions.is_constant(name, self._assigned) for name in names)
        is_known = is_known and definitions.is_safe_to_evaluate(reference)
        return self._reader.value_of(reference) if is_known else "$?"
