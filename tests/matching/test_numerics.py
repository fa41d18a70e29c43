import numpy as np
import pytest

import gleaux
from gleaux.fitting.search.bath import Bath
from gleaux.fitting.search.cascade import Limits
from gleaux.matching.comparison import Comparison, Measured
from gleaux.matching.frequencies import Frequencies
from gleaux.matching.goal import Goal
from gleaux.matching.matcher import Matcher
from gleaux.matching.plan import make_plan
from gleaux.matching.response import History, responses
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
    goal = Goal.from_target(SMALL, "lj")
    plan = make_plan(goal, 0.01, (1000, 3), 1e-3, 8.0)
    frequencies, slow = Frequencies(goal, plan), chain(2, rate=0.1)
    found = plan.spacing * frequencies.integral(transform(plan.spacing * slow.T, frequencies.s))
    assert found == pytest.approx(np.trapezoid(slow.vacf(plan.t), plan.t), rel=0.03)


def test_the_first_gain_follows_a_long_memory_of_the_forces_at_the_lowest_frequency():
    friction, height, rate = 3.0, 2.0, 0.5
    bath = gleaux.Model([[-friction]], [np.sqrt(2 * friction)])
    t = np.linspace(0, 20, 2001)
    drift = np.array([[-friction, -np.sqrt(height)], [np.sqrt(height), -rate]])
    goal = Goal.from_target(gleaux.Vacf(t, response(drift, *2 * [np.eye(2)[0]], t)), "lj")
    plan = make_plan(goal, 0.01, (1000, 3), 1e-3, 3.0)
    measured = gleaux.Vacf(plan.t, goal.curve(plan.t), np.full(len(plan.t), 1e-4))
    frequencies = Frequencies(goal, plan)
    history = History(frequencies, [Comparison(goal, plan, bath, measured)])
    gain = responses({"all": history})["all"].gain[0]
    s = frequencies.s[0] / plan.spacing
    harmonic = height * rate / (s + rate) ** 2 / (2 * s + friction)
    assert gain - 1 == pytest.approx(0.7 * harmonic, rel=1 / 3)  # a one-sided step is 46% off


def oscillators(bath, t):
    """The exact VACF of particles in harmonic wells of many stiffnesses, some of them free."""
    curves = []
    for frequency in (0, 0, 1, 2, 3, 4):
        drift = np.pad(bath.T, (0, 1))
        drift[0, -1], drift[-1, 0] = -frequency, frequency
        curves.append(response(drift, *2 * [np.eye(len(drift))[0]], t))
    return np.mean(curves, axis=0)


@pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")
@pytest.mark.parametrize("truth", [SMALL, gleaux.Model([[-2.0]], [2.0])], ids=["memory", "slope"])
def test_the_loop_finds_the_bath_of_an_exactly_solved_system(truth):
    truth = gleaux.Model(4 * truth.T, 2 * truth.G) if truth.n_aux else truth
    t = 0.02 * np.arange(1500)
    goal = Goal.from_target(gleaux.Vacf(t, oscillators(truth, t)), "lj")
    plan = make_plan(goal, 0.02, (10**5, 3), 1e-3, None)
    matcher = Matcher({"all": goal}, {"all": plan}, 20, "lj", 0.35)
    while not matcher.runs or not matcher.agrees(-1, strict=True):
        bath = matcher.propose()["all"].model
        measured = gleaux.Vacf(plan.t, oscillators(bath, plan.t), np.full(len(plan.t), 1e-4))
        matcher.add({"all": bath}, {"all": Measured(measured)}, plan.steps)
        assert len(matcher.runs) <= 5
    assert bath.diffusion == pytest.approx(truth.diffusion, rel=0.03)
    assert bath.friction == pytest.approx(truth.friction, abs=0.1)


@pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")
def test_a_guide_brings_the_first_bath_nearer_but_is_no_run():
    truth, weak = (gleaux.Model([[-rate]], [np.sqrt(2 * rate)]) for rate in (2.0, 0.5))
    t = 0.02 * np.arange(1500)
    goal = Goal.from_target(gleaux.Vacf(t, oscillators(truth, t)), "lj")
    plan = make_plan(goal, 0.02, (10**5, 3), 1e-3, None)
    matcher = Matcher({"all": goal}, {"all": plan}, 20, "lj", 0.2)
    blind = matcher.propose()["all"].model
    measured = gleaux.Vacf(plan.t, oscillators(weak, plan.t), np.full(len(plan.t), 1e-4))
    matcher.guide = matcher.compare({"all": weak}, {"all": Measured(measured)})
    guided = matcher.propose()["all"].model
    misses = [np.std(oscillators(one, plan.t) - goal.curve(plan.t)) for one in (guided, blind)]
    assert misses[0] < misses[1] / 2
    assert (matcher.runs, matcher.next_steps(last=False)) == ([], plan.rough_steps[0])


def test_a_target_is_converted_to_the_scripts_unit():
    goal = Goal.from_target(chain(2, time_unit="ps"), "fs")
    assert goal.model.diffusion == pytest.approx(1000 * chain(2).diffusion)
    with pytest.raises(gleaux.InputError, match="lj cannot be converted"):
        Goal.from_target(chain(2, time_unit="lj"), "fs")


@pytest.mark.parametrize(
    ("timestep", "cause"), [(5, "within one timestep"), (1e-7, "above the limit")]
)
def test_a_target_in_the_wrong_unit_is_refused(timestep, cause):
    with pytest.raises(gleaux.InputError, match=cause):
        make_plan(Goal.from_target(SMALL, "lj"), timestep, (1000, 3), 1e-3, None)
