"""The bath's check of its own temperature: what it finds, and where it must keep quiet."""

import re

import numpy as np
import pytest

import gleaux
from lammps_runs import dimers, gas, liquid, warnings_of
from models import chain

FIX = "fix bath all gle/aux 1 1 7 plain.gle"
MEMORY = FIX.replace("plain", "small")
AS_FORCE = " integrate no\nfix move all nve"
BOTH_WAYS = pytest.mark.parametrize("way", ["", AS_FORCE], ids=["yes", "no"])
WELLS = f"{gas(6, timestep=0.02)}neigh_modify once yes\nvelocity all set 0 0 0\n"
CRYSTAL = liquid().replace("fcc 0.7", "fcc 1.2")
SHEAR = """change_box all triclinic
    fix shear all deform 1 xy erate 1 remap v
    """


@pytest.fixture(autouse=True)
def _models(lammps):
    gleaux.Model([[-2.0]], [2.0]).save(lammps.folder / "plain.gle")
    chain(1, rate=0.25).save(lammps.folder / "slow.gle")


def finding(output):
    """The temperature of the one finding, and its line."""
    ((line, temperature),) = re.findall(r"(.*stay at the temperature (\S+).*)", output)
    return float(temperature), line


def unchecked(lammps, script):
    """The output of a run that a second thermostat would else stop at once."""
    return lammps.run(script.replace(".gle", ".gle check no")).output


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_resonance_with_every(lammps, ranks):
    """The bath meets each well at the same phase, and never heats the other one."""
    stiffness = (2 / 0.02 * np.sin(np.pi / 14)) ** 2
    run = lammps.error(
        f"{WELLS}fix well all spring/self {stiffness}\n{FIX} every 7\nrun 15000", ranks
    )
    temperature, warning = finding(run)
    assert temperature == pytest.approx(0.5, abs=0.05)
    assert "resonance of 'every 7'" in warning


def test_a_bond_that_a_force_with_every_heats_is_found_by_its_swing(lammps):
    """Its kinetic energy swings with the bath's cycle, which must not pass for noise."""
    stiffness = 0.75 * (2 / 0.01 * np.sin(2.95 * np.pi / 20)) ** 2 / 2
    script = f"{dimers(lammps.folder, 6)}timestep 0.01\nbond_coeff 1 {{}} 1\n"
    script += f"{FIX} every 10{AS_FORCE}\nrun 9000"
    temperature, error = finding(lammps.error(script.format(stiffness)))
    assert temperature > 1.05
    assert "resonance of 'every 10'" in error
    assert "stay at" not in lammps.run(script.format(20)).output


def test_euler_that_heats_a_vibration(lammps):
    script = f"{WELLS}timestep 0.002\nfix well all spring/self 200\n"
    script += f"{MEMORY} integrator euler\nvelocity all create 2 1\nrun 200000"
    temperature, warning = finding(lammps.error(script))
    assert temperature > 1.05
    assert "try 'integrator midpoint'" in warning


@BOTH_WAYS
@pytest.mark.parametrize(
    ("other", "expected"),
    [("viscous 1", 2 / 3), ("langevin 2 2 1 5", 4 / 3)],
    ids=["friction", "a second thermostat"],
)
def test_a_forgotten_fix(lammps, way, other, expected):
    script = f"{liquid()}fix other all {other}\n{FIX}{way}\n" + "run 1000 post no\n" * 8
    assert finding(unchecked(lammps, script))[0] == pytest.approx(expected, rel=0.06)


def test_a_runaway(lammps):
    """The friction has a gap near this frequency, so Euler's heating grows exponentially."""
    gleaux.Model([[-0.5, -(0.5**0.5), 0], [-(0.5**0.5), -1, 10], [0, -10, 0]], [1, 2**0.5, 0]).save(
        lammps.folder / "small.gle"
    )
    script = f"{WELLS}timestep 0.004\nfix well all spring/self 100\nvelocity all create 2 1\n"
    assert finding(lammps.error(f"{script}{MEMORY} integrator euler\nrun 20000"))[0] > 1.5


def test_a_ramp_hides_no_fault(lammps):
    run = unchecked(
        lammps, f"{liquid()}fix other all viscous 2\n{FIX.replace('1 1', '1 3')}\nrun 20000"
    )
    temperature, warning = finding(run)
    target = float(re.search(r"target of (\S+),", warning)[1])
    assert temperature / target == pytest.approx(0.5, 0.1)


def test_one_held_axis_leaves_the_others_measured(lammps):
    script = f"{liquid()}{{}}\n{FIX}{AS_FORCE}\nfix flat all setforce NULL NULL 0\nrun 6000"
    temperature, _ = finding(unchecked(lammps, script.format("fix other all viscous 2")))
    assert temperature == pytest.approx(0.5, 0.1)
    assert not warnings_of(lammps.run(script.format("")))


def test_a_fault_after_a_long_sound_run_and_across_repeated_commands(lammps):
    script = f"{liquid()}{FIX}\nrun 50000\nfix other all viscous 1\n"
    temperature, _ = finding(unchecked(lammps, script + f"{FIX}\nrun 50 post no\n" * 100))
    assert temperature == pytest.approx(2 / 3, rel=0.06)


@pytest.mark.parametrize(
    "holder",
    ["fix move all rigid/small molecule", "fix move all nve\nfix hold all shake 1e-8 50 0 b 1"],
)
def test_constraints_are_counted(lammps, holder):
    """The friction takes less than the constraints do, so a wrong count would hide or fake it."""
    script = f"{dimers(lammps.folder, 6)}{{}}\n{FIX} integrate no\n{holder}\nrun 20000"
    other = "fix other all langevin 1.3 1.3 0.5 5"
    assert finding(unchecked(lammps, script.format(other)))[0] == pytest.approx(1.15, rel=0.03)
    assert not warnings_of(lammps.run(script.format("")))


@BOTH_WAYS
def test_a_driven_run_gets_a_note_and_goes_on(lammps, way):
    script = f"{liquid()}{SHEAR}{FIX}{way}\nrun 6000"
    assert "Other fixes drive the system" in finding(lammps.run(script).output)[1]
    assert not warnings_of(lammps.run(script.replace(FIX, f"{FIX} thermometer no")))


@BOTH_WAYS
def test_the_degrees_of_freedom_of_a_bias_are_counted(lammps, way):
    """Each group of four atoms has its own flow, which takes a quarter of them."""
    script = f"""{gas(8)}neigh_modify once yes
        variable four atom ceil(id/4)
        compute fours all chunk/atom v_four
        compute thermal all temp/chunk fours com yes
        {{}}
        {FIX}{way}
        fix_modify bath temp thermal
        run 8000"""
    assert not warnings_of(lammps.run(script.format(""), ranks=2))
    temperature, _ = finding(unchecked(lammps, script.format("fix other all viscous 1")))
    assert temperature == pytest.approx(2 / 3, rel=0.06)


SOUND = {
    "a cold start": f"{liquid()}{FIX.replace('plain', 'slow')}",
    "a hot start": f"{liquid()}velocity all create 5 1\n{MEMORY}",
    "a cold crystal that the bath hardly reaches": f"{CRYSTAL}{MEMORY}",
    "a crystal at half its temperature": f"{CRYSTAL}velocity all create 1 1\n{MEMORY}",
    "a ramp up from 0": f"{CRYSTAL}{MEMORY.replace('1 1', '0 1')}",
    "a ramp down": f"{liquid()}velocity all create 4 1\n"
    + FIX.replace("1 1 7 plain", "3 0.1 7 slow"),
    "a quench": f"{liquid()}velocity all create 1 1\n{FIX.replace('1 1', '0 0')}",
    "a target that swings": f"{liquid()}variable T equal 1+0.8*sin(step/1500)\n"
    + MEMORY.replace("1 1", "v_T 0"),
    "a pulled gas": f"{gas(6)}fix pull all addforce 5 0 0\n{FIX} zero yes",
    "an axis without a bath": f"{gas(6, temperature=4.0)}{FIX} axis y none",
    "a stiff well": f"{WELLS}fix well all spring/self 3000\n{FIX}",
    "Euler with a known bias": f"{gas(10, timestep=0.009)}{FIX} integrator euler",
}


@BOTH_WAYS
@pytest.mark.parametrize("case", SOUND)
def test_sound_runs_get_no_warning(lammps, way, case):
    assert not warnings_of(lammps.run(f"{SOUND[case]}{way}\nrun 30000"))


@BOTH_WAYS
@pytest.mark.parametrize("atoms", [1, 2, 5])
def test_a_few_particles_get_no_warning(lammps, way, atoms):
    script = f"{WELLS}group gone id {atoms + 1}:216\ndelete_atoms group gone\n"
    script += f"fix well all spring/self 20\n{MEMORY}{way}\nrun 1000000"
    assert not warnings_of(lammps.run(script))


@pytest.mark.parametrize(
    "wall",
    [
        "fix move all nve\nvelocity wall set 0 0 0\nfix hold wall setforce 0 0 0",
        "fix move rest nve\nvelocity wall create 5 1",
        "fix move rest nve\nfix slide wall move linear 3 0 0",
    ],
    ids=["held", "not integrated", "moved"],
)
def test_walls_in_the_group_are_left_out(lammps, wall):
    groups = "group wall id 1:100\ngroup rest subtract all wall\n"
    assert not warnings_of(lammps.run(f"{gas(6)}{groups}{FIX} integrate no\n{wall}\nrun 20000"))


@pytest.mark.parametrize(
    "holder",
    ["fix move all rigid/small molecule", "fix move all nve\nfix hold all shake 1e-8 50 0 b 1"],
)
def test_a_bath_on_part_of_a_molecule_gets_no_warning(lammps, holder):
    run = lammps.run(f"""{dimers(lammps.folder)}group heavy type 2
        neigh_modify exclude molecule/intra all
        {FIX.replace("all", "heavy")} integrate no
        {holder}
        run 15000""")
    assert not warnings_of(run)
    assert "portions of rigid bodies" not in run.output


@BOTH_WAYS
@pytest.mark.parametrize("bias", ["temp", "temp/profile 1 1 1 z 2", "temp/chunk slabs com yes"])
def test_it_changes_no_trajectory_and_no_output(lammps, way, bias):
    def outcome(answer):
        run = lammps.run(f"""{liquid(3)}compute slabs all chunk/atom bin/1d z lower 2 units box
            compute thermal all {bias}
            {FIX} thermometer {answer}{way}
            fix_modify bath temp thermal
            thermo_style custom step c_thermal f_bath
            thermo_modify format float %.17g
            thermo 1
            run 1000""")
        return np.concatenate([run.state.ravel(), *run.thermo.values()])

    np.testing.assert_array_equal(outcome("yes"), outcome("no"))
