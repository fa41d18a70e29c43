"""A match's plan, its checks against physics, and D as its target."""

import json

import numpy as np
import pytest

import gleaux
import mixture
from gleaux.engine.positions import dump_commands, read_positions
from lammps_runs import gas
from models import SMALL

FREE = gas(5, timestep=0.05)
T = 0.05 * np.arange(400)


def fresh_diffusion(lammps, script, groups, lag_steps, steps):
    """Return each group's D from LAMMPS' own MSD, over many stretches of a production run."""
    lines = [script, "include matched/in.start", "include matched/in.bath", f"thermo {lag_steps}"]
    for _ in range(steps // (4 * lag_steps)):
        lines += ["reset_timestep 0", *(f"compute {group} {group} msd" for group in groups)]
        lines += [f"thermo_style custom step {' '.join(f'c_{group}[4]' for group in groups)}"]
        lines += [f"run {lag_steps}", *(f"variable {g} equal $(c_{g}[4])" for g in groups)]
        lines += [f"run {3 * lag_steps}"]
        lines += [f'print "$((c_{g}[4]-v_{g})/(18*{lag_steps}*dt))" append {g}.d' for g in groups]
        lines += ["thermo_style one", *(f"uncompute {group}" for group in groups)]
    lammps.run("\n".join(lines))
    return {group: np.loadtxt(lammps.folder / f"{group}.d").mean() for group in groups}


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
def test_two_species_get_their_diffusion_coefficients(lammps):
    wanted, script = {"light": 0.05, "heavy": 0.03}, mixture.script(5)
    (lammps.folder / "in.system").write_text(script)
    result = gleaux.match(
        lammps.folder / "in.system",
        temperature=1,
        diffusion=wanted,
        output=lammps.folder / "matched",
    )
    assert result.converged
    assert [group.model.n_aux for group in result.groups.values()] == [0, 0]
    assert fresh_diffusion(lammps, script, wanted, 400, 160_000) == pytest.approx(wanted, rel=0.05)


@pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")
def test_a_frozen_atom_is_not_moved_to_keep_the_box_at_rest(lammps):
    # It has no forces, so it does not hold the others, and they drift as a free box does.
    script = f"""{mixture.script(4)}
        group pin id 1
        group rest subtract all pin
        neigh_modify exclude group pin all
        velocity pin set 0 0 0
        fix hold pin setforce 0 0 0
        fix move pin nve"""
    (lammps.folder / "in.system").write_text(script)
    options = {"temperature": 1, "output": lammps.folder / "matched", "max_runs": 2}
    gleaux.match(lammps.folder / "in.system", diffusion={"rest": 0.08}, **options)
    run = lammps.run(f"""{script}
        include matched/in.bath
        velocity rest create 1 5 mom no
        compute moved pin msd
        thermo_style custom step c_moved[4]
        run 200""")
    assert run.thermo["c_moved[4]"][-1] == 0


@pytest.mark.slow
def test_a_box_that_would_add_to_d_stays_at_rest(lammps):
    script, folder = mixture.script(5), lammps.folder
    (folder / "in.system").write_text(script)
    wanted = {"light": 0.09, "heavy": 0.06}
    result = gleaux.match(
        folder / "in.system", temperature=1, diffusion=wanted, output=folder / "matched", max_runs=3
    )
    assert [(one.pinned, one.drift_share) for one in result.groups.values()] == [(True, 0)] * 2
    lammps.run(f"""{script}
        include matched/in.start
        include matched/in.bath
        run 2000
        print "$(xcm(all,x)) $(xcm(all,y)) $(xcm(all,z))" file centre.txt
        run 20000
        print "$(xcm(all,x)) $(xcm(all,y)) $(xcm(all,z))" append centre.txt""")
    # A free box would move by about 0.5 along each axis.
    assert np.abs(np.diff(np.loadtxt(folder / "centre.txt"), axis=0)).max() < 0.02


@pytest.mark.slow
def test_a_vacf_and_a_smaller_d_are_met_together(lammps):
    script = mixture.script(5) + "mass * 1"
    bath = "fix bath all gle/aux 1 1 7 small.gle integrator midpoint\nrun 5000"
    lammps.run(f"{script}\n{bath}\nfix record all gle/vacf 2 200 target.txt\nrun 40000")
    (lammps.folder / "in.system").write_text(script)
    target = gleaux.read_vacf(lammps.folder / "target.txt")
    wanted = 0.7 * mixture.integral(target, target.t[-1])
    result = gleaux.match(
        lammps.folder / "in.system",
        {"all": target},
        temperature=1,
        diffusion={"all": wanted},
        tolerance=0.002,
        output=lammps.folder / "matched",
    )
    assert result.converged
    assert result.groups["all"].rms < 0.004
    found = fresh_diffusion(lammps, script, ["all"], 3000, 240_000)
    assert found["all"] == pytest.approx(wanted, rel=0.06)


@pytest.mark.parametrize("words", [["all=2e-5 cm^2/s"], ["all=2e-5", "cm^2/s"], ["all=2e-4"]])
def test_free_particles_get_einsteins_friction(cli, lammps, tmp_path, words):
    script = gas(8, timestep=8).replace("units lj", "units real")
    (tmp_path / "in.system").write_text(f"{script}mass * 100")
    outcome = cli("match", "--diffusion", *words, "in.system", "--temperature", 300, "--json")
    fields = json.loads(outcome.out)
    group = fields["groups"]["all"]
    assert (outcome.code, fields["warnings"], group["diffusion_unit"]) == (0, [], "A^2/fs")
    assert group["asked_diffusion"] == pytest.approx(2e-4)
    error = 0.01 + 3 * group["msd_diffusion_error"] / 2e-4
    friction = gleaux.load("matched/all.gle").friction
    assert friction == pytest.approx(8.3145e-7 * 300 / 100 / 2e-4, rel=error)


def test_forces_that_are_too_slow_are_a_finding(cli, lammps, tmp_path):
    (tmp_path / "in.system").write_text(mixture.script(3))
    outcome = cli("match", "in.system", "--temperature", 1, "--diffusion", "all=0.5")
    assert outcome.code == 1
    assert "the forces alone are too slow" in outcome.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "needs --target"),
        (["--diffusion", "all=-1"], "must be a positive number"),
        (["--diffusion", "all=1 cm/s"], "no unit of the same kind"),
        (["--diffusion", "all=1 cm^2/s"], "lj cannot be converted"),
        (["--diffusion", "all=1e-9"], "Write its unit after it"),
        (["--diffusion", "all=1", "--dt", 1], "--dt says how to read a curve file"),
    ],
)
def test_a_bad_number_is_refused(cli, lammps, tmp_path, flags, cause):
    (tmp_path / "in.system").write_text(mixture.script(3))
    outcome = cli("match", "in.system", "--temperature", 1, *flags)
    assert outcome.code == 2
    assert cause in outcome.err


@pytest.mark.parametrize(("start", "warns"), [(0.5, False), (1.5, False), (1, False), (0.75, True)])
def test_a_targets_scale_is_held_against_the_mass(cli, lammps, tmp_path, start, warns):
    (tmp_path / "in.system").write_text(FREE + "mass * 2")
    np.savetxt("c.txt", np.transpose([T, T, start * SMALL.vacf(T)]))
    flags = ["--target", "all=c.txt", "--columns", 3, "--tolerance", 0.005]
    outcome = cli("match", "in.system", "--temperature", 1, *flags)
    assert outcome.code == 0
    assert ("group all: its target's C(0) is 1.5 times kT/m" in outcome.err) == warns
    assert outcome.err.count("warning") == warns


def test_a_group_that_stays_cold_is_named(cli, lammps, tmp_path):
    flat = "velocity all set NULL NULL 0\nfix flat all setforce NULL NULL 0"
    (tmp_path / "in.system").write_text(FREE + flat)
    outcome = cli("match", "in.system", "--temperature", 1, "--diffusion", "all=1", "--max-runs", 1)
    assert "group all: it ran at the temperature 0.6" in outcome.err


def test_a_target_in_a_slower_unit_is_questioned_before_any_long_run(cli, lammps, tmp_path):
    (tmp_path / "in.system").write_text(mixture.script(3))
    np.savetxt("c.txt", np.transpose([100 * T, SMALL.vacf(T)]))
    outcome = cli("match", "in.system", "--temperature", 1, "--target", "all=c.txt")
    assert outcome.code == 2
    assert "Are its times in another unit" in outcome.err
    assert not (tmp_path / "matched/match-runs/settle-1").exists()


def test_a_barostat_adds_nothing_to_the_displacements(lammps):
    """Atoms at rest in the box, many images from where they started."""
    dump = "\n".join(dump_commands("all", 125, "xyz", "positions", 4, 20))
    lammps.run(f"""{FREE}
        set group all image 50 -70 90
        fix breathe all deform 1 x wiggle 0.2 0.4 y scale 1.1 remap x
        {dump}
        run 20""")
    assert read_positions(lammps.folder / "positions", 0.05).msd(3) < 1e-8


def test_d_is_that_along_the_walls(cli, lammps, tmp_path):
    walls = """change_box all z final -0.5 4.5 boundary p p f
        fix walls all wall/reflect zlo EDGE zhi EDGE"""
    (tmp_path / "in.system").write_text(FREE + walls)
    outcome = cli("match", "in.system", "--temperature", 1, "--diffusion", "all=2")
    assert (outcome.code, "warning" in outcome.err) == (0, False)
    assert gleaux.load("matched/all.gle").diffusion == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("fix push all addforce 0.5 0.5 0.5", "group all: it moves as a whole"),
        ("fix hold all spring/self 1 z", "group all: its D differs between the axes"),
    ],
)
def test_a_d_that_is_not_plain_diffusion_is_warned_of(cli, lammps, tmp_path, lines, said):
    (tmp_path / "in.system").write_text(FREE + lines)
    outcome = cli("match", "in.system", "--temperature", 1, "--diffusion", "all=1", "--max-runs", 1)
    assert said in outcome.err
