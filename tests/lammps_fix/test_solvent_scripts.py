"""fix gle/solvent in scripts: its state, and what stops it."""

import os
import re
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest

from lammps_runs import NEIGHBOURS, assert_same, dimers, gas, warnings_of
from models import SMALL, assert_mean, chain
from stokes import solvent

DATA = Path(__file__).parents[1] / "data"
BATH = "fix bath all gle/aux 1 1 7 small.gle solvent water\n"
AS_FORCE = BATH.replace("\n", " integrate no\nfix move all nve\n")
RESTART = f"read_restart half.restart\n{NEIGHBOURS}\n"
WATER = solvent(width=0.7)
BATHS = pytest.mark.parametrize("bath", [BATH, AS_FORCE])


@BATHS
def test_ranks_order_restarts_and_repeated_commands_agree(lammps, bath):
    start, fixes = gas(6), WATER + bath
    whole = lammps.state(f"{start}{fixes}run 100")
    assert_same(lammps.state(f"{start}atom_modify sort 0 0\n{bath}{WATER}run 100"), whole)
    assert_same(lammps.state(f"{start}{fixes}" + "run 1 post no\n" * 100), whole)
    half = f"{start}{fixes}run 47\nwrite_restart half.restart\n"
    assert_same(lammps.state(f"{half}{fixes}run 53", ranks=2), whole)
    assert_same(lammps.state(f"{RESTART}{fixes}run 53"), whole)
    # A file that is written before any run passes the modes on.
    lammps.run(f"{RESTART}{fixes}write_restart half.restart")
    assert_same(lammps.state(f"{RESTART}{fixes}run 53", ranks=2), whole)


def test_threads_agree(lammps):
    script = f"{gas(6)}{solvent(width=0.12)}{BATH}timestep 0.001\nrun 6"
    threads = os.environ | {"OMP_NUM_THREADS": "2"}
    assert_same(lammps.state(script, env=threads), lammps.state(script))


def test_the_sample_of_restart_format_1_continues(lammps):
    """It is gas(3) under WATER and AS_FORCE after 47 steps, in the middle of a cycle."""
    shutil.copy(DATA / "solvent_format1.restart", lammps.folder / "half.restart")
    continued = lammps.state(f"{RESTART}{WATER}{AS_FORCE}run 53")
    assert_same(continued, np.loadtxt(DATA / "solvent_format1_continued.txt"))


def test_a_later_restart_format_is_refused(lammps):
    content = (DATA / "solvent_format1.restart").read_bytes()
    name = b"gle/solvent\0"
    version = content.index(name) + len(name) + 4
    (lammps.folder / "half.restart").write_bytes(
        content[:version] + struct.pack("=d", 2) + content[version + 8 :]
    )
    assert "format 2" in lammps.error(RESTART + WATER)


@pytest.mark.parametrize(
    "change",
    ["change_box all x scale 1.5 remap", solvent(width=1), "create_atoms 1 single 0.5 0.5 0.5"],
)
def test_a_change_between_runs_keeps_the_momentum(lammps, change):
    run = lammps.run(
        f"""{gas(6)}{WATER}{BATH}
        variable momentum equal mass(all)*vcm(all,x)+f_water[1]
        run 47
        {change}
        thermo_style custom step v_momentum f_water
        run 100"""
    )
    assert np.abs(run.thermo["v_momentum"]).max() < 1e-10
    assert run.thermo["f_water"][-1] == pytest.approx(1, abs=0.3)


def test_a_changing_timestep_and_a_variable_temperature(lammps):
    run = lammps.run(
        f"""{gas(6)}variable T equal 1+(step>100)
        fix adapt all dt/reset 1 0.001 0.02 0.03 units box
        {(WATER + BATH.replace("small", "dense")).replace(" 1 1 ", " v_T 0 ")}
        thermo_style custom step temp f_water
        thermo 100
        run 3000"""
    )
    for name in ("Temp", "f_water"):
        assert run.thermo[name][10:].mean() == pytest.approx(2, rel=0.05)
    assert not warnings_of(run)


def test_a_bath_on_the_spin_goes_along(lammps):
    start = gas(prefix="atom_style sphere").replace("mass * 1.0", "set group all mass 1")
    states = [
        lammps.state(f"{start}{WATER}{BATH.rstrip()} {spin}\nrun 30")
        for spin in ("", "spin dense.gle")
    ]
    assert_same(*states)


FLAT = "dimension 2\nregion box block 0 9 0 9 -1 1\ncreate_box 1 box\nmass 1 1\n"
SYSTEM = gas() + WATER + BATH


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (FLAT + WATER + BATH, "three dimensions"),
        (gas(prefix="boundary p p f") + WATER + BATH, "must be periodic"),
        (f"{SYSTEM}region in sphere 2 2 2 9\nfix w all wall/region in lj93 1 1 1", "is a wall"),
        (f"{SYSTEM}change_box all triclinic\nfix s all deform 1 xy erate 0.1 remap v", "shears"),
        (gas() + WATER + AS_FORCE.replace("nve", "nph iso 1 1 1"), "resizes the box"),
        (gas() + BATH, "no fix gle/solvent with the ID water"),
        (gas() + WATER + BATH.replace("solvent water", ""), "no bath drags"),
        (gas() + solvent(2) + BATH, "other temperatures"),
        (f"{SYSTEM}compute c all temp/com\nfix_modify bath temp c", "velocity bias"),
        (gas() + WATER + BATH.replace("\n", " zero yes\n"), "'zero yes'"),
        (gas() + "group some id 1\n" + WATER.replace("all", "some"), "must be all"),
        (gas() + solvent(width=0), "width must be positive"),
        (gas() + WATER.replace("0.7 1.2", "-1 1.2"), "density must be positive"),
        (gas() + "fix water all gle/solvent 1 1 3 1 1", "expected 'fix ID all gle/solvent"),
        (gas() + solvent(keywords="often 3"), "unknown keyword"),
        (gas() + solvent(width=0.001) + BATH, "the limit is"),
        (gas() + solvent(width=0.7, keywords="every 50") + BATH, "or less. Within 50 timestep"),
        (gas() + WATER.replace("1.2", "1200") + BATH, "A higher density"),
        (gas() + WATER.replace("1.2", "0.001") + BATH, "in the units that"),
    ],
)
def test_what_stops_a_run(lammps, script, cause):
    assert cause in lammps.error(f"{script}\nrun 1")


@pytest.mark.parametrize(
    ("model", "fixes", "cause"),
    [
        (SMALL.with_entries({"purpose": "free"}), WATER + BATH, "the solvent would add"),
        (
            chain(0, rate=20).with_entries({"purpose": "free"}),
            solvent(width=0.4) + BATH,
            "no friction",
        ),
        (SMALL.with_entries({"fix": "gle/aux"}), WATER + BATH, "matched for fix gle/aux"),
        (
            SMALL.with_entries({"fix": "gle/solvent"}),
            BATH.replace("solvent water", ""),
            "matched for fix gle/solvent",
        ),
    ],
)
def test_a_model_must_have_been_made_for_the_solvent(lammps, model, fixes, cause):
    model.save(lammps.folder / "small.gle")
    assert cause in lammps.error(f"{gas(8, timestep=0.002)}{fixes}run 1")


def test_a_model_that_was_matched_in_a_solvent_runs_there(lammps):
    SMALL.with_entries({"purpose": "matched", "fix": "gle/solvent"}).save(
        lammps.folder / "small.gle"
    )
    assert not warnings_of(lammps.run(f"{SYSTEM}minimize 0 0 1 1\nrun 10"))


@pytest.mark.slow
@pytest.mark.two_cores
def test_the_solvent_follows_a_replica_exchange(lammps):
    owners, (thermo, _) = lammps.temper(f"""{gas(2, timestep=0.05)}
        variable T world 1.0 1.5
        fix well all spring/self 2
        fix_modify well energy yes
        fix water all gle/solvent $T $T 3 2 2 0.5
        fix bath all langevin/gle/aux $T $T 7 small.gle solvent water
        thermo_style custom step ke f_water
        thermo_modify norm no
        thermo 10
        temper 60000 10 $T bath 0 11
        """)
    assert np.diff(owners).astype(bool).mean() > 0.1
    temperatures = np.transpose([thermo["KinEng"] / 12, thermo["f_water"]])[1:]
    for index, target in enumerate((1.0, 1.5)):
        np.testing.assert_allclose(temperatures[owners == index].mean(axis=0), target, rtol=0.03)


def test_new_modes_start_at_their_temperature(lammps):
    script = f"{gas(8)}{solvent(1.5, 0.5)}{BATH.replace('1 1', '1.5 1.5')}"
    script += "thermo_style custom step f_water\nrun 0"
    for change in ("", "\nchange_box all x scale 1.2 remap\nrun 0"):
        assert lammps.run(script + change).thermo["f_water"][0] == pytest.approx(1.5, rel=0.1)


@BATHS
def test_a_new_definition_needs_a_set_up(lammps, bath):
    for repeated in (WATER, bath):
        assert "pre yes" in lammps.error(f"{gas()}{WATER}{bath}run 5\n{repeated}run 5 pre no")


def test_atoms_that_fill_an_empty_box_shorten_the_cycle(lammps):
    chain(2, rate=5).save(lammps.folder / "small.gle")
    run = lammps.run(
        f"""{gas(6, timestep=0.005).replace("create_atoms 1 box", "").replace("velocity", "#")}
        {solvent().replace("1.2", "0.3")}{BATH}
        fix source all deposit 300 1 1 5 region box
        compute_modify thermo_temp dynamic/dof yes
        run 1000
        thermo 100
        run 2000"""
    )
    assert_mean(run.thermo["Temp"], 1)


def test_light_sites_of_rigid_bodies_and_an_idle_box_relax_stop_nothing(lammps):
    start = dimers(lammps.folder).replace("mass 1 1", "mass 1 1e-6")
    bath = AS_FORCE.replace("nve", "rigid/small molecule")
    run = lammps.run(f"{start}{WATER}{bath}fix relax all box/relax iso 0\nrun 0")
    assert int(re.search(r"step once in (\d+)", run.output)[1]) > 3
