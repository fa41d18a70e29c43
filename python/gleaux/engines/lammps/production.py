"""The files for a production script, and the check that they give the system that was matched."""

import os
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from gleaux.engines.interface import Baths, ProductionError
from gleaux.engines.lammps.bath_lines import AT_REST, bath_lines, bath_models, state_lines
from gleaux.engines.lammps.lines import joined, quote
from gleaux.engines.lammps.script import Script
from gleaux.engines.lammps.session import Session
from gleaux.engines.lammps.system import EXCHANGE, System
from gleaux.engines.motion import Motion, is_name
from gleaux.engines.results import (
    BATH_FILE,
    GIVES_STATE,
    MATCHED,
    START_FILE,
    STATE_FILE,
    UNCONVERGED_FILE,
)
from gleaux.errors import EngineError, GleauxError
from gleaux.output import comment_lines
from gleaux.units import Dimension, pressure_size, style_size

# Two systems are the same if they agree to this share of the thermal energy, pressure and force.
# Constraints are solved anew at each start, and only to a tolerance, which moves the pressure most.
_SAME, _SAME_PRESSURE = 1e-3, 2e-2


class Observables(NamedTuple):
    """What LAMMPS computes for one state."""

    potential_energy: float
    kinetic_energy: float
    pressure: float
    total_force: float
    timestep: float

    @classmethod
    def measure(cls, session: Session, system: System) -> Self:
        """Evaluate the forces once. Those on other atoms may have a thermostat's noise."""
        names = {f"gleaux_force_{k}": group for k, group in enumerate(system.groups)}
        squares = [f"c_{name}[{axis}]" for name in names for axis in (1, 2, 3)]
        session.send(
            *(f"compute {name} {group} reduce sumsq fx fy fz" for name, group in names.items()),
            f"thermo_style custom step pe ke press {' '.join(squares)}",
            "thermo_modify norm no",
            "run 0 post no",
        )
        formulas = ("pe", "ke", "press", f"sqrt({'+'.join(squares) or 0})", "dt")
        values = session.values(*(f"$({formula})" for formula in formulas))
        session.send("thermo_style custom step pe press", *(f"uncompute {name}" for name in names))
        return cls(*map(float, values))

    def difference_from(self, tuned: Self, system: System) -> str | None:
        """Name the first that is not as in the match."""
        ideal = len(system.ids) * system.thermal_energy / pressure_size(system.settings.units)
        energy = _SAME * tuned.kinetic_energy
        pressure = _SAME_PRESSURE * ideal / system.volume
        rooms = (energy, energy, pressure, _SAME_PRESSURE * tuned.total_force, 0)
        for name, own, other, room in zip(self._fields, self, tuned, rooms, strict=True):
            if not np.isclose(own, other, rtol=1e-6, atol=room):
                return (
                    f"its {name.replace('_', ' ')} is {own:.6g}, and was {other:.6g} in the match"
                )
        return None


def production_files(
    system: System, script: Script, baths: Baths, state: bytes, folder: Path, failure: str | None
) -> dict[str, bytes]:
    """Return the content of each file for `folder`, with the lines for the baths last."""
    comment = (
        f"{MATCHED} {version('gleaux')} at temperature {system.temperature:g} and "
        f"timestep {system.timestep:g}. It holds for that system and state only."
    )
    if failure:
        comment += f"\nWarning: not converged: {failure}"
    every_model = bath_models(system, baths)
    names = {name: _name(script, folder / f"{name}.gle") for name in every_model}
    start = [f"# {GIVES_STATE} of the script the state in which the match ended."]
    commands = [words[0] for _, words in script.executed]
    if "delete_atoms" in commands and {"run", "minimize"} & set(commands):
        # This drops the ghosts of the deleted atoms, on which read_dump would crash.
        start.append("displace_atoms all move 0 0 0")
    start += state_lines(system, state, _name(script, folder / STATE_FILE), in_match=False)
    if baths.solvent:
        start += ["# The solvent starts at rest, and the whole must not drift.", AT_REST]
    if computes := script.definitions.computes_with_origin.values():
        start.append("# These measure from the state in which they are defined.")
    for words in computes:
        again = ["if", f"$(is_defined(compute,{words[1]}))", "then", f"uncompute {words[1]}"]
        start.append(joined([*again, joined(words)]))
    lines = [*comment_lines(comment), *bath_lines(system, baths, names).commands]
    models, draft = {}, script.sandbox.copy_of(f"{EXCHANGE}/model.gle")
    for name, model in every_model.items():
        model.with_entries(_purpose(system, baths, name)).save(draft, comment)
        models[f"{name}.gle"] = draft.read_bytes()
    return {
        **models,
        STATE_FILE: state,
        START_FILE: _file(start),
        UNCONVERGED_FILE if failure else BATH_FILE: _file(lines),
    }


def _purpose(system: System, baths: Baths, name: str) -> dict[str, object]:
    """Return the entries of a model file that the fix holds a run against."""
    if not is_name(name) or Motion.named(name).is_spin:
        return {"purpose": "matched", "fix": "gle/aux", "motion": "spin"}
    group = Motion.named(name).group
    units, masses = system.settings.units, system.masses[system.members[group]]
    size = 1 if units == "lj" else style_size(units, Dimension(2, -2))
    return {
        "purpose": "matched",
        "fix": "gle/solvent" if baths.solvent else "gle/flow" if baths.flow else "gle/aux",
        "motion": "translation",
        "kT/m": size * system.thermal_energy / masses.mean(),
    }


def _file(lines: list[str]) -> bytes:
    return "\n".join([*lines, ""]).encode(errors="surrogateescape")


def _name(script: Script, path: Path) -> str:
    return os.path.relpath(path, os.path.realpath(script.sandbox.home))


def check_production(
    system: System,
    script: Script,
    files: dict[str, bytes],
    folder: Path,
    tuned: Observables,
    report: Callable[[str], None],
) -> float:
    """Start the script in a new LAMMPS, include the files, and compare. Returns the seconds taken.

    The state comes from the files, so as a rule a preparation of single steps is enough.
    Only if it does not, the whole preparation is repeated.
    """
    seconds, fault, work = 0.0, None, script.folder.with_name("check")
    for brief in (True, False) if script.runs else (False,):
        if fault:
            report("check of the production: the script's preparation must run once more")
        with Script(script.job, work, lambda _: None) as fresh:
            try:
                fresh.prepare(script.runs if brief else script.last_run, brief)
                if fresh.course != script.course:
                    raise EngineError("it takes another way through the script")
                for name, content in files.items():
                    fresh.sandbox.provide(_name(fresh, folder / name), content)
                fresh.silence()
                for name in (START_FILE, BATH_FILE):
                    fresh.session.send(f"include {quote(_name(fresh, folder / name))}")
                fault = Observables.measure(fresh.session, system).difference_from(tuned, system)
            except GleauxError as error:
                fault = str(error)
            seconds += fresh.session.seconds
        if fault is None:
            return seconds
    raise ProductionError(
        f"a production with {START_FILE} and {BATH_FILE} would not be the system that was matched: "
        f"{fault}. Does the script prepare another system each time, or does a fix change it "
        f"during a run? LAMMPS' output is in {work / 'log.txt'}"
    )
