import numpy as np
import pytest

import gleaux
from gleaux.matching.comparison import Comparison
from gleaux.matching.diffusion import DiffusionGoal, DiffusionMatcher, Species
from gleaux.matching.displacements import Displacements
from gleaux.matching.goal import Goal
from gleaux.matching.plan import make_plan
from gleaux.matching.verdict import scale_complaint, timestep_advice
from gleaux.model.fit_errors import FitErrors
from models import SMALL, chain


def walk(rng, diffusion, frames=65, atoms=300, swing=0.0):
    """Free diffusion. With a `swing`, all atoms share a mobility that changes every four frames."""
    mobility = np.repeat(rng.gamma(swing**-2, swing**2, frames), 4)[:frames] if swing else 1
    steps = rng.normal(size=(3, atoms, frames)) * np.sqrt(2 * diffusion * mobility)
    return Displacements(1.0, steps.T.cumsum(axis=0))


@pytest.mark.parametrize(("frames", "swing"), [(33, 0), (33, 0.4), (200, 0), (200, 0.4)])
def test_the_error_of_d_covers_the_truth(frames, swing):
    rng = np.random.default_rng(1)
    values, errors = np.transpose(
        [walk(rng, 2, frames, 200, swing).diffusion(4) for _ in range(200)]
    )
    assert abs(values.mean() - 2) < 3 * values.std() / 200**0.5
    least = 0.65 if swing else 0.85  # a short run cannot show how long a swing lasts
    assert least < errors.mean() / values.std() < 1.4


@pytest.mark.parametrize("gain", [0, 0.5, 30])
def test_the_friction_is_found_whatever_the_forces_add(gain):
    rng, forces, truth = np.random.default_rng(2), 200 * gain, 5
    goal = DiffusionGoal(1 / (truth * (1 + gain) + forces), 0.1, 4, 900, 1, 1e-3)
    matcher, friction = DiffusionMatcher({"a": goal}, {"a": Species(300, 300, 1)}), 30
    for _ in range(5):
        moves = walk(rng, 1 / (friction * (1 + gain) + forces), 400)
        matcher.add({"a": friction}, {"a": moves})
        friction = matcher.demands()["a"].friction
    assert (friction * (1 + gain) + forces) * goal.value == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("swing", "suffices"), [(0, True), (0.6, False)])
def test_runs_grow_where_all_atoms_share_their_noise(swing, suffices):
    goal = DiffusionGoal(1, 0.1, 4, 15_000, 1e-4, 1e-3)
    matcher = DiffusionMatcher({"a": goal}, {"a": Species(5000, 5000, 1)})
    planned = matcher.steps(["a"])
    matcher.add({"a": 1}, {"a": walk(np.random.default_rng(3), 1, 57, 5000, swing)})
    assert matcher.suffices(planned) == suffices
    assert matcher.steps(["a"]) == (planned if suffices else 2 * planned)


def test_the_shortest_run_that_can_end_a_match_shows_the_bend_of_a_chain():
    """Each atom rattles about a centre that diffuses, and forgets its place there within 6."""
    rng, goal = np.random.default_rng(4), DiffusionGoal(1, 0.1, 4, 15_000, 1e-4, 1e-3)
    matcher = DiffusionMatcher({"a": goal}, {"a": Species(5000, 5000, 1)})
    frames, kept = round(matcher.steps(["a"]) * goal.timestep) + 1, np.exp(-1 / 6)
    offsets = rng.normal(0, 3, (frames, 5000, 3))
    for k in range(1, frames):
        offsets[k] = kept * offsets[k - 1] + np.sqrt(1 - kept**2) * offsets[k]
    matcher.add({"a": 1}, {"a": Displacements(1, walk(rng, 0.6, frames, 5000).positions + offsets)})
    assert matcher.lags["a"] > goal.lag


@pytest.mark.parametrize(("lag", "named"), [(0.2, True), (3, False)])
def test_only_a_misfit_in_the_first_steps_names_the_timestep(lag, named):
    goal = Goal.from_target(SMALL, "lj")
    plan = make_plan(goal, 0.05, (1000, 3), 1e-3, None)
    values = SMALL.vacf(plan.t) + 0.05 * np.exp(-(((plan.t - lag) / 0.08) ** 2))
    run = Comparison(goal, plan, SMALL, gleaux.Vacf(plan.t, values, np.full(len(values), 1e-4)))
    assert (timestep_advice("all", run) is not None) == named


def test_a_miss_of_d_within_the_runs_own_scatter_is_not_chased():
    goal = Goal.from_target(SMALL, "lj")
    plan = make_plan(goal, 0.05, (1000, 3), 1e-3, None)
    miss = 2 * plan.diffusion_tolerance
    values = SMALL.vacf(plan.t) + miss / plan.t[-1] * (plan.t > 0)
    curve = gleaux.Vacf(plan.t, values, np.full(len(values), 1e-4))
    assert Comparison(goal, plan, SMALL, curve).excess(strict=True) > 1
    assert Comparison(goal, plan, SMALL, curve, miss).excess(strict=True) < 1


def test_a_model_file_keeps_the_errors_of_its_fit(tmp_path):
    chain(2, time_unit="ps").with_fit_errors(FitErrors(0.01, 0.002, 3)).save(tmp_path / "a.gle")
    goal = Goal.from_target(gleaux.load(tmp_path / "a.gle"), "fs")
    assert (goal.diffusion_error, goal.noise) == pytest.approx((10, 0.002))
    assert goal.lags[-1] <= 3000
    assert Goal.from_target(chain(2), "fs").noise == 0


@pytest.mark.parametrize(
    ("start", "said"), [(3e4, None), (4e4, "in m/s, is 1.33"), (4, "in A/ps, is 1.33"), (5e6, None)]
)
def test_a_wrong_mass_shows_in_any_common_unit(start, said):
    goal = Goal.from_target(gleaux.Model(SMALL.T, SMALL.G, "fs", start), "fs")
    complaint = scale_complaint(goal, 3e-6, "real", 3)
    assert said in complaint if said else complaint is None
