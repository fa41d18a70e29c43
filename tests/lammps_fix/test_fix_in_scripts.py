"""fix gle/aux among the other commands of real scripts."""

import re
import subprocess
import sys

import numpy as np
import pytest

import gleaux
from lammps_runs import (
    BIN,
    DUMP,
    LMP,
    NEIGHBOURS,
    assert_same,
    dimers,
    environment,
    gas,
    launch,
)
from models import SMALL, assert_mean, chain

FIX = "fix bath all gle/aux 1 1 7 small.gle"
BOTH_WAYS = pytest.mark.parametrize(
    "way", ["", " integrate no\nfix move all nve"], ids=["yes", "no"]
)


@BOTH_WAYS
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_change_of_mass_keeps_the_equilibrium(lammps, way, ranks):
    state = lammps.state(
        f"""{gas(12, timestep=0.02)}{FIX}{way}
        run 50
        mass * 25
        variable vx atom vx/5
        variable vy atom vy/5
        variable vz atom vz/5
        velocity all set v_vx v_vy v_vz units box
        run 25""",
        ranks,
    )
    assert_mean(25 * state[:, 3:].ravel() ** 2, 1)


@BOTH_WAYS
def test_swapped_masses_keep_the_temperature(lammps, way):
    run = lammps.run(f"""{gas(4, timestep=0.05)}{FIX}{way}
        set atom 1*32 type 2
        mass 2 10
        pair_style zero 0.5
        pair_coeff * *
        fix swap all atom/swap 2 5 5 1.0 types 1 2
        run 200
        thermo_style custom step ke
        thermo 10
        run 3990""")
    assert_mean(run.thermo["KinEng"].reshape(20, -1).mean(axis=1), 1.5)


def test_jobs_chained_by_data_files_get_new_noise(lammps):
    chain(0).save(lammps.folder / "small.gle")
    job = f"read_data chain.data\n{NEIGHBOURS}\n{FIX}\n"
    job += "velocity all set 0 0 0\nrun 1\nwrite_data chain.data"
    lammps.run(f"{gas(12)}write_data chain.data")
    first, second = (lammps.state(job)[:, 3:] for _ in range(2))
    assert_mean((first * second).ravel(), 0)


@BOTH_WAYS
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_repeated_fix_command_goes_on(lammps, way, ranks):
    start = f"{gas()}{FIX}{way}\nthermo_style custom step f_bath\n"
    whole = lammps.run(f"{start}run 60")
    state = whole.state
    pieces = lammps.run(start + f"{FIX}{way}\nrun 20\n" * 3, ranks)
    assert_same(pieces.state, state)
    assert pieces.thermo["f_bath"][-1] == pytest.approx(whole.thermo["f_bath"][-1])
    assert pieces.output.count("uses integrator") == 1


@pytest.mark.parametrize("again", [f"unfix bath\n{FIX}", FIX.replace("small", "dense")])
def test_unfix_or_another_model_starts_afresh(lammps, again):
    run = lammps.run(f"{gas()}{FIX}\nrun 20\n{again}\nthermo_style custom step f_bath\nrun 1")
    assert run.thermo["f_bath"][0] == 0


def test_a_refused_redefinition_can_be_corrected(lammps):
    program = f"""
import lammps
def energy(typo):
    md = lammps.lammps()
    md.commands_string({gas() + FIX!r} + "\\nfix record all gle/vacf 1 2 v.txt\\nrun 10")
    for command in typo:
        try:
            md.command(command)
        except Exception as fault:
            print("CAUGHT", fault)
    md.commands_string({FIX!r} + "\\nunfix record\\nrun 10")
    return md.get_thermo("ecouple")
mistakes = [{FIX + "x"!r}, "run 1", {FIX + " zero"!r}, "fix record all gle/vacf 0 2 v.txt"]
assert energy(mistakes) == energy([])
"""
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=lammps.folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("CAUGHT") == 4


def test_a_fix_that_holds_atoms_by_their_forces_is_refused(lammps):
    script = f"{gas()}group wall id 1:9\ngroup rest id 10:64\nfix hold wall setforce 0 0 0\n"
    assert "integrate no" in lammps.error(f"{script}{FIX}\nrun 1", ranks=2)
    assert (
        "WARNING: Fix gle/aux"
        not in lammps.run(f"{script}{FIX.replace(' all', ' rest')}\nrun 1").output
    )


@pytest.mark.parametrize(("factor", "chosen"), [(1, "euler"), (1.1, "midpoint"), (500, "midpoint")])
def test_auto_takes_euler_while_its_temperature_is_right(lammps, factor, chosen):
    script = f"{gas(timestep=factor * SMALL.euler_timestep(0.002))}{FIX} {{}}\nrun 5\nrun 5"
    expected = lammps.state(script.format(f"integrator {chosen}"))
    run = lammps.run(script.format(""))
    assert_same(run.state, expected)
    assert re.findall(r"(WARNING: )?Fix gle/aux.* integrator (\w+)", run.output) == [("", chosen)]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    "arrival",
    [
        "fix move all nve\nfix source bathed deposit 1 1 5 1 region box",
        "variable late atom step>3\n"
        "group late dynamic all var late\nfix move late nve\ngroup bathed id 1",
    ],
)
def test_an_overlap_that_arises_during_a_run_is_refused(lammps, arrival, ranks):
    script = f"{gas()}group bathed empty\n{arrival}\n{FIX.replace(' all', ' bathed')}\nrun 9"
    code, output = launch(lammps.folder, script, ranks)
    assert code != 0
    assert re.search("ERROR.*overlaps with fix move", output)


@BOTH_WAYS
@pytest.mark.parametrize("bias", ["temp/chunk slabs com yes", "temp/profile 1 1 1 z 2"])
def test_a_bias_does_not_depend_on_who_else_asks_its_compute(lammps, way, bias):
    script = f"""{gas(6)}
        fix well all spring/self 5
        compute slabs all chunk/atom bin/1d z lower 2 units box
        compute thermal all {bias}
        {FIX}{way}
        fix_modify bath temp thermal
        thermo_style custom step c_thermal
        thermo {{}}
        run 100"""
    assert_same(lammps.state(script.format(1), ranks=2), lammps.state(script.format(1000)))


@BOTH_WAYS
@pytest.mark.parametrize("ranks", [1, 2])
def test_zero_counts_only_the_atoms_that_feel_the_bath(lammps, way, ranks):
    state = lammps.state(
        f"""{gas(6)}
        velocity all set 0 0 0
        region half block INF INF INF INF -0.5 2.5
        change_box all z final -0.5 5.5 units box
        compute inside all temp/region half
        {FIX.replace("small", "dense")} zero yes{way}
        fix_modify bath temp inside
        run 3""",
        ranks,
    )
    assert state[:, 3].astype(bool).sum() == 108
    assert_same(state[:, 3:].sum(axis=0), 0)


def test_a_restart_between_thermo_lines_with_lost_atoms_continues(lammps):
    script = gas(6, timestep=0.02, prefix="boundary p p f")
    settings = f"thermo 1000\nthermo_modify lost ignore\n{FIX}\n"
    whole = lammps.state(f"{script}{settings}restart 70 lost.*\nrun 100")
    assert len(whole) < 216
    assert_same(
        lammps.state(f"read_restart lost.70\n{NEIGHBOURS}\n{settings}run 30", ranks=2), whole
    )


@pytest.mark.parametrize("constraint", ["shake", "rattle"])
def test_constraints_on_other_bonds_do_not_count(lammps, constraint):
    script = (
        dimers(lammps.folder, 2).replace("bond/types 1", "bond/types 2")
        + f"""
        bond_coeff 2 100 1
        group free molecule 1 2
        group held subtract all free
        group tips type 1
        group tips_held intersect tips held
        set group free bond 2
        fix hold all {constraint} 1e-6 50 0 b 1
        """
    )
    lammps.run(f"{script}fix move held nve\n{FIX.replace(' all', ' free')}\nrun 5", ranks=2)
    assert "integrate no" in lammps.error(f"{script}{FIX.replace(' all', ' tips_held')}\nrun 5")


@pytest.mark.parametrize("way", ["", "integrate no"])
@pytest.mark.slow
@pytest.mark.two_cores
def test_replicas_keep_their_temperatures_and_energies(lammps, way):
    """Oscillators have Gamma-distributed energies. Swaps come faster than the memory fades, so an
    unscaled Z would show. The second bath must follow although temper names only the first."""
    owners, thermos = lammps.temper(f"""{gas(2, timestep=0.05)}
        variable T world 1.0 1.5
        group first id 1:4
        group second id 5:8
        fix well all spring/self 2
        fix_modify well energy yes
        {"fix move all nve" * bool(way)}
        fix bath first langevin/gle/aux $T $T $(v_T*10) small.gle {way}
        fix other second langevin/gle/aux $T $T $(v_T*10) small.gle {way}
        thermo_style custom step pe ke
        thermo_modify norm no
        thermo 10
        temper 200000 10 $T bath 0 11
        """)
    energies = [np.transpose([one["PotEng"], one["KinEng"]])[1:] for one in thermos]
    assert np.diff(owners).astype(bool).mean() > 0.1
    for index, temperature in enumerate((1.0, 1.5)):
        own = np.where(owners[:, None] == index, *energies) / temperature
        blocks = np.hstack([own, (own - 12) ** 2]).reshape(40, -1, 4).mean(axis=1)
        assert_mean(blocks.T, 12)


def test_auto_keeps_stiff_vibrations_from_heating(lammps):
    """Euler's own temperature is within 0.1% here, yet it would feed this vibration."""
    script = f"{gas(2, timestep=0.0002)}fix well all spring/self 900\n{FIX} {{}}\nrun 20"
    assert_same(lammps.state(script.format("")), lammps.state(script.format("integrator midpoint")))


def picked(lammps, model, timestep, keywords=""):
    model.save(lammps.folder / "small.gle")
    run = lammps.run(
        f"{gas(2, timestep=timestep)}fix well all spring/self 1\n{FIX}{keywords}\nrun 0"
    )
    return re.search(r"uses integrator (\w+)", run.output)[1]


@BOTH_WAYS
@pytest.mark.parametrize("width", [1, 0.01])
def test_auto_finds_a_gap_in_the_friction(lammps, way, width):
    """The friction is 1/2, but vanishes at the angular frequency 7."""
    g = np.sqrt(2 * width)
    gap = gleaux.Model([[-0.5, -g / 2, 0], [-g / 2, -width, 7], [0, -7, 0]], [1, g, 0])
    assert gap.euler_bias(1e-5) < 0.001
    assert picked(lammps, gap, 1e-5, way) == "midpoint"


@BOTH_WAYS
def test_auto_keeps_euler_under_forces_where_it_is_accurate(lammps, way):
    mixed = gleaux.Model([[-2, 1], [-3, -0.5]], [2, 1])
    assert picked(lammps, mixed, 0.0002, way) == "euler"
    assert picked(lammps, mixed, 0.02, way) == "midpoint"


@BOTH_WAYS
@pytest.mark.parametrize("ranks", [1, 2])
def test_zero_keeps_the_friction_of_the_mean_flow_when_atoms_join(lammps, way, ranks):
    """With no net noise, the centre of mass moves as it would at the temperature 0."""
    script = f"""{gas()}velocity all set 0 0 0
        fix pull all addforce 1 0 0
        fix bath all gle/aux {{0}} {{0}} 7 small.gle zero yes{way}
        fix more all deposit 50 1 20 5 region box
        run 2000"""
    drift = lammps.state(script.format(1), ranks)[:, 3:].mean(axis=0)
    assert_same(drift, lammps.state(script.format(0))[:, 3:].mean(axis=0))
    assert drift[0] == pytest.approx(SMALL.diffusion, rel=0.1)


def test_atoms_that_come_with_no_notice_draw_a_state_of_their_own(lammps):
    """fix append/atoms puts them in slots that sorting and migration have used."""
    script = f"""{gas(prefix="boundary p p fm")}
        fix floor all wall/reflect zlo EDGE zhi EDGE
        {FIX}
        fix more all append/atoms zhi size 1.5 freq 20 units box
        {{}}
        run 50"""
    state = lammps.state(script.format("atom_modify sort 0 0"))
    assert len(state) > 64
    assert_same(lammps.state(script.format("")), state)


def in_partitions(lammps, script):
    """The final velocities of two replicas."""
    dump = DUMP.replace("final.dump", "${me}.dump")
    (lammps.folder / "in.both").write_text(f"variable me world 0 1\n{script}\n{dump}\n")
    command = [BIN / "mpiexec", "-n", "2", *LMP, "-partition", "2x1", "-in", "in.both"]
    subprocess.run(
        [*command, "-screen", "none"], cwd=lammps.folder, env=environment(), check=True, timeout=200
    )
    return [np.loadtxt(lammps.folder / f"{k}.dump", skiprows=9)[:, 4:] for k in range(2)]


@pytest.mark.parametrize("start", ["fresh", "one restart file"])
def test_replicas_with_one_seed_have_noise_of_their_own(lammps, start):
    chain(0).save(lammps.folder / "small.gle")
    lammps.run(f"{gas(12)}{FIX}\nrun 5\nwrite_restart all.restart")
    script = gas(12) if start == "fresh" else f"read_restart all.restart\n{NEIGHBOURS}\n"
    script += f"{FIX}\nvelocity all set 0 0 0\nrun 1\nwrite_restart ${{me}}.restart\nrun 1"
    whole = in_partitions(lammps, script)
    assert_mean((whole[0] * whole[1]).ravel(), 0)
    rest = f"read_restart ${{me}}.restart\n{NEIGHBOURS}\n{FIX}\nrun 1"
    assert_same(in_partitions(lammps, rest), whole)
    assert_same(lammps.state(rest.replace("${me}", "1"))[:, 3:], whole[1])


def test_a_repeated_command_keeps_a_variables_temperature_without_a_new_setup(lammps):
    fix = FIX.replace("1 1", "v_T 0")
    start = f"{gas()}variable T equal 1.5\n{fix}\n"
    assert_same(
        lammps.state(f'{start}run 20 pre no post no every 2 "{fix}"'),
        lammps.state(f"{start}run 20"),
    )
