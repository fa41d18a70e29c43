import pytest

import gleaux
from gleaux.engines.motion import Motion, by_group
from gleaux.engines.results import is_result


@pytest.mark.parametrize(
    ("name", "motion"),
    [
        ("all", Motion("all")),
        ("spin", Motion("spin")),
        ("a_1.xz", Motion("a_1", False, "xz")),
        ("x.spin", Motion("x", True)),
        ("all.spin.ab", Motion("all", True, "xy")),
    ],
)
def test_a_name_gives_its_motion_and_back(name, motion):
    assert (Motion.named(name), motion.name) == (motion, name)
    assert is_result(f"{name}.gle", [motion.group])


@pytest.mark.parametrize("name", ["", "all.", "all.zx", "all.c", "all.spin.z", "all.old", "a b"])
def test_other_names_are_refused(name):
    with pytest.raises(gleaux.InputError, match="names no motion"):
        Motion.named(name)
    assert not is_result(f"{name}.gle", ["all"])


def test_a_groups_mean_counts_each_axis_once():
    values = {"a.xy": 1.0, "a.z": 4.0, "a.spin": 100.0, "b": 3.0}
    assert by_group(values, "xyz") == pytest.approx({"a": 2, "b": 3})
    assert by_group(values, "z") == {"a": 4, "b": 3}
    assert by_group(values, "z", is_spin=True) == {"a": 100}
