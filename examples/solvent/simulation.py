"""The chains' runs in LAMMPS, with and without solvent particles. All times are in lj units."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from lammps import LMP_STYLE_GLOBAL, LMP_TYPE_VECTOR, lammps

from gleaux.arrays import Array

TEMPERATURE = 1.0
DENSITY = 0.7  # of beads and solvent particles together, which all have the mass 1
FRAME = 0.4  # the time between saved positions
SHEAR_RATE = 0.1  # far slower than the solvent's stress relaxes
EXPLICIT, PLAIN, SOLVENT = "explicit", "plain bath", "gle/solvent"


@dataclass(frozen=True)
class Size:
    sites: int  # the explicit box holds sites^3 particles
    beads: int  # of which so many belong to chains
    duration: float  # of the explicit run of the short chains; the others are multiples of it
    tolerance: float  # of the matches

    @property
    def solvent_density(self) -> float:
        return DENSITY * (1 - self.beads / self.sites**3)


@dataclass(frozen=True)
class Chains:
    length: int
    method: str = EXPLICIT
    # The thermostat only takes out the integrator's drift, and conserves momentum.
    bath: str = f"fix move all nve\nfix heat all temp/berendsen {TEMPERATURE} {TEMPERATURE} 20"

    @property
    def stem(self) -> str:
        """A name for this system's files."""
        return f"{self.method}-{self.length}".replace("/", "-").replace(" ", "-")


class Simulation(lammps):
    """LAMMPS with the chains and their bath, at the temperature."""

    def __init__(self, chains: Chains, task: str) -> None:
        Path("logs").mkdir(exist_ok=True)
        log = f"logs/{chains.stem}-{task}.log"
        super().__init__(cmdargs=["-screen", "none", "-log", log, "-nocite"])
        script = "in.explicit" if chains.method == EXPLICIT else "in.chains"
        self.commands_string(f"variable length index {chains.length}\ninclude {script}")
        if chains.method == EXPLICIT:
            self.command("fix move all nve")
            self.command(f"fix heat all temp/berendsen {TEMPERATURE} {TEMPERATURE} 0.5")
            self.advance(10)  # melts the lattice
        self.commands_string(chains.bath)

    def steps(self, duration: float) -> int:
        return round(duration / self.extract_global("dt"))

    def advance(self, duration: float) -> None:
        self.command(f"run {self.steps(duration)} post no")


def write_lattice(length: int, size: Size) -> None:
    """Fill a cubic lattice, with the chains evenly spread along a path through all its sites."""
    n, spacing = size.sites, DENSITY ** (-1 / 3)
    z, y, x = np.indices((n, n, n)).reshape(3, -1)
    x, y = np.where((y + n * z) % 2, n - 1 - x, x), np.where(z % 2, n - 1 - y, y)
    sites = spacing * (np.transpose([x, y, z]) + 0.5)
    starts = np.linspace(0, n**3, size.beads // length, endpoint=False, dtype=int)
    beads = (starts[:, None] + np.arange(length)).ravel()
    atoms = [(1 + k // length, 1, *sites[site]) for k, site in enumerate(beads)]
    atoms += [(0, 2, *site) for site in np.delete(sites, beads, axis=0)]
    bonds = [(1, k, k + 1) for k in range(1, len(beads)) if k % length]
    lines = [f"Chains of {length} beads in a solvent", ""]
    lines += [f"{len(atoms)} atoms", "2 atom types", f"{len(bonds)} bonds", "1 bond types"]
    lines += [f"0 {n * spacing} {axis}lo {axis}hi" for axis in "xyz"]
    lines += ["", "Masses", "", "1 1", "2 1"]
    for title, rows in (("Atoms # bond", atoms), ("Bonds", bonds)):
        lines += ["", title, "", *(" ".join(map(str, (k, *row))) for k, row in enumerate(rows, 1))]
    Path(f"lattice{length}.data").write_text("\n".join([*lines, ""]))


def trajectory(chains: Chains, duration: float) -> Array:
    """Return the unwrapped positions by frame, chain, bead and axis, and write the beads' VACF.

    An explicit run also leaves its chains as a data file, from which the other runs start.
    """
    dump = Path(f"{chains.stem}.dump")
    with Simulation(chains, "run") as run:
        run.advance(min(1.5 * chains.length**2, duration / 2))  # about five Rouse times
        run.commands_string(f"""
            reset_timestep 0
            fix         record beads gle/vacf 2 500 {chains.stem}.vacf
            dump        frames beads custom {run.steps(FRAME)} {dump} xu yu zu
            dump_modify frames sort id header no
            """)
        run.advance(duration)
        run.commands_string("unfix record\nundump frames")
        if chains.method == EXPLICIT:
            run.commands_string(f"""
                group        solvent type 2
                delete_atoms group solvent compress no
                write_data   chains{chains.length}.data nocoeff
                """)
    positions = np.loadtxt(dump)
    dump.unlink()
    return positions.reshape(round(duration / FRAME) + 1, -1, chains.length, 3)


def viscosity(length: int, duration: float) -> tuple[float, float]:
    """Shear the pure solvent steadily. Returns the stress over the rate, and its standard error."""
    with Simulation(Chains(length), "shear") as run:
        run.commands_string(f"""
            delete_bonds all multi remove special
            change_box   all triclinic
            velocity     all ramp vx 0 $({SHEAR_RATE}*ly) y 0 $(ly) sum yes units box
            fix          shear all deform 1 xy erate {SHEAR_RATE} remap v
            compute      heat all temp/deform
            compute      stress all pressure heat
            fix          heat all temp/berendsen {TEMPERATURE} {TEMPERATURE} 0.2
            fix_modify   heat temp heat
            """)
        run.advance(10)
        run.command("fix series all vector 5 c_stress[4]")
        run.advance(duration)
        samples = range(run.steps(duration) // 5)
        stress = [run.extract_fix("series", LMP_STYLE_GLOBAL, LMP_TYPE_VECTOR, i) for i in samples]
    blocks = [-block.mean() / SHEAR_RATE for block in np.array_split(stress, 20)]
    return float(np.mean(blocks)), float(np.std(blocks, ddof=1) / np.sqrt(len(blocks)))
