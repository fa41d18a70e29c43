"""Disordered peptides in OpenMM, with one bead for each residue and no solvent.

The forces have the form of the HPS models: stiff bonds, a Lennard-Jones potential whose attraction
is scaled by the residues' hydropathy, and screened charges. The four kinds of bead are made up.
"""

import numpy as np
import openmm
from openmm import app

KELVIN, STEP = 300.0, 0.01
BOND, CUTOFF = 0.38, 2.0
# Mass in dalton, diameter in nm, hydropathy and charge.
KINDS = [(57, 0.45, 0.65, 0), (163, 0.65, 0.85, 0), (128, 0.64, 0.3, 1), (129, 0.59, 0.2, -1)]
_PAIR_ENERGY = (
    "select(step(r - 2^(1/6)*s), h*lj, lj + (1 - h)*0.8368) + 1.74*q1*q2*exp(-r)/r;"
    "lj = 4*0.8368*((s/r)^12 - (s/r)^6); s = (s1 + s2)/2; h = (h1 + h2)/2"
)


def chains(
    integrator: openmm.Integrator, count: int, length: int, platform: str = "CPU", gap: float = 3.0
) -> app.Simulation:
    """Return zigzag chains on a grid, `gap` nm apart. Bead k is of the kind k % 4."""
    system, bonds = openmm.System(), openmm.HarmonicBondForce()
    pairs = openmm.CustomNonbondedForce(_PAIR_ENERGY)
    pairs.setNonbondedMethod(pairs.CutoffPeriodic)
    pairs.setCutoffDistance(CUTOFF)
    for name in "shq":
        pairs.addPerParticleParameter(name)
    for bead in range(count * length):
        mass, *parameters = KINDS[bead % len(KINDS)]
        system.addParticle(mass)
        pairs.addParticle(parameters)
        if bead % length:
            bonds.addBond(bead - 1, bead, BOND, 8368)
            pairs.addExclusion(bead - 1, bead)
    system.addForce(bonds)
    system.addForce(pairs)
    across, along = int(np.ceil(np.sqrt(count))), 0.95 * BOND * np.arange(length)
    edges = np.maximum([along[-1] + gap, across * gap, across * gap], 2.1 * CUTOFF)
    system.setDefaultPeriodicBoxVectors(*np.diag(edges))
    shape = np.transpose([along, 0.31 * BOND * (np.arange(length) % 2), 0 * along])
    starts = [(0, gap * (k % across), gap * (k // across)) for k in range(count)]
    integrator.setRandomNumberSeed(1)
    on = openmm.Platform.getPlatformByName(platform)
    properties = {"Threads": "1"} if platform == "CPU" else {}
    simulation = app.Simulation(app.Topology(), system, integrator, on, properties)
    simulation.context.setPositions(np.vstack([shape + start for start in starts]))
    simulation.context.setVelocitiesToTemperature(KELVIN, 1)
    return simulation
