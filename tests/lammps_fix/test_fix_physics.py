"""What fix gle/aux does to atoms, against exact results."""

import numpy as np
import pytest

import gleaux
from lammps_runs import assert_same, dump_every, gas
from models import DENSE, SCALED, SMALL, assert_mean, chain, scheme_moments

# Per unit style: kT/m for T = m = 1, and the time unit in ps.
BOLTZMANN = {"lj": 1.0, "real": 0.0019872067 / 48.88821291**2, "metal": 8.617343e-5 / 1.0364269e-4}
BOLTZMANN["si"] = 1.3806504e-23
STATIC = "neigh_modify once yes\natom_modify sort 0 0\n"


def velocities(lammps):
    frames = lammps.frames("frames.dump")
    return frames.reshape(len(frames), -1)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("units", "mass", "temperature", "timestep"),
    [("lj", 80.0, 0.05, 0.02), ("real", 18.0, 300.0, 20.0), ("metal", 200.0, 900.0, 0.02)],
)
def test_vacf_and_temperature_from_step_zero(lammps, units, mass, temperature, timestep, ranks):
    scale = 0.02 / timestep
    gleaux.Model(scale * SCALED.T, np.sqrt(scale) * SCALED.G).save(lammps.folder / "m.gle")
    lammps.run(
        gas(20, units, mass, temperature, timestep)
        + f"fix bath all gle/aux {temperature} {temperature} 7 m.gle integrator euler\n"
        + f"{dump_every(10)}\nrun 100",
        ranks,
    )
    v = velocities(lammps) / np.sqrt(BOLTZMANN[units] * temperature / mass)
    vacf, square = scheme_moments(SCALED, 0.02, "euler", 100)[:, ::10]
    assert_mean(v * v[0], vacf)
    assert_mean(v**2, square)


def test_one_reduced_run_in_four_unit_styles(lammps):
    """With a force, and the model's time_unit converted."""
    chain(3, time_unit="ps").save(lammps.folder / "ps.gle")
    chain(3).save(lammps.folder / "lj.gle")
    force_unit = {"lj": 1.0, "real": 48.88821291**2, "metal": 1.0364269e-4, "si": 1.0}
    runs = []
    for units, ps, mass, temperature in [
        ("lj", 1.0, 1.0, 1.0),
        ("real", 1e3, 18.0, 300.0),
        ("metal", 1.0, 200.0, 900.0),
        ("si", 1e-12, 3e-26, 300.0),
    ]:
        speed = (BOLTZMANN[units] * temperature / mass) ** 0.5
        script = gas(3, units, mass, temperature, 0.002 * ps) + STATIC
        script += f"""
            fix bath all gle/aux {temperature} {temperature} 7 {"lj" if units == "lj" else "ps"}.gle
            fix pull all addforce {mass * speed / ps * force_unit[units]!r} 0 0
            run 300"""
        runs.append(lammps.state(script)[:, 3:] / speed)
    for run in runs[1:]:
        np.testing.assert_allclose(run, runs[0], atol=1e-6)


@pytest.mark.parametrize("per_atom", [False, True])
def test_each_mass_gets_its_temperature_and_diffusion(lammps, per_atom):
    masses = "set type 1 mass 0.01\nset type 2 mass 500" if per_atom else "mass 1 0.01\nmass 2 500"
    script = (
        gas(18, timestep=0.05)
        .replace(
            "create_box 2 box",
            "create_box 2 box\nfix rmass all property/atom rmass ghost yes"
            if per_atom
            else "create_box 2 box",
        )
        .replace("mass * 1.0", f"mass * 1.0\nset group all type/fraction 2 0.5 1\n{masses}")
    )
    lammps.run(f"""{script}{STATIC}
        velocity all create 40 1 dist gaussian
        fix bath all gle/aux 40 40 7 small.gle integrator midpoint
        {dump_every(400, "type xu yu zu vx vy vz")}
        run 400""")
    first, last = lammps.frames("frames.dump")
    for kind, mass in ((1, 0.01), (2, 500)):
        own = last[:, 0] == kind
        assert_mean(last[own, 4:].ravel() ** 2, 40 / mass)
        assert_mean((last - first)[own, 1:4].ravel() ** 2, 40 / mass * SMALL.msd(20))


def test_midpoint_is_right_at_fifty_times_the_timestep_of_euler(lammps):
    timestep = 50 * SMALL.euler_timestep()
    start = gas(20, timestep=timestep) + STATIC
    start += "fix bath all gle/aux 1 1 7 small.gle integrator midpoint\n"
    lammps.run(f"{start}{dump_every(100, 'xu yu zu vx vy vz')}\nrun 200")
    first, middle, last = lammps.frames("frames.dump")
    assert_mean(last[:, 3:].ravel() ** 2, 1)
    spreading = (last - first)[:, :3] ** 2 - (middle - first)[:, :3] ** 2
    assert_mean(spreading.ravel() / (200 * timestep), SMALL.diffusion)

    lammps.run(f"{start}fix well all spring/self 3.0\n{dump_every(2000, 'xu yu zu')}\nrun 2000")
    first, last = lammps.frames("frames.dump")
    assert_mean((last - first).ravel() ** 2, 1 / 3)


@pytest.mark.slow
def test_a_liquid_has_the_energy_and_pressure_of_fix_langevin(lammps):
    chain(2, rate=5).save(lammps.folder / "m.gle")
    blocks = []
    for bath in (
        "fix bath all gle/aux 1.2 1.2 7 m.gle integrator midpoint",
        "fix move all nve\nfix bath all langevin 1.2 1.2 0.3 7",
    ):
        thermo = lammps.run(f"""
            lattice fcc 0.8
            region box block 0 4 0 4 0 4
            create_box 1 box
            create_atoms 1 box
            mass 1 1
            pair_style lj/cut 2.5
            pair_coeff 1 1 1 1
            neigh_modify delay 0
            velocity all create 2.4 1
            timestep 0.004
            {bath}
            run 2000
            thermo_style custom step pe press
            thermo 10
            run 16000""").thermo
        blocks.append(
            [thermo[name][1:].reshape(20, -1).mean(axis=1) for name in ("PotEng", "Press")]
        )
    assert_mean(np.subtract(*blocks), 0, sigmas=4)


@pytest.mark.parametrize("target", ["1 3", "v_ramp 0"])
def test_the_temperature_follows_a_ramp_or_a_variable(lammps, target):
    timestep, steps = 0.05, 400
    chain(0).save(lammps.folder / "m.gle")
    lammps.run(f"""{gas(16, timestep=timestep)}{STATIC}
        variable ramp equal 1+2*step/{steps}
        fix bath all gle/aux {target} 7 m.gle integrator midpoint
        run 0
        {dump_every(100)}
        run {steps}""")
    lag = 1 / (2 * chain(0).friction) * 2 / (steps * timestep)
    assert_mean(velocities(lammps)[1:] ** 2, np.array([1.5, 2, 2.5, 3]) - lag)


def test_each_axis_can_have_its_own_model_or_none(lammps):
    lammps.run(f"""{gas(20)}
        fix bath all gle/aux 1 1 7 small.gle axis y dense.gle axis z none integrator euler
        {dump_every(20)}
        run 100""")
    v = lammps.frames("frames.dump")
    for axis, model in enumerate([SMALL, DENSE]):
        assert_mean(
            v[..., axis] * v[0, :, axis], scheme_moments(model, 0.01, "euler", 100)[0, ::20]
        )
    np.testing.assert_array_equal(v[-1, :, 2], v[0, :, 2])


def test_without_a_bath_it_is_fix_nve(lammps):
    script = gas() + "pair_style soft 1.2\npair_coeff * * 5\ncomm_modify cutoff 2\n{}\nrun 50"
    fix = "fix bath all gle/aux 1 1 7 small.gle axis x none axis y none axis z none"
    assert_same(lammps.state(script.format(fix)), lammps.state(script.format("fix move all nve")))


@pytest.mark.parametrize("ranks", [1, 2])
def test_2d_stays_in_the_plane(lammps, ranks):
    state = lammps.state(
        """
        dimension 2
        lattice sq 1
        region box block 0 50 0 50 -0.5 0.5
        create_box 1 box
        create_atoms 1 box
        mass 1 1
        timestep 0.1
        fix bath all gle/aux 2 2 7 small.gle integrator midpoint zero yes
        run 200""",
        ranks,
    )
    assert not state[:, [2, 5]].any()
    assert_mean(state[:, 3:5].ravel() ** 2, 2)


def test_several_fixes_each_move_their_own_group(lammps):
    script = f"""{gas(8)}
        group first id 1:512:3
        group second id 2:512:3
        fix pull all addforce 1 2 3
        {{}}
        run 50"""
    one, two = "fix a first gle/aux 1 1 7 small.gle\n", "fix b second gle/aux 2 2 7 dense.gle\n"
    both, still = lammps.state(script.format(one + two), 2), lammps.state(script.format(""))
    assert_same(both[0::3], lammps.state(script.format(one))[0::3])
    assert_same(both[1::3], lammps.state(script.format(two))[1::3])
    assert_same(both[2::3], still[2::3])
    assert (both[0::3] != still[0::3]).all()


@pytest.mark.parametrize("ranks", [1, 2])
def test_zero_keeps_the_total_momentum_at_zero(lammps, ranks):
    state = lammps.state(
        f"""{gas(12, timestep=0.1)}
        set atom 1*500 type 2
        mass 2 9
        velocity all create 1 1 mom yes
        fix bath all gle/aux 1 1 7 small.gle zero yes integrator midpoint
        run 200""",
        ranks,
    )
    mass = np.where(np.arange(len(state)) < 500, 9, 1)[:, None]
    assert_same((mass * state[:, 3:]).sum(axis=0), 0)
    for own in (slice(500), slice(500, None)):
        assert_mean((mass * state[:, 3:] ** 2)[own].ravel(), 1)


@pytest.mark.parametrize(("ranks", "integrate"), [(1, "yes"), (2, "yes"), (2, "no")])
@pytest.mark.parametrize(
    "keywords",
    [
        "",
        "integrator midpoint",
        "integrator euler",
        "zero yes",
        "zero no",
        "axis x none",
        "axis y dense.gle",
        "\ncompute flow all temp/com\nfix_modify bath temp flow",
        "zero yes\ncompute flow all temp/partial 1 0 1\nfix_modify bath temp flow",
    ],
)
def test_econserve_is_flat_with_each_keyword(lammps, keywords, ranks, integrate):
    thermo = lammps.run(
        f"""{gas(5, "metal", 20.0, 100.0, 0.002)}
        fix well all spring/self 0.01
        fix_modify well energy yes
        {"fix move all nve" * (integrate == "no")}
        fix bath all gle/aux 500 900 7 small.gle integrate {integrate} {keywords}
        thermo_style custom step econserve ecouple f_bath
        thermo_modify format float %.15g
        thermo 100
        run 1000""",
        ranks,
    ).thermo
    assert np.ptp(thermo["Econserve"]) < 1e-4 * np.ptp(thermo["Ecouple"])
    assert thermo["Ecouple"][-1] < 0
    np.testing.assert_array_equal(thermo["Ecouple"], thermo["f_bath"])


def test_friction_is_relative_to_the_flow(lammps):
    state = lammps.state(f"""{gas(14, timestep=0.1)}{STATIC}
        velocity all set 5 0 0 units box
        compute flow all temp/com
        fix bath all gle/aux 1 1 7 small.gle zero yes integrator midpoint
        fix_modify bath temp flow
        run 200""")
    assert_same(state[:, 3:].mean(axis=0), [5, 0, 0])
    assert_mean((state[:, 3:] - [5, 0, 0]).ravel() ** 2, 1)


def test_a_component_that_the_compute_leaves_out_has_no_bath(lammps):
    script = gas() + "fix pull all addforce 1 1 1\nfix bath all gle/aux 1 1 7 small.gle {}\nrun 100"
    partial = "\ncompute yz all temp/partial 0 1 1\nfix_modify bath temp yz"
    assert_same(lammps.state(script.format(partial), 2), lammps.state(script.format("axis x none")))


@pytest.mark.parametrize(
    "use", ["1 1 7 small.gle\nfix_modify bath temp used", "v_target 0 7 small.gle"]
)
def test_a_compute_that_the_fix_uses_stays_right_for_others(lammps, use):
    thermo = lammps.run(f"""{gas(8)}
        velocity all ramp vx -5 5 y 0 8 sum yes
        compute slabs_used all chunk/atom bin/1d y lower 2
        compute slabs_control all chunk/atom bin/1d y lower 2
        compute used all temp/chunk slabs_used com yes
        variable target equal 1+0*c_used
        fix bath all gle/aux {use}
        fix used all ave/chunk 3 1 3 slabs_used vx
        fix control all ave/chunk 3 1 3 slabs_control vx
        thermo_style custom step f_used[1][3] f_control[1][3]
        thermo 3
        run 30""").thermo
    np.testing.assert_array_equal(thermo["f_used[1][3]"], thermo["f_control[1][3]"])
