"""What gleaux raises and warns with."""

import warnings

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
    """LAMMPS could not be started, or stopped with an error."""


class GleauxWarning(UserWarning):
    """A result stands, but with a caveat."""


def warn(message: str) -> None:
    """Issue a `GleauxWarning`."""
    warnings.warn(message, GleauxWarning, stacklevel=3)
