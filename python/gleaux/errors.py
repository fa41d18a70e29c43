"""What gleaux raises and warns with."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

HOW_TO_BUILD = (
    "Build it with 'gleaux plugin-build --lmp lmp -o ~/gleaux-plugin', and then "
    "'export LAMMPS_PLUGIN_PATH=~/gleaux-plugin'"
)
NO_PLUGIN = f"it lacks gleaux's plugin, or has one that does not fit. {HOW_TO_BUILD}"
HOW_TO_GET_LAMMPS = (
    "Install gleaux into a new virtual environment, where LAMMPS comes with it, or get LAMMPS "
    "with 'conda install -c conda-forge lammps'"
)


class GleauxError(Exception):
    """Base of the errors below. The message names the cause."""


class InputError(GleauxError, ValueError):
    """A file or an argument cannot be used."""


class FitError(GleauxError, RuntimeError):
    """No valid model was found for usable input."""


class EngineError(GleauxError, RuntimeError):
    """LAMMPS or OpenMM could not be started, or stopped with an error."""


class GleauxWarning(UserWarning):
    """The data are noisy or short, so the result is less certain than it could be."""


class GleauxNote(GleauxWarning):
    """The result is right, and gleaux tells what it did to the input to get it."""


def warn(message: str) -> None:
    """Issue a `GleauxWarning`."""
    warnings.warn(message, GleauxWarning, stacklevel=3)


def note(message: str) -> None:
    """Issue a `GleauxNote`."""
    warnings.warn(message, GleauxNote, stacklevel=3)


@contextmanager
def warnings_of(group: str) -> Iterator[None]:
    """Put a group's name before our warnings from a block."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", GleauxWarning)
            yield
    finally:
        for one in caught:
            if issubclass(one.category, GleauxWarning):
                warnings.warn(f"group {group}: {one.message}", one.category, stacklevel=3)
            else:
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
