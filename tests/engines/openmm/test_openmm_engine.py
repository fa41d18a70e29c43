"""What the OpenMM engine reads from a simulation, and what it records in a run."""

import numpy as np
import openmm
import pytest
from openmm import app

import gleaux
from gleaux.engines.interface import Baths, RunRequest, Sampling
from gleaux.engines.openmm.engine import OpenMMEngine
from gleaux.matching.displacements import Displacements
from gleaux.model.extended import plain_friction
from models import SMALL, assert_mean, block_means
from openmm_systems import KELVIN, KT, STEP, argon, gas, rods, simulation_of, system_of

FRICTION = plain_friction(10)


def engine_for(simulation, temperature=KELVIN, **groups):
    groups = groups or {"all": range(simulation.system.getNumParticles())}
    return OpenMMEngine(simulation, {g: np.array(a) for g, a in groups.items()}, temperature)


@pytest.fixture
def run(tmp_path):
    def make(engine, steps, models=None, **more):
        baths = Baths(models or dict.fromkeys(engine.system.groups, FRICTION))
        return engine.run(RunRequest(baths, steps, 7, tmp_path, **more))

    return make


def test_the_facts_of_groups_within_molecules():
    system = engine_for(rods(4, lone=2), heads=[0, 2, 4, 6], rest=[1, 3, 5, 7, 8, 9]).system
    heads, rest = system.groups.values()
    assert (system.time_unit, system.thermal_energy) == ("ps", pytest.approx(KT))
    assert (system.atoms, system.mass, system.conserves_momentum) == (10, 170, True)
    assert (heads.atoms, heads.molecules, heads.is_constrained) == (4, 4, True)
    assert (heads.variance, heads.molecule_variance) == pytest.approx((KT / 10, KT / 40))
    assert heads.mass_shares == {"heads": 0.25, "rest": 0.75}
    assert rest.molecules == 6
    assert rest.centres[:4] == pytest.approx((4, 4, KT / 40, KT / 30))


def test_what_keeps_momentum_from_being_conserved():
    trap = openmm.CustomExternalForce("x^2")
    trap.addParticle(0)
    trapped = engine_for(gas([1] * 30, trap)).system
    assert trapped.outside_forces == ("the CustomExternalForce",)
    assert not trapped.conserves_momentum
    assert not engine_for(gas([1] * 30, openmm.CMMotionRemover())).system.conserves_momentum
    assert not engine_for(gas([1] * 30), some=range(29)).system.conserves_momentum


def test_a_fixed_particle_anchors_its_molecule_and_a_virtual_site_does_not():
    bonds = openmm.HarmonicBondForce()
    bonds.addBond(0, 1, 0.5, 100)
    system = system_of([0, 10, 10, 10, 0], bonds)
    system.setVirtualSite(4, openmm.TwoParticleAverageSite(2, 3, 0.5, 0.5))
    facts = engine_for(simulation_of(system, np.eye(5, 3)), tied=[0, 1], free=[2, 3, 4]).system
    assert [one.anchor for one in facts.groups.values()] == ["a particle without mass", None]
    assert [one.atoms for one in facts.groups.values()] == [1, 2]


def test_the_bonds_of_the_topology_make_molecules_too():
    simulation = gas([1, 1, 1])
    residue = simulation.topology.addResidue("X", simulation.topology.addChain())
    atoms = [simulation.topology.addAtom("X", None, residue) for _ in range(3)]
    simulation.topology.addBond(*atoms[:2])
    assert engine_for(simulation).system.groups["all"].molecules == 2


def test_the_temperature_allows_for_constraints_between_groups_and_for_a_remover(run):
    simulation = rods(22, openmm.CMMotionRemover())
    engine = engine_for(simulation, heads=range(0, 44, 2), tails=range(1, 44, 2))
    temperatures = run(engine, 6000).thermo.temperatures
    assert temperatures.shape[1] == 2
    assert_mean(block_means(temperatures), KELVIN, sigmas=3)


def test_centres_move_as_free_particles(run):
    engine, sampling = engine_for(rods(100, lone=50)), Sampling(5, 20, of_centres=True)
    wanted = {"vacfs": {"all": sampling}, "frame_steps": 100, "centres": frozenset({"all"})}
    recording = run(engine, 4000, {"all": SMALL}, **wanted)
    (vacf, integral_error), paths = recording.vacfs["all"], recording.paths["all"]
    assert (np.abs(vacf.c - KT / 40 * SMALL.vacf(vacf.t)) < 5 * vacf.error).all()
    missed = np.trapezoid(vacf.normalised - SMALL.vacf(vacf.t), vacf.t)
    assert abs(missed) < 5 * integral_error < 0.05
    assert (paths.molecules.shape, set(paths.weights)) == ((41, 100, 3), {2})
    value, error = Displacements(paths.spacing, paths.molecules).diffusion(3)
    assert value == pytest.approx(KT / 40 * np.diff(SMALL.msd([3, 9]))[0] / 12, abs=4 * error)
    assert recording.end.gyration == pytest.approx((0.375**2 + 0.125**2) / 2 * 0.8, rel=1e-3)


def test_each_axis_has_its_bath_and_its_curve(run):
    models = {"all.xy": SMALL, "all.z": FRICTION}
    vacfs = dict.fromkeys(models, Sampling(5, 20))
    for name, (vacf, _) in run(engine_for(gas([1] * 200)), 1000, models, vacfs=vacfs).vacfs.items():
        assert (np.abs(vacf.c - KT * models[name].vacf(vacf.t)) < 0.005 + 5 * vacf.error).all()


def test_a_barostat_adds_nothing_to_the_paths_of_distant_particles(run):
    nothing = openmm.CustomNonbondedForce("0")
    nothing.setNonbondedMethod(nothing.CutoffPeriodic)
    nothing.setCutoffDistance(0.1)
    for _ in range(20):
        nothing.addParticle()
    system = system_of([100] * 20, nothing, openmm.MonteCarloBarostat(100, KELVIN, 5))
    engine = engine_for(simulation_of(system, 1000 + np.random.default_rng(1).random((20, 3))))
    recording = run(engine, 2000, frame_steps=20)
    paths = recording.paths["all"]
    assert recording.thermo.volume.std() > 0.05 * recording.thermo.volume.mean()
    value = Displacements(paths.spacing, paths.molecules).diffusion(0.6)[0]
    assert value == pytest.approx(KT / 1000, rel=0.3)


def test_a_run_has_the_parameters_and_the_force_groups_of_the_simulation(run):
    well, push = openmm.CustomExternalForce("k*x^2/2"), openmm.CustomExternalForce("1e3*x")
    well.addGlobalParameter("k", 0)
    push.setForceGroup(1)
    for atom in range(100):
        well.addParticle(atom)
        push.addParticle(atom)
    simulation = gas([1] * 100, well, push)
    simulation.integrator.setIntegrationForceGroups({0})
    simulation.context.setParameter("k", 100)
    potential = run(engine_for(simulation), 1200).thermo.potential[40:]
    assert_mean(block_means(potential, 10), 100 * KT / 2)


def test_overlapping_atoms_are_parted_by_a_gentle_start_and_else_end_the_run(run):
    simulation = argon()
    positions = simulation.context.getState(positions=True).getPositions(asNumpy=True)._value
    positions[0] = positions[1] + 0.02
    simulation.context.setPositions(positions)
    recording = run(engine_for(simulation, 120), 240, gentle_start=True)
    assert recording.steps == 340
    assert recording.thermo.temperatures.mean() == pytest.approx(120, rel=0.1)
    with pytest.raises(gleaux.EngineError, match=r"OpenMM stopped in .* too long for the forces"):
        run(engine_for(argon(openmm.LangevinMiddleIntegrator(120, 1, 0.5)), 120), 1000)


def changed_system():
    well = openmm.CustomExternalForce("x^2")
    well.addParticle(0)
    simulation = gas([1])
    simulation.system.addForce(well)
    return simulation


def under_barostat():
    simulation = argon()
    simulation.system.addForce(openmm.MonteCarloBarostat(1, 120))
    simulation.context.reinitialize(preserveState=True)
    return simulation


def without_positions():
    return app.Simulation(app.Topology(), system_of([1]), openmm.VerletIntegrator(STEP))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (without_positions, "positions have not been set"),
        (changed_system, r"System has the potential energy .*reinitialize"),
        (under_barostat, "barostat is at 120 K, and `temperature` is 300 K"),
        (lambda: gas([1], integrator=openmm.VariableLangevinIntegrator(1, 1, 1)), "no fixed step"),
        (lambda: gas([1], integrator=openmm.MTSIntegrator(STEP, [(0, 1)])), "several step sizes"),
        (lambda: rods(10, openmm.CMMotionRemover()), "CMMotionRemover takes 10% .*removeForce$"),
        (lambda: gas([1], openmm.AndersenThermostat(KELVIN, 1)), "AndersenThermostat"),
    ],
)
def test_a_simulation_that_cannot_be_matched(make, message):
    with pytest.raises(gleaux.InputError, match=message):
        engine_for(make())
