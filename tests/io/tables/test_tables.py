import bz2
import gzip
import io
import lzma

import numpy as np
import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st

import gleaux
from gleaux.errors import GleauxNote
from gleaux.io import text
from models import SMALL

T = 0.05 * np.arange(60)
C = np.round(1.25 * SMALL.vacf(T), 9)


def rows(form="{t:.2f} {c:.9f}", t=T, c=C):
    return "".join(
        form.format(t=a, c=b, k=k, minus=-b) + "\n"
        for k, (a, b) in enumerate(zip(t, c, strict=True))
    )


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "vacf.txt"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return gleaux.read_vacf(path, **options)

    return read


def assert_clean(data):
    np.testing.assert_allclose(data.t, T, rtol=1e-9)
    np.testing.assert_allclose(data.c, C, atol=1e-12)


@pytest.mark.filterwarnings("error")
@settings(max_examples=400)
@given(
    dialect=st.sampled_from([" .", "\t.", ",.", ", .", ";.", "   .", " ,", "\t,", ";,", "|."]),
    number=st.sampled_from(["{:.9f}", "{:.9e}", "{:+.9E}", "{:16.9f}", "D"]),
    quoted=st.booleans(),
    title=st.sampled_from(["", "Geschwindigkeit bei 25 °C\n", "# run 3, T = 1.0\n\n"]),
    header=st.sampled_from([None, "", "# "]),
    gaps=st.booleans(),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    last_line_ends=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    zipped=st.booleans(),
    runs=st.integers(1, 3),
)
def test_every_way_of_saving_gives_the_same_curve(
    read,
    dialect,
    number,
    quoted,
    title,
    header,
    gaps,
    line_end,
    last_line_ends,
    encoding,
    zipped,
    runs,
):
    delimiter, decimal = dialect[:-1], dialect[-1]

    def field(value):
        written = f"{value:.9E}".replace("E", "D") if number == "D" else number.format(value)
        return ('"{}"' if quoted else "{}").format(written.replace(".", decimal))

    lines = [] if header is None else [f"{header}time{delimiter}vacf"]
    lines += [field(t) + delimiter + field(c) + "\n" * gaps for t, c in zip(T, C, strict=True)]
    content = title + "\n".join(lines * runs) + "\n" * last_line_ends
    encoded = content.replace("\n", line_end).encode(encoding)
    data = read(gzip.compress(encoded) if zipped else encoded)
    assert_clean(data)
    assert any("runs were averaged" in note for note in data.notes) == (runs > 1)


@pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")
@settings(max_examples=300)
@given(
    st.integers(0, len(rows())),
    st.integers(0, 30),
    st.binary(max_size=4) | st.text('-.,;e#\n "0', max_size=4).map(str.encode),
)
def test_damage_gives_a_curve_or_an_input_error(read, place, length, junk):
    content = rows().encode()
    try:
        data = read(content[:place] + junk + content[place + length :])
    except gleaux.InputError as fault:
        assert "vacf.txt" in str(fault)  # noqa: PT017
    else:
        assert np.isfinite(data.c).all()


@pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")
@given(st.integers(100, 1200), st.sampled_from(["{t:.2f} {c:.9f}", "{t:.2f},{c:.9e}"]))
def test_a_truncated_file_never_yields_a_wrong_value(read, length, form):
    data = read(rows(form)[:length])
    np.testing.assert_allclose(data.c, C[: len(data.c)], atol=1e-12)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "options"),
    [
        (rows("{c}"), {"dt": 0.05}),
        (rows("{c}").replace(".", ","), {"dt": 0.05}),
        (rows("{c},{t}"), {}),
        (rows("{c}") * 3, {"dt": 0.05}),
        (rows("{t:.0f} {c}", t=np.arange(1, 61)), {"dt": 0.05}),
        ("step C\n" + rows("{t:.0f} {c}", t=5000 + 10 * np.arange(60)), {"timestep": 0.005}),
        (rows(t=T + 0.05), {}),
        (rows("{t} {c}", t=T + 0.002 * np.sin(np.arange(60) * np.pi * 20 / 59)), {}),
        (rows(t=-T[:0:-1], c=C[:0:-1]) + rows(), {}),
        (rows(c=C + 0.125) + rows(c=C - 0.125), {}),
        (",time,vacf\n" + rows("{k},{t},{c}"), {}),
        (rows("{k} {t} {c}"), {"time_column": 2, "columns": 3}),
        (rows("{t} {minus} {c}"), {"columns": 3}),
        (rows("{c} {c}"), {"columns": [1, 2], "dt": 0.05}),
        ("t a b\n" + rows("{t} {minus} {c}"), {"columns": "b"}),
        ("t vacf integral\n" + rows("{t} {c} {minus}"), {}),
        (rows("{t};{c};;").replace("\n", "\n;;;\n"), {}),
        ("time,vacf,run\n" + rows("{t},{c},first"), {}),
        (rows().replace("0.00 ", "\uff10.\uff10\uff10 "), {}),
        ("run,time,vacf\n" + rows("300 K,{t},{c}"), {}),
        ("image,time,vacf\n" + rows("{k}.tif,{t},{c}"), {}),
        ("0,1\n" + rows("{t},{c}"), {}),
        (",0\n" + rows("{k},{c}"), {"dt": 0.05}),
        ("300 K\ntime vacf\n" + rows(), {}),
        (rows(t=np.insert(T, 9, T[9]), c=np.insert(C, 9, C[9])), {}),
        (rows("{t:.1f} {c}"), {"dt": 0.05}),
        (" ".join(map(str, T)) + "\n" + " ".join(map(str, C)) + "\n", {}),
        ("t v_vacf c_other\n" + rows("{t} {c} {minus}"), {}),
        ('@ xaxis label "Time"\n@TYPE xydy\n' + rows("{t} {c} 0.1"), {}),
        (rows().replace("-", "\u2212"), {}),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_layouts(read, content, options):
    assert_clean(read(content, **options))


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("time (ps)\tC(t)", "ps"),
        ("# t/fs vacf", "fs"),
        ("time_ns vacf", "ns"),
        ("Time VACF\nps nm^2/ps^2", "ps"),
        ('@    xaxis  label "Time (ps)"\n@TYPE xy', "ps"),
        ("# times vacf", None),
        ("# t(ps) vacf\n# dt_fs 2\n# liquid argon", "ps"),
    ],
)
def test_the_time_unit_comes_from_the_header(read, header, unit):
    data = read(f"{header}\n{rows()}&\n")
    assert_clean(data)
    assert data.time_unit == unit


def test_a_table_on_its_side_keeps_its_titles(read):
    content = " ".join(map(str, T)) + "\n" + " ".join(map(str, C)) + "\n"
    assert read("# time in fs\n" + content).time_unit == "fs"
    with pytest.raises(gleaux.InputError, match="says kernel"):
        read("# memory kernel\n" + content)


@pytest.mark.filterwarnings("error")
def test_a_very_long_line_is_read_to_its_end(read):
    t = 0.05 * np.arange(6000)
    lines = ["".join(f"{value:20.12E}" for value in row) for row in (t, np.exp(-t / 20))]
    data = read("\n".join(lines).replace("E", "D") + "\n")
    np.testing.assert_allclose([data.t, data.c], [t, np.exp(-t / 20)])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("delimiter", "decimal"), [",.", ";,", " ,", "\t."])
@pytest.mark.parametrize("indent", range(0, 9, 2))
def test_the_dialect_is_found_where_all_lines_are_long(read, delimiter, decimal, indent):
    t = 0.05 * np.arange(2000)
    lines = [delimiter.join(f"{value:.6f}" for value in row) for row in (t, np.exp(-t / 20))]
    data = read("".join("0" * indent + line.replace(".", decimal) + "\n" for line in lines))
    np.testing.assert_allclose([data.t, data.c], [t, np.exp(-t / 20)], atol=1e-6)


def test_arrays_and_standard_input(read, monkeypatch):
    for array, options in (([T, C], {}), (np.transpose([T, C]), {}), (C, {"dt": 0.05})):
        content = io.BytesIO()
        np.save(content, array)
        assert_clean(read(content.getvalue(), **options))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(rows().encode())))
    assert_clean(gleaux.read_vacf("-"))


def test_notes_name_columns_spacing_and_errors(read):
    data = read("time vacf error\n" + rows("{t} {c} 0.01"))
    assert data.notes == (
        "VACF from column 2 (vacf), 60 rows",
        "lags from column 1 (time), spacing 0.05",
        "standard errors from column 3 (error)",
    )
    np.testing.assert_allclose(data.error, 0.01)


def test_times_rounded_to_their_last_digit_are_even(read):
    data = read(rows("{t:.3f} {c}", t=0.0025 * np.arange(60)))
    np.testing.assert_allclose(data.t, 0.0025 * np.arange(60))


def test_a_missing_row_is_no_jitter(read):
    data = read(rows(t=np.delete(T, 30), c=np.delete(C, 30)))
    np.testing.assert_allclose(data.t, np.delete(T, 30))
    assert "uneven" in data.notes[1]


@pytest.mark.parametrize(
    ("content", "said", "count"),
    [
        (rows() + "D = 0.123\n", "line 61, text below the numbers", 60),
        (rows()[:-5], "line 60 looks truncated", 59),
        (rows() + rows(t=T[:9], c=C[:9]), "last run, from line 61, is incomplete", 60),
        (rows("{t},{c}") + '3,"' + "1" * 200_000 + "\n", "line 61: .* is not a number", 60),
    ],
    ids=range(4),
)
def test_what_is_left_out_gets_a_note(read, content, said, count):
    with pytest.warns(GleauxNote, match=said):
        data = read(content)
    np.testing.assert_allclose([data.t, data.c], [T[:count], C[:count]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_the_signs_of_units_survive_each_encoding(read, encoding):
    data = read(("Zeit (µs);VACF (Å²/ps²)\n" + rows("{t};{c}")).encode(encoding))
    assert (data.time_unit, data.facts["value_unit"].value) == ("us", "A^2/ps^2")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstandard.compress])
def test_all_members_of_a_packed_table_are_read(read, pack):
    content = rows().encode()
    assert_clean(read(pack(content[:333]) + pack(content[333:])))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("# nothing\n", {}, "no rows of numbers"),
        (bytes(range(256)), {}, "binary"),
        (gzip.compress(rows().encode(), mtime=0)[:-20], {}, "gzip data is truncated"),
        (b"\x93NUMPY\x01\x00", {}, "NumPy file is truncated"),
        ("ITEM: TIMESTEP\n0\n", {}, "compute_vacf"),
        (rows().replace("0.10 ", "0.10 nan #"), {}, "line 3: column 2 is empty, NaN"),
        (rows().replace("0.10 ", "0.10 *** #"), {}, r"line 3: '\*\*\*' is not a number"),
        (rows().replace("0.00 ", "0.00 x"), {}, "line 1: .* is not a number"),
        (rows("{t} {c} {c}").replace("0.0 ", "N/A ", 1), {}, "line 1: 'N/A' is not a number"),
        ("t,c\n" + rows("{t},{c}").replace("0.0,", "n/a,", 1), {}, "line 2: 'n/a' is not a"),
        (rows().replace("0.00 ", "#DIV/0! "), {}, "line 1: 'DIV/0!' is not a number"),
        (rows() + rows(c=1.5 * C), {}, "different species"),
        (rows(t=T[1:], c=C[1:] / C[1]), {}, "lack lag 0"),
        (rows(t=T[1:], c=C[1:]), {}, "lack lag 0"),
        (rows(t=T[5:], c=C[5:]), {"dt": 0.05}, "lack lag 0"),
        (rows(t=T[1:], c=C[1:]), {"first_lag": 0.05}, "must hold lag 0"),
        (rows("{k} {c}"), {}, "whole numbers.*`timestep`"),
        (rows().replace("0.10 ", ""), {}, "line 3: 1 column"),
        (rows().replace("0.10 ", "0.05 "), {}, "line 3: the time repeats"),
        (rows().replace("0.50 ", "0.30 "), {}, "line 11: the time falls"),
        ("t,c\n" + rows("{t:.2f} s,{c}"), {}, "line 31: '1.45 s' is not a number: give the unit"),
        (rows("{t:.2f} s;{c} m2/s2"), {}, "'1.50 s' is not a number: give the unit"),
        (rows("{t:.2f}ps {c}"), {}, "'1.50ps' is not a number: give the unit"),
        (rows("{t},{c} nm^2"), {}, "2' is not a number: give the unit"),
        (rows("{c}"), {}, "`dt`"),
        (rows("{t} {c} {c}"), {}, "`columns`"),
        (rows("{k} {t} {c}"), {"columns": 3}, "`time_column`"),
        ("step vacf\n" + rows("{k} {c}"), {}, "`timestep`"),
        ("Time (steps)\tC\n" + rows("{k}\t{c}"), {}, "`timestep`"),
        ("t/dt C\n" + rows("{k} {c}"), {}, "`dt`"),
        (rows(t=np.insert(T, 9, T[9]), c=np.insert(C, 9, 0)), {"dt": 0.05}, "`dt`"),
        ("t vacf_Cu vacf_Se\n" + rows("{t} {c} {c}"), {}, "`columns`"),
        ('@ xaxis label "t"\n@ s0 legend "O"\n@ s1 legend "H"\n' + rows() * 2, {}, "several data"),
        (rows(), {"timestep": 0.1}, "holds times"),
        (rows(), {"columns": 3}, "no single column '3'"),
        (rows(), {"columns": 1}, "holds the lags"),
        ("t(ps) c\n" + rows(), {"time_unit": "lj"}, "in ps"),
        ("frequency dos\n" + rows(), {}, "spectrum"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_refusals_name_the_file_and_the_cause(read, content, options, message):
    with pytest.raises(gleaux.InputError, match=f"vacf.txt.*{message}"):
        read(content, **options)


def test_the_size_limit_also_holds_after_unzipping(read, monkeypatch):
    monkeypatch.setattr(text, "MAX_TABLE_BYTES", 10_000)
    for content in (rows().encode() * 20, gzip.compress(rows().encode() * 20)):
        with pytest.raises(gleaux.InputError, match="limit"):
            read(content)
