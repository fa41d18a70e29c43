import numpy as np
import pytest

import gleaux
from lammps_runs import dump_every, gas, liquid, warnings_of
from models import assert_mean

BATH = "fix bath all gle/aux 1 1 7 small.gle\n"
# Free atoms of two masses, whose molecules are spread over the whole box.
MOLECULES = (
    gas(prefix="atom_style bond")
    + "variable mol atom id%10+1\nset group all mol v_mol\nset atom 1*20 type 2\nmass 2 5\n"
)


def table(lammps, name="v.txt"):
    return np.loadtxt(lammps.folder / name)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("molecules", ["no", "yes"])
def test_it_agrees_with_a_dump_of_the_same_run(lammps, cli, ranks, molecules):
    lammps.run(
        f"""{MOLECULES}{BATH}run 7
        {dump_every(3, "type mol mass vx vy vz")}
        fix record all gle/vacf 3 20 v.txt molecules {molecules} axes yes check no
        run 100
        run 1 pre no post no
        run 1300""",
        ranks,
    )
    flags = [
        "--timestep",
        0.01,
        "--max-lag",
        20,
        "--per-axis",
        "--mix-species",
        *["--molecules"] * (molecules == "yes"),
    ]
    assert cli("vacf", "frames.dump", "-o", "dumped.txt", *flags).code == 0
    np.testing.assert_allclose(table(lammps), table(lammps, "dumped.txt"), rtol=1e-8, atol=1e-12)


def test_a_subset_is_the_same_on_any_ranks_and_is_declared(lammps):
    script = f"{gas(6)}{BATH}fix record all gle/vacf 1 100000 v.txt\nrun 300"
    tables = []
    for ranks in (1, 2):
        output = lammps.run(script, ranks).output
        tables.append(table(lammps))
    for text in (output, (lammps.folder / "v.txt").read_text()):
        assert "111 atom(s) of group all (a fixed subset of its 216 atoms" in text
    assert len(tables[0]) == 151
    np.testing.assert_allclose(*tables, rtol=1e-8, atol=1e-12)


def test_errors_agree_with_the_scatter_between_seeds_in_a_liquid(lammps):
    lammps.run("""
        lattice fcc 0.7
        region box block 0 4 0 4 0 4
        create_box 1 box
        create_atoms 1 box
        mass 1 1
        pair_style lj/cut 1.1225
        pair_coeff * * 1 1
        neigh_modify delay 0
        variable seed loop 40
        label again
        fix bath all gle/aux 1 1 ${seed} small.gle integrator midpoint
        run 300 post no
        fix record all gle/vacf 4 50 v${seed}.txt
        run 1000 post no
        unfix record
        next seed
        jump SELF again""")
    _, values, errors = np.transpose([table(lammps, f"v{seed}.txt") for seed in range(1, 41)])
    ratios = (
        (values - values.mean(axis=1)[:, None]) ** 2 * 40 / 39 / np.mean(errors**2, axis=1)[:, None]
    )
    assert_mean(ratios[10:].mean(axis=0), 1, sigmas=3.5)
    lines = [(lammps.folder / f"v{seed}.txt").read_text().splitlines()[-1] for seed in range(1, 41)]
    areas, errors = np.array([line.split()[-3::2] for line in lines], dtype=float).T
    assert areas == pytest.approx(np.trapezoid(values / values[0], dx=0.02, axis=0))
    assert_mean((areas - areas.mean()) ** 2 * 40 / 39 / np.mean(errors**2), 1, sigmas=3.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("units", "unit"), [("lj", "lj"), ("metal", "ps"), ("cgs", "s")])
def test_the_file_needs_no_flags(lammps, units, unit):
    script = f"{gas(units=units)}fix move all nve\nfix record all gle/vacf 2 9 'a $b.txt' axes yes"
    lammps.run(f"{script}\nrun 21\nreset_timestep 0\nrun 21")
    data = gleaux.read_vacf(lammps.folder / "a $b.txt")
    assert (data.time_unit, data.error is None) == (unit, False)
    np.testing.assert_allclose(data.t, 0.02 * np.arange(10))
    np.testing.assert_allclose(data.normalised, 1)


def test_a_plane_has_two_axes(lammps):
    frozen = "velocity all set NULL NULL 0\nfix move all nve\n"
    run = lammps.run(f"{gas()}{frozen}fix record all gle/vacf 1 5 v.txt axes yes\nrun 20")
    assert table(lammps).shape == (6, 7)
    assert table(lammps)[0, 1] == pytest.approx(np.mean(run.state[:, 3:5] ** 2))


def test_a_killed_run_leaves_a_whole_file(lammps):
    halt = "variable late equal step>700\nfix halt all halt 1 v_late > 0 error hard"
    lammps.error(f"{gas()}{BATH}fix record all gle/vacf 1 30 v.txt\n{halt}\nrun 1000")
    assert table(lammps).shape == (31, 3)
    assert not list(lammps.folder.glob("*.draft"))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("timestep 0.02", "timestep changed"),
        ("group few id 1 2\ndelete_atoms group few", "2 of the atoms"),
    ],
)
def test_a_broken_series_stops_and_keeps_the_curve(lammps, change, cause):
    script = f"{gas()}{BATH}fix record all gle/vacf 1 5 v.txt\nrun 20\n{change}\nrun 20"
    assert cause in lammps.error(script, ranks=2)
    assert "21 frames" in (lammps.folder / "v.txt").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("all gle/vacf 1 5", "expected 'fix ID group gle/vacf"),
        ("all gle/vacf 0 5 v.txt", "Nevery must be"),
        ("all gle/vacf 1 2.5 v.txt", "Nlags must be"),
        ("all gle/vacf 1 100001 v.txt", "above the limit"),
        ("all gle/vacf 1 5 absent/v.txt", "cannot write absent/v.txt"),
        ("all gle/vacf 1 5 v.txt axis yes", "unknown keyword"),
        ("all gle/vacf 1 5 v.txt molecules yes", "molecule IDs"),
        ("none gle/vacf 1 5 v.txt", "holds no atom"),
    ],
)
def test_bad_commands(lammps, arguments, cause):
    assert cause in lammps.error(f"{gas()}group none empty\nfix record {arguments}\nrun 9")
    assert not (lammps.folder / "v.txt").exists()


def test_a_rerun_is_refused_and_a_run_without_a_file_is_warned_of(lammps):
    record = "fix record all gle/vacf 2 5 v.txt\n"
    run = lammps.run(f"{gas()}{dump_every(2, 'x y z vx vy vz')}{record}run 4")
    assert "too few samples" in run.output
    assert "rerun" in lammps.error(f"{gas()}{record}rerun frames.dump dump x y z vx vy vz")


RECORD = "fix record all gle/vacf 4 100 v.txt"
WARM = f"{liquid()}velocity all create 1 1 dist gaussian\n"


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("script", "finding"),
    [
        (f"{liquid()}{BATH}", "does not start in equilibrium"),
        (f"{WARM}fix move all nvt temp 1 2 0.2\n", "does not start in equilibrium"),
        (
            f"{WARM}fix move all nve\nrun 1000\nvelocity all set 0.2 0 0 sum yes units box\n",
            "drift at 0.2",
        ),
    ],
    ids=["cold start", "ramp", "drift"],
)
def test_what_spoils_the_curve_is_left_out_with_one_note(lammps, script, finding, ranks):
    (warning,) = warnings_of(lammps.run(f"{script}{RECORD}\nrun 3000\nrun 100", ranks))
    assert finding in warning


def test_molecules_are_weighed_whole(lammps):
    script = (
        f"{MOLECULES}{{}}\nfix move all nve\nfix record all gle/vacf 1 5 v.txt molecules yes\nrun 9"
    )
    assert "molecules of different masses (14 to 15)" in lammps.error(script.format(""))
    assert not warnings_of(
        lammps.run(script.format("group last id 61:64\ndelete_atoms group last"))
    )


@pytest.mark.parametrize("group", ["all", "few", "one"])
@pytest.mark.parametrize("fix", [BATH, "fix move all nve\n"], ids=["bath", "nve"])
def test_steady_runs_get_no_warning(lammps, group, fix):
    run = lammps.run(f"""{WARM}group few id 1:256:32
        group one id 1
        {fix}run 4000
        label again
        variable try loop 6
        {RECORD.replace("all", group)}
        run 4000 post no
        next try
        jump SELF again""")
    assert not warnings_of(run)


@pytest.mark.parametrize("ranks", [1, 2])
def test_atoms_that_come_with_no_notice_are_not_followed(lammps, ranks):
    script = f"""{gas(prefix="boundary p p fm")}fix move all nve
        fix floor all wall/reflect zlo EDGE zhi EDGE
        fix record all gle/vacf 2 9 v.txt
        {{}}
        run 100"""
    lammps.run(script.format(""))
    alone = table(lammps)
    run = lammps.run(
        script.format("fix more all append/atoms zhi size 0.01 freq 20 units box"), ranks
    )
    assert len(run.state) > 64
    np.testing.assert_allclose(table(lammps)[0, :2], alone[0, :2])


@pytest.mark.parametrize("ranks", [1, 2])
def test_each_earlier_recording_is_kept(lammps, ranks):
    for steps in (700, 40, 50):
        lammps.run(f"{gas()}{BATH}fix record all gle/vacf 1 5 v.txt\nrun {steps}\nrun 1", ranks)
    texts = {file.name: file.read_text() for file in lammps.folder.glob("v.txt*")}
    frames = {"v.txt.bak1": 702, "v.txt.bak2": 42, "v.txt": 52}
    assert texts.keys() == frames.keys()
    assert all(f" {count} frames" in texts[name] for name, count in frames.items())
