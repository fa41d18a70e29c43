"""Beside conda-forge's builds of LAMMPS, by the steps of docs/own-lammps.md."""

import hashlib
import json
import shutil
import sysconfig

import pytest

from environments import (
    CLEAN,
    ROOT,
    UNOPTIMISED,
    assert_agrees_with_the_wheel,
    assert_demo_runs,
    attempt,
    binary_wheel,
    run,
    with_plugin,
)
from lammps_runs import liquid

pytestmark = pytest.mark.install

# More ranks than cores.
CROWDED = ["--oversubscribe", "--bind-to", "none", "--mca", "mpi_yield_when_idle", "1"]


def conda_environment(folder, build, python):
    conda = next(filter(None, map(shutil.which, ["micromamba", "mamba", "conda"])), None)
    assert conda, "this needs micromamba, mamba or conda"
    packages = [f"lammps=2025.07.22=cpu*{build}*", f"python={python}", "pip"]
    run(conda, "create", "-y", "-q", "-p", folder, "-c", "conda-forge", *packages)
    return folder / "bin"


def contents(prefix):
    """A digest of each file that conda has installed."""
    names = (
        n for f in prefix.glob("conda-meta/*.json") for n in json.loads(f.read_text())["files"]
    )
    files = (prefix / name for name in names if not name.endswith(".pyc"))
    return {f: hashlib.sha1(f.read_bytes()).digest() if f.is_file() else None for f in files}


@pytest.mark.parametrize(
    ("build", "python", "all_ranks"),
    [("openmpi", sysconfig.get_python_version(), (1, 3, 4)), ("nompi", "3.13", (1,))],
)
def test_gleaux_leaves_conda_whole_and_runs_in_it(lammps, tmp_path, build, python, all_ranks):
    programs = conda_environment(tmp_path / "conda", build, python)
    active = {"PATH": f"{programs}:{CLEAN['PATH']}", "cwd": tmp_path}
    before = contents(tmp_path / "conda")
    if build == "openmpi":  # the wheel serves one version of Python
        run("pip", "install", "--no-compile", binary_wheel(), **active)
        assert "gleaux plugin-build --lmp lmp" in attempt("gleaux", "demo", **active)[1]
    run("pip", "install", "--no-compile", ROOT, **UNOPTIMISED, **active)

    code, output = attempt("gleaux", "verify", "small.gle", **active)
    assert code == 2
    assert "gleaux plugin-build --lmp lmp" in output
    plugin = tmp_path / "the plugin"
    output = run("gleaux", "plugin-build", "--lmp", "lmp", "-o", plugin, **active)
    assert f"export LAMMPS_PLUGIN_PATH='{plugin}'" in output
    assert contents(tmp_path / "conda") == before

    host = {"lmp": programs / "lmp", "mpiexec": [programs / "mpiexec", *CROWDED]}
    for ranks in all_ranks:
        assert_agrees_with_the_wheel(lammps, ranks, env=with_plugin(plugin), **host)
    assert_demo_runs(programs, tmp_path, LAMMPS_PLUGIN_PATH=plugin)
    (tmp_path / "in.liquid").write_text(liquid())
    match = ["gleaux", "match", "in.liquid", "--temperature", "1", "--diffusion", "all=0.05"]
    run(*match, LAMMPS_PLUGIN_PATH=plugin, **active)
    assert "gle/aux" in (tmp_path / "matched/in.bath").read_text()
