"""A match's plan, its checks against physics, and D as its target."""

import json

import numpy as np
import pytest

import gleaux
import mixture
from lammps_runs import dimers, gas
from models import SMALL

FREE = gas(5, timestep=0.05)
STIFF = "fix wells all spring/self 300 z"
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
    options = {"temperature": 1, "output": lammps.folder / "matched"}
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
        folder / "in.system", temperature=1, diffusion=wanted, output=folder / "matched"
    )
    assert [(one.pinned, one.drift_share) for one in result.groups.values()] == [(True, 0)] * 2
    moments = " ".join(
        f"$(mass({group})*xcm({group},{axis}))" for group in wanted for axis in "xyz"
    )
    lammps.run(f"""{script}
        include matched/in.start
        include matched/in.bath
        run 2000
        print "{moments}" file centre.txt
        run 20000
        print "{moments}" append centre.txt""")
    # The centre of friction rests, while the species diffuse past each other. In a free box it
    # would move by about 0.5 along each axis.
    frictions = np.array([1 / result.groups[group].model.diffusion for group in wanted])
    shifts = np.diff(np.loadtxt(folder / "centre.txt"), axis=0).reshape(2, 3)
    assert np.abs(frictions @ shifts / (frictions @ [375, 500])).max() < 0.05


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


@pytest.mark.parametrize(
    ("start", "refused"), [(0.5, False), (1.5, False), (1, False), (0.75, True)]
)
def test_a_targets_scale_is_held_against_the_mass(cli, lammps, tmp_path, start, refused):
    (tmp_path / "in.system").write_text(FREE + "mass * 2")
    np.savetxt("c.txt", np.transpose([T, T, start * SMALL.vacf(T)]))
    flags = ["--target", "all=c.txt", "--columns", 3, "--tolerance", 0.005]
    outcome = cli("match", "in.system", "--temperature", 1, *flags)
    assert (outcome.code, "warning" in outcome.err) == (2 * refused, False)
    assert ("group all: its target's C(0) is 1.5 times kT/m" in outcome.err) == refused


def test_a_curve_that_says_it_is_a_mean_is_not_taken_for_a_sum(cli, lammps, tmp_path):
    (tmp_path / "in.system").write_text(FREE + "mass * 6")
    np.savetxt("c.txt", np.transpose([T, 0.5 * SMALL.vacf(T)]), header="VACF, mean of x, y, z")
    outcome = cli("match", "in.system", "--temperature", 1, "--target", "all=c.txt")
    assert (outcome.code, "is 3 times kT/m" in outcome.err) == (2, True)


def test_a_timestep_that_spoils_the_temperature_is_named(cli, lammps, tmp_path):
    # Friction this strong is integrated by the bath, and then a vibration reads cold.
    (tmp_path / "in.system").write_text(gas(5, timestep=0.05) + STIFF)
    outcome = cli("match", "in.system", "--temperature", 1, "--diffusion", "all=0.03")
    assert (outcome.code, (tmp_path / "matched/in.bath").exists()) == (1, False)
    assert "ran at the temperature 0.9" in outcome.err
    assert "the timestep 0.05 is too long" in outcome.err


def test_a_temperature_in_the_wrong_unit_is_named(cli, lammps, tmp_path):
    (tmp_path / "in.system").write_text(mixture.script(3))
    outcome = cli("match", "in.system", "--temperature", 300, "--diffusion", "all=0.05")
    assert outcome.code == 1
    assert "Is the --temperature 300 right? The system needs it in reduced units" in outcome.err


def test_a_target_in_a_slower_unit_is_questioned_before_any_long_run(cli, lammps, tmp_path):
    (tmp_path / "in.system").write_text(mixture.script(3))
    np.savetxt("c.txt", np.transpose([100 * T, SMALL.vacf(T)]))
    outcome = cli("match", "in.system", "--temperature", 1, "--target", "all=c.txt")
    assert outcome.code == 2
    assert "Are its times in another unit" in outcome.err
    assert not (tmp_path / "matched/match-runs/settle-1").exists()


def test_d_is_that_along_the_walls(cli, lammps, tmp_path):
    walls = """change_box all z final -0.5 4.5 boundary p p f
        fix walls all wall/reflect zlo EDGE zhi EDGE"""
    (tmp_path / "in.system").write_text(FREE + walls)
    outcome = cli("match", "in.system", "--temperature", 1, "--diffusion", "all=2")
    assert (outcome.code, "warning" in outcome.err) == (0, False)
    assert gleaux.load("matched/all.gle").diffusion == pytest.approx(2, rel=0.1)


def test_a_d_that_differs_between_the_axes_is_warned_of(cli, lammps, tmp_path):
    (tmp_path / "in.system").write_text(FREE + "fix hold all spring/self 1 z")
    outcome = cli("match", "in.system", "--temperature", 1, "--diffusion", "all=1")
    assert (outcome.code, "group all: its D differs between the axes" in outcome.err) == (0, True)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("fix push all addforce 0.5 0.5 0.5", "group all moves as a whole.*fix push"),
        (
            "variable F atom 3*(id>1)*(2*(id%2)-1)\nfix push all addforce v_F 0 0",
            "keep their directions",
        ),
        ("fix hold all spring/self 1", r"group all is pinned by fix hold \(spring/self\)"),
    ],
)
def test_a_d_that_is_no_diffusion_is_refused(tmp_path, lines, cause):
    (tmp_path / "in.system").write_text(FREE + lines)
    with pytest.raises(gleaux.InputError, match=cause):
        gleaux.match(tmp_path / "in.system", temperature=1, diffusion={"all": 1})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("cells", [1, 2])
def test_molecules_without_pair_forces_get_the_friction_of_their_whole_mass(lammps, cells):
    script = dimers(lammps.folder, cells) + "pair_style zero 1.1\npair_coeff * *\ntimestep 0.02\n"
    (lammps.folder / "in.system").write_text(script)
    result = gleaux.match(lammps.folder / "in.system", temperature=1, diffusion={"all": 0.1})
    group = result.groups["all"]
    assert (result.converged, group.pinned) == (True, False)
    assert group.msd_diffusion_error < 0.03 * 0.1
    tolerance = 0.01 + 4 * group.msd_diffusion_error / 0.1
    assert group.model.friction == pytest.approx(1 / (4 * 0.1), rel=tolerance)


def test_parts_of_one_molecule_cannot_have_two_diffusion_coefficients(lammps):
    (lammps.folder / "in.system").write_text(
        dimers(lammps.folder, 2) + "group a type 1\ngroup b type 2"
    )
    with pytest.raises(gleaux.InputError, match="lie in the same molecules"):
        gleaux.match(lammps.folder / "in.system", temperature=1, diffusion={"a": 0.1, "b": 0.2})


def test_a_barostat_adds_nothing_to_d(lammps):
    """The atoms start many images from the box, where its breathing would move them far."""
    script = (
        f"{gas(5, timestep=0.02)}set group all image 50 -70 90\nfix 1 all npt temp 1 1 1 iso 1 1 2"
    )
    (lammps.folder / "in.system").write_text(script)
    group = gleaux.match(lammps.folder / "in.system", temperature=1, diffusion={"all": 0.5}).groups[
        "all"
    ]
    assert group.model.friction == pytest.approx(2, rel=0.06)
