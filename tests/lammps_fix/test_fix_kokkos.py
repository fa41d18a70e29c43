"""The Kokkos styles beside the plain fixes, in the host that make test-kokkos builds."""

import re

import numpy as np
import pytest

from lammps_runs import LMP, WITH_KOKKOS, dimers, liquid, warnings_of
from models import chain
from rotors import SPIN_COLUMNS, bath, dense_rotors

pytestmark = pytest.mark.skipif(not WITH_KOKKOS, reason="needs a LAMMPS with Kokkos")

AUX = "fix bath all gle/aux 1 1.2 7 small.gle"
FLOW = "fix move all nve\nfix bath all gle/flow 1 1.2 7 dense.gle 2.2"
FORCE = f"fix move all nve\n{AUX} integrate no"
ON_A_PART = "fix move first nve\n" + AUX.replace("bath all", "bath second")
WATER = "fix water all gle/solvent 1 1.2 3 0.7 1.2 1"
SHAKE = "fix hold all shake 1e-12 100 0 b 1"
# The noise is keyed before shake has moved the atoms, which single precision does otherwise.
SHAKE_FIRST = f"fix hold all DUMMY\n{FORCE}\nrun 0\n{SHAKE.replace('fix', 'gle/replace')}"
STRESS = "compute each all stress/atom NULL fix\ncompute all all reduce sum c_each[4]\n"
LIQUID = f"""{liquid()}mass 2 3
    variable second atom x<3
    group second variable second
    group first subtract all second
    set group second type 2
    velocity all create 1 1 dist gaussian loop geom
    """
CASES = {
    "midpoint": AUX,
    "euler": f"{AUX} integrator euler",
    "dense": AUX.replace("small", "dense"),
    "many variables": AUX.replace("small", "large"),
    "axes": f"{AUX} axis y dense.gle axis z none",
    "every": f"{AUX} every 3",
    "zero": f"{AUX} zero yes",
    "a step in parts": AUX.replace("small", "stiff"),
    "variable": "variable T equal 1+xcm(all,x)/99\n" + AUX.replace("1 1.2", "v_T 0"),
    "bias": f"compute flow all temp/profile 1 1 1 x 2\n{AUX}\nfix_modify bath temp flow",
    "a part": ON_A_PART,
    "masses by atom": f"fix m all property/atom rmass ghost yes\nset atom * mass 1.5\n{AUX}",
    "repeated": f"{AUX}\nrun 15\n{AUX}",
    "force": FORCE,
    "force, every": f"{FORCE} every 3 zero yes",
    "force, held": f"{FORCE}\nfix hold second setforce 0 NULL NULL",
    "solvent": f"{WATER}\n{AUX} solvent water",
    "solvent, a part": f"{WATER}\n{ON_A_PART} solvent water",
    "solvent, force": f"{WATER}\n{FORCE} solvent water every 2",
    "solvent, held": f"{WATER}\n{FORCE} solvent water\nfix hold second setforce 0 NULL NULL",
    "flow": FLOW,
    "flow, viscosity": f"{FLOW} viscosity 3 0.3",
    "flow, carriers": FLOW.replace("bath all", "bath second") + " viscosity 1 0.3 carriers first",
    "flow, stress by atom": f"{STRESS}{FLOW} viscosity 3 0.3\nfix s all ave/time 10 1 10 c_all",
    "flow, shear": f"change_box all triclinic\n{FLOW} viscosity 3 0.3\n"
    + "fix shear all deform 1 xy erate 0.3 remap v",
}
RANKS = pytest.mark.parametrize("ranks", [1, 2])
END = """atom_modify sort 7 1.0
    neigh_modify every 4 check no
    thermo_style custom step temp f_bath pxy
    thermo_modify format float %.15g
    thermo 40
    run 130
    """


@pytest.fixture
def compare(lammps):
    """Runs a script with and without the suffix, and holds the results against each other."""
    chain(20).save(lammps.folder / "large.gle")
    chain(0, rate=900).save(lammps.folder / "stiff.gle")

    def run(script, ranks=1, place="device"):
        plain = lammps.run(script, ranks, lmp=LMP[0])
        state, options = plain.state, ["-pk", "kokkos", "comm", place, "sort", place]
        options += ["newton", "on", "neigh", "half"]
        kokkos = lammps.run(script, ranks, arguments=options)
        assert not re.search(r"gle/\S+ not .*compatible", kokkos.output)
        assert warnings_of(kokkos) == warnings_of(plain)
        tolerance = (
            1e-8
            if "using double precision" in kokkos.output or "precision" not in kokkos.output
            else 3e-3
        )
        np.testing.assert_allclose(kokkos.state, state, rtol=0, atol=tolerance)
        for name, column in plain.thermo.items():
            np.testing.assert_allclose(kokkos.thermo[name], column, rtol=tolerance, atol=tolerance)

    return run


@RANKS
@pytest.mark.parametrize("case", CASES)
def test_the_run_is_that_of_the_plain_fix(compare, case, ranks):
    compare(f"{LIQUID}{CASES[case]}\n{END}", ranks)


@RANKS
@pytest.mark.parametrize("case", ["midpoint", "force", "flow, shear"])
def test_so_it_is_if_lammps_sorts_and_exchanges_on_the_host(compare, case, ranks):
    compare(f"{LIQUID}{CASES[case]}\n{END}", ranks, "no")


@RANKS
@pytest.mark.parametrize("kind", SPIN_COLUMNS)
@pytest.mark.parametrize(
    ("integrate", "keywords"),
    [("yes", ""), ("yes", "every 3 axis b stiff.gle check no"), ("no", ""), ("no", "every 3")],
)
def test_so_it_is_with_a_bath_on_the_spin(compare, kind, integrate, keywords, ranks):
    """Torques couple the positions to the orientations."""
    fixes = bath(kind, integrate, f"1 1.2 7 small.gle spin dense.gle {keywords}")
    compare(f"{dense_rotors(kind)}{fixes}{END}", ranks)


def test_a_rank_may_receive_ghosts_before_it_sends_any(compare):
    walls = "comm_style tiled\nchange_box all boundary s p p\n"
    compare(f"processors 2 1 1\n{LIQUID}{walls}{FLOW}\n{END}", 2, "no")


@RANKS
@pytest.mark.parametrize("fixes", [f"{FORCE}\n{SHAKE}", SHAKE_FIRST, f"{FLOW} check no\n{SHAKE}"])
def test_constraints(compare, lammps, fixes, ranks):
    compare(f"{dimers(lammps.folder)}{fixes}\n{END}", ranks, "no")


@pytest.mark.parametrize("case", ["midpoint", "force, every", "flow, viscosity", "solvent, force"])
@pytest.mark.parametrize("from_kokkos", [True, False])
def test_a_restart_file_goes_from_either_to_the_other(lammps, compare, case, from_kokkos):
    fixes = CASES[case].replace("1 1.2", "1 1")
    first = f"{LIQUID}{fixes}\n{END}write_restart half.restart"
    lammps.run(first, lmp=None if from_kokkos else LMP[0])
    resume = (
        f"read_restart half.restart\npair_style lj/cut 1.1225\npair_coeff * * 1 1\n{fixes}\n{END}"
    )
    assert "Resetting peratom fix info" in lammps.run(resume).output
    compare(resume)


@RANKS
@pytest.mark.parametrize("keywords", ["3 10 v.txt check no axes yes", "1 40 v.txt molecules yes"])
def test_the_recorder_writes_the_same_curve(lammps, keywords, ranks):
    script = f"{dimers(lammps.folder)}{AUX}\nfix record all gle/vacf {keywords}\n{END}"
    curves = []
    for lmp in (None, LMP[0]):
        lammps.run(script.replace("1 1.2", "0.5 0.5"), ranks, lmp=lmp)
        curves.append(np.loadtxt(lammps.folder / "v.txt"))
    np.testing.assert_allclose(*curves, rtol=0, atol=1e-4)


@pytest.mark.parametrize("fixes", [AUX, FORCE, FLOW])
def test_the_thermometer_finds_what_the_plain_one_does(lammps, fixes):
    chain(0).save(lammps.folder / "small.gle")
    fixes = fixes.replace("dense", "small").replace("1 1.2", "1 1")
    script = f"{liquid(3)}fix cool all viscous 2\n{fixes} check no\nrun 4000"
    outputs = (lammps.run(script, lmp=lmp).output for lmp in (None, LMP[0]))
    found = [float(re.search(r"stay at the temperature (\S+)", one)[1]) for one in outputs]
    assert found[0] == pytest.approx(found[1], rel=0.1)
