"""The LAMMPS commands that put baths in place of a script's thermostats.

A production and each run of a match get the same lines. They can be repeated, and they still work
if the user has taken the thermostat or the integrator out of the script.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from gleaux.engines.interface import Baths
from gleaux.engines.lammps.fixes import Fix, Word, number
from gleaux.engines.lammps.lines import joined, quote
from gleaux.engines.lammps.syntax import variables_in
from gleaux.engines.lammps.system import System

_SEED_RANGE, _PRODUCTION_SEED = 2**31 - 1, 12345
# From this share of a velocity in one step on, friction as a force distorts the VACF.
_STRONG_FRICTION = 0.1


@dataclass(frozen=True)
class BathLines:
    """The `commands`, and the IDs of the fixes that they add."""

    commands: list[str]
    added: list[str]


def bath_lines(
    system: System,
    baths: Baths,
    files: dict[str, str],
    seed: int | None = None,
    step_limit: float | None = None,
) -> BathLines:
    """Return the lines for each group's model file. Without a `seed`, they take the script's.
    With a `step_limit`, no atom moves further in a step, unless the script must integrate it."""
    integrates = step_limit is None and not baths.flow and _must_integrate(system, baths)
    takes_over = _can_take_over(system) and (integrates or step_limit is not None)
    commands, added = without_thermostats(system, takes_over), []
    for group, file in files.items():
        own = [fix for fix in system.with_role("integrator") if system.touches(fix, group)]
        is_moved = not takes_over and any(_stays_on_baths(system, fix) for fix in own)
        holders = system.with_role("holder", "constraint")
        is_held = any(system.touches(fix, group) for fix in holders)
        as_force = is_moved or is_held or not integrates
        if as_force and not is_moved:
            style = f"nve/limit {step_limit!r}" if step_limit and not is_held else "nve"
            added.append(f"move_{group}_gle")
            commands.append(f"fix {added[-1]} {group} {style}")
            for fix in holders:  # it must follow the integrator
                if fix.style == "rattle" and system.touches(fix, group):
                    commands += [f"unfix {fix.name}", *_defined("fix", fix.words, fix)]
        added.append(system.bath_names[group])
        commands.append(_bath(system, baths, group, file, seed, as_force))
    if names := sorted(set().union(*map(variables_in, commands)) & system.defaults.keys()):
        defaults = [joined(["variable", name, "index", system.defaults[name]]) for name in names]
        commands = ["# These values count only if the script has none.", *defaults, *commands]
    return BathLines(commands, added)


def without_thermostats(system: System, takes_over: bool = False) -> list[str]:
    """Return the lines that take the thermostats off the atoms that get a bath. If the baths
    `take over`, plain integrators go too."""
    lines = []
    for fix in filter(system.touches, system.fixes):
        integrates = fix.is_a("integrator")
        if fix.is_a("thermostat") and system.beyond_baths(fix):
            rest = Word(f"{fix.name}_without_bath")
            groups = [group for group in system.groups if system.touches(fix, group)]
            lines.append(joined(["group", rest.value, "subtract", fix.group, *groups]))
            lines += _defined("gle/replace", (fix.words[0], rest, *fix.words[2:]), fix)
        elif fix.is_separable and (takes_over or not integrates):
            lines.append(_removal(system, fix))
        elif fix.heats:
            words = fix.without_thermostat(_temperature(system, [fix]))
            lines += _defined("gle/replace", words, fix if "nph" in words[2].value else None)
        elif fix.style == "nve":
            plain = joined(["fix", fix.name, fix.group, "nve"])
            lines.append(joined(["if", f"$(!is_defined(fix,{fix.name}))", "then", plain]))
        if fix.heats and f"{fix.name}_temp" in system.words:  # it went with the fix
            compute = f"compute {fix.name}_temp {fix.group} temp"
            lines.append(f'if "$(!is_defined(compute,{fix.name}_temp))" then "{compute}"')
    return lines


def restored(fix: Fix) -> list[str]:
    """Return the lines that put a fix back as the script has it."""
    return _defined("gle/replace", fix.words, fix)


def _removal(system: System, fix: Fix) -> str:
    if fix.name in system.unfixed_later:  # so a fix of that name must remain
        return f"gle/replace {fix.name} all DUMMY"
    return f'if "$(is_defined(fix,{fix.name}))" then "unfix {fix.name}"'


def _defined(command: str, words: Iterable[Word], modified: Fix | None) -> list[str]:
    modifiers = modified.modifiers if modified else ()
    return [f"{command} {_text(words)}", *(f"fix_modify {_text(one)}" for one in modifiers)]


def _text(words: Iterable[Word]) -> str:
    return " ".join(word.written or joined([word.value]) for word in words)


def _stays_on_baths(system: System, fix: Fix) -> bool:
    """Tell whether an integrator still moves atoms with a bath, once the thermostats are off."""
    return not (fix.is_a("thermostat") and system.beyond_baths(fix))


def _can_take_over(system: System) -> bool:
    """Tell whether the baths could integrate their atoms with nothing else changed."""
    fixes = filter(system.touches, system.with_role("integrator", "holder", "constraint"))
    staying = (fix for fix in fixes if _stays_on_baths(system, fix))
    return all(fix.is_separable and not system.beyond_baths(fix) for fix in staying)


def _must_integrate(system: System, baths: Baths) -> bool:
    """As a force, a bath leaves the integration as under fix langevin, where a vibration shows its
    true kinetic temperature. So it integrates only strong friction, and atoms without forces."""
    settings, timestep = system.settings, system.timestep
    if settings.pair_styles == ["none"] and not (settings.has_bonds or system.fixes):
        return True
    rates = (one.friction + timestep / 2 * float(one.kernel(0.0)) for one in baths.models.values())
    return max(rates) * timestep > _STRONG_FRICTION


def _temperature(system: System, thermostats: list[Fix]) -> Word:
    """Return it as the script writes it, so that a production can set it as before."""
    for start, *_ in filter(None, (fix.temperatures for fix in thermostats)):
        if start.written and math.isclose(number(start.value) or 0, system.temperature):
            return start
    return Word(repr(system.temperature))


def _bath(
    system: System, baths: Baths, group: str, file: str, seed: int | None, as_force: bool
) -> str:
    thermostats = [fix for fix in system.thermostats if system.touches(fix, group)]
    temperature = _temperature(system, thermostats)
    seeds = [fix.seed for fix in thermostats if fix.seed and fix.seed.written and seed is None]
    noise = seeds[0] if seeds else Word(str(((seed or _PRODUCTION_SEED) - 1) % _SEED_RANGE + 1))
    keywords = [f"integrator {baths.integrator}"]
    if as_force:
        keywords.append("integrate no")
    if baths.pinned:
        keywords.append("zero yes")
    if baths.every > 1:
        keywords.append(f"every {baths.every}")
    if flow := baths.flow:
        keywords = [repr(flow.range)]
        if flow.added:
            keywords.append(f"viscosity {flow.added!r} {flow.memory!r}")
    if seed is not None:  # a trial, which is judged by its recording and must not stop
        keywords.append("thermometer no check no")
    style, arguments = "gle/flow" if flow else "gle/aux", _text([temperature, temperature, noise])
    name = system.bath_names[group]
    return f"fix {name} {group} {style} {arguments} {quote(file)} {' '.join(keywords)}"
