"""What GLEIntegrator refuses to run, and what it must not refuse."""

import openmm
import pytest

import gleaux
from gleaux.openmm import GLEIntegrator, plain_friction
from openmm_runs import MEMORY, STEP, particles, platform_named, start

pytestmark = pytest.mark.filterwarnings("error::gleaux.GleauxWarning")


def chains(*lengths, force=None, mass=100.0):
    system, bonds, first = particles([mass] * sum(lengths)), openmm.HarmonicBondForce(), 0
    for length in lengths:
        for atom in range(first, first + length - 1):
            bonds.addBond(atom, atom + 1, 0.38, 1000)
        first += length
    system.addForce(bonds)
    if force:
        system.addForce(force)
    return system


def context_for(system, integrator):
    return openmm.Context(system, integrator, platform_named("Reference"))


@pytest.mark.parametrize(
    ("lengths", "share"), [([5], 100), ([5] * 10, 10), ([30] + [1] * 70, 30), ([1] * 4, 25)]
)
def test_a_remover_that_takes_a_notable_share_of_d(lengths, share):
    with pytest.raises(gleaux.InputError, match=f"CMMotionRemover takes {share}%.*removeCMMotion"):
        context_for(
            chains(*lengths, force=openmm.CMMotionRemover()), GLEIntegrator(MEMORY, 1, STEP)
        )


def test_a_remover_takes_most_from_the_molecule_that_moves_most():
    fast, slow = (plain_friction(diffusion, 100, 300) for diffusion in (0.099, 0.001))
    integrator = GLEIntegrator([([0], fast), (range(1, 100), slow)], 300, 0.002)
    with pytest.raises(gleaux.InputError, match="CMMotionRemover takes 50%"):
        context_for(chains(*[1] * 100, force=openmm.CMMotionRemover()), integrator)


@pytest.mark.parametrize(
    ("lengths", "frequency", "model"),
    [
        ([5] * 25, 1, MEMORY),
        ([5], 10_000, MEMORY),
        ([1] * 100, 1, [([0], MEMORY)]),
        ([50] + [1] * 50, 1, [(range(50, 100), MEMORY)]),
    ],
    ids=["many molecules", "rare", "a solute in a solvent", "the large molecule has no bath"],
)
def test_a_harmless_remover_runs(lengths, frequency, model):
    system = chains(*lengths, force=openmm.CMMotionRemover(frequency))
    assert context_for(system, GLEIntegrator(model, 300, STEP)).getSystem().getNumForces() == 2


def drude_force():
    force = openmm.DrudeForce()
    force.addParticle(1, 0, -1, -1, -1, -1.0, 0.001, 1, 1)
    return force


@pytest.mark.parametrize("make", [drude_force, lambda: openmm.AndersenThermostat(300, 1)])
def test_a_force_that_cannot_work_with_a_bath(make):
    system, compound = chains(1, 1, force=make()), openmm.CompoundIntegrator()
    compound.addIntegrator(GLEIntegrator(MEMORY, 300, STEP))
    for integrator in (GLEIntegrator(MEMORY, 300, STEP), compound):
        with pytest.raises(gleaux.InputError, match=f"{type(make()).__name__}.*check=False"):
            context_for(system, integrator)
    context_for(system, GLEIntegrator(MEMORY, 300, STEP, check=False))
    context_for(system, openmm.LangevinMiddleIntegrator(300, 1, STEP))


def test_a_refused_integrator_serves_the_mended_system():
    system = chains(1, force=openmm.CMMotionRemover())
    integrator = GLEIntegrator([([0], MEMORY)], 300, STEP)
    with pytest.raises(gleaux.InputError, match="CMMotionRemover"):
        context_for(system, integrator)
    system.removeForce(1)
    context = start(system, integrator)
    integrator.step(2)
    assert context.getStepCount() == 2


def test_a_system_is_checked_again_when_it_is_reinitialized():
    system = chains(1)
    context = start(system, GLEIntegrator(MEMORY, 300, STEP))
    system.addForce(openmm.CMMotionRemover())
    with pytest.raises(gleaux.InputError, match="CMMotionRemover"):
        context.reinitialize()
    system.addParticle(1)
    with pytest.raises(gleaux.InputError, match="memory of 1 particles, and the system has 2"):
        context.reinitialize()


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"motion": "spin"}, "made for a spin"),
        ({"fix": "gle/flow"}, "matched for LAMMPS' fix gle/flow"),
        ({"fix": "gle/solvent"}, "matched for LAMMPS' fix gle/solvent"),
        ({"kT/m": 1e5}, r"made for kT/m = 0.1 \(nm/ps\)\^2, and its atoms have 0.0249"),
    ],
)
def test_a_model_that_was_made_for_something_else(entries, message):
    with pytest.raises(gleaux.InputError, match=message):
        context_for(chains(5), GLEIntegrator(MEMORY.with_entries(entries), 300, STEP))


@pytest.mark.parametrize("mass", [100, 150, 500])
def test_a_model_for_the_atoms_or_their_molecules_runs_at_any_later_temperature(mass):
    integrator = GLEIntegrator(plain_friction(0.01, mass, 300), 300, STEP)
    context = context_for(chains(5), integrator)
    integrator.setTemperature(30)
    context.reinitialize()
    assert integrator.getTemperature()._value == 30
