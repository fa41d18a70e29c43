"""What a fitted model says of itself in its file."""

import math
from dataclasses import replace

from gleaux.curves.kinds import Msd, Vacf
from gleaux.fitting.result import FitResult
from gleaux.model.fit_errors import FitErrors
from gleaux.units import Dimension, parse_unit, time_factor


def with_provenance(result: FitResult) -> FitResult:
    """Return the result with its purpose, motion, kT/m and errors in the model."""
    fact = result.data.facts.get("motion")
    motion = fact.value if fact and fact.source != "assumption" else None
    entries = {"purpose": "free", "motion": motion, "kT/m": _kt_over_mass(result, motion)}
    model = result.model.with_entries(entries)
    if result.diffusion_error is not None:  # the paper's method gives none
        of_vacf = (result.noise, result.window) if isinstance(result.data, Vacf) else ()
        model = model.with_fit_errors(FitErrors(result.diffusion_error, *of_vacf))
    return replace(result, model=model)


def _kt_over_mass(result: FitResult, motion: str | None) -> float | None:
    """Return it in (m/s)^2, kT/I in 1/s^2, or either in reduced units, if no factor is open."""
    data, variance = result.data, result.model.variance
    axes, unit = data.facts.get("axes"), data.facts.get("value_unit")
    is_normalised = isinstance(data, Vacf) and data.c[0] == 1
    if not variance or not data.time_unit or is_normalised or not axes:
        return None
    if axes.source == "assumption":
        return None
    if data.time_unit == "lj":
        return variance
    if motion == "spin":  # a stated unit may be one of degrees
        return None if unit and unit.value else variance / time_factor(data.time_unit, "s") ** 2
    stated = parse_unit(unit.value if unit and unit.value else "")
    if stated.dimension != (Dimension(2) if isinstance(data, Msd) else Dimension(2, -2)):
        return None
    seconds = time_factor(data.time_unit, "s") if isinstance(data, Msd) else 1
    return None if math.isnan(stated.size) else variance * stated.size / seconds**2
