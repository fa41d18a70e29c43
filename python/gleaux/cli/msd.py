"""``gleaux msd``."""

from pathlib import Path
from typing import Annotated

import typer

from gleaux.cli import trajectory_options as flag
from gleaux.cli.console import TimeUnit, show_rows
from gleaux.io.trajectory.frames import Quantity
from gleaux.io.trajectory.measurement import Request
from gleaux.io.trajectory.selection import Selection


def command(
    trajectories: flag.Trajectories,
    output: Annotated[Path, typer.Option("--output", "-o", help="The MSD file.")] = Path("msd.txt"),
    timestep: flag.Timestep = None,
    dt: flag.Dt = None,
    time_unit: TimeUnit = None,
    max_lag: Annotated[
        int | None, typer.Option(help="The largest lag, in frames; by default half of them.")
    ] = None,
    types: flag.Types = None,
    ids: flag.Ids = None,
    molecules: flag.Molecules = False,
    masses: flag.Masses = None,
    per_axis: flag.PerAxis = False,
    topology: flag.Topology = None,
    skip: flag.Skip = 0,
    remove_drift: flag.RemoveDrift = False,
    box: Annotated[
        str | None,
        typer.Option(
            metavar="LX,LY,LZ|none", help="The box to unwrap by, or none for unwrapped positions."
        ),
    ] = None,
) -> None:
    """Compute the MSD of a trajectory per component, with standard errors."""
    request = Request(
        Quantity.positions,
        Selection(types, ids, molecules, masses),
        max_lag=max_lag,
        per_axis=per_axis,
        dt=dt,
        timestep=timestep,
        time_unit=time_unit,
        topology=topology,
        skip=skip,
        remove_drift=remove_drift,
        box=box,
    )
    mean, averaged = flag.measure_and_write(trajectories, output, request)
    lags = f"{output}: {len(mean.t)} lags up to {mean.t[-1]:.6g}, where it is {mean.c[-1]:.6g}"
    show_rows([("input", averaged), ("MSD", lags)])
