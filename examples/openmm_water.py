"""Run rigid water in OpenMM under friction with memory."""

import sys

from openmm import app, unit

import gleaux
from gleaux.openmm import GLEIntegrator

# The kernel 900 exp(-50 t) per ps^2. The path of a model file would do as well.
model = gleaux.Model([[0, 30], [-30, -50]], [0, 10], time_unit="ps")

field = app.ForceField("tip3p.xml")
box = app.Modeller(app.Topology(), [])
box.addSolvent(field, boxSize=[1.9, 1.9, 1.9] * unit.nanometer)
system = field.createSystem(box.topology, app.PME, nonbondedCutoff=0.9 * unit.nanometer)

integrator = GLEIntegrator(model, 300 * unit.kelvin, 2 * unit.femtosecond)
integrator.setRandomNumberSeed(1)
simulation = app.Simulation(box.topology, system, integrator)
simulation.context.setPositions(box.positions)
simulation.minimizeEnergy(maxIterations=20)
simulation.context.setVelocitiesToTemperature(300 * unit.kelvin, 1)
simulation.reporters.append(
    app.StateDataReporter(sys.stdout, 100, step=True, potentialEnergy=True, temperature=True)
)
simulation.step(1000)
