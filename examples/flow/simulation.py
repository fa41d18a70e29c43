"""A liquid, and its run in LAMMPS. All times are in lj units."""

from dataclasses import dataclass
from pathlib import Path

from lammps import lammps

TEMPERATURE = 1.0  # as in the scripts in.*
MASS = 7.0  # of a molecule


@dataclass(frozen=True)
class Size:
    cells: int  # the box holds cells^3 molecules
    duration: float  # of each run for a VACF or a viscosity
    waves: int  # how often the shear wave is repeated
    rounds: int  # of Boltzmann inversion
    tolerance: float  # of the matches


@dataclass(frozen=True)
class Liquid:
    name: str
    system: str  # the commands for the atoms and their forces
    bath: str = "fix move all nve"  # the commands that move them

    @property
    def stem(self) -> str:
        """The name, fit for a file."""
        return self.name.replace("/", "-").replace(" ", "-")


class Simulation(lammps):
    """LAMMPS with a liquid at rest and at its temperature, in `copies` boxes along z."""

    def __init__(self, liquid: Liquid, task: str = "rest", copies: int = 1) -> None:
        Path("logs").mkdir(exist_ok=True)
        log = f"logs/{liquid.stem}-{task}.log"
        super().__init__(cmdargs=["-screen", "none", "-log", log, "-nocite"])
        self.commands_string(f"{liquid.system}\nreplicate 1 1 {copies}\n{liquid.bath}")
        # Fresh velocities make the copies differ. The thermostat has no part in a measurement.
        self.command(f"velocity all create {TEMPERATURE} 4711 dist gaussian")
        self.command(f"fix settle all temp/berendsen {TEMPERATURE} {TEMPERATURE} 1.0")
        self.advance(20)
        self.command("unfix settle")

    def steps(self, duration: float) -> int:
        return round(duration / self.extract_global("dt"))

    def advance(self, duration: float) -> None:
        self.command(f"run {self.steps(duration)} post no")
