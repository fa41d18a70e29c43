"""The loop of a match on an exact engine: when it stops, fails and resumes."""

import re
import shutil
import warnings

import numpy as np
import pytest

import gleaux
from gleaux.matching.cache import RunCache
from gleaux.matching.loop import run_match
from gleaux.matching.request import MatchRequest, Wanted, WantedFlow
from gleaux.model.extended import plain_friction
from models import SMALL
from oscillators import Oscillators, vacf_in_wells

MEMORY = gleaux.Model(4 * SMALL.T, 2 * SMALL.G)
T = 0.02 * np.arange(1500)
# A third of the atoms are free, so the friction for this D is 4.
D = 1 / 12

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:group all. the VACF", "ignore:.*in an infinite one"
)


@pytest.fixture
def match(tmp_path):
    """Returns the outcome, with what was reported in `said`."""

    def run(engine, curve=None, diffusion=D, viscosity=None, flow=False, **options):
        curves = {} if curve is None else {"all": gleaux.Vacf(T, curve)}
        wanted = Wanted.read(curves, {} if curves else {"all": diffusion}, {"time_unit": None})
        request = MatchRequest(wanted, WantedFlow.read(flow, viscosity, None), **options)
        cache, run.said = RunCache(tmp_path / "out"), []
        with cache.lock():
            return run_match(engine, request, cache, tmp_path / "out", run.said.append)

    return run


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def names(engine):
    return [request.folder.name for request in engine.requests]


@pytest.mark.parametrize("truth", [MEMORY, plain_friction(2.0)], ids=["memory", "slope"])
def test_the_bath_of_a_curve_is_found(match, tmp_path, truth):
    outcome = match(Oscillators(), vacf_in_wells(truth, T))
    bath = outcome.groups["all"].model
    assert (outcome.failure, outcome.runs <= 5) == (None, True)
    assert bath.diffusion == pytest.approx(truth.diffusion, rel=0.03)
    assert bath.friction == pytest.approx(truth.friction, abs=0.1)
    assert (tmp_path / "out/in.bath").exists()


def test_the_equilibration_guides_the_first_bath_unless_the_state_changes(match):
    curve, engine = vacf_in_wells(MEMORY, T), Oscillators(stops_at="run-2")
    with pytest.raises(KeyboardInterrupt):
        match(engine, curve, window=6)
    settled, first = engine.requests[-2:]
    assert settled.vacfs == first.vacfs
    assert first.baths.models["all"].n_aux > 1  # which a first guess never has
    assert first.steps < Oscillators.atoms


@pytest.mark.parametrize("atoms", [12, 600])
def test_d_is_met_to_3_percent_and_its_error_is_honest(match, tmp_path, atoms):
    scores, runs = [], []
    for seed in range(1, 21):
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        outcome = match(Oscillators(atoms, (0,)) if atoms < 100 else Oscillators(atoms), seed=seed)
        group = outcome.groups["all"]
        true = group.model.diffusion / (1 if atoms < 100 else 3)
        assert (outcome.failure, group.imprecise) == (None, None)
        assert group.msd_diffusion_error < 0.03 * D
        assert true == pytest.approx(D, rel=0.06)
        scores.append((group.msd_diffusion - true) / group.msd_diffusion_error)
        runs.append(outcome.runs)
    assert np.sqrt(np.mean(np.square(scores))) < 1.5  # 1, and three of its standard errors
    assert np.mean(runs) < 6


def test_a_d_that_a_loose_tolerance_leaves_uncertain_says_so(match):
    group = match(Oscillators(10**5, timestep=0.0005), tolerance=0.02).groups["all"]
    assert group.msd_diffusion_error > 0.03 * group.msd_diffusion
    assert "tolerance" in group.imprecise


def test_the_plan_holds_or_is_revised_aloud(match):
    outcome = match(Oscillators(600))
    announced = [int(re.search(r"(\d+) steps", s)[1]) for s in match.said if "plan:" in s]
    assert match.said[0].startswith("plan:")
    assert announced[-1] / 2 < outcome.steps < 1.4 * announced[-1]


def test_a_curve_with_less_friction_than_the_forces_give_ends_early(match, tmp_path):
    outcome = match(Oscillators(frequencies=(0, 3, 4)), SMALL.vacf(T))
    assert "no bath can reach the target of all" in outcome.failure
    assert outcome.runs < 8
    assert {"in.unconverged", "in.bath"} & files(tmp_path / "out").keys() == {"in.unconverged"}


def test_a_wrong_temperature_never_converges_and_ends_early(match):
    outcome = match(Oscillators(heating=0.08))
    assert re.search(r"ran at the temperature 1\.08.*timestep.*the wells", outcome.failure)
    assert outcome.runs < 8


def test_a_driven_system_is_refused_before_the_long_runs(match, tmp_path):
    engine = Oscillators(speed=0.5)
    with pytest.raises(gleaux.InputError, match=r"moves as a whole.*the wells"):
        match(engine)
    assert names(engine) == ["settle-0", "settle-1"]
    assert not (tmp_path / "out").exists()


def test_a_curve_with_another_mass_is_refused_before_any_run(match):
    engine = Oscillators()
    with pytest.raises(gleaux.InputError, match=r"C\(0\) is 2 times kT/m"):
        match(engine, 2 * SMALL.vacf(T))
    assert not engine.requests


def test_runs_before_a_change_of_state_are_not_the_result(match):
    engine = Oscillators(melts_at="run-2")
    outcome = match(engine, max_runs=2, diffusion=1e-3)
    assert outcome.groups["all"].model is engine.requests[-1].baths.models["all"]


def test_a_system_that_keeps_drifting_never_converges(match):
    with pytest.warns(gleaux.GleauxWarning, match="still drifts"):
        outcome = match(Oscillators(600, ageing=0.2))
    assert "still on its way to equilibrium" in outcome.failure


def test_a_higher_limit_goes_on_from_the_runs_that_were_used_up(match):
    assert "are used up" in match(Oscillators(), max_runs=1).failure
    engine = Oscillators()
    assert match(engine).failure is None
    assert names(engine)[0] == "run-2"


def test_an_interrupted_match_goes_on_to_the_same_result(match, tmp_path):
    whole, expected = match(Oscillators()), files(tmp_path / "out")
    shutil.rmtree(tmp_path / "out")
    with pytest.raises(KeyboardInterrupt):
        match(Oscillators(stops_at="run-2"))
    assert not files(tmp_path / "out")
    engine = Oscillators()
    assert (match(engine).steps, files(tmp_path / "out")) == (whole.steps, expected)
    assert names(engine)[0] == "run-2"
    again = Oscillators()
    match(again)
    assert (again.requests, files(tmp_path / "out")) == ([], expected)
    assert not list(tmp_path.glob("out/earlier*"))


@pytest.mark.parametrize("file", ["state.json", "recording.npz", "all.gle", "finished.json"])
def test_a_damaged_run_is_made_again(match, tmp_path, file):
    match(Oscillators())
    expected, engine = files(tmp_path / "out"), Oscillators()
    (tmp_path / "out/match-runs/run-2" / file).write_bytes(b"")
    match(engine)
    assert (names(engine), files(tmp_path / "out")) == (["run-2"], expected)


def test_no_later_match_harms_a_result(match, tmp_path):
    match(Oscillators())
    expected = files(tmp_path / "out")
    with warnings.catch_warnings(action="ignore"):  # that the earlier runs do not count
        with pytest.raises(gleaux.InputError, match="needs runs of"):
            match(Oscillators(), diffusion=1e-9)
        engine = Oscillators()
        match(engine)
        assert not engine.requests  # so a refusal has kept the runs too
        with pytest.raises(KeyboardInterrupt):
            match(Oscillators(stops_at="run-2"), diffusion=2 * D)
        other = match(Oscillators(is_other_in_production=True), diffusion=2 * D)
        assert "a production would not be" in other.failure
        assert match(Oscillators(), diffusion=3 * D, max_runs=1).failure
        assert files(tmp_path / "out") == expected
        assert "in.unconverged" in files(tmp_path / "out/attempt")
        assert match(Oscillators(), diffusion=3 * D).failure is None
    assert files(tmp_path / "out/earlier-1") == expected != files(tmp_path / "out")


@pytest.mark.parametrize("base", [0.5, 4])
def test_the_added_viscosity_makes_up_the_rest(match, base):
    flow = match(Oscillators(viscosity=lambda *_: base), viscosity=5).flow
    assert base + 0.85 * flow.added_viscosity == pytest.approx(
        5, abs=0.05 + 4 * flow.viscosity_error
    )
    assert flow.viscosity_error < 0.03 * 5


def test_a_liquid_that_is_too_thick_is_out_of_reach(match):
    outcome = match(Oscillators(viscosity=lambda *_: 8), viscosity=5)
    assert "no bath can reach the viscosity 5" in outcome.failure


@pytest.mark.parametrize(("gyration", "is_measured"), [(2, True), (2000, False)])
def test_chains_are_sheared_slowly_and_for_long_or_not_at_all(match, gyration, is_measured):
    relaxation = 0.2 * gyration / D

    def viscosity(rate, time):
        return (
            2 + 4 * -np.expm1(-2 * time / relaxation) / (1 + (rate * relaxation / 2) ** 2) ** 0.25
        )

    flow = match(Oscillators(viscosity=viscosity, gyration=gyration), flow=True).flow
    if is_measured:
        assert flow.viscosity == pytest.approx(6, abs=3 * flow.viscosity_error)
    else:
        assert (flow.viscosity, "to relax" in flow.unmeasured) == (None, True)


def test_a_stress_that_keeps_growing_gives_no_viscosity(match):
    flow = match(Oscillators(viscosity=lambda rate, time: 2 + 3 * time), flow=True).flow
    assert (flow.viscosity, "stress still changes" in flow.unmeasured) == (None, True)
