"""GLEIntegrator with a bath for each group of atoms."""

import copy

import numpy as np
import openmm
import pytest
import scipy
from openmm import app, unit

import gleaux
from gleaux.openmm import GLEIntegrator, plain_friction
from models import assert_mean, block_means, chain, normal_form, scheme_moments
from openmm_runs import (
    GAS,
    KT,
    MEMORY,
    MIXED,
    MODELS,
    PLATFORMS,
    STEP,
    assert_free_particles_follow,
    fitted,
    particles,
    place,
    positions,
    start,
    velocities,
)

pytestmark = pytest.mark.filterwarnings("error::gleaux.GleauxWarning")

PLAIN = chain(0, time_unit="ps")


def response_of(model, steps=30):
    return scheme_moments(model, STEP, "midpoint", steps)[0, -1]


def slowed(context, steps=30):
    """The velocities at 0 K, some steps after all were 1."""
    context.setVelocities(np.ones((context.getSystem().getNumParticles(), 3)))
    context.getIntegrator().step(steps)
    return velocities(context)


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize("has_constraint", [False, True])
def test_each_group_has_the_friction_of_its_model(platform, has_constraint):
    models = [make() for name, make in MODELS.items() if name != "largest"]
    system = particles([*(1.0 + np.arange(len(models) + 1)), 0, 0])
    if has_constraint:
        system.addConstraint(len(models) + 1, len(models) + 2, 1.0)
    integrator = GLEIntegrator([([k], model) for k, model in enumerate(models)], 0, STEP)
    found = slowed(start(system, integrator, platform))[:-2, 0]
    np.testing.assert_allclose(found, [*map(response_of, models), 1], atol=1e-8)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_each_group_has_the_noise_of_its_model_and_the_rest_has_none(platform):
    models, masses = [fitted(), PLAIN, MIXED], np.tile([1.0, 16.0, 200.0], 800)
    groups = [(range(k, len(masses), 4), model) for k, model in enumerate(models)]
    integrator = GLEIntegrator(groups, 300, STEP)
    context = start(particles(masses), integrator, platform)
    spread = np.sqrt(KT / masses)[:, None]
    first = velocities(context) / spread
    for steps in (4, 16, 30):
        integrator.step(steps)
        t, v = context.getTime().value_in_unit(unit.picosecond), velocities(context) / spread
        np.testing.assert_array_equal(v[3::4], first[3::4])
        for k, model in enumerate(models):
            assert_mean([(first * v)[k::4].ravel(), v[k::4].ravel() ** 2], [model.vacf(t), 1])


def test_a_bath_for_some_axes():
    integrator = GLEIntegrator([([0, 1], MEMORY, "xy"), ([0], MIXED, "z")], 0, STEP)
    along, across = response_of(MEMORY), response_of(MIXED)
    found = slowed(start(particles([1.0, 2.0]), integrator))
    np.testing.assert_allclose(found, [[along, along, across], [along, along, 1]], atol=1e-11)


def test_the_ways_to_name_atoms():
    topology = app.Topology()
    residue = topology.addResidue("X", topology.addChain())
    atoms = [topology.addAtom("X", None, residue) for _ in range(6)]
    ways = [{0}, np.array([1, 1], dtype=np.uint8), iter(atoms[2:3]), np.arange(6) == 3, (4,)]
    integrator = GLEIntegrator(zip(ways, [MEMORY] * 5, strict=True), 0, STEP)
    found = slowed(start(particles(np.ones(6)), integrator))[:, 0]
    np.testing.assert_allclose(found, [response_of(MEMORY)] * 5 + [1], atol=1e-11)


def test_groups_with_one_model_share_its_lines():
    one, two = (GLEIntegrator([([k], MEMORY) for k in range(n)], 300, STEP) for n in (1, 2))
    assert one.getNumGlobalVariables() == two.getNumGlobalVariables()


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([], "is empty"),
        ([MEMORY, MIXED], r"group 0 of `model` must be \(atoms, model\)"),
        ([(MEMORY, [0])], "group 0 must be a sequence of atom indices, not Model"),
        ([([0], MEMORY), ([], MIXED)], "group 1 has no atoms"),
        ([([0.5], MEMORY)], "atom indices from 0 on, not 0.5"),
        ([([-1], MEMORY)], "atom indices from 0 on, not -1"),
        ([("name NA", MEMORY)], "sequence of atom indices, not str"),
        ([([0], 5.0)], "group 0: `model` must be a gleaux.Model"),
        ([([0], MEMORY, "w")], "some of 'xyz'"),
        ([([0, 1], MEMORY), ([1, 2], MIXED)], "group 0 and group 1 share 1 atom.*such as 1"),
        ([([0, 4], MEMORY)], "group 0 has atom 4, and the system's are 0 to 3"),
        ([([0], MEMORY), ([3], MIXED)], "group 1 has no atom with a mass"),
    ],
)
def test_bad_groups(groups, message):
    with pytest.raises(gleaux.InputError, match=message):
        start(particles([1, 1, 1, 0]), GLEIntegrator(groups, 300, STEP))


def test_a_rod_with_two_baths_takes_the_midpoint_step_of_both():
    """Along the rod, both baths act on one velocity, by their shares of the mass."""
    models = [normal_form([8.0], [5.0, 3.0], time_unit="ps"), MEMORY]
    system, shares = particles([1.0, 3.0]), np.array([0.25, 0.75])
    system.addConstraint(0, 1, 1.0)
    integrator = GLEIntegrator([([0], models[0]), ([1], models[1])], 0, STEP)
    integrator.setConstraintTolerance(1e-12)
    context = start(system, integrator)
    context.setPositions([[0, 0, 0], [1, 0, 0]])
    context.setVelocities([[1, 0, 0], [1, 0, 0]])
    integrator.step(10)
    drift = scipy.linalg.block_diag(0.0, *(model.T[1:, 1:] for model in models))
    drift[0, 0] = shares @ [model.T[0, 0] for model in models]
    drift[0, 1:] = np.hstack([s * m.T[0, 1:] for s, m in zip(shares, models, strict=True)])
    drift[1:, 0] = np.hstack([model.T[1:, 0] for model in models])
    step = np.linalg.solve(np.eye(4) - STEP / 2 * drift, np.eye(4) + STEP / 2 * drift)
    expected = np.linalg.matrix_power(step, 10)[0, 0]
    np.testing.assert_allclose(velocities(context)[:, 0], expected, atol=2e-4)


def test_a_rod_with_a_bath_on_one_end_has_the_temperature():
    """With the constraint's impulse shared by the masses alone, the rods are 29% too cold along
    their axes."""
    count, system = 300, particles([1.0, 3.0] * 300)
    for first in range(0, 2 * count, 2):
        system.addConstraint(first, first + 1, 10.0)
    bath = gleaux.Model([[-50.0]], [10.0], "ps")
    with pytest.warns(gleaux.GleauxNote, match="a step of"):
        integrator = GLEIntegrator([(range(0, 2 * count, 2), bath)], 300, STEP)
    context = start(system, integrator, kelvin=0)
    context.setPositions(np.tile([[0, 0, 0], [10, 0, 0]], (count, 1)))
    context.setVelocitiesToTemperature(300, 1)
    energies = []
    for _ in range(20):
        context.getIntegrator().step(10)
        axes = np.diff(positions(context), axis=0)[::2] / 10
        energies.append(4 * np.sum(velocities(context)[::2] * axes, axis=1) ** 2)
    assert_mean(np.mean(energies, axis=0), KT)


def test_a_constraint_that_is_added_later_holds():
    system, integrator = particles([1.0, 1.0]), GLEIntegrator(MEMORY, 300, STEP)
    context = start(system, integrator)
    integrator.step(2)
    system.addConstraint(0, 1, 1.0)
    context.setPositions([[0, 0, 0], [1, 0, 0]])
    context.reinitialize(preserveState=True)
    integrator.step(20)
    assert np.linalg.norm(np.diff(positions(context), axis=0)) == pytest.approx(1, abs=1e-4)


def test_a_checkpoint_brings_its_memory_but_not_its_groups():
    def context_with(first, second):
        integrator = GLEIntegrator([([first], MIXED), ([second], MEMORY)], 0, STEP)
        return start(particles([1.0, 1.0, 1.0]), integrator)

    earlier, same, other = context_with(0, 1), context_with(0, 1), context_with(2, 0)
    slowed(earlier, 10)
    for context in (same, other):
        context.loadCheckpoint(earlier.createCheckpoint())
    same.getIntegrator().step(20)
    expected = np.array([response_of(MIXED), response_of(MEMORY), 1])
    np.testing.assert_allclose(velocities(same)[:, 0], expected, atol=1e-11)
    with pytest.warns(gleaux.GleauxNote, match="from another model") as caught:
        np.testing.assert_allclose(slowed(other)[:, 0], expected[[1, 2, 0]], atol=1e-11)
    assert caught[0].filename == __file__


def test_the_groups_outlast_a_copy_and_a_new_start():
    integrator = GLEIntegrator([([1], MEMORY)], 0, STEP)
    context, expected = start(particles([1.0, 1.0]), integrator), [1, response_of(MEMORY)]
    context.reinitialize()
    place(context)
    plain = openmm.XmlSerializer.deserialize(openmm.XmlSerializer.serialize(integrator))
    for one in (context, start(particles([1.0, 1.0]), plain)):
        np.testing.assert_allclose(slowed(one)[:, 0], expected, atol=1e-11)
    larger = start(particles([1.0, 1.0, 1.0]), copy.deepcopy(integrator))
    np.testing.assert_allclose(slowed(larger)[:, 0], [*expected, 1], atol=1e-11)


def test_groups_that_were_serialized_before_they_had_a_system_do_not_run():
    text = openmm.XmlSerializer.serialize(GLEIntegrator([([1], MEMORY)], 300, STEP))
    with pytest.raises(openmm.OpenMMException, match="serialize_the_integrator_after_its_Context"):
        start(particles([1.0, 1.0]), openmm.XmlSerializer.deserialize(text))


def test_plain_friction_gives_the_diffusion_that_was_asked():
    asked = 1.33e-5 * unit.centimeter**2 / unit.second
    model = plain_friction(asked, 22.99 * unit.dalton, 300 * unit.kelvin)
    assert model.friction == pytest.approx(KT / (22.99 * 1.33e-3))
    context = start(particles(22.99 * GAS), GLEIntegrator(model, 300, 0.002))
    context.getIntegrator().step(250)
    lag = 0.5 - 1 / model.friction
    assert_mean(positions(context).ravel() ** 2 / (2 * lag), 1.33e-3)
    with pytest.raises(gleaux.InputError, match="`diffusion` must have a unit like nm"):
        plain_friction(22.99 * unit.dalton, asked, 300)


def test_a_pinned_box_does_not_wander():
    def wandering(pinned):
        integrator = GLEIntegrator(gleaux.Model([[-0.5]], [1.0], "ps"), 300, STEP, pinned=pinned)
        context, centres = start(particles([1.0, 2.0, 3.0, 4.0]), integrator), []
        for _ in range(64):
            integrator.step(500)
            centres.append([0.1, 0.2, 0.3, 0.4] @ positions(context))
        return block_means(np.diff(centres, axis=0).ravel() ** 2) / (KT / 10)

    free = gleaux.Model([[-0.5]], [1.0]).msd(10)
    assert_mean(wandering(False), free)
    assert wandering(True).mean() < 0.01 * free


def test_pinning_leaves_the_relative_motion_alone():
    integrator = GLEIntegrator([(range(len(GAS)), MEMORY)], 300, STEP, pinned=True)
    assert_free_particles_follow(start(particles(GAS), integrator), MEMORY)
