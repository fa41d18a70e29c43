"""Each fix needs only the arrays that it names. tests/cpp/device_plugin.cpp hides the rest."""

from pathlib import Path

import numpy as np
import pytest

from lammps_runs import WITH_KOKKOS, dimers

pytestmark = pytest.mark.skipif(WITH_KOKKOS, reason="that plugin is built for pip's LAMMPS")

DEVICE = Path(__file__).parents[2] / "build/python/tests/cpp/device_plugin.so"
BY_ATOM = "fix masses all property/atom rmass ghost yes\nset atom * mass 1.5\nset type 2 mass 2"
NVE = "fix move all nve"
BIAS = "compute flow all temp/profile 1 1 1 x 2\nfix_modify own temp flow"


def on_device(lammps, fix, before="", after="", hides="yes"):
    return lammps.run(f"""
        plugin load "{DEVICE}"
        {dimers(lammps.folder)}
        {before}
        fix before all device/leave own {hides}
        fix own all {fix}
        fix after all device/enter
        {after}
        thermo_style custom step ecouple f_before
        run 130
        run 20 pre no
        run 150
        """)


@pytest.mark.parametrize(
    ("fix", "before", "after"),
    [
        ("gle/aux 1 1 7 small.gle", "", ""),
        ("gle/aux 1 1 7 dense.gle every 3 zero yes", BY_ATOM, ""),
        ("gle/aux 1 1 7 small.gle", "", BIAS),
        ("gle/aux v_t 1 7 small.gle", "variable t equal 1+0.01*xcm(all,x)", ""),
        ("gle/aux 1 1 7 small.gle integrate no", NVE, ""),
        ("gle/aux 1 1 7 small.gle integrate no", NVE, "fix hold all shake 1e-8 20 0 b 1"),
        ("gle/aux 1 1 7 small.gle integrate no", NVE, BIAS),
        ("gle/flow 1 1 7 small.gle 3 viscosity 0.1 0.1", f"{BY_ATOM}\n{NVE}", ""),
    ],
)
def test_a_bath_runs_the_same_on_the_arrays_that_it_names(lammps, fix, before, after):
    shown = on_device(lammps, fix, before, after, hides="no")
    state = shown.state
    hidden = on_device(lammps, fix, before, after)
    np.testing.assert_array_equal(hidden.state, state)
    np.testing.assert_array_equal(hidden.thermo["Ecouple"], shown.thermo["Ecouple"])


@pytest.mark.parametrize(("keywords", "before"), [("check no", ""), ("molecules yes", BY_ATOM)])
def test_the_recorder_copies_nothing_between_samples(lammps, keywords, before):
    curves = []
    for hides in ("no", "yes"):
        run = on_device(lammps, f"gle/vacf 5 10 vacf.txt {keywords}", f"{before}\n{NVE}", "", hides)
        curves.append((lammps.folder / "vacf.txt").read_text())
    assert curves[0] == curves[1]
    assert run.thermo["f_before"][-1] == 300 / 5
