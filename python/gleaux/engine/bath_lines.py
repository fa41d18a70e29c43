"""The LAMMPS commands that put baths on a user's system, in place of its thermostats."""

from gleaux.engine.script import quote
from gleaux.engine.script_fixes import Fix
from gleaux.engine.system import System
from gleaux.matching.viscosity import Flow

_SEED_RANGE = 2**31 - 1
_PIN_EVERY = 10


def bath_lines(
    system: System,
    files: dict[str, str],
    temperature: float,
    seed: int,
    zero: bool = False,
    flow: Flow | None = None,
) -> list[str]:
    """Return the lines for each group's model file, to follow the user's set-up. With `zero`, the
    box does not drift. With a `flow`, the baths conserve momentum."""
    baths = []
    for group, file in files.items():
        as_force = flow is not None or group in system.held | system.integrated
        if as_force and group not in system.integrated:
            baths.append(f"fix move_{group}_gle {group} nve")
        if flow:
            style, rest = "gle/flow", f"{flow.range!r}"
            rest += f" viscosity {flow.added!r} {flow.memory!r}" * bool(flow.added)
        else:
            style, rest = "gle/aux", "integrator midpoint"
            rest += " integrate no" * as_force + " zero yes" * zero
        baths.append(
            f"fix {system.bath_names[group]} {group} {style} {temperature!r} {temperature!r} "
            f"{lammps_seed(seed)} {quote(file)} {rest}"
        )
    # Friction on a part of the atoms still pushes the box. A rigid body ignores its atoms' speeds.
    partial = max(system.atoms.values()) < system.all_atoms
    if zero and partial and not any(fix.style.startswith("rigid") for fix in system.fixes):
        baths.append(f"fix gle_no_drift all momentum {_PIN_EVERY} linear 1 1 1")
    return in_place_of_thermostats(system, baths, temperature)


def in_place_of_thermostats(system: System, baths: list[str], temperature: float) -> list[str]:
    """Return these lines, between those that remove fixes and define them again.

    LAMMPS can only add a fix at the end. So from the first one that changes or must follow a bath,
    all come again in their order.
    """
    removed, again, reordered = [], [], False
    for fix in system.fixes:
        new = _replacement(system, fix, temperature)
        follows = fix.is_a("holder") and system.touches(fix, system.atoms)
        reordered |= bool(new) or follows
        if new is None and reordered and not (fix.is_a("anchored") or fix.is_a("output")):
            new = fix.lines()
        if new is not None:
            # The user may have taken a thermostat out of the script by now.
            removed.append(f'if $(is_defined(fix,{fix.name})) then "unfix {fix.name}"')
            again += new
        if new is not None and f"{fix.name}_temp" in system.words:  # it went with the fix
            compute = f"{fix.name}_temp"
            again.append(
                f'if $(!is_defined(compute,{compute})) then "compute {compute} {fix.group} temp"'
            )
    for fix in system.closed:
        if (new := _replacement(system, fix, temperature)) is not None:
            # The script removes it later, so a fix of that name must remain.
            spare = ["group gleaux_none empty", f"fix {fix.name} gleaux_none nve"]
            commands = " ".join(map(quote, [f"unfix {fix.name}", *(new or spare)]))
            removed.append(f"if $(is_defined(fix,{fix.name})) then {commands}")
    if removed:
        removed.insert(
            0, "# The baths replace the thermostats, and must come before any constraint."
        )
    return [*removed, *baths, *again]


def _replacement(system: System, fix: Fix, temperature: float) -> list[str] | None:
    """Return the lines that take the place of a fix, or None if it can stay as it is."""
    if not system.touches(fix, system.atoms):
        return None
    if fix.is_a("integrator") and (not fix.is_separable or system.touches(fix, system.integrated)):
        lines = fix.unheated(temperature)
        return lines if fix.heats or fix.style.startswith("nph") else None
    if not fix.is_separable:
        return None
    if not system.beyond_baths(fix):
        return []
    targets = [group for group in system.atoms if system.touches(fix, [group])]
    rest = f"{fix.name}_without_bath"
    return [f"group {rest} subtract {fix.group} {' '.join(targets)}", *fix.lines(rest)]


def lammps_seed(number: int) -> int:
    """Return a number in the range that the fix takes."""
    return (number - 1) % _SEED_RANGE + 1
