"""The files that a match leaves for a production script."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import gleaux
from gleaux.model.extended import plain_friction
from lammps_jobs import FREE, QUICK, export
from lammps_runs import dimers, liquid

BATH = "\ninclude matched/in.bath\n"


def fixes_of(lammps, script, **keywords):
    output = lammps.run(f"{script}\nrun 20\ninfo fixes", **keywords).output
    return ", ".join(map(" on ".join, re.findall(r"(?m)^Fix\[.*= (\S+), +group = (\S+)", output)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("fixes", "expected"),
    [
        ("", "nve"),
        ("fix 1 all nve", "nve"),
        (
            "fix 1 all nve\nfix 2 all langevin 1 1 1 1\nfix 3 all momentum 9 linear 1 1 1",
            "nve momentum",
        ),
        ("fix 1 all nvt temp 1 1 1\ncompute p all pressure 1_temp", "nve"),
        ("fix 1 all nvt temp 1 1 1\nthermo_modify temp 1_temp", "nve"),
        ("fix 1 all gle/aux 1 1 1 dense.gle", "nve"),
        ("fix 1 all nve\nfix 2 all gle/flow 1 1 1 dense.gle 2", "nve"),
        ("fix 1 all npt temp 1 1 1 iso 0.1 0.1 5\nfix 2 all addforce 0 0 0", "nph addforce"),
        ("fix 1 all nph iso 0.1 0.1 5", "nph"),
        ("fix 1 all rigid/nvt/small molecule temp 1 1 1", "rigid/nve/small"),
        (
            "fix 1 all rigid molecule langevin 1 1 1 1\nfix 2 all press/berendsen iso 0 0 99",
            "rigid press/berendsen",
        ),
        ("fix 1 all shake 1e-6 50 0 b 1\nfix 2 all nvt temp 1 1 1", "shake nve"),
        ("fix 1 all nvt temp 1 1 1\nfix 2 all rattle 1e-6 50 0 b 1", "nve rattle"),
        ("fix 2 all rattle 1e-6 50 0 b 1", "nve rattle"),
        ("fix 1 all press/langevin iso 1 1 5 temp 1 1 5", "press/langevin nve"),
    ],
    ids=lambda value: value[-24:],
)
def test_only_the_thermostat_changes_and_the_order_stays(lammps, fixes, expected):
    script = dimers(lammps.folder, 3) + fixes
    export(lammps.folder, script)
    listed = [f"{style} on all" for style in [*expected.split(), "gle/aux"]]
    assert fixes_of(lammps, script + BATH) == ", ".join(listed)


@pytest.mark.parametrize(
    "fixes", ["fix 1 all nvt temp 1 1 1", "fix 1 all nve\nfix 2 all viscous 1"]
)
def test_the_user_may_have_taken_the_thermostat_out(lammps, fixes):
    export(lammps.folder, liquid() + fixes)
    assert fixes_of(lammps, liquid() + BATH + BATH) == "nve on all, gle/aux on all"


def test_strong_friction_is_integrated_by_the_bath(lammps):
    script = liquid() + "fix 1 all nve\nfix 2 all langevin 1 1 1 1"
    export(lammps.folder, script, model=plain_friction(500.0))
    assert fixes_of(lammps, script + BATH) == "gle/aux on all"


def test_atoms_without_a_target_keep_their_thermostat(lammps):
    script = liquid() + "group few id 1:9\nfix 1 all nvt temp 1 1 1"
    export(lammps.folder, script, ["few"])
    assert fixes_of(lammps, script + BATH) == "nvt on 1_without_bath, nve on few, gle/aux on few"


def test_no_other_fix_is_named_and_forces_keep_their_order(lammps):
    script = f"""{FREE}
        variable F index 0
        group pin id 1
        group probe id 2
        group rest subtract all probe
        velocity probe set 0 0 0
        velocity pin set 0 0 0
        fix hold pin setforce 0 0 0
        fix glide probe nve
        fix deaf probe setforce 0 0 0
        fix pull probe addforce $F 0 0"""
    assert not re.search("hold |glide|deaf|pull", export(lammps.folder, script, ["rest"]))
    state = lammps.state(f"{script}{BATH}run 20", arguments=["-var", "F", "1"])
    np.testing.assert_allclose(state[:2, 3:], [[0, 0, 0], [1, 0, 0]], atol=1e-12)


def test_what_is_replaced_keeps_the_variables_that_still_hold(lammps):
    script = f"""{liquid()}
        velocity all create 1 1
        variable T index 1
        variable P index 2
        variable steps equal 500
        variable drag equal 0.5
        fix 1 all npt temp $T $T 0.5 iso ${{P}} ${{P}} $(v_steps*dt) drag ${{drag}}
        variable drag equal 7"""
    lines = export(lammps.folder, script)
    assert "nph iso ${P} ${P} $(v_steps*dt) drag 0.5 ptemp $T" in lines
    assert "gle/aux $T $T" in lines
    means = """thermo_style custom step press temp
        run 4000
        thermo 10
        run 4000"""
    thermo = lammps.run(
        f"{script}{BATH}{means}", arguments=["-var", "P", "6", "-var", "T", "1.5"]
    ).thermo
    assert (thermo["Press"].mean(), thermo["Temp"].mean()) == pytest.approx((6, 1.5), rel=0.06)
    assert fixes_of(lammps, liquid() + BATH) == "nph on all, gle/aux on all"


def test_replicas_keep_their_own_seeds(lammps):
    script = FREE + "variable seed index 5\nfix 1 all nve\nfix 2 all langevin 1 1 1 ${seed}"
    export(lammps.folder, script)
    first, second = (
        lammps.state(f"{script}{BATH}run 5", arguments=["-var", "seed", s]) for s in "12"
    )
    assert np.abs(first - second).max() > 1e-3


@pytest.mark.parametrize("group", ["all", "few"])
def test_the_script_can_still_remove_its_fixes_at_its_end(lammps, group):
    start = liquid() + "group few id 1:9\nfix 1 all nve\nfix 2 all langevin 1 1 1 1\n"
    end = "\nrun 10\nunfix 1\nunfix 2\nfix 3 all nve"
    export(lammps.folder, start + end.rpartition("\n")[0], [group])
    assert "langevin on all" not in fixes_of(lammps, start + BATH)
    assert fixes_of(lammps, start + BATH + end) == f"gle/aux on {group}, nve on all"


def test_a_restart_file_may_hold_an_earlier_bath(lammps):
    lammps.run(FREE + "fix bath_all all gle/aux 1 1 1 dense.gle\nrun 5\nwrite_restart old.restart")
    export(lammps.folder, "read_restart old.restart")
    assert fixes_of(lammps, "read_restart old.restart" + BATH) == "gle/aux on all"


@pytest.mark.parametrize(
    ("lines", "repeats"),
    [
        ("pair_coeff * * 1 0.9", False),
        ("delete_atoms random count 5 yes all NULL 1", True),
        ("set type 1 type/fraction 2 0.2 4711\npair_coeff 2 2 1 0.9", True),
        ("fix tie all spring/self 1", True),
    ],
)
def test_the_check_repeats_the_preparation_only_if_the_system_depends_on_it(
    tmp_path, lines, repeats
):
    said, start = [], "velocity all create 1 1\nfix 1 all nvt temp 1 1 1\nrun 300"
    export(tmp_path, f"{liquid()}{start}\n{lines}\nrun 9", report=said.append)
    assert ("once more" in said[-1]) <= repeats


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("variable now timer\nmass * $(1+(v_now*1e6)%1)", "kinetic energy"),
        (
            "variable x internal 1\nfix tune all controller 1 1 1 0 0 v_one 2 x\nGROW",
            "potential energy",
        ),
    ],
)
def test_a_production_that_would_be_another_system_gets_no_bath(tmp_path, lines, cause):
    lines = lines.replace("GROW", "fix grow all adapt 1 pair lj/cut epsilon * * v_x")
    with pytest.raises(
        gleaux.EngineError, match=f"not be the system that was matched: its {cause}"
    ):
        export(
            tmp_path,
            f"{liquid()}velocity all create 9 1\nvariable one equal 1\nminimize 0 0 0 0\n{lines}",
        )
    assert not (tmp_path / "matched/in.bath").exists()


def test_a_thermostat_on_other_atoms_does_not_disturb_the_check(lammps):
    script = FREE + "group few id 1:9\nfix 1 all nve\nfix 2 all langevin 1 1 0.2 1"
    assert "gle/replace 2 2_without_bath langevin" in export(lammps.folder, script, ["few"])


def test_the_scripts_computes_measure_from_the_state_of_in_start(lammps):
    script = (
        FREE
        + "compute far all msd\ncompute same all vacf\n"
        + "thermo_style custom step c_far[4] c_same[4] temp\n"
    )
    export(lammps.folder, script)
    thermo = lammps.run(f"{script}include matched/in.start{BATH}run 0").thermo
    assert thermo["c_far[4]"][0] < 1e-20
    assert thermo["c_same[4]"][0] == pytest.approx(3 * thermo["Temp"][0], rel=0.01)


def test_an_earlier_result_still_runs_its_own_bath(lammps):
    def production(folder):
        return lammps.state(f"{FREE}include {folder}/in.start\ninclude {folder}/in.bath\nrun 9")

    export(lammps.folder, FREE)
    expected, said = production("matched"), []
    export(lammps.folder, FREE, model=plain_friction(3.0), report=said.append)
    np.testing.assert_array_equal(production("matched/earlier-1"), expected)
    assert np.abs(production("matched") - expected).max() > 0.01
    assert said[-1].endswith("matched/earlier-1")


@pytest.mark.parametrize("name", ["in.start", "in.bath", "start.dump", "all.gle"])
def test_a_users_file_with_the_name_of_a_result_is_not_replaced(cli, lammps, name):
    (lammps.folder / "in.system").write_text(FREE)
    (lammps.folder / name).write_text("the user's own")
    outcome = cli("match", "in.system", *QUICK, "-o", ".")
    assert (outcome.code, (lammps.folder / name).read_text()) == (2, "the user's own")
    assert f"{name}: no match has written this" in outcome.err


def test_in_start_begins_a_2d_production_in_equilibrium(cli, lammps):
    script = (
        liquid(9).replace("lattice fcc", "dimension 2\nlattice hex").replace("9 0 9\n", "9 -1 1\n")
    ).replace("-1 1", "-0.5 0.5")
    (lammps.folder / "in.system").write_text(script)
    cli("match", "in.system", *QUICK[:2], "--diffusion", "all=0.05", "--tolerance", 0.01)
    run = lammps.run(f"{script}\ninclude matched/in.start\ninclude matched/in.bath\nrun 0")
    assert run.thermo["Temp"][0] == pytest.approx(1, abs=4 / np.sqrt(len(run.state)))
    assert not run.state[:, [2, 5]].any()


def test_the_files_of_a_released_match_still_run(lammps):
    shutil.copytree(Path(__file__).parents[2] / "data/match_0.2", lammps.folder, dirs_exist_ok=True)
    start = f"include in.system\ninclude matched/in.start{BATH}"
    saved = np.loadtxt(lammps.folder / "matched/start.dump", skiprows=9)
    np.testing.assert_allclose(lammps.state(start)[:, 3:], saved[np.argsort(saved[:, 0]), 5:8])
    run = lammps.run(f"{start}thermo 10\nrun 20000")
    assert run.thermo["Temp"].mean() == pytest.approx(1, abs=0.05)
    assert not run.state[0, 3:].any()
