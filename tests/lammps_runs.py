"""Real LAMMPS runs, through the executable."""

import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

BIN = Path(sys.executable).parent
DUMP = "write_dump all custom final.dump id xu yu zu vx vy vz modify sort id format float %.17g"


def gas(cells=4, units="lj", mass=1.0, temperature=1.0, timestep=0.01, prefix=""):
    """Free atoms in a small box, so that they often change rank and order."""
    return f"""
        units {units}
        {prefix}
        atom_modify map array sort 3 1.0
        lattice sc 1.0
        region box block 0 {cells} 0 {cells} 0 {cells}
        create_box 2 box
        create_atoms 1 box
        mass * {mass!r}
        velocity all create {temperature!r} 1 dist gaussian loop geom
        timestep {timestep!r}
        {NEIGHBOURS}
        """


def dimers(folder, cells=5):
    """Repulsive dimers of unequal masses, at half of the temperature 1."""
    (folder / "dimer.mol").write_text(
        "Dimer\n\n2 atoms\n1 bonds\n\nCoords\n\n1 0 0 0\n2 1 0 0\n\n"
        "Types\n\n1 1\n2 2\n\nBonds\n\n1 1 1 2\n"
    )
    return f"""
        atom_style bond
        lattice sc 0.094
        region box block 0 {cells} 0 {cells} 0 {cells}
        create_box 2 box bond/types 1 extra/bond/per/atom 1 extra/special/per/atom 1
        molecule dimer dimer.mol
        create_atoms 0 box mol dimer 1
        mass 1 1
        mass 2 3
        pair_style lj/cut 1.1225
        pair_coeff * * 1 1
        pair_modify shift yes
        bond_style harmonic
        bond_coeff 1 100 1
        neigh_modify delay 0
        comm_modify cutoff 2
        velocity all create 0.5 1 dist gaussian loop geom
        timestep 0.005
        """


def dimer_temperatures(v):
    """Those of translation and rotation in each frame of rigid dimers, as (frames, 2)."""
    light, heavy = v[:, ::2], v[:, 1::2]
    translation = 4 * ((light + 3 * heavy) / 4) ** 2
    rotation = 0.75 * (light - heavy) ** 2 * 3 / 2
    return np.transpose([translation.mean(axis=(1, 2)), rotation.mean(axis=(1, 2))])


def liquid(cells=4, timestep=0.005):
    """Dense repulsive atoms of two types, at rest on a lattice."""
    return f"""
        lattice fcc 0.7
        region box block 0 {cells} 0 {cells} 0 {cells}
        create_box 2 box
        create_atoms 1 box
        mass * 1
        pair_style lj/cut 1.1225
        pair_coeff * * 1 1
        neigh_modify delay 0
        timestep {timestep}
        """


NEIGHBOURS = "comm_modify cutoff 1.0\nneighbor 0.3 nsq\nneigh_modify every 1 delay 0 check no"


# make test-kokkos names another program, with its options.
LMP = shlex.split(os.environ.get("GLEAUX_TEST_LMP", "")) or [BIN / "lmp"]
WITH_KOKKOS = "kk" in LMP
_PLUGIN_PATH = {"LAMMPS_PLUGIN_PATH": os.environ.get("LAMMPS_PLUGIN_PATH", "")}


def environment(given=None):
    """A test that imports lammps adds pip's plugin to it, which does not fit another program."""
    return (given or dict(os.environ)) | _PLUGIN_PATH if WITH_KOKKOS else given


@dataclass
class Run:
    folder: Path
    output: str

    @property
    def state(self):
        """Positions and velocities at the end, by atom ID."""
        return np.loadtxt(self.folder / "final.dump", skiprows=9, ndmin=2)[:, 1:]

    @property
    def thermo(self):
        """The columns of the last run's thermo output, by name."""
        names, body = re.findall(r"^ *(Step .*?)\n(.*?)^Loop", self.output, re.M | re.S)[-1]
        rows = [line.split() for line in body.splitlines() if not line.startswith("WARNING")]
        return dict(zip(names.split(), np.array(rows, float).T, strict=True))


def launch(folder, script, ranks=1, lmp=None, arguments=(), env=None, mpiexec=None):
    """A hang fails the test through the timeout."""
    (folder / "in.test").write_text(script + "\n")
    command = [*([lmp] if lmp else LMP), "-in", "in.test", "-log", "none", *arguments]
    if ranks > 1:
        command = [*(mpiexec or [BIN / "mpiexec"]), "-n", str(ranks), *command]
    env = environment(env)
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=200)
    return done.returncode, done.stdout + done.stderr


class Lammps:
    def __init__(self, folder):
        self.folder = folder

    def run(self, script, ranks=1, **keywords):
        code, output = launch(self.folder, f"{script}\n{DUMP}", ranks, **keywords)
        assert code == 0, output
        return Run(self.folder, output)

    def state(self, script, ranks=1, **keywords):
        return self.run(script, ranks, **keywords).state

    def error(self, script, ranks=1, **keywords):
        """The one error line of a script that must fail."""
        code, output = launch(self.folder, script, ranks, **keywords)
        errors = re.findall(r"^ERROR.*", output, re.M)
        assert code == 1, output
        assert len(errors) == 1, output
        return errors[0]

    def temper(self, script):
        """The index of replica 0's temperature before each swap, and both replicas' thermo."""
        (self.folder / "in.temper").write_text(script)
        command = [BIN / "mpiexec", "-n", "2", *LMP, "-partition", "2x1", "-in", "in.temper"]
        command += ["-screen", "none"]
        subprocess.run(command, cwd=self.folder, env=environment(), check=True, timeout=200)
        logs = [(self.folder / f"log.lammps{end}").read_text() for end in ("", ".0", ".1")]
        owners = np.array(re.findall(r"(?m)^ *\d+ (\d) \d *$", logs[0]), int)[:-1]
        return owners, [Run(self.folder, log).thermo for log in logs[1:]]

    def frames(self, name):
        """Columns after the ID of a sorted dump, as (frames, atoms, columns)."""
        blocks = (self.folder / name).read_text().split("ITEM: TIMESTEP\n")[1:]
        return np.array([np.loadtxt(block.splitlines()[8:], ndmin=2)[:, 1:] for block in blocks])


def dump_every(steps, columns="vx vy vz"):
    return f"""
        dump frames all custom {steps} frames.dump id {columns}
        dump_modify frames sort id format float %.17g
        """


def warnings_of(run):
    """Those of our own fixes."""
    return re.findall("WARNING: Fix (?:langevin/)?gle/.*", run.output)


def assert_same(first, second):
    np.testing.assert_allclose(first, second, rtol=0, atol=1e-10)
