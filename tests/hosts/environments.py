"""New environments, and the run in which each host must agree with the wheel's LAMMPS."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from lammps_runs import BIN, NEIGHBOURS, assert_same, dimers, dump_every
from rotors import ORIENTATIONS, SPIN_COLUMNS, bath, free_rotors

ROOT = Path(__file__).parents[2]
# Nothing of the test environment may help the new ones.
CLEAN = {k: v for k, v in os.environ.items() if k not in ("LAMMPS_PLUGIN_PATH", "LD_LIBRARY_PATH")}
CLEAN["PATH"] = os.pathsep.join(p for p in CLEAN["PATH"].split(os.pathsep) if Path(p) != BIN)
CLEAN |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
UNOPTIMISED = {"SKBUILD_CMAKE_BUILD_TYPE": "None"}  # which compiles sooner


def attempt(*command, cwd=None, **variables):
    env = CLEAN | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=3000)
    return done.returncode, done.stdout + done.stderr


def run(*command, **keywords):
    code, output = attempt(*command, **keywords)
    assert code == 0, output
    return output


def new_environment(folder, *requirements, **variables):
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin/pip", "install", "--no-compile", *requirements, **variables)
    return folder / "bin"


def binary_wheel():
    """That of make wheel."""
    (wheel,) = ROOT.glob("dist/gleaux-*manylinux*.whl")
    return wheel


def assert_demo_runs(programs, folder, **variables):
    assert run(programs / "gleaux", "demo", cwd=folder, **variables).count(": ok") == 3
    assert (folder / "gleaux-demo/colloid.png").stat().st_size > 10_000


def with_plugin(folder):
    return CLEAN | {"LAMMPS_PLUGIN_PATH": str(folder)}


def run_all_fixes(lammps, ranks=1, **host):
    """The final state and the recorded VACF after each fix has acted, and across a restart."""
    # LAMMPS' own random molecules and velocities differ between its releases.
    lammps.run(f"{dimers(lammps.folder)}\nwrite_data dimers.data")
    script = """
        atom_style bond
        pair_style lj/cut 1.1225
        bond_style harmonic
        read_data dimers.data
        neigh_modify delay 0
        comm_modify cutoff 2
        fix bath all gle/aux 1 1 7 small.gle zero yes
        run 40
        fix water all gle/solvent 1 1 3 0.7 1.2 2
        fix bath all gle/aux 1 1 7 small.gle solvent water
        run 40
        unfix water
        unfix bath
        fix move all nve
        fix bath all langevin/gle/aux 1 1 8 dense.gle integrate no every 2 check no
        fix flow all gle/flow 1 1 9 small.gle 3 viscosity 0.1 0.1 check no
        run 40
        write_restart half.restart
        clear
        read_restart half.restart
        neigh_modify delay 0
        fix move all nve
        fix bath all langevin/gle/aux 1 1 8 dense.gle integrate no every 2 check no
        fix flow all gle/flow 1 1 9 small.gle 3 viscosity 0.1 0.1 check no
        fix record all gle/vacf 2 8 vacf.txt molecules yes
        run 60
        """
    (lammps.folder / "vacf.txt").unlink(missing_ok=True)
    return lammps.state(script, ranks, **host), np.loadtxt(lammps.folder / "vacf.txt")


def turn_ellipsoids(lammps, ranks=1, **host):
    """The plugin reaches those through a class whose header most hosts lack."""
    # The IDs that create_atoms gives depend on the number of ranks.
    lammps.run(f"{free_rotors('ellipsoid')}write_data ellipsoids.data")
    script = f"""atom_style ellipsoid
        read_data ellipsoids.data
        {NEIGHBOURS}
        {ORIENTATIONS}
        {bath("ellipsoid", "yes")}
        {dump_every(40, SPIN_COLUMNS["ellipsoid"])}
        run 40"""
    lammps.run(script, ranks, **host)
    return lammps.frames("frames.dump")[-1]


def assert_agrees_with_the_wheel(lammps, ranks=1, **host):
    state, curve = run_all_fixes(lammps, ranks, **host)
    expected_state, expected_curve = run_all_fixes(lammps)
    assert_same(state, expected_state)
    np.testing.assert_allclose(curve, expected_curve, rtol=1e-6)
    assert_same(turn_ellipsoids(lammps, ranks, **host), turn_ellipsoids(lammps))
