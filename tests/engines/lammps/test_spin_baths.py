"""The script's friction on the spin, which a match keeps, and the recording of a spin's bath."""

import re

import numpy as np
import pytest

import gleaux
from gleaux.engines.interface import Baths, Flow, RunRequest, Sampling
from gleaux.matching.displacements import Displacements
from gleaux.model.extended import plain_friction
from lammps_jobs import FREE, export, prepared
from models import SMALL
from rotors import INERTIA, MOVERS, free_rotors

BATH = "\ninclude matched/in.bath\n"
GROUPS = "set atom 1*30 type 2\ngroup few type 2\ngroup rest type 1\n"
SPHERES = free_rotors("sphere") + GROUPS
ROUND = free_rotors("ellipsoid", half_axes=[0.6] * 3) + GROUPS
DISCS = free_rotors("sphere", 8, prefix="dimension 2") + GROUPS + "fix move all nve/sphere disc\n"
MOVE = "fix move all nve/sphere\n"


def spin_decays(lammps, script):
    """Return the rate at which each type's spin decays. It starts so fast that noise is nothing."""
    keyword = "omega" if "atom_style sphere" in script else "angmom"
    lines = f"""
        set group all {keyword} 0 0 1e4
        compute spin all property/atom {keyword}z
        compute one rest reduce ave c_spin
        compute two few reduce ave c_spin
        thermo_style custom step c_one c_two
        timestep 1e-5
        thermo 500
        run 1000"""
    thermo = lammps.run(script + lines).thermo
    return [np.log(thermo[name][1] / thermo[name][2]) / 0.005 for name in ("c_one", "c_two")]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("script", "groups", "rates"),
    [
        (SPHERES + MOVE + "fix heat all langevin 1 1 0.2 7 omega yes", ["all"], (50 / 3, 50 / 3)),
        (SPHERES + MOVE + "fix heat all langevin 1 1 0.2 7 omega yes", ["few"], (50 / 3, 50 / 3)),
        (SPHERES + MOVE + "fix heat few langevin 1 1 0.2 7 omega yes", ["all"], (0, 50 / 3)),
        (SPHERES + MOVE + "fix heat all langevin 1 1 0.2 7 omega no", ["all"], (0, 0)),
        (
            SPHERES + MOVE + "fix heat all langevin 1 1 0.2 7 scale 2 5 omega yes zero yes",
            ["few", "rest"],
            (50 / 3, 10 / 3),
        ),
        (
            ROUND + "fix move all nve/asphere\nfix 2 all langevin 1 1 2 7 angmom 9",
            ["all"],
            (4.5, 4.5),
        ),
        (
            SPHERES
            + MOVE
            + "fix 1 few langevin 1 1 1 7 omega yes\nfix 2 all langevin 1 1 2 8 omega on",
            ["all"],
            (5 / 3, 5),
        ),
        (DISCS + "fix heat all langevin 1 1 0.2 7 omega yes", ["all"], (40 / 3, 40 / 3)),
        (ROUND + "fix move all nve/dotc/langevin 1 1 0.5 7 angmom 6", ["all"], (4, 4)),
        (ROUND + "fix move all nve/dotc/langevin 1 1 0.5 7 angmom 6", ["few"], (4, 4)),
        (SPHERES + "fix heat all gle/aux 1 1 7 small.gle spin five.gle", ["all"], (5, 5)),
        (SPHERES + "fix heat all gle/aux 1 1 7 small.gle axis c five.gle", ["few"], (5, 5)),
        (
            SPHERES + MOVE + "fix 2 few gle/aux 1 1 7 none spin five.gle integrate no",
            ["all"],
            (0, 5),
        ),
    ],
    ids=lambda value: value[-34:] if isinstance(value, str) else None,
)
def test_the_production_brakes_the_spin_as_the_script_did(lammps, script, groups, rates):
    plain_friction(5.0).save(lammps.folder / "five.gle")
    export(lammps.folder, script, groups)
    assert spin_decays(lammps, script) == pytest.approx(rates, abs=0.03)
    assert spin_decays(lammps, script + BATH + BATH) == pytest.approx(rates, abs=0.03)


@pytest.mark.parametrize(
    ("fixes", "groups"),
    [
        (MOVE + "fix heat all langevin 1 1 0.2 7 omega yes", []),
        (MOVE + "fix heat all langevin 1 1 0.2 7 omega yes", ["rest"]),
        (MOVE + "fix heat all langevin 1 1 0.2 7 omega yes", ["all"]),
        ("fix heat all langevin 1 1 0.2 7 omega yes", ["all"]),
        ("fix heat all gle/aux 1 1 7 small.gle spin kept.gle", []),
    ],
)
def test_a_target_replaces_only_the_friction_on_its_own_spin(lammps, fixes, groups):
    plain_friction(50 / 3).save(lammps.folder / "kept.gle")
    export(lammps.folder, SPHERES + fixes, groups, plain_friction(2.0), spins=["few"])
    production = SPHERES + fixes + BATH
    assert spin_decays(lammps, production) == pytest.approx((50 / 3, 2), abs=0.03)
    cooling = "velocity all create 100 1\nrun 2000"
    assert lammps.run(production + cooling).thermo["Temp"][-1] < 2


@pytest.mark.parametrize("style", ["rigid", "rigid/small"])
def test_patchy_spheres_keep_the_friction_on_their_spin_and_their_state(lammps, style):
    """Each rigid body is a sphere with a point beside it."""
    script = (
        free_rotors("sphere", 6, style="hybrid sphere molecular")
        + f"""
        variable body atom ceil(id/2)
        variable size atom 1.2*(id%2)
        mass * 1
        set group all mol v_body diameter v_size
        comm_modify cutoff 2
        fix 1 all {style} molecule langevin 1 1 0.25 7
        """
    )
    with prepared(lammps.folder, script) as engine:
        baths = Baths({"all": plain_friction(4.0)})
        engine.run(RunRequest(baths, 500, 1, lammps.folder))
        engine.resume(lammps.folder)
        temperatures = engine.run(RunRequest(baths, 4000, 2, lammps.folder)).thermo.temperatures
        engine.export(baths, lammps.folder / "matched")  # which checks the energy of in.start
    assert temperatures.mean() == pytest.approx(1, abs=0.005 + 4 * temperatures.std() / 10)
    assert gleaux.load(lammps.folder / "matched/kept-spin.gle").friction == 4


def test_rigid_bodies_of_points_have_no_spin_to_keep(tmp_path):
    assert "spin" not in export(tmp_path, FREE + "fix 1 all rigid single langevin 1 1 0.25 7")


def test_a_spin_that_nothing_turns_gets_no_bath(tmp_path):
    lines = export(tmp_path, SPHERES + "fix 1 all nve\nfix 2 all langevin 1 1 1 1 omega yes")
    assert "spin" not in lines


def test_the_friction_is_kept_beside_a_bath_with_flow(lammps):
    script = SPHERES + MOVE + "fix heat all langevin 1 1 0.2 7 omega yes"
    with prepared(lammps.folder, script) as engine:
        baths = Baths({"all": SMALL}, flow=Flow(1.5))
        engine.run(RunRequest(baths, 20, 1, lammps.folder))
        engine.export(baths, lammps.folder / "matched")
    assert spin_decays(lammps, script + BATH) == pytest.approx((50 / 3, 50 / 3), abs=0.03)


def test_the_other_frame_of_an_ellipsoids_friction_is_noted(tmp_path):
    script = free_rotors("ellipsoid") + "fix 1 all nve/asphere\nfix 2 all langevin 1 1 1 1 angmom 3"
    with pytest.warns(gleaux.GleauxNote, match="along the axes of the box"):
        export(tmp_path, script)


def test_an_earlier_result_keeps_all_its_models(lammps):
    script = SPHERES + MOVE + "fix heat all langevin 1 1 0.2 7 omega yes\n"
    export(lammps.folder, script, model=plain_friction(2.0), spins=["few"])
    export(lammps.folder, script.replace("0.2", "0.4"), model=plain_friction(3.0), spins=["few"])
    earlier = script + "include matched/earlier-1/in.bath"
    assert spin_decays(lammps, earlier) == pytest.approx((50 / 3, 2), abs=0.03)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (FREE, "only the atom styles sphere and ellipsoid"),
        (SPHERES + "fix 1 all nve", r"fix 1 \(nve\) does not turn it. Use nve/sphere"),
        (SPHERES + "fix 1 few rigid single\nfix 2 rest nve/sphere", "turns it as rigid bodies"),
        (SPHERES + MOVE + "fix 2 few viscous/sphere 1", "brakes or holds that spin"),
        (SPHERES + "set type 2 diameter 0", "30 of its atoms are points"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_spin_that_no_bath_would_govern_is_refused(tmp_path, script, cause):
    with pytest.raises(gleaux.InputError, match=cause):
        export(tmp_path, script, spins=["all"])


def test_friction_that_differs_between_an_ellipsoids_axes_needs_a_target(tmp_path):
    script = free_rotors("ellipsoid") + "fix 1 all nve/dotc/langevin 1 1 1 1 angmom 3"
    with pytest.raises(gleaux.InputError, match=r"a rate of its own.*rotational_diffusion"):
        export(tmp_path, script)
    assert re.search("gle/replace 1 all nve/dot\n", export(tmp_path, script, spins=["all"]))


@pytest.mark.parametrize(
    ("kind", "prefix", "lmp"),
    [
        ("sphere", "", "lmp"),
        ("ellipsoid", "", "mpiexec -n 2 lmp"),
        ("sphere", "dimension 2", "lmp"),
        ("ellipsoid", "dimension 2", "lmp"),
    ],
)
def test_a_run_gives_the_angular_vacf_the_temperature_and_the_angles(tmp_path, kind, prefix, lmp):
    """The friction is so strong that an ellipsoid has no time to precess."""
    script = free_rotors(kind, 14 if prefix else 6, 0.002, prefix) + f"fix 1 all {MOVERS[kind]}"
    rates = {"all.spin": 60.0} if prefix else {"all.spin.ab": 60.0, "all.spin.c": 30.0}
    baths = Baths({"all": SMALL} | {name: plain_friction(rate) for name, rate in rates.items()})
    with prepared(tmp_path, script, lmp=lmp, spins=["all"]) as engine:
        variances = np.array([*engine.system.spins["all"].variances.values()])
        engine.run(RunRequest(baths, 250, 1, tmp_path))
        vacfs = dict.fromkeys(rates, Sampling(2, 30))
        run = engine.run(RunRequest(baths, 4000, 2, tmp_path, vacfs, frame_steps=40))
    np.testing.assert_allclose(variances, 1 / INERTIA[kind][-len(variances) :])
    spin = run.thermo.temperatures[:, 1]
    assert spin.mean() == pytest.approx(1, abs=0.005 + 4 * spin.std() / np.sqrt(len(spin) / 2))
    for (name, rate), axes in zip(rates.items(), [[0]] if prefix else [[0, 1], [2]], strict=True):
        vacf, variance = run.vacfs[name].vacf, variances[axes].mean()
        # As under fix langevin, the force of a step acts half before and half after it.
        kept, steps = 1 - rate * 0.002, vacf.t / 0.002
        expected = variance * np.where(steps > 0, (1 + kept) / 2 * kept ** (steps - 1), 1)
        assert (np.abs(vacf.c - expected) < 0.005 * variance + 5 * vacf.error).all()
        paths = run.paths["all.spin"]
        value, error = Displacements(paths.spacing, paths.molecules[:, :, axes]).diffusion(0.16)
        assert value == pytest.approx(variance / rate, abs=4 * error)
