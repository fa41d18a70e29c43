"""VacfReporter gives the curve of compute_vacf, and makes the checks of fix gle/vacf."""

import numpy as np
import openmm
import pytest
from openmm import app, unit

import gleaux
from gleaux import GleauxNote, InputError
from gleaux.curves.corrections import Keep
from gleaux.curves.live import LiveVacf
from gleaux.native import core
from gleaux.openmm import VacfReporter
from openmm_runs import KT, particles, platform_named
from trajectory_files import thermal

pytestmark = pytest.mark.filterwarnings("error::gleaux.GleauxWarning")

FRICTION, STEP = 5.0, 0.01


class Frames(list):
    """Keeps the velocities of every second step. It speaks the older protocol of reporters."""

    def describeNextReport(self, simulation):
        return 2 - simulation.currentStep % 2, False, True, False, False

    def report(self, _, state):
        self.append(state.getVelocities(asNumpy=True))


def simulation_of(system, *reporters, integrator=None, topology=None):
    integrator = integrator or openmm.LangevinMiddleIntegrator(300, FRICTION, STEP)
    if hasattr(integrator, "setRandomNumberSeed"):
        integrator.setRandomNumberSeed(1)
    run = app.Simulation(
        topology or app.Topology(), system, integrator, platform_named("Reference")
    )
    run.context.setPositions(np.arange(system.getNumParticles())[:, None] * [0.1, 0, 0])
    run.context.setVelocitiesToTemperature(300, 1)
    run.reporters += reporters
    return run


def dimers(count=30):
    """Rigid molecules of the masses 10 and 30, each with a virtual site."""
    system, topology = particles([10, 30, 0] * count), app.Topology()
    for k in range(0, 3 * count, 3):
        system.addConstraint(k, k + 1, 0.1)
        system.setVirtualSite(k + 2, openmm.TwoParticleAverageSite(k, k + 1, 0.5, 0.5))
        residue = topology.addResidue("DIM", topology.addChain())
        for name in "ABM":
            topology.addAtom(name, None, residue)
    return system, topology


def test_each_group_has_the_curve_of_its_frames_however_the_run_is_divided():
    groups = {"light": range(0, 40, 2), "heavy": range(1, 40, 2)}
    reporter, frames = VacfReporter(2, groups, max_lag=30), Frames()
    run = simulation_of(particles([10, 40] * 20), reporter, frames)
    for steps in (33, 101, 266):
        run.step(steps)
        curves = reporter.curves()
    for name, atoms in groups.items():
        expected = gleaux.compute_vacf(
            [v[atoms] for v in frames], 0.02 * unit.picosecond, max_lag=30
        )
        found = curves[name]
        np.testing.assert_allclose([found.t, found.c], [expected.t, expected.c], atol=1e-12)
        np.testing.assert_allclose(found.error, expected.error)
        assert (found.time_unit, found.value_unit) == ("ps", "nm^2/ps^2")
    assert repr(reporter) == "<VacfReporter: 200 samples of light, heavy>"


@pytest.mark.parametrize("beads", ["molecules", "residues"])
def test_centres_have_the_temperature_and_the_d_of_the_bath(beads):
    (system, topology), reporter = dimers(), VacfReporter(2, max_lag=100, **{beads: True})
    simulation_of(system, reporter, topology=topology).step(3000)
    curve = reporter.curves()["all"]
    assert curve.facts["particles"].value == "centres"
    assert (np.abs(curve.c - KT / 40 * np.exp(-FRICTION * curve.t)) < 4 * curve.error).all()
    result = gleaux.fit(curve)
    found = result.diffusion_coefficient()
    assert found.unit == "nm^2/ps"
    assert abs(found.value - KT / 40 / FRICTION) < 3 * found.error < 0.3 * found.value


def test_leapfrog_velocities_have_the_right_variance_at_a_long_step():
    """At whole steps, that of this oscillator would be a quarter too low."""
    system, springs = particles([10] * 60), openmm.CustomExternalForce("50000*(x^2 + y^2 + z^2)")
    for atom in range(60):
        springs.addParticle(atom)
    system.addForce(springs)
    run = simulation_of(system)
    run.context.setPositions(np.zeros((60, 3)))
    run.step(300)
    run.reporters.append(reporter := VacfReporter(1, max_lag=20))
    run.step(2000)
    assert reporter.curves()["all"].c[0] == pytest.approx(KT / 10, rel=0.04)


def test_atoms_without_mass_are_left_out():
    reporter = VacfReporter(2, max_lag=5)
    with pytest.warns(GleauxNote, match="20 atom.s. of group all have no mass"):
        simulation_of(particles([10, 0] * 20), reporter).step(1000)
    assert reporter.curves()["all"].c[0] == pytest.approx(KT / 10, rel=0.1)


def test_a_large_group_is_sampled(monkeypatch):
    monkeypatch.setattr(core, "max_recorded_particles", lambda _: 12)
    reporter = VacfReporter(2, max_lag=5, molecules=True)
    with pytest.warns(GleauxNote, match="12 centre.*subset of its 30"):
        simulation_of(dimers()[0], reporter).step(1000)
    assert reporter.curves()["all"].c[0] == pytest.approx(KT / 40, rel=0.15)


@pytest.mark.parametrize(
    ("options", "integrator", "cause"),
    [
        ({"groups": [0, 1]}, None, "different masses .10 to 30.*`molecules=True`"),
        ({"groups": {"far": [90]}}, None, "atom 90 into far"),
        ({"groups": [2]}, None, "no atom of group all has a mass"),
        ({"residues": True}, None, "`residues` needs a topology"),
        ({"groups": [0]}, openmm.BrownianIntegrator(300, 1, STEP), "no velocities"),
        ({"groups": [0]}, openmm.VariableVerletIntegrator(1e-3), "evenly spaced"),
    ],
)
def test_what_cannot_be_recorded_stops_before_the_first_step(options, integrator, cause):
    run = simulation_of(dimers()[0], VacfReporter(2, **options), integrator=integrator)
    with pytest.raises(InputError, match=cause):
        run.step(10)
    assert run.currentStep == 0


def test_species_are_mixed_on_request():
    reporter = VacfReporter(2, max_lag=5, mix_species=True)
    simulation_of(particles([10, 40] * 20), reporter).step(1000)
    assert reporter.curves()["all"].c[0] == pytest.approx(KT / 16, rel=0.1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda run, _: run.integrator.setStepSize(STEP / 2), "step size"),
        (lambda run, _: run.integrator.step(7), "without the reporter"),
        (lambda run, saved: run.context.loadCheckpoint(saved), "state was loaded"),
    ],
)
def test_uneven_samples_stop_and_leave_the_curve_so_far(change, cause):
    run = simulation_of(particles([10] * 5), reporter := VacfReporter(2))
    saved = run.context.createCheckpoint()
    run.step(40)
    change(run, saved)
    with pytest.raises(InputError, match=cause):
        run.step(10)
    assert len(reporter.curves()["all"].t) == 11


def test_no_samples_give_no_curve():
    with pytest.raises(InputError, match="0 sample"):
        VacfReporter(2).curves()


def test_a_hot_start_is_left_out():
    run = simulation_of(particles([10] * 100), reporter := VacfReporter(2, max_lag=20))
    run.context.setVelocitiesToTemperature(6000, 1)
    run.step(160)
    with pytest.raises(InputError, match=r"group all: .* equilibrium.*Run on"):
        reporter.curves()
    run.step(840)
    with pytest.warns(GleauxNote, match="group all: .* frames were left out"):
        assert reporter.curves()["all"].c[0] == pytest.approx(KT / 10, rel=0.04)
    assert reporter.curves(keep_start=True)["all"].c[0] > 1.1 * KT / 10


def recorded(velocities, keep=None, axes=None):
    live = LiveVacf(20)
    for frame in velocities:
        live.add(frame)
    return live.recorded(1, "ps", keep or Keep(), axes).curve


def test_a_drift_is_taken_out():
    velocities = thermal(1000, 30)
    steady, drifting = recorded(velocities), velocities + np.array([1, 0, 0])
    with pytest.warns(GleauxNote, match="drift"):
        found = recorded(drifting)
    np.testing.assert_allclose(found.c, steady.c, atol=0.003)
    assert (found.error < 3 * steady.error).all()
    assert recorded(drifting, Keep(drift=True)).c[-1] == pytest.approx(1 / 3, abs=0.03)


def test_unlike_axes_are_not_averaged():
    velocities = thermal(500, 30) * [1, 1, 0.5]
    with pytest.raises(InputError, match="axes do not move alike"):
        recorded(velocities)
    assert recorded(velocities, axes="xy").c[0] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("count", "memory"), [(1, 4), (1, 100), (8, 30), (100, 4), (100, 300)])
def test_a_run_in_equilibrium_is_neither_stopped_nor_corrected(count, memory):
    for seed in range(10):
        velocities = thermal(1500, count, memory, seed)
        assert recorded(velocities).c[0] == pytest.approx(np.mean(velocities**2))
