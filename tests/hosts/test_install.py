"""The ways in which users get gleaux with pip, each in a new environment."""

import tomllib

import pytest

import gleaux_plugin
from environments import (
    ROOT,
    UNOPTIMISED,
    assert_agrees_with_the_wheel,
    assert_demo_runs,
    attempt,
    binary_wheel,
    new_environment,
    run,
    with_plugin,
)
from gleaux.engines.lammps.plugin.headers import eigen_headers
from lammps_runs import BIN, gas, launch

pytestmark = pytest.mark.install

OLDEST, ITS_UPDATE = "lammps==2023.8.2.0.0", "lammps==2023.8.2.3.1"


def test_the_last_commit_installs_from_a_git_url_and_runs_the_demo(tmp_path):
    assert_demo_runs(new_environment(tmp_path / "venv", f"git+{ROOT.as_uri()}"), tmp_path)


def test_the_wheel_installs_with_no_compiler_and_runs_the_demo(tmp_path):
    installed = new_environment(tmp_path / "venv", "--only-binary", ":all:", binary_wheel())
    assert_demo_runs(installed, tmp_path, PATH=installed)
    assert list((tmp_path / "venv").glob("lib/*/site-packages/gleaux.libs/libgomp*"))


def test_the_lowest_declared_versions_work(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = [*project["dependencies"], *extras["trajectories"], *extras["openmm"]]
    lowest = [requirement.replace(">=", "==") for requirement in declared]
    installed = new_environment(tmp_path / "venv", binary_wheel(), *lowest, *extras["test"])
    folders = [f"tests/{name}" for name in ("cli", "io", "model", "openmm_integrator")]
    run(installed / "pytest", "-q", *folders, "tests/test_units.py", cwd=ROOT)


def test_an_install_for_fitting_brings_no_lammps_and_says_how_to_get_one(tmp_path):
    installed = new_environment(tmp_path / "venv", ROOT, GLEAUX_LAMMPS="no", **UNOPTIMISED)
    assert not {"lmp", "mpiexec"} & {program.name for program in installed.iterdir()}
    curve = ROOT / "examples/data/colloid_8000.txt"
    run(installed / "gleaux", "fit", curve, "-o", "colloid.gle", cwd=tmp_path)
    code, output = attempt(installed / "gleaux", "verify", "colloid.gle", cwd=tmp_path)
    assert code == 2
    assert "Install gleaux into a new virtual environment" in output


def test_plain_cmake_builds_for_the_oldest_lammps_and_not_for_its_update(lammps, tmp_path):
    old = {"lmp": new_environment(tmp_path / "old", OLDEST) / "lmp"}
    script = f"{gas()}fix bath all gle/aux 1 1 7 small.gle zero yes\nrun 50\n"

    old["env"] = with_plugin(gleaux_plugin.folder())
    assert launch(tmp_path, f"{gas()}run 1", **old)[0] == 0
    for ranks in (1, 2):
        code, output = launch(tmp_path, script, ranks, **old)
        assert code != 0
        assert "built for LAMMPS 22 Jul 2025" in output
        assert "loaded into LAMMPS 2 Aug 2023" in output

    (headers,) = (tmp_path / "old").glob("lib/*/site-packages/lammps/include/lammps")
    paths = {"LAMMPS": headers, "MPI": BIN.parent / "include", "EIGEN": eigen_headers()}
    options = [f"-D{name}_HEADER_DIR={path}" for name, path in paths.items()]
    options.append("-DCMAKE_BUILD_TYPE=None")  # unoptimised, which compiles sooner
    run(BIN / "cmake", "-S", ROOT, "-B", tmp_path / "build", *options)
    run(BIN / "cmake", "--build", tmp_path / "build", "-j", "2")

    old["env"] = with_plugin(tmp_path / "build/gleaux_plugin")
    for ranks in (1, 2):
        assert_agrees_with_the_wheel(lammps, ranks, **old)

    run(tmp_path / "old/bin/pip", "install", ITS_UPDATE)
    assert launch(tmp_path, f"{gas()}run 1", **old)[0] == 0
    assert "another update of LAMMPS: the class Fix differs" in lammps.error(script, **old)
