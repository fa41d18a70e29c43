"""``gleaux msd``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gleaux.cli.trajectory_options import Flags, measure_and_write, with_shared_flags


@with_shared_flags
def command(
    flags: Flags,
    output: Annotated[
        Path | None, Option("--output", "-o", help="The MSD file. Default: msd.txt.")
    ] = None,
    max_lag: Annotated[
        int | None, Option(help="The largest lag, in frames; by default half of them.")
    ] = None,
    box: Annotated[
        str | None,
        Option(
            metavar="LX,LY,LZ|none", help="The box to unwrap by, or none for unwrapped positions."
        ),
    ] = None,
) -> None:
    """Compute the MSD of a trajectory per component, with standard errors."""
    measure_and_write("positions", flags, output, max_lag, box)
