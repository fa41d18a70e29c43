"""Other packages' readers: each is loaded when a file needs it, and fails as ours do."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from gleaux.errors import InputError


def library(module: str, purpose: str = "this format") -> Any:  # noqa: ANN401
    """Return a module, which is imported only for the files that need it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        raise InputError(f"{purpose} needs {package}: pip install {package}") from None


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Turn a library's faults, of which each has its own, into one input error."""
    try:
        yield
    except (InputError, MemoryError, EOFError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as fault:  # that of chemfiles is no Exception
        cause = (str(fault).strip().splitlines() or [type(fault).__name__])[0]
        raise InputError(f"{what}: {cause[:160]}") from None
