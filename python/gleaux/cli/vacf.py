"""``gleaux vacf``."""

from pathlib import Path
from typing import Annotated

import typer

from gleaux.cli import trajectory_options as flag
from gleaux.cli.console import TimeUnit, show_rows
from gleaux.curves.estimator import DEFAULT_MAX_LAG
from gleaux.io.trajectory.frames import Quantity
from gleaux.io.trajectory.measurement import Request
from gleaux.io.trajectory.selection import Selection


def command(
    trajectories: flag.Trajectories,
    output: Annotated[Path, typer.Option("--output", "-o", help="The VACF file.")] = Path(
        "vacf.txt"
    ),
    timestep: flag.Timestep = None,
    dt: flag.Dt = None,
    time_unit: TimeUnit = None,
    max_lag: Annotated[int, typer.Option(help="The largest lag, in frames.")] = DEFAULT_MAX_LAG,
    types: flag.Types = None,
    ids: flag.Ids = None,
    molecules: flag.Molecules = False,
    masses: flag.Masses = None,
    per_axis: flag.PerAxis = False,
    topology: flag.Topology = None,
    skip: flag.Skip = 0,
    remove_drift: flag.RemoveDrift = False,
) -> None:
    """Compute the VACF of a trajectory, with standard errors."""
    request = Request(
        Quantity.velocities,
        Selection(types, ids, molecules, masses),
        max_lag=max_lag,
        per_axis=per_axis,
        dt=dt,
        timestep=timestep,
        time_unit=time_unit,
        topology=topology,
        skip=skip,
        remove_drift=remove_drift,
    )
    mean, averaged = flag.measure_and_write(trajectories, output, request)
    lags = f"{output}: {len(mean.t)} lags up to {mean.t[-1]:.6g}, C(0) = {mean.c[0]:.6g}"
    show_rows([("input", averaged), ("VACF", lags)])
