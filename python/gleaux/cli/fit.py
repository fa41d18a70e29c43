"""``gleaux fit``."""

import json
from pathlib import Path
from typing import Annotated

import typer

import gleaux
from gleaux.cli.console import Json, TimeUnit, show_rows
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
from gleaux.cli.outputs import check_outputs, keeping_earlier, require_kind
from gleaux.defaults import DEFAULT_MAX_AUX


def command(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="The VACF, kernel or MSD; - is standard input.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="The model file. Default: the curve's name, ending in .gle."
        ),
    ] = None,
    kind: Kind = None,
    mass: Mass = None,
    variance: Variance = None,
    axes: Axes = None,
    tau: Annotated[
        float | None,
        typer.Option(help="Use the paper's method, with this time between its samples."),
    ] = None,
    n: Annotated[
        int | None, typer.Option("--n", help="The paper's method takes twice this many samples.")
    ] = None,
    unconstrained: Annotated[
        bool | None,
        typer.Option(
            "--unconstrained/--zero-slope",
            help="Allow or forbid instantaneous friction. Default: from the data.",
            show_default=False,
        ),
    ] = None,
    columns: Columns = None,
    time_column: TimeColumn = None,
    dt: Dt = None,
    timestep: Timestep = None,
    time_unit: TimeUnit = None,
    first_lag: FirstLag = None,
    max_aux: Annotated[
        int | None,
        typer.Option(help=f"At most this many auxiliary variables. Default: {DEFAULT_MAX_AUX}."),
    ] = None,
    window: Annotated[float | None, typer.Option(help="Use no lag beyond this.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Save a figure of the fit.")] = None,
    as_json: Json = False,
) -> None:
    """Fit a model to a velocity autocorrelation function, a memory kernel or an MSD."""
    from gleaux.io.streams import display_name, naming
    from gleaux.report.summary.fit import fit_fields, fit_rows

    default = Path("model.gle" if str(file) == "-" else f"{file.stem}.gle")
    unasked, output = None if output else default, output or default
    check_outputs(file, output, plot)
    require_kind(output, "model")
    if plot is not None:
        from gleaux.report.fit import fit_figure
        from gleaux.report.style import image_format, save_figure

        image_format(plot)

    data = gleaux.read_curve(
        file,
        kind=kind,
        mass=mass,
        variance=variance,
        axes=axes,
        columns=columns,
        time_column=time_column,
        dt=dt,
        timestep=timestep,
        time_unit=time_unit,
        first_lag=first_lag,
        window=window,
    )
    with naming(file):
        result = gleaux.fit(
            data,
            tau=tau,
            n=n,
            unconstrained=unconstrained,
            max_aux=max_aux,
            window=window,
        )
    caveats: list[str] = context.obj
    fields = fit_fields(result, output) | {"warnings": caveats}
    fields["notes"] = list(map(with_flags, fields["notes"]))
    origin = f"Fitted by gleaux {gleaux.__version__} to {display_name(file)}"
    with keeping_earlier(unasked):
        result.model.save(output, "\n".join([origin, *(f"Warning: {text}" for text in caveats)]))
    if plot is not None:
        save_figure(fit_figure(result), plot)
    if as_json:
        print(json.dumps(fields, indent=2))
    else:
        show_rows(fit_rows(fields))
