"""GLEIntegrator with constraints, virtual sites and barostats."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import openmm
import pytest
from openmm import app

import gleaux
import openmm_water
from gleaux.openmm import GLEIntegrator
from models import (
    assert_mean,
    block_means,
    normal_form,
    scheme_moments,
)
from openmm_runs import (
    GAS,
    KT,
    MEMORY,
    MIXED,
    PLATFORMS,
    STEP,
    particles,
    place,
    platform_named,
    positions,
    start,
    velocities,
)

pytestmark = pytest.mark.filterwarnings("error::gleaux.GleauxWarning")


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_massless_particle_stays_where_it_is(platform):
    context = start(particles([0, *GAS]), GLEIntegrator(MIXED, 300, STEP), platform)
    context.getIntegrator().step(30)
    assert not positions(context)[0].any()
    assert_mean(velocities(context)[1:].ravel() ** 2, KT)


def test_the_motion_remover_holds_the_centre_of_mass():
    system = particles(np.ones(4))
    system.addForce(openmm.CMMotionRemover())
    integrator = GLEIntegrator(MEMORY, 300, 0.05, check=False)
    integrator.setRandomNumberSeed(1)
    simulation = app.Simulation(app.Topology(), system, integrator, platform_named("Reference"))
    place(simulation.context)
    text = io.StringIO()
    simulation.reporters.append(app.StateDataReporter(text, 10, temperature=True))
    simulation.step(16_000)
    assert_mean(block_means(np.loadtxt(text.getvalue().splitlines())), 300)
    assert np.abs(velocities(simulation.context).mean(axis=0)).max() < 0.3 * np.sqrt(KT / 4)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_rigid_dipoles_in_a_field_follow_boltzmann(platform):
    """This memory outlasts a turn. A bath in the wrong plane takes 15% off their alignment."""
    count, length, energy = 100, 0.1, 5.0
    system, field = particles([16.0, 1.0] * count), openmm.CustomExternalForce("-pull*z")
    field.addPerParticleParameter("pull")
    system.addForce(field)
    for first in range(0, 2 * count, 2):
        system.addConstraint(first, first + 1, length)
        field.addParticle(first, [-energy / length])
        field.addParticle(first + 1, [energy / length])
    with pytest.warns(gleaux.GleauxWarning, match="a step of"):
        integrator = GLEIntegrator(normal_form([40.0], [0, 3.0], time_unit="ps"), 300, 0.005)
    integrator.setRandomNumberSeed(1)
    integrator.setConstraintTolerance(1e-8)
    context = openmm.Context(system, integrator, platform_named(platform))
    context.setPositions(np.tile([[0, 0, 0], [length, 0, 0]], (count, 1)))
    context.setVelocitiesToTemperature(300, 1)
    integrator.step(600)
    cosines, kinetic = [], []
    for _ in range(100):
        integrator.step(25)
        bonds = np.diff(positions(context), axis=0)[::2]
        cosines.append(bonds[:, 2] / length)
        kinetic.append((velocities(context) ** 2).sum(axis=1).reshape(-1, 2) @ [8, 0.5])
    np.testing.assert_allclose(np.linalg.norm(bonds, axis=1), length, rtol=2e-8)
    langevin_function = 1 / np.tanh(energy / KT) - KT / energy
    assert_mean(np.mean([cosines, kinetic], axis=1), [langevin_function, 5 / 2 * KT])


def test_a_spinning_molecule_moves_as_a_free_particle():
    system = particles([3.0, 1.0])
    system.addConstraint(0, 1, 1.0)
    integrator = GLEIntegrator(MIXED, 0, STEP)
    context = openmm.Context(system, integrator, platform_named("Reference"))
    context.setPositions([[0, 0, 0], [1, 0, 0]])
    context.setVelocities([[1, -1, 0], [1, 3, 0]])
    integrator.step(30)
    expected = [scheme_moments(MIXED, STEP, "midpoint", 30)[0, -1], 0, 0]
    np.testing.assert_allclose([0.75, 0.25] @ velocities(context), expected, atol=1e-12)


def test_water_with_virtual_sites_under_a_barostat():
    integrator = GLEIntegrator(openmm_water.bath(2), 300, 0.002)
    simulation = openmm_water.water(integrator, 125, sites="tip4pew")
    barostat = openmm.MonteCarloBarostat(1, 300, 5)
    barostat.setRandomNumberSeed(1)
    simulation.system.addForce(barostat)
    simulation.context.reinitialize(preserveState=True)
    simulation.minimizeEnergy(maxIterations=20)
    volume = simulation.context.getState().getPeriodicBoxVolume()
    simulation.step(1200)  # it starts hot
    temperatures, _ = openmm_water.samples(simulation, 200, 20)
    assert temperatures.mean() == pytest.approx(300, rel=4 * np.sqrt(2 / (6 * 125)))
    assert 1e-4 < abs(simulation.context.getState().getPeriodicBoxVolume() / volume - 1) < 0.1
    sites = positions(simulation.context).reshape(125, 4, 3)
    distances = np.linalg.norm(sites[:, 1:] - sites[:, :1], axis=2)
    np.testing.assert_allclose(distances, [[0.09572, 0.09572, 0.0125]] * 125, rtol=1e-4)


@pytest.mark.slow
def test_rigid_water_beside_the_langevin_integrator():
    melted, means = openmm_water.liquid(125, 1000), []
    stock = openmm.LangevinMiddleIntegrator(300, 10, 0.002)
    for integrator in (stock, GLEIntegrator(openmm_water.bath(2), 300, 0.002)):
        simulation = openmm_water.water(integrator, 125)
        simulation.context.setState(melted)
        simulation.step(500)
        means.append(block_means(openmm_water.samples(simulation, 6000, 25).T, 10))
    assert_mean(means[1][0], 300)
    assert_mean(means[1] - means[0], 0)


def example(name, folder, *arguments):
    command = [sys.executable, Path(__file__).parents[2] / "examples" / name, *arguments]
    env = os.environ | {"OPENMM_CPU_THREADS": "1"}
    return subprocess.check_output(command, cwd=folder, env=env, text=True)


@pytest.mark.slow
def test_the_example_of_ions_with_and_without_water(tmp_path):
    output = example("openmm_ions.py", tmp_path, "10")
    figure = r"(\S+) \+- (\S+) cm\^2/s"
    rows = re.findall(rf"D of (?:Na|Cl): {figure} in water, {figure} without", output)
    in_water, error, without, own_error = np.array(rows, dtype=float).T
    assert len(rows) == 2
    assert (np.abs(in_water - 2e-5) < 1.5e-5).all()
    assert (np.abs(without - in_water) < 3 * np.hypot(error, own_error)).all()
    assert gleaux.load_match(tmp_path / "ions.json").converged
    assert {path.name for path in tmp_path.glob("*.png")} == {"sodium.png", "match.png"}


@pytest.mark.slow
def test_the_example_of_water(tmp_path):
    output = example("openmm_water.py", tmp_path)
    steps, _, temperatures = np.loadtxt(output.splitlines(), delimiter=",").T
    assert steps[-1] == 1000
    assert temperatures[-5:].mean() == pytest.approx(300, rel=4 * np.sqrt(2 / 1200))
