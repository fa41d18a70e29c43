"""fix gle/aux with 'integrate no', beside the fixes that integrate and constrain."""

import re

import numpy as np
import pytest

from lammps_runs import (
    assert_same,
    dimer_temperatures,
    dimers,
    dump_every,
    gas,
    liquid,
    warnings_of,
)
from models import DENSE, SMALL, assert_mean, block_means, chain, step_friction

BATH = "fix bath all gle/aux 1 1 7 small.gle integrator midpoint integrate no\n"
NVE = "fix move all nve\n"


@pytest.mark.parametrize(
    ("units", "mass", "temperature", "variance"),
    [("lj", 3.0, 1.5, 0.5), ("real", 18.0, 300.0, 300 * 0.0019872067 / 48.88821291**2 / 18)],
)
def test_a_free_particle_has_the_vacf_and_d_of_the_model(
    lammps, units, mass, temperature, variance
):
    lammps.run(f"""{gas(14, units, mass, temperature, 0.02)}{NVE}
        neigh_modify once yes
        {BATH.replace(" 1 1 ", f" {temperature} {temperature} ")}
        {dump_every(25, "xu yu zu vx vy vz")}
        run 1000""")
    frames = lammps.frames("frames.dump") / np.sqrt(variance)
    x, v = (frames[..., k : k + 3].reshape(len(frames), -1) for k in (0, 3))
    assert_mean(v[:10] * v[0], SMALL.vacf(0.5 * np.arange(10)))
    assert_mean(v[-1] ** 2, 1)
    assert_mean(((x[-1] - x[0]) ** 2 - (x[20] - x[0]) ** 2) / 20, SMALL.diffusion)


@pytest.mark.parametrize(
    ("fixes", "ranks"),
    [
        (f"{BATH}fix move all rigid/small molecule", 2),
        (f"fix move all rigid molecule\n{BATH}", 1),
        (f"{BATH}fix move all rigid/nph molecule iso 0.3 0.3 5", 1),
        (f"{NVE}{BATH}fix hold all shake 1e-8 50 0 b 1", 2),
        (f"{NVE}{BATH}fix hold all rattle 1e-8 50 0 b 1", 1),
    ],
    ids=["rigid/small", "rigid first", "rigid/nph", "shake", "rattle"],
)
@pytest.mark.slow
@pytest.mark.two_cores
def test_translation_and_rotation_share_the_temperature(lammps, fixes, ranks):
    run = lammps.run(
        f"""{dimers(lammps.folder)}{fixes}
        run 2000
        thermo_style custom step econserve ecouple
        thermo 200
        {dump_every(200)}
        run 12800""",
        ranks,
    )
    assert_mean(block_means(dimer_temperatures(lammps.frames("frames.dump"))), 1)
    if "nph" not in fixes and "rattle" not in fixes:  # each of them varies econserve by itself
        assert np.ptp(run.thermo["Econserve"]) < 0.05 * np.ptp(run.thermo["Ecouple"])
    assert "WARNING: Fix gle/aux" not in run.output


@pytest.mark.slow
def test_the_volume_under_nph_is_that_of_fix_langevin(lammps):
    chain(2, rate=3).save(lammps.folder / "small.gle")
    moments = []
    for bath in (BATH, "fix bath all langevin 1 1 0.3 7\n"):
        volume = lammps.run(f"""{dimers(lammps.folder, 3)}{bath}
            fix move all nph iso 0.5 0.5 1
            run 4000
            thermo_style custom step vol
            thermo 20
            run 100000""").thermo["Volume"]
        moments.append(block_means(np.transpose([volume, (volume - volume.mean()) ** 2]), 20))
    assert_mean(np.subtract(*moments), 0, sigmas=4)


@pytest.mark.parametrize(
    "fixes",
    [f"{NVE}{BATH}fix hold all shake 1e-10 99 0 b 1", f"fix move all rigid molecule\n{BATH}"],
)
def test_constrained_runs_do_not_depend_on_ranks_or_splitting(lammps, fixes):
    # Molecules get their IDs rank by rank, so all runs start from one file.
    lammps.run(f"{dimers(lammps.folder, 3)}write_restart start.restart")
    script = f"read_restart start.restart\nneigh_modify delay 0\ncomm_modify cutoff 2\n{fixes}\n"
    whole = lammps.state(f"{script}run 100")
    np.testing.assert_allclose(lammps.state(f"{script}run 100", ranks=2), whole, atol=1e-7)
    if "rigid" in fixes:  # fix shake itself starts each run a little differently
        np.testing.assert_allclose(lammps.state(f"{script}run 50\nrun 50"), whole, atol=1e-7)


@pytest.mark.parametrize("mover", ["nve/limit 1", "nve/sphere"])
def test_other_integrators_give_the_path_of_fix_nve(lammps, mover):
    script = gas(prefix="atom_style sphere").replace("mass * 1.0", "set group all mass 2") + BATH
    assert_same(
        lammps.state(f"{script}fix move all {mover}\nrun 50"), lammps.state(f"{script}{NVE}run 50")
    )


@pytest.mark.parametrize(("holder", "held"), [("setforce 0 0 0", 0), ("planeforce 0 0 1", 2)])
def test_held_atoms_stay_in_either_order(lammps, holder, held):
    start = f"{gas()}group wall id 1:16\nvelocity wall set 0 0 0\n{NVE}"
    hold = f"fix hold wall {holder}\n"
    state = lammps.state(f"{start}{BATH}{hold}run 50\nrun 50", ranks=2)
    assert not state[:16, 3 + held :].any()
    assert state[:16, 3 : 3 + held].all()
    assert_same(lammps.state(f"{start}{hold}{BATH}run 50\nrun 50", ranks=2), state)


@pytest.mark.parametrize("bath", [BATH, "fix bath all gle/flow 1 1 7 small.gle 3\n"])
@pytest.mark.parametrize("style", ["shake", "rattle"])
def test_a_constraint_may_come_before_the_bath(lammps, style, bath):
    start, hold = dimers(lammps.folder, 3) + NVE, f"fix hold all {style} 1e-12 200 0 b 1\n"
    before, after = (
        lammps.state(f"{start}{fixes}run 60", 2) for fixes in (hold + bath, bath + hold)
    )
    assert_same(before, after)


def test_friction_that_needs_all_forces_must_come_before_what_holds_its_atoms(lammps):
    script = f"{gas(timestep=50)}{NVE}fix hold all setforce 0 NULL NULL\nvelocity all set 0 0 0\n"
    bath = "fix bath all gle/aux 1 1 7 dense.gle integrate no integrator midpoint check no\nrun 1"
    assert "order is wrong" in lammps.error(script + bath)


def test_two_integrators_under_the_bath_are_refused(lammps):
    assert "would move twice" in lammps.error(f"{gas()}{NVE}fix again all nve\n{BATH}run 1")


def test_a_replaced_fix_keeps_its_place_in_the_order(lammps):
    output = lammps.run(f"""{gas()}
        fix first all nvt temp 1 1 1
        fix second all setforce 0 0 0
        gle/replace first all nve
        gle/replace third all addforce 0 0 0
        run 1
        info fixes""").output
    listed = re.findall(r"Fix\[.*\]: +(\w+), +style = (\w+)", output)
    assert listed == [("first", "nve"), ("second", "setforce"), ("third", "addforce")]


@pytest.mark.parametrize("keywords", ["", "every 3", "axis x dense.gle axis y none zero yes"])
def test_the_order_of_forces_does_not_matter(lammps, keywords):
    well, bath = "fix well all spring/self 40\n", BATH.replace("\n", f" {keywords}\n")
    start = f"{gas(timestep=0.02)}set atom 1*20 type 2\nmass 2 5\n{NVE}"
    first = lammps.state(f"{start}{well}{bath}run 100")
    run = lammps.run(f"{start}{bath}{well}run 100")
    assert_same(run.state, first)
    assert not warnings_of(run)


@pytest.mark.parametrize("integrator", ["euler", "midpoint"])
def test_plain_friction_is_that_of_fix_langevin(lammps, integrator):
    chain(0).save(lammps.folder / "small.gle")
    script = f"{liquid(3)}displace_atoms all random 0.1 0.1 0.1 1\n{NVE}{{}}\nrun 100"
    ours = f"fix bath all gle/aux 0 0 7 small.gle integrate no integrator {integrator}"
    stock = f"fix bath all langevin 0 0 {1 / chain(0).friction!r} 7"
    assert_same(lammps.state(script.format(ours)), lammps.state(script.format(stock)))


@pytest.mark.parametrize("ranks", [1, 2])
def test_rattle_gives_the_positions_and_tally_of_shake(lammps, ranks):
    """Also for molecules across a boundary, whose velocities fix rattle may leave unfinished."""
    lammps.run(f"{dimers(lammps.folder, 3)}write_restart start.restart")
    script = f"""read_restart start.restart
        neigh_modify delay 0
        comm_modify cutoff 2
        velocity all set 0 0 0
        {NVE}{BATH}fix hold all {{}} 1e-12 99 0 b 1
        thermo_style custom step f_bath
        run 200"""
    shake = lammps.run(script.format("shake"))
    positions, tally = shake.state[:, :3], shake.thermo["f_bath"]
    rattle = lammps.run(script.format("rattle"), ranks)
    np.testing.assert_allclose(rattle.state[:, :3], positions, atol=1e-7)
    np.testing.assert_allclose(rattle.thermo["f_bath"], tally, rtol=1e-6)
    again = script.format("rattle").replace("run 200", f"run 100\n{BATH}run 100 pre no")
    np.testing.assert_allclose(lammps.state(again, ranks)[:, :3], positions, atol=1e-7)


def test_what_a_limit_cuts_off_leaves_no_memory(lammps):
    """Overlapping atoms are pushed apart by forces of up to 1e12."""
    run = lammps.run(f"""{liquid()}delete_atoms group all
        create_atoms 1 random 256 5 NULL
        fix move all nve/limit 0.05
        {BATH.replace("small", "dense")}
        run 2000
        thermo_style custom step ke
        thermo 10
        run 4000""")
    assert_mean(block_means(run.thermo["KinEng"], 8) / 1.5, 1)
    assert not warnings_of(run)


def test_forces_within_a_rigid_body_leave_the_pressure_alone(lammps):
    def pressures(special):
        return lammps.run(f"""{dimers(lammps.folder, 3)}special_bonds lj {special} 1 1
            {BATH.replace("small", "dense")}fix move all rigid/small molecule
            thermo_style custom step press
            thermo_modify format float %.12g
            thermo 10
            run 200""").thermo["Press"]

    np.testing.assert_allclose(pressures(1), pressures(0), atol=1e-8)


def test_monte_carlo_trials_do_not_step_the_bath(lammps):
    """Swapping two types of equal mass changes nothing, but each trial asks for all forces."""
    script = (
        f"{gas()}set atom 1*30 type 2\npair_style zero 0.5\npair_coeff * *\n{NVE}{BATH}{{}}\nrun 50"
    )
    swap = "fix swap all atom/swap 3 5 1 1.0 types 1 2"
    assert_same(lammps.state(script.format(swap)), lammps.state(script.format("")))


@pytest.mark.parametrize("name", ["small", "dense"], ids=["pure memory", "with friction"])
@pytest.mark.parametrize("stiffness", [0, 25])
def test_a_long_step_keeps_the_temperature_and_warns_of_the_rest(lammps, name, stiffness):
    h = 0.25
    bath = f"{NVE}neigh_modify once yes\n{BATH.replace('small', name)}"
    run = lammps.run(f"""{gas(10, timestep=h)}{bath}
        fix well all spring/self {stiffness or 1e-9}
        thermo_style custom step ke f_well
        thermo 10
        run 6000""")
    thermo = {name: column[200:] for name, column in run.thermo.items()}
    lighter = step_friction({"small": SMALL, "dense": DENSE}[name], h) / 2
    (warning,) = warnings_of(run)
    assert float(re.search(r"(\S+)% lighter", warning)[1]) == pytest.approx(100 * lighter, 1e-3)
    assert_mean(block_means(thermo["KinEng"]), 1.5)
    if stiffness:  # the spread of plain velocity Verlet
        assert_mean(block_means(thermo["f_well"]), 1.5 / (1 - stiffness * h**2 / 4 / (1 - lighter)))
    assert not warnings_of(lammps.run(f"{gas()}{bath}run 1"))


def test_friction_that_stops_an_atom_within_a_step_still_gives_d(lammps):
    chain(0, rate=100).save(lammps.folder / "small.gle")
    run = lammps.run(f"""{gas(10)}{NVE}{BATH.strip()} check no
        neigh_modify once yes
        compute moved all msd
        thermo_style custom step ke c_moved[4]
        thermo 10
        run 4000""")
    assert "% low" in lammps.error(f"{gas(2)}{NVE}{BATH}run 1")
    low = float(re.search(r"read (\S+)% low", run.output)[1]) / 100
    assert_mean(block_means(run.thermo["KinEng"][1:]), 1.5 * (1 - low))
    spread = run.thermo["c_moved[4]"][-1] / (6 * 40 / 300)
    assert spread == pytest.approx(1, abs=4.5 * np.sqrt(2 / 3000))
    late = lammps.error(f"{gas(2)}{NVE}{BATH}fix pull all addforce 1 0 0\nrun 1")
    assert "define those before the bath" in late
    held = f"{dimers(lammps.folder, 2)}{BATH}fix move all rigid molecule\nrun 1"
    assert "too long for constraints" in lammps.error(held, ranks=2)


def test_a_flow_under_a_common_force_feels_no_friction(lammps):
    state = lammps.state(f"""{gas(timestep=0.02)}{NVE}
        fix pull all addforce 3 0 0
        compute flow all temp/com
        {BATH.replace("small.gle", "dense.gle zero yes")}
        fix_modify bath temp flow
        run 100""")
    assert_same(state[:, 3:].mean(axis=0), [6, 0, 0])


def test_a_partly_bathed_body_is_refused(lammps):
    part = f"{dimers(lammps.folder, 2)}group tips type 1\nfix move all rigid molecule\n"
    part += BATH.replace(" all", " tips")
    assert "propel" in lammps.error(f"{part}run 1")
    assert (
        "propel" not in lammps.run(f"{part}neigh_modify exclude molecule/intra all\nrun 1").output
    )


@pytest.mark.parametrize("keywords", ["", "every 3", "zero yes axis y none"])
@pytest.mark.parametrize("ranks", [1, 2])
def test_the_tally_under_plain_nve_is_that_of_the_final_velocities(lammps, keywords, ranks):
    def tally(integrator):
        return lammps.run(
            f"""{gas(5, "metal", 20.0, 100.0, 0.002)}
            fix well all spring/self 0.01
            fix move all {integrator}
            fix bath all gle/aux 500 900 7 small.gle integrate no {keywords}
            thermo_style custom step f_bath
            thermo_modify format float %.15g
            thermo 1
            run 20""",
            ranks,
        ).thermo["f_bath"]

    # The limit is never reached, but the bath cannot know that, and so reads the velocities.
    np.testing.assert_allclose(tally("nve"), tally("nve/limit 1e6"), rtol=1e-10)
