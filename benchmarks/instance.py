"""A quiet LAMMPS with the plugin, inside this process, for benchmarks and tests."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from lammps import lammps

from gleaux.arrays import Array
from gleaux.errors import EngineError


class Engine:
    """The few things that they ask of LAMMPS. Failures raise `EngineError`."""

    def __init__(self) -> None:
        self._lammps = lammps(cmdargs=["-screen", "none", "-log", "none", "-nocite"])

    def run(self, commands: str) -> None:
        """Execute lines of input."""
        try:
            self._lammps.commands_string(commands)
        except Exception as fault:
            cause = str(fault).splitlines()[0].removeprefix("ERROR: ")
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
def start_engine() -> Iterator[Engine]:
    """Yield a new instance, and close it afterwards."""
    engine = Engine()
    try:
        yield engine
    finally:
        engine.close()
