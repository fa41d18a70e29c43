"""What users pass to the integrator, checked and in OpenMM's units."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from openmm import app, unit

from gleaux.arrays import require_positive
from gleaux.errors import InputError
from gleaux.model import Model, extended, load
from gleaux.quantities import Scalar, number

BOLTZMANN: float = unit.MOLAR_GAS_CONSTANT_R.value_in_unit(unit.kilojoule_per_mole / unit.kelvin)
# A model file states kT/m in (m/s)^2. This is (nm/ps)^2 in that unit.
SQUARED_SPEED = 1e6

Integers = NDArray[np.intp]


def plain_friction(diffusion: Scalar, mass: Scalar, temperature: Scalar) -> Model:
    """Return the bath without memory under which a free particle has this D.

    Its rate is kT / (m D). With the `mass` of a whole molecule, and this bath on all its atoms,
    the D is that of the molecule's centre. Plain numbers are in nm^2/ps, dalton and kelvin.
    """
    value, mass = number(diffusion, "diffusion", "nm^2/ps"), number(mass, "mass", "u")
    temperature = kelvin(temperature)
    require_positive(diffusion=value, mass=mass, temperature=temperature)
    variance = BOLTZMANN * temperature / mass
    entries = {"purpose": "free", "motion": "translation", "kT/m": SQUARED_SPEED * variance}
    return extended.plain_friction(variance / value, "ps").with_entries(entries)


def model_in_picoseconds(source: object) -> Model:
    """Return a model, or that of a file, with its rates per picosecond."""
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


def atom_indices(atoms: Any, name: str) -> Integers:  # noqa: ANN401
    """Return a group's atoms in rising order. They may be indices, atoms of a ``Topology``, a mask
    or an ``AtomGroup`` of MDAnalysis."""
    atoms = getattr(atoms, "ix_array", atoms)
    if not isinstance(atoms, Iterable) or isinstance(atoms, str | bytes | Mapping):
        raise InputError(f"{name} must be a sequence of atom indices, not {type(atoms).__name__}")
    items = [one.index if isinstance(one, app.Atom) else one for one in atoms]
    if items and all(isinstance(one, bool | np.bool_) for one in items):
        items = list(np.flatnonzero(items))
    for one in items:
        if not isinstance(one, int | np.integer) or one < 0:
            raise InputError(f"{name} must hold atom indices from 0 on, not {one!r}")
    if not items:
        raise InputError(f"{name} has no atoms")
    return np.unique(np.array(items, dtype=np.intp))


def kelvin(temperature: object) -> float:
    """Return a bath's temperature."""
    value = number(temperature, "temperature", "K")
    if not 0 <= value < math.inf:
        raise InputError(f"the temperature must be finite and not negative, not {value:g} K")
    return value


def picoseconds(step_size: object) -> float:
    """Return a step size."""
    step = number(step_size, "step_size", "ps")
    if not 0 < step < math.inf:
        raise InputError(f"the step size must be positive and finite, not {step:g} ps")
    return step
