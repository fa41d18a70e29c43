"""What gleaux raises and warns with."""

import warnings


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
