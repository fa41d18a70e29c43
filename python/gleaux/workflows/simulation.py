"""The part of `gleaux.match` that joins its loop to a ``Simulation`` of OpenMM."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gleaux.engines.interface import Baths
from gleaux.engines.openmm.arguments import Integers, atom_indices
from gleaux.engines.openmm.engine import OpenMMEngine
from gleaux.engines.openmm.source import keeping_random_numbers
from gleaux.errors import InputError, note
from gleaux.matching.cache import RunCache
from gleaux.matching.loop import run_match
from gleaux.matching.request import MatchRequest
from gleaux.matching.result import MatchResult


def read_groups(
    groups: Mapping[str, Iterable[int]] | None, wanted: list[str], atoms: int
) -> dict[str, Integers]:
    """Return the atoms of each group that has a target. ``all`` needs no definition."""
    groups = {} if groups is None else groups
    if not isinstance(groups, Mapping):
        raise InputError(
            f"`groups` must map names to atom indices, as in {{'Na': [0, 1]}}, and not be a "
            f"{type(groups).__name__}"
        )
    known = {"all": np.arange(atoms), **groups}
    if missing := [name for name in wanted if name not in known]:
        raise InputError(
            f"group {missing[0]} has a target, and is not among the `groups`: "
            f"{', '.join(map(str, known))}"
        )
    found = {name: atom_indices(known[name], f"group {name}") for name in wanted}
    for name in (name for name in groups if name not in wanted):
        bathed = np.concatenate(list(found.values()))
        if left := len(np.setdiff1d(atom_indices(groups[name], f"group {name}"), bathed)):
            note(f"group {name} has no target, so {left} of its atoms get no bath")
    return found


def match_simulation(
    simulation: Any,  # noqa: ANN401
    groups: Mapping[str, Iterable[int]] | None,
    temperature: float,
    request: MatchRequest,
    folder: Path,
    report: Callable[[str], None],
    progress: Callable[[float], None],
) -> MatchResult:
    """Run the match in a folder that has been checked."""
    start, cache = time.perf_counter(), RunCache(folder)
    members = read_groups(groups, request.wanted.groups, simulation.system.getNumParticles())
    with cache.lock(), keeping_random_numbers():
        engine = OpenMMEngine(simulation, members, float(temperature), report, progress)
        outcome = run_match(engine, request, cache, folder, report)
    found = outcome.groups
    pinned = any(one.pinned for one in found.values())
    production = engine.production(Baths({name: one.model for name, one in found.items()}, pinned))
    return MatchResult(
        outcome.failure is None,
        outcome.failure,
        outcome.runs,
        outcome.steps,
        {name: replace(one, model=production.models[name]) for name, one in found.items()},
        time.perf_counter() - start,
        0.0,
        production=production,
    )
