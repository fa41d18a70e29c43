"""GLEIntegrator through checkpoints, states and copies."""

import copy
import io
import pickle
from pathlib import Path

import numpy as np
import openmm
import pytest
from openmm import app, unit

import gleaux
from gleaux.openmm import GLEIntegrator
from models import (
    assert_mean,
    chain,
    normal_form,
    scheme_moments,
)
from openmm_runs import (
    BOLTZMANN,
    GAS,
    MEMORY,
    MIXED,
    PLATFORMS,
    STEP,
    assert_free_particles_follow,
    auxiliaries,
    particles,
    place,
    platform_named,
    positions,
    response,
    start,
    velocities,
    whole_state,
)

pytestmark = pytest.mark.filterwarnings("error::gleaux.GleauxWarning")


def simulation_of(model, platform="Reference", kelvin=300, step=STEP, seed=1):
    integrator = GLEIntegrator(model, kelvin, step)
    integrator.setRandomNumberSeed(seed)
    system = particles(GAS)
    simulation = app.Simulation(app.Topology(), system, integrator, platform_named(platform))
    place(simulation.context, kelvin)
    return simulation


def saved(simulation, kind):
    stream = io.BytesIO() if kind == "Checkpoint" else io.StringIO()
    getattr(simulation, f"save{kind}")(stream)
    stream.seek(0)
    return stream


def test_the_seed_decides_the_noise():
    def run(seed):
        simulation = simulation_of(MEMORY, seed=seed)
        simulation.step(3)
        return velocities(simulation.context)

    np.testing.assert_array_equal(run(1), run(1))
    assert not np.any(run(1) == run(2))


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_checkpoint_continues_the_trajectory(platform):
    first = simulation_of(MIXED, platform)
    first.step(20)
    checkpoint = saved(first, "Checkpoint")
    first.step(20)
    second = simulation_of(MIXED, platform, seed=2)
    second.loadCheckpoint(checkpoint)
    second.step(20)
    np.testing.assert_array_equal(positions(second.context), positions(first.context))
    np.testing.assert_array_equal(velocities(second.context), velocities(first.context))


@pytest.mark.parametrize("way", ["state", "reinitialize"])
def test_the_memory_is_carried_over(way):
    integrator = GLEIntegrator(MIXED, 0, STEP)
    context = start(particles([1.0]), integrator)
    response(context, 15)
    if way == "state":
        text = openmm.XmlSerializer.serialize(whole_state(context))
        context = start(particles([1.0]), GLEIntegrator(MIXED, 0, STEP))
        context.setState(openmm.XmlSerializer.deserialize(text))
    else:
        context.reinitialize(preserveState=True)
    context.getIntegrator().step(15)
    expected = scheme_moments(MIXED, STEP, "midpoint", 30)[0, -1]
    assert velocities(context)[0, 0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("kind", ["Checkpoint", "State"])
def test_a_state_brings_neither_its_temperature_nor_its_step(kind):
    earlier = simulation_of(MEMORY, kelvin=900, step=0.002)
    earlier.step(3)
    simulation = simulation_of(MEMORY, seed=2)
    getattr(simulation, f"load{kind}")(saved(earlier, kind))
    simulation.context.setVelocitiesToTemperature(300, 3)
    assert simulation.integrator.getTemperature() == 300 * unit.kelvin
    assert_free_particles_follow(simulation.context, MEMORY)


@pytest.mark.parametrize(
    ("kind", "other"),
    [
        ("State", normal_form([6.0, 9.0], [0, 0, 7.0], time_unit="ps")),
        ("State", chain(0, time_unit="ps")),
        ("Checkpoint", chain(0, time_unit="ps")),
        ("Checkpoint", chain(2, time_unit="ps")),
        ("Checkpoint", chain(9, time_unit="ps")),
    ],
)
def test_a_state_of_another_model_starts_a_fresh_bath(kind, other):
    earlier = simulation_of(other)
    earlier.step(3)
    simulation = simulation_of(MEMORY, seed=2)
    getattr(simulation, f"load{kind}")(saved(earlier, kind))
    with pytest.warns(gleaux.GleauxWarning, match="from another model") as caught:
        assert_free_particles_follow(simulation.context, MEMORY)
    assert len(caught) == 1


def compound_context(kelvin, seed):
    """The bath is the second member, and only the compound refers to it."""
    compound = openmm.CompoundIntegrator()
    compound.addIntegrator(openmm.VerletIntegrator(STEP))
    compound.addIntegrator(GLEIntegrator([(range(len(GAS)), MEMORY)], kelvin, STEP))
    compound.setCurrentIntegrator(1)
    compound.getIntegrator(1).setRandomNumberSeed(seed)
    context = openmm.Context(particles(GAS), compound, platform_named("Reference"))
    place(context, kelvin)
    return context


@pytest.mark.parametrize("way", ["checkpoint", "state", "reinitialize"])
def test_a_member_of_a_compound_integrator_keeps_its_temperature(way):
    earlier, context = compound_context(900, 1), compound_context(100, 2)
    earlier.getIntegrator().step(3)
    context.getIntegrator().getIntegrator(1).setTemperature(300)
    if way == "checkpoint":
        context.loadCheckpoint(earlier.createCheckpoint())
    elif way == "state":
        context.setState(whole_state(earlier))
    else:
        context.getIntegrator().step(3)
        context.createCheckpoint()
        context.reinitialize()
        place(context)
    context.setVelocitiesToTemperature(300, 3)
    assert_free_particles_follow(context, MEMORY)


@pytest.mark.parametrize("name", ["openmm_0.2.chk", "openmm_0.2_state.xml"])
def test_the_memory_that_release_0_2_has_saved(name):
    data, system = Path(__file__).parents[1] / "data", particles([1.0, 4.0, 16.0])
    system.addConstraint(1, 2, 0.1)
    integrator = GLEIntegrator(MIXED, 0, STEP)
    integrator.setConstraintTolerance(1e-12)
    simulation = app.Simulation(app.Topology(), system, integrator, platform_named("Reference"))
    load = simulation.loadCheckpoint if name.endswith("chk") else simulation.loadState
    load(str(data / name))
    assert np.abs(auxiliaries(integrator)).max() > 1
    simulation.step(20)
    found = np.hstack([positions(simulation.context), velocities(simulation.context)])
    np.testing.assert_allclose(found, np.loadtxt(data / "openmm_0.2_continued.txt"), atol=1e-10)


def test_a_state_that_openmm_refuses_halfway_leaves_the_model_whole():
    earlier, simulation = simulation_of(chain(9, rate=3, time_unit="ps")), simulation_of(MEMORY)
    earlier.step(3)
    simulation.step(3)
    with pytest.raises(openmm.OpenMMException, match="variable name"):
        simulation.loadState(saved(earlier, "State"))
    with pytest.warns(gleaux.GleauxWarning, match="from another model"):
        assert_free_particles_follow(simulation.context, MEMORY)


def test_a_checkpoint_of_the_langevin_integrator_starts_a_fresh_bath():
    earlier = start(particles(GAS), openmm.LangevinMiddleIntegrator(300, 1, STEP))
    context = start(particles(GAS), GLEIntegrator(MEMORY, 300, STEP))
    context.loadCheckpoint(earlier.createCheckpoint())
    with pytest.warns(gleaux.GleauxWarning, match="from another model or integrator"):
        assert_free_particles_follow(context, MEMORY)


def test_reinitializing_draws_the_bath_anew():
    integrator = GLEIntegrator(MEMORY, 300, STEP)
    context = start(particles(GAS), integrator)
    integrator.step(3)
    context.createCheckpoint()  # after which OpenMM keeps the global variables, but not Z
    context.reinitialize()
    place(context)
    assert_free_particles_follow(context, MEMORY)


def test_a_run_that_blew_up_can_start_again():
    integrator = GLEIntegrator(MEMORY, 300, STEP)
    context = start(particles(GAS), integrator)
    context.setVelocities(np.full((len(GAS), 3), np.nan))
    integrator.step(1)
    assert np.isnan(auxiliaries(integrator)).all()
    place(context)
    assert_free_particles_follow(context, MEMORY)


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda original: pickle.loads(pickle.dumps(original))]
)
def test_a_copy_has_the_settings_and_serves_another_system(duplicate):
    original = GLEIntegrator(MEMORY, 100, 0.001)
    original.setConstraintTolerance(1e-7)
    original.setIntegrationForceGroups({1, 2})
    context = start(particles([1.0]), original, seed=5)
    original.setTemperature(300)
    original.setStepSize(STEP)
    context.getIntegrator().step(3)
    twin = duplicate(original)
    original.setTemperature(50)
    assert type(twin) is GLEIntegrator
    assert (twin.getRandomNumberSeed(), twin.getConstraintTolerance()) == (5, 1e-7)
    assert (twin.getIntegrationForceGroups(), twin.getTemperature()) == (6, 300 * unit.kelvin)
    assert_free_particles_follow(start(particles(GAS), twin), MEMORY)


def test_the_serialized_integrator_needs_no_gleaux():
    text = openmm.XmlSerializer.serialize(GLEIntegrator(MIXED, 300, 0.001))
    plain = openmm.XmlSerializer.deserialize(text)
    plain.setStepSize(STEP)
    assert_free_particles_follow(start(particles(GAS), plain), MIXED)


def test_replica_exchange_keeps_each_temperature():
    if not hasattr(app, "ReplicaExchangeSampler"):
        pytest.skip("this OpenMM has no replica exchange")
    kelvins, simulation = [200, 800], simulation_of(MEMORY)
    simulation.step(1)
    states = [{"temperature": kelvin * unit.kelvin} for kelvin in kelvins]
    sampler = app.ReplicaExchangeSampler(states, simulation, 8)
    sampler.reinitializeVelocities = False
    for index, kelvin in enumerate(kelvins):
        simulation.context.setVelocitiesToTemperature(kelvin, 3)
        sampler.replicaConformation[index] = whole_state(simulation.context)
    for _ in range(3):
        for replica, state in enumerate(sampler.replicaStateIndex):
            sampler.simulateReplica(replica)
            assert_mean(velocities(simulation.context).ravel() ** 2, BOLTZMANN * kelvins[state])
        sampler.replicaStateIndex.reverse()
