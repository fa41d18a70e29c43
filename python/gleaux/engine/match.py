"""A match from start to end. docs/explanation/matching.md explains it."""

import os
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from gleaux.arrays import require_positive
from gleaux.defaults import DEFAULT_MAX_AUX, DEFAULT_MAX_RUNS, DEFAULT_TOLERANCE
from gleaux.engine.bath_lines import bath_lines
from gleaux.engine.flow_request import FlowRequest, check_momentum
from gleaux.engine.match_flow import flow_advice, judge_flow, measure
from gleaux.engine.match_plan import Schedule
from gleaux.engine.match_runs import MatchRuns
from gleaux.engine.match_verdict import check_scales, judge
from gleaux.engine.process import Launcher
from gleaux.engine.script import BATH_FILE, MATCHED, START_FILE, STATE_FILE
from gleaux.engine.taking import TakenScript
from gleaux.engine.targets import Target, Targets
from gleaux.engine.thermo import Thermo
from gleaux.engine.workspace import Workspace, digest
from gleaux.errors import EngineError, InputError
from gleaux.fitting import require_aux_limit
from gleaux.io.curves.columns import Column
from gleaux.io.streams import naming
from gleaux.matching.course import Course
from gleaux.matching.goal import Goal
from gleaux.matching.result import MatchResult
from gleaux.output import FilePath, comment_lines, write_whole
from gleaux.units import diffusion_unit, time_name

_PRODUCTION_SEED = 12345


def match(
    script: FilePath,
    targets: Mapping[str, Target] | None = None,
    *,
    temperature: float,
    diffusion: Mapping[str, float | str] | None = None,
    flow: bool = False,
    viscosity: float | str | None = None,
    range: float | str | None = None,
    output: FilePath | None = None,
    lmp: str | Sequence[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_runs: int = DEFAULT_MAX_RUNS,
    max_aux: int = DEFAULT_MAX_AUX,
    window: float | None = None,
    seed: int = 1,
    var: Mapping[str, str | float] | None = None,
    kind: str | None = None,
    columns: Column | Sequence[Column] | None = None,
    time_column: Column | None = None,
    dt: float | None = None,
    timestep: float | None = None,
    time_unit: str | None = None,
    mass: float | None = None,
    variance: float | None = None,
    axes: int | None = None,
    progress: Callable[[float], None] = lambda _: None,
    report: Callable[[str], None] = lambda _: None,
) -> MatchResult:
    """Find the baths under which a coarse-grained system has the given VACFs, or the given D.

    Args:
        script: A LAMMPS script. Its system is taken, and its thermostats, production and output
            are left out.
        targets: For each group, a VACF, kernel or MSD, a result or model of `fit`, or a file.
        diffusion: For each group, its D at long times: a number in the script's units, or a text
            such as "1.5e-5 cm^2/s". A group may have a target, a D, or both.
        temperature: In the script's units.
        flow: Whether the baths conserve momentum, as fix gle/flow.
        viscosity: The shear viscosity to match as well, which implies `flow`: a number in the
            script's pressure times time, or a text such as "0.89 mPa*s".
        range: That of the local flow, with or without a unit; by default from the density.
        output: The folder for the baths, ``in.bath`` and the runs. A later call continues from
            them. Without it, nothing is kept but the result.
        lmp: The command that starts LAMMPS; by default the installed one.
        tolerance: The rms of C / C(0) that is allowed beyond the noise.
        window: The largest lag to match, in the script's unit of time.
        var: Variables for the script, as ``lmp -var`` sets them.
        progress: Is called with the fraction done of the current run.
        report: Is called with a line of text for the plan, and after each run.

    The arguments from `kind` to `axes` say how to read each curve file among the targets, as they
    do for `read_curve`.

    If no bath reaches the targets, the result has the best one and is not `converged`. Raises
    `InputError` for a script or target that cannot be used, and `EngineError` if LAMMPS fails.
    """
    start = time.perf_counter()
    require_positive(temperature=temperature, tolerance=tolerance, window=window)
    require_positive(max_runs=max_runs, seed=seed)
    require_aux_limit(max_aux)
    reading = {"kind": kind, "columns": columns, "time_column": time_column, "dt": dt, "axes": axes}
    reading |= {"timestep": timestep, "time_unit": time_unit, "mass": mass, "variance": variance}
    script, targets, temperature = Path(script), targets or {}, float(temperature)
    wanted = Targets.read(targets, diffusion or {}, reading)
    flowing = FlowRequest.read(flow, viscosity, range)
    launcher = Launcher(lmp, script.absolute().parent.resolve(), var)
    with ExitStack() as stack:
        folder = Path(output or stack.enter_context(tempfile.TemporaryDirectory()))
        workspace, groups = Workspace(folder, launcher.folder), wanted.groups
        _protect_inputs(workspace, [script, *targets.values()], groups)
        stack.enter_context(workspace.lock())
        with naming(script):
            taken = TakenScript(script, groups, temperature, launcher, workspace)
        _protect_inputs(workspace, [*taken.inputs], groups)
        schedule = Schedule.of(taken.system, wanted, temperature, tolerance, window, flowing)
        check_scales(schedule)
        settings = f"{temperature=} {tolerance=} {max_aux=} {window=} {seed=} {schedule.numbers}"
        settings += f" {flowing}" * bool(flowing)
        workspace.claim(_fingerprints(taken, workspace, schedule.goals, settings))
        for line in taken.left_out:
            report(f"left out of the script, as {line}")
        with naming(script):
            state = taken.prepare(report)

        schedule = replace(schedule, system=taken.system)
        runs = MatchRuns(
            taken.system, groups, schedule.plans, temperature, seed, launcher, workspace, progress
        )
        runs.steps, runs.state = taken.steps, state
        course = schedule.start(runs, max_aux, report)
        reason, series = _iterate(course, runs, max_runs, report)
        _write_baths(course, runs, reason)
        if course.flow and not course.flow.goal and not course.flow.obstacle:
            try:
                measure(course, runs, course.best, False, report)
            except EngineError as fault:  # the match is good without this figure
                course.flow.obstacle = str(fault)
        flow_figures = judge_flow(course, runs)
    return MatchResult(
        reason is None,
        reason,
        len(course.runs),
        runs.steps,
        judge(schedule, course, [runs.settled, *series]),
        time.perf_counter() - start,
        launcher.seconds,
        left_out=taken.left_out,
        flow=flow_figures,
    )


def _protect_inputs(workspace: Workspace, inputs: list[Target], groups: list[str]) -> None:
    outputs = [
        workspace.folder / name
        for name in (BATH_FILE, START_FILE, STATE_FILE, *(f"{g}.gle" for g in groups))
    ]
    for path in (Path(one).resolve() for one in inputs if isinstance(one, str | os.PathLike)):
        if path in outputs or path.is_relative_to(workspace.runs):
            raise InputError(f"{path}: the match would overwrite this input: choose another -o")


def _fingerprints(
    taken: TakenScript, workspace: Workspace, goals: dict[str, Goal], settings: str
) -> dict[str, str]:
    """Return all that the runs depend on, under the names by which a warning calls it."""
    found = {f"the file {workspace.name_of(path)}": digest(path) for path in taken.inputs}
    for group, goal in goals.items():
        content = b"".join(one.tobytes() for one in (goal.model.T, goal.lags, goal.deviation))
        found[f"the target of {group}"] = f"{digest(content)} {goal.noise} {goal.diffusion_error}"
    found["a variable or the numbering of the atoms"] = taken.system.identity
    return found | {"a setting": settings, "the version of gleaux": version("gleaux")}


def _iterate(
    course: Course, runs: MatchRuns, max_runs: int, report: Callable[[str], None]
) -> tuple[str | None, list[Thermo]]:
    """Run until the targets are met. Returns the reason for giving up, if any, and each run's
    thermo output."""
    series: list[Thermo] = []
    reason: str | None = (
        f"the {max_runs} run(s) are used up. A higher `max_runs` continues from them"
    )
    for number in range(1, max_runs + 1):
        earlier = runs.is_finished(number)
        if not earlier:
            if (trial := course.next_trial(last=number == max_runs)) is None:
                reason = course.obstacles(diffusion_unit(runs.system.units))
                break
            runs.record(number, trial)
        recording = runs.read(number)
        series.append(recording.thermo)
        # A state can last through the equilibration and then give way, as a crystal that melts.
        while series[course.vacfs.first_valid].is_left_by(recording.thermo):
            course.drop_first()
        if runs.settled.is_left_by(recording.thermo):
            course.vacfs.guide = None
        course.add(
            recording.baths, recording.vacfs, recording.moves, recording.steps, recording.flow
        )
        figures = "; ".join(_describe(course, group) for group in runs.groups)
        report(f"run {number}{' (earlier)' * earlier}: {recording.steps} steps; {figures}")
        if course.flow:
            check_momentum(course.flow, recording.drift)
        if course.flow and course.flow.goal:
            measure(course, runs, number - 1, course.agrees_at_rest(-1), report)
        if course.agrees(-1, strict=True):
            break
        _write_baths(course, runs, "the match has not finished")
    if course.agrees(course.best):
        return None, series
    return ". ".join(
        filter(None, [reason, *course.advice(), *flow_advice(course, runs.system)])
    ), series


def _describe(course: Course, group: str) -> str:
    bath = course.runs[-1].baths[group]
    figures = [f"friction {bath.friction:.4g}/{time_name(bath.time_unit or 'lj')}"]
    if one := course.vacfs.runs[-1].get(group):
        figures = [
            f"N = {bath.n_aux}, rms {one.rms:.2g} (the run's noise {one.noise:.2g})",
            f"D over kT/m {one.diffusion:.4g} (target {one.target_diffusion:.4g})",
        ]
    if (goal := course.numbers.goals.get(group)) and (found := course.numbers.measured(-1, group)):
        figures.append(f"D {found[0]:.4g} +- {found[1]:.2g} (target {goal.value:.4g})")
    return f"{group}: {', '.join(figures)}"


def _write_baths(course: Course, runs: MatchRuns, reason: str | None) -> None:
    workspace, system, best = runs.workspace, runs.system, course.runs[course.best]
    comment = (
        f"{MATCHED} {version('gleaux')} at temperature {runs.temperature:g} and "
        f"timestep {system.timestep:g}. It holds for that system and state only."
    )
    comment += f"\nWarning: not converged: {reason}" if reason else ""
    files = {group: workspace.folder / f"{group}.gle" for group in best.baths}
    for group, file in files.items():
        best.baths[group].save(file, comment)
    names = {group: workspace.name_of(file) for group, file in files.items()}
    lines = bath_lines(system, names, runs.temperature, _PRODUCTION_SEED, best.pinned, best.flow)
    write_whole(workspace.folder / BATH_FILE, "\n".join([*comment_lines(comment), *lines, ""]))
    runs.write_start()
