"""Matches of molecules' centres, of single axes and of spin, in LAMMPS."""

import json

import numpy as np
import pytest

import gleaux
from chains import phantom_chains
from gleaux.model.extended import plain_friction
from lammps_runs import dimers, dump_every, gas, liquid
from rotors import INERTIA, dense_rotors, free_rotors

T = 0.02 * np.arange(300)
PRODUCTION = "\ninclude matched/in.start\ninclude matched/in.bath\n"

pytestmark = pytest.mark.filterwarnings("ignore::gleaux.GleauxNote")


def exponential(friction, rate):
    """Return the bath whose kernel decays at this rate, and has this integral."""
    coupling = np.sqrt(friction * rate)
    return gleaux.Model([[0, coupling], [-coupling, -rate]], [0, np.sqrt(2 * rate)])


def match(lammps, script, *targets, **options):
    (lammps.folder / "in.system").write_text(script)
    output = lammps.folder / "matched"
    result = gleaux.match(
        output.with_name("in.system"), *targets, temperature=1, output=output, **options
    )
    assert result.converged, result.reason
    return result.groups


def assert_bath(group, truth):
    """The bath gives only a share of the friction, and is the less certain for that."""
    error = np.hypot(group.diffusion_error, group.target_diffusion_error) / group.diffusion
    tolerance = (0.01 + 4 * error) / group.bath_share
    assert group.model.diffusion == pytest.approx(truth.diffusion, rel=tolerance)
    t = np.linspace(0, group.window, 200)
    assert np.abs(group.model.kernel(t) - truth.kernel(t)).max() < 0.2 * truth.kernel(0.0)


@pytest.mark.parametrize(("molecules", "variance"), [(True, 3 / 8), (False, 120 / 240)])
def test_d_is_the_mean_over_the_molecules_or_over_the_atoms(lammps, molecules, variance):
    script = phantom_chains(lammps.folder, [2] * 30 + [4] * 30 + [1] * 60)
    groups = match(lammps, script, diffusion={"all": 0.1}, molecules=molecules, tolerance=0.002)
    group = groups["all"]
    assert (group.by_molecule, group.msd_diffusion_error < 0.03 * 0.1) == (molecules, True)
    tolerance = 0.03 + 3 * group.msd_diffusion_error / 0.1
    assert group.model.friction == pytest.approx(variance / 0.1, rel=tolerance)


def test_a_small_part_of_each_molecule_can_set_its_d(lammps):
    script = phantom_chains(lammps.folder, [5] * 40) + "fix 1 all nve\nfix 2 tail langevin 1 1 1 1"
    head = match(lammps, script, diffusion={"head": 0.1}, molecules=True, tolerance=0.002)["head"]
    tolerance = 10 * (0.02 + 3 * head.msd_diffusion_error / 0.1)
    assert head.model.friction == pytest.approx(10 - 4, abs=tolerance)


def test_the_centre_of_one_chain_has_its_curve_without_noise(lammps):
    truth = exponential(4, 10)
    target = {"all": gleaux.Vacf(T, truth.vacf(T) / 20)}
    group = match(lammps, phantom_chains(lammps.folder, [20]), target)["all"]
    assert (group.curve_of_centres, group.variance) == (True, pytest.approx(1 / 20))
    assert np.abs(group.model.vacf(T) - truth.vacf(T)).max() < 0.003


def test_a_scaled_curve_is_of_centres_if_its_header_says_so(cli, lammps):
    (lammps.folder / "in.system").write_text(phantom_chains(lammps.folder, [4] * 60, "none"))
    np.savetxt("c.txt", np.transpose([T, np.exp(-2 * T)]), header="Centre-of-mass VACF")
    flags = ["--temperature", 1, "--target", "all=c.txt", "--tolerance", 0.003]
    outcome = cli("match", "in.system", *flags)
    assert (outcome.code, "of the molecules' centres" in outcome.out) == (0, True)
    assert gleaux.load("matched/all.gle").diffusion == pytest.approx(1 / 2, rel=0.1)


def test_molecules_that_only_ids_join_are_refused(lammps):
    script = phantom_chains(lammps.folder, [3] * 8, "pairs")
    with pytest.raises(gleaux.InputError, match=r"no bond or rigid body joins.*`molecules`"):
        match(lammps, script, diffusion={"all": 0.1}, molecules=True)


def test_single_atoms_are_their_own_molecules(lammps):
    group = match(lammps, gas(6, timestep=0.05), diffusion={"all": 1}, molecules=True)["all"]
    assert group.model.friction == pytest.approx(1, abs=0.01 + 4 * group.msd_diffusion_error)


@pytest.mark.slow
@pytest.mark.parametrize("fix", ["fix 1 all rigid/small molecule", "fix 1 all nve"])
def test_a_known_bath_is_found_from_the_centres_of_molecules_that_collide(lammps, fix):
    script, truth = dimers(lammps.folder, 5) + fix + "\n", exponential(4, 10)
    truth.save(lammps.folder / "truth.gle")
    record = "run 4000\nfix 3 all gle/vacf 4 200 target.txt molecules yes\nrun 40000"
    lammps.run(f"{script}fix 2 all gle/aux 1 1 3 truth.gle integrate no\n{record}")
    groups = match(lammps, script, {"all": lammps.folder / "target.txt"}, tolerance=0.002)
    assert_bath(groups["all"], truth)


def test_the_command_gives_each_axis_of_a_channel_its_bath(cli, lammps):
    walls = """change_box all z final -500 500 boundary p p f
        fix walls all wall/reflect zlo EDGE zhi EDGE"""
    script = gas(8, timestep=0.02) + walls
    (lammps.folder / "in.system").write_text(script)
    curves = [np.exp(-rate * T) for rate in (2, 2, 6)]
    np.savetxt("c.txt", np.transpose([T, *curves]), header="time vacf_x vacf_y vacf_z")
    flags = ["match", "in.system", "--temperature", 1, "--target", "all=c.txt"]
    flags += ["--tolerance", 0.003]
    assert "all.z: matched/all.z.gle" in cli(*flags).out
    groups = json.loads(cli(*flags, "--json").out, parse_constant=pytest.fail)["groups"]
    assert (groups["all.xy"]["axes"], groups["all.z"]["msd_diffusion"]) == ("xy", None)
    lammps.run(f"{script}{PRODUCTION}fix 1 all gle/vacf 2 50 run.txt axes yes\nrun 3000")
    for axis, curve in zip("xyz", curves, strict=True):
        found = gleaux.read_vacf("run.txt", columns=f"vacf_{axis}")
        assert (np.abs(found.c - curve[:102:2]) < 0.01 + 5 * found.error).all()


@pytest.mark.slow
def test_known_baths_are_found_for_the_axes_of_a_flat_mixture(lammps):
    script = liquid(20).replace("lattice fcc 0.7", "dimension 2\nlattice hex 0.5")
    script = script.replace("0 20 0 20 0 20", "0 20 0 12 -0.5 0.5")
    script += "group a id 1:240\ngroup b subtract all a\nfix 1 all nve\n"
    weak, strong = exponential(4, 10), exponential(10, 20)
    weak.save(lammps.folder / "weak.gle")
    strong.save(lammps.folder / "strong.gle")
    lammps.run(f"""{script}
        fix 2 a gle/aux 1 1 3 weak.gle axis y strong.gle integrate no
        fix 3 b gle/aux 1 1 3 weak.gle integrate no
        run 4000
        fix 4 a gle/vacf 2 300 a.txt axes yes
        fix 5 b gle/vacf 2 300 b.txt axes yes
        run 60000""")
    groups = match(lammps, script, {group: lammps.folder / f"{group}.txt" for group in "ab"})
    for name, truth in zip(groups, (weak, strong, weak), strict=True):
        assert_bath(groups[name], truth)
    assert list(groups) == ["a.x", "a.y", "b"]


def test_spheres_at_rest_get_the_temperature_from_the_friction_that_is_kept(cli, lammps):
    script = free_rotors("sphere", 6) + "fix 1 all nve/sphere\nfix 2 all langevin 1 1 1 7 omega yes"
    (lammps.folder / "in.system").write_text(script)
    outcome = cli("match", "in.system", "--temperature", 1, "--diffusion", "all=0.1")
    assert (outcome.code, "with the rate 3.333/tau" in outcome.out) == (0, True)
    lammps.run(script + PRODUCTION + dump_every(100, "omegax omegay omegaz vx vy vz") + "run 3000")
    spins, velocities = np.split(lammps.frames("frames.dump"), 2, axis=2)
    error = 4 / np.sqrt(spins.size)
    assert np.mean(INERTIA["sphere"] * spins**2) == pytest.approx(1, abs=np.sqrt(2) * error)
    # Both baths have one seed, and still noise of their own.
    assert abs(np.corrcoef(spins.ravel(), velocities.ravel())[0, 1]) < error


def test_free_spheres_get_the_friction_of_their_rotational_d(cli, lammps):
    script = free_rotors("sphere", 6, timestep=10, prefix="units real")
    script += "velocity all set 0 0 0\nset group all diameter 10\nset group all mass 500\n"
    (lammps.folder / "in.system").write_text(script + "fix 1 all nve/sphere")
    flags = ["--temperature", 300, "--rotational-diffusion", "all=0.01", "rad^2/ps", "--json"]
    group = json.loads(cli("match", "in.system", *flags).out)["groups"]["all.spin"]
    assert (group["asked_diffusion"], group["diffusion_unit"]) == (pytest.approx(1e-5), "rad^2/fs")
    friction, error = 8.3145e-7 * 300 / (0.4 * 500 * 25) / 1e-5, group["msd_diffusion_error"] / 1e-5
    model = gleaux.load("matched/all.spin.gle")
    assert (model.motion, model.friction) == ("spin", pytest.approx(friction, rel=0.01 + 4 * error))


def test_discs_get_the_bath_of_their_angular_vacf(lammps):
    script = free_rotors("sphere", 20, 0.005, "dimension 2") + "fix 1 all nve/sphere disc"
    spin = {"all": gleaux.Vacf(T, np.exp(-6 * T) / (1.25 * INERTIA["sphere"][2]))}
    group = match(lammps, script, spin_target=spin, tolerance=0.003)["all.spin"]
    tolerance = 0.03 + 4 * group.diffusion_error / group.diffusion
    assert (group.axes, group.model.diffusion) == ("c", pytest.approx(1 / 6, rel=tolerance))


@pytest.mark.slow
def test_a_known_bath_is_found_for_the_spin_of_dense_dipoles(lammps):
    script, truth = (
        dense_rotors("sphere") + "fix 1 all nve/sphere update dipole\n",
        exponential(10, 20),
    )
    truth.save(lammps.folder / "truth.gle")
    plain_friction(2.0).save(lammps.folder / "plain.gle")
    record = "run 5000\nfix 3 all gle/vacf 3 300 target.txt spin yes axes yes\nrun 50000"
    lammps.run(f"{script}fix 2 all gle/aux 1 1 3 plain.gle spin truth.gle integrate no\n{record}")
    script += "fix 2 all langevin 1 1 0.5 3 omega yes\n"
    (spin,) = match(lammps, script, spin_target={"all": lammps.folder / "target.txt"}).values()
    assert 0.2 < spin.force_share < 0.6
    assert spin.temperature == pytest.approx(1, abs=0.005 + 3 * spin.temperature_error)
    assert_bath(spin, truth)
