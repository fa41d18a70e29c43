"""Which residues of a topology make one molecule, where it does not number its molecules."""

from collections import Counter
from typing import Any

import numpy as np

from gleaux.arrays import Array
from gleaux.io.libraries import library
from gleaux.io.trajectory.frames import Integers

# Successive residues of a chain are about equally far apart. For those of a liquid, the ninth
# decile of that distance is nearly three times the first.
_EVEN = 2
# Within a chain, a distance so many times the usual one is the start of another.
_BREAK = 3


def connected(links: Integers, count: int) -> Integers:
    """Return a number from 0 for each of `count` things, the same for those that are linked."""
    from scipy.sparse import coo_array, csgraph

    pairs = tuple(links.reshape(-1, 2).astype(np.int32).T)
    graph = coo_array((np.ones(len(pairs[0])), pairs), shape=(count, count))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1], dtype=np.int64)


def molecules_of(universe: Any) -> Integers:  # noqa: ANN401
    """Return each atom's molecule, from 0. Residues are joined by bonds, and along chains."""
    residues = universe.atoms.resindices
    links = [_chain_links(universe)]
    if hasattr(universe, "bonds") and len(universe.bonds):
        links.append(residues[universe.bonds.indices])
    return np.asarray(connected(np.concatenate(links), len(universe.residues))[residues])


def _chain_links(universe: Any) -> Integers:  # noqa: ANN401
    """Return the pairs of successive residues of a polymer.

    A chain ID alone does not tell, since solvents and ions have one too. The residues must be
    strung together, and either be amino acids or nucleotides, or make up several chains.
    """
    _, firsts = np.unique(universe.atoms.resindices, return_index=True)
    if not hasattr(universe, "trajectory") or len(firsts) < 2:
        return np.zeros((0, 2), dtype=np.int64)
    heads = universe.atoms[firsts]
    known = np.isin(firsts, heads.select_atoms("protein or nucleic").indices)
    ends = (np.diff(heads.resids) <= 0) | (np.diff(heads.segindices) != 0) | np.diff(known)
    if hasattr(heads, "chainIDs"):
        ends |= heads.chainIDs[1:] != heads.chainIDs[:-1]
    if hasattr(heads, "ids"):  # a TER record takes a number
        ends |= heads.ids[1:] - universe.atoms.ids[firsts[1:] - 1] == 2
    apart = library("MDAnalysis.lib.distances").calc_bonds
    distances = apart(heads.positions[:-1], heads.positions[1:], universe.dimensions)
    chains = [
        chain
        for chain in np.split(np.arange(len(firsts)), 1 + np.flatnonzero(ends))
        if len(chain) > 1 and _strung(distances[chain[:-1]])
    ]
    names = heads.resnames
    uses = Counter(name for chain in chains for name in set(names[chain]))
    linked = np.zeros(len(distances), dtype=bool)
    for chain in chains:
        if known[chain[0]] or any(uses[name] > 1 for name in set(names[chain])):
            linked[chain[:-1]] = distances[chain[:-1]] < _BREAK * np.median(distances[chain[:-1]])
    return np.flatnonzero(linked)[:, None] + np.arange(2)


def _strung(distances: Array) -> bool:
    low, high = np.quantile(distances[distances <= _BREAK * np.median(distances)], [0.1, 0.9])
    return bool(high < _EVEN * low)
