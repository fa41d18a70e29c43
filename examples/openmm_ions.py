# %% [markdown]
# # From ions in water to the same ions without it
#
# This records how sodium and chloride move in explicit water. It then finds the baths under which
# they move in the same way with the water left out, and checks them in a fresh run.
#
# Open this file as a notebook, with Jupytext or VS Code, or run `python openmm_ions.py [PS]`. PS is
# the length of the run in water, in ps. The default of 100 takes a few minutes on one core.

# %%
import random
import sys

import numpy as np
import openmm
from openmm import app, unit

import gleaux
from gleaux.openmm import VacfReporter

is_given = sys.argv[1:] and sys.argv[1].isdigit()  # a notebook has arguments of its own
DURATION = (int(sys.argv[1]) if is_given else 100) * unit.picosecond
TEMPERATURE, EDGE, PAIRS = 300 * unit.kelvin, 1.9, 6


def record(
    simulation: app.Simulation, groups: dict[str, list[int]], duration: unit.Quantity
) -> dict[str, gleaux.Vacf]:
    """Return each group's VACF up to 1 ps, with a sample every 8 fs."""
    step = simulation.integrator.getStepSize()
    reporter = VacfReporter(round(8 * unit.femtosecond / step), groups, max_lag=125)
    simulation.reporters[:] = [reporter]
    simulation.step(round(duration / step))
    return reporter.curves()


# %% [markdown]
# ## Salt water, with all its atoms
#
# Strong friction brings the box to equilibrium. For the recording it is made so weak that it hardly
# changes the motion.

# %%
random.seed(1)  # by which addSolvent places the ions
field = app.ForceField("amber14/tip3p.xml")
box = app.Modeller(app.Topology(), [])
box.addSolvent(field, boxSize=[EDGE] * 3, ionicStrength=PAIRS / (0.602 * EDGE**3) * unit.molar)
system = field.createSystem(box.topology, app.PME, 0.9 * unit.nanometer)
ions = {
    name: [atom.index for atom in box.topology.atoms() if atom.residue.name == name.upper()]
    for name in ("Na", "Cl")
}

langevin = openmm.LangevinMiddleIntegrator(TEMPERATURE, 10 / unit.picosecond, 2 * unit.femtosecond)
langevin.setRandomNumberSeed(1)
explicit = app.Simulation(box.topology, system, langevin)
explicit.context.setPositions(box.positions)
explicit.minimizeEnergy(maxIterations=50)
explicit.context.setVelocitiesToTemperature(TEMPERATURE, 1)
explicit.step(max(round(DURATION / 10 / langevin.getStepSize()), 1000))
langevin.setFriction(0.1 / unit.picosecond)
targets = record(explicit, ions, DURATION)
print(targets)

# %% [markdown]
# A fit describes each curve. Sodium rattles in its shell of water, which no plain friction can
# imitate.

# %%
fit = gleaux.fit(targets["Na"])
print(fit.summary())
fit.plot("sodium.png")

# %% [markdown]
# ## The ions alone
#
# They keep their size and their places. Water's dielectric constant weakens their charges, and the
# box is repeated twice along each axis, since ions alone cost little. They need no
# `CMMotionRemover`: the baths stand for the water, which holds the ions back.

# %%
DIELECTRIC, COPIES = 78, 2
in_water = next(force for force in system.getForces() if isinstance(force, openmm.NonbondedForce))
places = explicit.context.getState(positions=True).getPositions(asNumpy=True) / unit.nanometer


def ions_alone(integrator: openmm.Integrator) -> app.Simulation:
    """Return them with all sodium first."""
    alone, forces, positions = openmm.System(), openmm.NonbondedForce(), []
    for atom in ions["Na"] + ions["Cl"]:
        charge, size, depth = in_water.getParticleParameters(atom)
        for cell in np.ndindex(COPIES, COPIES, COPIES):
            alone.addParticle(system.getParticleMass(atom))
            forces.addParticle(charge / DIELECTRIC**0.5, size, depth)
            positions.append(places[atom] + EDGE * np.array(cell))
    forces.setNonbondedMethod(forces.CutoffPeriodic)
    forces.setCutoffDistance(1.5 * unit.nanometer)  # several screening lengths
    alone.addForce(forces)
    alone.setDefaultPeriodicBoxVectors(*COPIES * EDGE * np.eye(3))
    integrator.setRandomNumberSeed(2)
    simulation = app.Simulation(app.Topology(), alone, integrator)
    simulation.context.setPositions(np.array(positions))
    simulation.context.setVelocitiesToTemperature(TEMPERATURE, 2)
    return simulation


sodium, chloride = (COPIES**3 * len(atoms) for atoms in ions.values())
groups = {"Na": list(range(sodium)), "Cl": list(range(sodium, sodium + chloride))}

# %% [markdown]
# ## The match
#
# The forces between the ions give some friction of their own. The match finds the baths that add
# the rest. It takes the step size from the simulation, and leaves that as it is.

# %%
start = ions_alone(openmm.LangevinMiddleIntegrator(TEMPERATURE, 1, 4 * unit.femtosecond))
result = gleaux.match(start, targets, groups=groups, temperature=TEMPERATURE)
result.save("ions.json")  # gleaux.load_match reads it back
print(result.summary())
result.plot("match.png")

# %% [markdown]
# ## A fresh run
#
# Each ion should now have the D that it had in the water, within the errors.

# %%
implicit = ions_alone(result.integrator())
implicit.step(500)
for name, curve in record(implicit, groups, 4 * DURATION).items():
    before, after = (one.diffusion_coefficient().to("cm^2/s") for one in (targets[name], curve))
    print(f"D of {name}: {before} in water, {after} without it")
