"""The lines and words of a LAMMPS script, and the order in which its lines are read."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

from gleaux.errors import InputError

_QUOTED = r'""".*?"""|"[^"]*"|\'[^\']*\''
_SPECIAL = re.compile(r"[\"'$#]")
_PIECE = re.compile(rf"{_QUOTED}|\$\{{[^}}]*\}}|\$[^({{]|\s+|.", re.DOTALL)
_WORD = re.compile(rf"({_QUOTED})(?!\S)|\S+", re.DOTALL)
# LAMMPS reads these as ASCII. They come with text that is pasted from a web page or a PDF.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\xa0\ufeff\u200b\u202f\u205f\u2060\u2063", " ")
    | dict.fromkeys(map(chr, range(0x2000, 0x200B)), " ")
    | {"\u2018": "'", "\u2019": "'", "\u201c": '"', "\u201d": '"'}
    | {"\u2212": "-", "\u02d7": "-", "\u02d6": "+", "\u2064": "+"}
)


@dataclass(frozen=True, eq=False)
class Line:
    """One command as it is written, and its `place` for messages."""

    text: str
    place: str
    _inner: "dict[tuple[str, ...], Source]" = field(default_factory=dict)

    @cached_property
    def tokens(self) -> list[list[str]]:
        """Its words without the comment, each in pieces. A piece is a reference such as ``${T}``
        or ``$(2*dt)``, or has none that LAMMPS would replace."""
        if not _SPECIAL.search(self.text):
            return [[word] for word in self.text.split()]
        tokens: list[list[str]] = [[]]
        for piece in _pieces(self.text):
            if piece.isspace():
                tokens.append([])
            else:
                tokens[-1].append(piece)
        return [token for token in tokens if token]

    @property
    def references(self) -> list[str]:
        """Those that LAMMPS replaces before it runs the command."""
        return [piece for token in self.tokens for piece in token if is_reference(piece)]

    def words(self, values: Iterable[str]) -> list[list[str]]:
        """Return the words that each token gives, with these values for the references."""
        remaining = iter(values)
        return [
            split("".join(next(remaining) if is_reference(piece) else piece for piece in token))
            for token in self.tokens
        ]

    def inner(self, commands: Iterable[str]) -> "Source":
        """Return commands that stand in quotes on this line."""
        texts = tuple(commands)
        if texts not in self._inner:
            lines = (Line(text, self.place) for text in texts if text != "NULL")
            self._inner[texts] = Source(tuple(one for one in lines if one.tokens), is_file=False)
        return self._inner[texts]

    def refuse(self, cause: str) -> InputError:
        """Return an error that names the line."""
        return InputError(f"{self.place}: {cause}")


def is_reference(piece: str) -> bool:
    """Tell whether a piece of a token is a variable or a formula."""
    return piece.startswith("$") and len(piece) > 1


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text) and text[start] != "#":
        found = _PIECE.match(text, start)
        end = found.end() if found else len(text)
        if text.startswith("$(", start):
            end += 1
            while end < len(text) and text.count("(", start, end) > text.count(")", start, end):
                end += 1
        yield text[start:end]
        start = end


def split(text: str) -> list[str]:
    """Return the words of a text in which all references have been replaced."""
    words = []
    for found in _WORD.finditer(text):
        marks = 0 if not found[1] else 3 if found[1].startswith('"""') else 1
        words.append(found[0][marks : len(found[0]) - marks])
    return words


def variables_in(text: str) -> set[str]:
    """Return the names of the variables that a text mentions in any form."""
    return {"".join(names) for names in re.findall(r"\bv_(\w+)|\$\{(\w+)\}|\$(\w)", text)}


def branches(words: list[str]) -> list[tuple[str, list[str]]]:
    """Return each condition of an ``if`` with its commands. That of ``else`` is 1."""
    found: list[tuple[str, list[str]]] = [("".join(words[1:2]), [])]
    rest = iter(words[3:])
    for word in rest:
        if word in ("elif", "else"):
            found.append((next(rest, "") if word == "elif" else "1", []))
        else:
            found[-1][1].append(word)
    return found


@dataclass(frozen=True, eq=False)
class Source:
    """The commands of a file, or those within an ``if`` or a ``run ... every``."""

    lines: tuple[Line, ...]
    is_file: bool = True

    @classmethod
    def of_file(cls, text: str, name: str | None) -> Self:
        """Join continued lines. Places do not repeat the `name` None, of the script itself."""
        lines, command, first = [], "", 0
        for number, row in enumerate([*text.translate(_LOOKALIKES).split("\n"), ""], 1):
            first, command = first if command else number, (command + row).rstrip()
            if command.endswith("&"):
                command = command[:-1]
            elif command.count('"""') % 2:
                command += "\n"
            else:
                lines.append(Line(command, f"line {first}" + (f" of {name}" if name else "")))
                command = ""
        return cls(tuple(line for line in lines if line.tokens))


class Position(NamedTuple):
    """The line of a source that is read next. After that source, reading goes on at `parent`."""

    source: Source
    number: int = 0
    parent: "Position | None" = None

    def read(self) -> "tuple[Line, Position] | None":
        """Return the next line and the position after it, or None at the script's end."""
        if self.number < len(self.source.lines):
            return self.source.lines[self.number], self._replace(number=self.number + 1)
        return self.parent.read() if self.parent else None

    def jump(self, source: Source | None, label: str | None) -> "Position | None":
        """Return the position at a label, or None if there is none. Without a `source`, that is in
        the file which is being read."""
        if not self.source.is_file and self.parent:
            return self.parent.jump(source, label)
        start = Position(source or self.source, 0, self.parent)
        for number, line in enumerate(start.source.lines):
            if label is None or ["".join(token) for token in line.tokens] == ["label", label]:
                return start._replace(number=number)
        return None if label else start
