import re

import numpy as np
import pytest

import gleaux
from gleaux.engines.interface import Baths, GroupFacts, SystemFacts
from gleaux.engines.recording import Paths, Recording, Snapshot, Thermo
from gleaux.matching.displacements import Displacements
from gleaux.matching.drift import Box
from gleaux.matching.history import History
from gleaux.matching.targets.curve.comparison import Comparison
from gleaux.matching.targets.curve.complaints import (
    Scale,
    scale_complaint,
    timestep_advice,
    vibration_advice,
)
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.matching.targets.curve.plan import make_plan
from gleaux.matching.targets.diffusion import DiffusionGoal, DiffusionTarget
from gleaux.matching.targets.interface import Trial
from gleaux.matching.targets.subject import Subject
from gleaux.model.extended import plain_friction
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


def test_molecules_that_differ_in_mass_do_not_pass_for_noise():
    rng, masses = np.random.default_rng(6), np.repeat([2.0, 3, 5, 8], 20)

    def run():
        positions = walk(rng, 1, 200, len(masses)).positions / np.sqrt(masses)[:, None]
        return Displacements(1.0, positions, masses=masses).diffusion(2)

    values, errors = np.transpose([run() for _ in range(200)])
    assert abs(values.mean() - np.mean(1 / masses)) < 3 * values.std() / 200**0.5
    assert 0.85 < errors.mean() / values.std() < 1.4


def system_of(molecules, timestep=1.0, atoms=None):
    atoms = atoms or molecules
    group = GroupFacts(atoms, atoms, 1, molecules, molecules / atoms)
    return SystemFacts({"a": group}, "lj", 1, timestep, 3, atoms, atoms, atoms)


def run_of(friction, positions, timestep):
    """Return the baths and the recording, with frames one unit of time apart."""
    ones, paths = (
        np.ones(240),
        Paths(1.0, positions, np.ones(positions.shape[1]), positions.mean(1)),
    )
    thermo, end = Thermo(ones[:, None], *4 * [ones]), Snapshot(np.eye(3), np.zeros((1, 3)), 0)
    steps = round((len(positions) - 1) / timestep)
    return Baths({"a": plain_friction(friction)}), Recording(
        steps, 0, thermo, end, {}, {"a": paths}
    )


def target_for(value, atoms, timestep):
    """Return it, and a function that gives it a run and returns the next trial."""
    box = Box(system_of(atoms, timestep), is_free=False, is_filled=True)
    history = History.after(box, *run_of(1, np.zeros((2, 1, 3)), timestep))
    target = DiffusionTarget(
        history, {"a": DiffusionGoal(value, 0.1, 4, Subject("xyz", atoms, 1))}, ["a"], 1e-3, 1, True
    )

    def take(friction=None, positions=None):
        if friction:
            target.observe(history.add(*run_of(friction, positions, timestep)), True)
        target.amend(trial := Trial(is_last=True))
        return trial

    return target, take


@pytest.mark.parametrize("gain", [0, 0.5, 30])
def test_the_friction_is_found_whatever_the_forces_add(gain):
    rng, forces, friction = np.random.default_rng(2), 200 * gain, 30
    wanted = 1 / (5 * (1 + gain) + forces)
    _, take = target_for(wanted, 300, 1)
    for _ in range(5):
        moves = walk(rng, 1 / (friction * (1 + gain) + forces), 400)
        friction = take(friction, moves.positions).baths.frictions["a"]
    assert (friction * (1 + gain) + forces) * wanted == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("swing", "grows"), [(0, False), (0.6, True)])
def test_runs_grow_where_all_atoms_share_their_noise(swing, grows):
    _, take = target_for(1, 5000, 1e-2)
    planned = take().steps
    later = take(1, walk(np.random.default_rng(3), 1, 57, 5000, swing).positions).steps
    assert (later > 2 * planned) == grows


def test_the_shortest_run_that_can_end_a_match_shows_a_bend():
    """Each atom rattles about a centre that diffuses, and forgets its place there within 6."""
    rng, (target, take) = np.random.default_rng(4), target_for(1, 5000, 1e-4)
    frames, kept = round(take().steps * 1e-4) + 1, np.exp(-1 / 6)
    offsets = rng.normal(0, 3, (frames, 5000, 3))
    for k in range(1, frames):
        offsets[k] = kept * offsets[k - 1] + np.sqrt(1 - kept**2) * offsets[k]
    take(1, walk(rng, 0.6, frames, 5000).positions + offsets)
    assert target.lags["a"] > 4


def test_the_exact_d_of_a_free_box_takes_the_place_of_its_path():
    rng, box = np.random.default_rng(5), Box(system_of(4), is_free=True, is_filled=True)
    found = [
        box.displacements(*run_of(0.5, walk(rng, 2, 200, 4).positions, 1))["a"].diffusion(2)
        for _ in range(300)
    ]
    values, errors = np.transpose(found)
    assert abs(values.mean() - 2) < 3 * values.std() / 300**0.5
    assert 0.85 < errors.mean() / values.std() < 1.5


@pytest.mark.parametrize(
    ("molecules", "is_filled", "pinned"),
    [(500, True, True), (1, True, False), (10, True, False), (500, False, False)],
)
def test_only_a_bulk_of_many_molecules_is_pinned(molecules, is_filled, pinned):
    box, baths = (
        Box(system_of(molecules, atoms=500), True, is_filled),
        Baths({"a": plain_friction(1)}),
    )
    assert box.needs_pinning(baths, {"a": 1 / 400}, {"a": 0.01}) == pinned


@pytest.mark.parametrize(("lag", "named"), [(0.2, True), (3, False)])
def test_only_a_misfit_in_the_first_steps_names_the_timestep(lag, named):
    goal = TargetCurve.from_target(SMALL, "lj")
    plan = make_plan(goal, 0.05, (1000, 3), 1e-3, None)
    values = SMALL.vacf(plan.t) + 0.05 * np.exp(-(((plan.t - lag) / 0.08) ** 2))
    run = Comparison(goal, plan, SMALL, gleaux.Vacf(plan.t, values, np.full(len(values), 1e-4)))
    assert (timestep_advice("all", run) is not None) == named


@pytest.mark.parametrize(
    ("height", "frequency", "named"), [(0.02, 8, True), (0.001, 8, False), (0.02, 0, False)]
)
def test_only_a_misfit_that_rings_names_a_vibration(height, frequency, named):
    goal = TargetCurve.from_target(SMALL, "lj")
    plan = make_plan(goal, 0.05, (1000, 3), 1e-3, None)
    values = SMALL.vacf(plan.t) + height * plan.t * np.exp(-plan.t / 2) * np.cos(frequency * plan.t)
    run = Comparison(goal, plan, SMALL, gleaux.Vacf(plan.t, values, np.full(len(values), 1e-4)))
    advice = vibration_advice("all", run)
    assert (advice is not None) == named
    if named:
        found, tolerance = re.findall(r"frequency (\S+),.*`tolerance=(\S+)`", advice)[0]
        assert float(found) == pytest.approx(frequency, rel=0.1)
        assert run.rms < float(tolerance) < 1.5 * run.rms


def test_a_miss_of_d_within_the_runs_own_scatter_is_not_chased():
    goal = TargetCurve.from_target(SMALL, "lj")
    plan = make_plan(goal, 0.05, (1000, 3), 1e-3, None)
    miss = 2 * plan.diffusion_tolerance
    values = SMALL.vacf(plan.t) + miss / plan.t[-1] * (plan.t > 0)
    curve = gleaux.Vacf(plan.t, values, np.full(len(values), 1e-4))
    assert Comparison(goal, plan, SMALL, curve).excess(strict=True) > 1
    assert Comparison(goal, plan, SMALL, curve, miss).excess(strict=True) < 1


def test_a_model_file_keeps_the_errors_of_its_fit(tmp_path):
    chain(2, time_unit="ps").with_fit_errors(FitErrors(0.01, 0.002, 3)).save(tmp_path / "a.gle")
    goal = TargetCurve.from_target(gleaux.load(tmp_path / "a.gle"), "fs")
    assert (goal.diffusion_error, goal.noise) == pytest.approx((10, 0.002))
    assert goal.lags[-1] <= 3000
    assert TargetCurve.from_target(chain(2), "fs").noise == 0


@pytest.mark.parametrize(
    ("start", "said"), [(3e4, None), (4e4, "in m/s, is 1.33"), (4, "in A/ps, is 1.33"), (5e6, None)]
)
def test_a_wrong_mass_shows_in_any_common_unit(start, said):
    goal = TargetCurve.from_target(gleaux.Model(SMALL.T, SMALL.G, "fs", start), "fs")
    complaint = scale_complaint(goal, Scale(3e-6), "real", 3)
    assert said in complaint if said else complaint is None
