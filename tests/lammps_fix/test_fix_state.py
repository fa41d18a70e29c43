"""The trajectory depends on nothing but the seed: not on ranks, threads, order or restarts."""

import os
import re
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest

from lammps_runs import NEIGHBOURS, WITH_KOKKOS, assert_same, dump_every, gas
from models import DENSE, assert_mean, chain, scheme_moments

FIX = "fix bath all gle/aux 1 1 7 small.gle"
AS_FORCE = "integrate no\nfix move all nve"
RESTART = f"read_restart half.restart\n{NEIGHBOURS}\n"
DATA = Path(__file__).parents[1] / "data"


@pytest.mark.parametrize(
    "keywords",
    [
        "",
        "integrator midpoint zero yes axis z dense.gle",
        AS_FORCE,
        f"zero yes axis x none {AS_FORCE}",
    ],
)
def test_ranks_threads_order_and_restarts_agree(lammps, keywords):
    start, fix = gas(11), f"{FIX} {keywords}\nthermo_style custom step f_bath\n"
    run = lammps.run(f"{start}{fix}run 200")
    whole, energy = run.state, run.thermo["f_bath"][-1]
    assert_same(lammps.state(f"{start}{fix}run 200", ranks=2), whole)
    assert_same(lammps.state(f"{start}atom_modify sort 0 0\n{fix}run 200"), whole)
    threaded = lammps.run(f"{start}{fix}run 200", env=os.environ | {"OMP_NUM_THREADS": "2"})
    assert WITH_KOKKOS or "2 OpenMP threads" in threaded.output
    assert_same(threaded.state, whole)
    for before, after in ((1, 1), (1, 2), (2, 1)):
        lammps.run(f"{start}{fix}run 100\nwrite_restart half.restart", before)
        continued = lammps.run(f"{RESTART}{fix}run 100", after)
        assert_same(continued.state, whole)
        assert continued.thermo["f_bath"][-1] == pytest.approx(energy)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(("pre", "keywords"), [("yes", ""), ("no", ""), ("yes", AS_FORCE)])
def test_run_100_is_100_times_run_1(lammps, pre, keywords, ranks):
    pieces = f"run 1 pre {pre} post no\n" * 100
    assert_same(
        lammps.state(f"{gas()}{FIX} {keywords}\n{pieces}", ranks),
        lammps.state(f"{gas()}{FIX} {keywords}\nrun 100"),
    )


def test_64_auxiliaries_migrate(lammps):
    chain(64).save(lammps.folder / "large.gle")
    script = (
        gas(10, timestep=0.1) + "fix bath all gle/aux 1 1 7 large.gle integrator midpoint\nrun 100"
    )
    assert_same(lammps.state(script, ranks=2), lammps.state(script))


@pytest.mark.parametrize("ranks", [1, 2])
def test_restart_beside_other_per_atom_fixes(lammps, ranks):
    groups = "group odd id 1:64:2\ngroup even id 2:40:2\n"
    fixes = """
        fix before all spring/self 1.0
        fix bath odd gle/aux 1 1 7 small.gle
        fix between all store/state 0 x y z
        fix other even gle/aux 1 1 7 dense.gle
        fix after all spring/self 0.5
        """
    whole = lammps.state(f"{gas()}{groups}{fixes}run 50\nwrite_restart half.restart\nrun 50", ranks)
    assert_same(lammps.state(f"{RESTART}{fixes}run 50", ranks), whole)


def test_a_restart_before_the_first_step_and_a_ramp_continue(lammps):
    fix = "fix bath all gle/aux 1 2 7 small.gle\n"
    whole = lammps.state(f"{gas()}{fix}write_restart half.restart\nrun 100")
    lammps.run(f"{RESTART}{fix}run 50 start 0 stop 100\nwrite_restart half.restart")
    assert_same(lammps.state(f"{RESTART}{fix}run 50 start 0 stop 100"), whole)


def test_restart_format_1_still_continues(lammps):
    """The sample is gas(2) after 10 steps; the state is that of the same run after 20."""
    shutil.copy(DATA / "format1.restart", lammps.folder / "half.restart")
    resume = f"{RESTART}{FIX} integrator euler\n"
    assert_same(lammps.state(f"{resume}run 10"), np.loadtxt(DATA / "format1_continued.txt"))
    lammps.run(f"{resume}run 4\nwrite_restart half.restart")
    assert_same(lammps.state(f"{resume}run 6"), np.loadtxt(DATA / "format1_continued.txt"))


# Each is gas(2) with masses 0.5 and 7 after 10 steps, and the same run after 20.
SAMPLES = {
    "format1_masses": "integrator euler",
    "format2": AS_FORCE,
    "format2_every": "every 3 integrator midpoint",
    "format3": f"every 3 integrator midpoint {AS_FORCE}",
}


@pytest.mark.parametrize("sample", SAMPLES)
def test_restart_samples_with_two_masses_continue(lammps, sample):
    shutil.copy(DATA / f"{sample}.restart", lammps.folder / "half.restart")
    # The force of format 2's release differs from today's by K(0) h^2 / 4 of the velocity's change.
    np.testing.assert_allclose(
        lammps.state(f"{RESTART}{FIX} {SAMPLES[sample]}\nrun 10"),
        np.loadtxt(DATA / f"{sample}_continued.txt"),
        rtol=0,
        atol=1e-4 if sample == "format2" else 1e-10,
    )


@pytest.mark.parametrize("sample", SAMPLES)
def test_restart_samples_open_whole_in_both_modes(lammps, sample):
    """Free atoms under Euler-Maruyama take the same bath steps either way, and a force reports the
    mean of the velocities around each. So Z, the noise and the tally must all have come through."""
    shutil.copy(DATA / f"{sample}.restart", lammps.folder / "half.restart")
    fix = f"{FIX} integrator euler"
    # A step with integrate yes drops a force that is still to act.
    script = f"{RESTART}{fix}\nrun 1\n{fix} {{}}\n{dump_every(1)}\nrun 9"
    lammps.run(script.format(""))
    stepped = lammps.frames("frames.dump")
    lammps.run(script.format(AS_FORCE))
    assert_same(lammps.frames("frames.dump")[1:], (stepped[1:] + stepped[:-1]) / 2)

    tallies = []
    for keywords in ("", AS_FORCE):
        run = lammps.run(f"""{RESTART}{fix} {keywords}
            thermo_style custom step f_bath econserve
            thermo_modify format float %.15g
            thermo 1
            run 9""")
        tallies.append(run.thermo["f_bath"][0])
        assert np.ptp(run.thermo["Econserve"][1:]) < 1e-12
    assert tallies[0] == tallies[1] != 0


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_restart_of_another_model_or_format_is_refused(lammps, ranks):
    chain(2).save(lammps.folder / "same_size.gle")
    lammps.run(f"{gas()}{FIX}\nrun 1\nwrite_restart half.restart")
    for other in ("dense.gle", "same_size.gle", "small.gle axis x none"):
        assert "another model" in lammps.error(
            f"{RESTART}fix bath all gle/aux 1 1 7 {other}", ranks
        )
    file = lammps.folder / "half.restart"
    file.write_bytes(
        file.read_bytes().replace(struct.pack("=id", 96, 4), struct.pack("=id", 96, 5))
    )
    assert "format 5" in lammps.error(RESTART + FIX, ranks)


@pytest.mark.parametrize(
    "between",
    [
        "reset_timestep 0",
        f"unfix bath\n{FIX}",
        f"unfix bath\nreset_timestep 0\n{FIX.replace('bath', 'other')}",
    ],
)
def test_noise_is_never_replayed(lammps, between):
    # Without auxiliaries, the velocity one step after rest is the noise itself.
    chain(0).save(lammps.folder / "small.gle")
    step = "velocity all set 0 0 0\nrun 1\n"
    first = lammps.state(f"{gas(12)}{FIX}\n{step}")[:, 3:]
    second = lammps.state(f"{gas(12)}{FIX}\n{step}{between}\n{step}")[:, 3:]
    assert_mean((first * second).ravel(), 0)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("newcomers", ["created", "regrouped"])
def test_new_atoms_start_in_equilibrium(lammps, newcomers, ranks):
    """They take over the slots of atoms that were far hotter."""
    create = "create_atoms 1 random 6000 5 NULL\n"
    swap = (
        "delete_atoms group bathed\n" + create
        if newcomers == "created"
        else "group bathed clear\nrun 1\n"
    )
    lammps.run(
        f"""{gas(18)}
        group bathed type 1
        variable target equal 1+1e4*(step<10)
        fix bath bathed gle/aux v_target 0 7 dense.gle integrator euler
        run 19
        {swap}
        group bathed type 1
        velocity all create 1 3 dist gaussian
        reset_timestep 100
        {dump_every(20)}
        run 100""",
        ranks,
    )
    v = lammps.frames("frames.dump").reshape(6, -1)
    assert_mean(v**2, scheme_moments(DENSE, 0.01, "euler", 100)[1, ::20])


def test_deleting_atoms_leaves_the_others_on_their_paths(lammps):
    script = f"{gas()}{FIX}\nrun 20\n{{}}\nrun 20"
    deletion = "group gone id 1:64:2\ndelete_atoms group gone compress no"
    assert_same(lammps.state(script.format(deletion), 2), lammps.state(script.format(""))[1::2])


@pytest.mark.parametrize("ranks", [1, 2])
def test_atoms_come_and_go_during_a_run(lammps, ranks):
    script = f"""{gas()}
        group added type 2
        {FIX}
        {{}}
        run 300"""
    traffic = """
        fix in added deposit 40 2 5 11 region box vx -1 1
        fix out added evaporate 20 1 box 12"""
    state = lammps.state(script.format(traffic), ranks)
    assert_same(state[:64], lammps.state(script.format("")))
    assert 64 < len(state) < 104
    assert state[64:, 4:].all()  # they were inserted moving along x only


@pytest.mark.parametrize("ranks", [1, 2])
def test_unfix_add_atoms_and_fix_again(lammps, ranks):
    state = lammps.state(
        f"""{gas()}{FIX}
        run 5
        unfix bath
        create_atoms 1 random 40000 5 NULL
        run 5
        {FIX}
        run 5
        {FIX} integrator midpoint
        run 5""",
        ranks,
    )
    assert len(state) == 40064
    assert np.isfinite(state).all()
    assert state[:, 3:].all()


def test_ranks_without_atoms_take_part(lammps):
    script = f"""{gas()}
        group gone id 3:64
        delete_atoms group gone
        compute flow all temp/com
        {FIX} zero yes
        fix_modify bath temp flow
        run 200"""
    assert_same(lammps.state(script, ranks=2), lammps.state(script))


@pytest.mark.skipif(WITH_KOKKOS, reason="Kokkos grows its arrays in other steps")
def test_memory_is_reported_and_close_to_the_bare_state(lammps):
    def megabytes(fix):
        output = lammps.run(
            f"{gas(40, timestep=0.001)}neigh_modify once yes\ncomm_modify cutoff 0\n{fix}\nrun 0"
        ).output
        return float(re.search(r"\(min/avg/max\) = (\S+)", output)[1])

    chain(9).save(lammps.folder / "nine.gle")
    state = megabytes("fix bath all gle/aux 1 1 7 nine.gle") - megabytes("fix move all nve")
    slots = 5 * 16384  # LAMMPS grows its arrays in steps of 16384
    assert 0.99 <= state * 2**20 / (27 * 8 * slots) <= 1.25


@pytest.mark.parametrize(
    "change",
    [
        "read_dump final.dump 10 x y z wrapped no",
        "group gone id 1:9\ndelete_atoms group gone compress no",
    ],
)
def test_atoms_must_not_change_between_read_restart_and_the_fix(lammps, change):
    lammps.run(f"{gas()}{FIX}\nrun 10\nwrite_restart half.restart")
    assert "Define the fix before" in lammps.error(f"{RESTART}{change}\n{FIX}\nrun 1", ranks=2)
    lammps.run(f"{RESTART}{FIX}\n{change}\nrun 1", ranks=2)


def test_a_temperature_variable_with_a_compute_restarts_exactly(lammps):
    fix = "variable target equal 1+c_thermo_temp/2+step/50\n" + FIX.replace("1 1", "v_target 0")
    whole = lammps.state(f"{gas()}{fix}\nrun 20\nwrite_restart half.restart\nrun 20")
    assert_same(lammps.state(f"{RESTART}{fix}\nrun 20", ranks=2), whole)
