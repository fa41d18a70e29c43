"""What a script has defined so far, and how its variables, computes and fixes read each other."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from gleaux.engines.lammps.fixes import Fix, Word
from gleaux.engines.lammps.syntax import Line, variables_in

# A second definition of a variable of these styles is ignored.
SERIES_STYLES = ("index", "loop", "world", "universe", "uloop", "file", "atomfile")
_FROM_ORIGIN = re.compile(r"msd(/.*)?|vacf(/chunk)?|displace/atom")
_CLOCK = re.compile(r"\b(step|elapsed|elaplong|time|ramp|vdisplace|[sc]wiggle)\b")
# A formula that no run can change.
_ARITHMETIC = re.compile(
    r"(?:v_\w+|\$\{\w+\}|\b(?:dt|PI|sqrt|exp|ln|log|abs|round|floor|ceil)\b|[-+*/^().$ \d]"
    r"|(?<=[\d.])[eE]|(?<=\$)\w)++"
)


@dataclass
class Variable:
    """`values` is the number of those that ``next`` has not yet passed, if it is known."""

    style: str
    text: str
    values: int | None = None


class Definitions:
    """Takes each command that LAMMPS gets.

    Attributes:
        fixes: In LAMMPS' order.
        computes_with_origin: The command of each compute that remembers the state at its start.
        settings: The commands that set the neighbour lists and the long-range solver.
    """

    def __init__(self, variables: Mapping[str, str]) -> None:
        self.variables = {name: Variable("index", text, 1) for name, text in variables.items()}
        self.fixes: dict[str, Fix] = {}
        self.settings: list[list[str]] = []
        self.computes_with_origin: dict[str, list[str]] = {}
        self._readers: dict[str, str] = {}  # the text of each compute, region and dynamic group

    def note(self, line: Line, words: list[Word]) -> None:
        """Take a command."""
        values = [word.value for word in words]
        match values:
            case ["variable", name, style, *rest]:
                self._define(name, style, rest)
            case ["fix", name, _, _, *_]:
                self.fixes[name] = Fix(line, tuple(words[1:]))
            case ["fix_modify", name, *_] if name in self.fixes:
                modifiers = (*self.fixes[name].modifiers, tuple(words[1:]))
                self.fixes[name] = replace(self.fixes[name], modifiers=modifiers)
            case ["unfix", name]:
                self.fixes.pop(name, None)
            case ["compute" | "region" | "group", _, *_]:
                self._note_reader(values)
            case ["uncompute", name]:
                self._readers.pop(f"c_{name}", None)
                self.computes_with_origin.pop(name, None)
            case ["kspace_style" | "kspace_modify" | "neigh_modify", *_]:
                self.settings.append(values)
            case ["clear"]:
                self.fixes, self.computes_with_origin, self.settings, self._readers = {}, {}, [], {}

    def _note_reader(self, words: list[str]) -> None:
        kind, name, *rest = words
        self._readers[f"{kind[0]}_{name}"] = " ".join(rest)
        if kind == "compute" and _FROM_ORIGIN.fullmatch("".join(rest[1:2])):
            self.computes_with_origin[name] = words

    def _define(self, name: str, style: str, words: list[str]) -> None:
        if style == "delete":
            self.variables.pop(name, None)
        elif style not in SERIES_STYLES or name not in self.variables:
            self.variables[name] = Variable(style, " ".join(words), _count(style, words))

    def advance(self, names: Iterable[str], exhausted: bool) -> None:
        """Take a ``next``, which removes its variables at their end."""
        for name in names:
            if exhausted:
                self.variables.pop(name, None)
            elif (variable := self.variables.get(name)) and variable.values:
                variable.values -= 1

    def is_constant(self, name: str, changed: Iterable[str] = ()) -> bool:
        """Tell whether a variable keeps its value for as long as nothing defines it anew."""
        for key in self.read_by([f"v_{name}"]):
            variable = self.variables.get(key[2:]) if key.startswith("v_") else None
            if variable is None or key[2:] in changed:
                return False
            is_number = variable.style == "equal" and _ARITHMETIC.fullmatch(variable.text)
            if not (is_number or variable.style in ("string", "getenv") or variable.values == 1):
                return False
        return True

    def is_safe_to_evaluate(self, text: str) -> bool:
        """Tell whether the references in a word need nothing but the present variables."""
        formulas = re.findall(r"\$\(.*\)", text)
        for key in self.read_by([text]):
            if not key.startswith("v_") or (variable := self.variables.get(key[2:])) is None:
                return False
            if variable.style in ("atom", "atomfile", "vector"):
                return False
            if variable.style not in ("string", "getenv", *SERIES_STYLES):
                formulas.append(variable.text)
        return all(map(_ARITHMETIC.fullmatch, formulas))

    def read_by(self, texts: Iterable[str]) -> set[str]:
        """Return all that these texts read, directly or not, as ``v_name``, ``f_ID`` and so on."""
        found: set[str] = set()
        pending = list(texts)
        while pending:
            text = pending.pop()
            keys = {f"v_{name}" for name in variables_in(text)}
            keys |= {f"{k.lower()}_{name}" for k, name in re.findall(r"\b([cfCF])_(\w+)", text)}
            keys |= {f"r_{word}" for word in text.split() if f"r_{word}" in self._readers}
            pending += [self._text_of(key) for key in keys - found]
            found |= keys
        return found

    def read_in_runs(self) -> set[str]:
        """Return all that a run needs, once its output is left out."""
        acting = [fix for fix in self.fixes.values() if not fix.is_a("passive")]
        computes = [text for key, text in self._readers.items() if not key.startswith("r_")]
        return self.read_by([*computes, *(" ".join(fix.arguments) for fix in acting)])

    def follows_clock(self, fix: Fix) -> bool:
        """Tell whether a fix reads a variable that is a function of time."""
        keys = self.read_by([" ".join(fix.arguments)])
        return any(_CLOCK.search(self._text_of(key)) for key in keys if key.startswith("v_"))

    def _text_of(self, key: str) -> str:
        if key.startswith("v_") and (variable := self.variables.get(key[2:])):
            return variable.text
        if key.startswith("f_") and (fix := self.fixes.get(key[2:])):
            return " ".join(fix.arguments)
        return self._readers.get(key, "")


def _count(style: str, words: list[str]) -> int | None:
    if style == "index":
        return len(words)
    bounds = [int(word) for word in words if word.isdigit()]
    return bounds[-1] - ([1, *bounds][-2] - 1) if style in ("loop", "uloop") and bounds else None
