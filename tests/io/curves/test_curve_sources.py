"""Where each fact of a reading comes from, and what becomes of a doubt."""

import json
import subprocess
import sys

import numpy as np
import pytest
from curve_files import rows

import gleaux
from models import SMALL

pytestmark = pytest.mark.filterwarnings("error")

ROWS = np.arange(200)
T = 0.05 * ROWS
C, MSD, K = SMALL.vacf(T), SMALL.msd(T), 20 * np.exp(-4 * T)
SCREEN = "Per MPI rank memory allocation\nTime c_msd[4]\n"


def sources(curve):
    return {name: (fact.value, fact.source) for name, fact in curve.facts.items()}


def test_each_fact_has_its_source(read):
    assert sources(read("t(ms) K(u/ms^2)\n" + rows(T, K), mass=18)) == {
        "time_column": (1, "file"),
        "columns": ([2], "file"),
        "kind": ("kernel", "file"),
        "time_unit": ("s", "file"),
        "spacing": (pytest.approx(5e-5), "file"),
        "value_unit": ("u/ms^2", "file"),
        "mass": (18, "flag"),
    }
    bare = sources(read(rows(MSD), kind="msd", dt=0.05))
    assert [bare[name] for name in ("kind", "spacing", "time_unit", "axes")] == [
        ("msd", "flag"),
        (0.05, "flag"),
        (None, "assumption"),
        (1, "assumption"),
    ]


@pytest.mark.parametrize(
    ("content", "options", "warning", "t", "c"),
    [
        ("t(ps) vacf\n" + rows(ROWS, C), {"dt": 0.05}, "as 1, and `dt` overrules", T, C),
        ("t(ms) vacf\n" + rows(T, C), {"time_unit": "fs"}, "`time_unit` overrules", T, C),
        ("t vacf\n" + rows(T, K), {"kind": "kernel"}, "`kind` overrules", T, K),
        ("t msd_3d\n" + rows(T, 2 * MSD), {"axes": 2}, "`axes` overrules", T, MSD),
        ("t(ps) K(1/ps^2)\n" + rows(T, 2 * K), {"mass": 2}, "`mass` overrules", T, K),
        ("t(10fs) vacf\n" + rows(ROWS, C), {"timestep": 0.05}, "'10fs'.*`time_unit`", T, C),
        ("time(ticks) vacf\n" + rows(T, C), {}, "'ticks'.*`time_unit`", T, C),
        ("t K(1/blink^2)\n" + rows(T, K), {}, "'1/blink\\^2'", T, K),
        ("t vacf(leagues/ps)\n" + rows(T, C), {}, "'leagues/ps'", T, C),
        ("t(ps) Gamma(u/ps^2)\n" + rows(T, K), {}, "holds a mass.*`mass`", T, K),
        ("# normalised kernel\n" + rows(T, K / 20), {}, "normalised.*`mass`", T, K / 20),
        ("step K(1/ps^2)\n" + rows(ROWS, K), {"timestep": 0.05}, "no unit.*`time_unit`", T, K),
        ("# from the VACF\nt K\n" + rows(T, K), {}, "read as kernel: see `kind`", T, K),
        ("t msd\n" + rows(T, MSD), {"variance": 1}, "one axis.*`axes`", T, MSD),
        ("t MSD_total\n" + rows(T, MSD), {}, "summed over axes.*`axes`", T, MSD),
        ("# summed over x, y, z\nt msd\n" + rows(T, MSD), {}, "summed over axes", T, MSD),
        ("# K in kJ/mol/nm^2\nt(ps) K\n" + rows(T, K), {}, "holds a mass", T, K),
        (SCREEN + rows(T, 3 * MSD), {}, "dimension.*`axes`", T, MSD),
        ("t msd\n" + rows(T, MSD * (ROWS < 198)), {}, "0 at 2 lag", T[:198], MSD[:198]),
        (rows(T, np.where(ROWS < 198, C, np.nan)), {}, "line 199.*to the end", T[:198], C[:198]),
    ],
    ids=range(20),
)
def test_an_overruled_file_or_a_costly_assumption_is_one_warning(
    read, content, options, warning, t, c
):
    with pytest.warns(gleaux.GleauxWarning, match=warning) as caught:
        data = read(content, **options)
    assert len(caught) == 1
    np.testing.assert_allclose([data.t, data.c], [t, c], rtol=1e-7)


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("t vacf(u/ps^2)", {}, "as vacf, but its unit as kernel: see `kind`"),
        ("time(tau) vacf", {"time_unit": "ps"}, "lj cannot be converted"),
    ],
)
def test_evidence_that_conflicts_is_an_error(read, header, options, message):
    with pytest.raises(gleaux.InputError, match=message):
        read(f"{header}\n{rows(T, K)}", **options)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("t K C\n" + rows(T, K, C), {"kind": "kernel"}),
        ("t k ik\n" + rows(T, K, 5 - K / 4), {}),
        ("k t K\n" + rows(ROWS, T, K), {}),
    ],
    ids=range(3),
)
def test_a_column_named_k_is_an_index_only_if_it_counts(read, content, options):
    data = read(content, **options)
    assert isinstance(data, gleaux.Kernel)
    np.testing.assert_allclose([data.t, data.c], [T, K], rtol=1e-7)


@pytest.mark.parametrize(
    ("unit", "mass", "factor"),
    [("amu/ps^2", 18, 1e-6), ("kcal/mol/A^2", 18, 4.184e-4), ("pN/nm", 3e-26, 1e-33)],
)
def test_a_kernel_with_a_mass_comes_out_per_mass_and_squared_lag(read, unit, mass, factor):
    data = read(f"t(fs) K({unit})\n{rows(T, K)}", mass=mass)
    np.testing.assert_allclose(data.c, factor * K / mass, rtol=1e-7)


def test_the_summary_and_json_show_the_sources(cli, tmp_path):
    (tmp_path / "c.txt").write_text("t(ps) a b\n" + rows(T, C, C))
    arguments = ("fit", "c.txt", "--columns", 3, "--max-aux", 2)
    reading = json.loads(cli(*arguments, "--json").out)["reading"]
    assert reading["time_unit"] == {"value": "ps", "source": "file", "evidence": "column 1 (t(ps))"}
    lines = cli(*arguments).out.splitlines()
    assert "from flags    columns = 3" in lines
    assert "from the file time column = 1; time unit = ps; spacing = 0.05" in lines
    assert "assumed       kind = vacf; value unit = none" in lines


def test_ordinary_units_do_not_load_pint(tmp_path):
    headers = ["t(ps) vacf(nm^2/ps^2)", "time/(fs) Tra[water]", "t_ns K(kJ/mol/nm^2)", "step C"]
    for k, header in enumerate(headers):
        (tmp_path / str(k)).write_text(f"# Water (SPC/E) in a box\n{header}\n{rows(T, K)}")
    program = (
        "import sys, gleaux; [gleaux.read_curve(k) for k in '0123']; print('pint' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"False"
