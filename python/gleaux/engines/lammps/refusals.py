"""The systems for which no bath can be matched, refused before the first step of a match."""

import re
from itertools import combinations

import numpy as np

from gleaux.engines.interface import TEMPERATURE_BIAS
from gleaux.engines.lammps.fixes import number
from gleaux.engines.lammps.script import Script
from gleaux.engines.lammps.spin import require_free_spin, require_keepable_spin
from gleaux.engines.lammps.system import Settings, System, atom_table
from gleaux.errors import InputError, note

_STEADY = "and a match needs a system in equilibrium"
_CLOSING = ". If that run only prepares the system, add the production's run after it"
_FRICTION_PAIRS = re.compile(r".*tstat.*|[emst]dpd.*|brownian.*|lubricate.*|gran.*|sph/.*")
# A force times a time is a momentum once it is multiplied by this. Other unit styles have 1.
_MOMENTUM_FACTORS = {"real": 48.88821291**-2, "metal": 1 / 1.0364269e-4, "electron": 0.937582899}
# Random forces that renew less than this share of the kinetic energy in a step may be round-off, or
# the tolerance of a solver.
_LEAST_NOISE, _ROUNDING = 1e-5, 1e-4


def require_steady(script: Script, settings: Settings) -> None:
    """Refuse what the commands alone show."""
    for group in script.job.all_groups:
        if group not in settings.groups:
            known = ", ".join(settings.groups)
            raise InputError(f"it defines no group '{group}'; its groups are {known}")
        if not settings.groups[group]:
            raise InputError(f"group '{group}' is dynamic, and a bath needs fixed members")
    styles = [
        (line, words) for line, words in script.executed if words[0] in ("run_style", "clear")
    ]
    if styles and "".join(styles[-1][1][1:2]).startswith("respa"):
        raise styles[-1][0].refuse("a bath does not work with rRESPA")
    unfixed = {"".join(words[1:2]) for _, words in script.production if words[0] == "unfix"}
    for fix in script.definitions.fixes.values():
        causes = {
            "changes the atoms, bonds or timestep during a run": fix.is_a("changing"),
            "drives the system": fix.drives,
            "changes the pressure during a run": fix.ramps_pressure,
            "follows a variable that changes with time": not (fix.is_a("passive") or fix.heats)
            and script.definitions.follows_clock(fix),
        }
        if cause := next((cause for cause, holds in causes.items() if holds), None):
            remedy = _CLOSING if fix.name in unfixed else ""
            raise fix.line.refuse(f"fix {fix.name} ({fix.style}) {cause}, {_STEADY}{remedy}")
    if style := next(filter(_FRICTION_PAIRS.fullmatch, settings.pair_styles), None):
        raise InputError(_pair_thermostat(style))


def require_matchable(system: System) -> None:
    """Refuse groups and fixes that do not go together, and warn of doubtful ones."""
    members = system.members
    groups = [*system.groups, *system.spin_groups]
    for group in groups:
        if not members[group].any():
            raise InputError(f"group '{group}' is empty")
    for first, second in (*combinations(system.groups, 2), *combinations(system.spin_groups, 2)):
        if both := np.sum(members[first] & members[second]):
            raise InputError(
                f"groups '{first}' and '{second}' overlap in {both} atom(s), "
                "and an atom can have only one bath"
            )
    for fix in system.with_role("bound"):
        if any(system.touches(fix, group) for group in groups):
            raise fix.line.refuse(
                f"fix {fix.name} ({fix.style}) is a thermostat that a bath cannot replace"
            )
    _require_one_integrator(system)
    require_free_spin(system)
    require_keepable_spin(system)
    _require_mobile(system)
    _require_same_temperature(system)
    if re.search(r"\b(line|tri)\b", system.settings.atom_style):
        note("in.start leaves the lines or triangles turned as the script has them")
    _question_thermostats(system)


def require_no_noise(system: System, script: Script) -> None:
    """Refuse a thermostat that is left once the known ones are gone, whatever has brought it.
    Its random forces differ from one evaluation to the next."""
    columns = [f"f{axis}" for axis in "xyz"[: system.dimension]]
    style = next((one for one in system.settings.pair_styles if "dpd" in one), None)
    # Constraints move their atoms a little at each evaluation.
    atoms = system.bathed & ~system.atoms_of(() if style else system.with_role("constraint"))
    if not atoms.any():
        return
    first, second = (atom_table(script, columns)[atoms] for _ in range(2))
    change = np.maximum(np.abs(first - second) - _ROUNDING * np.abs(first).max(), 0)
    impulses = _MOMENTUM_FACTORS.get(system.settings.units, 1) * system.timestep * change
    energies = impulses**2 / (4 * system.masses[atoms, None])
    if energies.mean() > _LEAST_NOISE * system.thermal_energy:
        if style:
            raise InputError(_pair_thermostat(style))
        unknown = [fix for fix in system.fixes if not (fix.is_a("internal") or fix.heats)]
        suspects = ", ".join(map(str, unknown)) or "the pair style"
        raise InputError(
            f"random forces act on its atoms, and the bath must be the only thermostat. Look at "
            f"{suspects}"
        )


def require_walls_at_rest(system: System, script: Script) -> None:
    """Refuse atoms that feel no force and are integrated all the same, unless they stand still."""
    holders = [fix for fix in system.with_role("holder") if fix.frozen_axes(system.dimension)]
    integrated = system.atoms_of(f for f in system.with_role("integrator") if f.style != "move")
    if not np.any(system.atoms_of(holders) & integrated):
        return
    is_moving = atom_table(script, ["vx", "vy", "vz"]).any(axis=1) & integrated
    for fix in holders:
        atoms = system.members[fix.group] & is_moving & (system.frozen_share == 1)
        if atoms.any():
            raise fix.line.refuse(
                f"fix {fix.name} ({fix.style}) lets {atoms.sum()} atom(s) keep their velocity for "
                f"ever, which drives the system, {_STEADY}. Set that velocity to 0"
            )


def _pair_thermostat(style: str) -> str:
    return (
        f"the pair style is a thermostat ({style}), and the bath will be the only one. Set its "
        "friction to 0, or leave it out"
    )


def _require_one_integrator(system: System) -> None:
    moved = np.zeros_like(system.bathed)
    for fix in system.with_role("integrator"):
        if twice := np.sum(moved & system.members[fix.group]):
            raise fix.line.refuse(f"fix {fix.name} integrates {twice} atom(s) a second time")
        moved |= system.members[fix.group]
    for group in system.groups:
        own = system.members[group]
        if 0 < (some := np.sum(moved & own)) < own.sum():
            raise InputError(
                f"it integrates {some} of the {own.sum()} atoms of group '{group}': "
                "let it integrate all of them, or none"
            )
    # A script that integrates some atoms has chosen to leave the others as a wall.
    forgotten = system.unintegrated & ~system.atoms_of(system.with_role("holder"))
    if forgotten.any() and not moved.any():
        raise InputError(
            f"{forgotten.sum()} atom(s) have no target and no integrator, so they would stand "
            "still. Give them a target. If they are a wall, give the other atoms a fix nve"
        )


def _require_mobile(system: System) -> None:
    for group in system.groups:
        if (share := system.frozen_share[system.members[group]].mean()) > TEMPERATURE_BIAS:
            fixes = [fix for fix in system.fixes if fix.frozen_axes(system.dimension)]
            fix = next(fix for fix in fixes if system.touches(fix, group))
            raise fix.line.refuse(
                f"group '{group}' is partly frozen: fix {fix.name} ({fix.style}) holds {share:.0%} "
                "of its motion, so no bath gives it the temperature. Match only the free atoms"
            )


def _require_same_temperature(system: System) -> None:
    for fix in (fix for fix in system.fixes if fix.heats):
        ends = [number(word.value) for word in fix.temperatures]
        known = [end for end in ends if end is not None]
        if len(known) == len(ends) and np.allclose(known, system.temperature, rtol=0.01):
            continue
        may_pass = len(known) < len(ends) or min(known) <= system.temperature <= max(known)
        if may_pass and system.touches(fix):
            note(
                f"{fix} has a temperature that may change, but the baths that replace it will stay "
                f"at {system.temperature:g}"
            )
            continue
        raise fix.line.refuse(
            f"fix {fix.name} holds the temperature {fix.temperatures[-1].value}, but "
            f"`temperature` is {system.temperature:g}. Give it in the script's unit, or change "
            "the script's, as `var` can"
        )


def _question_thermostats(system: System) -> None:
    for fix in system.thermostats:
        if (bare := system.beyond_baths(fix)) and not fix.is_separable:
            note(
                f"{fix} loses its thermostat, so {bare} atom(s) without a target have none. Give "
                "them a thermostat of their own"
            )
        if f"f_{fix.name}" in system.words:
            baths = ", ".join(f"f_{name}" for name in system.bath_names.values())
            note(
                f"the script reads f_{fix.name}, but the baths replace that thermostat. In "
                f"production, their energy is {baths}"
            )
