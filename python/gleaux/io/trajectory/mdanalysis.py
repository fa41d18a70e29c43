"""Any other trajectory with velocities, through MDAnalysis, in its units of angstrom and ps."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gleaux.errors import InputError, warn
from gleaux.io.trajectory.frames import Frame
from gleaux.output import FilePath


def universe_frames(path: FilePath, topology: FilePath | None) -> Iterator[Frame]:
    """Yield the frames that have velocities."""
    universe = _open(path, topology)
    atoms, trajectory = universe.atoms, universe.trajectory
    ids = np.asarray(getattr(atoms, "ids", ()), dtype=np.int64)
    if len(ids) == 0 or (np.diff(ids) <= 0).any():  # some formats wrap their IDs around
        ids = np.arange(1, len(atoms) + 1)
    seen = found = 0
    try:
        for step in trajectory:
            seen += 1
            if not step.has_velocities:
                continue
            frame = Frame(
                f"frame {seen}", ids, step.velocities.astype(float), seen / len(trajectory)
            )
            if "time" in step.data or "dt" in step.data:  # else MDAnalysis would invent 1 ps
                rounding = float(np.spacing(np.float32(abs(step.time))))
                frame = replace(frame, clock=float(step.time), clock_error=rounding, time_unit="ps")
            yield frame if found else _labelled(frame, atoms)
            found += 1
    except (OSError, ValueError, EOFError) as fault:
        raise InputError(f"frame {seen + 1} is truncated or damaged: {fault}") from None
    if not found:
        raise InputError("the trajectory holds no velocities")
    if seen < len(trajectory):
        warn(f"frame {seen + 1} is truncated, and the trajectory was read up to it")


def _open(path: FilePath, topology: FilePath | None) -> Any:  # noqa: ANN401
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about attributes that a VACF does not need
        try:
            import MDAnalysis
        except ImportError:
            raise InputError(
                "not a LAMMPS text dump or a NumPy array. Other formats need MDAnalysis: "
                "pip install MDAnalysis"
            ) from None
        try:
            return MDAnalysis.Universe(*(str(file) for file in (topology, path) if file))
        except Exception as fault:  # each of its readers has errors of its own
            cause = (str(fault).strip().splitlines() or [type(fault).__name__])[0]
            raise InputError(
                f"not a LAMMPS text dump or a NumPy array, and MDAnalysis cannot read it: {cause}"
            ) from None


def _labelled(frame: Frame, atoms: Any) -> Frame:  # noqa: ANN401
    molecules = None
    if hasattr(atoms, "molnums"):
        molecules = atoms.molnums + 1
    elif hasattr(atoms, "resids"):
        molecules = atoms.resindices + 1
    types = np.asarray(atoms.types, dtype=str) if hasattr(atoms, "types") else None
    return replace(frame, types=types, molecules=molecules, masses=getattr(atoms, "masses", None))
