"""The LAMMPS runs of a match. Each starts from the user's script and the last run's atoms."""

import json
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gleaux.engine import shear, thermo
from gleaux.engine.bath_lines import bath_lines, in_place_of_thermostats, lammps_seed
from gleaux.engine.positions import dump_commands, read_positions
from gleaux.engine.process import Launcher, steps_in
from gleaux.engine.script import START_FILE, STATE_FILE, quote
from gleaux.engine.system import System
from gleaux.engine.thermo import Thermo
from gleaux.engine.user_script import our_part, with_script
from gleaux.engine.workspace import Workspace
from gleaux.errors import EngineError, warn
from gleaux.io.curves.reading import read_vacf
from gleaux.matching.cell import Cell
from gleaux.matching.comparison import Measured
from gleaux.matching.course import MSD_SHARE, Trial
from gleaux.matching.displacements import Displacements
from gleaux.matching.plan import Plan
from gleaux.matching.viscosity import Flow, Shear
from gleaux.model import Model, load
from gleaux.output import write_whole

_THERMO_ROWS = 240
# Equilibration comes in rounds of doubling length, the first of so many decays of the VACF.
_SETTLE_DECAYS, _MIN_SETTLE_STEPS, _SETTLE_ROUNDS = 100, 1800, 6
# Its friction, over the time of such a decay. More would slow the atoms on their way.
_SETTLE_FRICTION = 0.1
# Atoms may overlap at the start, so its first steps move none by more than this share of the
# mean distance between atoms.
_GENTLE_STEPS, _GENTLE_SHARE = 100, 0.05
# The probe is as short as a run can be. It records so many lags, one step apart.
_PROBE_LAGS = 100
_LOOP = re.compile(r"^Loop time of (\S+) on .* for (\d+) steps", re.MULTILINE)
_INTEGRAL = re.compile(r"^# integral of vacf .* \+- (\S+)$", re.MULTILINE)
# A run is finished once its log has this name.
_FINISHED, _RUNNING = "log.txt", "log.unfinished"
_FLOW = "flow.json"
_PRINT_DRIFT = 'print "gleaux drift $(vcm(all,x)^2+vcm(all,y)^2+vcm(all,z)^2)"'
_DRIFT = re.compile(r"^gleaux drift (\S+)$", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Recording:
    """A finished run."""

    baths: dict[str, Model]
    vacfs: dict[str, Measured]
    moves: dict[str, Displacements]
    thermo: Thermo
    pace: float  # in seconds a step
    flow: Flow | None
    drift: float  # the squared speed of the whole system at its end

    @property
    def steps(self) -> int:
        """Its length."""
        return int(self.thermo.step[-1] - self.thermo.step[0])


def settle_steps(decays: dict[str, float], timestep: float) -> int:
    """Return the steps of the probe and the first round of equilibration together."""
    return max(round(_SETTLE_DECAYS * max(decays.values()) / timestep), _MIN_SETTLE_STEPS)


@dataclass
class MatchRuns:
    """Makes the runs in order, or reads them where an earlier call has finished them. Of the
    `groups` with a bath, those with `plans` record their VACF."""

    system: System
    groups: list[str]
    plans: dict[str, Plan]
    temperature: float
    seed: int
    launcher: Launcher
    workspace: Workspace
    progress: Callable[[float], None]
    steps: int = 0
    state: Path | None = None  # the file of the atoms that the next run starts from
    settled: Thermo = field(init=False)  # the end of the equilibration
    _count: int = 0

    def probe(self, decays: dict[str, float], flow: Flow | None) -> Recording:
        """Take the first few steps, which show their cost and how fast the forces alone turn the
        velocities. `decays` are the times in which the targets do."""
        folder, least = self.workspace.runs / "settle-0", _PROBE_LAGS * self.system.timestep
        baths = _weak_baths({group: max(decay, least) for group, decay in decays.items()})
        if not _holds(folder):
            recorders = [self._recorder(folder, group, 1, _PROBE_LAGS) for group in self.groups]
            fixes = [*self._gentle_start(), *self._bath_lines(folder, baths, flow=flow), *recorders]
            self._execute(folder, fixes, _THERMO_ROWS)
        return self._read(folder, self.groups, [])

    def equilibrate(self, decays: dict[str, float]) -> Recording:
        """Run with plain friction until energy and volume stay level. Returns the last round,
        which has the VACFs if it is long enough for all of them."""
        first = settle_steps(decays, self.system.timestep)
        for number in range(_SETTLE_ROUNDS):
            folder = self.workspace.runs / f"settle-{number + 1}"
            steps = first << number if number else first - _THERMO_ROWS
            fits = all(steps >= plan.least_steps for plan in self.plans.values())
            plans = self.plans if fits else {}
            if not _holds(folder, *(f"{group}.vacf" for group in plans)):
                lags = dict.fromkeys(self.groups, MSD_SHARE * steps * self.system.timestep)
                self._make(folder, Trial(_weak_baths(decays), steps, lags, pinned=False), plans)
            last = self._read(folder, list(plans), self.groups)
            if not last.thermo.part(1 / 3, 2 / 3).differs_from(last.thermo.part(2 / 3, 1)):
                break
        else:
            warn(f"the energy or volume still drifts after {self.steps} steps of equilibration")
        self.settled = last.thermo.part(1 / 3, 1)
        return last

    def _gentle_start(self) -> list[str]:
        if self.system.integrated or self.system.held:
            return []
        rate, folder = 10 / _GENTLE_STEPS / self.system.timestep, self.workspace.runs
        Model([[-rate]], [np.sqrt(2 * rate)]).save(folder / "gentle.gle")
        heat = f"{self.temperature!r} {self.temperature!r} {lammps_seed(self.seed)}"
        fixes = [
            f"fix gleaux_move gleaux_targets nve/limit {_GENTLE_SHARE * self.system.spacing!r}",
            f"fix gleaux_heat gleaux_targets gle/aux {heat} {self._name(folder / 'gentle.gle')} "
            "integrate no integrator midpoint thermometer no",
        ]
        return [
            *in_place_of_thermostats(self.system, fixes, self.temperature),
            f"run {_GENTLE_STEPS} post no",
            "unfix gleaux_move",
            "unfix gleaux_heat",
        ]

    @property
    def cell(self) -> Cell:
        """The box and the atoms that the last run left."""
        assert self.state is not None
        return self.system.state.cell(self.state)

    def write_start(self) -> None:
        """Write the lines that give a production script the state of the last run."""
        assert self.state is not None
        file = self.workspace.folder / STATE_FILE
        write_whole(file, self.state.read_bytes())
        lines = self.system.state.read(file, self.workspace.name_of(file))
        comment = "# Gives the system of the set-up the state in which the match ended."
        write_whole(self.workspace.folder / START_FILE, "\n".join([comment, *lines, ""]))

    def is_finished(self, number: int) -> bool:
        """Tell whether an earlier call made this run."""
        files = [f"{group}.{kind}" for group in self.groups for kind in ("gle", "positions")]
        return _holds(self._folder(number), *files, *(f"{group}.vacf" for group in self.plans))

    def record(self, number: int, trial: Trial) -> None:
        """Make a run that records how each group moves. New baths start in equilibrium."""
        self._make(self._folder(number), trial, self.plans)

    def read(self, number: int) -> Recording:
        """Return a finished run. The next one goes on from it."""
        return self._read(self._folder(number), list(self.plans), self.groups)

    def shear(
        self, name: str, baths: dict[str, Model], flow: Flow | None, plan: Shear, volume: float
    ) -> shear.Sheared:
        """Make a run under shear, or read it. The next run at rest does not go on from it."""
        folder, state = self.workspace.runs / name, self.state
        if not _holds(folder):
            fixes = self._bath_lines(folder, baths, flow=flow)
            fixes += shear.commands(self.system, plan, self.temperature, volume)
            self._execute(folder, fixes, plan.steps, shear.PRINT)
        self._take(folder)
        self.state = state
        return shear.parse((folder / _FINISHED).read_text(encoding="utf-8"))

    def _make(self, folder: Path, trial: Trial, plans: dict[str, Plan]) -> None:
        shutil.rmtree(folder, ignore_errors=True)  # with any shear runs under another bath
        system, fixes = self.system, self._bath_lines(folder, trial.baths, trial.pinned, trial.flow)
        if trial.flow:
            write_whole(folder / _FLOW, json.dumps(vars(trial.flow)))
            # The equilibration left some, and it would now stay.
            fixes += ["velocity all zero linear"] * (not system.has_frozen_atoms)
        fixes += [self._recorder(folder, g, plan.every, plan.lags) for g, plan in plans.items()]
        for group, lag in trial.lags.items():
            file, axes = self._name(folder / f"{group}.positions"), "xyz"[: system.dimension]
            lag_steps = lag / system.timestep
            fixes += dump_commands(group, system.atoms[group], axes, file, lag_steps, trial.steps)
        self._execute(folder, fixes, trial.steps, _PRINT_DRIFT)

    def _recorder(self, folder: Path, group: str, every: int, lags: int) -> str:
        file = self._name(folder / f"{group}.vacf")
        return f"fix gleaux_vacf_{group} {group} gle/vacf {every} {lags} {file}"

    def _read(self, folder: Path, correlated: list[str], followed: list[str]) -> Recording:
        output, flow = (folder / _FINISHED).read_text(encoding="utf-8"), folder / _FLOW
        seconds, steps = _LOOP.findall(output)[-1]
        return Recording(
            {group: load(folder / f"{group}.gle") for group in self.groups},
            {group: _read_measured(folder / f"{group}.vacf") for group in correlated},
            {g: read_positions(folder / f"{g}.positions", self.system.timestep) for g in followed},
            self._take(folder),
            float(seconds) / int(steps),
            Flow(**json.loads(flow.read_bytes())) if flow.exists() else None,
            float(drift[1]) if (drift := _DRIFT.search(output)) else 0.0,
        )

    def _folder(self, number: int) -> Path:
        return self.workspace.runs / f"run-{number}"

    def _name(self, path: Path) -> str:
        return quote(self.workspace.name_of(path))

    def _bath_lines(
        self, folder: Path, baths: dict[str, Model], zero: bool = False, flow: Flow | None = None
    ) -> list[str]:
        folder.mkdir(exist_ok=True)
        for group, bath in baths.items():
            bath.save(folder / f"{group}.gle")
        files = {group: self.workspace.name_of(folder / f"{group}.gle") for group in baths}
        seed = 1000 * self.seed + self._count
        return bath_lines(self.system, files, self.temperature, seed, zero, flow)

    def _execute(self, folder: Path, fixes: list[str], steps: int, *then: str) -> None:
        steps = max(steps, _THERMO_ROWS)
        state = self.system.state
        commands = [f"group gleaux_targets union {' '.join(self.groups)}", *state.before_run()]
        if self.state is not None:
            commands += state.read(self.state, self.workspace.name_of(self.state))
        commands += [
            *fixes,
            *thermo.commands("gleaux_targets", self.groups, steps // _THERMO_ROWS),
            f"run {steps} post no",
            *then,
            *state.write(self.workspace.name_of(folder / "atoms.dump")),
        ]
        write_whole(folder / "in.run", with_script(self.system.text, commands))
        rows = 0

        def count_row(line: str) -> None:
            nonlocal rows
            rows += bool(thermo.ROW.match(line))
            self.progress(min(rows / _THERMO_ROWS, 1))

        try:
            output = self.launcher.run(folder / "in.run", folder / _RUNNING, count_row)
            if (done := np.ptp(Thermo.parse(our_part(output)).step)) < steps:
                raise EngineError(f"the script halted it after {done:.0f} of {steps} steps")
        except EngineError as fault:
            raise EngineError(
                f"LAMMPS stopped in {folder.name}: {fault}. Its output is in {folder / _RUNNING}"
            ) from None
        (folder / _RUNNING).replace(folder / _FINISHED)

    def _take(self, folder: Path) -> Thermo:
        output = (folder / _FINISHED).read_text(encoding="utf-8")
        series = Thermo.parse(our_part(output))
        self.steps += steps_in(output)
        self._count += 1
        self.state = folder / "atoms.dump"
        return series


def _read_measured(file: Path) -> Measured:
    stated = _INTEGRAL.search(file.read_text(encoding="utf-8"))  # an older plugin states none
    return Measured(read_vacf(file), float(stated[1]) if stated else 0.0)


def _weak_baths(decays: dict[str, float]) -> dict[str, Model]:
    rates = {group: _SETTLE_FRICTION / decay for group, decay in decays.items()}
    return {group: Model([[-rate]], [np.sqrt(2 * rate)]) for group, rate in rates.items()}


def _holds(folder: Path, *results: str) -> bool:
    return all((folder / name).exists() for name in (_FINISHED, "atoms.dump", *results))
