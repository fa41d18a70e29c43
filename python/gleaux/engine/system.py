"""What a user's coarse-grained script sets up, as LAMMPS itself reports it."""

import os
import re
import tempfile
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from gleaux.engine.process import LammpsError, Launcher, steps_in
from gleaux.engine.script import quote
from gleaux.engine.user_script import Echo, Fix, our_part, with_script, words_of
from gleaux.errors import InputError, warn
from gleaux.units import STYLE_TIME_UNITS

_THERMOSTAT = re.compile(
    r"(^|/)(nvt|npt|npt?hug|nvk|langevin|temp|gld|gle(?!/vacf)|gjf|ffl|qtb|ttm|brownian|pimd|bocs"
    r"|tgnvt|tgnpt|heat|ehex|srd|viscous)(/|$)"
)
_INTEGRATOR = re.compile(r"(nve|nph|rigid|move|msst|poems)(?!/noforce)(/|$)")
# These act on the total force, so they must come after a bath. LAMMPS wants some of them before
# any fix that changes the box.
_HOLDER = re.compile(r"(shake|rattle|ilves|setforce|planeforce|lineforce|aveforce|freeze)(/|$)")
_BOX_CHANGER = re.compile(r"(^|/)(nph|press|deform|box)(/|$)")
# LAMMPS' boltz over its mvv2e.
_BOLTZMANN = {
    "lj": 1.0,
    "real": 0.0019872067 / 48.88821291**2,
    "metal": 8.617343e-5 / 1.0364269e-4,
    "si": 1.3806504e-23,
    "cgs": 1.3806504e-16,
    "electron": 3.16681534e-6 / 1.06657236,
    "micro": 1.3806504e-8,
    "nano": 0.013806504,
}


@dataclass(frozen=True)
class System:
    """The facts that a match needs.

    Attributes:
        text: The script itself.
        units: Its unit style.
        atoms: The size of each target group.
        all_atoms: That of the system.
        masses: The total mass of each target group, and of ``all``.
        variances: The mean of kB/m over each target group, as velocity squared per temperature.
        integrated: The target groups that the script moves by itself.
        held: Those that have constraints or frozen atoms.
        after_bath: Fixes that must be defined anew once the bath is.
        recorders: Its own fixes gle/vacf, whose files the runs must leave alone.
        spacing: The mean distance between atoms.
        inputs: The files that the script reads.
        identity: Changes with the values of its variables, and with which atom has which ID.
    """

    text: bytes
    units: str
    time_unit: str
    timestep: float
    dimension: int
    atoms: dict[str, int]
    all_atoms: int
    masses: dict[str, float]
    variances: dict[str, float]
    integrated: frozenset[str]
    held: frozenset[str]
    after_bath: tuple[Fix, ...]
    recorders: tuple[str, ...]
    spacing: float
    inputs: tuple[Path, ...]
    identity: str
    steps: int


def inspect(text: bytes, groups: list[str], launcher: Launcher) -> System:
    """Run the script twice without a step, and refuse it if it cannot be matched."""
    with tempfile.TemporaryDirectory(prefix=".gleaux-", dir=_scratch(launcher.folder)) as name:
        probe = _Probe(text, Path(name), launcher)
        first = probe.run(["info system groups fixes"])
        facts, echo = our_part(first), Echo(first)
        fixes = echo.fixes(facts)
        _require_groups(facts, groups)
        _refuse_thermostats(fixes, echo)
        movers = [fix.group for fix in fixes if _INTEGRATOR.match(fix.style)]
        holders = [fix for fix in fixes if _HOLDER.match(fix.style)]
        second = probe.run(_questions(groups, movers, [fix.group for fix in holders]))
        inputs = echo.files_read(launcher.folder, probe.started)
    answers = {k: float(v) for k, v in re.findall(r"(?m)^gleaux: (.*) = (\S+)$", our_part(second))}
    _judge(answers, groups)
    dimension = int(_fact(facts, "Dimensions"))
    held = frozenset(group for group in groups if answers.get(f"held {group}"))
    later = fixes[fixes.index(holders[0]) :] if held else []
    return System(
        text,
        _fact(facts, "Units"),
        STYLE_TIME_UNITS[_fact(facts, "Units")],
        answers["timestep"],
        dimension,
        {group: int(answers[f"atoms {group}"]) for group in groups},
        int(answers["atoms all"]),
        {group: answers[f"mass {group}"] for group in {"all", *groups}},
        {g: answers[f"inverse mass {g}"] * _BOLTZMANN[_fact(facts, "Units")] for g in groups},
        frozenset(group for group in groups if answers.get(f"moved {group}")),
        held,
        tuple(fix for fix in later if fix in holders or _BOX_CHANGER.search(fix.style)),
        tuple(fix.name for fix in fixes if fix.style == "gle/vacf"),
        (answers["volume"] / answers["atoms all"]) ** (1 / dimension),
        inputs,
        repr([echo.substituted(), answers["timestep"], f"{answers['labels']:.9g}"]),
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


def _fact(facts: str, name: str) -> str:
    if found := re.search(rf"(?m)^{name}\s*=\s*(\S+)", facts):
        return found[1]
    raise InputError("it creates no simulation box")


def _require_groups(facts: str, groups: list[str]) -> None:
    _fact(facts, "Dimensions")
    known = dict(re.findall(r"Group\[.*\]:\s*(\S+)\s+\((\w+)\)", facts))
    for group in groups:
        if group not in known:
            raise InputError(f"it defines no group '{group}'; its groups are {', '.join(known)}")
        if known[group] != "static":
            raise InputError(f"group '{group}' is dynamic, and a bath needs fixed members")


def _has_dpd_friction(echo: Echo) -> bool:
    """DPD is a thermostat unless its friction is 0, as where it serves as a soft potential."""
    styles = [word for words in echo.commands("pair_style")[-1:] for word in words if "dpd" in word]
    if any(not re.fullmatch(r"dpd(/(omp|gpu|kk|intel))?", style) for style in styles):
        return True
    for words in echo.commands("pair_coeff") if styles else []:
        hybrid = re.match(r"[a-z]", words[2], re.IGNORECASE)
        friction = words[3 + bool(hybrid) :][:1]
        if (not hybrid or words[2] in styles) and re.match(r"[0.]*[1-9]", "".join(friction)):
            return True
    return bool(styles) and not echo.commands("pair_coeff")


def _refuse_thermostats(fixes: list[Fix], echo: Echo) -> None:
    if _has_dpd_friction(echo):
        raise InputError("its pair style is a thermostat, and the bath will be the only one")
    for fix in fixes:
        inner = (
            fix.style.startswith("rigid") and "langevin" in words_of("".join(fix.commands[:1]))[4:]
        )
        if inner or _THERMOSTAT.search(fix.style):
            raise InputError(
                f"fix {fix.name} ({fix.style}) is a thermostat, and the bath will be the only one. "
                "Remove it; for constant pressure use fix nph"
            )


def _questions(groups: list[str], movers: list[str], holders: list[str]) -> list[str]:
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
    lines += [ask(f"mass {group}", f"mass({group})") for group in {"all", *groups}]
    lines += shared("moving", "all", groups + movers)
    for first, second in combinations(groups, 2):
        lines += shared(f"both {first} {second}", first, [second])
    for group in groups:
        lines += shared(f"moved {group}", group, movers) if movers else []
        lines += shared(f"held {group}", group, holders) if holders else []
    lines += [f"fix gleaux_plugin all gle/vacf 1 1 {quote(os.devnull)}", "unfix gleaux_plugin"]
    # IDs from create_atoms depend on the ranks, and saved positions fit only the same IDs.
    label = "+".join(["type*mass", *(f"{k + 2}*gmask({group})" for k, group in enumerate(groups))])
    return [
        *lines,
        f"variable gleaux_label atom (2+sin(id))*({label})",
        "compute gleaux_labels all reduce sum v_gleaux_label",
        "variable gleaux_inverse atom 1/mass",
        *(f"compute gleaux_inverse_{g} {g} reduce ave v_gleaux_inverse" for g in groups),
        "thermo_style custom step temp pe press c_gleaux_labels",
        "run 0 post no",
        *(ask(f"inverse mass {g}", f"c_gleaux_inverse_{g}") for g in groups),
        *(
            ask(*pair)
            for pair in (("timestep", "dt"), ("volume", "vol"), ("labels", "c_gleaux_labels"))
        ),
    ]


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
    if still := answers["atoms all"] - answers["moving"]:
        warn(f"{still:.0f} atom(s) have no target and no integrator, so they stand still")
