"""What a LAMMPS says of itself, as far as a plugin must agree with it."""

import contextlib
import re
import shutil
import subprocess
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from pathlib import Path

from gleaux.engines.lammps.launcher import Launcher, search_path
from gleaux.errors import InputError

_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"
_BANNER = re.compile(r"Parallel Simulator - ((\d+) (\w{3})\w* (\d{4})(?: - Update (\d+))?)")


class Mpi(StrEnum):
    """The kinds of MPI that differ in binary interface. Intel's and Cray's are MPICH's."""

    none = "no MPI"
    open_mpi = "Open MPI"
    mpich = "MPICH-like MPI"


@dataclass(frozen=True)
class Host:
    """`files` are its program and the libraries that this loads, as far as they can be found.
    `kokkos` names the backends of its KOKKOS package, and is empty without that."""

    name: str
    release: date
    update: int
    sizes: str
    mpi: Mpi
    has_plugins: bool
    files: tuple[Path, ...]
    kokkos: str = ""

    def __str__(self) -> str:
        kokkos = f", Kokkos for {self.kokkos}" if self.kokkos else ""
        return f"LAMMPS {self.name}, {self.sizes}, {self.mpi}{kokkos}"

    @property
    def kokkos_options(self) -> list[str]:
        """Those that run a script with its Kokkos styles, on one GPU if it is built for any."""
        has_gpu = re.search("CUDA|HIP|SYCL", self.kokkos)
        return ["-k", "on", *(["g", "1"] if has_gpu else []), "-sf", "kk"]

    def libraries(self, stem: str) -> list[Path]:
        """Return those of its files whose names start so."""
        return [file for file in self.files if file.name.startswith(stem)]


def ask_host(launcher: Launcher, log: Path) -> Host:
    """Run ``lmp -h``, and read its answer."""
    with launcher.start(log.parent, log, "-h") as session:
        return read_help(session.finish())


def read_help(text: str) -> Host:
    """Return the host that printed this help."""
    banner = _BANNER.search(text)
    sizes = re.search(r"-DLAMMPS_(SMALLBIG|BIGBIG|SMALLSMALL)\b", text)
    mpi = re.search(r"^MPI v.*", text, re.MULTILINE)
    if banner is None:
        raise InputError("`lmp` is no LAMMPS: with -h it prints no version")
    if sizes is None or mpi is None:
        raise InputError(f"LAMMPS {banner[1]} does not state its integer sizes and its MPI")
    name, day, month, year, update = banner.groups()
    packages = text.partition("Installed packages:")[2].partition("List of individual")[0]
    program = re.search(r"^Usage example: (.*) -var ", text, re.MULTILINE)
    kokkos = re.search(r"^KOKKOS package API: (.*)", text, re.MULTILINE)
    return Host(
        name,
        date(int(year), _MONTHS.index(month) // 3 + 1, int(day)),
        int(update or 0),
        sizes[1].lower(),
        Mpi.none if "STUBS" in mpi[0] else Mpi.open_mpi if "Open MPI" in mpi[0] else Mpi.mpich,
        "PLUGIN" in packages.split(),
        _files_of(program[1]) if program else (),
        kokkos[1].strip() if kokkos else "",
    )


def _files_of(program: str) -> tuple[Path, ...]:
    found = shutil.which(program, path=search_path())
    if found is None:  # it runs in a container, or on another machine
        return ()
    libraries = []
    with contextlib.suppress(OSError):  # macOS has no ldd
        listing = subprocess.run(["ldd", found], capture_output=True, text=True, check=False)
        libraries = re.findall(r" => (/.*) \(0x", listing.stdout)
    return tuple(Path(file).resolve() for file in [found, *libraries])
