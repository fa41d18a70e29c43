"""What a user's coarse-grained script sets up, as LAMMPS itself reports it."""

import math
import os
import re
import shlex
import tempfile
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from gleaux.engine.process import LammpsError, Launcher, steps_in
from gleaux.engine.script import quote
from gleaux.errors import EngineError, InputError, warn
from gleaux.units import STYLE_TIME_UNITS

_END_OF_SCRIPT = "gleaux: the script ends here"
_THERMOSTAT = re.compile(
    r"(^|/)(nvt|npt|npt?hug|nvk|langevin|temp|gld|gle(?!/vacf)|gjf|ffl|qtb|ttm|brownian|pimd|bocs"
    r"|tgnvt|tgnpt|heat|ehex|srd)(/|$)"
)
_INTEGRATOR = re.compile(r"(nve|nph|rigid|move|msst|poems)(?!/noforce)(/|$)")
# These act on the total force, so they must come after a bath. LAMMPS wants some of them before
# any fix that changes the box.
_HOLDER = re.compile(r"(shake|rattle|ilves|setforce|planeforce|lineforce|aveforce|freeze)(/|$)")
_BOX_CHANGER = re.compile(r"(^|/)(nph|press|deform|box)(/|$)")
_WRITERS = re.compile(r"write_\w+|dump\w*|restart|log|print|shell|info")


@dataclass(frozen=True)
class Fix:
    """A fix of the script, with the commands that defined and modified it."""

    name: str
    style: str
    group: str
    commands: tuple[str, ...]


@dataclass(frozen=True)
class System:
    """The facts that a match needs.

    Attributes:
        text: The script itself.
        atoms: The size of each target group.
        integrated: The target groups that the script moves by itself.
        held: Those that have constraints or frozen atoms.
        after_bath: Fixes that must be defined anew once the bath is.
        spacing: The mean distance between atoms.
        inputs: The files that the script reads.
    """

    text: bytes
    time_unit: str
    timestep: float
    dimension: int
    atoms: dict[str, int]
    integrated: frozenset[str]
    held: frozenset[str]
    after_bath: tuple[Fix, ...]
    spacing: float
    inputs: tuple[Path, ...]
    steps: int


def with_script(text: bytes, commands: list[str]) -> bytes:
    """Return an input file: the user's script, then our commands."""
    ours = ["", "", "echo screen", f'print "{_END_OF_SCRIPT}"', *commands, ""]
    return text + "\n".join(ours).encode()


def our_part(output: str) -> str:
    """Return what LAMMPS printed after the user's script."""
    _, found, rest = output.partition(f"\n{_END_OF_SCRIPT}\n")
    if not found:
        raise EngineError(
            "LAMMPS never reached the end of the script. The script must not quit or jump to "
            "another file, and --lmp must start LAMMPS with its screen output on"
        )
    return rest


def inspect(script: Path, groups: list[str], launcher: Launcher) -> System:
    """Run the script twice without a step, and refuse it if it cannot be matched."""
    try:
        text = script.read_bytes().removeprefix(b"\xef\xbb\xbf")
    except OSError as fault:
        raise InputError(f"cannot read: {fault.strerror}") from None
    with tempfile.TemporaryDirectory(prefix=".gleaux-", dir=_scratch(launcher.folder)) as name:
        probe = _Probe(text, Path(name), launcher)
        first = probe.run(["info system groups fixes"])
        facts, commands = our_part(first), _commands(first)
        fixes = _fixes(facts, commands)
        _require_groups(facts, groups)
        _refuse_thermostats(fixes)
        movers = [fix.group for fix in fixes if _INTEGRATOR.match(fix.style)]
        holders = [fix for fix in fixes if _HOLDER.match(fix.style)]
        has_dpd = any(re.match(r"pair_style\s.*dpd", command) for command in commands)
        second = probe.run(_questions(groups, movers, [fix.group for fix in holders], has_dpd))
        inputs = probe.files_read(commands)
    answers = {k: float(v) for k, v in re.findall(r"(?m)^gleaux: (.*) = (\S+)$", our_part(second))}
    _judge(answers, groups)
    dimension = int(_fact(facts, "Dimensions"))
    held = frozenset(group for group in groups if answers.get(f"held {group}"))
    later = fixes[fixes.index(holders[0]) :] if held else []
    return System(
        text,
        STYLE_TIME_UNITS[_fact(facts, "Units")],
        answers["timestep"],
        dimension,
        {group: int(answers[f"atoms {group}"]) for group in groups},
        frozenset(group for group in groups if answers.get(f"moved {group}")),
        held,
        tuple(fix for fix in later if fix in holders or _BOX_CHANGER.search(fix.style)),
        (answers["volume"] / answers["atoms all"]) ** (1 / dimension),
        inputs,
        steps_in(first) + steps_in(second),
    )


def _scratch(folder: Path) -> Path | None:
    """Prefer the script's folder, which the nodes of a cluster see too."""
    return folder if os.access(folder, os.W_OK) else None


class _Probe:
    def __init__(self, text: bytes, scratch: Path, launcher: Launcher) -> None:
        self.text, self.scratch, self.launcher = text, scratch, launcher
        self.started = scratch.stat().st_mtime_ns

    def run(self, commands: list[str]) -> str:
        (self.scratch / "in.probe").write_bytes(with_script(self.text, commands))
        try:
            return self.launcher.run(self.scratch / "in.probe", self.scratch / "log")
        except LammpsError as fault:
            if re.search(r"Unrecognized fix style '?gle/", str(fault)):
                raise InputError(
                    "this LAMMPS lacks gleaux's plugin. Build it for that LAMMPS, and set "
                    "LAMMPS_PLUGIN_PATH: see docs/own-lammps.md"
                ) from None
            raise InputError(f"LAMMPS stopped: {fault}") from None

    def files_read(self, commands: list[str]) -> tuple[Path, ...]:
        """Return the files that commands name, except for those that LAMMPS writes."""
        named = set()
        for words in map(_words, commands):
            if words and not _WRITERS.fullmatch(words[0]):
                named |= {self.launcher.folder / word for word in words[1:]}
        files = filter(os.path.isfile, named)
        return tuple(sorted(file for file in files if file.stat().st_mtime_ns < self.started))


def _words(command: str) -> list[str]:
    try:
        return shlex.split(command, comments=True)
    except ValueError:
        return command.split()


def _commands(output: str) -> list[str]:
    """Return the script's lines as LAMMPS echoed them, among its other output."""
    return [line.strip() for line in output.partition(_END_OF_SCRIPT)[0].splitlines()]


def _fact(facts: str, name: str) -> str:
    if found := re.search(rf"(?m)^{name}\s*=\s*(\S+)", facts):
        return found[1]
    raise InputError("it creates no simulation box")


def _fixes(facts: str, commands: list[str]) -> list[Fix]:
    fixes = []
    for name, style, group in re.findall(
        r"Fix\[.*\]:\s*(\S+),\s+style = (\S+),\s+group = (\S+)", facts
    ):
        own: list[str] = []
        for command in commands:
            # A line with variables is echoed again with their values.
            if re.match(rf"fix\s+{re.escape(name)}\s", command):
                own = [command]
            elif re.match(rf"fix_modify\s+{re.escape(name)}\s[^$]*$", command):
                own.append(command)
        fixes.append(Fix(name, style, group, tuple(own)))
    return fixes


def _require_groups(facts: str, groups: list[str]) -> None:
    _fact(facts, "Dimensions")
    known = dict(re.findall(r"Group\[.*\]:\s*(\S+)\s+\((\w+)\)", facts))
    for group in groups:
        if group not in known:
            raise InputError(f"it defines no group '{group}'; its groups are {', '.join(known)}")
        if known[group] != "static":
            raise InputError(f"group '{group}' is dynamic, and a bath needs fixed members")


def _refuse_thermostats(fixes: list[Fix]) -> None:
    for fix in fixes:
        inner = (
            fix.style.startswith("rigid") and "langevin" in _words("".join(fix.commands[:1]))[4:]
        )
        if inner or _THERMOSTAT.search(fix.style):
            raise InputError(
                f"fix {fix.name} ({fix.style}) is a thermostat, and the bath will be the only one. "
                "Remove it; for constant pressure use fix nph"
            )


def _questions(groups: list[str], movers: list[str], holders: list[str], dpd: bool) -> list[str]:
    def ask(name: str, formula: str) -> str:
        return f'print "gleaux: {name} = $({formula}:%.17g)"'

    def shared(name: str, group: str, others: list[str]) -> list[str]:
        return [
            f"group gleaux_others union {' '.join(others)}",
            f"group gleaux_both intersect {group} gleaux_others",
            ask(name, "count(gleaux_both)"),
            "group gleaux_both delete",
            "group gleaux_others delete",
        ]

    lines = [ask(f"atoms {group}", f"count({group})") for group in {"all", *groups}]
    lines += shared("moving", "all", groups + movers)
    for first, second in combinations(groups, 2):
        lines += shared(f"both {first} {second}", first, [second])
    for group in groups:
        lines += shared(f"moved {group}", group, movers) if movers else []
        lines += shared(f"held {group}", group, holders) if holders else []
    lines += [f"fix gleaux_plugin all gle/vacf 1 1 {quote(os.devnull)}", "unfix gleaux_plugin"]
    lines += ["run 0 post no", ask("timestep", "dt"), ask("volume", "vol")]
    if dpd:  # a thermostat unless its friction is 0, as where it serves as a soft potential
        for seed in (1, 2):
            lines += [
                f"velocity all create 1 {seed}",
                "run 0 post no",
                ask(f"force {seed}", "fnorm"),
            ]
    return lines


def _judge(answers: dict[str, float], groups: list[str]) -> None:
    for group in groups:
        atoms, moved = answers[f"atoms {group}"], answers.get(f"moved {group}", 0)
        if atoms == 0:
            raise InputError(f"group '{group}' is empty")
        if 0 < moved < atoms:
            raise InputError(
                f"it integrates {moved:.0f} of the {atoms:.0f} atoms of group '{group}': "
                "let it integrate all of them, or none"
            )
    for first, second in combinations(groups, 2):
        if both := answers[f"both {first} {second}"]:
            raise InputError(
                f"groups '{first}' and '{second}' overlap in {both:.0f} atom(s), "
                "and an atom can have only one bath"
            )
    if not math.isclose(answers.get("force 1", 0), answers.get("force 2", 0), rel_tol=1e-9):
        raise InputError("its pair style is a thermostat, and the bath will be the only one")
    if still := answers["atoms all"] - answers["moving"]:
        warn(f"{still:.0f} atom(s) have no target and no integrator, so they stand still")
