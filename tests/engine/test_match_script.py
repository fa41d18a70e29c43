"""Scripts as users have them: what a match takes, what it leaves out, and what it hands back."""

import json
import signal
import subprocess

import numpy as np
import pytest

import gleaux
from gleaux.engine import taking
from gleaux.engine.bath_lines import bath_lines
from gleaux.engine.process import Launcher
from gleaux.engine.taking import TakenScript
from gleaux.engine.workspace import Workspace
from lammps_runs import BIN, dimers, gas, liquid

FREE = gas(5, timestep=0.05)
QUICK = ("--temperature", 1, "--target", "all=small.gle", "--tolerance", 0.005)
OUTPUTS = "job.log a.dump b.dump state.data state.restart mean.txt rows.txt note.txt gone.txt"
JOB = """
    variable name index state
    variable ensemble index nvt
    log job.log
    include "parts/set up.inc"
    shell rm gone.txt
    fix heat all ${ensemble} temp 1 1 1
    dump frames all atom 10 a.dump
    dump_modify frames sort id
    restart 100 ${name}.restart
    variable rate equal ke/step
    thermo_style custom step temp v_rate
    fix mean all ave/time 1 5 5 c_thermo_temp &
        file mean.txt
    fix rows all print 7 "${rate}" append rows.txt
    variable k loop 1000000
    label again
    run 1000000 every 10 "write_dump all atom b.dump"
    if "$k > 0" then "write_data ${name}.data" "print 'done #$k' file note.txt"
    write_restart FOLDER/${name}.restart
    next k
    jump SELF again
    """


@pytest.fixture
def job(lammps):
    """A folder with a production script, and the output of its last job."""
    folder = lammps.folder
    (folder / "parts").mkdir()
    (folder / "parts/set up.inc").write_text(FREE)
    (folder / "in.job").write_text(JOB.replace("FOLDER", str(folder)))
    for name in OUTPUTS.split():
        (folder / name).write_text("an earlier job")
    return folder


def contents(folder):
    files = [path for path in folder.rglob("*") if "matched" not in path.relative_to(folder).parts]
    return {path: path.is_file() and (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def take(lammps, script, groups=("all",), lmp=None):
    (lammps.folder / "in.system").write_text(script)
    workspace = Workspace(lammps.folder / "matched", lammps.folder)
    workspace.runs.mkdir(parents=True, exist_ok=True)
    launcher = Launcher(lmp, lammps.folder)
    return TakenScript(lammps.folder / "in.system", list(groups), 1.0, launcher, workspace)


def with_baths(lammps, script, groups=("all",)):
    """Return the script, and then the lines for its baths."""
    system = take(lammps, script, groups).system
    return "\n".join([script, *bath_lines(system, dict.fromkeys(groups, "small.gle"), 1.0, 5), ""])


def fixes_of(lammps, script):
    output = lammps.run(f"{script}\nrun 20\ninfo fixes").output
    rows = [
        line.replace(",", "").split() for line in output.splitlines() if line.startswith("Fix[")
    ]
    return [f"{row[-4]} on {row[-1]}" for row in rows]


@pytest.mark.parametrize("lmp", ["lmp", "mpiexec -n 2 lmp"])
def test_a_production_script_is_matched_and_its_folder_is_unchanged(cli, job, lmp):
    before = contents(job)
    outcome = cli("match", "in.job", *QUICK, "--json", "--lmp", lmp)
    fields = json.loads(outcome.out)
    assert (outcome.code, fields["warnings"]) == (0, [])
    assert contents(job) == before
    left_out = " ".join(fields["left_out"])
    for said in ("fix heat nvt (line 7)", "run 1000000 (line 18)", "log job.log", "shell rm"):
        assert said in left_out
        assert said in outcome.err


def test_the_folder_is_unchanged_after_a_refusal(cli, job):
    (job / "parts/set up.inc").write_text(
        FREE + "write_data state.data\nfix 1 all dt/reset 1 0 1 1"
    )
    before = contents(job)
    outcome = cli("match", "in.job", *QUICK)
    assert (outcome.code, contents(job), (job / "matched").exists()) == (2, before, False)
    assert "of parts/set up.inc: fix 1 (dt/reset) changes" in outcome.err


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_the_folder_is_unchanged_after_an_interrupt(job, how):
    before = contents(job)
    command = [BIN / "gleaux", "match", "in.job", *map(str, QUICK[:4]), "--tolerance", "0.0002"]
    # A shell's background job ignores SIGINT, and its children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(command, cwd=job, stderr=subprocess.PIPE, text=True)
    signal.signal(signal.SIGINT, previous)
    with process:
        next(line for line in process.stderr if line.startswith("equilibration"))
        process.send_signal(how)
        assert process.wait(30) != 0
    assert contents(job) == before


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("mass 1 ${absent}", "line 2 of more.inc: Substitution for illegal variable absent"),
        ('if "1 > 0" then "mass 7 1"', "line 2 of more.inc: .*out of bounds"),
        ("shell cp a b\ninclude b", "line 3 of more.inc: Cannot open.*shell command at line 2"),
        ("fix 1 all nvt/sllod temp 1 1 1\nfix 2 all deform 1 x scale 1 remap v", "line 2.*sllod"),
        ("run_style respa 2 2", "line 2 of more.inc: .*rRESPA"),
        ("python f invoke", "line 2 of more.inc: a match cannot follow"),
    ],
)
def test_a_refusal_names_the_line(lammps, lines, cause):
    (lammps.folder / "more.inc").write_text(f"# a remark\n{lines}")
    with pytest.raises(gleaux.InputError, match=cause):
        take(lammps, FREE + "include more.inc")


def test_quotes_and_files_that_the_script_writes_for_itself_keep_their_meaning(lammps):
    script = f'''\ufeff{FREE}
        variable m equal "2 + 1" # a remark
        variable text string """a "b" 'c'
            run 5 # d"""
        print "mass * ${{m}}" file made.inc
        include made.inc
        write_data made.data
        clear
        read_data made.data
        jump in.rest later
        '''
    (lammps.folder / "in.rest").write_text("timestep 1\nlabel later\nmass 2 9\nquit\nmass 1 $x")
    system = take(lammps, script.replace("\n", "\r\n")).system
    assert (system.masses["all"], system.timestep) == (3 * 125, 0.005)
    assert not list(lammps.folder.glob("made.*"))


def test_what_needs_the_results_of_the_production_ends_the_script(lammps):
    with pytest.warns(gleaux.GleauxWarning, match="needs the results of a run"):
        taken = take(lammps, FREE + "fix 1 all nve\nrun 1000\nvariable rate equal $(ke/step)")
    assert taken.system.all_atoms == 125


@pytest.mark.parametrize(
    ("later", "repeated"), [("", False), ("delete_atoms random count 5 yes all NULL 1", True)]
)
def test_runs_that_prepare_the_system_are_made(lammps, later, repeated):
    script = f"""{liquid()}
        velocity all create 1 1
        fix squeeze all deform 1 x scale 0.9
        fix move all nvt temp 1 1 0.5
        run 200
        unfix squeeze
        {later}
        variable volume equal $(vol)
        mass * $(v_volume)
        run 1000000"""
    taken, volume = take(lammps, script), 256 / 0.7
    state = taken.prepare(lambda _: None)
    assert taken.steps == 200
    assert taken.system.masses["all"] / taken.system.all_atoms == pytest.approx(0.9 * volume)
    assert (b"run 200" in taken.system.text) == repeated
    lines = "\n".join(taken.system.state.read(state, str(state)))
    run = lammps.run(f"{taken.system.text.decode()}\n{lines}\nthermo_style custom step vol\nrun 0")
    assert run.thermo["Volume"][0] == pytest.approx(0.9 * volume)


def test_a_long_preparation_is_cut_with_a_warning(lammps, monkeypatch):
    monkeypatch.setattr(taking, "MOST_PREPARING_STEPS", 100)
    taken = take(lammps, FREE + "fix 1 all nve\nrun 3000000\nrun 1000000\nmass * 2")
    with pytest.warns(gleaux.GleauxWarning, match="cut from 4,000,000 to 100"):
        taken.prepare(lambda _: None)
    assert taken.steps == 100


@pytest.mark.parametrize(
    ("lines", "doubt"),
    [
        ("fix 1 all nvt temp 2 2 1", "has the temperature 2, but the baths will have 1"),
        ("fix 1 all nve\nfix 2 all addforce 1 0 0\nrun 9\nunfix 2", "removes fix 2 after the last"),
        ("fix 1 all rigid single\nrun 9\nunfix 1", "removes fix 1 after the last"),
        ("fix 1 all langevin 1 1 1 1 tally yes\nthermo_style custom step f_1", "is f_bath_all"),
    ],
)
def test_a_doubtful_script_is_warned_of(lammps, lines, doubt):
    with pytest.warns(gleaux.GleauxWarning, match=doubt):
        take(lammps, FREE + lines)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("fixes", "expected"),
    [
        ("fix 1 all nve", "gle/aux on all"),
        (
            "fix 1 all nve\nfix 2 all langevin 1 1 1 1\nfix 3 all momentum 9 linear 1 1 1",
            "momentum on all, gle/aux on all",
        ),
        ("fix 1 all nvt temp 1 1 1\ncompute p all pressure 1_temp", "gle/aux on all"),
        ("fix 1 all gle/aux 1 1 1 dense.gle", "gle/aux on all"),
        ("fix 1 all nve\nfix 2 all gle/flow 1 1 1 dense.gle 2", "gle/aux on all"),
        ("fix 1 all npt temp 1 1 1 iso 0.1 0.1 5", "gle/aux on all, nph on all"),
        ("velocity all set 0 0 0\nfix 1 all nph iso 0.1 0.1 5", "gle/aux on all, nph on all"),
        ("fix 1 all rigid/nvt/small molecule temp 1 1 1", "gle/aux on all, rigid/nve/small on all"),
        ("fix 1 all rigid molecule langevin 1 1 1 1", "gle/aux on all, rigid on all"),
        (
            "fix 1 all shake 1e-6 50 0 b 1\nfix 2 all nvt temp 1 1 1",
            "nve on all, gle/aux on all, shake on all",
        ),
        ("fix 1 all press/langevin iso 1 1 5 temp 1 1 5", "press/langevin on all, gle/aux on all"),
    ],
    ids=lambda value: value[-24:],
)
def test_the_bath_replaces_the_thermostat_and_leaves_one_integrator(lammps, fixes, expected):
    script = with_baths(lammps, dimers(lammps.folder, 3) + fixes)
    assert ", ".join(fixes_of(lammps, script)) == expected


def test_atoms_without_a_target_keep_their_thermostat(lammps):
    script = with_baths(lammps, liquid() + "group few id 1:9\nfix 1 all nvt temp 1 1 1", ["few"])
    assert fixes_of(lammps, script) == ["gle/aux on few", "nvt on 1_without_bath"]


def test_forces_keep_their_order(lammps):
    script = f"""{FREE}
        group pin id 1
        group probe id 2
        group rest subtract all probe
        velocity probe set 0 0 0
        velocity pin set 0 0 0
        fix hold pin setforce 0 0 0
        fix glide probe nve
        fix deaf probe setforce 0 0 0
        fix pull probe addforce 1 0 0"""
    state = lammps.state(with_baths(lammps, script, ["rest"]) + "run 20")
    np.testing.assert_allclose(state[:2, 3:], [[0, 0, 0], [1, 0, 0]], atol=1e-12)


def test_a_restart_file_may_hold_an_earlier_bath(lammps):
    lammps.run(FREE + "fix bath_all all gle/aux 1 1 1 dense.gle\nrun 5\nwrite_restart old.restart")
    assert fixes_of(lammps, with_baths(lammps, "read_restart old.restart")) == ["gle/aux on all"]


def test_in_start_begins_a_2d_production_in_equilibrium(cli, lammps):
    script = (
        liquid(9).replace("lattice fcc", "dimension 2\nlattice hex").replace("9 0 9\n", "9 -1 1\n")
    ).replace("-1 1", "-0.5 0.5")
    (lammps.folder / "in.system").write_text(script)
    cli("match", "in.system", *QUICK, "--max-runs", 1)
    run = lammps.run(f"{script}\ninclude matched/in.start\ninclude matched/in.bath\nrun 0")
    assert run.thermo["Temp"][0] == pytest.approx(1, abs=4 / np.sqrt(len(run.state)))
    assert not run.state[:, [2, 5]].any()


@pytest.mark.parametrize("group", ["all", "few"])
def test_a_thermostat_that_the_script_removes_at_its_end_gives_way_too(lammps, group):
    start = liquid() + "group few id 1:9\nfix 1 all nve\nfix 2 all langevin 1 1 1 1\n"
    end = "\nrun 10\nunfix 1\nunfix 2"
    system = take(lammps, start + end, [group]).system
    script = start + "\n".join(bath_lines(system, {group: "small.gle"}, 1.0, 5))
    assert "langevin on all" not in fixes_of(lammps, script)
    assert fixes_of(lammps, script + end) == [f"gle/aux on {group}"]


@pytest.mark.parametrize(
    "loop",
    [
        "variable k loop 150\nlabel again\nrun 10\nnext k\njump SELF again",
        'label again\nrun 10\nif "$(step) < 30" then "jump SELF again"',
    ],
)
def test_a_change_after_a_loop_that_is_cut_off_is_refused(lammps, loop):
    with pytest.raises(gleaux.InputError, match=r"line \d+: this mass comes after a loop"):
        take(lammps, f"{FREE}fix 1 all nve\n{loop}\nmass * 2")
    assert take(lammps, f"{FREE}fix 1 all nve\n{loop}\nwrite_data end.data").system.all_atoms == 125


def test_the_system_may_depend_on_an_average_over_a_run(lammps):
    average = "variable two equal 2\nfix mean all ave/time 5 2 10 v_two\nrun 10"
    assert take(lammps, f"{FREE}{average}\nmass * $(f_mean)").system.masses["all"] == 250


def test_a_thermostats_compute_stays_for_the_output(lammps):
    script = with_baths(lammps, FREE + "fix 1 all nvt temp 1 1 1\nthermo_modify temp 1_temp")
    assert fixes_of(lammps, script) == ["gle/aux on all"]


def test_a_variable_that_the_script_lacks_is_named(cli, lammps):
    (lammps.folder / "in.system").write_text(FREE + "mass * ${m}")
    outcome = cli("match", "in.system", *QUICK, "--var", "m=1", "--var", "typo=1")
    assert outcome.err.count("warning") == 1
    assert "--var sets typo" in outcome.err
