import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import gleaux
from gleaux.model.fit_errors import FitErrors
from instance import start_engine
from models import DENSE, SMALL, chain, normal_form

SAMPLE = Path(__file__).parents[1] / "data" / "format1.gle"
TEXT = SAMPLE.read_text()


def test_format_1_still_opens():
    model = gleaux.load(SAMPLE)
    np.testing.assert_array_equal(model.T, SMALL.T)
    np.testing.assert_array_equal(model.G, SMALL.G)
    assert (model.time_unit, model.variance) == ("ps", 0.0125)


@pytest.mark.parametrize("model", [chain(0), chain(64, 1e12, time_unit="s", variance=0.1), DENSE])
def test_saving_loses_no_bit(model, tmp_path):
    model.save(tmp_path / "m.gle", comment="a name with\nsize 7\rand \x00 # in it")
    again = gleaux.load(tmp_path / "m.gle")
    np.testing.assert_array_equal(again.T, model.T)
    np.testing.assert_array_equal(again.G, model.G)
    assert (again.time_unit, again.variance) == (model.time_unit, model.variance)


def test_windows_text_is_read(tmp_path):
    (tmp_path / "m.gle").write_bytes(TEXT.replace("\n", "\r\n").encode("utf-8-sig"))
    np.testing.assert_array_equal(gleaux.load(tmp_path / "m.gle").T, SMALL.T)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (TEXT, "", "line 1: the file is empty"),
        ("gleaux 1", "gleaux 3", "line 2: format '3' is unknown"),
        ("time_unit ps", "time_unit min", "line 3: unknown time unit 'min'"),
        ("variance 0.0125", "variance -1", "variance must be positive"),
        ("size 3", "size 66", "line 5: .*limit of 65"),
        ("size 3", "size 3\nsize 3", "line 6: unknown or repeated keyword 'size'"),
        ("size 3", "size 2", "line 8: row 2 of T has 3 outside the matrix"),
        ("-8.0", "nan", "line 9: expected a finite number for row 3 of T, found 'nan'"),
        ("-8.0", "-8,0", "line 9: .*found '-8,0'"),
        ("-8.0", "8.0", "unstable"),
        ("4.0", "4.1", "fluctuation-dissipation"),
        ("4.0", "4.0 0.0", "line 11: expected 'end' after the 3 numbers of G"),
        ("end", "", "truncated"),
        ("end", "end 1", "line 12: unexpected text"),
        ("end", "end\0", "binary"),
        ("end", "end" + " " * 2**20, "limit of 1 MiB"),
    ],
    ids=lambda value: repr(value[:12]),
)
def test_each_fault_is_named(old, new, message, tmp_path):
    (tmp_path / "m.gle").write_text(TEXT.replace(old, new))
    with pytest.raises(gleaux.InputError, match=f"m.gle.*{message}"):
        gleaux.load(tmp_path / "m.gle")


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    SMALL.save(tmp_path / "m.gle")
    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(gleaux.InputError, match="No space left"):
        DENSE.save(tmp_path / "m.gle")
    assert gleaux.load(tmp_path / "m.gle").n_aux == 2
    assert len(list(tmp_path.iterdir())) == 1


@pytest.fixture(scope="module")
def verdicts(tmp_path_factory):
    """A function that offers a file to Python and to the fix, and returns Python's model."""
    path = tmp_path_factory.mktemp("readers") / "m.gle"
    with start_engine() as engine:
        engine.run("units metal\nregion box block 0 1 0 1 0 1\ncreate_box 1 box")

        def offer(content):
            path.write_bytes(content)
            command = f"fix bath all gle/aux 1 1 1 {path}\nunfix bath"
            try:
                model = gleaux.load(path)
            except gleaux.InputError as fault:
                with pytest.raises(gleaux.EngineError) as refusal:
                    engine.run(command)
                assert str(fault) in str(refusal.value)  # noqa: PT017
                return None
            engine.run(command)
            return model

        yield offer


WORDS = [
    "",
    "0",
    "-1",
    "1e400",
    "1e-400",
    "inf",
    "0x2",
    "1_0",
    "+2.",
    "#",
    "\n",
    "T",
    "G",
    "end",
    "é",
]


@settings(max_examples=400)
@given(
    st.lists(st.tuples(st.integers(0, 60), st.sampled_from(WORDS)), max_size=2), st.integers(0, 400)
)
def test_python_and_the_fix_accept_the_same_files(verdicts, edits, cut):
    words = TEXT.replace("\n", " \n ").split(" ")
    for place, word in edits:
        words[-1 - place] = word
    content = " ".join(words).encode()
    model = verdicts(content[: cut if cut < 100 else None])
    if model is not None:
        covariance = scipy.linalg.solve_continuous_lyapunov(model.T, -np.outer(model.G, model.G))
        np.testing.assert_allclose(covariance[0], [1, 0, 0], atol=1e-4)


@given(st.integers(0, 8), st.integers(0, 2**32), st.sampled_from([1, 1 + 1e-6, 1.001, 0.9]))
def test_both_accept_exactly_the_models_with_the_right_noise(verdicts, n_aux, seed, factor):
    rng = np.random.default_rng(seed)
    model = normal_form(rng.uniform(0.5, 3, n_aux), rng.uniform(0.5, 2, n_aux + 1))
    drift, noise = (" ".join(map(str, part.ravel())) for part in (model.T, factor * model.G))
    text = f"gleaux 1 size {n_aux + 1} T dense {drift} G {noise} end"
    assert (verdicts(text.encode()) is not None) == (abs(factor - 1) < 1e-4)


def test_format_2_keeps_its_entries_through_a_load_and_a_save(tmp_path):
    model = gleaux.load(SAMPLE.with_name("format2.gle"))
    model.save(tmp_path / "again.gle")
    for one in (model, gleaux.load(tmp_path / "again.gle"), pickle.loads(pickle.dumps(model))):
        assert (one.purpose, one.time_unit, one.variance) == ("matched", "ps", 0.125)
        assert one.fit_errors == FitErrors(0.01, 0.002, 3.0)
    assert "fix gle/aux\nvariance 0.125\nkT/m 125000.0\n" in (tmp_path / "again.gle").read_text()
    fast = model.in_time_unit("fs")
    assert fast.variance * fast.diffusion == pytest.approx(model.variance * model.diffusion / 1e3)
    assert fast.fit_errors.window == pytest.approx(3000)


@pytest.mark.parametrize(("first", "purpose"), [("Fitted", "free"), ("Matched", "matched")])
def test_the_comments_of_format_1_become_entries(tmp_path, first, purpose):
    comments = f"# {first} by gleaux 0.2.0\r\n# fit_errors diffusion=0.5 noise=0.25 window=4.0\r\n"
    (tmp_path / "old.gle").write_text(comments + SAMPLE.read_text())
    gleaux.load(tmp_path / "old.gle").save(tmp_path / "new.gle")
    model = gleaux.load(tmp_path / "new.gle")
    assert (model.purpose, model.fit_errors) == (purpose, FitErrors(0.5, 0.25, 4.0))


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("# mean of x, y, z\n# time(ps) vacf(nm^2/ps^2)", 125000),
        ("# mean of x, y, z\n# time(lj) vacf", 0.125),
        ("# mean of x, y, z\n# time(ps) vacf", None),
        ("# time(ps) vacf(nm^2/ps^2)", None),
    ],
)
def test_a_fit_states_kt_over_m_unless_the_curve_leaves_a_factor_open(tmp_path, header, expected):
    t = np.linspace(0, 8, 81)
    np.savetxt(tmp_path / "c.txt", np.c_[t, np.exp(-t) / 8], header=header, comments="")
    gleaux.fit(gleaux.read_curve(tmp_path / "c.txt")).model.save(tmp_path / "m.gle")
    found = re.search(r"kT/m (\S+)", (tmp_path / "m.gle").read_text())
    assert (found and float(found[1])) == (expected and pytest.approx(expected, rel=1e-3))
    assert gleaux.load(tmp_path / "m.gle").purpose == "free"
