"""The engine for LAMMPS: one process that runs a script's preparation, and then every run."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np

from gleaux.engines.interface import Baths, RunRequest
from gleaux.engines.lammps import recorders, shear
from gleaux.engines.lammps.bath_lines import AT_REST, bath_lines, bath_models
from gleaux.engines.lammps.facts import left_out
from gleaux.engines.lammps.preparation import load_state, prepare
from gleaux.engines.lammps.production import Observables, check_production, production_files
from gleaux.engines.lammps.script import Job
from gleaux.engines.lammps.solvent import require_no_refusal
from gleaux.engines.lammps.spin import describe_kept
from gleaux.engines.lammps.syntax import variables_in
from gleaux.engines.lammps.system import EXCHANGE, STATE
from gleaux.engines.lammps.vacf_recorder import VacfRecorder
from gleaux.engines.motion import Motion
from gleaux.engines.recording import STRESS_BLOCKS, THERMO_ROWS, Recording, Thermo
from gleaux.engines.results import publish
from gleaux.errors import EngineError, InputError
from gleaux.model.extended import plain_friction

# A gentle start has so many steps, under friction that acts within a tenth of them. No atom moves
# by more than this share of the mean distance between atoms in one of them.
_GENTLE_STEPS, _GENTLE_SHARE = 100, 0.05


class LammpsEngine:
    """Prepares a job's system, or refuses it. It works in `folder`, and ends with its block.

    Attributes:
        left_out: A line of text for each kind of command that the runs do without.
        kept: One for each friction on the spin that the baths take over from the script.
    """

    def __init__(
        self,
        job: Job,
        temperature: float,
        folder: Path,
        report: Callable[[str], None] = lambda _: None,
        progress: Callable[[float], None] = lambda _: None,
    ) -> None:
        self._folder, self._report, self._progress = folder, report, progress
        script, self._system, self.system = prepare(job, temperature, folder / "prepare", report)
        self._script, self._session = script, script.session
        self.left_out = left_out(self._system, script)
        self.kept = describe_kept(self._system)
        self._state, self._check_seconds = b"", 0.0
        for name in job.launcher.variables.keys() - variables_in(script.text) - self._system.words:
            script.close()
            raise InputError(f"`var` sets {name}, but the script has no such variable")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._script.close()

    @property
    def seconds(self) -> float:
        """The time that LAMMPS has taken so far."""
        return self._session.seconds + self._check_seconds

    @property
    def inputs(self) -> list[Path]:
        """The files that the script reads."""
        return list(self._script.sandbox.inputs)

    def run(self, request: RunRequest) -> Recording:
        """Make a run."""
        session, log = self._session, request.folder / "log.txt"
        session.wait()
        session.log_to(log)
        try:
            return self._run(request)
        except EngineError as fault:
            if request.baths.solvent:
                require_no_refusal(fault, request.baths.solvent)
            raise EngineError(
                f"LAMMPS stopped in {request.folder.name}: {fault}. Its output is in {log}"
            ) from None

    def _run(self, request: RunRequest) -> Recording:
        session, system = self._session, self._system
        steps_before, seconds_before = session.steps, session.step_seconds
        if request.gentle_start:
            self._start_gently(request.seed)
        fixes = self._add_baths(request.baths, request.seed)
        if request.baths.conserve_momentum and not system.frozen_share.any():
            session.send(AT_REST)
        recording = self._run_sheared(request) if request.shear else self._run_at_rest(request)
        session.ask(*(f"unfix {name}" for name in fixes))
        steps, seconds = session.steps - steps_before, session.step_seconds - seconds_before
        return replace(recording, steps=steps, seconds=seconds)

    def _run_at_rest(self, request: RunRequest) -> Recording:
        session, system = self._session, self._system
        exchange, paths = self._script.sandbox.copy_of(EXCHANGE), None
        curves = {n: VacfRecorder(system, n, one) for n, one in request.vacfs.items()}
        for recorder in curves.values():
            recorder.start(session)
        if request.frame_steps:
            paths = recorders.PathRecorder(system, request)
            session.send(*paths.start())
        thermo = self._step(request.steps)
        session.send(*(line for recorder in curves.values() for line in recorder.end()))
        session.ask(*(paths.end() if paths else ()), *system.state.write(f"{EXCHANGE}/{STATE}"))
        self._state = (exchange / STATE).read_bytes()
        (request.folder / STATE).write_bytes(self._state)
        vacfs = {
            name: recorder.read((exchange / recorder.file).replace(request.folder / recorder.file))
            for name, recorder in curves.items()
        }
        end = recorders.read_snapshot(system, exchange / STATE)
        return Recording(0, 0, thermo, end, vacfs, paths.read(exchange) if paths else {})

    def _run_sheared(self, request: RunRequest) -> Recording:
        assert request.shear is not None
        session, system, sandbox = self._session, self._system, self._script.sandbox
        settings, block = self._script.definitions.settings, max(request.steps // STRESS_BLOCKS, 1)
        session.send(*shear.start(system, request.shear, settings))
        steady = int(session.values("$(step:%.0f)")[0]) + request.shear.settle
        settle = request.shear.settle + -steady % block  # blocks end at multiples of their length
        session.send("thermo 0", f"run {settle} post no", shear.record(block))
        thermo = self._step(STRESS_BLOCKS * block)
        session.ask(*shear.end(system, settings))
        load_state(self._script, system, self._state)
        stress = np.loadtxt(sandbox.copy_of(shear.STRESS_FILE))[-STRESS_BLOCKS:, 1:] * [-1, 1]
        end = recorders.read_snapshot(system, sandbox.copy_of(f"{EXCHANGE}/{STATE}"))
        return Recording(0, 0, thermo, end, sheared=stress)

    def _add_baths(self, baths: Baths, seed: int, step_limit: float | None = None) -> list[str]:
        """Returns the IDs of the fixes that are new."""
        self._session.wait()  # LAMMPS may still have to read the last models
        models = bath_models(self._system, baths)
        files = {name: f"{EXCHANGE}/{name}.gle" for name in models}
        for name, file in files.items():
            models[name].save(self._script.sandbox.copy_of(file))
        lines = bath_lines(self._system, baths, files, seed, step_limit)
        self._session.send(*lines.commands)
        return lines.added

    def _start_gently(self, seed: int) -> None:
        rate = 10 / _GENTLE_STEPS / self._system.timestep
        spins = (Motion(group, is_spin=True).name for group in self._system.spin_groups)
        baths = Baths(dict.fromkeys([*self._system.groups, *spins], plain_friction(rate)))
        fixes = self._add_baths(baths, seed, _GENTLE_SHARE * self.system.spacing)
        self._session.send(f"run {_GENTLE_STEPS} post no", *(f"unfix {name}" for name in fixes))

    def _step(self, steps: int) -> Thermo:
        """Run, and return the thermo output."""
        every, rows = max(steps // THERMO_ROWS, 1), 0

        def count_row(line: str) -> None:
            nonlocal rows
            rows += bool(recorders.THERMO_ROW.match(line))
            self._progress(min(rows * every / steps, 1))

        self._session.wait()
        before = self._session.steps
        self._session.send(f"thermo {every}", f"run {steps} post no")
        output = self._session.wait(count_row)
        if (done := self._session.steps - before) < steps:
            raise EngineError(f"the script halted it after {done} of {steps} steps")
        return recorders.read_thermo(self._system, output)

    def resume(self, folder: Path) -> None:
        """Go on from the last state of the run that had this folder."""
        self._state = (folder / STATE).read_bytes()
        load_state(self._script, self._system, self._state)

    def export(self, baths: Baths, folder: Path, failure: str | None = None) -> None:
        """Write the models, the state and the lines that a production script includes."""
        files = production_files(self._system, self._script, baths, self._state, folder, failure)
        if failure is None:
            self._session.wait()
            self._session.log_to(self._folder / "tuned.txt")
            self._add_baths(baths, 1)
            if baths.solvent:  # as in.start does
                self._session.send(AT_REST)
            tuned = Observables.measure(self._session, self._system)
            self._session.close()  # under a queue's launcher, a second LAMMPS would wait for it
            self._check_seconds += check_production(
                self._system, self._script, files, folder, tuned, self._report
            )
        publish(folder, files, self._report)
