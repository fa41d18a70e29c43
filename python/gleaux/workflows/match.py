"""`gleaux.match`, which joins the loop of a match to LAMMPS or OpenMM."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gleaux.arguments import (
    positive,
    positive_if_given,
    require_callable,
    require_flags,
    require_type,
    whole,
)
from gleaux.arrays import require_positive
from gleaux.defaults import DEFAULT_MAX_AUX, DEFAULT_MAX_RUNS, DEFAULT_TOLERANCE
from gleaux.engines.lammps.engine import LammpsEngine
from gleaux.engines.lammps.launcher import Launcher
from gleaux.engines.lammps.lines import quote, script_folder
from gleaux.engines.lammps.script import Job
from gleaux.engines.results import BATH_FILE, START_FILE, is_result, require_own
from gleaux.errors import InputError
from gleaux.fitting import require_aux_limit
from gleaux.io.curves.columns import Column
from gleaux.io.curves.options import CurveOptions
from gleaux.io.streams import naming
from gleaux.matching.cache import RUNS_FOLDER, RunCache
from gleaux.matching.loop import run_match
from gleaux.matching.request import CurveSource, MatchRequest, Wanted, WantedFlow, WantedSolvent
from gleaux.matching.result import MatchResult
from gleaux.output import FilePath
from gleaux.progress import progress_bar, reporting, show_bar, show_on_bar
from gleaux.quantities import Estimate, Scalar, UnitName, time_unit_of
from gleaux.workflows.match_arguments import (
    as_text,
    each_as_text,
    require_launch,
    require_targets,
    window_in,
)

if TYPE_CHECKING:
    from openmm.app import Simulation


def match(
    script: "FilePath | Simulation",
    targets: Mapping[str, CurveSource] | None = None,
    *,
    temperature: Scalar,
    groups: Mapping[str, Iterable[int]] | None = None,
    diffusion: Mapping[str, Scalar | Estimate | str] | None = None,
    molecules: bool = False,
    spin_target: Mapping[str, CurveSource] | None = None,
    rotational_diffusion: Mapping[str, Scalar | Estimate | str] | None = None,
    flow: bool = False,
    viscosity: Scalar | str | None = None,
    range: Scalar | str | None = None,
    solvent_density: Scalar | str | None = None,
    solvent_viscosity: Scalar | str | None = None,
    solvent_width: Scalar | str | None = None,
    output: FilePath | None = None,
    lmp: str | Sequence[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_runs: int = DEFAULT_MAX_RUNS,
    max_aux: int = DEFAULT_MAX_AUX,
    window: Scalar | None = None,
    seed: int = 1,
    var: Mapping[str, str | float] | None = None,
    kind: str | None = None,
    columns: Column | Sequence[Column] | None = None,
    time_column: Column | None = None,
    dt: Scalar | None = None,
    timestep: Scalar | None = None,
    time_unit: UnitName | None = None,
    mass: Scalar | None = None,
    variance: Scalar | None = None,
    axes: int | None = None,
    first_lag: Scalar | None = None,
    progress: Callable[[float], None] = show_bar,
    report: Callable[[str], None] = show_on_bar,
) -> MatchResult:
    """Find the baths under which a coarse-grained system has the given VACFs, or the given D.

    Args:
        script: A LAMMPS script. It is run up to its production, and its thermostats and output
            are left out. Or a ``Simulation`` of OpenMM, which is left as it is. The runs then have
            its system, state, step size and platform, and OpenMM's units.
        targets: For each group, a VACF, kernel or MSD, a result or model of `fit`, or a file.
            A curve that starts at the molecules' kT/M is matched against their centres. A file
            with a curve for each axis gets a bath for each, unless they agree. A key such as
            "all.z" gives a target to some axes only.
        diffusion: For each group, its D at long times: a number in the script's units, or a text
            such as "1.5e-5 cm^2/s". A group may have a target, a D, or both.
        molecules: Whether each D is the mean over the molecules' centres, and not over the atoms.
        spin_target: For each group of spheres or ellipsoids, an angular VACF.
        rotational_diffusion: For each such group, the integral of its angular VACF about one axis:
            a number in the script's units, or a text such as "0.2 rad^2/ps". A spin with neither
            target keeps the friction that the script gives it.
        temperature: In the script's units.
        groups: For a ``Simulation``, the atom indices of each group. "all" needs no entry.
        flow: Whether the baths conserve momentum, as fix gle/flow.
        viscosity: The shear viscosity to match as well, which implies `flow`: a number in the
            script's pressure times time, or a text such as "0.89 mPa*s".
        range: The range of fix gle/flow, with or without a unit; by default from the density.
        solvent_density: With `solvent_viscosity`, the baths drag against a fix gle/solvent, which
            gives hydrodynamic interactions. A number in the script's unit of mass density, or a
            text such as "997 kg/m^3".
        solvent_viscosity: That solvent's shear viscosity, in the units of `viscosity`.
        solvent_width: That of fix gle/solvent, with or without a unit. By default it is about the
            length of a bond, or the least that leaves each bath friction.
        output: The folder for the baths, ``in.bath`` and the runs. A later call continues from
            them. Without it, nothing is kept but the result.
        lmp: The command that starts LAMMPS; by default the installed one.
        tolerance: The rms of C / C(0) that is allowed beyond the noise.
        window: The largest lag to match, in the script's unit of time.
        var: Variables for the script, as ``lmp -var`` sets them.
        progress: Is called with the fraction done of the current run. By default a terminal or a
            notebook shows it, beside the last line of `report`.
        report: Is called with a line of text for the plan, and after each run.

    The arguments from `kind` to `first_lag` say how to read each curve file among the targets, as
    they do for `read_curve`. Quantities of OpenMM or pint are converted to the simulation's units.

    If no bath reaches the targets, the result has the best one and is not `converged`, and no
    ``in.bath`` is written. Raises
    `InputError` for a script or target that cannot be used, and `EngineError` if a run fails.
    """
    start = time.perf_counter()
    kelvin, tolerance = (
        positive(temperature, "temperature", "K"),
        positive(tolerance, "tolerance", ""),
    )
    max_runs, max_aux, seed = (
        whole(max_runs, "max_runs"),
        whole(max_aux, "max_aux"),
        whole(seed, "seed"),
    )
    require_positive(max_runs=max_runs, seed=seed)
    require_flags(molecules=molecules, flow=flow)
    require_targets(targets=targets, spin_target=spin_target)
    require_launch(lmp, var)
    require_type(output, "output", str | os.PathLike | None, "the path of a folder")
    require_callable(progress, "progress")
    require_callable(report, "report")
    lag = positive_if_given(window, "window", time_unit_of(None, window=window) and "ps")
    diffusions = each_as_text(diffusion, "diffusion", "m^2/s")
    turning = each_as_text(rotational_diffusion, "rotational_diffusion", "1/s")
    time_unit = time_unit_of(time_unit)
    require_aux_limit(max_aux)
    reading: dict[str, Any] = {
        "kind": kind,
        "columns": columns,
        "time_column": time_column,
        "dt": dt,
        "axes": axes,
    }
    reading |= {"timestep": timestep, "time_unit": time_unit, "mass": mass, "variance": variance}
    reading["first_lag"] = first_lag
    CurveOptions(**reading)  # which checks them, even if no target is a file
    is_simulation = isinstance(script, getattr(sys.modules.get("openmm.app"), "Simulation", ()))
    for_lammps: dict[str, object] = {"flow": flow or None, "viscosity": viscosity, "range": range}
    for_lammps |= {"spin_target": spin_target or None, "lmp": lmp, "var": var or None}
    for_lammps |= {"rotational_diffusion": turning or None, "solvent_density": solvent_density}
    for_lammps |= {"solvent_viscosity": solvent_viscosity, "solvent_width": solvent_width}
    _require_engine(script, is_simulation, groups, for_lammps)
    targets = targets or {}
    wanted = Wanted.read(
        targets,
        diffusions,
        reading,
        window is not None,
        spin_target=spin_target,
        rotational_diffusion=turning,
        molecules=molecules,
    )
    wanted_flow = WantedFlow.read(
        flow, as_text(viscosity, "viscosity", "kg/(m s)"), as_text(range, "range", "m")
    )
    solvent = WantedSolvent.read(
        as_text(solvent_density, "solvent_density", "kg/m^3"),
        as_text(solvent_viscosity, "solvent_viscosity", "kg/(m s)"),
        as_text(solvent_width, "solvent_width", "m"),
        wanted_flow,
    )
    request = MatchRequest(wanted, wanted_flow, tolerance, max_runs, max_aux, lag, seed, solvent)
    with ExitStack() as stack:
        progress = stack.enter_context(progress_bar("Matching", progress))
        report = reporting(report, progress)
        folder = Path(output or stack.enter_context(tempfile.TemporaryDirectory())).resolve()
        if is_simulation:
            from gleaux.workflows.simulation import match_simulation

            _protect_inputs(folder, targets.values(), wanted.groups)
            require_own(folder, wanted.groups)
            return match_simulation(script, groups, kelvin, request, folder, report, progress)
        script, launcher = Path(script), Launcher(lmp, var)
        _require_plain_name(os.path.relpath(folder, script_folder(script)))
        results = folder / BATH_FILE, folder / START_FILE
        job = Job(script, launcher, wanted.groups, results, tuple(wanted.spin_groups))
        sources = [script, *targets.values(), *(spin_target or {}).values()]
        _protect_inputs(folder, sources, job.all_groups)
        require_own(folder, job.all_groups)
        cache = RunCache(folder)
        stack.enter_context(cache.lock())
        with naming(script):
            engine = LammpsEngine(job, kelvin, cache.folder, report, progress)
        stack.enter_context(engine)
        request = replace(request, window=window_in(engine.system, window, temperature))
        _protect_inputs(folder, engine.inputs, job.all_groups)
        for line in engine.left_out:
            report(f"left out of the script, as {line}")
        for line in engine.kept:
            report(f"kept from the script: {line}")
        outcome = run_match(engine, request, cache, folder, report)
    return MatchResult(
        outcome.failure is None,
        outcome.failure,
        outcome.runs,
        outcome.steps,
        outcome.groups,
        time.perf_counter() - start,
        engine.seconds,
        left_out=engine.left_out,
        flow=outcome.flow,
        kept=engine.kept,
        solvent=outcome.solvent,
    )


def _require_engine(
    script: object, is_simulation: bool, groups: object, for_lammps: Mapping[str, object]
) -> None:
    """Refuse the arguments that belong to the other engine."""
    given = [name for name, value in for_lammps.items() if value is not None]
    if is_simulation and given:
        raise InputError(
            f"`{given[0]}` is for LAMMPS. In OpenMM, the baths act on the atoms' translation, with "
            "friction against the box. For flow, a solvent or spin, give a LAMMPS script"
        )
    if not (is_simulation or isinstance(script, str | os.PathLike)):
        raise InputError(
            "`script` must be the path of a LAMMPS script or an openmm.app.Simulation, not "
            f"{type(script).__name__}"
        )
    if groups is not None and not is_simulation:
        raise InputError("`groups` is for OpenMM. A LAMMPS script defines its own, with 'group'")


def _require_plain_name(name: str) -> None:
    """A production script must be able to name the output folder."""
    quote(name)
    if any(mark in name for mark in "*%"):
        raise InputError(f"{name}: LAMMPS takes * and % in a path for wildcards")


def _protect_inputs(folder: Path, inputs: Iterable[CurveSource], groups: list[str]) -> None:
    for path in (Path(one).resolve() for one in inputs if isinstance(one, str | os.PathLike)):
        is_overwritten = path.parent == folder and is_result(path.name, groups)
        if is_overwritten or path.is_relative_to(folder / RUNS_FOLDER):
            raise InputError(f"{path}: the match would overwrite this input: choose another -o")
