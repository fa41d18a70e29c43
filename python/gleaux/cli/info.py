"""``gleaux info``."""

import json
import math
from typing import Annotated

import typer

from gleaux.cli.console import Json, ModelFile, show_rows
from gleaux.units import UNIT_STYLES


def command(
    model_file: ModelFile,
    timestep: Annotated[
        float | None, typer.Option(help="Also give Euler-Maruyama's bias at this timestep.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Describe a model: D, kernel, rates, safe timesteps and the lines for LAMMPS."""
    from gleaux.cli.summary import model_fields, model_rows
    from gleaux.model import load

    model = load(model_file)
    fields = model_fields(model, model_file)
    rows = model_rows(fields)
    if timestep is not None:
        bias = model.euler_bias(timestep)
        fields["euler_bias"] = bias if math.isfinite(bias) else None
        verdict = (
            f"has a temperature bias of {100 * bias:+.4g}%" if bias < math.inf else "is unstable"
        )
        rows.append(("", f"euler at {timestep:g} {verdict}"))
    if as_json:
        print(json.dumps(fields, indent=2))
        return
    show_rows(rows)
    units = f" in units {UNIT_STYLES[model.time_unit]}" if model.time_unit else ""
    print(f"\n# For a LAMMPS script{units}, with the temperature in T and no fix nve:")
    print(f"timestep {fields['euler_timestep']:g}\n{fields['lammps']}")
    print("# Or, with the right temperature at any timestep:")
    print(f"# timestep {fields['midpoint_timestep']:g}\n# {fields['lammps_midpoint']}")
