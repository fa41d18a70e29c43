"""``gleaux info``."""

import json
import math
from typing import Annotated

import typer

from gleaux.cli.console import Json, ModelFile, show_rows
from gleaux.units import UNIT_STYLES

_TYPICAL_EVERY = 10


def command(
    model_file: ModelFile,
    timestep: Annotated[
        float | None,
        typer.Option(
            help="Also give Euler-Maruyama's bias, and K for 'every K', at this timestep "
            "(in the model's time unit)."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Describe a model: D, kernel, rates, safe timesteps and the lines for LAMMPS."""
    from gleaux.engines.results import BATH_FILE
    from gleaux.model import load
    from gleaux.model.extended import TOLERATED_VACF_ERROR
    from gleaux.model.schemes import largest_every, largest_timestep
    from gleaux.report.summary.fit import model_fields, model_rows

    model = load(model_file)
    fields = model_fields(model, model_file)
    fields["matched"] = model.purpose == "matched"
    rows = model_rows(fields)
    if timestep is not None:
        bias = model.euler_bias(timestep)
        fields["euler_bias"] = bias if math.isfinite(bias) else None
        verdict = (
            f"has a temperature bias of {100 * bias:+.4g}%" if bias < math.inf else "is unstable"
        )
        rows.append(("", f"euler at {timestep:g} {verdict}"))
        fields["every"] = largest_every(model, timestep)
        rows.append(("every", _every_advice(fields["every"], timestep, TOLERATED_VACF_ERROR)))
    else:
        shorter = largest_timestep(model, "midpoint", _TYPICAL_EVERY)
        advice = f"a bath step at every {_TYPICAL_EVERY}th step suits timesteps up to {shorter:g}"
        rows.append(("every", f"{advice}; --timestep gives the spacing for yours"))
    if as_json:
        print(json.dumps(fields, indent=2))
        return
    show_rows(rows)
    if fields["matched"]:
        print("\n# This bath is from a match. The figures above are those of free particles in it,")
        print(f"# and not of your system. To run it, include the match's {BATH_FILE}.")
        return
    units = f" in units {UNIT_STYLES[model.time_unit]}" if model.time_unit else ""
    print(f"\n# For a LAMMPS script{units}, with the temperature in T and no fix nve:")
    if model.motion == "spin":
        print("# (this model is for the spin; put one for the translation in the place of 'none')")
    if model.time_unit not in (None, "lj"):
        print(f"# (in other units, convert each timestep from {model.time_unit}; keep the model)")
    print(f"timestep {fields['euler_timestep']:g}\n{fields['lammps']}")
    print("# Or, with the right temperature at any timestep:")
    print(f"# timestep {fields['midpoint_timestep']:g}\n# {fields['lammps_midpoint']}")
    if fields.get("every", 0) > 1:
        print("# Or with fewer bath steps, if their spacing is well below any vibration's period:")
        print(f"# timestep {timestep:g}\n# {fields['lammps']} every {fields['every']}")


def _every_advice(every: int, timestep: float, tolerance: float) -> str:
    start = f"at {timestep:g},"
    if every == 0:
        return f"{start} even a bath step at every step moves the VACF by over {tolerance:g}"
    if every == 1:
        return f"{start} the bath must act at every step to keep the VACF within {tolerance:g}"
    return f"{start} 'every {every}' keeps a free particle's VACF within {tolerance:g}"
