"""What plugin-build reads, finds and refuses. The other files here have it compile."""

import contextlib
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import date

import pytest

import gleaux_plugin
from gleaux import EngineError, InputError
from gleaux.engines.lammps.launcher import Launcher
from gleaux.engines.lammps.plugin import headers, proof
from gleaux.engines.lammps.plugin.host import Mpi, ask_host, read_help
from lammps_runs import BIN


def help_text(name="2 Aug 2023 - Update 4", mpi="Open MPI v4.1.4", sizes="BIGBIG", more="PLUGIN"):
    return (
        f"\nLarge-scale Atomic/Molecular Massively Parallel Simulator - {name}\n\n"
        f"MPI v3.1: {mpi}\n\n-DLAMMPS_GZIP\n-DLAMMPS_{sizes}\n\n"
        f"Installed packages:\n\nMOLECULE {more}\n\nList of individual style options\n\nplugin\n"
    )


def fake_lmp(folder, text):
    (folder / "help.txt").write_text(text)
    (folder / "lmp").write_text(f"#!/bin/sh\ncat '{folder}/help.txt'\n")
    (folder / "lmp").chmod(0o755)
    return "./lmp"


def fake_tree(folder, version):
    (folder / "src").mkdir(parents=True)
    (folder / "src/fix.h").touch()
    (folder / "src/version.h").write_text(f'#define LAMMPS_VERSION "{version}"\n')
    return folder


@pytest.mark.parametrize(
    ("name", "release", "update"),
    [
        ("2 Aug 2023 - Update 4", date(2023, 8, 2), 4),
        ("4 Jul 2026 - Development", date(2026, 7, 4), 0),
        ("10 September 2025", date(2025, 9, 10), 0),
    ],
)
def test_the_help_gives_the_release(name, release, update):
    host = read_help(help_text(name))
    assert (host.release, host.update, host.sizes) == (release, update, "bigbig")


@pytest.mark.parametrize(
    ("line", "mpi"),
    [
        ("LAMMPS MPI STUBS for LAMMPS version 2 Aug 2023", Mpi.none),
        ("Open MPI v5.0.11, package: Open MPI", Mpi.open_mpi),
        ("Intel(R) MPI Library 2021.9 for Linux* OS", Mpi.mpich),
    ],
)
def test_the_help_gives_the_mpi(line, mpi):
    assert read_help(help_text(mpi=line)).mpi == mpi


def test_the_headers_of_the_installed_lammps_are_found(tmp_path):
    host = ask_host(Launcher([BIN / "mpiexec", "-n", "2", "lmp"]), tmp_path / "log")
    assert headers.nearby_headers(host, None).match("site-packages/lammps/include/lammps")
    assert headers.mpi_headers(host).samefile(BIN.parent / "include")
    assert headers.mpi_headers(replace(host, mpi=Mpi.open_mpi)) is None
    assert (headers.eigen_headers() / "Eigen/Core").exists()


def test_the_tree_of_a_build_elsewhere_is_found(tmp_path):
    tree = fake_tree(tmp_path / "a/tree", "2 Aug 2023")
    (tmp_path / "CMakeCache.txt").write_text(f"A=1\nlammps_SOURCE_DIR:STATIC={tree}/cmake\n")
    host = replace(read_help(help_text()), files=(tmp_path / "lmp",))
    assert headers.nearby_headers(host, headers.nearby_build(host)) == tree / "src"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Usage: ls", "--lmp is no LAMMPS"),
        (help_text(more="RIGID"), "lacks the PLUGIN package.*cmake/compile_in.cmake"),
        (help_text(sizes="GZIP"), "does not state its integer sizes"),
    ],
)
def test_a_hopeless_host_leaves_nothing_behind(cli, tmp_path, text, message):
    outcome = cli("plugin-build", "--lmp", fake_lmp(tmp_path, text), "-o", "plugin")
    assert outcome.code == 2
    assert re.search(message, outcome.err)
    assert not (tmp_path / "plugin").exists()


@pytest.mark.parametrize(
    ("host", "tree", "message"),
    [
        ("23 Jun 2022", "23 Jun 2022", "needs LAMMPS 20230802 or later, and this is 20220623"),
        ("29 Aug 2024", "2 Aug 2023", "those of LAMMPS 20230802, and the host is 20240829"),
    ],
)
def test_a_failed_build_names_its_cause_and_keeps_the_earlier_plugin(
    cli, tmp_path, host, tree, message
):
    (tmp_path / "plugin").mkdir()
    (tmp_path / "plugin/gleauxplugin.so").write_text("earlier")
    lmp, given = fake_lmp(tmp_path, help_text(host)), fake_tree(tmp_path / "tree", tree)
    outcome = cli("plugin-build", "--lmp", lmp, "-o", "plugin", "--headers", given)
    assert outcome.code == 1
    assert message in outcome.err
    assert (tmp_path / "plugin/gleauxplugin.so").read_text() == "earlier"
    assert len(list((tmp_path / "plugin").iterdir())) == 2  # and the log


def test_cmake_without_an_mpi_names_both_ways_on(tmp_path):
    given = fake_tree(tmp_path / "tree", "2 Aug 2023") / "src"
    options = [f"-DLAMMPS_HEADER_DIR={given}", f"-DEIGEN_HEADER_DIR={headers.eigen_headers()}"]
    command = [BIN / "cmake", "-S", gleaux_plugin.sources(), "-B", tmp_path / "build", *options]
    command.append("-DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON")
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode != 0
    assert "MPI_HOME" in done.stderr
    assert "-DLAMMPS_SERIAL=ON" in done.stderr


def test_without_headers_it_says_where_to_get_them(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    lmp = fake_lmp(tmp_path, help_text())
    outcome = cli("plugin-build", "--lmp", lmp, "-o", "plugin")
    assert "source of LAMMPS 2 Aug 2023 - Update 4" in outcome.err
    assert "with --headers" in outcome.err
    assert "holds no fix.h" in cli("plugin-build", "--lmp", lmp, "-o", "p", "--headers", ".").err


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (("", ""), None),
        (("gle/aux 1 1", "gle/aux 1.2 1.2"), "temperature under fix gle/aux is 1.[12]"),
        (("velocity all zero linear", ""), "momentum under fix gle/flow"),
    ],
)
def test_the_proof_passes_only_the_right_physics(tmp_path, monkeypatch, wrong, message):
    monkeypatch.setattr(proof, "_SCRIPT", proof._SCRIPT.replace(*wrong))
    for file in gleaux_plugin.folder().glob("*.so"):
        shutil.copy(file, tmp_path)
    with pytest.raises(EngineError, match=message) if message else contextlib.nullcontext():
        proof.prove(Launcher(None), tmp_path / "gleauxplugin.so", tmp_path / "log")
    assert (tmp_path / "proof.txt").exists()


@pytest.mark.parametrize("command", ["~/a b/lmp", "sh wrap.sh", "env '~/a b/lmp'"])
def test_the_command_may_name_files_as_a_shell_would(cli, tmp_path, monkeypatch, command):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "a b").mkdir()
    fake_lmp(tmp_path / "a b", help_text(more=""))
    (tmp_path / "wrap.sh").write_text('exec "$HOME/a b/lmp"')
    command = command.replace("~", str(tmp_path)) if command.startswith("~") else command
    assert "lacks the PLUGIN" in cli("plugin-build", "--lmp", command, "--output=~/plugin").err
    assert not (tmp_path / "~").exists()


def test_what_cannot_work_is_refused_before_the_build(cli, tmp_path, monkeypatch):
    lmp = fake_lmp(tmp_path, help_text())
    assert "cannot hold a name with ':'" in cli("plugin-build", "--lmp", lmp, "-o", "a:b").err
    monkeypatch.setenv("CXX", "no-such-compiler")
    tree = fake_tree(tmp_path / "tree", "2 Aug 2023")
    assert "no-such-compiler" in cli("plugin-build", "--lmp", lmp, "-o", "p", "--headers", tree).err


@pytest.mark.parametrize(("api", "options"), [("CUDA Serial", "g 1 "), ("OpenMP", "")])
def test_a_kokkos_host_is_proved_on_a_gpu_if_it_is_built_for_one(api, options):
    host = read_help(help_text() + f"KOKKOS package API: {api}\n")
    assert " ".join(host.kokkos_options) == f"-k on {options}-sf kk"
    assert not read_help(help_text()).kokkos


def test_a_folder_without_a_build_is_refused(tmp_path):
    with pytest.raises(InputError, match="no folder in which CMake has built"):
        headers.given_build(tmp_path)
