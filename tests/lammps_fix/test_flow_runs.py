"""fix gle/flow in whole runs: what it conserves, and how its state lasts."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import gleaux
from lammps_runs import (
    assert_same,
    dimer_temperatures,
    dimers,
    dump_every,
    gas,
    liquid,
    warnings_of,
)
from models import DENSE, assert_mean, chain

DATA = Path(__file__).parents[1] / "data"
MIXTURE = f"""{liquid().replace("create_atoms 1 box", "create_atoms 1 box basis 1 2 basis 2 2")}
    mass 2 6
    pair_modify shift yes
    group light type 1
    group heavy type 2
    velocity all create 1 1 dist gaussian loop geom
    fix move all nve
    """
BATH = "fix bath all gle/flow 1 1 7 dense.gle 2.2 viscosity 3 0.3\n"
TWO_BATHS = """fix light light gle/flow 1 1 7 dense.gle 2.2 viscosity 3 0.3
    fix heavy heavy gle/flow 1 1 7 small.gle 1.8 viscosity 3 0.1
    """
# create_atoms numbers the atoms by rank, and a data file does not.
FROM_DATA = """read_data liquid.data
    pair_style lj/cut 1.1225
    pair_coeff * * 1 1
    neigh_modify delay 0
    group light type 1
    group heavy type 2
    fix move all nve
    """


@pytest.fixture
def mixture(lammps):
    lammps.run(f"{MIXTURE}run 200\nwrite_data liquid.data nocoeff")
    return FROM_DATA


@pytest.mark.parametrize("ranks", [1, 2])
def test_momentum_is_conserved_to_round_off(lammps, ranks):
    thermo = lammps.run(
        f"""{MIXTURE}{TWO_BATHS}
        variable momentum equal mass(all)*sqrt(vcm(all,x)^2+vcm(all,y)^2+vcm(all,z)^2)
        thermo_style custom step v_momentum
        thermo 100
        run 2000""",
        ranks,
    ).thermo
    assert thermo["v_momentum"].max() < 1e-10


def test_a_moving_frame_sees_the_same_run(lammps):
    rest = lammps.state(f"{MIXTURE}{BATH}run 150")
    moving = lammps.state(f"{MIXTURE}velocity all set 3 -2 1 sum yes units box\n{BATH}run 150")
    assert_same(moving - np.outer([150 * 0.005, 1], [3, -2, 1]).ravel(), rest)


@pytest.mark.parametrize("ranks", [2, 3])
def test_the_trajectory_is_the_same_on_any_number_of_ranks(lammps, mixture, ranks):
    script = f"{mixture}{TWO_BATHS}run 150"
    assert_same(lammps.state(script, ranks), lammps.state(script))


@pytest.mark.parametrize(
    "between",
    [
        "",
        BATH,
        "write_restart half.restart\nclear\nread_restart half.restart\nneigh_modify delay 0\n"
        f"fix move all nve\n{BATH}",
    ],
    ids=["run", "repeated command", "restart"],
)
def test_two_halves_make_the_whole_run(lammps, mixture, between):
    report = "thermo_style custom step ecouple press\nthermo_modify format float %.15g\n"
    whole = lammps.run(f"{mixture}{BATH}{report}run 120")
    expected = whole.state, whole.thermo
    halves = lammps.run(f"{mixture}{BATH}run 60\n{between}\n{report}run 60", 2)
    assert_same(halves.state, expected[0])
    for name in ("Ecouple", "Press"):
        assert_same(halves.thermo[name][-1], expected[1][name][-1])


def bath_records(path):
    """Each atom's record of BATH, which starts with its length, its ID and a 1, as bytes."""
    length = 3 + 3 * (DENSE.n_aux + 3)
    start = re.escape(np.float64(length).tobytes()) + b".{8}" + re.escape(np.float64(1).tobytes())
    return set(re.findall(start + b".{%d}" % (8 * (length - 3)), path.read_bytes(), re.S))


def test_restart_format_1_opens_whole(lammps):
    shutil.copy(DATA / "flow_format1.restart", lammps.folder)
    script = f"read_restart flow_format1.restart\nneigh_modify delay 0\nfix move all nve\n{BATH}"
    lammps.run(f"{script}atom_modify sort 0 0\nrun 0\nwrite_restart again.restart")
    saved, again = (
        bath_records(lammps.folder / f"{name}.restart") for name in ("flow_format1", "again")
    )
    assert len(saved) == len(lammps.state(script))
    assert again == saved
    assert "another model" in lammps.error(script.replace("dense", "small"))


def test_restart_format_1_goes_on_with_its_memory_and_its_noise(lammps):
    """The sample was continued by a release whose bath also braked the local rotation."""
    shutil.copy(DATA / "flow_format1.restart", lammps.folder)
    script = f"read_restart flow_format1.restart\nneigh_modify delay 0\nfix move all nve\n{BATH}"
    released = np.loadtxt(DATA / "flow_format1_continued.txt")
    continued, fresh = (
        np.std((lammps.state(f"{lines}run 40") - released)[:, 3:])
        for lines in (script, script.replace("fix bath", "fix other"))
    )
    assert continued < 0.1 * fresh


@pytest.mark.parametrize("ranks", [1, 2])
def test_idle_carriers_keep_the_velocities_that_they_share(lammps, ranks):
    """Two rows slide, and neither is a group. The velocities of the others are random."""
    script = f"""{gas(6)}region middle block INF INF INF INF 0.5 4.5
        group liquid region middle
        set atom 1*6 vx 0.01
        set atom 211 vx -9
        set atom 214 vx -9
        fix move liquid nve
        fix bath liquid gle/flow 1 1 7 small.gle 2.2
        run 1"""
    run = lammps.run(f"processors * 1 1\n{script}", ranks)
    walls = run.state[np.isin(run.state[:, 2], [0, 5]), 3:]
    assert sorted(walls[walls != 0]) == [-9] * 2 + [0.01] * 6
    assert len(warnings_of(run)) == 1


@pytest.mark.parametrize("baths", [BATH, TWO_BATHS], ids=["one", "two"])
def test_masses_1_and_6_each_have_the_temperature(lammps, baths):
    run = lammps.run(f"""{MIXTURE}{baths}
        compute light light temp
        compute heavy heavy temp
        compute_modify light extra/dof {3 / 7}
        compute_modify heavy extra/dof {18 / 7}
        run 2000
        thermo_style custom step c_light c_heavy econserve ecouple
        thermo 20
        run 30000""")
    thermo = run.thermo
    for name in ("c_light", "c_heavy"):
        assert_mean(thermo[name][1:].reshape(20, -1).mean(axis=1), 1)
    assert np.ptp(thermo["Econserve"]) < 0.05 * np.ptp(thermo["Ecouple"])
    assert not warnings_of(run)


@pytest.mark.slow
def test_the_structure_and_the_pressure_are_those_of_a_stock_thermostat(lammps):
    def measure(bath):
        thermo = lammps.run(f"""{MIXTURE}{bath}
            comm_modify cutoff 2.9
            compute g all rdf 25 cutoff 2.5
            variable press equal press
            run 4000
            fix g all ave/time 20 200 4000 c_g[2] mode vector file g.txt
            fix p all ave/time 20 200 4000 v_press
            run 4000
            thermo_style custom step f_p press
            thermo 4000
            run 76000""").thermo
        rows = [line.split() for line in (lammps.folder / "g.txt").read_text().splitlines()[3:]]
        return np.column_stack([np.array(rows, float)[:, 1].reshape(-1, 26)[:, 10:], thermo["f_p"]])

    ours, stock = measure(BATH), measure("fix bath all langevin 1 1 1 7 zero yes")
    error = np.hypot(ours.std(axis=0), stock.std(axis=0)) / np.sqrt(len(ours) - 1)
    assert np.all(np.abs(ours.mean(axis=0) - stock.mean(axis=0)) < 4 * error)
    assert stock.mean(axis=0)[:-1].max() > 2


@pytest.mark.slow
def test_the_stress_under_shear_and_a_driven_flow_give_one_viscosity(lammps):
    def block_means(bath, lines):
        return lammps.run(f"""{MIXTURE}replicate 1 4 1
            {bath}
            {lines}
            run 10000
            fix mean all ave/time 5 1000 5000 v_response
            run 5000
            thermo_style custom step f_mean
            thermo 5000
            run 75000""").thermo["f_mean"]

    shear = """change_box all triclinic
        fix shear all deform 1 xy erate 0.04 remap v
        compute heat all temp/deform
        compute stress all pressure heat
        variable response equal -c_stress[4]/0.04"""
    drive = """variable wave atom sin(2*PI*y/ly)
        variable push atom 0.02*mass*v_wave
        fix drive all addforce v_push 0 0
        variable flow atom 2*mass*vx*v_wave
        compute flow all reduce sum v_flow
        variable response equal c_flow/mass(all)*(2*PI/ly)^2/(0.02*density)"""
    viscosity, fluidity = block_means(BATH, shear), block_means(BATH, drive)
    assert_mean(viscosity * fluidity, 1)
    added = viscosity.mean() - block_means(BATH.partition("viscosity")[0], shear).mean()
    assert added == pytest.approx(0.72 * 3, rel=0.2)  # the manual's share at this short range


@pytest.mark.parametrize(
    "fixes",
    [
        "fix move all nve\nfix hold all shake 1e-8 50 0 b 1",
        "fix move all nve\nfix hold all rattle 1e-8 50 0 b 1",
        "fix move all rigid/small molecule",
    ],
    ids=["shake", "rattle", "rigid"],
)
def test_rigid_molecules_turn_and_move_at_the_temperature(lammps, fixes):
    run = lammps.run(f"{dimers(lammps.folder, 4)}{BATH}{fixes}\nrun 3000{dump_every(50)}run 20000")
    heat = dimer_temperatures(lammps.frames("frames.dump"))[1:].reshape(20, -1, 2).mean(axis=1)
    assert_mean(heat[:, 0] * 64 / 63, 1)
    if "rattle" not in fixes:  # that reports a projection of the velocities
        assert_mean(heat[:, 1], 1)
    assert not warnings_of(run)


def test_a_ramp_in_two_dimensions(lammps):
    script = liquid(14).replace("lattice fcc", "dimension 2\nlattice hex")
    script = script.replace("14 0 14\n", "14 -0.5 0.5\n")
    run = lammps.run(f"""{script}
        fix move all nve
        {BATH.replace("1 1 7", "1 2 7")}
        thermo 50
        run 20000""")
    ratio = (run.thermo["Temp"] / (1 + run.thermo["Step"] / 20000))[41:]
    assert_mean(ratio.reshape(12, -1).mean(axis=1), 1)
    assert not run.state[:, [2, 5]].any()
    assert not warnings_of(run)


def test_atoms_may_come_and_go(lammps):
    run = lammps.run(
        f"""{MIXTURE}{BATH}
        fix in all deposit 40 1 50 3 region box near 0.85 attempt 200
        fix out all evaporate 70 1 box 5
        compute_modify thermo_temp dynamic/dof yes
        thermo 20
        run 2000
        delete_atoms random count 30 yes all NULL 1
        run 8000""",
        2,
    )
    assert_mean(run.thermo["Temp"][1:].reshape(10, -1).mean(axis=1), 1)


@pytest.mark.parametrize(("damping", "warns"), [("", False), ("fix cool all viscous 0.5", True)])
def test_the_thermometer_tells_a_flow_from_heat(lammps, damping, warns):
    run = lammps.run(f"""{liquid(6)}
        fix move all nve
        {BATH.strip()} check {"no" if warns else "yes"}
        {damping}
        change_box all triclinic
        fix shear all deform 1 xy erate {0 if warns else 0.12} remap v
        run 15000""")
    assert ("stay at the temperature" in run.output) == warns
    assert warns or run.thermo["Temp"][-1] > 1.01


def test_a_minimisation_has_no_stress_from_the_bath(lammps):
    thermo = lammps.run(f"""{MIXTURE}{BATH}
        compute bath all pressure NULL fix
        thermo_style custom step c_bath[4]
        thermo 1
        run 100
        minimize 0 0 3 10""").thermo
    assert not thermo["c_bath[4]"].any()


@pytest.mark.parametrize(("tilt", "component"), [("xy", 4), ("xz", 5), ("yz", 6)])
def test_the_bath_takes_the_work_of_a_steady_shear(lammps, tilt, component):
    thermo = lammps.run(
        f"""{MIXTURE}{BATH}
        change_box all triclinic
        velocity all ramp v{tilt[0]} 0 $(0.2*lx) {tilt[1]} 0 $(lx) sum yes units box
        fix shear all deform 1 {tilt} erate 0.2 remap v
        compute heat all temp/deform
        compute stress all pressure heat
        run 1000
        fix mean all ave/time 1 1 1 c_stress[{component}] ave running
        thermo_style custom step f_bath f_mean vol
        thermo_modify norm no
        run 8000""",
        2,
    ).thermo
    work = -thermo["f_mean"][-1] * thermo["Volume"][-1] * 0.2 * 8000 * 0.005
    # The liquid's own energy wanders by about 25, and the work is about 3000.
    assert np.ptp(thermo["f_bath"]) == pytest.approx(work, abs=120)
    assert work > 2000


def test_the_largest_model_migrates(lammps, mixture):
    chain(64).save(lammps.folder / "dense.gle")
    script = f"{mixture}{BATH}run 100"
    assert_same(lammps.state(script, 2), lammps.state(script))


def test_real_units_give_the_same_reduced_run(lammps):
    """With kcal/mol, g/mol and angstrom as the reduced units."""
    time, kelvin, pressure = 48.88821291, 1 / 0.0019872067, 68568.415
    model = gleaux.load(lammps.folder / "dense.gle")
    gleaux.Model(model.T / time, model.G / np.sqrt(time)).save(lammps.folder / "real.gle")
    bath = f"{kelvin} {kelvin} 7 real.gle 2.2 viscosity {3 * pressure * time} {0.3 * time}"
    system = MIXTURE.replace("fcc 0.7", f"fcc {(4 / 0.7) ** (1 / 3)}")
    real = lammps.state(
        f"units real{system}velocity all set 0 0 0\nneighbor 0.3 bin\ntimestep {0.005 * time}\n"
        f"fix bath all gle/flow {bath}\nrun 50"
    )
    reduced = lammps.state(f"{MIXTURE}velocity all set 0 0 0\n{BATH}run 50")
    np.testing.assert_allclose(real[:, 3:] * time, reduced[:, 3:], atol=1e-6)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("fix bath all gle/flow 1 1 7 small.gle", "expected 'fix ID group gle/flow"),
        ("fix bath all gle/flow 1 1 7 small.gle 0", "range must be a positive"),
        ("fix bath all gle/flow 1 1 7 small.gle 500", "times the length of the box"),
        ("fix bath all gle/flow 1 1 7 small.gle 2 viscosity 1", "missing a value"),
        ("fix bath all gle/flow 1 1 7 small.gle 2 viscosity 1 0", "memory time must be positive"),
        ("fix bath all gle/flow 1 1 7 small.gle 2 viscosity 1e4 0.01", "memory time above"),
        ("fix bath all gle/flow 1 1 7 small.gle 2 carriers absent", "'absent' does not exist"),
        ("fix bath all gle/flow 1 1 7 small.gle 2 zero yes", "unknown keyword 'zero'"),
        ("fix bath all gle/flow 1 1 7 dense.gle 2\ntimestep 5", "friction stops an atom"),
        (f"{BATH}unfix move", "needs an integrator"),
        (f"{BATH}neighbor 0.3 multi\ncomm_modify mode multi", "mode single"),
        (f"{BATH}atom_modify first light\ncomm_modify group light", "ghosts of all atoms"),
        (f"{BATH}run 1\n{BATH.replace('2.2', '3')}run 1 pre no", "needs 'pre yes'"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_fault_is_named(lammps, lines, cause):
    assert cause in lammps.error(f"{MIXTURE}{lines}\nrun 1")
