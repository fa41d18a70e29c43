"""In a LAMMPS built from the source tree that LAMMPS_SOURCE names, which stays unchanged."""

import os
from pathlib import Path

import pytest

from environments import CLEAN, ROOT, assert_agrees_with_the_wheel, attempt, run, with_plugin
from gleaux.engines.lammps.plugin.headers import eigen_headers
from lammps_runs import BIN, liquid

pytestmark = pytest.mark.install


def build_lammps(folder, *options):
    tree = Path(os.environ.get("LAMMPS_SOURCE", ""))
    assert (tree / "src/fix.h").exists(), "run make test-tree LAMMPS_SOURCE=/path/to/lammps"
    plain = ["-DBUILD_MPI=OFF", "-DPKG_MOLECULE=ON", "-DCMAKE_BUILD_TYPE=None"]  # compiles soonest
    run(BIN / "cmake", "-S", tree / "cmake", "-B", folder, *plain, *options)
    run(BIN / "cmake", "--build", folder, "-j", str(os.cpu_count()))
    return folder / "lmp"


def test_the_plugin_is_built_from_the_headers_of_the_tree(lammps, tmp_path):
    lmp = build_lammps(tmp_path / "build", "-DPKG_PLUGIN=ON", "-DBUILD_SHARED_LIBS=ON")
    output = run(BIN / "gleaux", "plugin-build", "--lmp", lmp, "-o", tmp_path / "plugin")
    assert "PyPI" not in output
    assert_agrees_with_the_wheel(lammps, lmp=lmp, env=with_plugin(tmp_path / "plugin"))


def test_the_fixes_are_compiled_into_a_lammps_without_plugins(lammps, tmp_path):
    include = f"-DCMAKE_PROJECT_lammps_INCLUDE={ROOT}/cmake/compile_in.cmake"
    lmp = build_lammps(tmp_path / "build", include, f"-DEIGEN_HEADER_DIR={eigen_headers()}")
    assert_agrees_with_the_wheel(lammps, lmp=lmp, env=CLEAN)
    (tmp_path / "in.liquid").write_text(liquid())
    targets = ["--temperature", "1", "--diffusion", "all=0.05"]
    run(BIN / "gleaux", "match", "in.liquid", *targets, "--lmp", lmp, cwd=tmp_path)
    code, output = attempt(BIN / "gleaux", "plugin-build", "--lmp", lmp, "-o", tmp_path / "plugin")
    assert code == 2
    assert "lacks the PLUGIN package" in output
