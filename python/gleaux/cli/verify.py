"""``gleaux verify``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gleaux.cli.console import Integrator, Lmp, ModelFile, show_rows
from gleaux.cli.outputs import check_outputs, keeping_earlier
from gleaux.progress import progress_bar


class Engine(StrEnum):
    """The programs that can run a model."""

    lammps = "lammps"
    openmm = "openmm"


def command(
    model_file: ModelFile,
    timestep: Annotated[
        float | None,
        typer.Option(
            help="The timestep, in the model's time unit. Default: as 'gleaux info' advises."
        ),
    ] = None,
    integrator: Annotated[
        Integrator, typer.Option(help="The one to check; auto is the one that the fix picks.")
    ] = Integrator.auto,
    every: Annotated[int, typer.Option(min=1, help="K of the fix's 'every K'.")] = 1,
    seed: Annotated[int, typer.Option(help="The seed for the velocities and the noise.")] = 12345,
    lmp: Lmp = None,
    engine: Annotated[Engine, typer.Option(help="The program to run it in.")] = Engine.lammps,
    platform: Annotated[
        str | None, typer.Option(help="One of OpenMM's, such as CUDA. Default: its fastest.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="The figure. Default: MODEL's name with _verify.png")
    ] = None,
) -> None:
    """Run a model in LAMMPS or OpenMM, and compare temperature, VACF and D with its own."""
    from gleaux.model import load
    from gleaux.model.schemes import automatic_integrator, largest_timestep
    from gleaux.report.style import image_format, save_figure
    from gleaux.report.summary.verification import verification_rows
    from gleaux.report.verification import verification_figure
    from gleaux.workflows.verify import ENGINES, verify

    model = load(model_file)
    default = Path(f"{model_file.stem}_verify.png")
    unasked, plot = None if plot else default, plot or default
    check_outputs(model_file, plot)
    image_format(plot)
    if engine == Engine.openmm and integrator == Integrator.auto:
        integrator = Integrator.midpoint
    if timestep is None and integrator != Integrator.midpoint and every == 1:
        timestep = model.euler_timestep()
    elif timestep is None:
        timestep = largest_timestep(model, integrator.replace("auto", "midpoint"), every)
    with progress_bar(f"Running {ENGINES[engine]}") as progress:
        run = verify(
            model,
            timestep,
            integrator,
            every=every,
            seed=seed,
            lmp=lmp,
            engine=engine,
            platform=platform,
            progress=progress,
        )
    with keeping_earlier(unasked):
        save_figure(verification_figure(model, run), plot)
    advice = "failed: use a smaller timestep" + " or --every" * (every > 1)
    advice += ", or midpoint" * (run.integrator == Integrator.euler)
    rows = [
        (
            "integrator",
            f"{run.integrator}, timestep {timestep:g}" + f", every {every}" * (every > 1),
        )
    ]
    if run.platform:
        rows.append(("platform", run.platform))
    if integrator == Integrator.auto:
        other = automatic_integrator(model, timestep, every, forces=True)
        if other != run.integrator:
            rows.append(
                ("", f"under forces the fix picks {other}: check it with --integrator {other}")
            )
    show_rows(
        [
            *rows,
            *verification_rows(run, model),
            ("plot", str(plot)),
            ("result", "passed" if run.passed else advice),
        ]
    )
    raise typer.Exit(0 if run.passed else 1)
