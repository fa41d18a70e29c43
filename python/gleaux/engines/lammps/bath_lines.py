"""The LAMMPS commands that put baths in place of a script's thermostats.

A production and each run of a match get the same lines. They can be repeated, and they still work
if the user has taken the thermostat or the integrator out of the script.
"""

import math
import operator
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

from gleaux.engines.interface import Baths
from gleaux.engines.lammps.fixes import Fix, Word, number
from gleaux.engines.lammps.lines import joined, quote
from gleaux.engines.lammps.solvent import idle_solvents, solvent_arguments
from gleaux.engines.lammps.spin import Selection, kept_spins, loses_spin, turning_style
from gleaux.engines.lammps.syntax import variables_in
from gleaux.engines.lammps.system import Mask, System
from gleaux.engines.motion import Motion
from gleaux.model import Model
from gleaux.model.extended import plain_friction
from gleaux.units import STYLE_TIME_UNITS

_SEED_RANGE, _PRODUCTION_SEED = 2**31 - 1, 12345
# From this share of a velocity in one step on, friction as a force distorts the VACF.
_STRONG_FRICTION = 0.1
# A trial is judged by its recording, and must not stop.
_IN_TRIAL = "thermometer no check no"
# Under baths that conserve it, any momentum would stay. A new solvent has none.
AT_REST = "velocity all zero linear"


@dataclass(frozen=True)
class BathLines:
    """The `commands`, and the IDs of the fixes that they add."""

    commands: list[str]
    added: list[str]


def bath_models(system: System, baths: Baths) -> dict[str, Model]:
    """Return all that need a file: the baths' own, and the script's friction on the spin."""
    unit = STYLE_TIME_UNITS[system.settings.units]
    kept = {one.name: plain_friction(one.rate, unit) for one in kept_spins(system) if one.rate}
    return baths.models | kept


def bath_lines(
    system: System,
    baths: Baths,
    files: dict[str, str],
    seed: int | None = None,
    step_limit: float | None = None,
) -> BathLines:
    """Return the lines for the `files` of `bath_models`. Without a `seed`, they take the script's.
    With a `step_limit`, no atom moves further in a step, unless the script must integrate it."""
    integrates = step_limit is None and not baths.flow and _must_integrate(system, baths)
    spinning = _spinning(system)
    takes_over = _can_take_over(system, spinning) and (integrates or step_limit is not None)
    commands, added = without_thermostats(system, takes_over), []
    if baths.solvent:  # even in a trial, it stops if the timestep is too long for it
        added.append(system.solvent_name)
        arguments = solvent_arguments(baths.solvent, system.settings.units)
        start = _start(system, system.bathed, seed)
        commands.append(f"fix {system.solvent_name} all gle/solvent {start} {arguments}")
    for group in system.groups:
        own = [fix for fix in system.with_role("integrator") if system.touches(fix, group)]
        is_moved = not takes_over and any(_stays_on_baths(system, fix) for fix in own)
        holders = system.with_role("holder", "constraint")
        is_held = any(system.touches(fix, group) for fix in holders)
        spins = bool((spinning & system.members[group]).any())
        as_force = is_moved or is_held or spins or not integrates
        if as_force and not is_moved:
            style = f"nve/limit {step_limit!r}" if step_limit and not is_held else "nve"
            if spins:
                style = " ".join(turning_style(system, system.members[group]))
            added.append(f"move_{group}_gle")
            commands.append(f"fix {added[-1]} {group} {style}")
            for fix in holders:  # it must follow the integrator
                if fix.style == "rattle" and system.touches(fix, group):
                    commands += [f"unfix {fix.name}", *_defined("fix", fix.words, fix)]
        added.append(system.bath_names[group])
        commands.append(_bath(system, baths, group, files, seed, as_force))
    spin_lines = _spin_baths(system, baths, files, seed)
    commands, added = commands + spin_lines.commands, added + spin_lines.added
    if names := sorted(set().union(*map(variables_in, commands)) & system.defaults.keys()):
        defaults = [joined(["variable", name, "index", system.defaults[name]]) for name in names]
        commands = ["# These values count only if the script has none.", *defaults, *commands]
    return BathLines(commands, added)


def without_thermostats(system: System, takes_over: bool = False) -> list[str]:
    """Return the lines that take the thermostats off the atoms that get a bath. If the baths
    `take over`, plain integrators go too."""
    lines = []
    for fix in (fix for fix in system.fixes if system.touches(fix) or loses_spin(system, fix)):
        integrates = fix.is_a("integrator")
        if fix.is_a("thermostat") and system.beyond_baths(fix):
            lines += _on_other_atoms(system, fix)
        elif fix.is_separable and (takes_over or not integrates):
            lines.append(_removal(system, fix))
        elif fix.heats:
            lines += _at_constant_energy(system, fix)
        elif fix.style == "nve":
            plain = joined(["fix", fix.name, fix.group, "nve"])
            lines.append(joined(["if", f"$(!is_defined(fix,{fix.name}))", "then", plain]))
        if fix.heats and f"{fix.name}_temp" in system.words:  # it went with the fix
            compute = f"compute {fix.name}_temp {fix.group} temp"
            lines.append(f'if "$(!is_defined(compute,{fix.name}_temp))" then "{compute}"')
    return lines + [_removal(system, fix) for fix in idle_solvents(system)]


def _on_other_atoms(system: System, fix: Fix) -> list[str]:
    """Return the lines that leave a thermostat on the atoms whose translation gets no bath."""
    lines, rest, words = [], fix.words[1], fix.words
    if groups := [group for group in system.groups if system.touches(fix, group)]:
        rest = Word(f"{fix.name}_without_bath")
        lines.append(joined(["group", rest.value, "subtract", fix.group, *groups]))
    if loses_spin(system, fix):
        words = fix.without_spin()
        if fix.turns and fix.style.endswith("gle/aux"):
            style = " ".join(turning_style(system, system.members[fix.group] & ~system.bathed))
            lines.append(f"fix {fix.name}_move {_text([rest])} {style}")
        if fix.is_for_spin_alone:
            return [*lines, _removal(system, fix)]
    return lines + _defined("gle/replace", (words[0], rest, *words[2:]), fix)


def state_lines(system: System, state: bytes, file: str, in_match: bool) -> list[str]:
    """Return the lines that give the atoms the state in a file with this content."""
    lines = system.state.read(state, file)
    return without_bodies(system, lines, in_match) if system.state.has_vectors else lines


def restored(fix: Fix) -> list[str]:
    """Return the lines that put a fix back as the script has it."""
    return _defined("gle/replace", fix.words, fix)


def without_bodies(system: System, lines: list[str], in_match: bool) -> list[str]:
    """Return the lines, with the rigid bodies dissolved while they run. Beside those, the command
    set crashes LAMMPS of 22 Jul 2025. They come back as in the script, or as `in_match`."""
    before, after = [], []
    for fix in (fix for fix in system.fixes if fix.style.startswith("rigid")):
        before.append(joined(["gle/replace", fix.name, fix.group, "nve"]))
        if in_match and fix.heats and system.touches(fix):
            after += _at_constant_energy(system, fix)
        else:
            after += restored(fix)
    return [*before, *lines, *after]


def _at_constant_energy(system: System, fix: Fix) -> list[str]:
    words = fix.without_thermostat(_temperature(system, [fix]))
    if fix.is_a("thermostat") and fix.turns:
        words = (*words[:2], *map(Word, turning_style(system, system.members[fix.group])))
    return _defined("gle/replace", words, fix if "nph" in words[2].value else None)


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


def _spinning(system: System) -> Mask:
    """Return the atoms that must turn: a bath acts on their spin, or a thermostat turned them."""
    turned = system.atoms_of(fix for fix in system.with_role("thermostat") if fix.turns)
    kept = (one.atoms.mask for one in kept_spins(system))
    return reduce(operator.or_, kept, turned | system.atoms_in(system.spin_groups))


def _can_take_over(system: System, spinning: Mask) -> bool:
    """Tell whether the baths could integrate their atoms with nothing else changed."""
    if (spinning & system.bathed).any():
        return False
    fixes = filter(system.touches, system.with_role("integrator", "holder", "constraint"))
    staying = (fix for fix in fixes if _stays_on_baths(system, fix))
    return all(fix.is_separable and not system.beyond_baths(fix) for fix in staying)


def _must_integrate(system: System, baths: Baths) -> bool:
    """As a force, a bath leaves the integration as under fix langevin, where a vibration shows its
    true kinetic temperature. So it integrates only strong friction, and atoms without forces."""
    settings, timestep = system.settings, system.timestep
    if settings.pair_styles == ["none"] and not (settings.has_bonds or system.fixes):
        return True
    models = (model for name, model in baths.models.items() if not Motion.named(name).is_spin)
    rates = (one.friction + timestep / 2 * float(one.kernel(0.0)) for one in models)
    return max(rates, default=0) * timestep > _STRONG_FRICTION


def _temperature(system: System, thermostats: list[Fix]) -> Word:
    """Return it as the script writes it, so that a production can set it as before."""
    for start, *_ in filter(None, (fix.temperatures for fix in thermostats)):
        if start.written and math.isclose(number(start.value) or 0, system.temperature):
            return start
    return Word(repr(system.temperature))


def _start(system: System, atoms: Mask, seed: int | None) -> str:
    """Return the temperatures and the seed of a bath on these atoms."""
    thermostats = [f for f in system.fixes if f.heats and (system.members[f.group] & atoms).any()]
    temperature = _temperature(system, thermostats)
    seeds = [fix.seed for fix in thermostats if fix.seed and fix.seed.written and seed is None]
    noise = seeds[0] if seeds else Word(str(((seed or _PRODUCTION_SEED) - 1) % _SEED_RANGE + 1))
    return _text([temperature, temperature, noise])


def _models(baths: Baths, files: dict[str, str], whole: Motion) -> str:
    """Return the first file of a motion, and the keywords for the axes that have another."""
    first, *others = (one for one in map(Motion.named, baths.models) if one.whole == whole)
    words = [quote(files[first.name])]
    words += [f"axis {axis} {quote(files[one.name])}" for one in others for axis in one.letters]
    return " ".join(words)


def _bath(
    system: System,
    baths: Baths,
    group: str,
    files: dict[str, str],
    seed: int | None,
    as_force: bool,
) -> str:
    keywords = [f"integrator {baths.integrator}"]
    if as_force:
        keywords.append("integrate no")
    if baths.pinned:
        keywords.append("zero yes")
    if baths.every > 1:
        keywords.append(f"every {baths.every}")
    if baths.solvent:
        keywords.append(f"solvent {system.solvent_name}")
    if flow := baths.flow:
        keywords = [repr(flow.range)]
        if flow.added:
            keywords.append(f"viscosity {flow.added!r} {flow.memory!r}")
    if seed is not None:
        keywords.append(_IN_TRIAL)
    style, start = "gle/flow" if flow else "gle/aux", _start(system, system.members[group], seed)
    name, models = system.bath_names[group], _models(baths, files, Motion(group))
    return f"fix {name} {group} {style} {start} {models} {' '.join(keywords)}"


def _spin_baths(system: System, baths: Baths, files: dict[str, str], seed: int | None) -> BathLines:
    """Each adds a torque, beside whichever fixes move the atoms and brake their translation."""
    scheme, found = f"integrator {baths.integrator}", []
    for whole in dict.fromkeys(one.whole for one in map(Motion.named, baths.models) if one.is_spin):
        keywords = f"spin {_models(baths, files, whole)} {scheme}"
        found.append((f"spin_{whole.group}", Selection.of(system, [whole.group]), keywords))
    for kept in kept_spins(system):
        if kept.rate:
            keywords = f"spin {quote(files[kept.name])} {scheme}"
        else:
            keywords = _text(kept.thermostat.spin_keywords)
        found.append((kept.name.replace("-", "_"), kept.atoms, keywords))
    lines = BathLines([], [])
    for name, atoms, keywords in found:
        group, definition = atoms.as_group(system, name)
        lines.added.append(system.free_name(name))
        words = [lines.added[-1], group, "gle/aux", _start(system, atoms.mask, seed), "none"]
        words += [keywords, "integrate no", *([] if seed is None else [_IN_TRIAL])]
        lines.commands.extend([*definition, f"fix {' '.join(words)}"])
    return lines
