"""The angular velocities of spheres and ellipsoids, from the columns of a LAMMPS dump."""

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.formats.interface import chosen_columns

_MOMENTA = ["angmomx", "angmomy", "angmomz"]
_BODY = ["quatw", "quati", "quatj", "quatk", "shapex", "shapey", "shapez"]
_ELLIPSOIDS_NEED = (
    f"ellipsoids need the columns {' '.join(_MOMENTA)} mass, and {' '.join(_BODY)} of compute "
    "property/atom. Name those seven in this order with `columns`"
)


def has_spin(names: list[str]) -> bool:
    """Whether a dump's columns have any angular velocity or momentum."""
    return any(name.startswith(("omega", "angmom")) for name in names)


def spin_columns(names: list[str], columns: str | None) -> tuple[list[str], str]:
    """Return the columns that `angular_velocities` needs, and the axes that it will give."""
    chosen = [names[k] for k in chosen_columns(columns, names)] if columns else []
    if 0 < len(chosen) <= 3:
        return chosen, "xyz" if len(chosen) == 3 else "z" if len(chosen) == 1 else "xy"
    axes = "".join(axis for axis in "xyz" if f"omega{axis}" in names)
    if axes and not chosen:
        return [f"omega{axis}" for axis in axes], axes
    has = " ".join(names)[:120]
    if not has_spin(names):
        raise InputError(f"the spin needs omegax omegay omegaz, and the dump has {has}")
    needed = [*_MOMENTA, "mass", *(chosen or _BODY)]
    if len(chosen) not in (0, len(_BODY)) or not set(needed) <= set(names):
        raise InputError(f"{_ELLIPSOIDS_NEED}. The dump has {has}")
    return needed, "xyz"


def angular_velocities(values: Array) -> Array:
    """Return those of spheres as they are, and those of ellipsoids along their own axes."""
    if values.shape[-1] <= 3:
        return values
    momenta, mass, real, vector, diameters = np.split(values, [3, 4, 5, 8], axis=-1)
    norms = real[..., 0] ** 2 + (vector**2).sum(axis=-1)
    turning = momenta.any(axis=-1)  # a point particle has no quaternion
    if not np.allclose(norms[turning], 1, atol=0.01) or (diameters[turning] <= 0).any():
        raise InputError(f"these columns are no quaternion and shape: {_ELLIPSOIDS_NEED}")
    twice = 2 * np.cross(vector, momenta)
    own = momenta - real * twice + np.cross(vector, twice)
    squares = (diameters / 2) ** 2
    inertia = mass * (squares.sum(axis=-1, keepdims=True) - squares) / 5
    return np.asarray(np.divide(own, inertia, out=np.zeros_like(own), where=inertia > 0))
