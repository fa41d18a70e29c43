"""The systems and models with which a bath would give a wrong result."""

from collections.abc import Iterator

import numpy as np

from gleaux.arrays import Array
from gleaux.engines.openmm.arguments import BOLTZMANN, SQUARED_SPEED, Integers
from gleaux.engines.openmm.groups import Group
from gleaux.engines.openmm.particles import Particles

# A smaller share of a molecule's D is what the size of a fine-grained run does to it anyway.
_NOTABLE = 0.05
# As in fix gle/aux. This catches a factor of 2, and lets pass the noise of a short curve and the
# half of the displaced fluid that adds to a colloid's mass.
_SAME_SCALE = 1.7
# Stopping a velocity that would last for the time tau takes this many tau from the MSD over 2 D.
_LOST_TIMES = 1.5


def system_objections(particles: Particles, lasting: Array, step: float) -> Iterator[str]:
    """Name the forces that spoil a bath, each with its remedy.

    `lasting` is the time for which each atom's velocity lasts under its bath, or 0 without one.
    """
    if particles.forces("DrudeForce"):
        yield (
            "the system has a DrudeForce. Its dipoles need a cold bath of their own, and would be "
            "heated to the temperature of the atoms. Use one of OpenMM's Drude integrators, or a "
            "force field without Drude particles"
        )
    if particles.forces("AndersenThermostat"):
        yield (
            "the system has an AndersenThermostat, whose friction would add to that of the bath. "
            "Remove it: the bath holds the temperature"
        )
    for remover in particles.forces("CMMotionRemover"):
        if (share := _removed_share(particles, lasting, step * remover.getFrequency())) > _NOTABLE:
            yield (
                f"the system's CMMotionRemover takes {share:.0%} of a molecule's D. A bath needs "
                "no remover: pass removeCMMotion=False to createSystem, or take it out with "
                "system.removeForce"
            )


def _removed_share(particles: Particles, lasting: Array, interval: float) -> float:
    """Return the largest share of its D that a molecule with a bath loses to a remover.

    That is its share in the motion of the centre of mass. Where forces tie the molecules together,
    the share is that of its mass M. Among free molecules it is that of M^2 D.
    """
    molecules, masses = particles.molecules, particles.masses
    total = np.bincount(molecules, masses)
    drag = np.bincount(molecules, masses / np.where(lasting > 0, lasting, np.inf))
    is_bathed = drag > 0
    if not is_bathed.any():
        return 0.0
    mass, time = total[is_bathed], total[is_bathed] / drag[is_bathed]
    shares = mass / total.sum()
    if is_bathed[total > 0].all():
        shares = np.maximum(shares, mass * time / (mass @ time))
    # The centre of mass lasts as long as the molecules do, and a rare remover lets it move.
    return float(np.max(shares * np.minimum(_LOST_TIMES * time / interval, 1)))


def model_objections(
    group: Group, atoms: Integers, particles: Particles, temperature: float | None
) -> Iterator[str]:
    """Hold a model against what it was made for. Its `atoms` are those with a mass."""
    model, name = group.model, "the model" if group.atoms is None else f"the model of {group.name}"
    if model.motion == "spin":
        yield f"{name} was made for a spin, and OpenMM's particles have none"
    if model.fix not in (None, "gle/aux"):
        yield f"{name} was matched for LAMMPS' fix {model.fix}, and gives other dynamics here"
    if not temperature or not model.kt_over_mass:
        return
    made_for, energy = model.kt_over_mass / SQUARED_SPEED, BOLTZMANN * temperature
    if _has_variance(made_for, energy, particles.masses[atoms]):
        return
    if not _has_variance(made_for, energy, particles.molecule_masses[atoms]):
        yield (
            f"{name} was made for kT/m = {made_for:.3g} (nm/ps)^2, and its atoms have "
            f"{np.mean(energy / particles.masses[atoms]):.3g}. D is in proportion to that, so "
            "check the masses and the temperature"
        )


def _has_variance(variance: float, energy: float, masses: Array) -> bool:
    low, high = energy / masses.mean(), np.mean(energy / masses)
    return bool(low / _SAME_SCALE < variance < high * _SAME_SCALE)
