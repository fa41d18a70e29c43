"""The flags that ``gleaux vacf`` and ``gleaux msd`` share, and their common course."""

from pathlib import Path
from typing import Annotated

import typer

from gleaux.cli.console import check_outputs, progress_bar
from gleaux.curves.kinds import Curve
from gleaux.errors import InputError
from gleaux.io.curves.writing import write_curves
from gleaux.io.streams import display_name
from gleaux.io.trajectory.measurement import Request, measure

Trajectories = Annotated[
    list[Path],
    typer.Argument(
        metavar="TRAJ...",
        help="The files of one run: LAMMPS dumps, XYZ, H5MD, GSD, TRR, XTC, DCD, .npy or a table.",
    ),
]
Timestep = Annotated[float | None, typer.Option(help="MD timestep, for a file that counts steps.")]
Dt = Annotated[float | None, typer.Option(help="Time between frames, for a file without times.")]
Types = Annotated[str | None, typer.Option(help="Atom types or elements, such as 1,3.")]
Ids = Annotated[str | None, typer.Option(help="Atom IDs, such as 1-8,12.")]
Molecules = Annotated[bool, typer.Option("--molecules", help="Use the molecules' centres of mass.")]
Masses = Annotated[
    str | None, typer.Option(help="Masses by type for centres of mass, such as 1=16.0,2=1.008.")
]
PerAxis = Annotated[bool, typer.Option("--per-axis", help="Add a curve for each axis.")]
Topology = Annotated[Path | None, typer.Option(help="A topology that MDAnalysis reads.")]
Skip = Annotated[int, typer.Option(metavar="FRAMES", help="Leave out the first frames.")]
RemoveDrift = Annotated[
    bool, typer.Option("--remove-drift", help="Measure from the centre of mass of all atoms.")
]


def measure_and_write(paths: list[Path], output: Path, request: Request) -> tuple[Curve, str]:
    """Write the curves of a run, and return their mean and what was averaged."""
    check_outputs(next((p for p in paths if p.resolve() == output.resolve()), paths[0]), output)
    if request.selection.masses and not (request.selection.molecules or request.remove_drift):
        raise InputError("--masses goes with --molecules or --remove-drift")
    with progress_bar("Reading") as progress:
        curves, averaged = measure(paths, request, progress)
    mean = next(iter(curves.values()))
    source = display_name(paths[0]) + (f" and {len(paths) - 1} more" if paths[1:] else "")
    write_curves(output, curves, f"{mean.name} of {source}: {averaged}")
    return mean, averaged
