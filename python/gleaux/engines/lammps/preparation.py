"""From a job to a LAMMPS that holds the system of its production, without the thermostats."""

import json
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gleaux.engines.digest import digest
from gleaux.engines.interface import SystemFacts
from gleaux.engines.lammps import recorders
from gleaux.engines.lammps.bath_lines import restored, state_lines, without_thermostats
from gleaux.engines.lammps.facts import system_facts
from gleaux.engines.lammps.production import Observables
from gleaux.engines.lammps.refusals import (
    require_matchable,
    require_no_noise,
    require_steady,
    require_walls_at_rest,
)
from gleaux.engines.lammps.script import Job, Script
from gleaux.engines.lammps.session import LammpsError
from gleaux.engines.lammps.shear import at_any_speed
from gleaux.engines.lammps.system import EXCHANGE, STATE, Settings, System, inspect
from gleaux.errors import GleauxError, InputError
from gleaux.output import write_whole

_RECORD = "finished.json"


class Prepared(NamedTuple):
    """Whoever gets it must close the `script`."""

    script: Script
    system: System
    facts: SystemFacts


def prepare(job: Job, temperature: float, folder: Path, report: Callable[[str], None]) -> Prepared:
    """Run the script's preparation in `folder`, unless that has the result of an earlier call."""
    with suppress(OSError, ValueError, KeyError, GleauxError):
        if found := _from_record(job, temperature, folder):
            report("preparation by the script (earlier)")
            return found
    with ExitStack() as stack:
        script = stack.enter_context(Script(job, folder, report))
        script.prepare()
        if script.has_passed_production:
            script.close()
            last_run, script = script.runs - 1, stack.enter_context(Script(job, folder, report))
            script.prepare(last_run)
        system = _take_system(script, temperature)
        prepared = Prepared(script, system, system_facts(system, script))
        if script.runs:
            _record(prepared)
        script.session.send(*recorders.thermo_commands(system))
        stack.pop_all()
    return prepared


def _take_system(script: Script, temperature: float) -> System:
    try:
        settings = Settings.ask(script)
        require_steady(script, settings)
        script.sandbox.copy_of(EXCHANGE).mkdir()
        script.silence()
        for fix in script.definitions.fixes.values():
            if (changed := at_any_speed(fix, temperature)) is not fix:
                script.session.send(*restored(changed.with_values()))
        system = inspect(script, settings, temperature)
        require_matchable(system)
        require_walls_at_rest(system, script)
        script.session.send(*without_thermostats(system), *system.state.before_run())
        require_no_noise(system, script)
    except LammpsError as fault:
        raise InputError(f"LAMMPS stopped at the start of its production: {fault}") from None
    return system


def _record(prepared: Prepared) -> None:
    script, system, facts = prepared
    observables = Observables.measure(script.session, system)
    script.session.ask(*system.state.write(f"{EXCHANGE}/{STATE}"))
    state = script.sandbox.copy_of(f"{EXCHANGE}/{STATE}").read_bytes()
    write_whole(script.folder / STATE, state)
    files = {str(path): kept for path, kept in script.sandbox.inputs.items()}
    record = {
        "job": _identity(script.job),
        "files": files | {str(script.folder / STATE): digest(state)},
        "runs": script.runs,
        "course": script.course,
        "steps": facts.preparation_steps,
        "volume": facts.volume,
        "fingerprints": facts.fingerprints,
        "observables": observables,
    }
    write_whole(script.folder / _RECORD, json.dumps(record, indent=2))


def _identity(job: Job) -> list[Any]:
    return [str(job.path.absolute()), job.launcher.variables, job.groups, [*job.spin_groups]]


def _from_record(job: Job, temperature: float, folder: Path) -> Prepared | None:
    """No file holds all that a script has done. But as a rule, runs of one step and the state that
    the whole ones left give the same system, and its energy and forces show whether they do."""
    record = json.loads((folder / _RECORD).read_bytes())
    changed = (digest(Path(path)) != kept for path, kept in record["files"].items())
    if record["job"] != _identity(job) or any(changed):
        return None
    with ExitStack() as stack:
        script = stack.enter_context(Script(job, folder, lambda _: None))
        script.prepare(record["runs"], brief=True)
        if script.course != record["course"]:
            return None
        system = replace(_take_system(script, temperature), volume=record["volume"])
        load_state(script, system, (folder / STATE).read_bytes())
        facts = replace(system_facts(system, script), preparation_steps=record["steps"])
        expected = Observables(*record["observables"])
        difference = Observables.measure(script.session, system).difference_from(expected, system)
        if difference or facts.fingerprints != record["fingerprints"]:
            return None
        script.session.send(*recorders.thermo_commands(system))
        stack.pop_all()
    return Prepared(script, system, facts)


def load_state(script: Script, system: System, state: bytes) -> None:
    """Give the atoms the state in a dump."""
    script.sandbox.provide(f"{EXCHANGE}/{STATE}", state)
    script.session.send(*state_lines(system, state, f"{EXCHANGE}/{STATE}", in_match=True))
