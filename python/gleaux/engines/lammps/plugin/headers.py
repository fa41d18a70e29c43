"""What a plugin is compiled against: LAMMPS' build, its MPI and Eigen."""

import re
import subprocess
import sys
import zipfile
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from gleaux.engines.lammps.plugin.host import Host, Mpi
from gleaux.errors import InputError

# A source tree and an installation, seen from its top or from the folder itself.
_LAMMPS_PLACES = ("src", "include/lammps", "lammps", ".")


def given_headers(folder: Path) -> Path:
    """Return the folder of LAMMPS' headers that the user means."""
    found = _first_with_headers([folder])
    if found is None:
        raise InputError(
            f"`headers`: {folder} holds no fix.h. Give the folder src of LAMMPS' source tree"
        )
    return found


def _own_files(host: Host) -> list[Path]:
    return [*host.files[:1], *host.libraries("liblammps")]


def _source_of(build: Path) -> Path | None:
    """Return LAMMPS' source tree, if CMake has built that in this folder."""
    cache = build / "CMakeCache.txt"
    text = cache.read_text(encoding="utf-8", errors="replace") if cache.is_file() else ""
    source = re.search(r"^lammps_SOURCE_DIR:STATIC=(.*)/cmake$", text, re.MULTILINE)
    return Path(source[1]) if source else None


def given_build(folder: Path) -> Path:
    """Return the folder in which the user says that the host was built."""
    source = _source_of(folder)
    if source is None or not (source / "src/fix.h").is_file():
        raise InputError(
            f"`build`: {folder} is no folder in which CMake has built LAMMPS, or the source tree "
            "of that build is gone"
        )
    return folder.resolve()


def nearby_build(host: Host) -> Path | None:
    """Return the folder in which the host was built, if it still lies there."""
    return next((file.parent for file in _own_files(host) if _source_of(file.parent)), None)


def nearby_headers(host: Host, build: Path | None) -> Path | None:
    """Return those of the tree from which the host was built, or of its installation."""
    source = _source_of(build) if build else None
    tops = [parent for file in _own_files(host) for parent in file.parents[:2]]
    return _first_with_headers([source, *tops] if source else tops)


def _first_with_headers(tops: Iterable[Path]) -> Path | None:
    folders = (top / place for top in tops for place in _LAMMPS_PLACES)
    return next((folder.resolve() for folder in folders if (folder / "fix.h").is_file()), None)


def download_headers(host: Host, folder: Path) -> tuple[Path, str]:
    """Unpack those of the host's release from PyPI's wheel, and name that. Nothing is installed.

    The wheel of another update serves if the plugin then finds the layout of its classes the same.
    """
    release = f"lammps=={host.release.year}.{host.release.month}.{host.release.day}"
    pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary", ":all:"]
    for wanted in (f"{release}.{host.update}.*", f"{release}.*"):
        done = subprocess.run(
            [*pip, "--dest", folder, wanted], capture_output=True, text=True, check=False
        )
        if done.returncode == 0:
            break
    else:
        cause = done.stderr.strip().rpartition("\n")[2].removeprefix("ERROR: ")
        raise InputError(
            f"there are no headers beside this LAMMPS, and pip got none ({cause}). Unpack the "
            f"source of LAMMPS {host.name} from https://github.com/lammps/lammps/releases, and "
            "give its folder with `headers`"
        )
    (wheel,) = folder.glob("lammps-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder, [n for n in archive.namelist() if "/include/lammps/" in n])
    return given_headers(folder / "lammps"), "-".join(wheel.name.split("-")[:2])


def mpi_headers(host: Host) -> Path | None:
    """Return the folder of the host's mpi.h, or None to let CMake ask the compiler wrapper."""
    for prefix in _mpi_prefixes(host):
        header = prefix / "include/mpi.h"
        if header.is_file() and (b"OPEN_MPI" in header.read_bytes()) == (host.mpi == Mpi.open_mpi):
            return header.parent
    return None


def _mpi_prefixes(host: Host) -> Iterator[Path]:
    for library in host.libraries("libmpi"):
        yield from library.parents[1:3]  # Intel's lies in lib/release
    # The wheels of LAMMPS ship no mpi.h, but that of any MPICH serves.
    if host.mpi == Mpi.mpich:
        yield Path(sys.prefix)


def eigen_headers() -> Path | None:
    """Return the folder that came with gleaux, or None to let CMake search."""
    try:
        files = metadata.files("cmeel-eigen") or []
    except metadata.PackageNotFoundError:
        return None
    cores = (Path(str(file.locate())) for file in files if file.match("eigen3/Eigen/Core"))
    return next((core.parents[1] for core in cores), None)
