"""fix gle/aux with 'every K': one bath step of K timesteps in the middle of each K steps."""

import os
import re

import numpy as np
import pytest

from gleaux.model.schemes import largest_every
from lammps_runs import (
    NEIGHBOURS,
    assert_same,
    dimer_temperatures,
    dimers,
    dump_every,
    gas,
    warnings_of,
)
from models import DENSE, SMALL, assert_mean, block_means, chain, scheme_moments, step_friction

FIX = "fix bath all gle/aux 1 1 7 small.gle"
AS_FORCE = "integrate no\nfix move all nve"
STATIC = "neigh_modify once yes\natom_modify sort 0 0\n"
CASES = [(4, "yes"), (5, "yes"), (4, "no"), (5, "no")]


def bath_for_each_case(atoms, temperature):
    """Atom IDs take the cases in turn."""
    script = ""
    for k, (every, integrate) in enumerate(CASES):
        script += f"""
            group part{k} id {k + 1}:{atoms}:{len(CASES)}
            {f"fix move{k} part{k} nve" * (integrate == "no")}
            fix bath{k} part{k} gle/aux {temperature} {temperature} 7 small.gle &
                integrator midpoint every {every} integrate {integrate}
            """
    return script


def moved_mass(timestep, every, integrate):
    """A force leaves out friction that acts as a mass, spread over the cycle."""
    return 1 - (integrate == "no") * step_friction(SMALL, every * timestep) / (2 * every)


def vacf_error(model, timestep, every):
    """The velocity is constant between bath steps, so the VACF is a straight line there."""
    nodes = scheme_moments(model, every * timestep, "midpoint", 200)[0]
    lags = np.arange(200 * every)
    measured = np.interp(lags, every * np.arange(201), nodes)
    return np.abs(measured - model.vacf(timestep * lags)).max()


def test_without_noise_the_response_is_that_of_the_long_step(lammps):
    """The distance that a push carries an atom is D, and so is its mobility."""
    h = 0.05
    lammps.run(f"""{gas(2, timestep=h)}{STATIC}
        velocity all set 1 0 0 units box
        fix pull all addforce 0 1 0
        {bath_for_each_case(8, 0)}
        {dump_every(20, "xu yu vx")}
        run 1000""")
    frames = lammps.frames("frames.dump")
    for k, (every, integrate) in enumerate(CASES):
        x, y, v = frames[:, k].T
        mass = moved_mass(h, every, integrate)
        response = scheme_moments(SMALL, every * h, "midpoint", 1000 // every, mass)[0]
        assert_same(v, response[:: 20 // every])
        # The first bath step comes up to half a timestep off the middle of its cycle.
        first = (every + 1) // 2 - (0.5 if integrate == "yes" else 0)
        assert_same(x[-1] - x[0], mass * SMALL.diffusion + (first - every / 2) * h)
        assert_same((y[-1] - y[-2]) / (20 * h), SMALL.diffusion)


def test_temperature_and_d_at_a_long_step(lammps):
    start = f"{gas(24, timestep=0.1)}{STATIC}{bath_for_each_case(24**3, 1)}"
    lammps.run(f"{start}{dump_every(200, 'xu yu zu vx vy vz')}\nrun 400", ranks=2)
    first, middle, last = lammps.frames("frames.dump")
    spreading = ((last - first) ** 2 - (middle - first) ** 2)[:, :3] / 40
    for k, case in enumerate(CASES):
        assert_mean(last[k :: len(CASES), 3:].ravel() ** 2, 1 / moved_mass(0.1, *case))
        assert_mean(spreading[k :: len(CASES)].ravel(), SMALL.diffusion)


def test_the_spread_in_a_well_is_right_at_each_step_of_the_cycle(lammps):
    lammps.run(f"""{gas(16, timestep=0.1)}{STATIC}
        fix well all spring/self 3.0
        {bath_for_each_case(16**3, 1)}
        {dump_every(501, "xu yu zu")}
        run 2505""")
    frames = lammps.frames("frames.dump")
    for k in range(len(CASES)):
        assert_mean(((frames[1:] - frames[0])[:, k :: len(CASES)] ** 2).reshape(5, -1), 1 / 3)


@pytest.mark.parametrize("keywords", ["every 7", f"every 6 zero yes axis x dense.gle {AS_FORCE}"])
def test_ranks_threads_and_restarts_agree_at_each_step_of_the_cycle(lammps, keywords):
    start = f"{gas(11)}set atom 1*300 type 2\nmass 2 5\n"
    fix = f"fix pull all addforce 1 2 3\n{FIX} {keywords}\nthermo_style custom step f_bath\n"
    run = lammps.run(f"{start}{fix}run 24")
    whole, energy = run.state, run.thermo["f_bath"][-1]
    restart = f"write_restart half.restart\nclear\nread_restart half.restart\n{NEIGHBOURS}\n"
    run = lammps.run(start + f"{fix}run 1\n{restart}" * 8 + f"{fix}run 16", ranks=2)
    assert_same(run.state, whole)
    assert run.thermo["f_bath"][-1] == pytest.approx(energy)
    threads = os.environ | {"OMP_NUM_THREADS": "2"}
    assert_same(lammps.state(f"{start}{fix}run 24", env=threads), whole)


@pytest.mark.parametrize("integrate", ["yes", "no"])
def test_split_runs_repeated_commands_and_a_reset_step_number_keep_the_cycle(lammps, integrate):
    fix = f"{FIX} every 4 integrate {integrate}\n"
    start = gas() + "fix move all nve\n" * (integrate == "no") + fix
    breaks = ["run 1\n", "run 1 pre no\n", f"{fix}run 1\n", "reset_timestep 0\nrun 1\n"]
    pieces = "".join(5 * piece for piece in breaks)
    assert_same(lammps.state(start + pieces), lammps.state(f"{start}run 20"))


def test_the_bath_keeps_pace_when_k_or_the_timestep_changes(lammps):
    chain(0).save(lammps.folder / "small.gle")
    fix = FIX.replace("1 1", "0 0") + " integrator midpoint every"
    lammps.run(f"""{gas(2)}velocity all set 1 0 0 units box
        {dump_every(1, "vx")}
        {fix} 1
        run 2
        {fix} 6
        run 2
        {fix} 10
        run 4
        timestep 0.02
        run 10 pre no
        {fix} 1
        run 2""")
    v = lammps.frames("frames.dump")[:, 0, 0]
    ratio = v[1:] / v[:-1]
    expected = np.zeros(20)
    expected[[0, 1, 6, 16, 18, 19]] = 0.01, 0.01, 0.1, 0.2, 0.02, 0.02
    assert_same(2 * (1 - ratio) / (1 + ratio) / chain(0).friction, expected)


def test_free_atoms_get_the_velocities_of_the_long_timestep(lammps):
    """In 2d, with a flow and a temperature variable."""
    script = """
        dimension 2
        lattice sq 1
        region box block 0 5 0 5 -0.5 0.5
        create_box 1 box
        create_atoms 1 box
        mass 1 2
        timestep $(0.05/{0})
        variable target equal 1+floor(step/{0})
        compute flow all temp/com
        fix bath all gle/aux v_target 0 7 small.gle zero yes check no every {0} {1}
        fix_modify bath temp flow
        run $(20*{0})"""
    coarse = lammps.state(script.format(1, ""))
    assert_same(lammps.state(script.format(5, "")), coarse)
    euler = lammps.state(script.format(1, "integrator euler"))
    assert_same(lammps.state(script.format(4, f"integrator euler {AS_FORCE}"))[:, 2:], euler[:, 2:])
    assert not coarse[:, [2, 5]].any()


@pytest.mark.parametrize("keywords", ["", AS_FORCE])
def test_econserve_is_flat_at_each_step_of_a_ramp(lammps, keywords):
    thermo = lammps.run(f"""{gas(5, timestep=0.005)}
        fix well all spring/self 1
        fix_modify well energy yes
        fix bath all gle/aux 2 4 7 small.gle every 10 {keywords}
        thermo_style custom step econserve ecouple
        thermo_modify format float %.15g
        thermo 1
        run 1000""").thermo
    assert np.ptp(thermo["Econserve"]) < 1e-4 * np.ptp(thermo["Ecouple"])


def test_a_moved_vacf_is_one_warning_that_names_the_largest_k_for_all_axes(lammps):
    def errors(every):
        return max(vacf_error(model, 0.01, every) for model in (SMALL, DENSE))

    fix = f"{gas(2)}{FIX} axis z dense.gle every"
    (warning,) = warnings_of(lammps.run(f"{fix} 16\nrun 5\ntimestep 0.0101\nrun 5"))
    percent, advised = re.search(r"VACF by (\S+)%.*'every (\d+)'", warning).groups()
    assert float(percent) == pytest.approx(100 * errors(16), rel=0.01)
    assert errors(int(advised)) <= 0.01 < errors(int(advised) + 1)
    assert not warnings_of(lammps.run(f"{fix} {advised}\nrun 5"))
    later = f"{fix} {advised}\nrun 5\ntimestep 0.5\nrun 5 pre no"
    timestep = float(re.search(r"'every 1' and timestep (\S+)", lammps.error(later))[1])
    assert max(vacf_error(model, timestep, 1) for model in (SMALL, DENSE)) <= 0.01


def test_the_checks_of_the_timestep_judge_the_whole_bath_step(lammps):
    start = gas(2, timestep=SMALL.euler_timestep() / 20)
    run = lammps.run(f"""{start}
        {FIX} every 2
        run 1
        {FIX} every 8
        run 1
        {FIX} every 25 integrator euler
        run 1
        timestep 0.1
        {FIX.replace("small", "dense")} every 4 check no {AS_FORCE}
        run 1""")
    assert re.findall(r"uses integrator (\w+) at a bath step of (\d)", run.output)[:2] == [
        ("euler", "2"),
        ("midpoint", "8"),
    ]
    assert re.search("temperature bias .* 25 times timestep", run.output)
    low, high = re.search(r"reads (\S+)% low in the steps .* (\S+)% high", run.output).groups()
    friction = step_friction(DENSE, 0.4)
    assert 1 + float(high) / 100 == pytest.approx(1 / (1 - friction / 8), rel=1e-4)
    assert 1 - float(low) / 100 == pytest.approx(1 / (1 + 3 * friction / 8), rel=1e-4)
    assert "unstable" in lammps.error(f"{gas(2)}{FIX} integrator euler every 100\nrun 1")


def test_the_warning_of_an_uneven_reading_gives_its_size(lammps):
    run = lammps.run(f"""{gas(10, timestep=0.15)}{STATIC}{FIX} every 4 {AS_FORCE}
        thermo_style custom step ke
        thermo 1
        run 1600""")
    low, high = re.search(r"reads (\S+)% low in the steps .* (\S+)% high", run.output).groups()
    blocks = run.thermo["KinEng"][1:].reshape(20, -1, 4).mean(axis=1).T / 1.5
    assert_mean(blocks, 1 + np.array([float(high), -float(low), float(high), float(high)]) / 100)


@pytest.mark.slow
@pytest.mark.parametrize(
    "others", ["fix move all rigid molecule", "fix move all nve\nfix hold all shake 1e-8 50 0 b 1"]
)
@pytest.mark.parametrize("heavy", ["small", "dense"], ids=["one model", "a model for each atom"])
def test_constrained_molecules_keep_their_temperatures(lammps, others, heavy):
    """K is the largest that keeps the VACF, and the constraints take much of each bath step."""
    every = min(largest_every(model, 0.005) for model in (SMALL, DENSE))
    run = lammps.run(f"""{dimers(lammps.folder)}
        group light type 1
        group heavy type 2
        fix one light gle/aux 1 1 7 small.gle every {every} integrate no
        fix two heavy gle/aux 1 1 7 {heavy}.gle every {every} integrate no
        neigh_modify exclude molecule/intra all
        {others}
        run 2000
        {dump_every(101)}
        run 60000""")
    assert_mean(block_means(dimer_temperatures(lammps.frames("frames.dump"))), 1, sigmas=4)
    assert not warnings_of(run)


def test_a_timestep_that_answers_the_force_is_refused(lammps):
    script = f"{gas(2)}fix adapt all dt/reset 1 NULL 0.005 0.05 emax 0.1\n{FIX} every {{}}\nrun 5"
    assert "timestep would shrink" in lammps.error(script.format(f"4 {AS_FORCE}"))
    for sound in ("4", f"1 {AS_FORCE}"):
        assert not warnings_of(lammps.run(script.format(sound)))


def test_a_low_reading_in_the_baths_steps_alone_gets_no_warning_at_the_advised_k(lammps):
    every = largest_every(SMALL, 0.005)
    assert step_friction(SMALL, every * 0.005) / 2 > 0.01
    script = f"{gas(2, timestep=0.005)}{FIX} every {every} {AS_FORCE}\nrun 5"
    assert not warnings_of(lammps.run(script))
