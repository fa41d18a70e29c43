"""A LAMMPS system in the terms that any engine has."""

import os

import numpy as np

from gleaux.engines.digest import digest
from gleaux.engines.interface import TEMPERATURE_BIAS, GroupFacts, SystemFacts
from gleaux.engines.lammps import shear
from gleaux.engines.lammps.lines import script_folder
from gleaux.engines.lammps.molecules import centre_facts
from gleaux.engines.lammps.script import Script
from gleaux.engines.lammps.solvent import idle_solvents, solutes
from gleaux.engines.lammps.spin import spin_facts
from gleaux.engines.lammps.system import System
from gleaux.engines.motion import AXES

# The most lines of one kind that a message lists.
_LISTED_LINES = 6


def system_facts(system: System, script: Script) -> SystemFacts:
    """Return what a match needs to know."""
    others = [fix for fix in system.fixes if not (fix.is_a("internal") or fix.is_a("thermostat"))]
    has_free_axis = any(system.settings.periodic)
    unbalanced = [fix for fix in others if not (fix.is_a("flat wall") and has_free_axis)]
    remaining = [fix for fix in system.with_role("thermostat") if system.beyond_baths(fix)]
    remaining = [fix for fix in remaining if not fix.is_for_spin_alone]
    closed = (AXES[k] for k, is_periodic in enumerate(system.settings.periodic) if not is_periodic)
    return SystemFacts(
        {group: _group_facts(system, group) for group in system.groups},
        system.settings.units,
        system.temperature,
        system.timestep,
        system.dimension,
        len(system.ids),
        float(system.masses.sum()),
        system.volume,
        conserves_momentum=bool(system.bathed.all()) and not unbalanced,
        outside_forces=tuple(map(str, others)),
        other_thermostats=tuple(
            f"{fix} stays on {system.beyond_baths(fix)} atom(s) without a target"
            for fix in remaining
            if fix.style != "gle/flow"
        ),
        shear_obstacle=shear.obstacle(system),
        fingerprints=_fingerprints(system, script),
        preparation_steps=script.session.steps,
        closed_axes="".join(closed) if has_free_axis else "",
        spins={group: spin_facts(system, group) for group in system.spin_groups},
        solutes=solutes(system),
    )


def _group_facts(system: System, group: str) -> GroupFacts:
    own, molecules = system.members[group], system.molecules
    present = np.unique(molecules[own])
    molecule_masses = np.bincount(molecules, system.masses)[molecules[own]]
    shares = {}
    for other in system.groups:
        parts = np.bincount(molecules, system.masses * system.members[other])[molecules[own]]
        if parts.any():
            shares[other] = float(np.mean(parts / molecule_masses))
    return GroupFacts(
        int(own.sum()),
        float(system.masses[own].sum()),
        float(np.mean(system.thermal_energy / system.masses[own])),
        len(present),
        float(np.mean(system.thermal_energy / molecule_masses)),
        system.is_constrained(group),
        _anchor(system, group),
        tuple(
            other
            for other in system.groups
            if other != group
            and np.array_equal(np.unique(molecules[system.members[other]]), present)
        ),
        shares,
        centre_facts(system, group),
    )


def _anchor(system: System, group: str) -> str | None:
    """Name what holds a notable share of a group's molecules in their place along all axes."""
    molecules = system.molecules
    holds = {"an atom that has no integrator": system.unintegrated}
    for fix in system.fixes:
        atoms = system.members[fix.group]
        holds_each = fix.is_a("molecule anchor") or (
            fix.is_a("group anchor") and len(np.unique(molecules[atoms])) == 1
        )
        if fix.frozen_axes(system.dimension) == system.dimension or (
            holds_each and fix.holds_all_axes
        ):
            holds[str(fix)] = atoms
    for name, atoms in holds.items():
        if np.isin(molecules[system.members[group]], molecules[atoms]).mean() > TEMPERATURE_BIAS:
            return name
    return None


def _fingerprints(system: System, script: Script) -> dict[str, str]:
    home = script_folder(script.job.path)
    inputs = script.sandbox.inputs
    found = {f"the file {os.path.relpath(path, home)}": inputs[path] for path in sorted(inputs)}
    variables = script.definitions.variables.values()
    environment = [os.environ.get(one.text) for one in variables if one.style == "getenv"]
    found["a variable"] = digest(repr([script.job.launcher.variables, environment]).encode())
    atoms = [system.ids, system.types, *(system.members[group] for group in script.job.all_groups)]
    return found | {"the numbering of the atoms": digest(np.array(atoms).tobytes())}


def left_out(system: System, script: Script) -> tuple[str, ...]:
    """Return a line of text for each kind of command that the match does without."""
    passive = [fix for fix in script.definitions.fixes.values() if fix.is_a("passive")]
    output = ("dump", "restart", "log", "write_data", "write_restart", "write_dump")
    commands = [*script.not_run, *script.production]
    thermostats = [*system.thermostats, *idle_solvents(system)]
    kinds = {
        "thermostat": [(fix.line, ["fix", fix.name, fix.style]) for fix in thermostats],
        "production": [one for one in script.production if one[1][0] in ("run", "temper")],
        "output": [(fix.line, ["fix", fix.name, fix.style]) for fix in passive]
        + [one for one in commands if one[1][0] in output],
        "not run": [one for one in script.not_run if one[1][0] in ("shell", "geturl", "rerun")],
    }
    lines = []
    for kind, some in kinds.items():
        shown = {
            line.place: " ".join(words[: 3 if words[0] == "fix" else 2])[:40]
            for line, words in some
        }
        listed = [f"{text} ({place})".replace("\n", " ") for place, text in shown.items()]
        if len(listed) > _LISTED_LINES:
            listed[_LISTED_LINES:] = [f"and {len(listed) - _LISTED_LINES} more"]
        if listed:
            lines.append(f"{kind}: {', '.join(listed)}")
    return tuple(lines)
