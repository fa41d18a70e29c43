"""A LAMMPS with particles that feel no force."""

from collections.abc import Callable, Sequence
from pathlib import Path

from gleaux.engines.lammps.engine import LammpsEngine
from gleaux.engines.lammps.launcher import Launcher
from gleaux.engines.lammps.script import Job
from gleaux.units import boltzmann

_SCRIPT = """
units {units}
atom_modify sort 0 0
boundary f f f
region box block -1e30 1e30 -1e30 1e30 -1e30 1e30
create_box 1 box
# All start next to the origin, where even the shortest path keeps its digits.
region start block -1e-30 1e-30 -1e-30 1e-30 -1e-30 1e-30
create_atoms 1 random {count} 1 start
mass 1 1
velocity all create {temperature!r} {seed} dist gaussian mom no
timestep {timestep!r}
neighbor 0 nsq
neigh_modify once yes
"""


def free_particles(
    count: int,
    units: str,
    timestep: float,
    seed: int,
    lmp: str | Sequence[str] | None,
    folder: Path,
    progress: Callable[[float], None],
) -> LammpsEngine:
    """Return an engine whose group ``all`` has kT/m = 1."""
    temperature, script = 1 / boltzmann(units), folder / "in.particles"
    values = {"count": count, "temperature": temperature, "seed": seed, "timestep": float(timestep)}
    script.write_text(_SCRIPT.format(units=units, **values), encoding="utf-8")
    return LammpsEngine(Job(script, Launcher(lmp), ["all"]), temperature, folder, progress=progress)
