"""The curve of an MDAnalysis `AtomGroup`, measured as the commands measure that of a file."""

import sys
import warnings
from dataclasses import replace
from typing import Any

from gleaux.curves.facts import Fact
from gleaux.curves.kinds import Curve
from gleaux.errors import InputError
from gleaux.io.trajectory.measurement import Request, measure_run
from gleaux.io.trajectory.universe import UniverseRun
from gleaux.progress import Progress


def is_group(given: object) -> bool:
    """Tell whether this is a universe of MDAnalysis, or some of its atoms or residues."""
    if (library := sys.modules.get("MDAnalysis")) is None:
        return False
    groups = library.core.groups
    return isinstance(given, library.Universe | groups.GroupBase | groups.ComponentBase)


def measure_group(group: Any, request: Request, progress: Progress) -> Curve:  # noqa: ANN401
    """Return the curve with its facts, and leave the trajectory at the frame where it was."""
    universe, request = group.universe, _selecting(group, request)
    if not hasattr(universe, "trajectory"):
        raise InputError(f"the universe of `{request.quantity}` has no trajectory")
    selection, frame = request.selection, universe.trajectory.frame
    with warnings.catch_warnings(action="ignore"):
        run = UniverseRun(universe, request.quantity, selection.molecules)
    try:
        curves, averaged, facts = measure_run(run, request, progress)
    finally:
        with warnings.catch_warnings(action="ignore"):
            universe.trajectory[max(frame, 0)]
    curve = curves[request.quantity.curve]
    particles = "centres" if selection.molecules or selection.residues else "atoms"
    curve.facts.update(facts, particles=Fact(particles, "data"))
    vars(curve).update(notes=(averaged,))
    return curve


def _selecting(group: Any, request: Request) -> Request:  # noqa: ANN401
    """Return the request for the atoms of a group. Residues stand for their centres."""
    library, name, selection = sys.modules["MDAnalysis"], request.quantity, request.selection
    groups = library.core.groups
    if isinstance(group, groups.UpdatingAtomGroup):
        raise InputError(
            f"`{name}` is an updating selection, and a curve needs the same atoms throughout"
        )
    if isinstance(group, groups.SegmentGroup | groups.Segment):
        raise InputError(
            f"`{name}` holds segments: give their `.atoms`, perhaps with `molecules=True`"
        )
    if isinstance(group, groups.ResidueGroup | groups.Residue) and not selection.molecules:
        selection = replace(selection, residues=True)
    rows = group.ix_array if isinstance(group, groups.Atom) else group.atoms.ix
    return replace(request, selection=replace(selection, rows=rows))
