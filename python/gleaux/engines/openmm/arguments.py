"""What users pass to the integrator, checked and in OpenMM's units."""

import math
import os
from numbers import Real
from typing import Any

from openmm import unit

from gleaux.errors import InputError
from gleaux.model import Model, load

BOLTZMANN = unit.MOLAR_GAS_CONSTANT_R.value_in_unit(unit.kilojoule_per_mole / unit.kelvin)


def model_in_picoseconds(source: object) -> Model:
    if not isinstance(source, Model | str | os.PathLike):
        raise InputError(
            f"`model` must be a gleaux.Model or the path of a model file, "
            f"not {type(source).__name__}"
        )
    model = source if isinstance(source, Model) else load(source)
    # Read as picoseconds, a model in femtoseconds would run, 1000 times too slowly.
    if model.time_unit is None:
        raise InputError(
            "the model has no time unit, and OpenMM needs one. If its rates are per picosecond, "
            "add the line 'time_unit ps' before 'size' in its file, or pass "
            "gleaux.Model(model.T, model.G, 'ps'); likewise for fs or ns"
        )
    if model.time_unit == "lj":
        raise InputError(
            "the model's time unit is lj, and OpenMM needs a physical one. If that unit lasts "
            "tau picoseconds, pass gleaux.Model(model.T / tau, model.G / tau**0.5, 'ps')"
        )
    return model.in_time_unit("ps")


def _number(value: Any, own_unit: "unit.Unit", name: str) -> float:  # noqa: ANN401
    """Return a quantity in OpenMM's own unit, which a plain number is taken to have."""
    if unit.is_quantity(value) and value.unit.is_compatible(own_unit):
        value = value.value_in_unit(own_unit)
    if not isinstance(value, Real):
        raise InputError(f"{name} must be a number or a quantity in {own_unit}s, not {value!r}")
    return float(value)


def kelvin(temperature: object) -> float:
    value = _number(temperature, unit.kelvin, "the temperature")
    if not 0 <= value < math.inf:
        raise InputError(f"the temperature must be finite and not negative, not {value:g} K")
    return value


def picoseconds(step_size: object) -> float:
    step = _number(step_size, unit.picosecond, "the step size")
    if not 0 < step < math.inf:
        raise InputError(f"the step size must be positive and finite, not {step:g} ps")
    return step
