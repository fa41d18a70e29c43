"""``gleaux vacf``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gleaux.cli.trajectory_options import Flags, measure_and_write, with_shared_flags
from gleaux.defaults import DEFAULT_MAX_LAG


@with_shared_flags
def command(
    flags: Flags,
    output: Annotated[
        Path | None, Option("--output", "-o", help="The VACF file. Default: vacf.txt.")
    ] = None,
    max_lag: Annotated[
        int, Option(help="The largest lag in frames, up to half of them.")
    ] = DEFAULT_MAX_LAG,
    spin: Annotated[
        bool, Option("--spin", help="Use the angular velocities of spheres or ellipsoids.")
    ] = False,
) -> None:
    """Compute the VACF of a trajectory, with standard errors."""
    measure_and_write("velocities", flags, output, max_lag, spin=spin)
