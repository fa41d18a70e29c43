"""A match from start to end. docs/match.md explains it."""

import os
import re
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path

from gleaux.arrays import require_positive
from gleaux.curves.kinds import Vacf
from gleaux.defaults import DEFAULT_MAX_AUX, DEFAULT_MAX_RUNS, DEFAULT_TOLERANCE
from gleaux.engine.bath_lines import bath_lines
from gleaux.engine.match_runs import MatchRuns
from gleaux.engine.process import Launcher
from gleaux.engine.script import BATH_FILE, START_FILE, STATE_FILE
from gleaux.engine.taking import TakenScript
from gleaux.engine.thermo import Thermo
from gleaux.engine.workspace import Workspace, digest
from gleaux.errors import InputError, warn
from gleaux.fitting import require_aux_limit
from gleaux.io.streams import naming
from gleaux.io.target import read_target
from gleaux.matching.goal import Goal
from gleaux.matching.matcher import Matcher, Run
from gleaux.matching.plan import make_plan
from gleaux.matching.result import MatchResult, group_match
from gleaux.model import Model
from gleaux.output import FilePath, comment_lines, write_whole

_PRODUCTION_SEED = 12345
# In a dense system the first bath gives this share of the friction: no far cry from any answer.
_DENSE_SHARE = 0.35
# A temperature that is off by this share, beyond its scatter, is no mere bias of the timestep.
_WRONG_TEMPERATURE = 0.05

Target = FilePath | Vacf | Model


def match(
    script: FilePath,
    targets: Mapping[str, Target],
    *,
    temperature: float,
    output: FilePath | None = None,
    lmp: str | Sequence[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_runs: int = DEFAULT_MAX_RUNS,
    max_aux: int = DEFAULT_MAX_AUX,
    window: float | None = None,
    seed: int = 1,
    var: Mapping[str, str | float] | None = None,
    progress: Callable[[float], None] = lambda _: None,
    report: Callable[[str], None] = lambda _: None,
) -> MatchResult:
    """Find the baths under which a coarse-grained system has the given VACFs.

    Args:
        script: A LAMMPS script that sets the system up, with no thermostat and no run.
        targets: For each group, a VACF or a model from `fit`, or the file of either.
        output: The folder for the baths, ``in.bath`` and the runs. A later call continues from
            them. Without it, nothing is kept but the result.
        lmp: The command that starts LAMMPS; by default the installed one.
        tolerance: The rms of C / C(0) that is allowed beyond the noise.
        window: The largest lag to match, in the script's unit of time.
        progress: Is called with the fraction done of the current run.
        report: Is called with a line of text after each run.

    If no bath reaches the targets, the result has the best one and is not `converged`. Raises
    `InputError` for a script or target that cannot be used, and `EngineError` if LAMMPS fails.
    """
    start = time.perf_counter()
    require_positive(temperature=temperature, tolerance=tolerance, window=window)
    require_positive(max_runs=max_runs, seed=seed)
    require_aux_limit(max_aux)
    script, curves = Path(script), _read_targets(targets)
    launcher = Launcher(lmp, script.absolute().parent.resolve(), var)
    with ExitStack() as stack:
        folder = Path(output or stack.enter_context(tempfile.TemporaryDirectory()))
        workspace = Workspace(folder, launcher.folder)
        _protect_inputs(workspace, [script, *targets.values()], list(targets))
        stack.enter_context(workspace.lock())
        with naming(script):
            taken = TakenScript(script, list(curves), float(temperature), launcher, workspace)
        _protect_inputs(workspace, [*taken.inputs], list(targets))
        system = taken.system
        goals, plans = {}, {}
        for group, curve in curves.items():
            with naming(_label(group, targets[group])):
                goals[group] = Goal.from_target(curve, system.time_unit)
                series = system.atoms[group], system.dimension
                plans[group] = make_plan(goals[group], system.timestep, series, tolerance, window)
        settings = f"{temperature=} {tolerance=} {max_aux=} {window=} {seed=}"
        workspace.claim(_fingerprints(taken, workspace, curves, settings))
        for line in taken.left_out:
            report(f"left out of the script, as {line}")
        with naming(script):
            start_state = taken.prepare(report)

        runs = MatchRuns(
            taken.system, plans, float(temperature), seed, launcher, workspace, progress
        )
        runs.steps, runs.state = taken.steps, start_state
        share = 1 - (1 - _DENSE_SHARE) * runs.equilibrate().force_strength
        report(f"equilibration: {runs.steps} steps")
        matcher = Matcher(goals, plans, max_aux, system.time_unit, share)
        reason = _iterate(matcher, runs, max_runs, report)
        _write_baths(matcher, runs, reason)
    best = matcher.runs[matcher.best]
    return MatchResult(
        reason is None,
        reason,
        len(matcher.runs),
        runs.steps,
        {g: group_match(best[g], [run[g] for run in matcher.runs]) for g in best},
        time.perf_counter() - start,
        launcher.seconds,
        left_out=taken.left_out,
    )


def _label(group: str, target: Target) -> FilePath:
    return f"the target of {group}" if isinstance(target, Vacf | Model) else target


def _read_targets(targets: Mapping[str, Target]) -> dict[str, Vacf | Model]:
    if not targets:
        raise InputError("a match needs at least one target")
    for group in targets:
        if not re.fullmatch(r"\w+", group, re.ASCII):
            raise InputError(f"{group!r} is no group name: use letters, digits and underscores")
    return {
        group: target if isinstance(target, Vacf | Model) else read_target(target)
        for group, target in targets.items()
    }


def _protect_inputs(workspace: Workspace, inputs: list[Target], groups: list[str]) -> None:
    outputs = [
        workspace.folder / name
        for name in (BATH_FILE, START_FILE, STATE_FILE, *(f"{g}.gle" for g in groups))
    ]
    for path in (Path(one).resolve() for one in inputs if isinstance(one, str | os.PathLike)):
        if path in outputs or path.is_relative_to(workspace.runs):
            raise InputError(f"{path}: the match would overwrite this input: choose another -o")


def _fingerprints(
    taken: TakenScript, workspace: Workspace, curves: dict[str, Vacf | Model], settings: str
) -> dict[str, str]:
    """Return all that the runs depend on, under the names by which a warning calls it."""
    found = {f"the file {workspace.name_of(path)}": digest(path) for path in taken.inputs}
    for group, curve in curves.items():
        arrays = (curve.T, curve.G) if isinstance(curve, Model) else (curve.t, curve.c, curve.error)
        content = b"".join(array.tobytes() for array in arrays if array is not None)
        found[f"the target of {group}"] = f"{digest(content)} {curve.time_unit}"
    found["a variable or the numbering of the atoms"] = taken.system.identity
    return found | {"a setting": settings, "the version of gleaux": version("gleaux")}


def _iterate(
    matcher: Matcher, runs: MatchRuns, max_runs: int, report: Callable[[str], None]
) -> str | None:
    """Run until the targets are met, and return None, or else the reason for giving up."""
    series: list[Thermo] = []
    reason: str | None = (
        f"the {max_runs} run(s) are used up. A higher `max_runs` continues from them"
    )
    for number in range(1, max_runs + 1):
        earlier = runs.is_finished(number)
        if not earlier:
            proposals = matcher.propose()
            if matcher.is_at_its_best(proposals):
                reason = matcher.obstacles(proposals)
                break
            baths = {group: proposal.model for group, proposal in proposals.items()}
            runs.record(number, baths, matcher.next_steps(last=number == max_runs))
        recording = runs.read(number)
        series.append(recording.thermo)
        # A state can last through the equilibration and then give way, as a crystal that melts.
        while series[matcher.first_valid].differs_from(recording.thermo):
            matcher.first_valid += 1
        run = matcher.add(recording.baths, recording.vacfs, recording.steps)
        report(f"run {number}{' (earlier)' * earlier}: {recording.steps} steps; {_describe(run)}")
        if matcher.agrees(-1, strict=True):
            break
        _write_baths(matcher, runs, "the match has not finished")
    _check_state(series[matcher.best], runs.temperature)
    return None if matcher.agrees(matcher.best) else reason


def _describe(run: Run) -> str:
    return "; ".join(
        f"{group}: N = {one.bath.n_aux}, rms {one.rms:.2g} (noise {one.noise:.2g}), "
        f"D {one.diffusion:.4g} for {one.target_diffusion:.4g}"
        for group, one in run.items()
    )


def _check_state(series: Thermo, temperature: float) -> None:
    mean, scatter = series.temperature.mean(), series.temperature.std()
    if abs(mean - temperature) > _WRONG_TEMPERATURE * temperature + scatter:
        warn(
            f"the targets' atoms ran at the temperature {mean:.4g}, not {temperature:g}: "
            "is the timestep too long, or are some of them frozen?"
        )
    if series.part(0, 0.5).differs_from(series.part(0.5, 1)):
        warn("the energy or volume drifted in the final run, so the system is not in equilibrium")


def _write_baths(matcher: Matcher, runs: MatchRuns, reason: str | None) -> None:
    workspace, system, best = runs.workspace, runs.system, matcher.runs[matcher.best]
    comment = (
        f"Matched by gleaux {version('gleaux')} at temperature {runs.temperature:g} and "
        f"timestep {system.timestep:g}. It holds for that system and state only."
    )
    comment += f"\nWarning: not converged: {reason}" if reason else ""
    files = {group: workspace.folder / f"{group}.gle" for group in best}
    for group, file in files.items():
        best[group].bath.save(file, comment)
    names = {group: workspace.name_of(file) for group, file in files.items()}
    lines = bath_lines(system, names, runs.temperature, _PRODUCTION_SEED)
    write_whole(workspace.folder / BATH_FILE, "\n".join([*comment_lines(comment), *lines, ""]))
    runs.write_start()
