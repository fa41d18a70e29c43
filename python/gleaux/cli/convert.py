"""``gleaux convert``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gleaux.cli.console import TimeUnit, show_rows
from gleaux.cli.outputs import check_outputs, require_kind
from gleaux.errors import InputError
from gleaux.units import UNIT_STYLES


class Source(StrEnum):
    """What can be read."""

    gle = "gle"
    gld = "gld"


class Destination(StrEnum):
    """What can be written."""

    gle = "gle"


def command(
    file: Annotated[Path, typer.Argument(metavar="IN", help="A matrix, a series or a model.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")],
    source: Annotated[Source | None, typer.Option("--from", help="The fix that IN is for.")] = None,
    destination: Annotated[
        Destination | None, typer.Option("--to", help="The fix to write a matrix for.")
    ] = None,
    mass: Annotated[float | None, typer.Option(help="The particle's mass, for --from gld.")] = None,
    time_unit: TimeUnit = None,
) -> None:
    """Convert from fix gle or fix gld to a model, or from a model to fix gle."""
    from gleaux.io import thermostats
    from gleaux.io.streams import display_name, naming
    from gleaux.model import conversion
    from gleaux.report.summary.fit import model_fields, model_rows

    if (source is None) == (destination is None):
        raise InputError("give either --from gle|gld or --to gle")
    if (mass is None) == (source == Source.gld):
        raise InputError("--from gld needs the particle's --mass, and no other conversion takes it")
    check_outputs(file, output)
    require_kind(output, "model" if source else "matrix")
    if source is None:
        _export(file, output, time_unit)
        return
    with naming(file):
        if mass is None:
            model = conversion.from_drift(-thermostats.read_gle_matrix(file), time_unit)
        else:
            model = conversion.from_gld(thermostats.read_gld_series(file), mass, time_unit)
    fields = model_fields(model, output)
    model.save(output, f"Converted from the fix {source} input {display_name(file)}")
    # Both fixes hold their temperature at timesteps that Euler-Maruyama may not.
    show_rows([*model_rows(fields), ("LAMMPS", fields["lammps_midpoint"])])


def _export(file: Path, output: Path, time_unit: str | None) -> None:
    from gleaux.engines.lammps.lines import pasteable, quote
    from gleaux.io import thermostats
    from gleaux.io.streams import naming
    from gleaux.model import conversion, load

    model = load(file)
    if time_unit is not None:
        with naming(file):
            model = model.in_time_unit(time_unit)
    matrix = conversion.to_gle_matrix(model)
    thermostats.write_gle_matrix(output, matrix)
    unit, name = model.time_unit or time_unit, quote(pasteable(output))
    rates = f"1/{unit}, so only for units {UNIT_STYLES[unit]}" if unit else "the model's own unit"
    show_rows(
        [
            ("matrix", f"{output}: Ns = {len(matrix) - 1}, rates in {rates}"),
            ("LAMMPS", f"fix bath all gle {len(matrix) - 1} ${{T}} ${{T}} 12345 {name}"),
        ]
    )
