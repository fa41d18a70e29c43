"""The ways in which users get gleaux, each in a new environment. They build what is committed."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import gleaux_plugin
from lammps_runs import BIN, assert_same, gas, launch

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[1]
OLD_LAMMPS = "lammps==2024.8.29.3.0"
# Nothing of the test environment may help the new ones.
CLEAN = {k: v for k, v in os.environ.items() if k not in ("LAMMPS_PLUGIN_PATH", "LD_LIBRARY_PATH")}


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, env=CLEAN, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def new_environment(folder, requirement):
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin/pip", "install", "--no-compile", requirement)
    return folder / "bin"


def test_a_wheel_built_from_git_runs_the_demo_in_an_empty_folder(tmp_path):
    run(BIN / "pip", "wheel", "--no-deps", "-w", tmp_path, f"git+{ROOT.as_uri()}")
    (wheel,) = tmp_path.glob("gleaux-*.whl")
    installed = new_environment(tmp_path / "venv", wheel)
    (tmp_path / "empty").mkdir()
    assert run(installed / "gleaux", "demo", cwd=tmp_path / "empty").count(": ok") == 3
    assert (tmp_path / "empty/gleaux-demo/colloid.png").stat().st_size > 10_000


def test_plain_cmake_builds_the_plugin_for_another_lammps(lammps, tmp_path):
    old = {"lmp": new_environment(tmp_path / "old", OLD_LAMMPS) / "lmp"}
    script = f"{gas()}fix bath all gle/aux 1 1 7 small.gle zero yes\nrun 50\n"

    old["env"] = CLEAN | {"LAMMPS_PLUGIN_PATH": str(gleaux_plugin.folder())}
    assert launch(tmp_path, f"{gas()}run 1", **old)[0] == 0
    for ranks in (1, 2):
        code, output = launch(tmp_path, script, ranks, **old)
        assert code != 0
        assert "built for LAMMPS 22 Jul 2025" in output
        assert "loaded into LAMMPS 29 Aug 2024" in output

    (headers,) = (tmp_path / "old").glob("lib/*/site-packages/lammps/include/lammps")
    eigen = Path(sysconfig.get_path("purelib"), "cmeel.prefix/include/eigen3")
    paths = {"LAMMPS": headers, "MPI": BIN.parent / "include", "EIGEN": eigen}
    options = [f"-D{name}_HEADER_DIR={path}" for name, path in paths.items()]
    options.append("-DCMAKE_BUILD_TYPE=None")  # unoptimised, which compiles sooner
    run(BIN / "cmake", "-S", ROOT, "-B", tmp_path / "build", *options)
    run(BIN / "cmake", "--build", tmp_path / "build", "-j", "2")

    old["env"] = CLEAN | {"LAMMPS_PLUGIN_PATH": str(tmp_path / "build/gleaux_plugin")}
    expected = lammps.state(script)
    assert_same(lammps.state(f"{script}clear\n{script}", **old), expected)
    assert_same(lammps.state(script, ranks=2, **old), expected)
