"""Models, systems and checks that the tests of GLEIntegrator share."""

import functools

import numpy as np
import openmm
import pytest
from openmm import unit

import gleaux
from models import (
    DENSE,
    SCALED,
    SMALL,
    assert_mean,
    chain,
    scheme_moments,
    subdiffusion,
)

BOLTZMANN = 0.00831446261815324
KT = 300 * BOLTZMANN
PLATFORMS = ["Reference", "CPU"]
STEP = 0.02
platform_named = openmm.Platform.getPlatformByName
# With more threads, the CPU platform does not repeat a run exactly.
platform_named("CPU").setPropertyDefaultValue("Threads", "1")


def in_ps(model):
    return gleaux.Model(model.T, model.G, "ps")


@functools.cache
def fitted():
    """The paper's model of subdiffusion, with nine auxiliary variables."""
    return in_ps(gleaux.fit(subdiffusion(), tau=0.6, n=10).model)


MEMORY, MIXED = in_ps(SMALL), in_ps(DENSE)
MODELS = {
    "no memory": lambda: chain(0, time_unit="ps"),
    "one variable": lambda: chain(1, time_unit="ps"),
    "tridiagonal": lambda: MEMORY,
    "dense": lambda: MIXED,
    "badly scaled": lambda: in_ps(SCALED),
    "undamped kernel": lambda: gleaux.Model([[-2, 3], [-3, 0]], [2, 0], "ps"),
    "repeated rate": lambda: gleaux.Model([[0, 1], [-1, -2]], [0, 2], "ps"),
    "singular covariance": lambda: gleaux.Model(
        [[0, 1, 5], [-1, -2, 1], [0, 0, -3]], [0, 2, 0], "ps"
    ),
    "fitted": fitted,
    "largest": lambda: chain(64, time_unit="ps"),
}
each_model = pytest.mark.parametrize("make", MODELS.values(), ids=MODELS)


def particles(masses):
    system = openmm.System()
    for mass in masses:
        system.addParticle(mass)
    return system


def start(system, integrator, platform="Reference", kelvin=300, seed=1):
    """A context with all particles at the origin, and thermal velocities."""
    integrator.setRandomNumberSeed(seed)
    context = openmm.Context(system, integrator, platform_named(platform))
    place(context, kelvin)
    return context


def place(context, kelvin=300):
    context.setPositions(np.zeros((context.getSystem().getNumParticles(), 3)))
    context.setVelocitiesToTemperature(kelvin, 7)


def velocities(context):
    state = context.getState(getVelocities=True)
    return state.getVelocities(asNumpy=True).value_in_unit_system(unit.md_unit_system)


def positions(context):
    state = context.getState(getPositions=True)
    return state.getPositions(asNumpy=True).value_in_unit(unit.nanometer)


def auxiliaries(integrator):
    """Z in units of sqrt(m) V, one row a variable. The first two variables are scratch."""
    indices = range(2, integrator.getNumPerDofVariables())
    return np.array([np.ravel(integrator.getPerDofVariable(index)) for index in indices])


def whole_state(context):
    return context.getState(getPositions=True, getVelocities=True, getIntegratorParameters=True)


def response(context, steps):
    """The velocities of a free particle that starts with 1. At 0 K they are the step's VACF."""
    context.setVelocities(np.ones((context.getSystem().getNumParticles(), 3)))
    values = [1.0]
    for _ in range(steps):
        context.getIntegrator().step(1)
        values.append(velocities(context)[0, 0])
    return values


def assert_steps_as(context, model, step, steps=40, tolerance=1e-11):
    expected = scheme_moments(model, step, "midpoint", steps)[0]
    np.testing.assert_allclose(response(context, steps), expected, atol=tolerance)


def assert_free_particles_follow(context, model, kT=KT, frames=6, every=8):
    """Unit masses have the model's VACF and stay at kT, from the very next step."""
    integrator, first = context.getIntegrator(), velocities(context).ravel()
    step = integrator.getStepSize().value_in_unit(unit.picosecond)
    for frame in range(1, frames + 1):
        integrator.step(every)
        now = velocities(context).ravel()
        assert_mean([first * now / kT, now**2 / kT], [model.vacf(frame * every * step), 1])


GAS = np.ones(500)
