"""``gleaux match``."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

import gleaux
from gleaux.cli.console import (
    Json,
    Lmp,
    TimeUnit,
    end_tidily,
    show_rows,
)
from gleaux.cli.curve_options import (
    Axes,
    Columns,
    Dt,
    FirstLag,
    Kind,
    Mass,
    TimeColumn,
    Timestep,
    Variance,
)
from gleaux.cli.flags import with_flags
from gleaux.cli.outputs import check_outputs
from gleaux.defaults import DEFAULT_MAX_AUX, DEFAULT_MAX_RUNS, DEFAULT_TOLERANCE
from gleaux.errors import FitError, InputError
from gleaux.progress import progress_bar


def command(
    context: typer.Context,
    script: Annotated[Path, typer.Argument(help="A LAMMPS script; its production is left out.")],
    temperature: Annotated[float, typer.Option(help="The temperature, in the script's units.")],
    target: Annotated[
        list[str] | None,
        typer.Option(
            metavar="GROUP=FILE",
            help="A group's VACF, kernel, MSD or fitted model. Repeat it for each group.",
        ),
    ] = None,
    diffusion: Annotated[
        list[str] | None,
        typer.Option(
            metavar="GROUP=D", help="A group's D, in the script's units or as '1.5e-5 cm^2/s'."
        ),
    ] = None,
    molecules: Annotated[
        bool,
        typer.Option(
            "--molecules",
            help="Each D is the mean over the molecules' centres, not over the atoms.",
        ),
    ] = False,
    spin_target: Annotated[
        list[str] | None,
        typer.Option(
            metavar="GROUP=FILE", help="The angular VACF of a group of spheres or ellipsoids."
        ),
    ] = None,
    rotational_diffusion: Annotated[
        list[str] | None,
        typer.Option(
            metavar="GROUP=D",
            help="The integral of such a group's angular VACF about one axis, in the script's "
            "units or as '0.2 rad^2/ps'.",
        ),
    ] = None,
    flow: Annotated[
        bool, typer.Option("--flow", help="Conserve momentum: the baths are fix gle/flow.")
    ] = False,
    viscosity: Annotated[
        str | None,
        typer.Option(
            metavar="ETA",
            help="The shear viscosity, in the script's units or as '0.89 mPa*s'. Implies --flow.",
        ),
    ] = None,
    flow_range: Annotated[
        str | None,
        typer.Option(
            "--range",
            metavar="R",
            help="How far the neighbours reach that define the local flow. Default: 2.25 times the "
            "mean distance between atoms, or 3.25 times in two dimensions.",
        ),
    ] = None,
    solvent_density: Annotated[
        str | None,
        typer.Option(
            metavar="RHO",
            help="The mass density of a solvent that the baths drag against, as fix gle/solvent: "
            "in the script's units or as '997 kg/m^3'. It needs --solvent-viscosity.",
        ),
    ] = None,
    solvent_viscosity: Annotated[
        str | None,
        typer.Option(metavar="ETA", help="That solvent's viscosity, in the units of --viscosity."),
    ] = None,
    solvent_width: Annotated[
        str | None,
        typer.Option(
            metavar="W",
            help="The width through which an atom sees that solvent. Default: about the length of "
            "a bond, or the least that leaves each bath friction.",
        ),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder for the baths and the runs.")
    ] = Path("matched"),
    lmp: Lmp = None,
    tolerance: Annotated[
        float,
        typer.Option(
            help="The rms of C/C(0) that is allowed beyond the noise. D and the viscosity may be "
            "off by ten times this share. Half of it makes the runs four times as long."
        ),
    ] = DEFAULT_TOLERANCE,
    max_runs: Annotated[int, typer.Option(help="Give up after this many runs.")] = DEFAULT_MAX_RUNS,
    max_aux: Annotated[
        int, typer.Option(help="At most this many auxiliary variables.")
    ] = DEFAULT_MAX_AUX,
    window: Annotated[
        float | None, typer.Option(help="Match up to this lag, in the script's unit of time.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The seed for the noise of the runs.")] = 1,
    var: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Set a variable of the script, as lmp -var does."),
    ] = None,
    kind: Kind = None,
    mass: Mass = None,
    variance: Variance = None,
    axes: Axes = None,
    first_lag: FirstLag = None,
    columns: Columns = None,
    time_column: TimeColumn = None,
    dt: Dt = None,
    timestep: Timestep = None,
    time_unit: TimeUnit = None,
    plot: Annotated[
        Path | None, typer.Option(help="The figure. Default: match.png in the output folder.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the baths under which a system with forces has the given VACFs, or the given D."""
    from gleaux.engines.results import PLOT_FILE, result_folder
    from gleaux.report.match import match_figure
    from gleaux.report.style import image_format, save_figure
    from gleaux.report.summary.match import file_rows, include_fields, match_fields, match_rows

    targets = {g: Path(file) for g, file in _by_group(target, "--target", "FILE").items()}
    numbers = _by_group(diffusion, "--diffusion", "D")
    spins = {g: Path(file) for g, file in _by_group(spin_target, "--spin-target", "FILE").items()}
    turning = _by_group(rotational_diffusion, "--rotational-diffusion", "D")
    if not (targets or numbers or spins or turning):
        raise InputError("a match needs --target GROUP=FILE, --diffusion GROUP=D, or both")
    figure = plot or output / PLOT_FILE
    image_format(figure)
    if output.is_dir() or figure.parent.resolve() != output.resolve():  # else it is yet to be made
        for source in (script, *targets.values(), *spins.values()):
            check_outputs(source, figure)
    end_tidily()
    with progress_bar("Running LAMMPS") as progress:
        result = gleaux.match(
            script,
            targets,
            temperature=temperature,
            diffusion=numbers,
            molecules=molecules,
            spin_target=spins,
            rotational_diffusion=turning,
            flow=flow,
            viscosity=viscosity,
            range=flow_range,
            solvent_density=solvent_density,
            solvent_viscosity=solvent_viscosity,
            solvent_width=solvent_width,
            output=output,
            lmp=lmp,
            tolerance=tolerance,
            max_runs=max_runs,
            max_aux=max_aux,
            window=window,
            seed=seed,
            var=_variables(var or []),
            kind=kind,
            columns=columns,
            time_column=time_column,
            dt=dt,
            timestep=timestep,
            time_unit=time_unit,
            mass=mass,
            variance=variance,
            axes=axes,
            first_lag=first_lag,
            progress=progress,
            report=lambda line: print(line, file=sys.stderr),
        )
    folder = result_folder(output, result.converged)
    figure = plot or folder / PLOT_FILE
    save_figure(match_figure(result), figure)
    fields = match_fields(result, folder) | include_fields(result, script, folder)
    fields |= {"plot": str(figure), "warnings": context.obj}
    for group in fields["groups"].values():
        group["imprecise"] = group["imprecise"] and with_flags(group["imprecise"])
    if as_json:
        print(json.dumps(fields, indent=2))
    else:
        rows = [(label, with_flags(text)) for label, text in match_rows(fields)]
        show_rows([*rows, *file_rows(fields)])
    if result.reason is not None:
        raise FitError(f"{result.reason}. {folder} has the best bath so far")


def _by_group(pairs: list[str] | None, flag: str, word: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for pair in pairs or []:
        group, _, value = pair.partition("=")
        if not group or not value:
            raise InputError(f"{flag} must look like GROUP={word}, not '{pair}'")
        if group in values:
            raise InputError(f"group '{group}' has two targets from {flag}")
        values[group] = value
    return values


def _variables(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"--var must look like NAME=VALUE, not '{pair}'")
    return dict(pair.split("=", 1) for pair in pairs)
