"""Matches whose baths drag against a solvent."""

import json
import re

import numpy as np
import pytest

import gleaux
import stokes
from chains import SIDE, phantom_chains
from gleaux.engines.interface import Solvent
from gleaux.engines.lammps.solvent import solvent_arguments
from gleaux.model.extended import plain_friction
from lammps_runs import dimers, dump_every

pytestmark = pytest.mark.filterwarnings("ignore:.*holds for a box of this size")

SOLVENT = {"solvent_density": stokes.DENSITY, "solvent_viscosity": stokes.VISCOSITY}
FLAGS = ("--solvent-density", stokes.DENSITY, "--solvent-viscosity", stokes.VISCOSITY)
ROUGH = {"temperature": 1, "tolerance": 0.004}
CUBE = SIDE * np.eye(3)


def solutes(count=200, height=SIDE, before="", timestep=0.04):
    """Free atoms, of which half are in the group heavy and half in the group light."""
    return f"""
        {before}
        region box block 0 {SIDE} 0 {SIDE} 0 {height}
        create_box 2 box
        create_atoms 1 random {count // 2} 1 NULL
        create_atoms 2 random {count // 2} 2 NULL
        group light type 1
        group heavy type 2
        {"set group all mass 1" if "sphere" in before else "mass * 1"}
        atom_modify sort 0 0
        neighbor 3 nsq
        timestep {timestep}
        """


def match(folder, script, targets=None, **keywords):
    (folder / "in.system").write_text(script)
    keywords = ROUGH | SOLVENT | keywords
    return gleaux.match(folder / "in.system", targets, output=folder / "matched", **keywords)


def from_solvent(width, edges=CUBE):
    return np.diag(stokes.mobility(edges, width, np.zeros(3)))


def assert_gives(found, value, diffusion):
    """A match allows 4% at this tolerance, beyond the noise of its runs."""
    assert found.agrees
    assert value == pytest.approx(diffusion, abs=0.04 * diffusion + 3 * found.msd_diffusion_error)


@pytest.mark.slow
def test_free_atoms_get_the_mobility_that_the_solvent_leaves(cli, lammps):
    (lammps.folder / "in.system").write_text(solutes(100, timestep=0.01) + "mass * 4")
    command = ("match", "in.system", "--temperature", 1, "--diffusion", "all=0.04", *FLAGS)
    first = cli(*command, "--json")
    assert first.code == 0, first.err
    fields = json.loads(first.out)
    solvent, group = fields["solvent"], fields["groups"]["all"]
    width = solvent["width"]
    assert from_solvent(width)[0] < 0.04 / 2 < from_solvent(width / 1.2)[0]
    assert solvent["width_cause"] == "the least that leaves the bath of all friction"
    assert solvent["shares"]["all"] == pytest.approx(from_solvent(width)[0] / 0.04, rel=1e-3)
    shift = 2.837297 / (6 * np.pi * stokes.VISCOSITY * SIDE)
    assert solvent["box_shifts"]["all"] == pytest.approx(shift)
    assert solvent["infinite_diffusions"]["all"] == pytest.approx(group["msd_diffusion"] + shift)
    assert not group["pinned"]
    assert "holds for a box of this size, and is 26% larger in an infinite one" in first.err
    model = gleaux.load(lammps.folder / "matched/all.gle")
    assert model.entries["fix"] == "gle/solvent"
    assert model.diffusion / 4 + from_solvent(width)[0] == pytest.approx(0.04, rel=0.04)

    again = cli(*command)
    assert "run 1 (earlier)" in again.err
    assert re.search(rf"width +{width:g} sigma, the least", again.out)
    assert "each target is met in this box" in again.out

    production = "include in.system\ninclude matched/in.start\ninclude matched/in.bath\nrun 200"
    run = lammps.run(f"""{production}
        include matched/in.bath
        variable whole equal mass(all)*vcm(all,x)+f_solvent_gle[1]
        thermo_style custom step v_whole
        {dump_every(1000, "xu yu zu")}
        run 40000""")
    assert run.thermo["v_whole"] == pytest.approx(0, abs=1e-9)
    x = lammps.frames("frames.dump")
    slope = (np.mean((x[3:] - x[:-3]) ** 2) - np.mean((x[1:] - x[:-1]) ** 2)) / (2 * 20)
    assert slope == pytest.approx(0.04, rel=0.1)  # its standard error is 3%

    other = cli(*command[:-1], 2.4, "--tolerance", 0.01, "--max-runs", 1)
    assert "a setting has changed" in other.err


@pytest.mark.slow
def test_a_known_memory_is_recovered_beside_the_solvent(lammps):
    true = gleaux.Model([[0, 4], [-4, -2]], [0, 2])
    true.save(lammps.folder / "true.gle")
    script = solutes(600, timestep=0.02) + "mass * 2\n"
    lammps.run(f"""{script}
        {stokes.solvent(width=0.8)}
        fix bath all gle/aux 1 1 5 true.gle solvent water
        run 1000
        fix record all gle/vacf 3 250 all.vacf
        run 30000""")
    targets = {"all": lammps.folder / "all.vacf"}
    result = match(lammps.folder, script, targets, solvent_width=0.8, tolerance=0.002)
    assert result.converged
    assert result.solvent.width_cause == "as given"
    found, t = result.groups["all"].model, np.linspace(0, 4, 80)
    # The solvent gives 23% of D, and changes the curve by 0.08.
    assert found.diffusion == pytest.approx(true.diffusion, rel=0.1)
    assert found.vacf(t) == pytest.approx(true.vacf(t), abs=0.02)
    result.save(lammps.folder / "result.json")
    assert gleaux.load_match(lammps.folder / "result.json").solvent == result.solvent


@pytest.mark.slow
def test_chains_get_a_width_from_their_bonds(tmp_path):
    script = phantom_chains(tmp_path, [4] * 40).replace("1 10 0", "1 30 1.05")
    result = match(tmp_path, script, diffusion={"all": 0.07}, molecules=True)
    assert result.converged
    assert result.solvent.width_cause == "about the length of a bond"
    assert 0.9 < result.solvent.width < 1.3
    found = result.groups["all"]
    # Kirkwood's sum lies between an atom's own mobility and that of the widest pair.
    width = result.solvent.width
    pair = np.trace(stokes.mobility(CUBE, width, np.array([3.3, 0, 0]))) / 3
    assert pair < 0.07 * result.solvent.shares["all"] < from_solvent(width)[0]
    assert_gives(found, found.model.diffusion / 4 + 0.07 * result.solvent.shares["all"], 0.07)


@pytest.mark.slow
def test_groups_axes_and_spin_share_one_solvent(tmp_path):
    script = solutes(400, 1.5 * SIDE, "atom_style sphere", timestep=0.01)
    wanted = {"light": 0.2, "heavy.xy": 0.06, "heavy.z": 0.1}
    result = match(tmp_path, script, diffusion=wanted, rotational_diffusion={"heavy": 2})
    assert result.converged
    lines = (tmp_path / "matched/in.bath").read_text()
    assert lines.count(" gle/solvent ") == 1
    assert lines.count(" solvent solvent_gle") == 2
    edges = np.diag([SIDE, SIDE, 1.5 * SIDE])
    own, point = from_solvent(result.solvent.width, edges), from_solvent(0.3, edges)
    for name, carried in zip(wanted, (own.mean(), own[0], own[2]), strict=True):
        found = result.groups[name]
        assert_gives(found, found.model.diffusion + carried, wanted[name])
    shifts = result.solvent.box_shifts
    assert shifts.keys() == wanted.keys()
    assert shifts["heavy.z"] - shifts["heavy.xy"] == pytest.approx(point[0] - point[2], rel=0.02)
    spin = result.groups["heavy.spin"]
    assert_gives(spin, spin.variance * spin.model.diffusion, 2)


def test_rigid_bodies_pass_the_check_of_the_production(tmp_path):
    script = dimers(tmp_path, 4) + "fix bodies all rigid/nvt/small molecule temp 1 1 1"
    result = match(tmp_path, script, diffusion={"all": 0.1}, tolerance=0.02)
    assert result.converged, result.reason
    assert result.solvent.width == pytest.approx(1, abs=0.11)  # the bond's length is 1


@pytest.mark.parametrize("keywords", [{}, dict.fromkeys(SOLVENT)], ids=["solvent", "plain"])
def test_a_solvent_in_the_script_gives_way(lammps, keywords):
    script = f"""{solutes()}
        {stokes.solvent(width=2)}
        fix bath all gle/aux 1 1 5 small.gle solvent water
        run 10"""
    result = match(lammps.folder, script, diffusion={"all": 0.3}, tolerance=0.01, **keywords)
    assert result.converged
    assert "fix water gle/solvent" in result.left_out[0]
    run = lammps.run("include in.system\ninclude matched/in.bath\nrun 10\ninfo fixes")
    solvents = re.findall(r"Fix\[.*\]: +(\w+), +style = gle/solvent", run.output)
    assert solvents == ([] if keywords else ["solvent_gle"])


@pytest.mark.parametrize("units", ["real", "metal", "electron", "nano", "micro", "cgs", "si"])
def test_the_fix_gets_its_own_units(lammps, units):
    """The same numbers in each style's mass, length and time give the same decay of a push."""
    plain_friction(5).save(lammps.folder / "plain.gle")
    arguments = solvent_arguments(Solvent(stokes.DENSITY, stokes.VISCOSITY, 1), units)
    speed = lammps.state(f"""units {units}
        region box block 0 8 0 8 0 8
        create_box 1 box
        create_atoms 1 single 1 2 3
        mass 1 10
        neighbor 1 nsq
        atom_modify sort 0 0
        velocity all set 0.001 0 0
        timestep 0.002
        fix water all gle/solvent 0 0 1 {arguments} every 1
        fix bath all gle/aux 0 0 1 plain.gle solvent water
        run 500""")[0, 3]
    assert speed / 0.001 == pytest.approx(stokes.vacf(8, 1, 10, 5, [1])[0], rel=0.02)


WATER = (
    solutes(40, before="units real", timestep=5)
    + """mass * 23
    change_box all x scale 3 y scale 3 z scale 3 remap"""
)
ION = {"temperature": 298, "diffusion": {"all": "1.3e-5 cm^2/s"}, "tolerance": 0.02}


@pytest.mark.parametrize(
    ("density", "viscosity"), [("997 kg/m^3", "0.89 mPa*s"), (0.997, 0.89e-3 / 101325e-15)]
)
def test_water_with_units_and_without(tmp_path, density, viscosity):
    result = match(tmp_path, WATER, **ION, solvent_density=density, solvent_viscosity=viscosity)
    assert result.converged
    (line,) = re.findall("gle/solvent (.*)", (tmp_path / "matched/in.bath").read_text())
    assert [*map(float, line.split()[3:])] == pytest.approx([0.997, 0.0089, result.solvent.width])
    shift = 2.837297 * 1.380649e-23 * 298 / (6 * np.pi * 0.89e-3 * 3 * SIDE * 1e-10)
    assert result.solvent.box_shifts["all"] == pytest.approx(shift * 1e5, rel=1e-5)


FLAT = "dimension 2\n" + solutes().replace(f"0 {SIDE}\n", "-1 1\n") + "set group all z 0"
WALL = "region ball sphere 6 6 6 30\nfix wall all wall/region ball lj126 1 1 1"
SHARED = f"{stokes.solvent()}fix bath all gle/aux 1 1 5 small.gle solvent water"


@pytest.mark.parametrize(
    ("script", "keywords", "cause"),
    [
        (FLAT, {}, "cannot have a solvent: it has two dimensions"),
        (solutes(before="boundary p p f"), {}, "not periodic along each axis"),
        (solutes() + WALL, {}, r"fix wall \(wall/region\) .* is a wall"),
        (solutes() + "fix press all npt temp 1 1 1 iso 1 1 9", {}, "resizes the box"),
        (solutes() + "fix pull all deform 1 x erate 0.1", {}, "drives the system"),
        (solutes() + "fix move light nve", {"diffusion": {"light": 0.3}}, "100 atom.* stand still"),
        (solutes() + SHARED, {"diffusion": {"light": 0.3}}, "all must share one"),
        (solutes(), {"solvent_density": None}, "needs both"),
        (solutes(), {"solvent_viscosity": None}, "needs both"),
        (solutes(), {"flow": True}, "Choose one"),
        (solutes(), {"viscosity": 3}, "Choose one"),
        (solutes(), {"solvent_density": "1 g/cm^3"}, "`solvent_density`: .*lj cannot be"),
        (solutes(), {"solvent_density": "1 nm"}, "no unit of the same kind as g/cm"),
        (solutes(), {"solvent_viscosity": 0.001}, "no width of the solvent leaves the bath of all"),
        (solutes(), {"solvent_width": 0.05}, "leaves the bath of all no friction"),
        (solutes(), {"solvent_width": 5}, "hardly a wave fits"),
        (solutes(), {"solvent_viscosity": 90}, "need a timestep of .* mobilities. Change the"),
        (WATER, ION | {"solvent_density": 997}, "'997 kg/m\\^3'"),
        (WATER, ION | {"solvent_viscosity": 0.89}, "in atm fs, so 9.018e-08 mPa s"),
        (
            solutes(before="atom_style sphere") + "fix move all nve/sphere",
            {"diffusion": None, "rotational_diffusion": {"all": 1}},
            "concerns the translation",
        ),
    ],
    ids=range(20),
)
def test_what_cannot_be_right_is_refused(lammps, script, keywords, cause):
    with pytest.raises(gleaux.InputError, match=cause):
        match(lammps.folder, script, **{"diffusion": {"all": 0.3}} | keywords)
    assert not (lammps.folder / "matched").exists()
