"""IDs, types, molecules and masses from a topology that MDAnalysis reads."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Frame, numbered
from gleaux.io.trajectory.libraries import library, reading
from gleaux.output import FilePath

# All-atom models have at least this share of hydrogen, and bead models have no such names.
_HYDROGEN_SHARE = 0.25
_REMEDY = "give --masses, or a topology that has them, such as TPR or PSF"


def with_topology(frames: Iterator[Frame], topology: FilePath | None) -> Iterator[Frame]:
    """Yield frames of numbered atoms under the labels of a topology, if there is one."""
    if topology is None:
        yield from frames
        return
    if not Path(topology).is_file():
        raise InputError(f"its topology {topology} does not exist")
    module = library("MDAnalysis", "--topology")
    with reading(f"MDAnalysis cannot read its topology {topology}"):
        universe = module.Universe(str(topology), to_guess=())
    first = None
    for frame in frames:
        if len(frame.ids) != len(universe.atoms):
            raise InputError(
                f"it has {len(frame.ids)} atoms, and its topology {len(universe.atoms)}"
            )
        if first is None:
            label(first := frame, universe)
        frame.ids = first.ids
        yield frame


def label(frame: Frame, universe: Any) -> None:  # noqa: ANN401
    """Give a frame what a universe knows of its atoms."""
    atoms = universe.atoms
    ids = np.asarray(getattr(atoms, "ids", ()), dtype=np.int64)
    # MDAnalysis counts from 0 in some formats whose files count from 1, and others wrap around.
    usable = len(ids) and ids[0] > 0 and (np.diff(ids) > 0).all()
    frame.ids = ids if usable else numbered(len(atoms))
    if hasattr(atoms, "molnums"):
        frame.molecules = atoms.molnums + 1
    elif hasattr(atoms, "resids"):
        frame.molecules = atoms.resindices + 1
    if hasattr(atoms, "names"):
        frame.aliases = np.asarray(atoms.names, dtype=str)
        if not hasattr(atoms, "types"):
            with suppress(ValueError):
                universe.guess_TopologyAttrs(to_guess=["types"])
    if hasattr(atoms, "types"):
        frame.types = np.asarray(atoms.types, dtype=str)
    if hasattr(atoms, "masses"):
        frame.masses = np.asarray(atoms.masses, dtype=float)
    elif frame.aliases is not None and frame.types is not None:
        _guess_masses(frame, universe)


def _guess_masses(frame: Frame, universe: Any) -> None:  # noqa: ANN401
    """Take names for elements only in an all-atom model: the bead NC3 is no nitrogen."""
    universe.guess_TopologyAttrs(to_guess=["masses"])
    names = np.char.upper(np.asarray(frame.aliases))
    types = np.char.upper(np.asarray(frame.types))
    masses = np.nan_to_num(np.asarray(universe.atoms.masses, dtype=float))
    virtual = np.isin(names, ["MW", "M", "EPW", "MW4", "LP1", "LP2"])
    elements = (types == "H").mean() >= _HYDROGEN_SHARE or (names == types).all()
    if elements and (masses[~virtual] > 0).all():
        frame.masses = masses * ~virtual
        frame.mass_doubt = f"the masses were guessed from the atoms' names; to be sure, {_REMEDY}"
    else:
        frame.types, frame.aliases = frame.aliases, frame.types
        frame.masses = np.ones(len(masses))
        frame.mass_doubt = (
            "the topology has no masses, and its names are those of beads, so equal masses were "
            f"used; if they differ, {_REMEDY}"
        )
