"""How fix gle/aux is loaded, what it warns about and what it refuses."""

import os
import re
import shutil
import subprocess
import sys

import pytest

import gleaux
import gleaux_plugin
from lammps_runs import BIN, WITH_KOKKOS, assert_same, gas, launch
from models import DENSE, SMALL, chain

FIX = "fix bath all gle/aux 1 1 7 small.gle"
EULER = f"{FIX} integrator euler"
DIMER = """
    atom_style bond
    region box block 0 9 0 9 0 9
    create_box 1 box bond/types 1 extra/bond/per/atom 1 extra/special/per/atom 1
    create_atoms 1 single 1 1 1
    create_atoms 1 single 2 1 1
    create_atoms 1 single 7 7 7
    mass 1 1
    pair_style zero 2
    pair_coeff * *
    bond_style zero
    bond_coeff 1 1.0
    create_bonds single/bond 1 1 2
    set atom 1*2 mol 1
    group dimer id 1 2
    group single id 3
    """


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("fix bath all gle/aux 1 1 7", "expected 'fix ID group gle/aux"),
        ("fix bath all gle/aux 1 1 7 absent.gle", "absent.gle: cannot read.*No such file"),
        ("fix bath all gle/aux 1 1 7 cut.gle", r"cut.gle, line \d+: the file is truncated"),
        ("fix bath all gle/aux 1 1 7 hot.gle", "hot.gle: .*fluctuation-dissipation"),
        ("fix bath all gle/aux 1 1 7 large.gle", "limit of 65"),
        ("fix bath all gle/aux 1 1 7 ps.gle", "ps.gle: .*lj cannot be converted"),
        ("fix bath all gle/aux -1 1 7 small.gle", "Tstart"),
        ("fix bath all gle/aux 1 1x 7 small.gle", "Tstop"),
        ("fix bath all gle/aux 1 1 0 small.gle", "seed"),
        ("fix bath all gle/aux 1 1 1.5 small.gle", "seed"),
        (f"{FIX} each 2", "unknown keyword 'each'"),
        (f"{FIX} every 0", "every must be a positive integer, not '0'"),
        (f"{FIX} every 2.5", "every must be a positive integer"),
        (f"{FIX} 0.5", "unknown keyword '0.5'"),
        (f"{FIX} integrate no", "needs an integrator"),
        (f"{FIX} zero", "missing a value"),
        (f"{FIX} zero maybe", "yes or no"),
        (f"{FIX} integrator verlet", "euler or midpoint"),
        (f"{FIX} axis w none", "x, y or z"),
        (f"{FIX}\nrun_style respa 2 2", "rRESPA"),
        (f"{FIX}\ngroup one id 1\nfix move one nve", "overlaps with fix move.*twice.*integrate no"),
        ("group moving dynamic all region box\nfix bath moving gle/aux 1 1 7 small.gle", "dynamic"),
        ("fix bath all gle/aux v_t 1 7 small.gle", "variable t does not exist"),
        ("variable t atom x\nfix bath all gle/aux v_t 1 7 small.gle", "equal-style"),
        ("variable t equal 2-step\nfix bath all gle/aux v_t 1 7 small.gle", "temperature -1"),
        (f"{FIX}\nfix_modify bath temp thermo_pe", "does not compute a temperature"),
        (f"{FIX}\ncompute t all temp\nfix_modify bath temp t\nuncompute t", "t does not exist"),
    ],
)
def test_refusals_stop_all_ranks_with_one_error(lammps, script, cause):
    text = (lammps.folder / "small.gle").read_text()
    (lammps.folder / "cut.gle").write_text(text[:-60])
    (lammps.folder / "hot.gle").write_text(text.replace("4.0", "5.0"))
    (lammps.folder / "large.gle").write_text(text.replace("size 3", "size 66"))
    chain(1, time_unit="ps").save(lammps.folder / "ps.gle")
    assert re.search(cause, lammps.error(f"{gas()}{script}\nrun 5", ranks=2))


def test_atoms_without_ids_and_a_model_along_z_in_2d_are_refused(lammps):
    box = "region box block 0 4 0 4 -0.5 0.5\ncreate_box 1 box\n"
    assert "atom IDs" in lammps.error(f"atom_modify id no\n{box}{FIX}", ranks=2)
    assert "2d" in lammps.error(f"dimension 2\n{box}{FIX} axis z small.gle")


@pytest.mark.parametrize(
    "constraint",
    [
        "all shake 1e-4 10 0 b 1",
        "all rattle 1e-4 10 0 b 1",
        "all rigid group 1 dimer",
        "dimer rigid/small molecule",
    ],
)
def test_constraints_are_refused_only_on_the_same_atoms(lammps, constraint):
    script = DIMER + f"fix bath {{}} gle/aux 1 1 7 small.gle\nfix hold {constraint}\nrun 5"
    assert "constraints are not supported" in lammps.error(script.format("all"), ranks=2)
    assert lammps.state(script.format("single"), ranks=2)[2, 3:].all()


@pytest.mark.parametrize(
    "change",
    ["timestep 1\nrun 1", "run 1\ntimestep 1\nrun 1 pre no", "fix dt all dt/reset 5 1 2 9\nrun 9"],
)
def test_an_unstable_timestep_is_an_error(lammps, change):
    message = lammps.error(f"{gas()}{EULER}\n{change}", ranks=2)
    assert re.search(
        rf"unstable.*timestep {SMALL.euler_timestep():g} .*integrator midpoint", message
    )


def test_the_advised_timestep_suits_all_axes(lammps):
    message = lammps.error(f"{gas(timestep=1.0)}{EULER} axis z dense.gle\nrun 1")
    assert f"timestep {min(SMALL.euler_timestep(), DENSE.euler_timestep()):g} or less" in message


def test_a_bias_is_one_warning_with_the_figures_of_gleaux_info(lammps, cli):
    (warning,) = re.findall(
        "WARNING: Fix gle/aux.*", lammps.run(f"{gas(timestep=0.02)}{EULER}\nrun 5\nrun 5").output
    )
    bias, safe = re.search(
        r"bias of (\S+%).*Use timestep (\S+).*integrator midpoint", warning
    ).groups()
    info = cli("info", "small.gle", "--timestep", 0.02).out
    assert bias in info
    assert f"\ntimestep {safe}\n" in info
    pasted = f"{gas()}variable T equal 1\n{info[info.index('# For a LAMMPS') :]}\nrun 5"
    assert "WARNING: Fix gle/aux" not in lammps.run(pasted).output


def test_a_new_timestep_takes_effect_without_a_new_setup(lammps):
    script = f"{gas()}{FIX}\nrun 10\ntimestep 0.003\nrun 10 pre {{}}"
    assert_same(lammps.state(script.format("no")), lammps.state(script.format("yes")))


def test_an_undamped_memory_mode_in_a_flow_is_refused(lammps):
    ringing = gleaux.Model([[-4, 3, 0], [-3, 0, 3], [0, -3, 0]], [8**0.5, 0, 0])
    ringing.save(lammps.folder / "small.gle")
    flow = "compute flow all temp/com\nfix_modify bath temp flow"
    assert "grow without bound" in lammps.error(f"{gas(timestep=0.001)}{EULER}\n{flow}\nrun 1")


def test_the_paper_is_cited(lammps):
    lammps.run(f"{gas()}{FIX}\nrun 0", arguments=["-cite", "log.cite"])
    assert "2101.02657" in (lammps.folder / "log.cite").read_text()


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_plugin_survives_clear(lammps, ranks):
    script = f"{gas()}{FIX}\nrun 10\n"
    assert_same(lammps.state(f"{script}clear\n{script}", ranks), lammps.state(script))


def test_the_python_module_runs_it_in_several_instances(lammps):
    program = f"""
import sys
import lammps
first, second = lammps.lammps(), lammps.lammps()
energies = []
for index in range(3):
    instance = (first, second)[index] if index < 2 else lammps.lammps()
    instance.commands_string({gas() + FIX!r} + "\\nrun 10")
    energies.append(instance.get_thermo("ecouple"))
    instance.close()
assert energies[0] == energies[1] == energies[2] != 0
assert "gleaux" not in sys.modules
"""
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=lammps.folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_entry_point_is_light():
    program = "import sys, gleaux_plugin; gleaux_plugin.activate(); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


@pytest.mark.skipif(WITH_KOKKOS, reason="it is about pip's LAMMPS")
def test_plugin_load_and_a_missing_second_file(lammps, cli):
    import lammps as module

    # The bare executable gets no plugin path from Python.
    bare = {"lmp": f"{module.__path__[0]}/lmp"}
    bare["env"] = os.environ | {
        "LAMMPS_PLUGIN_PATH": "",
        "LD_LIBRARY_PATH": str(BIN.parent / "lib"),
    }
    script = f"{gas()}{FIX}\nrun 1"
    assert "Unrecognized fix style" in lammps.error(script, **bare)
    lammps.run(f'plugin load "{cli("plugin-path", "--file").out.strip()}"\n{script}', **bare)
    shutil.copy(gleaux_plugin.folder() / gleaux_plugin.PLUGIN_FILE, lammps.folder)
    code, output = launch(lammps.folder, f"plugin load ./gleauxplugin.so\n{script}", **bare)
    assert code == 1
    assert "gleaux_fix.so" in output


def test_an_install_without_a_plugin_says_how_to_get_one(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(gleaux_plugin, "folder", lambda: tmp_path)
    monkeypatch.delenv("LAMMPS_PLUGIN_PATH", raising=False)
    outcome = cli("plugin-path")
    assert (outcome.code, outcome.out) == (1, "")
    assert "installed without a plugin" in outcome.err
    assert "gleaux plugin-build" in outcome.err
    (tmp_path / "built").mkdir()
    (tmp_path / "built" / gleaux_plugin.PLUGIN_FILE).touch()
    monkeypatch.setenv("LAMMPS_PLUGIN_PATH", f"{tmp_path}/other:{tmp_path}/built")
    assert cli("plugin-path").out == f"{tmp_path}/built\n"
