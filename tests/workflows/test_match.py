import json
import shlex
import shutil
import sys
import warnings

import numpy as np
import pytest

import gleaux
import mixture
from gleaux.matching.targets.curve.comparison import Comparison
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.matching.targets.curve.plan import CurvePlan
from lammps_jobs import FREE, QUICK
from lammps_runs import BIN, dimers
from models import SMALL, assert_mean

CELLS = 4


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    """Twenty runs of the mixture under its known baths, and their mean as the targets."""
    runs = mixture.record(CELLS, mixture.BATHS, 2500, tmp_path_factory.mktemp("known"), 20)
    targets = {}
    for name, first in runs[0].items():
        values = np.array([run[name].c for run in runs])
        targets[name] = gleaux.Vacf(first.t, values.mean(axis=0), values.std(axis=0) / 19**0.5)
    return runs, targets


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lmp", [None, "mpiexec -n 2 lmp"])
@pytest.mark.slow
@pytest.mark.two_cores
def test_known_baths_are_recovered_in_a_dense_mixture(known, tmp_path, lmp):
    (tmp_path / "in.system").write_text(mixture.script(CELLS))
    result = gleaux.match(tmp_path / "in.system", known[1], temperature=1, lmp=lmp)
    assert result.converged
    assert result.runs <= 6
    for name, group in result.groups.items():
        truth, t = mixture.BATHS[name], np.linspace(0, group.window, 200)
        error = np.hypot(group.diffusion_error, group.target_diffusion_error) / group.diffusion
        # The forces give about two thirds of the friction, so the bath's is twice as uncertain.
        assert 0.4 < group.force_share < 0.8
        assert group.model.diffusion == pytest.approx(truth.diffusion, rel=4 * 2 * error)
        assert np.abs(group.model.kernel(t) - truth.kernel(t)).max() < 0.2 * truth.kernel(0.0)


@pytest.mark.slow
def test_the_interval_for_d_covers_the_truth_in_a_dense_mixture(known):
    scores = []
    for name, truth in known[1].items():
        plan = CurvePlan(2, 200, 2500, 0.008, 0.1, 1e-3, 1e-3)
        for run in known[0]:
            one = Comparison(TargetCurve.from_target(SMALL, "lj"), plan, SMALL, run[name])
            scores.append(
                (one.diffusion - mixture.integral(truth, truth.t[-1])) / one.diffusion_error
            )
    assert np.mean(np.abs(scores) < 1.96) >= 0.85  # 0.95, less three standard errors
    assert_mean(np.square(scores), 19 / 20, sigmas=3)


@pytest.mark.filterwarnings("error")
def test_without_forces_the_bath_is_the_fitted_model(tmp_path):
    t = 0.05 * np.arange(400)
    target = gleaux.Vacf(1e-3 * t, SMALL.vacf(t), time_unit="ps")
    (tmp_path / "in.system").write_text(FREE.replace("units lj", "units real"))
    result = gleaux.match(tmp_path / "in.system", {"all": target}, temperature=300, tolerance=0.002)
    group, fitted = result.groups["all"], gleaux.fit(target).model.in_time_unit("fs")
    assert (result.converged, group.model.time_unit) == (True, "fs")
    assert result.runs <= 2
    assert np.abs(group.model.vacf(t) - fitted.vacf(t)).max() < 3 * group.noise
    assert abs(group.model.diffusion - fitted.diffusion) < 3 * group.diffusion_error
    assert group.bath_share > 0.9
    assert [path.name for path in tmp_path.iterdir()] == ["in.system"]


@pytest.fixture
def system(lammps):
    """A script in a folder of its own, with odd names, that reads a file by a relative path."""
    folder = lammps.folder / "a b's $x"
    folder.mkdir()
    (folder / "in.$atoms").write_text("include atoms.inc")
    (folder / "atoms.inc").write_text(FREE)
    return folder / "in.$atoms"


def test_the_command_writes_lines_that_run(cli, lammps, system):
    outcome = cli("match", system, *QUICK, "-o", "out #1", "--json")
    fields = json.loads(outcome.out)
    assert (outcome.code, fields["converged"], fields["warnings"]) == (0, True, [])
    assert outcome.err.count("\n") == 2 + fields["runs"]
    low, high = fields["groups"]["all"]["diffusion_interval"]
    assert abs((low + high) / 2 - SMALL.diffusion) < high - low
    assert (lammps.folder / "out #1/match.png").exists()
    lammps.folder = system.parent
    run = lammps.run(f"{FREE}{fields['lammps']}\nthermo_style custom step ecouple\nrun 9")
    assert run.thermo["Ecouple"][-1] != 0


def test_a_match_continues_until_its_input_changes(cli, system, tmp_path):
    def stop(line):
        if line.startswith("run 1"):
            raise KeyboardInterrupt

    options = {"temperature": 1.0, "tolerance": 0.005, "output": "matched"}
    with pytest.raises(KeyboardInterrupt):
        gleaux.match(system, {"all": "small.gle"}, **options, report=stop)
    log = tmp_path / "matched/match-runs/run-1/log.txt"
    written = log.stat().st_mtime_ns
    outcome = cli("match", system, *QUICK)
    assert (outcome.code, log.stat().st_mtime_ns) == (0, written)
    assert "run 1 (earlier)" in outcome.err
    assert "warning" not in outcome.err

    (system.parent / "atoms.inc").write_text(FREE + "mass * 2")
    outcome = cli("match", system, *QUICK)
    assert "atoms.inc has changed" in outcome.err
    assert "(earlier)" not in outcome.err
    shutil.copy("dense.gle", "small.gle")
    assert "the target of all has changed" in cli("match", system, *QUICK).err


@pytest.mark.slow
def test_too_much_friction_from_the_forces_is_a_finding(cli, tmp_path):
    (tmp_path / "in.system").write_text(mixture.script(CELLS))
    gleaux.Model([[0, 3], [-3, -8]], [0, 4]).save("small.gle")
    outcome = cli("match", "in.system", *QUICK, "--json")
    assert (outcome.code, json.loads(outcome.out)["converged"]) == (1, False)
    assert "no bath can reach the target of all: the forces alone" in outcome.err
    assert "not converged" in (tmp_path / "matched/in.unconverged").read_text()
    assert not (tmp_path / "matched/in.bath").exists()
    assert gleaux.load("matched/all.gle").diffusion > 5 * gleaux.load("small.gle").diffusion


def test_running_out_of_runs_keeps_the_best_bath(cli, lammps, tmp_path):
    overlapping = "create_atoms 1 random 200 1 NULL\npair_style lj/cut 1.12\npair_coeff * * 1 1"
    script = f"region box block 0 8 0 8 0 8\ncreate_box 1 box\nmass 1 1\n{overlapping}"
    (tmp_path / "in.system").write_text(script)
    outcome = cli("match", "in.system", *QUICK, "--max-runs", 1)
    assert outcome.code == 1
    assert "NOT converged after 1 run(s)" in outcome.out
    assert "used up" in outcome.err
    assert (tmp_path / "matched/all.gle").exists()


@pytest.mark.parametrize(
    ("lines", "flags", "cause"),
    [
        ("pair_style absent", [], "Unrecognized pair style 'absent'"),
        ("", ["--target", "beads=small.gle"], "no group 'beads'; its groups are all"),
        ("group beads type 2", ["--target", "beads=small.gle"], "group 'beads' is empty"),
        ("group beads id 1 2", ["--target", "beads=small.gle"], "overlap in 2 atom(s)"),
        ("fix 1 all nve\nfix 2 all nvt temp 1 1 1", [], "fix 2 integrates 125 atom(s) a second"),
        (
            "comm_modify vel yes\npair_style dpd 1 1 1\npair_coeff * * 25 4.5 1.5",
            [],
            "pair style is a",
        ),
        ("group few id 1\nfix 1 few nve", [], "integrates 1 of the 125 atoms"),
        ("pair_style dpd/tstat 1 1 1 1\npair_coeff * * 0.5", [], "pair style is a"),
        ("", ["--var", "a b=1"], "'a b' is no name"),
        ("", ["--lmp", "absent; touch hacked"], "cannot start absent;"),
        (
            "",
            ["--lmp", f"{shlex.quote(sys.executable)} -c 'import os; os.abort()'"],
            "died with signal 6",
        ),
        ("", ["--target", "a;b=small.gle"], "no group name"),
        ("", ["--target", "all=dense.gle"], "two targets"),
        ("", ["-o", "50%"], "wildcards"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_one_error_and_leaves_nothing(cli, lammps, tmp_path, lines, flags, cause):
    (tmp_path / "in.system").write_text(FREE + lines)
    before = set(tmp_path.iterdir())
    outcome = cli("match", "in.system", *QUICK, *flags)
    assert outcome.code in (1, 2)
    assert (outcome.out, outcome.err.count("\n"), set(tmp_path.iterdir())) == ("", 1, before)
    assert cause in outcome.err


def test_a_coarse_target_and_an_input_in_the_way_are_refused(cli, lammps, tmp_path):
    (tmp_path / "in.system").write_text(FREE)
    np.savetxt("coarse.txt", np.transpose([0.9 * np.arange(30), SMALL.vacf(0.9 * np.arange(30))]))
    outcome = cli("match", "in.system", "--temperature", 1, "--target", "all=coarse.txt")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert "coarse.txt: the VACF is sampled too coarsely" in outcome.err
    SMALL.save("all.gle")
    outcome = cli("match", "in.system", "--temperature", 1, "--target", "all=all.gle", "-o", ".")
    assert "would overwrite this input" in outcome.err


def test_lammps_stopping_in_a_run_is_passed_on(cli, lammps, tmp_path):
    (tmp_path / "in.system").write_text(FREE + "change_box all boundary f f f")
    outcome = cli("match", "in.system", *QUICK, "--lmp", BIN / "lmp")
    assert (outcome.code, outcome.err.count("\n")) == (1, 1)
    assert "settle-0: Lost atoms" in outcome.err


def test_a_scripts_own_output_and_loops_do_not_disturb(cli, lammps, tmp_path):
    script = f"""{FREE}
        variable mass index 1
        variable k loop 2
        label again
        mass * ${{mass}}
        next k
        jump in.system again
        variable p equal press
        fix rows all print 7 "$(step) 9 9 9 ${{p}}"
        fix own all gle/vacf 1 5 own.txt
        timer timeout 0 every 10"""
    (tmp_path / "in.system").write_text(script)
    first, second = (cli("match", "in.system", *QUICK) for _ in range(2))
    assert (first.code, second.code, "warning" in first.err + second.err) == (0, 0, False)
    assert not (tmp_path / "own.txt").exists()
    changed = cli("match", "in.system", *QUICK, "--var", "mass=2")
    assert "a variable has changed" in changed.err


@pytest.mark.parametrize(
    "fixes",
    [
        "fix hold all shake 1e-6 50 0 b 1\nfix move all nph iso 0.5 0.5 2",
        "fix move all rigid/small molecule",
    ],
)
@pytest.mark.slow
def test_a_script_that_integrates_itself_gets_the_bath_as_a_force(lammps, fixes):
    bath = "fix bath all gle/aux 1 1 7 small.gle integrator midpoint integrate no"
    record = "run 3000\nfix record all gle/vacf 4 150 target.txt check no\nrun 15000"
    script = dimers(lammps.folder, 4)
    lammps.run(f"{script}{bath}\n{fixes}\n{record}")
    (lammps.folder / "in.system").write_text(script + fixes)
    with warnings.catch_warnings(action="ignore"):  # of the target's tail
        result = gleaux.match(
            lammps.folder / "in.system",
            {"all": lammps.folder / "target.txt"},
            temperature=1,
            tolerance=0.003,
            output=lammps.folder / "matched",
        )
    assert result.converged
    assert result.groups["all"].model.diffusion == pytest.approx(SMALL.diffusion, rel=0.2)
    run = lammps.run(f"""{script}{fixes}
        include matched/in.bath
        compute lengths all bond/local dist
        compute far all reduce max c_lengths inputs local
        thermo_style custom step c_far
        run 500""")
    assert run.thermo["c_far"][-1] == pytest.approx(1, abs=1e-3)
