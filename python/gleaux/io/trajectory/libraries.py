"""The field's libraries, imported only for the files that need them."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Names


def library(module: str, purpose: str) -> Any:  # noqa: ANN401
    """Return a module, or say what to install."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(f"{purpose} needs {package}: pip install {package}") from None


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Turn a library's faults, of which each reader has its own, into one input error."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as fault:
        cause = (str(fault).strip().splitlines() or [type(fault).__name__])[0]
        raise InputError(f"{what}: {cause[:160]}") from None


def element_masses(species: Names) -> Array:
    """Return the masses of elements, given by symbol or number, as ASE takes them by default."""
    data = library("ase.data", "turning momenta into velocities")
    names, index = np.unique(species, return_inverse=True)
    numbers = [int(n) if n.isdigit() else data.atomic_numbers.get(n, 0) for n in names]
    if not all(0 < number < len(data.atomic_masses) for number in numbers):
        raise InputError("the file holds momenta, but neither masses nor elements to divide by")
    return np.asarray(data.atomic_masses[numbers][index])
