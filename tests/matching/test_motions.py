"""Baths for single axes and for the spin, on an exact engine."""

import numpy as np
import pytest

import gleaux
from gleaux.matching.cache import RunCache
from gleaux.matching.goals import Goals
from gleaux.matching.loop import run_match
from gleaux.matching.request import MatchRequest, Wanted, WantedFlow
from gleaux.model.extended import plain_friction
from models import SMALL
from oscillators import Oscillators, vacf_in_wells

T = 0.02 * np.arange(1500)
MEMORY, PLAIN = gleaux.Model(4 * SMALL.T, 2 * SMALL.G), plain_friction(2.0)
FREE = (0,)

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:.*the VACF", "ignore:.*its axes do not move alike"
)


@pytest.fixture
def match(tmp_path):
    def run(engine, targets=None, diffusion=None, flow=False, **more):
        wanted = Wanted.read(targets or {}, diffusion or {}, {"time_unit": None}, **more)
        cache = RunCache(tmp_path / "out")
        with cache.lock():
            request = MatchRequest(wanted, WantedFlow.read(flow, None, None))
            outcome = run_match(engine, request, cache, tmp_path / "out")
        assert outcome.failure is None
        return outcome.groups

    return run


@pytest.fixture
def file_of(tmp_path):
    """Returns a function that writes a file with a column for each axis."""

    def write(*curves, title="VACF"):
        header = f"{title}\ntime " + " ".join(f"vacf_{axis}" for axis in "xyz"[: len(curves)])
        np.savetxt(tmp_path / "axes.txt", np.transpose([T, *curves]), header=header)
        return {"all": tmp_path / "axes.txt"}

    return write


def free(*rates):
    return [np.exp(-rate * T) for rate in rates]


def test_each_axis_gets_its_bath_and_a_repeated_match_makes_no_run(match, file_of, tmp_path):
    target = file_of(*(vacf_in_wells(bath, T) for bath in (MEMORY, PLAIN, MEMORY)))
    groups = match(Oscillators(), target)
    assert {name: one.axes for name, one in groups.items()} == {"all.xz": "xz", "all.y": "y"}
    for name, truth in (("all.xz", MEMORY), ("all.y", PLAIN)):
        assert groups[name].model.diffusion == pytest.approx(truth.diffusion, rel=0.03)
        assert groups[name].model.friction == pytest.approx(truth.friction, abs=0.1)
    engine = Oscillators()
    again = match(engine, target)
    assert not engine.requests
    assert again["all.y"].msd_diffusion == groups["all.y"].msd_diffusion


def test_axes_that_agree_get_one_bath_under_the_groups_name(match, file_of):
    assert list(match(Oscillators(frequencies=FREE), file_of(*free(2, 2, 2)))) == ["all"]


def test_a_curve_along_some_axes_is_held_against_those(match, file_of):
    engine = Oscillators(frequencies=FREE)
    with pytest.warns(gleaux.GleauxNote, match="along x, y only"):
        assert list(match(engine, file_of(*free(2, 2)))) == ["all"]
    assert engine.requests[-1].vacfs["all"].axes == "xy"


def test_so_is_a_curve_that_was_computed_for_some_axes(match):
    velocities = PLAIN.simulate(2000, 0.05, particles=200).v
    engine, curve = Oscillators(frequencies=FREE), gleaux.compute_vacf(velocities, 0.05, axes="z")
    with pytest.warns(gleaux.GleauxNote, match="along z only"):
        match(engine, {"all": curve})
    assert engine.requests[-1].vacfs["all"].axes == "z"


def test_a_d_is_the_mean_over_the_axes_which_keep_their_ratio(match, file_of):
    with pytest.warns(gleaux.GleauxNote, match="the mean over x, y, z"):
        groups = match(Oscillators(frequencies=FREE), file_of(*free(2, 2, 8)), {"all": 0.3375})
    for name, expected in (("all.xy", 0.45), ("all.z", 0.1125)):
        assert groups[name].asked_diffusion == pytest.approx(expected, rel=0.01)
        assert groups[name].model.diffusion == pytest.approx(expected, rel=0.04)


def test_axes_with_a_d_of_their_own_get_a_bath_of_their_own(match, file_of):
    groups = match(Oscillators(frequencies=FREE), file_of(*free(2, 2, 2)), {"all.xy": 0.45})
    diffusions = {name: one.model.diffusion for name, one in groups.items()}
    assert diffusions == pytest.approx({"all.xy": 0.45, "all.z": 0.5}, rel=0.04)


def test_a_d_leaves_out_an_axis_that_is_caged_and_needs_one_that_is_not(match, file_of):
    caged = [vacf_in_wells(plain_friction(rate), T, (3,)) for rate in (2.0, 2.0, 5.0)]
    with pytest.raises(gleaux.InputError, match=r"Name the axes that it is for, as in all\.xy"):
        match(Oscillators(), file_of(*caged), {"all": 0.01})
    wanted = Wanted.read(file_of(*free(2, 2), caged[2]), {"all": 0.4}, {"time_unit": None})
    with pytest.warns(gleaux.GleauxNote, match=r"the mean over x, y: all\.xy gets 0\.4"):
        goals = Goals(MatchRequest(wanted), Oscillators().system)
    assert list(goals.asked) == ["all.xy"]


def test_a_d_is_not_for_an_axis_between_walls(match, file_of):
    engine = Oscillators(frequencies=FREE, closed_axes="z")
    groups = match(engine, file_of(*free(2, 2, 8)), {"all": 0.45})
    assert (groups["all.xy"].asked_diffusion, groups["all.z"].asked_diffusion) == (0.45, None)
    assert groups["all.z"].model.friction == pytest.approx(8, rel=0.02)
    assert np.isnan(groups["all.z"].msd_diffusion)


def test_an_axis_between_walls_may_have_a_curve_beside_the_d_of_the_others(match):
    engine = Oscillators(frequencies=FREE, closed_axes="z")
    groups = match(engine, {"all.z": plain_friction(8.0)}, {"all": 0.25})
    frictions = {name: one.model.friction for name, one in groups.items()}
    assert frictions == pytest.approx({"all.xy": 4, "all.z": 8}, rel=0.04)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"diffusion": {"all.xy": 1}}, "has no targets along z"),
        ({"targets": {"all": PLAIN, "all.x": PLAIN}}, "has 2 targets along x"),
        ({"diffusion": {"all.z": 1, "all.xy": 1}}, "not periodic along z"),
        ({"diffusion": {"all.x": 1}, "targets": {"all": PLAIN}}, "for the same axes"),
        ({"diffusion": {"all.x": 1, "all.yz": 2}, "flow": True}, "the same along all"),
        ({"diffusion": {"all.w": 1}}, "as in all.xy or all.z"),
        ({"diffusion": {"all.spin": 1}}, "is no group name"),
        ({"rotational_diffusion": {"all.z": 1}}, "as in all.ab or all.c"),
        ({"rotational_diffusion": {"all": "1 cm^2/s"}}, "no unit of the same kind as rad"),
    ],
)
def test_axes_that_do_not_add_up_are_refused_before_any_run(match, arguments, cause):
    engine = Oscillators(closed_axes="z")
    with pytest.raises(gleaux.InputError, match=cause):
        match(engine, **arguments)
    assert not engine.requests


def test_the_bath_of_a_spin_is_found_beside_that_of_the_translation(match, file_of):
    inertia = (0.5, 0.5, 0.125)
    curves = [
        vacf_in_wells(b, T) / i for b, i in zip((MEMORY, MEMORY, PLAIN), inertia, strict=True)
    ]
    spin = file_of(*curves, title="Angular VACF")
    groups = match(Oscillators(inertia=inertia), diffusion={"all": 1 / 12}, spin_target=spin)
    for name, truth in (("all.spin.ab", MEMORY), ("all.spin.c", PLAIN), ("all", plain_friction(4))):
        assert groups[name].model.diffusion == pytest.approx(truth.diffusion, rel=0.04)
    assert (groups["all.spin.c"].motion, groups["all.spin.c"].variance) == ("spin", 8)


def test_a_rotational_d_is_the_mean_over_the_axes(match):
    """A third of the angles are free, and kT/I is 4 in the mean."""
    engine = Oscillators(inertia=(0.5, 0.5, 0.125))
    with pytest.warns(gleaux.GleauxNote, match="only their mean is matched"):
        groups = match(engine, diffusion={"all": 1 / 12}, rotational_diffusion={"all": 1 / 6})
    assert groups["all.spin"].model.friction == pytest.approx(8, rel=0.04)
    assert groups["all.spin"].diffusion_unit == "rad^2/tau"


def test_a_curve_of_the_other_motion_is_refused(match, file_of):
    engine = Oscillators(inertia=(0.25, 0.25, 0.25))
    with pytest.raises(gleaux.InputError, match=r"it is of spin.*`spin_target`"):
        match(engine, file_of(*free(2, 2, 2), title="Angular VACF"))
    with pytest.raises(gleaux.InputError, match="it is of translation, and was given for spin"):
        match(engine, spin_target=file_of(*free(2), title="VACF by fix gle/vacf: 1 atom(s)"))
    with pytest.raises(gleaux.InputError, match="it is of spin"):
        match(engine, {"all": PLAIN.with_entries({"motion": "spin"})})
    with pytest.raises(gleaux.InputError, match=r"0\.5 times kT/I"):
        match(engine, {"all": PLAIN}, spin_target={"all": gleaux.Vacf(T, 2 * PLAIN.vacf(T))})
    assert not engine.requests
