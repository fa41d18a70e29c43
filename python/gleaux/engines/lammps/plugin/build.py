"""From the command that starts a LAMMPS to a plugin that has run in it."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import gleaux_plugin
from gleaux.engines.lammps.launcher import Launcher, search_path
from gleaux.engines.lammps.plugin import headers as finding
from gleaux.engines.lammps.plugin.host import Host, Mpi, ask_host
from gleaux.engines.lammps.plugin.proof import prove
from gleaux.errors import EngineError, InputError

Report = Callable[[str, str], None]

_LOG = "plugin-build.log"
_NO_KOKKOS = (
    "no styles, so the fixes will run on the host, which on a GPU is tens of times slower. Name "
    "the folder in which this LAMMPS was built, as in 'gleaux plugin-build --build DIR'"
)
_MOST_JOBS = 8  # a cluster's login node has many cores, and many users


def build_plugin(
    lmp: str | None, output: Path, headers: Path | None, report: Report, build: Path | None = None
) -> None:
    """Leave the plugin in the absolute `output`. Only one that has passed replaces an earlier."""
    headers = headers and finding.given_headers(headers)
    build = build and finding.given_build(build)
    if os.pathsep in str(output):
        raise InputError(f"{output}: LAMMPS_PLUGIN_PATH cannot hold a name with '{os.pathsep}'")
    is_new = not output.exists()
    try:
        output.mkdir(parents=True, exist_ok=True)
        # Not in the system's temporary folder, which a cluster's nodes do not share.
        with tempfile.TemporaryDirectory(prefix=".gleaux-", dir=output) as work:
            _build_in(Launcher(lmp), Path(work), output, headers, build, report)
    except OSError as fault:
        raise InputError(f"{output}: cannot write there: {fault.strerror}") from None
    finally:
        if is_new and output.is_dir() and not any(output.iterdir()):
            output.rmdir()


def _build_in(
    launcher: Launcher,
    work: Path,
    output: Path,
    headers: Path | None,
    build: Path | None,
    report: Report,
) -> None:
    log = work / _LOG
    host = ask_host(launcher, log)
    report("host", str(host))
    if not host.has_plugins:
        include = gleaux_plugin.sources() / "cmake/compile_in.cmake"
        raise InputError(
            "this LAMMPS lacks the PLUGIN package. Build it with -DPKG_PLUGIN=ON, or compile the "
            f"fixes into it with -DCMAKE_PROJECT_lammps_INCLUDE={include}"
        )
    cmake = shutil.which("cmake", path=search_path())
    if cmake is None:
        raise InputError("the build needs CMake: load its module, or 'pip install cmake'")
    if not os.environ.get("CXX") and not any(map(shutil.which, ["c++", "g++", "clang++"])):
        raise InputError("the build needs a C++17 compiler: load or install one, or set CXX")
    build = build or finding.nearby_build(host)
    headers = headers or finding.nearby_headers(host, build)
    origin = str(headers)
    if headers is None:
        headers, wheel = finding.download_headers(host, work)
        origin = f"from the PyPI wheel {wheel}, since this LAMMPS has none"
    report("headers", origin)
    kokkos_build = build if host.kokkos else None
    if host.kokkos:
        report("Kokkos", f"styles as in {build}" if build else _NO_KOKKOS)

    built = work / "build/gleaux_plugin"
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or min(os.cpu_count() or 1, _MOST_JOBS)
    try:
        _run(
            [
                cmake,
                "-S",
                str(gleaux_plugin.sources()),
                "-B",
                "build",
                *_options(host, headers, kokkos_build),
            ],
            log,
        )
        report("compiling", "this takes a minute or two")
        _run([cmake, "--build", "build", "--parallel", str(jobs)], log)
        prove(launcher, built / gleaux_plugin.PLUGIN_FILE, log)
        if kokkos_build:
            prove(launcher, built / gleaux_plugin.PLUGIN_FILE, log, host.kokkos_options)
    except EngineError as fault:
        log.replace(output / _LOG)
        raise EngineError(f"{fault}. No plugin was written; see {output / _LOG}") from None
    also = ", also with Kokkos" if kokkos_build else ""
    report("test run", f"passed: fix gle/aux, gle/flow, gle/solvent and gle/vacf{also}")
    # Renamed, not overwritten, so that running jobs keep the files that they have loaded.
    for file in sorted(built.glob("*.so")):
        file.replace(output / file.name)
    (output / _LOG).unlink(missing_ok=True)


def _options(host: Host, headers: Path, kokkos_build: Path | None) -> list[str]:
    values = {
        "LAMMPS_HEADER_DIR": headers,
        "LAMMPS_VERSION": f"{host.release:%Y%m%d}",
        "LAMMPS_SIZES": host.sizes,
        "LAMMPS_BINARY": next(iter([*host.libraries("liblammps"), *host.files]), None),
        "LAMMPS_BUILD_DIR": kokkos_build,
        "LAMMPS_SERIAL": host.mpi == Mpi.none,
        "MPI_HEADER_DIR": finding.mpi_headers(host),
        "EIGEN_HEADER_DIR": finding.eigen_headers(),
    }
    return [f"-D{name}={value}" for name, value in values.items() if value]


def _run(command: list[str], log: Path) -> None:
    with log.open("wb") as copy:
        done = subprocess.run(
            command,
            cwd=log.parent,
            env=os.environ | {"PATH": search_path()},
            stdout=copy,
            stderr=subprocess.STDOUT,
            check=False,
        )
    if done.returncode == 0:
        return
    text = log.read_text(encoding="utf-8", errors="replace")
    cause = re.search(r"CMake Error(?: at .*\n|: )((?:.+\n)+(?:\n  .+)?)|(.*\berror\b.*)", text)
    words = (cause[1] or cause[2]).split() if cause else ["no", "message"]
    raise EngineError(f"the build failed: {' '.join(words).rstrip('.')}")
