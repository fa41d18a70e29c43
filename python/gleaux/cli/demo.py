"""``gleaux demo``."""

from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

import gleaux
from gleaux.cli.console import show_rows
from gleaux.cli.outputs import keeping_earlier
from gleaux.errors import InputError
from gleaux.progress import progress_bar

_SYSTEM = "a colloid of mass 20 in a fluid of repulsive particles at kT = 1"


def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder for the model and the plot.")
    ] = Path("gleaux-demo"),
) -> None:
    """Fit the bundled colloid VACF, run the model in LAMMPS and compare them."""
    from gleaux.report.style import save_figure
    from gleaux.report.summary.fit import fit_fields, fit_rows
    from gleaux.report.summary.verification import verification_rows
    from gleaux.report.verification import verification_figure
    from gleaux.workflows.verify import verify

    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as fault:
        raise InputError(f"{output}: cannot make the folder: {fault.strerror}") from None
    with resources.as_file(resources.files("gleaux") / "data" / "colloid_vacf.txt") as source:
        data = gleaux.read_vacf(source)
    result = gleaux.fit(data)
    model, model_file, plot = result.model, output / "colloid.gle", output / "colloid.png"
    fields = fit_fields(result, model_file)
    fields["reading"] = {}  # how the bundled file is read is of no interest
    with keeping_earlier(model_file):
        model.save(model_file, f"Fitted to {_SYSTEM}")
    show_rows([("data", _SYSTEM), *fit_rows(fields), ("", "")])

    with progress_bar("Running LAMMPS") as progress:
        run = verify(model, model.euler_timestep(bias=0.005), progress=progress)
    with keeping_earlier(plot):
        save_figure(verification_figure(model, run, data), plot)
    verdict = "passed" if run.passed else "failed: LAMMPS does not follow the model"
    show_rows([*verification_rows(run, model), ("plot", str(plot)), ("result", verdict)])
    raise typer.Exit(0 if run.passed else 1)
