import numpy as np
import pytest

import gleaux
from gleaux import _core
from models import DENSE, SCALED, SMALL, assert_mean, chain, scheme_moments

# The second variable is never excited, so the covariance of Z is singular.
SINGULAR = gleaux.Model([[0, 1, 0], [-1, -2, 1], [0, 0, -1]], [0, 2, 0])


@pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")
@pytest.mark.parametrize("integrator", ["euler", "midpoint"])
@pytest.mark.parametrize("model", [SMALL, DENSE, SCALED, SINGULAR, chain(0), chain(9, 0.3)])
def test_moments_are_the_schemes_own_from_step_zero(model, integrator):
    run = model.simulate(100, 0.02, particles=20_001, every=10, integrator=integrator)
    vacf, temperature = scheme_moments(model, 0.02, integrator, 100)[:, ::10]
    v = run.v.reshape(11, -1)
    assert_mean(v * v[0], vacf)
    assert_mean(v**2, temperature)


def test_displacements_follow_the_msd():
    run = SMALL.simulate(300, 0.01, particles=20_000, every=50, integrator="midpoint")
    assert_mean(run.x.reshape(7, -1) ** 2, SMALL.msd(run.t))


@pytest.mark.parametrize("integrator", ["euler", "midpoint"])
@pytest.mark.parametrize("model", [chain(4), DENSE])
def test_all_instruction_sets_give_one_trajectory(model, integrator, monkeypatch):
    runs = []
    for name in _core.instruction_sets():
        monkeypatch.setenv("GLEAUX_ISA", name)
        runs.append(model.simulate(200, 0.0005, particles=77, integrator=integrator))
    for run in runs[:-1]:
        np.testing.assert_allclose([run.x, run.v], [runs[-1].x, runs[-1].v], atol=1e-12)


@pytest.mark.parametrize("timestep", [0.001, 0.1, 1.0])
def test_the_default_scheme_holds_the_temperature(timestep):
    assert_mean(SMALL.simulate(100, timestep, particles=20_000, every=100).v[1].ravel() ** 2, 1)


def test_the_timestep_is_guarded():
    with pytest.raises(gleaux.InputError, match=r"unstable.*integrator midpoint"):
        SMALL.simulate(1, 1.0, integrator="euler")
    with pytest.warns(gleaux.GleauxWarning, match="temperature bias"):
        SMALL.simulate(1, 0.1, integrator="euler")
    with pytest.raises(gleaux.InputError, match="euler or midpoint"):
        SMALL.simulate(1, 0.001, integrator="verlet")
