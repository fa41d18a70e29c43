"""An OpenMM system in the terms that any engine has."""

import numpy as np
import openmm
from openmm import unit

from gleaux.arrays import Array
from gleaux.engines.digest import digest
from gleaux.engines.interface import TEMPERATURE_BIAS, Centres, GroupFacts, SystemFacts
from gleaux.engines.openmm.arguments import BOLTZMANN, Integers
from gleaux.engines.openmm.particles import Particles
from gleaux.engines.openmm.source import Source
from gleaux.engines.recording import Snapshot
from gleaux.units import OPENMM_UNITS

Members = dict[str, Integers]

# Forces that act on the system from outside, and those whose expressions may.
_EXTERNAL = ("CustomExternalForce", "ConstantPotentialForce")
_MAYBE_EXTERNAL = ("CustomCompoundBond", "CustomCentroidBond", "CustomCVForce", "PythonForce")
# A system without a box gets one that reaches so many nm beyond its atoms.
_MARGIN = 0.5


def system_facts(
    source: Source, particles: Particles, members: Members, temperature: float
) -> SystemFacts:
    """Return what a match needs to know. Each group's `members` are its atoms with a mass."""
    energy, moving = BOLTZMANN * temperature, int(np.count_nonzero(particles.masses))
    is_held = particles.is_fixed.any() or particles.forces("CMMotionRemover", *_EXTERNAL)
    outside = particles.forces(*_EXTERNAL, *_MAYBE_EXTERNAL)
    return SystemFacts(
        {group: _group_facts(particles, members, group, energy) for group in members},
        OPENMM_UNITS,
        temperature,
        source.timestep,
        3,
        moving,
        float(particles.masses.sum()),
        abs(float(np.linalg.det(snapshot(particles, members, source.state).edges))),
        conserves_momentum=sum(map(len, members.values())) == moving and not is_held,
        outside_forces=tuple(dict.fromkeys(f"the {force.getName()}" for force in outside)),
        shear_obstacle="OpenMM cannot shear a box",
        fingerprints=_fingerprints(source, members),
    )


def in_molecules(particles: Particles, atoms: Integers) -> Integers:
    """Return a group's atoms whose centres count: those in molecules of several, if it has any."""
    is_joined = particles.molecule_masses[atoms] > particles.masses[atoms]
    return atoms[is_joined] if is_joined.any() else atoms


def _group_facts(particles: Particles, members: Members, group: str, energy: float) -> GroupFacts:
    own, masses, molecules = members[group], particles.masses, particles.molecules
    present, whole = np.unique(molecules[own]), particles.molecule_masses[own]
    shares = {}
    for other, atoms in members.items():
        parts = np.bincount(molecules[atoms], masses[atoms], particles.count)[molecules[own]]
        if parts.any():
            shares[other] = float(np.mean(parts / whole))
    is_anchored = np.isin(molecules[own], molecules[particles.is_fixed]).mean() > TEMPERATURE_BIAS
    alike = (
        g for g, atoms in members.items() if np.array_equal(np.unique(molecules[atoms]), present)
    )
    return GroupFacts(
        len(own),
        float(masses[own].sum()),
        float(np.mean(energy / masses[own])),
        len(present),
        float(np.mean(energy / whole)),
        bool(np.isin(own, particles.constraints).any()),
        "a particle without mass" if is_anchored else None,
        tuple(other for other in alike if other != group),
        shares,
        _centres(particles, in_molecules(particles, own), energy),
    )


def _centres(particles: Particles, atoms: Integers, energy: float) -> Centres:
    _, first, owner = np.unique(particles.molecules[atoms], return_index=True, return_inverse=True)
    whole, parts = (
        particles.molecule_masses[atoms[first]],
        np.bincount(owner, particles.masses[atoms]),
    )
    return Centres(
        len(first), len(atoms), float(np.mean(energy / whole)), float(np.mean(energy / parts))
    )


def _fingerprints(source: Source, members: Members) -> dict[str, str]:
    state, settings = source.state, (source.timestep, source.constraint_tolerance)
    groups = {group: digest(atoms.tobytes()) for group, atoms in members.items()}
    texts = {
        "the system": openmm.XmlSerializer.serialize(source.system) + repr(source.bonds),
        "a parameter of the context": repr(sorted(dict(state.getParameters()).items())),
        "the integrator": repr((*settings, source.force_groups)),
        "a group": repr(groups),
    }
    found = {name: digest(text.encode()) for name, text in texts.items()}
    return found | {"the state": digest(positions_of(state).tobytes() + box_of(state).tobytes())}


def positions_of(state: openmm.State) -> Array:
    """Return them in nm. OpenMM does not wrap them into the box unless it is asked to."""
    return np.asarray(state.getPositions(asNumpy=True).value_in_unit(unit.nanometer))


def box_of(state: openmm.State) -> Array:
    """Return its edges as rows, in nm."""
    return np.asarray(state.getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.nanometer))


def snapshot(particles: Particles, members: Members, state: openmm.State) -> Snapshot:
    """Return how the atoms fill the box, and how large their molecules are."""
    x, edges, molecules = positions_of(state), box_of(state), particles.molecules
    apart = x - x[np.unique(molecules, return_index=True)[1][molecules]]
    if any(force.usesPeriodicBoundaryConditions() for force in particles.bond_forces):
        apart -= np.round(apart @ np.linalg.inv(edges)) @ edges  # such molecules need not be whole
    if not particles.system.usesPeriodicBoundaryConditions():
        x, edges = x - x.min(axis=0) + _MARGIN, np.diag(np.ptp(x, axis=0) + 2 * _MARGIN)
    bathed = np.concatenate(list(members.values()))
    moments = [np.bincount(molecules, particles.masses * along) for along in apart.T]
    centres = np.transpose(moments)[molecules[bathed]] / particles.molecule_masses[bathed, None]
    gyration = np.mean(np.sum((apart[bathed] - centres) ** 2, axis=1))
    is_atom = (particles.masses > 0) | particles.is_fixed
    return Snapshot(edges, x[is_atom] @ np.linalg.inv(edges), float(gyration))
