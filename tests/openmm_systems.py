"""Small simulations for the tests of the OpenMM engine and of a match there."""

import numpy as np
import openmm
from openmm import app

KELVIN, STEP = 300.0, 0.01
KT = 0.00831446261815324 * KELVIN


def simulation_of(system, positions, integrator=None, platform="Reference"):
    integrator = integrator or openmm.LangevinMiddleIntegrator(KELVIN, 1, STEP)
    integrator.setRandomNumberSeed(5)
    properties = {"Threads": "1"} if platform == "CPU" else {}
    on = openmm.Platform.getPlatformByName(platform)
    simulation = app.Simulation(app.Topology(), system, integrator, on, properties)
    simulation.context.setPositions(positions)
    simulation.context.setVelocitiesToTemperature(KELVIN, 1)
    return simulation


def system_of(masses, *forces):
    system = openmm.System()
    for mass in masses:
        system.addParticle(mass)
    for force in forces:
        system.addForce(force)
    return system


def gas(masses, *forces, **keywords):
    """Particles that feel no force but these."""
    positions = np.random.default_rng(1).random((len(masses), 3))
    return simulation_of(system_of(masses, *forces), positions, **keywords)


def rods(count, *forces, lone=0):
    """Rigid pairs of the masses 10 and 30, and then some lone atoms of mass 5."""
    system = system_of([10, 30] * count + [5] * lone, *forces)
    for first in range(0, 2 * count, 2):
        system.addConstraint(first, first + 1, 0.5)
    return simulation_of(system, [[0, 0, 0], [0.5, 0, 0]] * count + [[0, 0, 0]] * lone)


# Argon at 120 K and 1.25 g/cm^3, with its potential cut at 2 sigma.
ARGON = {"mass": 39.95, "sigma": 0.34, "depth": 0.996, "cutoff": 0.68, "kelvin": 120, "step": 0.02}
ARGON_SIDE, ARGON_SPACING = 6, 0.376
ARGON_SCRIPT = f"""
units real
lattice sc {10 * ARGON_SPACING}
region box block 0 {ARGON_SIDE} 0 {ARGON_SIDE} 0 {ARGON_SIDE}
create_box 1 box
create_atoms 1 box
mass 1 {ARGON["mass"]}
pair_style lj/cut {10 * ARGON["cutoff"]}
pair_coeff 1 1 {ARGON["depth"] / 4.184} {10 * ARGON["sigma"]}
neigh_modify delay 0 every 1
velocity all create {ARGON["kelvin"]} 1
timestep {1000 * ARGON["step"]}
"""


def argon(integrator=None):
    """The liquid of ARGON_SCRIPT."""
    forces, count = openmm.NonbondedForce(), ARGON_SIDE**3
    forces.setNonbondedMethod(forces.CutoffPeriodic)
    forces.setCutoffDistance(ARGON["cutoff"])
    for _ in range(count):
        forces.addParticle(0, ARGON["sigma"], ARGON["depth"])
    system = system_of([ARGON["mass"]] * count, forces)
    system.setDefaultPeriodicBoxVectors(*ARGON_SIDE * ARGON_SPACING * np.eye(3))
    integrator = integrator or openmm.LangevinMiddleIntegrator(ARGON["kelvin"], 1, ARGON["step"])
    lattice = ARGON_SPACING * np.indices([ARGON_SIDE] * 3).reshape(3, -1).T
    return simulation_of(system, lattice, integrator, "CPU")
