"""The particles that a `VacfReporter` follows: a group's atoms, or centres of mass of them."""

import numpy as np
from openmm import app, unit

from gleaux.arrays import Array
from gleaux.engines.openmm.arguments import Integers
from gleaux.errors import InputError, note
from gleaux.native import core


def labels_of(simulation: app.Simulation, residues: bool) -> Integers:
    """Return each atom's residue, or else its molecule by the system's bonds and constraints."""
    count = simulation.system.getNumParticles()
    if residues:
        labels = np.array([atom.residue.index for atom in simulation.topology.atoms()], dtype=int)
        if len(labels) != count:
            raise InputError(
                f"`residues` needs a topology of the system's {count} atoms, not of {len(labels)}"
            )
        return labels
    labels = np.empty(count, dtype=np.intp)
    for number, atoms in enumerate(simulation.context.getMolecules()):
        labels[list(atoms)] = number
    return labels


def masses_of(simulation: app.Simulation) -> Array:
    """Return the masses in dalton. Virtual sites and fixed atoms have none."""
    system = simulation.system
    masses = map(system.getParticleMass, range(system.getNumParticles()))
    return np.array([mass.value_in_unit(unit.dalton) for mass in masses])


class Followed:
    """A group's particles. With `labels`, the atoms that share one make a centre of mass.

    Attributes:
        description: Their number and kind, for the curve's notes.
    """

    def __init__(
        self,
        name: str,
        atoms: Integers,
        masses: Array,
        labels: Integers | None,
        most: int,
        mix_species: bool,
    ) -> None:
        atoms = _with_mass(name, atoms, masses, is_quiet=labels is not None)
        member_of = np.unique(atoms if labels is None else labels[atoms], return_inverse=True)[1]
        totals = np.bincount(member_of, masses[atoms])
        kind = "atom(s)" if labels is None else "centre(s) of mass"
        if not mix_species and totals.max() > core.SAME_MASS * totals.min():
            raise InputError(
                f"group {name} would average {kind} of different masses ({totals.min():.4g} to "
                f"{totals.max():.4g}). Give each species a group of its own in `groups`"
                + (", or say `molecules=True`" if labels is None else "")
                + "; `mix_species=True` averages them all the same"
            )
        self.description = f"{min(most, len(totals))} {kind} of group {name}"
        if len(totals) > most:
            kept = np.isin(member_of, np.random.default_rng(0).permutation(len(totals))[:most])
            atoms, member_of = atoms[kept], member_of[kept]
            self.description += f" (a fixed subset of its {len(totals)}, to bound the memory)"
            note(f"the VACF is that of {self.description}. A lower `max_lag` allows more")
        order = np.argsort(member_of, kind="stable")
        self._atoms, member_of = atoms[order], member_of[order]
        self._starts = np.flatnonzero(np.diff(member_of, prepend=-1))
        self._shares = (masses[self._atoms] / totals[member_of])[:, None].repeat(3, 1)

    def velocities(self, of_all_atoms: Array) -> Array:
        """Return those of the particles."""
        own = of_all_atoms.take(self._atoms, axis=0)
        if len(self._starts) == len(own):
            return own
        return np.add.reduceat(own * self._shares, self._starts)


def _with_mass(name: str, atoms: Integers, masses: Array, is_quiet: bool) -> Integers:
    """OpenMM does not integrate an atom without mass, so its velocity means nothing."""
    if atoms[-1] >= len(masses):
        raise InputError(
            f"`groups` puts atom {atoms[-1]} into {name}, and the system has {len(masses)} atoms"
        )
    kept = atoms[masses[atoms] > 0]
    if not len(kept):
        raise InputError(f"no atom of group {name} has a mass, so none has a velocity")
    if len(kept) < len(atoms) and not is_quiet:
        note(
            f"{len(atoms) - len(kept)} atom(s) of group {name} have no mass, as virtual sites and "
            "fixed atoms do; they were left out"
        )
    return kept
