"""From a model's D in units of kT/m to D itself."""

from gleaux.arguments import positive, whole
from gleaux.curves.kinds import Curve, Msd, Vacf
from gleaux.errors import InputError
from gleaux.model import Model
from gleaux.quantities import Scalar, split
from gleaux.units import time_name
from gleaux.value_units import SQUARED_RATE, SQUARED_SPEED, diffusion_unit, in_lag_unit


def thermal_variance(
    data: Curve, model: Model, variance: Scalar | None, axes: int | None
) -> tuple[float, str | None]:
    """Return the kT/m that turns the model's D into D itself, and the unit that D then has."""
    if axes is not None and (whole(axes, "axes") not in (1, 2, 3) or not isinstance(data, Vacf)):
        raise InputError("`axes` must be 1, 2 or 3, and goes with a VACF")
    factor, unit = unit_of_diffusion(data)
    if variance is not None:
        if axes is not None:
            raise InputError("give either `variance` or `axes`, not both")
        if stated := split(variance, "variance")[1]:
            dimension = SQUARED_RATE if _is_spin(data) else SQUARED_SPEED
            _, squared = in_lag_unit(stated, "variance", data.time_unit, dimension)
            unit = unit if _is_spin(data) else squared.removesuffix("^2")
            return positive(variance, "variance", squared), unit
        return factor * positive(variance, "variance", None), unit
    if model.variance is None or (isinstance(data, Vacf) and data.c[0] == 1):
        what = "a VACF that starts at 1" if isinstance(data, Vacf) else f"a {data.name}"
        raise InputError(f"{what} gives D only in units of kT/m: give kT/m as `variance`")
    known = data.facts.get("axes")
    if not (axes or isinstance(data, Msd) or (known and known.source != "assumption")):
        raise InputError(
            "D depends on whether the VACF is that of one axis or a sum over 2 or 3: "
            "give that number as `axes`, or kT/m as `variance`"
        )
    return factor * model.variance / (axes or 1), unit


def unit_of_diffusion(data: Curve) -> tuple[float, str | None]:
    """Return a factor on the curve's kT/m, and the unit of D with it."""
    if _is_spin(data) and data.time_unit and not data.value_unit:
        return 1.0, f"rad^2/{time_name(data.time_unit)}"
    return diffusion_unit(data.value_unit, data.time_unit)


def _is_spin(data: Curve) -> bool:
    return "motion" in data.facts and data.facts["motion"].value == "spin"
