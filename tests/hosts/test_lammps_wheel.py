"""When an install brings LAMMPS, and what the plugin's entry point gives to that."""

import subprocess
import sys

import pytest

import gleaux_plugin
import lammps_wheel
from environments import CLEAN
from lammps_runs import BIN

WHEELS = {"lammps": lammps_wheel.RELEASE, "mpich": "5.0"}


@pytest.mark.parametrize(
    ("packages", "files", "own"),
    [
        ({}, [], False),
        ({"numpy": "2.0"}, ["bin/python"], False),
        (WHEELS, ["bin/lmp", "bin/mpiexec", "site/lammps"], False),
        ({"mpich": "5.0"}, ["bin/mpiexec", "include/mpi.h"], False),
        ({"lammps": "2025.7.22"}, ["bin/lmp", "site/lammps"], True),
        ({"lammps": "2026.7.4"}, ["site/lammps"], True),
        ({}, ["bin/lmp"], True),
        ({"mpi4py": "4.1"}, ["bin/mpiexec"], True),
        ({"lammps": lammps_wheel.RELEASE}, ["bin/lmp", "include/mpi.h"], True),
    ],
)
def test_an_environment_with_its_own_lammps_or_mpi_is_known(tmp_path, packages, files, own):
    records = {
        f"site/{name}-{version}.dist-info/METADATA": name for name, version in packages.items()
    }
    for file in [*files, *records]:
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        name = records.get(file)
        (tmp_path / file).write_text(f"Name: {name}\nVersion: {packages.get(name)}\n")
    site = str(tmp_path / "site")
    paths = {"purelib": site, "platlib": site, "data": str(tmp_path)}
    assert lammps_wheel.holds_its_own(paths) == own


def test_the_variable_decides_and_takes_only_yes_or_no(monkeypatch):
    monkeypatch.setenv("GLEAUX_LAMMPS", "no")
    assert lammps_wheel.dynamic_metadata({}, {}) == {"dependencies": []}
    monkeypatch.setenv("GLEAUX_LAMMPS", "none")
    with pytest.raises(SystemExit, match="use yes or no"):
        lammps_wheel.is_wanted()


def test_a_users_plugin_goes_first_only_in_a_wheel_that_ours_does_not_fit(tmp_path, monkeypatch):
    (tmp_path / gleaux_plugin.PLUGIN_FILE).touch()
    monkeypatch.setenv("LAMMPS_PLUGIN_PATH", str(tmp_path))
    assert gleaux_plugin.activate() == str(gleaux_plugin.folder())
    monkeypatch.setattr(gleaux_plugin.metadata, "version", lambda _: "2024.8.29.3.0")
    assert gleaux_plugin.activate() == ""
    monkeypatch.delenv("LAMMPS_PLUGIN_PATH")
    assert gleaux_plugin.activate() == str(gleaux_plugin.folder())


def test_verify_runs_beside_an_mpi4py_of_another_mpi(lammps, tmp_path):
    (tmp_path / "mpi4py").mkdir()
    (tmp_path / "mpi4py/__init__.py").write_text("__version__ = '4.1.0'")
    (tmp_path / "mpi4py/MPI.py").write_text("import os\nos.abort()")
    keywords = {"cwd": tmp_path, "env": CLEAN | {"PYTHONPATH": str(tmp_path)}, "check": False}
    bare = [sys.executable, "-c", "import lammps; lammps.lammps()"]
    assert subprocess.run(bare, **keywords).returncode != 0
    assert subprocess.run([BIN / "gleaux", "verify", "small.gle"], **keywords).returncode == 0


def test_outside_an_environment_the_users_home_counts_too(tmp_path, monkeypatch):
    (tmp_path / "home/bin").mkdir(parents=True)
    (tmp_path / "home/bin/lmp").touch()

    def paths(scheme=None):
        return dict.fromkeys(
            ["purelib", "platlib", "data"], tmp_path / ("home" if scheme else "usr")
        )

    monkeypatch.setattr(lammps_wheel.sysconfig, "get_paths", paths)
    monkeypatch.delenv("GLEAUX_LAMMPS", raising=False)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert lammps_wheel.is_wanted()
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    assert not lammps_wheel.is_wanted()
