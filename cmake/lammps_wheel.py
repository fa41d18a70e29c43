"""Whether an install brings the LAMMPS wheel, and the plugin for it.

pip would overwrite another LAMMPS or MPI in the same environment, so then it brings neither.
GLEAUX_LAMMPS=yes or no decides instead. The build backend asks the two hooks, and CMake runs this.
"""

import os
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

RELEASE = "2025.7.22.4.0"


def is_wanted() -> bool:
    """Return whether this install brings LAMMPS."""
    choice = os.environ.get("GLEAUX_LAMMPS", "")
    if choice not in ("", "yes", "no"):
        sys.exit(f"GLEAUX_LAMMPS is {choice!r}: use yes or no")
    return choice == "yes" if choice else not any(map(holds_its_own, _destinations()))


def _destinations() -> list[dict[str, str]]:
    """Outside a virtual or conda environment, pip may also install into the user's home."""
    is_environment = sys.prefix != sys.base_prefix or Path(sys.prefix, "conda-meta").exists()
    home = sysconfig.get_paths(sysconfig.get_preferred_scheme("user"))
    return [sysconfig.get_paths()] if is_environment else [sysconfig.get_paths(), home]


def holds_its_own(paths: dict[str, str]) -> bool:
    """Return whether an environment has a LAMMPS or MPI other than the wheels."""
    # An isolated build does not have the environment's packages on its sys.path.
    sites = [paths["purelib"], paths["platlib"]]
    versions = {package.name: package.version for package in metadata.distributions(path=sites)}
    prefix = Path(paths["data"])
    lammps = [prefix / "bin/lmp", *(Path(site, "lammps") for site in sites)]
    mpi = [prefix / "bin/mpiexec", prefix / "include/mpi.h", prefix / "lib/libmpi.so"]
    own_lammps = versions.get("lammps") != RELEASE and any(map(os.path.lexists, lammps))
    return own_lammps or ("mpich" not in versions and any(map(os.path.lexists, mpi)))


def get_requires_for_dynamic_metadata(_settings: object) -> list[str]:
    """Return what the plugin is compiled against."""
    return [f"lammps[mpi]=={RELEASE}"] if is_wanted() else []


def dynamic_metadata(_settings: object, _project: object) -> dict[str, list[str]]:
    """Return what is installed with gleaux."""
    # A binary wheel cannot look before it is installed. With a bound in place of a pin, pip takes
    # this release where there is none, and keeps one that is there. Only PyPI's has the extra.
    return {"dependencies": [f"lammps[mpi]<={RELEASE}"] if is_wanted() else []}


def dynamic_wheel(_settings: object) -> dict[str, bool]:
    """Tell a source distribution not to promise its dependencies."""
    return {"dependencies": True}


if __name__ == "__main__":
    print(*get_requires_for_dynamic_metadata({}))
