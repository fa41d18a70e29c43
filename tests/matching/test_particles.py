"""Whether a curve is held against atoms or against the centres of molecules."""

from dataclasses import replace

import pytest

import gleaux
from gleaux.engines.interface import Centres, GroupFacts, SystemFacts
from gleaux.engines.motion import Motion
from gleaux.matching.targets.curve.complaints import Scale, scale_complaint
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.matching.targets.curve.particles import curve_subject, require_scale
from models import SMALL

pytestmark = pytest.mark.filterwarnings("ignore::gleaux.GleauxNote")


def subject_of(start, hint=None, beads=4, part=None, units="lj", doubt=None, **facts):
    """kT/m is 0.5 in the script's units. The group has `part` beads of each molecule."""
    part = part or beads
    centres = Centres(10, 10 * part, 0.5 / beads, 0.5 / part, doubt)
    group = GroupFacts(10 * part, 20 * part, 0.5, 10, 0.5 / beads, centres=centres, **facts)
    system = SystemFacts({"a": group}, units, 1, 0.01, 3, 10 * beads, 20 * beads, 100)
    model = gleaux.Model(SMALL.T, SMALL.G, variance=start)
    curve = TargetCurve.from_target(model, system.time_unit)
    subject = curve_subject(system, Motion("a"), curve, "xyz", hint)
    if not group.is_constrained:
        require_scale(system, Motion("a"), curve, subject)
    return subject


@pytest.mark.parametrize(
    ("start", "arguments", "of_centres"),
    [
        (0.5, {}, False),
        (1.5, {}, False),
        (0.125, {}, True),
        (0.375, {}, True),
        (0.005, {"beads": 100}, True),
        (0.125e-2, {"units": "metal"}, True),  # in nm/ps
        (0.5, {"hint": "centres"}, False),  # of the atomistic groups that the beads stand for
        (0.125, {"hint": "atoms"}, True),  # of a coarser model
        (None, {}, False),
        (1.0, {"hint": "centres"}, True),
        (1.0, {"hint": "centres", "beads": 1}, False),
        (0.5, {"beads": 3}, False),  # or the centres' sum over the axes
        (0.5, {"beads": 3, "hint": "centres"}, True),
        (0.375, {"is_constrained": True}, False),
        (0.125, {"is_constrained": True}, True),
        (0.25, {"part": 2}, True),
    ],
)
def test_c0_decides_and_then_the_header(start, arguments, of_centres):
    assert subject_of(start, **arguments).of_centres == of_centres


@pytest.mark.parametrize(
    ("start", "arguments", "cause"),
    [
        (0.25, {}, "0.5 times kT/m"),
        (0.25, {"hint": "centres"}, "2 times kT/M"),
        (0.125, {"part": 1}, "holds only a part of each"),
        (0.125, {"doubt": "of their IDs"}, "are not clear: of their IDs"),
        (0.125, {"doubt": "of their IDs", "beads": 1}, "not taken for one of molecules' centres"),
    ],
)
def test_a_curve_of_neither_is_refused(start, arguments, cause):
    with pytest.raises(gleaux.InputError, match=cause):
        subject_of(start, **arguments)


@pytest.mark.parametrize(
    ("start", "said"), [(2e-6, None), (2, None), (2e24, None), (4, "1/ps, is 2")]
)
def test_a_spin_has_its_scale_in_any_unit_of_time(start, said):
    goal = TargetCurve.from_target(gleaux.Model(SMALL.T, SMALL.G, variance=start), "fs")
    complaint = scale_complaint(replace(goal, is_one_axis=True), Scale(2e-6, "kT/I"), "real", 3)
    assert said in complaint if said else complaint is None
