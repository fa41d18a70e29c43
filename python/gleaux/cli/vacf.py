"""``gleaux vacf``."""

from pathlib import Path
from typing import Annotated

import typer

from gleaux.cli.console import TimeUnit, check_outputs, progress_bar, show_rows
from gleaux.curves.estimator import DEFAULT_MAX_LAG
from gleaux.errors import InputError
from gleaux.io.curves.writing import write_curves
from gleaux.io.streams import display_name
from gleaux.io.trajectory import trajectory_vacfs
from gleaux.io.trajectory.selection import Selection


def command(
    trajectory: Annotated[
        Path, typer.Argument(metavar="TRAJ", help="A LAMMPS dump, .npy, or MDAnalysis format.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The VACF file.")] = Path(
        "vacf.txt"
    ),
    timestep: Annotated[float | None, typer.Option(help="MD timestep, for a dump.")] = None,
    dt: Annotated[float | None, typer.Option(help="Time between frames, for an array.")] = None,
    time_unit: TimeUnit = None,
    max_lag: Annotated[int, typer.Option(help="The largest lag, in frames.")] = DEFAULT_MAX_LAG,
    types: Annotated[str | None, typer.Option(help="Atom types, such as 1,3.")] = None,
    ids: Annotated[str | None, typer.Option(help="Atom IDs, such as 1-8,12.")] = None,
    molecules: Annotated[
        bool, typer.Option("--molecules", help="Use the molecules' centres of mass.")
    ] = False,
    masses: Annotated[
        str | None, typer.Option(help="Masses by type for --molecules, such as 1=16.0,2=1.008.")
    ] = None,
    per_axis: Annotated[bool, typer.Option("--per-axis", help="Add a VACF for each axis.")] = False,
    topology: Annotated[Path | None, typer.Option(help="A topology for MDAnalysis.")] = None,
) -> None:
    """Compute the VACF of a trajectory, with standard errors."""
    check_outputs(trajectory, output)
    if masses is not None and not molecules:
        raise InputError("--masses goes with --molecules")
    with progress_bar("Reading") as progress:
        curves, averaged = trajectory_vacfs(
            trajectory,
            Selection(types, ids, molecules, masses),
            max_lag=max_lag,
            per_axis=per_axis,
            dt=dt,
            timestep=timestep,
            time_unit=time_unit,
            topology=topology,
            progress=progress,
        )
    write_curves(output, curves, f"VACF of {display_name(trajectory)}: {averaged}")
    mean = curves["vacf"]
    lags = f"{output}: {len(mean.t)} lags up to {mean.t[-1]:.6g}, C(0) = {mean.c[0]:.6g}"
    show_rows([("input", averaged), ("VACF", lags)])
