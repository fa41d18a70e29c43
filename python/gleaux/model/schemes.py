"""What each integrator does to a free particle, exactly. Both are linear, so no run is needed."""

import numpy as np

from gleaux.arrays import Array
from gleaux.model.extended import Model


def step_matrices(model: Model, timestep: float, integrator: str) -> tuple[Array, Array]:
    """Return A and g of the bath step ``X <- A X + g xi``."""
    step, noise = model._native.step_matrices(integrator, timestep)
    return step, np.array(noise)


def automatic_integrator(model: Model, timestep: float, every: int = 1, *, forces: bool) -> str:
    """Return the integrator that the fix picks, for atoms with or without `forces` on them."""
    return model._native.automatic_scheme(timestep, every, forces)


def largest_timestep(model: Model, integrator: str, every: int = 1) -> float:
    """Return a two-digit timestep up to which the VACF stays within the fix's tolerance."""
    return model._native.largest_timestep(integrator, every)


def largest_every(model: Model, timestep: float) -> int:
    """Return the largest K of ``every K`` at which the fix does not warn; 0 if there is none."""
    return model._native.largest_every("midpoint", timestep)
