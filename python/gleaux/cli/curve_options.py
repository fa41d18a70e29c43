"""The flags that say how to read a curve file."""

from typing import Annotated

import typer

from gleaux.defaults import KINDS

Kind = Annotated[
    str | None,
    typer.Option(
        metavar="|".join(KINDS),
        help="What the file holds. Default: what its header says, or else vacf.",
    ),
]
Mass = Annotated[
    float | None, typer.Option(help="The particle's mass, for a kernel that is not yet per mass.")
]
Variance = Annotated[
    float | None,
    typer.Option(help="kT/m in the file's units, for an MSD that lacks its ballistic start."),
]
Axes = Annotated[
    int | None,
    typer.Option(help="Over how many axes an MSD is summed. Default: from the file."),
]
Columns = Annotated[
    str | None,
    typer.Option(
        help="The columns of values, by name or from 1, such as 2,3,4. Several are averaged."
    ),
]
TimeColumn = Annotated[str | None, typer.Option(help="The column of lags, by name or from 1.")]
FirstLag = Annotated[
    float | None, typer.Option(help="The lag of the first row, where its time is not that lag.")
]
Dt = Annotated[
    float | None, typer.Option(help="The time from row to row. It overrules the file's times.")
]
Timestep = Annotated[
    float | None, typer.Option(help="The time of one step, for a file that counts steps.")
]
