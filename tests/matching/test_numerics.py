import numpy as np
import pytest

import gleaux
from gleaux.fitting.search.bath import Bath
from gleaux.fitting.search.cascade import Limits
from gleaux.matching.targets.curve.comparison import Comparison
from gleaux.matching.targets.curve.frequencies import Frequencies
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.matching.targets.curve.plan import make_plan
from gleaux.matching.targets.curve.response import FrictionHistory, responses
from gleaux.model.response import response, transform
from models import SMALL, chain

S = np.array([0, 0.1 + 0.3j, 0.02 + 1j])


@pytest.mark.parametrize(("size", "zero_slope"), [(0, False), (3, False), (4, True)])
def test_any_parameters_give_a_valid_bath_with_its_friction(size, zero_slope):
    parameters, limits = (
        np.random.default_rng(size).normal(size=2 * size + 1),
        Limits(0.01, 2, zero_slope),
    )
    bath = Bath(parameters, limits)
    model = bath.to_model()
    np.testing.assert_allclose(bath.friction(S), 1 / transform(model.T, S) - S, atol=1e-10)
    assert (model.friction == 0) == zero_slope
    steps = 1e-6 * np.eye(len(parameters))
    ahead, behind = (
        np.array([Bath(parameters + k * h, limits).friction(S) for h in steps]) for k in (1, -1)
    )
    np.testing.assert_allclose(bath.jacobian(S), (ahead - behind).T / 2e-6, atol=1e-6)


def test_the_weights_give_the_integral_over_the_window():
    goal = TargetCurve.from_target(SMALL, "lj")
    plan = make_plan(goal, 0.01, (1000, 3), 1e-3, 8.0)
    frequencies, slow = Frequencies(goal, plan), chain(2, rate=0.1)
    found = plan.spacing * frequencies.integral(transform(plan.spacing * slow.T, frequencies.s))
    assert found == pytest.approx(np.trapezoid(slow.vacf(plan.t), plan.t), rel=0.03)


def test_the_first_gain_follows_a_long_memory_of_the_forces_at_the_lowest_frequency():
    friction, height, rate = 3.0, 2.0, 0.5
    bath = gleaux.Model([[-friction]], [np.sqrt(2 * friction)])
    t = np.linspace(0, 20, 2001)
    drift = np.array([[-friction, -np.sqrt(height)], [np.sqrt(height), -rate]])
    goal = TargetCurve.from_target(gleaux.Vacf(t, response(drift, *2 * [np.eye(2)[0]], t)), "lj")
    plan = make_plan(goal, 0.01, (1000, 3), 1e-3, 3.0)
    measured = gleaux.Vacf(plan.t, goal.curve(plan.t), np.full(len(plan.t), 1e-4))
    frequencies = Frequencies(goal, plan)
    history = FrictionHistory(frequencies, [Comparison(goal, plan, bath, measured)])
    gain = responses({"all": history})["all"].gain[0]
    s = frequencies.s[0] / plan.spacing
    harmonic = height * rate / (s + rate) ** 2 / (2 * s + friction)
    assert gain - 1 == pytest.approx(0.7 * harmonic, rel=1 / 3)  # a one-sided step is 46% off


def test_a_target_is_converted_to_the_scripts_unit():
    goal = TargetCurve.from_target(chain(2, time_unit="ps"), "fs")
    assert goal.model.diffusion == pytest.approx(1000 * chain(2).diffusion)
    with pytest.raises(gleaux.InputError, match="lj cannot be converted"):
        TargetCurve.from_target(chain(2, time_unit="lj"), "fs")


@pytest.mark.parametrize(
    ("timestep", "cause"), [(5, "within one timestep"), (1e-7, "above the limit")]
)
def test_a_target_in_the_wrong_unit_is_refused(timestep, cause):
    with pytest.raises(gleaux.InputError, match=cause):
        make_plan(TargetCurve.from_target(SMALL, "lj"), timestep, (1000, 3), 1e-3, None)
