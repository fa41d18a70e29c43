"""A quiet LAMMPS with the plugin, inside this process."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import HOW_TO_GET_LAMMPS, NO_PLUGIN, EngineError


class Engine:
    """The few things that gleaux asks of LAMMPS. Failures raise `EngineError`."""

    def __init__(self) -> None:
        if find_spec("lammps") is None:
            raise EngineError(f"this needs the Python module of LAMMPS. {HOW_TO_GET_LAMMPS}")
        try:
            from lammps import lammps  # slow, and needed by few commands

            with _without_mpi4py():
                self._lammps = lammps(cmdargs=["-screen", "none", "-log", "none", "-nocite"])
        except Exception as fault:  # the module raises nothing more specific
            raise EngineError(f"LAMMPS did not start: {fault}") from None

    def run(self, commands: str) -> None:
        """Execute lines of input."""
        try:
            self._lammps.commands_string(commands)
        except Exception as fault:
            cause = str(fault).splitlines()[0].removeprefix("ERROR: ")
            if "Unrecognized fix style 'gle/" in cause:
                cause = NO_PLUGIN
            raise EngineError(f"LAMMPS stopped: {cause}") from None

    def constant(self, name: str) -> float:
        """Return a constant of the unit style, such as ``boltz``."""
        return float(self._lammps.extract_global(name))

    def per_atom(self, name: str) -> Array:
        """Return a writable view of ``x`` or ``v``, valid until the next command."""
        return np.asarray(self._lammps.numpy.extract_atom(name)[: self._lammps.get_natoms()])

    def close(self) -> None:
        """Free the instance."""
        self._lammps.close()


@contextmanager
def _without_mpi4py() -> Iterator[None]:
    """LAMMPS would take the communicator of any mpi4py, and abort if that is of another MPI."""
    imported = sys.modules.get("mpi4py")
    sys.modules["mpi4py"] = None  # type: ignore[assignment]  # makes its import fail
    try:
        yield
    finally:
        del sys.modules["mpi4py"]
        if imported is not None:
            sys.modules["mpi4py"] = imported


@contextmanager
def start_engine() -> Iterator[Engine]:
    """Yield a new instance, and close it afterwards."""
    engine = Engine()
    try:
        yield engine
    finally:
        engine.close()
