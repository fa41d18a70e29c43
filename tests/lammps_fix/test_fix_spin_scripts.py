"""The bath on the spin in scripts: its state, its recorder, and what stops it."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import gleaux
from lammps_runs import NEIGHBOURS, WITH_KOKKOS, assert_same, dump_every, gas, warnings_of
from models import SMALL, assert_mean, chain
from rotors import (
    INERTIA,
    ORIENTATIONS,
    SPIN_COLUMNS,
    angular_velocities,
    bath,
    dense_rotors,
    free_rotors,
)

DATA = Path(__file__).parents[1] / "data"
KINDS = pytest.mark.parametrize("kind", ["sphere", "ellipsoid"])
MODES = pytest.mark.parametrize("integrate", ["yes", "no"])
SPHERES = free_rotors("sphere")
SPIN = "fix bath all gle/aux 1 1 7 small.gle spin dense.gle"
POINTS = "group points id 1:64:3\nset group points diameter 0\nset group points mass 2\n"


def ending(lammps, kind, script, ranks=1):
    columns = f"id vx {SPIN_COLUMNS[kind]} modify sort id format float %.17g"
    lammps.run(f"{script}\nwrite_dump all custom end.dump {columns}", ranks)
    return lammps.frames("end.dump")[0]


def restart(kind):
    return f"read_restart half.restart\n{NEIGHBOURS}\n{ORIENTATIONS * (kind == 'ellipsoid')}\n"


@KINDS
@MODES
def test_ranks_restarts_and_a_repeated_command_agree(lammps, kind, integrate):
    start, fix = free_rotors(kind), bath(kind, integrate)
    whole = ending(lammps, kind, f"{start}{fix}run 120")
    assert np.abs(whole[:, 1:4]).min() > 0
    half = f"{start}{fix}run 60\nwrite_restart half.restart\n"
    assert_same(ending(lammps, kind, f"{half}{fix}run 60", ranks=2), whole)
    assert_same(ending(lammps, kind, f"{restart(kind)}{fix}run 60"), whole)


@MODES
def test_the_sample_of_restart_format_4_opens_whole_in_both_modes(lammps, integrate):
    """It is of the spheres, with POINTS, after 60 steps with "integrate yes"."""
    shutil.copy(DATA / "format4.restart", lammps.folder / "half.restart")
    fix = bath("sphere", integrate)
    if integrate == "no":  # the state passes through that mode
        fix = f"{SPIN} integrate no\nrun 0\n{SPIN}\n"
    continued = ending(lammps, "sphere", f"{restart('sphere')}{fix}run 40")
    assert_same(continued, np.loadtxt(DATA / "format4_continued.txt"))


def test_a_restart_needs_the_same_model_for_the_spin(lammps):
    lammps.run(f"{SPHERES}{SPIN}\nrun 1\nwrite_restart half.restart")
    for other in (SPIN.replace("dense", "small"), SPIN.removesuffix("spin dense.gle")):
        assert "another model" in lammps.error(restart("sphere") + other)


def test_points_among_the_spheres_move_and_do_not_turn(lammps):
    end = ending(lammps, "sphere", f"{SPHERES}{POINTS}{SPIN}\nrun 20")
    is_point = np.arange(64) % 3 == 0
    assert not end[is_point, 1:].any()
    assert end[~is_point].all()


def test_points_may_have_an_integrator_of_their_own(lammps):
    movers = "group rest subtract all points\nfix a points nve\nfix b rest nve/sphere\n"
    end = ending(lammps, "sphere", f"{SPHERES}{POINTS}{movers}{SPIN} integrate no\nrun 20")
    assert end[:, 1].astype(bool).tolist() == (np.arange(64) % 3 > 0).tolist()


def test_a_restart_may_have_another_temperature(lammps):
    made = SMALL.with_entries({"motion": "spin", "kT/m": 1 / INERTIA["sphere"][0]})
    made.save(lammps.folder / "dense.gle")
    lammps.run(f"{SPHERES}{SPIN}\nrun 5\nwrite_restart half.restart")
    assert not warnings_of(lammps.run(f"{restart('sphere')}{SPIN.replace('1 1', '3 3')}\nrun 5"))


@pytest.mark.slow
@pytest.mark.two_cores
def test_the_spin_follows_a_replica_exchange(lammps):
    """Swaps come faster than the bath could cool or heat it."""
    owners, (thermo, _) = lammps.temper(f"""{free_rotors("sphere", 2, 0.02)}
        variable T world 1.0 1.5
        fix bath all langevin/gle/aux $T $T 7 small.gle spin small.gle
        compute spin all temp/sphere dof rotate
        compute_modify spin extra/dof 0
        thermo_style custom step c_spin
        thermo 5
        temper 60000 5 $T bath 0 11
        """)
    for index, target in enumerate((1.0, 1.5)):
        assert thermo["c_spin"][1:][owners == index].mean() == pytest.approx(target, rel=0.04)


def test_particles_that_come_later_get_a_spin(lammps):
    script = f"""{SPHERES}group some type 2
        fix bath some gle/aux 1 1 7 small.gle spin dense.gle
        run 5
        group some id 1:10
        run 5"""
    assert ending(lammps, "sphere", script)[:, 1].nonzero()[0].tolist() == list(range(10))


@pytest.mark.parametrize(
    "translation", ["fix heat all langevin 1 1 1 5", "fix heat all gle/flow 1 1 5 small.gle 2.0"]
)
def test_the_spin_alone_goes_beside_another_thermostat(lammps, translation):
    fix = bath("sphere", "no", "1 1 7 none spin dense.gle")
    dump = dump_every(100, SPIN_COLUMNS["sphere"])
    run = lammps.run(f"{free_rotors('sphere', 5)}{fix}{translation}\nrun 500\n{dump}run 1000")
    assert_mean((INERTIA["sphere"] * lammps.frames("frames.dump") ** 2).mean(axis=(0, 2)), 1)
    assert not warnings_of(run)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (f"{gas()}{SPIN}", "needs the atom style sphere or ellipsoid, and this is atomic"),
        (f"{SPHERES}set group all diameter 0\n{SPIN}", "are points"),
        (f"{SPHERES}fix bath all gle/aux 1 1 7 none", "needs one from 'spin' or 'axis'"),
        (f"{SPHERES}{SPIN} axis d small.gle", "axis must be"),
        (f"{SPHERES}{SPIN}.missing", "cannot read the model file"),
        (f"{SPHERES}fix move all nve\n{SPIN} integrate no", "Use fix nve/sphere"),
        (f"{free_rotors('ellipsoid')}fix move all nve\n{SPIN} integrate no", "nve/asphere"),
        pytest.param(
            f"{SPHERES}{SPIN}\nfix brake all viscous/sphere 1",
            "friction on the spin",
            marks=pytest.mark.skipif(WITH_KOKKOS, reason="that host lacks EXTRA-FIX"),
        ),
        (
            f"{SPHERES}{SPIN}\nfix other all gle/aux 1 1 7 none spin small.gle integrate no",
            "friction on the spin",
        ),
        (
            SPHERES
            + bath("sphere", "no", "1 1 7 none spin dense.gle")
            + "fix heat all langevin 1 1 1 5 omega yes",
            "friction on the spin",
        ),
        (
            free_rotors("sphere", prefix="dimension 2") + f"{SPIN} axis a small.gle",
            "cannot have a model in a 2d",
        ),
        (
            free_rotors("sphere", style="hybrid sphere ellipsoid")
            + f"set atom 1 shape 1 1 2\n{SPIN}",
            "both spheres and ellipsoids",
        ),
        (f"{SPHERES}{SPIN}\nrun 1\n{SPIN}\nrun 1 pre no", "needs 'pre yes'"),
        pytest.param(
            f"{SPHERES}{SPIN.replace('small.gle', 'none')}\nfix hold all freeze",
            "cannot hold a spin",
            marks=pytest.mark.skipif(WITH_KOKKOS, reason="that host lacks GRANULAR"),
        ),
        (f"{SPHERES}{SPIN} integrate no\nfix move all rigid single langevin 1 1 1 5", "adds to"),
        (
            free_rotors("sphere", prefix="dimension 2")
            + f"{SPIN} integrate no\nfix move all nph/sphere iso 1 1 1 disc",
            "whether it has 'disc'",
        ),
        (f"{SPHERES}{SPIN} integrator euler\ntimestep 0.3", "for the spin, "),
        (f"{gas()}fix record all gle/vacf 1 5 v.txt spin yes", "needs the atom style"),
        (f"{SPHERES}fix record all gle/vacf 1 5 v.txt spin yes molecules yes", "cannot have"),
        (
            f"{SPHERES}set atom 1 diameter 2\nfix record all gle/vacf 1 5 v.txt spin yes",
            "different moments of inertia",
        ),
    ],
)
def test_what_stops_a_run(lammps, script, cause):
    if "euler" in script:
        script = script.replace("small.gle spin", "none spin")
    assert cause in lammps.error(f"{script}\nrun 1")


@pytest.mark.parametrize(
    ("entries", "files", "cause"),
    [
        ({"motion": "spin"}, "made.gle", "made for spin, and fix bath uses it for translation"),
        ({"motion": "translation"}, "none spin made.gle", "made for translation"),
        ({"motion": "spin", "kT/m": 1.0}, "none spin made.gle", "made for kT/I = 1, and"),
    ],
)
def test_a_model_is_held_to_what_it_was_made_for(lammps, entries, files, cause):
    SMALL.with_entries(entries).save(lammps.folder / "made.gle")
    script = f"{SPHERES}fix bath all gle/aux 1 1 7 {files}"
    assert cause in lammps.error(f"{script}\nrun 1")
    lammps.run(f"{script} check no\nrun 1")


def test_a_fitted_model_stops_where_torques_add_much_friction(lammps):
    fitted = chain(0, rate=0.2).with_entries({"purpose": "free", "motion": "spin"})
    fitted.save(lammps.folder / "fitted.gle")
    fix = "fix bath all gle/aux 1 1 7 small.gle spin fitted.gle\nrun 800"
    assert "The torques between the atoms" in lammps.error(dense_rotors("sphere") + fix)
    lammps.run(dense_rotors("sphere").replace("3 1.5", "3 0.1") + fix)


@MODES
def test_the_thermometer_watches_the_spin(lammps, integrate):
    chain(0).save(lammps.folder / "plain.gle")
    fix = bath("sphere", integrate, "1 1 7 plain.gle spin plain.gle check no")
    brake = "fix brake all gle/aux 0 0 8 none spin plain.gle integrate no check no"
    run = lammps.run(f"{SPHERES}{fix}{brake}\nrun 16000")
    found = re.search(r"the spins of fix bath stay at the temperature (\S+)", run.output)
    assert float(found[1]) == pytest.approx(0.5, rel=0.15)
    assert "the atoms of fix bath stay" not in run.output


@KINDS
@pytest.mark.parametrize("ranks", [1, 2])
def test_the_recorder_gives_the_angular_vacf(lammps, kind, ranks):
    lammps.run(
        f"""{free_rotors(kind)}{bath(kind, "yes")}run 50
        fix record all gle/vacf 5 10 spin.vacf spin yes axes yes check no
        {dump_every(5, SPIN_COLUMNS[kind])}
        run 150""",
        ranks,
    )
    spins = angular_velocities(kind, lammps.frames("frames.dump"))
    expected = [(spins[lag:] * spins[: len(spins) - lag]).mean(axis=(0, 1)) for lag in range(11)]
    table = np.loadtxt(lammps.folder / "spin.vacf")
    np.testing.assert_allclose(table[:, 3::2], expected, rtol=0, atol=1e-7)
    assert (lammps.folder / "spin.vacf").read_text().startswith("# Angular VACF")


@pytest.mark.parametrize("units", ["lj", "metal"])
def test_a_recorded_spin_fits_to_a_model_that_knows_its_particles(lammps, units):
    kelvin = 1 if units == "lj" else 1.2
    start = free_rotors("sphere", 6, prefix=f"units {units}")
    fix = f"fix bath all gle/aux {kelvin} {kelvin} 7 none spin"
    record = "fix record all gle/vacf 5 80 spin.vacf spin yes"
    lammps.run(f"{start}{fix} small.gle\nrun 600\n{record}\nrun 6000")
    model = gleaux.fit(gleaux.read_vacf(lammps.folder / "spin.vacf")).model
    assert model.motion == "spin"
    assert model.diffusion == pytest.approx(SMALL.diffusion, rel=0.1)
    model.save(lammps.folder / "fitted.gle")
    lammps.run(f"{start}{fix} fitted.gle\nrun 10")
    assert "kT/I" in lammps.error(f"{start}set group all diameter 2\n{fix} fitted.gle\nrun 10")
