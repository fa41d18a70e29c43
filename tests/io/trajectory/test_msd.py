import subprocess
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from gleaux import compute_msd
from lammps_runs import BIN
from trajectory_files import assert_curve, assert_refused, dump, msd, rows, thermal, xyz

X = 4 + 0.4 * thermal(60, 5, memory=20).cumsum(axis=0)
CELL = np.array([[9.0, 0, 0], [3, 8, 0], [-2, 1, 7]])
TILTED = "ITEM: BOX BOUNDS xy xz yz pp pp pp\n-2 12 3\n0 9 -2\n0 7 1\n"
GENERAL = "ITEM: BOX BOUNDS abc origin pp pp pp\n" + rows(np.pad(CELL, [(0, 0), (0, 1)]))
IMAGES, SCALED = np.divmod(X @ np.linalg.inv(CELL), 1)


@pytest.mark.parametrize(("frames", "max_lag"), [(4, None), (41, 1000), (300, 7), (2100, 1000)])
@pytest.mark.parametrize("particles", [1, 37])
def test_the_stream_gives_the_mean_over_all_origins(frames, max_lag, particles):
    x = thermal(frames, particles, axes=2).cumsum(axis=0)
    found = compute_msd(iter(x), 0.5, max_lag=max_lag)
    lags = np.arange(min(max_lag or frames, frames // 2) + 1)
    np.testing.assert_allclose([found.t, found.c], [0.5 * lags, msd(x, lags)], rtol=1e-9)


def test_large_coordinates_cost_no_digits():
    x = np.random.default_rng(1).integers(-3, 4, (500, 2, 3)).cumsum(axis=0) / 64
    np.testing.assert_allclose(compute_msd(x + 2.0**40, 1).c, msd(x, range(251)), rtol=1e-10)


def test_many_decades_take_few_lags_and_little_memory():
    x = np.random.default_rng(1).standard_normal((20_000, 2, 1)).cumsum(axis=0)
    tracemalloc.start()
    found = compute_msd(x, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(found.t) < 1300, found.t[-1] > 9_500, peak < 8e6) == (True, True, True)
    lags, values, errors = (a[1001::20] for a in (found.t, found.c, found.error))
    assert (np.abs(values - msd(x, lags.astype(int))) < 0.5 * errors).all()


@pytest.mark.parametrize(("particles", "frames"), [(1, 900), (4, 300), (30, 200)])
def test_standard_errors_match_the_scatter(particles, frames):
    paths = (thermal(frames, particles, seed=seed).cumsum(axis=0) for seed in range(60))
    runs = [compute_msd(x, 1, max_lag=60) for x in paths]
    values, errors = (np.array([getattr(r, n)[[1, 10, 60]] for r in runs]) for n in ("c", "error"))
    # 60 runs give the scatter to 9%.
    np.testing.assert_allclose(np.sqrt((errors**2).mean(axis=0)), values.std(axis=0), rtol=0.3)


def lattice(_):
    return f'Lattice="{" ".join(map(str, CELL.flat))}" Properties=species:S:1:pos:R:3'


WITH_IMAGES = np.concatenate([SCALED @ CELL, IMAGES], axis=2)
FILES = {
    "unwrapped": (dump(X, "xu yu zu"), []),
    "wrapped": (dump(X % 9, "x y z"), []),
    "triclinic": (dump(SCALED @ CELL, "x y z", box=TILTED), []),
    "general": (dump(SCALED @ CELL, "x y z", box=GENERAL), []),
    "scaled": (dump(SCALED, "xs ys zs", box=TILTED), []),
    "scaled and unwrapped": (dump(SCALED + IMAGES, "xsu ysu zsu", box=TILTED), []),
    "images": (dump(WITH_IMAGES, "x y z ix iy iz", box=TILTED), []),
    "xyz": (xyz(X, str), []),
    "xyz and a box": (xyz(X % 9, str), ["--box", "9"]),
    "extended xyz": (xyz(SCALED @ CELL, lattice), []),
}


@pytest.mark.parametrize("name", FILES)
def test_positions_are_unwrapped(cli, name):
    Path("x").write_text(FILES[name][0])
    assert_curve(cli("msd", "x", "--dt", 2, *FILES[name][1]), msd, X, 2)


def test_scaled_and_plain_positions_join(cli):
    Path("a").write_text(dump(X[:30] / 9, "xsu ysu zsu"))
    Path("b").write_text(dump(X[30:], "xu yu zu", start=30))
    assert_curve(cli("msd", "a", "b", "--dt", 1), msd, X, 1)


MOVING_BOXES = {
    "orthogonal": "lattice sc 1\nregion r block 1 3 2 4 3 5\ncreate_box 1 r",
    "triclinic": "lattice sc 1\nregion r prism 1 3 2 4 3 5 -0.1 0.1 -0.1\ncreate_box 1 r",
    "general": "lattice custom 1 a1 1 0.2 0.1 a2 -0.1 1 0.2 a3 0.1 -0.2 1 basis 0 0 0 "
    "triclinic/general\ncreate_box 1 NULL 1 3 2 4 3 5",
}


@pytest.mark.parametrize("shape", MOVING_BOXES)
def test_scaled_positions_in_a_box_that_moves(cli, shape):
    dumps = {
        "xu": "custom 10 xu id xu yu zu",
        "images": "custom 10 images id xs ys zs ix iy iz",
        "run.bin": "custom 10 run.bin id xsu ysu zsu",
        "x": "custom 10 x id x y z",
        "atom": "atom 10 atom",
    }
    general = "dump_modify {} triclinic/general yes\n" * (shape == "general")
    tilts = "xy delta 0.4 xz delta -0.4 yz delta 0.4" * (shape != "orthogonal")
    Path("in").write_text(
        f"{MOVING_BOXES[shape]}\ncreate_atoms 1 box\nmass 1 1\nvelocity all create 1 1\n"
        "comm_modify cutoff 1\nfix 1 all nve\n"
        f"fix 2 all deform 1 x delta 1 1.2 y delta -1 -1 z delta 0.5 1 {tilts} remap none\n"
        + "".join(f"dump {k} all {w}\n{general.format(k)}" for k, w in enumerate(dumps.values()))
        # A YAML dump never has a general box.
        + "dump a all custom 10 restricted id xu yu zu\ndump b all yaml 10 yaml id xsu ysu zsu\n"
        + "run 200\n"
    )
    subprocess.run([BIN / "lmp", "-in", "in"], check=True, capture_output=True)

    def curve(name):
        assert cli("msd", name, "--dt", 1).code == 0
        return np.loadtxt("msd.txt")[:, 1]

    alike = {"run.bin": "xu", "atom": "x", "yaml": "restricted"}
    for scaled, plain in alike.items():
        np.testing.assert_allclose(curve(scaled), curve(plain), rtol=1e-3, err_msg=scaled)
    # The atoms fly freely. One that wraps between two frames has met a box between theirs.
    for name in ("images", "xu", "x"):
        np.testing.assert_allclose(curve(name), 7 / 8 * (0.05 * np.arange(11)) ** 2, rtol=0.05)


FAR = 5 * thermal(60, 5).cumsum(axis=0)
RESET = np.concatenate([X[:30], X[30:] - 9])
REFUSED = {
    "too far apart": dump(FAR % 9, "x y z"),
    "give --box": xyz(X % 9, str),
    "image flags reset": dump(RESET, "xu yu zu"),
    "need all of xs ys zs": dump(SCALED[..., :2], "xs ys", box=TILTED),
    "'gleaux vacf' works": dump(X),
    "nothing moves": dump(0 * X, "x y z"),
    "uneven frames": "frame,x,y\n2,2,3\n4,3,1\n6,2,2\n9,3,4\n11,1,1\n",
    "line 3: '#N/A'": "x,y\n1,2\n#N/A,3\n3,2\n4,3\n5,1\n",
    "unknown unit 'blips'": "t (blips),x\n1,2\n2,3\n3,2\n4,3\n5,1\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_unwrapped_or_timed_is_refused(cli, message):
    Path("x").write_text(REFUSED[message])
    assert_refused(cli("msd", "x", "--dt", 1), message)


def test_far_frames_pass_where_they_need_no_unwrapping(cli):
    Path("x").write_text(dump(FAR, "xu yu zu"))
    assert_curve(cli("msd", "x", "--dt", 1), msd, FAR, 1)
    Path("x").write_text(dump(FAR, "x y z"))
    assert_curve(cli("msd", "x", "--dt", 1, "--box", "none"), msd, FAR, 1)


@pytest.mark.parametrize(
    ("header", "flags", "spacing", "unit"),
    [
        ("frame x y", ["--dt", 0.25], 0.25, None),
        ("time_ns x(um) y(um)", [], 1, "ns"),
        ("t/min X Y", [], 60, "s"),
        ("# step c_com[1] c_com[2]", ["--timestep", 3], 3, None),
        ("", ["--dt", 4], 4, None),
    ],
)
def test_a_table_of_one_particle(cli, header, flags, spacing, unit):
    Path("x").write_text(f"{header}\n{rows(X[:, 0, :2], range(60))}")
    assert_curve(cli("msd", "x", *flags), msd, X[:, 0, :2], spacing, unit)


def test_a_table_of_tracks_with_other_columns(cli):
    lines = [
        f"{X[k, p, 1]},{X[k, p, 0]},{k * p + 7},{k},{p}\n" for k in range(60) for p in range(5)
    ]
    Path("x").write_text("y,x,mass,frame,particle\n" + "".join(lines))
    assert_curve(cli("msd", "x", "--dt", 1), msd, X[..., :2], 1)


def test_molecules_that_straddle_the_box(cli):
    Path("x").write_text(dump(X[:, :4] % 9, "x y z", mol=[1, 1, 2, 2], mass=[3, 1, 3, 1]))
    centres = 0.75 * X[:, 0:4:2] + 0.25 * X[:, 1:4:2]
    assert_curve(cli("msd", "x", "--dt", 1, "--molecules"), msd, centres, 1)


@pytest.mark.parametrize("names", ["y x", "z x y"])
def test_the_edges_of_a_box_start_with_x_in_any_order_of_columns(cli, names):
    axes, edges = ["xyz".index(name) for name in names.split()], np.array([10, 11, 12])
    path = X[:, 0] - X[:, 0].mean(axis=0)  # so that it crosses each face
    Path("x").write_text(f"{names}\n{rows((path % edges)[:, axes])}")
    box = ",".join(map(str, edges[: len(axes)]))
    assert_curve(cli("msd", "x", "--dt", 1, "--box", box), msd, path[:, axes], 1)
