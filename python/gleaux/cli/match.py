"""``gleaux match``."""

import json
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

import gleaux
from gleaux.cli.console import Json, check_outputs, progress_bar, show_rows
from gleaux.defaults import DEFAULT_MAX_AUX, DEFAULT_MAX_RUNS, DEFAULT_TOLERANCE
from gleaux.errors import FitError, InputError


def command(
    context: typer.Context,
    script: Annotated[Path, typer.Argument(help="A LAMMPS script; its production is left out.")],
    temperature: Annotated[float, typer.Option(help="In the script's units.")],
    target: Annotated[
        list[str],
        typer.Option(metavar="GROUP=FILE", help="A group's VACF, or its model from 'gleaux fit'."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder for the baths and the runs.")
    ] = Path("matched"),
    lmp: Annotated[
        str | None, typer.Option(help="How to start LAMMPS, such as 'mpiexec -n 64 lmp'.")
    ] = None,
    tolerance: Annotated[
        float, typer.Option(help="The rms of C/C(0) that is allowed beyond the noise.")
    ] = DEFAULT_TOLERANCE,
    max_runs: Annotated[int, typer.Option(help="Give up after this many runs.")] = DEFAULT_MAX_RUNS,
    max_aux: Annotated[
        int, typer.Option(help="At most this many auxiliary variables.")
    ] = DEFAULT_MAX_AUX,
    window: Annotated[
        float | None, typer.Option(help="Match up to this lag, in the script's unit of time.")
    ] = None,
    seed: Annotated[int, typer.Option(help="For the noise of the runs.")] = 1,
    var: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A variable, as lmp -var sets it."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="The figure. Default: match.png in the output folder.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the baths under which a system with forces has the given VACFs."""
    from gleaux.cli.summary import match_fields, match_rows
    from gleaux.report.match import match_figure
    from gleaux.report.style import image_format, save_figure

    targets = _targets(target)
    plot = plot or output / "match.png"
    image_format(plot)
    if output.is_dir() or plot.parent.resolve() != output.resolve():  # else it is yet to be made
        for source in (script, *targets.values()):
            check_outputs(source, plot)
    # A queue's time limit then ends LAMMPS too, and leaves no scratch files.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    with progress_bar("Running LAMMPS") as progress:
        result = gleaux.match(
            script,
            targets,
            temperature=temperature,
            output=output,
            lmp=lmp,
            tolerance=tolerance,
            max_runs=max_runs,
            max_aux=max_aux,
            window=window,
            seed=seed,
            var=_variables(var or []),
            progress=progress,
            report=lambda line: print(line, file=sys.stderr),
        )
    save_figure(match_figure(result), plot)
    fields = match_fields(result, script, output) | {"plot": str(plot), "warnings": context.obj}
    if as_json:
        print(json.dumps(fields, indent=2))
    else:
        show_rows(match_rows(fields))
    if result.reason is not None:
        raise FitError(f"{result.reason}. {output} has the best bath so far")


def _targets(pairs: list[str]) -> dict[str, Path]:
    targets: dict[str, Path] = {}
    for pair in pairs:
        group, _, file = pair.partition("=")
        if not group or not file:
            raise InputError(f"--target must look like GROUP=FILE, not '{pair}'")
        if group in targets:
            raise InputError(f"group '{group}' has two targets")
        targets[group] = Path(file)
    return targets


def _variables(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"--var must look like NAME=VALUE, not '{pair}'")
    return dict(pair.split("=", 1) for pair in pairs)
