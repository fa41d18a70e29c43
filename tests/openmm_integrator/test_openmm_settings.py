"""The arguments of GLEIntegrator, and their change during a run."""

import subprocess
import sys

import numpy as np
import openmm
import pytest
from openmm import unit

import gleaux
from gleaux.openmm import GLEIntegrator
from models import (
    SMALL,
    scheme_moments,
)
from openmm_runs import (
    BOLTZMANN,
    GAS,
    KT,
    MEMORY,
    MIXED,
    STEP,
    assert_free_particles_follow,
    assert_steps_as,
    auxiliaries,
    particles,
    place,
    platform_named,
    response,
    start,
    velocities,
)

pytestmark = pytest.mark.filterwarnings("error::gleaux.GleauxWarning")


@pytest.mark.parametrize("time_unit", ["fs", "ns", "s"])
def test_a_file_in_another_time_unit(tmp_path, time_unit):
    MEMORY.in_time_unit(time_unit).save(tmp_path / "bath.gle")
    for path in (tmp_path / "bath.gle", str(tmp_path / "bath.gle")):
        integrator = GLEIntegrator(path, 0 * unit.kelvin, 20 * unit.femtosecond)
        assert_steps_as(start(particles([1.0]), integrator), MEMORY, STEP)


def test_settings_read_back_as_quantities():
    integrator = GLEIntegrator(MEMORY, np.int64(310), 2 * unit.femtosecond)
    assert integrator.getTemperature() == 310 * unit.kelvin
    assert integrator.getStepSize() == 0.002 * unit.picosecond


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((SMALL, 300, STEP), "no time unit.*time_unit ps"),
        ((gleaux.Model(SMALL.T, SMALL.G, "lj"), 300, STEP), "lj.*model.T / tau"),
        ((300, 1, STEP), "gleaux.Model or the path of a model file, not int"),
        (("missing.gle", 300, STEP), "missing.gle"),
        ((MEMORY, -1, STEP), "temperature must be finite and not negative"),
        ((MEMORY, np.nan, STEP), "temperature must be finite"),
        ((MEMORY, "300", STEP), "`temperature` must be a single number"),
        ((MEMORY, 2 * unit.femtosecond, 300), "`temperature` must have a unit like K"),
        ((MEMORY, 300, 0), "step size must be positive"),
        ((MEMORY, 300, np.inf), "step size must be positive and finite"),
        ((MEMORY, 300, 1 / unit.picosecond), "`step_size` must have a unit like ps"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(gleaux.InputError, match=message):
        GLEIntegrator(*arguments)


def test_a_refused_setting_changes_nothing():
    integrator = GLEIntegrator(MEMORY, 300, STEP)
    with pytest.raises(gleaux.InputError, match="temperature"):
        integrator.setTemperature(-5)
    with pytest.raises(gleaux.InputError, match="step size"):
        integrator.setStepSize(-1)
    assert integrator.getTemperature() == 300 * unit.kelvin
    assert integrator.getStepSize() == STEP * unit.picosecond


def test_a_step_too_long_for_the_model_names_one_that_would_do():
    with pytest.warns(gleaux.GleauxWarning, match="more than 1% of C") as caught:
        integrator = GLEIntegrator(MEMORY, 300, 1.0)
    assert caught[0].filename == __file__
    step = float(str(caught[0].message).split()[-4])
    integrator.setStepSize(step)
    error = scheme_moments(MEMORY, step, "midpoint", 100)[0] - MEMORY.vacf(step * np.arange(101))
    assert 0.005 < np.abs(error).max() <= 0.01
    with pytest.warns(gleaux.GleauxWarning, match="a step of 2 ps"):
        integrator.setStepSize(2)


def test_without_openmm():
    code = "import sys; sys.modules['openmm'] = None; from gleaux import *; import gleaux.openmm"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "gleaux.openmm needs OpenMM, which is gleaux's extra 'openmm'" in done.stderr


@pytest.mark.parametrize(("old", "new"), [(300, 900), (300, 100), (0, 300)])
def test_the_bath_follows_a_new_temperature_at_once(old, new):
    integrator = GLEIntegrator(MEMORY, old, STEP)
    context = start(particles(GAS), integrator, kelvin=old)
    integrator.step(5)
    integrator.setTemperature(new * unit.kelvin)
    context.setVelocitiesToTemperature(new, 3)
    assert integrator.getTemperature() == new * unit.kelvin
    assert_free_particles_follow(context, MEMORY, BOLTZMANN * new)


def test_cooling_keeps_the_memory():
    integrator = GLEIntegrator(MEMORY, 400, 1e-12)
    context = start(particles([1.0]), integrator)
    integrator.step(1)
    before = auxiliaries(integrator)
    integrator.setTemperature(100)
    context.getIntegrator().step(1)
    np.testing.assert_allclose(auxiliaries(integrator), before / 2, atol=1e-4)


def test_heating_from_near_zero_does_not_amplify_the_friction():
    integrator = GLEIntegrator(MEMORY, 0.001, STEP)
    context = start(particles(GAS), integrator, kelvin=10)
    integrator.step(20)
    integrator.setTemperature(300)
    for _ in range(5):
        integrator.step(10)
        assert np.mean(velocities(context) ** 2) < 1.2 * KT


@pytest.mark.parametrize("owner", [GLEIntegrator, openmm.Integrator])
def test_a_new_step_holds_however_it_is_set(owner):
    integrator = GLEIntegrator(MIXED, 0, STEP)
    context = start(particles([1.0]), integrator)
    first = response(context, 10)
    owner.setStepSize(integrator, 0.05)
    integrator.step(10)

    def midpoint(step):
        return np.linalg.solve(np.eye(4) - step / 2 * MIXED.T, np.eye(4) + step / 2 * MIXED.T)

    early, late = (np.linalg.matrix_power(midpoint(step), 10) for step in (STEP, 0.05))
    assert first[-1] == pytest.approx(early[0, 0], abs=1e-12)
    assert velocities(context)[0, 0] == pytest.approx((late @ early)[0, 0], abs=1e-12)


def test_inside_a_compound_integrator():
    compound = openmm.CompoundIntegrator()
    integrator = GLEIntegrator(MEMORY, 100, 0.001)
    integrator.setRandomNumberSeed(1)
    compound.addIntegrator(integrator)
    context = openmm.Context(particles(GAS), compound, platform_named("Reference"))
    place(context)
    compound.setStepSize(STEP)
    integrator.setTemperature(300)
    assert_free_particles_follow(context, MEMORY)
