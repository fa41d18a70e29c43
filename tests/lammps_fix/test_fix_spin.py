"""The physics of the bath on the spin of spheres and ellipsoids."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lammps_runs import assert_same, dump_every, warnings_of
from models import DENSE, SMALL, assert_mean, block_means, chain
from rotors import (
    INERTIA,
    MASS,
    MOVERS,
    SPIN_COLUMNS,
    angular_velocities,
    bath,
    dense_rotors,
    free_rotors,
)

KINDS = pytest.mark.parametrize("kind", ["sphere", "ellipsoid"])
MODES = pytest.mark.parametrize("integrate", ["yes", "no"])
TOP = np.array([0.4, 0.4, 0.9])  # whose spin about c no precession changes


def inertia_of(half_axes):
    return 0.2 * MASS * ((half_axes**2).sum() - half_axes**2)


def correlations(series, lags):
    """As (lags, particles), from (frames, particles)."""
    return np.array([(series[lag:] * series[: len(series) - lag]).mean(axis=0) for lag in lags])


@MODES
@pytest.mark.parametrize(
    ("kind", "half_axes", "axes"),
    [
        ("sphere", None, [0, 1, 2]),
        ("ellipsoid", np.full(3, 0.6), [0, 1, 2]),
        ("ellipsoid", TOP, [2]),
    ],
)
def test_free_particles_follow_the_model(lammps, kind, half_axes, axes, integrate):
    start = free_rotors(kind, 6, half_axes=half_axes)
    fix = bath(kind, integrate, "1.5 1.5 7 dense.gle spin small.gle")
    run = lammps.run(f"{start}{fix}run 600\n{dump_every(20, SPIN_COLUMNS[kind])}run 3000")
    inertia = INERTIA[kind] if kind == "sphere" else inertia_of(half_axes)
    spins = angular_velocities(kind, lammps.frames("frames.dump"), inertia)
    scaled = spins * np.sqrt(inertia / 1.5)
    lags = np.arange(10)
    for axis in axes:
        assert_mean(correlations(scaled[:, :, axis], lags), SMALL.vacf(0.2 * lags))
    assert_mean((scaled**2).mean(axis=0).T, 1)
    assert not warnings_of(run)


@MODES
def test_each_axis_of_an_ellipsoid_may_have_its_own_model(lammps, integrate):
    fix = bath("ellipsoid", integrate, "1 1 7 none spin small.gle axis c dense.gle")
    dump = dump_every(20, SPIN_COLUMNS["ellipsoid"])
    lammps.run(f"{free_rotors('ellipsoid', 6, half_axes=TOP)}{fix}run 600\n{dump}run 2000")
    spins = angular_velocities("ellipsoid", lammps.frames("frames.dump"), inertia_of(TOP))
    lags = np.arange(8)
    measured = inertia_of(TOP)[2] * correlations(spins[:, :, 2], lags)
    assert_mean(measured, DENSE.vacf(0.2 * lags))


@KINDS
@MODES
@pytest.mark.parametrize("keywords", ["", "every 4"])
def test_the_spin_leaves_the_translation_as_it_is(lammps, kind, integrate, keywords):
    states = [
        lammps.state(
            free_rotors(kind)
            + bath(kind, integrate, f"1 1 7 small.gle {keywords} {spin}")
            + "run 100"
        )
        for spin in ("", "spin small.gle")
    ]
    assert_same(*states)


def test_spin_and_translation_have_noise_of_their_own(lammps):
    fix = bath("sphere", "yes", "1 1 7 small.gle spin small.gle")
    dump = dump_every(100, "vx vy vz omegax omegay omegaz")
    lammps.run(f"{free_rotors('sphere', 6)}{fix}run 500\n{dump}run 500")
    frames = lammps.frames("frames.dump")
    assert_mean((frames[..., :3] * frames[..., 3:]).mean(axis=(0, 2)), 0)


def test_without_friction_an_ellipsoid_tumbles_as_under_nve_asphere(lammps):
    chain(0, rate=1e-9).save(lammps.folder / "faint.gle")
    start = f"{free_rotors('ellipsoid', 2, timestep=0.001)}set group all angmom 0.3 0.5 -0.4\n"
    ends = []
    for fix in (
        "fix move all nve/asphere\n",
        bath("ellipsoid", "yes", "0 0 7 none spin faint.gle"),
    ):
        lammps.run(f"{start}{fix}{dump_every(2000, SPIN_COLUMNS['ellipsoid'])}run 2000")
        ends.append(lammps.frames("frames.dump")[-1])
    np.testing.assert_allclose(*ends, atol=3e-3)


@pytest.mark.parametrize(("rate", "every"), [(8, 1), (8, 2), (300, 1)])
def test_dipoles_turn_with_the_rotational_diffusion_of_the_model(lammps, rate, every):
    """With a rate of 300, the spin is lost within a step."""
    kind, model = "sphere", chain(0, rate=rate)
    model.save(lammps.folder / "plain.gle")
    start = free_rotors(kind, 8, style="hybrid sphere dipole") + "set group all dipole/random 3 2\n"
    fix = bath(kind, "yes", f"1 1 7 none spin plain.gle every {every}")
    lammps.run(f"{start}{fix}run 20\n{dump_every(50, 'mux muy muz')}run 1000")
    dipoles = lammps.frames("frames.dump") / 2
    np.testing.assert_allclose(np.linalg.norm(dipoles, axis=-1), 1, atol=1e-12)
    tau = model.diffusion
    angle_squared = 2 * tau * (0.5 - tau * (1 - np.exp(-0.5 / tau))) / INERTIA[kind][0]
    assert_mean((dipoles[1:] * dipoles[:-1]).sum(axis=-1).mean(axis=0), np.exp(-angle_squared))


@KINDS
@MODES
@pytest.mark.parametrize("keywords", ["", "every 3"])
def test_the_tally_counts_the_spin(lammps, kind, integrate, keywords):
    erotate = f"erotate/{MOVERS[kind].removeprefix('nve/')}"
    run = lammps.run(
        f"""{free_rotors(kind)}{bath(kind, integrate, f"1 1 7 small.gle spin small.gle {keywords}")}
        compute spin all {erotate}
        thermo_style custom step ke c_spin f_bath
        thermo_modify format float %.15g
        thermo 30
        run 300
        """
    )
    assert run.thermo["c_spin"][-1] > 1
    total = run.thermo["KinEng"] + run.thermo["c_spin"] + run.thermo["f_bath"]
    assert np.ptp(total) < (1e-9 if kind == "sphere" else 1e-4)


@pytest.mark.parametrize("kind", ["sphere", pytest.param("ellipsoid", marks=pytest.mark.slow)])
@MODES
def test_rotation_has_its_temperature_under_strong_torques(lammps, kind, integrate):
    chain(2, rate=6).save(lammps.folder / "fast.gle")
    fix = bath(kind, integrate, "1 1 7 fast.gle spin fast.gle")
    lammps.run(
        f"""{dense_rotors(kind, 4)}{fix.replace("nve/sphere", "nve/sphere update dipole")}
        run 1500
        {dump_every(10, f"tqx tqy tqz {SPIN_COLUMNS[kind]}")}
        run 12000
        """
    )
    frames = lammps.frames("frames.dump")
    inertia = np.array([0.1] * 3 if kind == "sphere" else [0.178, 0.178, 0.1])
    spins = angular_velocities(kind, frames[..., 3:], inertia)
    assert frames[..., :3].std() > 1.5
    assert_mean(block_means((inertia * spins**2).mean(axis=(1, 2))), 1, sigmas=3.5)


@pytest.mark.parametrize(
    ("kind", "mover", "inertia"),
    [
        ("sphere", "", INERTIA["sphere"][2]),
        ("sphere", "nve/sphere disc", 1.25 * INERTIA["sphere"][2]),
        ("ellipsoid", "", INERTIA["ellipsoid"][2]),
    ],
)
def test_in_two_dimensions_particles_turn_in_the_plane(lammps, kind, mover, inertia):
    fixes = f"fix move all {mover}\n" if mover else ""
    fixes += f"fix bath all gle/aux 1 1 7 small.gle spin small.gle {'integrate no' * bool(mover)}\n"
    start = free_rotors(kind, 16, prefix="dimension 2")
    lammps.run(f"{start}{fixes}run 600\n{dump_every(20, SPIN_COLUMNS[kind])}run 2000")
    spins = angular_velocities(kind, lammps.frames("frames.dump"))
    assert np.abs(spins[..., :2]).max() < 1e-12
    lags = np.arange(6)
    assert_mean(inertia * correlations(spins[:, :, 2], lags), SMALL.vacf(0.2 * lags))


@pytest.mark.parametrize(("units", "time", "kelvin"), [("real", 1000, 300), ("metal", 1, 300)])
def test_physical_units(lammps, units, time, kelvin):
    chain(1, time_unit="ps").save(lammps.folder / "ps.gle")
    start = free_rotors("sphere", 8, timestep=0.01 * time, prefix=f"units {units}")
    run = lammps.run(
        f"""{start}{bath("sphere", "yes", f"{kelvin} {kelvin} 7 none spin ps.gle")}
        velocity all set 0 0 0
        compute spin all temp/sphere dof rotate
        thermo_style custom step c_spin
        run 500
        thermo 100
        run 2000
        """
    )
    assert_mean(run.thermo["c_spin"], kelvin)


@MODES
def test_in_a_sheared_box_a_sphere_turns_with_the_flow(lammps, integrate):
    chain(0, rate=2).save(lammps.folder / "plain.gle")
    lammps.run(
        f"""{free_rotors("sphere")}change_box all triclinic
        {bath("sphere", integrate, "0 0 7 plain.gle spin plain.gle")}
        fix shear all deform 1 xy erate 0.2 remap v
        {dump_every(300, SPIN_COLUMNS["sphere"])}
        run 300
        """
    )
    np.testing.assert_allclose(lammps.frames("frames.dump")[-1] - [0, 0, -0.1], 0, atol=1e-6)


def test_in_a_sheared_box_an_ellipsoid_follows_the_orbit_of_jeffery(lammps):
    chain(0, rate=100).save(lammps.folder / "plain.gle")
    lammps.run(
        f"""{free_rotors("ellipsoid", 3, 0.004, half_axes=np.array([0.9, 0.3, 0.3]))}
        set group all quat 0 0 1 0
        change_box all triclinic
        {bath("ellipsoid", "yes", "0 0 7 plain.gle spin plain.gle")}
        fix shear all deform 1 xy erate 0.5 remap v
        {dump_every(250, "c_turn[*]")}
        run 5000
        """
    )
    turns = Rotation.from_quat(lammps.frames("frames.dump")[:, 0, [1, 2, 3, 0]])
    phase = 0.5 * np.arange(21) / (3 + 1 / 3)
    expected = np.transpose([3 * np.cos(phase), -np.sin(phase), 0 * phase])
    expected /= np.linalg.norm(expected, axis=1, keepdims=True)
    np.testing.assert_allclose(turns.apply([1, 0, 0]), expected, atol=0.01)


def test_rigid_bodies_of_spheres_get_their_temperature_from_the_spin_alone(lammps):
    chain(0).save(lammps.folder / "plain.gle")
    run = lammps.run(
        f"""{free_rotors("sphere", 8)}
        variable body atom ceil(id/2)
        fix bath all gle/aux 1 1 7 none spin plain.gle integrate no
        fix move all rigid custom v_body
        compute spin all erotate/rigid move
        thermo_style custom step c_spin
        thermo_modify norm no
        run 600
        thermo 100
        run 2000
        """
    )
    assert_mean(run.thermo["c_spin"] / (1.5 * 256), 1)
    assert not warnings_of(run)
