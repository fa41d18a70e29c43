"""The flags that say how to read a curve file."""

from typing import Annotated

import typer

from gleaux.defaults import KINDS

Kind = Annotated[
    str | None, typer.Option(metavar="|".join(KINDS), help="Default: from the header, else vacf.")
]
Mass = Annotated[float | None, typer.Option(help="For a kernel that is not yet per mass.")]
Variance = Annotated[
    float | None, typer.Option(help="kT/m, for an MSD that starts after the ballistic regime.")
]
Axes = Annotated[
    int | None,
    typer.Option(help="Over how many axes an MSD is summed. Default: from the file, else 1."),
]
Columns = Annotated[
    str | None, typer.Option(help="Its columns, from 1 or by name, such as 2,3,4; averaged.")
]
TimeColumn = Annotated[str | None, typer.Option(help="The column of lags.")]
Dt = Annotated[float | None, typer.Option(help="Row spacing; overrules the file's times.")]
Timestep = Annotated[float | None, typer.Option(help="MD timestep, for a file that counts steps.")]
