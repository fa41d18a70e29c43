"""Where each fact of a reading comes from, and what becomes of a doubt."""

import json
import subprocess
import sys

import numpy as np
import pytest
from curve_files import rows

import gleaux
from gleaux.errors import GleauxNote
from gleaux.io.curves.writing import write_curves
from gleaux.io.target import read_target
from models import SMALL

pytestmark = pytest.mark.filterwarnings("error")

ROWS = np.arange(200)
T = 0.05 * ROWS
C, MSD, K = SMALL.vacf(T), SMALL.msd(T), 20 * np.exp(-4 * T)


def sources(curve):
    return {name: (fact.value, fact.source) for name, fact in curve.facts.items()}


def test_each_fact_has_its_source(read):
    assert sources(read("t(ms) K(u/ms^2)\n" + rows(T, K), mass=18)) == {
        "time_column": (1, "file"),
        "columns": ([2], "file"),
        "kind": ("kernel", "file"),
        "time_unit": ("s", "file"),
        "spacing": (pytest.approx(5e-5), "file"),
        "motion": ("translation", "assumption"),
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
    ("content", "options", "said", "t", "c"),
    [
        ("t(ps) vacf\n" + rows(ROWS, C), {"dt": 0.05}, "as 1, and `dt` overrules", T, C),
        ("t(ms) vacf\n" + rows(T, C), {"time_unit": "fs"}, "`time_unit` overrules", T, C),
        ("t vacf\n" + rows(T, K), {"kind": "kernel"}, "`kind` overrules", T, K),
        ("t msd_3d\n" + rows(T, 2 * MSD), {"axes": 2}, "`axes` overrules", T, MSD),
        ("t(ps) K(1/ps^2)\n" + rows(T, 2 * K), {"mass": 2}, "`mass` overrules", T, K),
        ("t(10fs) vacf\n" + rows(ROWS, C), {"timestep": 0.05}, "'10fs'.*`time_unit`", T, C),
        ("time(ticks) vacf\n" + rows(T, C), {}, "'ticks'.*`time_unit`", T, C),
        ("t vacf(leagues/ps)\n" + rows(T, C), {}, "'leagues/ps'", T, C),
        ("t vacf\n" + rows(T + 50, K), {}, "start at 50", T, K),
        ("t msd\n" + rows(T, MSD * (ROWS < 198)), {}, "0 at 2 lag", T[:198], MSD[:198]),
        (rows(T, np.where(ROWS < 198, C, np.nan)), {}, "line 199.*to the end", T[:198], C[:198]),
    ],
    ids=range(11),
)
def test_an_overruled_file_or_a_correction_is_one_note(read, content, options, said, t, c):
    with pytest.warns(GleauxNote, match=said) as caught:
        data = read(content, **options)
    assert len(caught) == 1
    np.testing.assert_allclose([data.t, data.c], [t, c], rtol=1e-7)


@pytest.mark.parametrize(
    ("content", "options", "answer", "t", "c"),
    [
        (rows(4 * ROWS, C), {}, {"timestep": 0.0125}, T, C),
        ("t(ps) Gamma(u/ps^2)\n" + rows(T, 18 * K), {}, {"mass": 18}, T, K),
        ("# K in kJ/mol/nm^2\nt(ps) K\n" + rows(T, 18 * K), {}, {"mass": 18}, T, K),
        ("t(ps) m*kernel\n" + rows(T, 18 * K), {}, {"mass": 18}, T, K),
        ("t(ps) K(1/blink^2)\n" + rows(T, 7 * K), {}, {"mass": 7}, T, K),
        ("t(ps) kernel(a.u.)\n" + rows(T, 7 * K), {}, {"mass": 7}, T, K),
        ("t(ps) kernel*1e3\n" + rows(T, 1e3 * K), {}, {"mass": 1e3}, T, K),
        ("t(ps),1000 x kernel (1/ps^2)\n" + rows(T, 1e3 * K, between=","), {}, {"mass": 1e3}, T, K),
        ("# normalised kernel\n" + rows(T, K / 20), {}, {"mass": 0.05}, T, K),
        ("t K(1/ps^2)\n" + rows(1e3 * T, K), {}, {"time_unit": "fs"}, 1e3 * T, K / 1e6),
        ("step K(1/ps^2)\n" + rows(ROWS, K), {"timestep": 0.05}, {"time_unit": "ps"}, T, K),
        ("time*1e3(ps) vacf\n" + rows(1e3 * T, C), {}, {"dt": 0.05}, T, C),
        ("t K\n" + rows(T + 0.05, K), {}, {"first_lag": 0}, T, K),
        ("t msd\n" + rows(T[1:] + 9, MSD[1:]), {}, {"first_lag": 0.05}, T[1:], MSD[1:]),
        ("t t vacf\n" + rows(ROWS, 2 * ROWS, C), {}, {"time_column": 2}, 2 * ROWS, C),
        (rows(MSD, T), {"kind": "msd"}, {"time_column": 2}, T, MSD),
    ],
    ids=range(16),
)
def test_an_open_factor_stops_and_names_the_flag_that_settles_it(
    read, content, options, answer, t, c
):
    with pytest.raises(gleaux.InputError, match=f"`{next(iter(answer))}"):
        read(content, **options)
    data = read(content, **options, **answer)
    np.testing.assert_allclose([data.t, data.c], [t, c], rtol=1e-7)


def test_a_first_lag_that_is_next_to_0_stops_nothing(read):
    t = np.geomspace(1e-4, 10, 200)
    with pytest.warns(GleauxNote, match="next to 0"):
        data = read(rows(t, np.exp(-t)))
    assert np.trapezoid(data.c, data.t) == pytest.approx(1, rel=1e-3)


def test_whole_numbers_with_a_unit_of_time_are_times(read):
    np.testing.assert_allclose(read(rows(2 * ROWS, C), time_unit="fs").t, 2 * ROWS)


@pytest.mark.parametrize("second", ["lagt", "lagt.1"])
def test_of_two_columns_named_as_times_the_count_of_frames_is_not_the_lag(read, second):
    columns = ROWS, MSD, MSD, 2 * MSD, T
    data = read(f"lagt,<x^2>,<y^2>,msd,{second}\n" + rows(*columns, between=","), variance=1)
    np.testing.assert_allclose([data.t, data.c], [T, MSD], rtol=1e-7)


@pytest.mark.parametrize("blank", ["", "nan", "inf", "NA", "#N/A", "--"])
@pytest.mark.parametrize("between", [",", ";", "\t", " "])
def test_a_blank_matters_only_within_the_window(read, tmp_path, blank, between):
    lines = rows(1e3 * T, MSD, MSD, 2 * MSD, between=between).splitlines()
    lines[100] = between.join(["5000", blank, blank, blank])
    content = "\n".join([between.join(["t(ms)", "msd_x", "msd_y", "msd"]), *lines, ""])
    for window in (None, 5):
        with pytest.raises(gleaux.InputError, match="line 102"):
            read(content, window=window)
    with pytest.warns(GleauxNote, match="line 102"):
        curves = read(content, window=4.99), read_target(tmp_path / "curve.txt", {}, True).whole
    for data in curves:
        np.testing.assert_allclose([data.t, data.c], [T[:100], MSD[:100]], rtol=1e-7)


def test_blank_errors_beyond_the_window_do_not_cost_the_others(read):
    data = read("t vacf error\n" + rows(T, C, np.where(T < 8, 0.01, np.nan)), window=5)
    np.testing.assert_allclose(data.error, 0.01)


def test_a_fit_is_the_same_with_blanks_beyond_its_window(cli, tmp_path):
    holed = np.where((ROWS > 120) & (ROWS % 7 == 0), np.nan, C)
    (tmp_path / "c.txt").write_text("t vacf\n" + rows(T, holed))
    assert cli("fit", "c.txt").code == 2
    fields = json.loads(cli("fit", "c.txt", "--window", 6, "--json").out)
    assert fields["diffusion"] == pytest.approx(SMALL.diffusion, rel=1e-3)


@pytest.mark.parametrize("unit", ["A^2/fs^2", "nm^2/ps^2", "(nm/ps)^2", "sigma^2/tau^2", "m2 s-2"])
def test_the_unit_of_the_values_is_written_and_read_again(read, tmp_path, unit):
    data = read(f"time (ps),vacf ({unit}),error\n" + rows(T, C, 0.01 + 0 * T, between=","))
    write_curves(tmp_path / "again.txt", {"vacf": data, "vacf_x": data}, "VACF: mean of x, y")
    again = gleaux.read_curve(tmp_path / "again.txt")
    assert sources(again)["value_unit"] == (unit.replace(" ", "*"), "file")
    assert (sources(again)["axes"], sources(again)["columns"]) == ((1, "file"), ([2], "file"))
    np.testing.assert_allclose([again.c, again.error], [data.c, data.error])


def test_a_factor_in_the_name_voids_the_unit_of_the_values(read):
    with pytest.warns(GleauxNote, match="factor"):
        assert read("t vacf*1e3(A^2/fs^2)\n" + rows(T, C)).facts["value_unit"].value is None
    with pytest.raises(gleaux.InputError, match="unit of `variance`"):
        read("t msd*1e3(um^2)\n" + rows(T, MSD), variance=1, axes=1)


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
    assert "assumed       kind = vacf; motion = translation; value unit = none" in lines


def test_ordinary_units_do_not_load_pint(tmp_path):
    headers = ["t(ps) vacf(nm^2/ps^2)", "time/(fs) Tra[water]", "t_ns K(1/ps^2)", "step C"]
    for k, header in enumerate(headers):
        (tmp_path / str(k)).write_text(f"# Water (SPC/E) in a box\n{header}\n{rows(T, K)}")
    program = (
        "import sys, gleaux; [gleaux.read_curve(k) for k in '0123']; print('pint' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"False"
