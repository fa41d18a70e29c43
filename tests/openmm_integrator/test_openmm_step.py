"""The step of GLEIntegrator is the midpoint rule."""

import copy
import warnings

import numpy as np
import openmm
import pytest
from openmm import unit

import gleaux
from gleaux.model.sections import in_sections
from gleaux.openmm import GLEIntegrator
from models import (
    assert_mean,
    normal_form,
)
from openmm_runs import (
    GAS,
    KT,
    MIXED,
    MODELS,
    PLATFORMS,
    STEP,
    assert_steps_as,
    auxiliaries,
    each_model,
    fitted,
    particles,
    positions,
    start,
    velocities,
)

pytestmark = pytest.mark.filterwarnings("error::gleaux.GleauxWarning")


@each_model
def test_the_sections_are_the_model(make):
    model = make()
    direct, sections = in_sections(model)
    noise = np.array([direct, *(g for s in sections for g in [s.noise, 0][: 1 + s.is_pair])])
    turning = np.diag([0, *(w for s in sections for w in [s.frequency, 0][: 1 + s.is_pair])], 1)
    products = np.outer(noise, noise)
    drift = (turning - turning.T)[:-1, :-1] - np.tril(products) + np.diag(noise**2) / 2
    drift[0, 1:] = [b for section in sections for b in section.on_velocity]
    drift[1:, 0] = [c for section in sections for c in section.from_velocity]
    np.testing.assert_allclose(drift + drift.T + products, 0, atol=1e-11)
    times = np.linspace(0, 5, 30)
    np.testing.assert_allclose(gleaux.Model(drift, noise).vacf(times), model.vacf(times), atol=1e-8)


@each_model
def test_friction_is_that_of_the_midpoint_rule(make):
    model = make()
    context = start(particles([3.0]), GLEIntegrator(model, 0, STEP))
    assert_steps_as(context, model, STEP, tolerance=1e-8)


@each_model
def test_a_system_with_constraints_has_the_same_friction(make):
    model, system = make(), particles([3.0, 0, 0])
    system.addConstraint(1, 2, 1.0)
    context = start(system, GLEIntegrator(model, 0, STEP))
    assert_steps_as(context, model, STEP, tolerance=1e-8)


def test_a_model_of_six_digits_runs():
    rounded = gleaux.Model(np.round(fitted().T, 6), np.round(fitted().G, 6), "ps")
    context = start(particles([3.0]), GLEIntegrator(rounded, 0, STEP))
    assert_steps_as(context, rounded, STEP, tolerance=2e-4)


def assert_a_step_keeps_equilibrium(integrator, size):
    """Fit ``X' = A X + g xi`` to one step: the rest has rank 1, and ``A A' + g g'`` is kT."""
    context = start(particles(np.full(400, 4.0)), integrator)

    def advance():
        integrator.step(1)
        return np.vstack([2 * velocities(context).ravel(), *auxiliaries(integrator)])

    integrator.setTemperature(0)
    advance()
    before = np.random.default_rng(1).standard_normal((size, 1200))
    context.setVelocities(before[0].reshape(-1, 3) / 2)
    for index, values in enumerate(before[1:]):
        integrator.setPerDofVariable(2 + index, values.reshape(-1, 3))
    step = np.linalg.lstsq(before.T, advance().T)[0].T
    integrator.setTemperature(300)
    before = advance()
    kicks = (advance() - step @ before) / np.sqrt(KT)
    variances, axes = np.linalg.eigh(np.eye(size) - step @ step.T)
    np.testing.assert_allclose(variances[:-1], 0, atol=1e-9)
    np.testing.assert_allclose(axes[:, :-1].T @ kicks, 0, atol=1e-8)
    assert_mean((axes[:, -1] @ kicks) ** 2, variances[-1])


@each_model
def test_one_noise_makes_up_for_the_friction(make):
    model = make()
    assert_a_step_keeps_equilibrium(GLEIntegrator(model, 300, STEP), model.n_aux + 1)


def test_a_step_at_which_a_pivot_vanishes():
    model = normal_form([0.5, 5.0], [1.0, 2.0, 0], time_unit="ps")
    # The positive root of 1 + h g^2 / 4 - (h frequency / 2)^2.
    step = np.roots([-25 / 4, 1, 1]).max()
    with pytest.warns(gleaux.GleauxWarning, match="a step of"):
        integrator = GLEIntegrator(model, 0, step)
    assert_steps_as(start(particles([1.0]), integrator), model, step, tolerance=1e-3)
    assert_a_step_keeps_equilibrium(copy.copy(integrator), 3)


@pytest.mark.parametrize("section", [0, 1])
def test_a_step_at_which_a_section_hands_on_no_noise(section):
    model = gleaux.Model([[0, 1, 1], [-1, -2, 0], [-1, -8, -8]], [0, 2, 4], "ps")
    step = 4 / round(in_sections(model)[1][section].noise ** 2, 9)
    with warnings.catch_warnings(action="ignore"):  # such a step may be too long for the VACF
        integrator = GLEIntegrator(model, 0, step)
    assert_steps_as(start(particles([1.0]), integrator), model, step, tolerance=1e-9)
    assert_a_step_keeps_equilibrium(copy.copy(integrator), 3)


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize("name", ["no memory", "tridiagonal", "dense", "fitted"])
def test_free_particles_follow_the_model(platform, name):
    model, masses = MODELS[name](), np.tile([1.0, 16.0, 2000.0], 700)
    integrator = GLEIntegrator(model, 300, STEP)
    context = start(particles(masses), integrator, platform)
    spread = np.sqrt(KT / masses)[:, None]
    first = velocities(context) / spread
    for steps in (2, 4, 8, 16, 30):
        integrator.step(steps)
        t = context.getTime().value_in_unit(unit.picosecond)
        v, x = velocities(context) / spread, positions(context) / spread
        samples = np.reshape([first * v, v**2, x**2], (3, -1))
        assert_mean(samples, [model.vacf(t), 1, model.msd(t)])


def test_a_constant_force_gives_the_mobility_of_the_model():
    system, pull = particles([4.0]), openmm.CustomExternalForce("-3*x")
    pull.addParticle(0)
    system.addForce(pull)
    integrator = GLEIntegrator(MIXED, 0, STEP)
    context = start(system, integrator, kelvin=0)
    integrator.step(10_000)
    before = positions(context)
    integrator.step(50)
    expected = [[3 / 4 * MIXED.diffusion, 0, 0]]
    np.testing.assert_allclose(positions(context) - before, expected, atol=1e-8)


def test_a_stiff_well_has_the_spread_of_boltzmann():
    # With w h = 1, plain Verlet positions would spread a third too much.
    system, well = particles(GAS), openmm.CustomExternalForce("1250*(x^2 + y^2 + z^2)")
    for index in range(len(GAS)):
        well.addParticle(index)
    system.addForce(well)
    integrator = GLEIntegrator(normal_form([8.0], [3.0, 4.0], time_unit="ps"), 300, STEP)
    context = start(system, integrator)
    integrator.step(150)
    assert_mean([2500 * positions(context).ravel() ** 2, velocities(context).ravel() ** 2], KT)
