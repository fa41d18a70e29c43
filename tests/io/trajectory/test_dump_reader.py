"""The core's reader of text dumps, and that nothing depends on where a batch of frames ends."""

import gzip
from pathlib import Path

import numpy as np
import pytest

import gleaux
from gleaux.io.streams import in_background
from gleaux.io.trajectory.formats import lammps_dump
from trajectory_files import assert_curve, assert_refused, dump, dump_batches, msd, thermal, vacf

V = thermal(40, 4)
X = 0.3 * V.cumsum(axis=0)
HARD_NUMBERS = """0 -0 -0.0 +1.5 .5 5. -.5E-3 1e22 1e+23 1e-22 1.5e-22 9007199254740993 4.9e-324
    2.2250738585072011e-308 1.7976931348623157e308 1e-400 -1e-999 0.000000000000000000000000001
    99999999.9999999 123456789.123456 0.1234567890123456 00000000000000000012.5 8.41e+21"""


def frames_of(rows, names="id vx"):
    return "".join(
        f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(frame)}\nITEM: ATOMS {names}\n"
        + "".join(f"{row}\n" for row in frame)
        for step, frame in enumerate(rows)
    )


def read(text):
    return list(dump_batches(text.encode()))


@pytest.fixture(params=[1, 3000, 10**6])
def any_pieces(request, monkeypatch):
    """Cuts dumps into pieces of about one frame, of several, and of all."""
    monkeypatch.setattr(lammps_dump, "_FIRST_BYTES", request.param)
    monkeypatch.setattr(lammps_dump, "_PIECE_BYTES", request.param)


def test_each_number_is_the_nearest_double():
    random = np.random.default_rng(1)
    values = random.standard_normal(2000) * 10.0 ** random.integers(-30, 12, 2000)
    forms = ("g", ".3f", ".9f", ".14f", ".6e", ".14E", ".15g", ".17g", "+.8g")
    words = HARD_NUMBERS.split() + [format(value, form) for value in values for form in forms]
    (batch,) = read(frames_of([words], "vx"))
    assert batch.values.tobytes() == np.array([float(word) for word in words]).tobytes()


@pytest.mark.parametrize(
    "word",
    [
        *[
            "nan",
            "-inf",
            "1e999",
            "1e",
            "1e+",
            "1.5e+0x",
            "-",
            ".",
            "+-1",
            "1.2.3",
            "1,5",
            "1d3",
            "0x10",
            "1_000",
            "1-2",
            "\u22121",
        ],
        *("", "0.5\t7", "0.5 7", "0.5\0\0"),
    ],
)
@pytest.mark.parametrize("later_rows", [0, 9])  # near the end of a text, numbers are read apart
def test_a_row_with_anything_else_is_refused(word, later_rows):
    rows = ["1 0.5", f"2 {word}", *(f"{k + 3} 0.5" for k in range(later_rows))]
    with pytest.raises(gleaux.InputError, match="line 7: expected finite values of 'id vx'"):
        read(frames_of([rows]))


def test_any_blanks_may_part_the_words_of_a_header():
    text = frames_of([["1 5"], ["1 6"]]).replace(": ATOMS ", ":\u00a0ATOMS\t").replace("OF", " OF")
    assert [value for batch in read(text) for value in batch.values.flat] == [5, 6]


@pytest.mark.parametrize("spread", [1, 7, 10**9])
def test_rows_follow_their_ids(spread):
    random = np.random.default_rng(1)
    orders = [random.permutation(50) for _ in range(3)]
    orders += [orders[-1], np.arange(50), random.permutation(50) + 1]
    batches = read(frames_of([[f"{spread * k} {k}" for k in order] for order in orders]))
    frames = [(batch.ids, values) for batch in batches for values in batch.values]
    for (ids, values), order in zip(frames, orders, strict=True):
        np.testing.assert_array_equal(values[:, 0], np.sort(order))
        np.testing.assert_array_equal(ids, spread * np.sort(order))


@pytest.mark.usefixtures("any_pieces")
def test_a_run_with_restarts(cli):
    labels = {"element": ["Ti", "Ar", "Ti", "Ar"]}
    stopped = dump(2 * V[20:27], start=20, **labels)[:-30]
    text = dump(V[:20], **labels) + stopped + dump(V[20:31], start=20, **labels)
    text += dump(V[30:], start=30, **labels)
    Path("v.gz").write_bytes(gzip.compress(text.replace("\n", "\r\n").encode()))
    outcome = cli("vacf", "v.gz", "--dt", 1, "--skip", 7, "--types", "Ti")
    assert_curve(outcome, vacf, V[7:, ::2], 1, note="1 truncated frame")
    assert "6 frame(s) that overlap" in outcome.err
    assert "1 repeated frame" in outcome.err


@pytest.mark.usefixtures("any_pieces")
def test_paths_in_a_changing_box(cli):
    edges = 9 + 0.1 * np.sin(np.arange(len(X)))
    positions, text = np.full((4, 3), 0.2), ""
    for k, (step, edge) in enumerate(zip(np.diff(X, axis=0, prepend=0), edges, strict=True)):
        positions = (positions + step) % edge
        box = "ITEM: BOX BOUNDS pp pp pp\n" + f"0 {edge}\n" * 3
        text += dump(positions[None], "x y z", start=k, box=box)
    Path("x.dump").write_text(text)
    drift = X[-1].mean(axis=0) - X[0].mean(axis=0)
    expected = X - np.arange(len(X))[:, None, None] * drift / (len(X) - 1)
    assert_curve(cli("msd", "x.dump", "--dt", 1, "--remove-drift"), msd, expected, 1)


@pytest.mark.usefixtures("any_pieces")
@pytest.mark.parametrize(
    ("leap", "gap", "damage", "message"),
    [
        (20, 99, 99, "line 269 (step 200): the frames are too far apart"),
        (99, 20, 99, "line 269 (step 210): uneven frames"),
        (99, 99, 20, "line 270: expected finite values"),
    ],
)
def test_a_fault_is_named_with_its_line(cli, leap, gap, damage, message):
    x = X.copy()
    x[leap:, 2] += 4.5
    x[damage : damage + 1, 0] = np.nan
    Path("x.dump").write_text(dump(x[:gap], "x y z") + dump(x[gap:], "x y z", start=gap + 1))
    assert_refused(cli("msd", "x.dump", "--dt", 1), message)


@pytest.mark.parametrize(
    ("compute", "plain"), [(gleaux.compute_vacf, vacf), (gleaux.compute_msd, msd)]
)
@pytest.mark.parametrize("shape", [(3000,), (3000, 2), (2500, 23, 3)])
def test_an_array_gives_what_its_frames_give(compute, plain, shape):
    values = np.random.default_rng(1).standard_normal(shape)

    def in_one_buffer():
        buffer = np.empty(shape[1:])
        for buffer[...] in values:
            yield buffer

    whole, single = compute(values, 1, max_lag=1200), compute(in_one_buffer(), 1, max_lag=1200)
    np.testing.assert_array_equal([whole.c, whole.error], [single.c, single.error])
    np.testing.assert_allclose(whole.c[[1, 17, 999]], plain(values, [1, 17, 999]), atol=1e-10)
    values[1234] = np.inf
    with pytest.raises(gleaux.InputError, match="frame 1235 holds NaN"):
        compute(values, 1)


def test_a_fault_in_the_second_thread_reaches_the_first():
    def work():
        raise MemoryError

    with pytest.raises(MemoryError):
        list(in_background([(work, 1)], 10))
