"""What a user's coarse-grained script sets up, as LAMMPS itself reports it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations, count
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gleaux.engine.process import LammpsError, Launcher
from gleaux.engine.script import quote
from gleaux.engine.script_fixes import Fix
from gleaux.engine.set_up import SetUp
from gleaux.engine.state import State
from gleaux.engine.user_script import our_part, with_script
from gleaux.engine.workspace import digest
from gleaux.errors import InputError, warn
from gleaux.units import STYLE_TIME_UNITS, boltzmann

Members = dict[str, NDArray[np.bool_]]

# What `inspect` needs LAMMPS to have printed after the script.
QUESTIONS = ["info system groups"]


@dataclass(frozen=True, eq=False)
class System:
    """The facts that a match needs.

    Attributes:
        text: The set-up, as a script.
        fixes: Those that it leaves.
        closed: The thermostats and plain integrators that it removes after its last run.
        words: Those of all its commands.
        units: Its unit style.
        members: Which atoms are in each target's and each fix's group, and in ``all``.
        atoms: The size of each target group.
        masses: The total mass of each target group, and of ``all``.
        variances: The mean of kB/m over each target group, as velocity squared per temperature.
        bath_names: The ID of each target's fix.
        spacing: The mean distance between atoms.
        identity: Changes with the set-up, and with which atom has which ID.
    """

    text: bytes
    fixes: list[Fix]
    closed: list[Fix]
    words: set[str]
    state: State
    units: str
    timestep: float
    members: Members
    atoms: dict[str, int]
    masses: dict[str, float]
    variances: dict[str, float]
    bath_names: dict[str, str]
    spacing: float
    is_periodic: bool
    identity: str

    @property
    def time_unit(self) -> str:
        """That of the unit style."""
        return STYLE_TIME_UNITS[self.units]

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return self.state.dimension

    @property
    def all_atoms(self) -> int:
        """The size of the system."""
        return self.state.atoms

    @property
    def integrated(self) -> set[str]:
        """The target groups that the script moves in a way that the bath cannot."""
        return self._touched(f for f in self.fixes if f.is_a("integrator") and not f.is_separable)

    @property
    def held(self) -> set[str]:
        """The target groups that have constraints or frozen atoms."""
        return self._touched(fix for fix in self.fixes if fix.is_a("holder"))

    @property
    def thermostats(self) -> list[Fix]:
        """Those that the baths replace."""
        return [fix for fix in self.fixes if fix.heats and self.touches(fix, self.atoms)]

    @property
    def still(self) -> int:
        """The number of atoms that have neither a bath nor an integrator."""
        moved = [*self.atoms, *(fix.group for fix in self.fixes if fix.is_a("integrator"))]
        return int(np.sum(~np.any([self.members[group] for group in moved], axis=0)))

    @property
    def has_frozen_atoms(self) -> bool:
        """Whether any atom must keep the velocity that it has."""
        holders = (fix for fix in self.fixes if fix.is_a("holder") or fix.style == "move")
        return bool(self.still) or any(fix.is_a("external") for fix in holders)

    def beyond_baths(self, fix: Fix) -> int:
        """Return the number of a fix's atoms that get no bath."""
        bathed = np.any([self.members[group] for group in self.atoms], axis=0)
        return int(np.sum(self.members[fix.group] > bathed))

    def touches(self, fix: Fix, groups: Iterable[str]) -> bool:
        """Tell whether a fix acts on any atom of these groups."""
        return any((self.members[fix.group] & self.members[group]).any() for group in groups)

    def _touched(self, fixes: Iterable[Fix]) -> set[str]:
        return {group for fix in fixes for group in self.atoms if self.touches(fix, [group])}


def inspect(
    set_up: SetUp, facts: str, groups: list[str], launcher: Launcher, folder: Path
) -> System:
    """Run a set-up without a step, in `folder`. `facts` are the answers to `QUESTIONS`."""
    dimension, units = int(_fact(facts, "Dimensions")), _fact(facts, "Units")
    _require_groups(facts, groups)
    closed = [fix for _, fix in set_up.closing if fix.is_separable and fix.group in _groups(facts)]
    names = list(dict.fromkeys(["all", *groups, *(fix.group for fix in set_up.fixes + closed)]))
    text, table = set_up.text(), folder / "groups.dump"
    commands = [
        *(f"variable gleaux_in_{k} atom gmask({name})" for k, name in enumerate(names)),
        *(f"unfix {fix.name}" for fix in set_up.fixes if fix.style.startswith("nph")),  # at rest
        "run 0 post no",
        'print "timestep = $(dt:%.17g)"',
        'print "volume = $(vol:%.17g)"',
        f"write_dump all custom {quote(launcher.name_of(table))} type mass "
        + " ".join(f"v_gleaux_in_{k}" for k in range(len(names)))
        + " modify sort id header no format float %.17g",
    ]
    (folder / "in.probe").write_bytes(with_script(text, commands))
    try:
        output = launcher.run(folder / "in.probe", folder / "probe.txt")
    except LammpsError as fault:
        raise InputError(f"LAMMPS stopped in its set-up: {fault}") from None
    answers, rows = our_part(output), np.loadtxt(table, ndmin=2)
    masses, members = rows[:, 1], dict(zip(names, rows[:, 2:].T > 0, strict=True))
    for group in groups:
        if not members[group].any():
            raise InputError(f"group '{group}' is empty")
    # A restart file may hold a bath under the usual ID, whose state is for another model.
    saved = re.findall(r"fix style: \S*gle/(?:aux|flow), fix ID: (\S+)", output)
    taken = {*saved, *(fix.name for fix in set_up.fixes)}
    return System(
        text,
        set_up.fixes,
        closed,
        {word for one in set_up.commands for word in re.findall(r"\w+", " ".join(one.words))},
        State(_fact(facts, "Atom style"), dimension, len(rows)),
        units,
        float(_fact(answers, "timestep")),
        members,
        {group: int(members[group].sum()) for group in groups},
        {group: float(masses[members[group]].sum()) for group in {"all", *groups}},
        {g: float(np.mean(boltzmann(units) / masses[members[g]])) for g in groups},
        {group: _free_name(f"bath_{group}", taken) for group in groups},
        (float(_fact(answers, "volume")) / len(rows)) ** (1 / dimension),
        set(_fact(facts, "Boundaries").split()[:dimension]) == {"p,p"},
        digest(text + rows.tobytes()),
    )


def _free_name(name: str, taken: set[str]) -> str:
    names = (f"{name}_{k}" if k > 1 else name for k in count(1))
    return next(one for one in names if one not in taken)


def _fact(facts: str, name: str) -> str:
    if found := re.search(rf"(?m)^{name}\s*=\s*(.*\S)", facts):
        return found[1]
    raise InputError("it creates no simulation box")


def _groups(facts: str) -> dict[str, str]:
    return dict(re.findall(r"Group\[.*\]:\s*(\S+)\s+\((\w+)\)", facts))


def _require_groups(facts: str, groups: list[str]) -> None:
    known = _groups(facts)
    for group in groups:
        if group not in known:
            raise InputError(f"it defines no group '{group}'; its groups are {', '.join(known)}")
        if known[group] != "static":
            raise InputError(f"group '{group}' is dynamic, and a bath needs fixed members")


def require_matchable(system: System, temperature: float) -> None:
    """Refuse targets and fixes that do not go together, and warn of doubtful ones."""
    members = system.members
    for first, second in combinations(system.atoms, 2):
        if both := np.sum(members[first] & members[second]):
            raise InputError(
                f"groups '{first}' and '{second}' overlap in {both} atom(s), "
                "and an atom can have only one bath"
            )
    for fix in system.fixes:
        if fix.is_a("bound") and system.touches(fix, system.atoms):
            raise fix.command.refuse(
                f"fix {fix.name} ({fix.style}) is a thermostat that a bath cannot replace"
            )
    _require_one_integrator(system)
    if re.search(r"\b(line|tri)\b", system.state.atom_style):
        warn("each run starts with the lines or triangles turned as the script has them")
    _question_thermostats(system, temperature)


def _question_thermostats(system: System, temperature: float) -> None:
    for fix in system.thermostats:
        if (bare := system.beyond_baths(fix)) and not fix.is_separable:
            warn(
                f"{fix.command.place}: fix {fix.name} loses its thermostat, so {bare} atom(s) "
                "without a target have none. Give them a thermostat of their own"
            )
        if f"f_{fix.name}" in system.words:
            baths = ", ".join(f"f_{name}" for name in system.bath_names.values())
            warn(
                f"the script reads f_{fix.name}, but the baths replace that thermostat. In "
                f"production, their energy is {baths}"
            )
        if fix.temperature and not np.isclose(fix.temperature, temperature, rtol=0.01):
            warn(
                f"{fix.command.place}: fix {fix.name} has the temperature {fix.temperature:g}, but "
                f"the baths will have {temperature:g}"
            )


def _require_one_integrator(system: System) -> None:
    members, moved = system.members, np.zeros(system.all_atoms, bool)
    for fix in system.fixes:
        if fix.is_a("integrator"):
            if twice := np.sum(moved & members[fix.group]):
                raise fix.command.refuse(f"fix {fix.name} integrates {twice} atom(s) a second time")
            moved |= members[fix.group]
    for group, atoms in system.atoms.items():
        if 0 < (some := np.sum(moved & members[group])) < atoms:
            raise InputError(
                f"it integrates {some} of the {atoms} atoms of group '{group}': "
                "let it integrate all of them, or none"
            )
    if system.still:
        warn(f"{system.still} atom(s) have no target and no integrator, so they stand still")
