"""Tables as particle trackers write them, and columns that leave a doubt."""

from pathlib import Path

import numpy as np
import pytest

from trajectory_files import assert_curve, assert_refused, msd, rows, thermal, vacf

V = thermal(60, 7, axes=2)
X = 20 + V.cumsum(axis=0)
TRACKMATE = """LABEL,ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME
Label,Spot ID,Track ID,X,Y,Z,T,Frame
Label,Spot ID,Track ID,X,Y,Z,T,Frame
,,,(micron),(micron),(micron),(sec),
"""
LAYOUTS = {
    "TrackMate": (TRACKMATE, "ID{n},{n},{p},{x},{y},0.0,{t},{k}\n", []),
    "trackpy": (",y,x,mass,frame,particle\n", "{n},{y},{x},{n}.5,{k},{p}\n", ["--dt", 0.5]),
    "Mosaic": (" ,Trajectory,Frame,x,y,z,m0\n", "{n},{p},{k},{x},{y},0,{n}\n", ["--dt", 0.5]),
    "ImageJ": (" \tTrack\tSlice\tX\tY\n", "{n}\t{p}\t{k}\t{x}\t{y}\n", ["--dt", 0.5]),
    "times alone": ("track\tt (s)\tx\ty\n", "{p}\t{t}\t{x}\t{y}\n", []),
}
SEEN = np.random.default_rng(1).random((60, 7)) > 0.1
SEEN[:20, 1] = SEEN[35:, 2] = SEEN[1:, 3] = SEEN[30] = False
SEEN[[0, -1], 0] = True


def write(header, row, values, seen):
    spots = np.random.default_rng(1).permutation(np.argwhere(seen))
    lines = [
        row.format(n=n, p=3 * p, k=k, t=k / 2, x=values[k, p, 0], y=values[k, p, 1])
        for n, (k, p) in enumerate(spots)
    ]
    Path("x.csv").write_text(header + "".join(lines))


def pooled(values, seen, term):
    values = np.where(seen[..., None], values, np.nan)
    return [np.nanmean(term(values[k:], values[: len(values) - k])) for k in range(31)]


def squared_step(late, early):
    return (late - early) ** 2


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seen", [SEEN | True, SEEN, SEEN & (np.arange(7) == 0)])
def test_all_pairs_of_frames_are_pooled(cli, layout, seen):
    header, row, flags = LAYOUTS[layout]
    write(header, row, X, seen)
    assert cli("msd", "x.csv", *flags).err == ""
    t, found, _ = np.loadtxt("msd.txt").T
    np.testing.assert_allclose([t, found], [np.arange(31) / 2, pooled(X, seen, squared_step)])
    assert "mean of x, y" in (text := Path("msd.txt").read_text()).replace("y, x", "x, y")
    assert ("time(s)" in text) == (not flags)


def test_lags_with_fractions_are_times(cli):
    write("track,lag,x (px),y (px)\n", "{p},{t},{x},{y}\n", X, SEEN)
    assert cli("msd", "x.csv").err == ""
    np.testing.assert_allclose(np.loadtxt("msd.txt")[:, 0], np.arange(31) / 2)


def test_velocities_along_tracks(cli):
    write("id,step,vx,vy\n", "{p},{k},{x},{y}\n", V, SEEN)
    assert cli("vacf", "x.csv", "--timestep", 2).err == ""
    t, found, _ = np.loadtxt("vacf.txt").T
    np.testing.assert_allclose([t, found], [2 * np.arange(31), pooled(V, SEEN, np.multiply)])


def test_spots_without_a_track_are_left_out_and_flags_select(cli):
    write(*LAYOUTS["TrackMate"][:2], X, SEEN)
    Path("x.csv").write_text(Path("x.csv").read_text() + "ID999,999,,1.5,2.5,0.0,1.0,2\n")
    assert cli("msd", "x.csv", "--ids", "1-3", "--skip", 4, "--max-lag", 9).err == ""
    expected = pooled(X[4:, :3], SEEN[4:, :3], squared_step)[:10]
    np.testing.assert_allclose(np.loadtxt("msd.txt")[:, 1], expected)
    assert_refused(cli("msd", "x.csv", "x.csv"), "one table at a time")
    assert_refused(cli("msd", "x.csv", "--box", 9), "without a --box")
    assert_refused(cli("msd", "x.csv", "--skip", 58), "too short")


def test_a_drift_of_tracks_is_removed(cli):
    x = (thermal(60, 40, memory=0.1, axes=2) + np.array([0.5, 0])).cumsum(axis=0)
    write(*LAYOUTS["times alone"][:2], x, np.tile(SEEN, 6)[:, :40])
    assert cli("msd", "x.csv", "--keep-drift").err == ""
    assert np.loadtxt("msd.txt")[10, 1] > 20
    assert "--keep-drift" in cli("msd", "x.csv").err
    _, found, error = np.loadtxt("msd.txt")[10]
    assert abs(found - 10) < 3 * error < 3


def test_a_track_cannot_be_in_two_places(cli):
    Path("x").write_text("frame,x,particle\n1,2,1\n2,3,1\n3,2,1\n4,3,1\n4,1,1\n1,1,2\n2,3,2\n")
    assert_refused(cli("msd", "x", "--dt", 1), "line 6: its track has two spots in the same frame")


@pytest.mark.parametrize("kind", [vacf, msd])
def test_a_clock_may_stand_in_any_column(cli, kind):
    values = (V if kind is vacf else X)[:, 0]
    Path("x").write_text(rows(np.column_stack([values, np.arange(60) / 4])))
    outcome = cli(kind.__name__, "x")
    assert_curve(outcome, kind, values, 0.25)
    assert "columns = 1,2" in outcome.out


@pytest.mark.parametrize(("header", "scale"), [("time dist bias", 1), ("", 30)])
def test_unlike_columns_are_not_taken_for_axes(cli, header, scale):
    values = X[:, 0] * [1, scale]
    Path("x").write_text(f"{header}\n{rows(values, np.arange(60) / 4)}")
    assert_refused(cli("msd", "x"), "do not look like axes of positions: give --columns")
    assert_curve(cli("msd", "x", "--columns", 2), msd, values[:, :1], 0.25)
    assert_curve(cli("msd", "x", "--columns", "2-3", "--axes", "xy"), msd, values, 0.25)
    assert_refused(cli("msd", "x", "--columns", 4), "the file has 1 to 3")


@pytest.mark.parametrize(
    ("kind", "names", "factor", "note"),
    [
        (msd, "x (um),y (nm)", 1e-3, "converted to um"),
        (msd, "x_nm,y_um", 1e3, "converted to nm"),
        (msd, "x (um),y (micron)", 1, None),
        (vacf, "vx (um/s),vy (um/ms)", 1e3, "converted to um/s"),
    ],
)
def test_axes_in_different_units(cli, kind, names, factor, note):
    values = (V if kind is vacf else X)[:, 0]
    Path("x").write_text(f"t (s),{names}\n" + rows(values, range(60)).replace(" ", ","))
    outcome = cli(kind.__name__, "x", "--axes", "xy")
    assert_curve(outcome, kind, values * [1, factor], 1, "s", note)


def test_a_gap_in_a_plain_series_is_bridged(cli):
    write("step x y\n", "{k} {x} {y}\n", X, seen := SEEN & (np.arange(7) == 0))
    head, *lines = Path("x.csv").read_text().splitlines(True)
    Path("x.csv").write_text(head + "".join(sorted(lines, key=lambda line: int(line.split()[0]))))
    assert f"{60 - seen.sum()} frame(s) are missing" in cli("msd", "x.csv", "--timestep", 1).err
    np.testing.assert_allclose(np.loadtxt("msd.txt")[:, 1], pooled(X, seen, squared_step))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Track n\u00b0,Slice n\u00b0,X,Y", "{p},{k},{x},{y}"),
        ("cell_id,frame,x,y", "{p},{k},{x},{y}"),
        ("track,frame,x,y", "bead_{p},{k},{x},{y}"),
        ("cell_id,id,frame,x,y", "1,{p},{k},{x},{y}"),
        ("atom,id,frame,x,y", "Ar,{p},{k},{x},{y}"),
        ("track,frame,pos_x,pos_y,x_size,y_size", "{p},{k},{x},{y},{n},{n}"),
        ("track,frame,x,y,x_size,y_size", "{p},{k},{x},{y},{n},{n}"),
    ],
)
def test_other_names_for_tracks_and_beside_positions(cli, header, row):
    write(header + "\n", row + "\n", X, SEEN)
    assert cli("msd", "x.csv", "--dt", 1).err == ""
    np.testing.assert_allclose(np.loadtxt("msd.txt")[:, 1], pooled(X, SEEN, squared_step))


@pytest.mark.parametrize(
    ("label", "unlinked"), [("{p}", "-1"), ("{p}", "None"), ("{p}", "NA"), ("bead_{p}", "None")]
)
def test_unlinked_spots_are_no_track(cli, label, unlinked):
    spots = "".join(f"{unlinked},{k},{k * k},0.5\n" for k in range(9))
    write("track_id,frame,x,y\n" + spots, label + ",{k},{x},{y}\n", X, SEEN)
    assert cli("msd", "x.csv", "--dt", 1).err == ""
    np.testing.assert_allclose(np.loadtxt("msd.txt")[:, 1], pooled(X, SEEN, squared_step))


def test_tracks_under_an_unknown_name_are_not_joined_silently(cli):
    worms, header = np.arange(60) // 20, "worm frame x y\n"
    Path("x").write_text(header + rows(x := X[:, 0] + 30 * worms[:, None], worms, range(60)))
    assert_refused(cli("msd", "x", "--dt", 1), "column 1 seems to tell tracks apart")
    assert_curve(cli("msd", "x", "--dt", 1, "--columns", "x,y"), msd, x, 1)
    Path("x").write_text(header + rows(X[:, 0], worms, range(60)))  # one path through three phases
    assert_curve(cli("msd", "x", "--dt", 1), msd, X[:, 0], 1)


def test_a_velocitys_unit_in_words_is_converted(cli):
    Path("x").write_text("t_fs vx_nm_per_ps vy_nm_per_ps\n" + rows(V[:, 0], range(60)))
    assert_curve(cli("vacf", "x"), vacf, V[:, 0] / 1e3, 1, "fs")


def test_a_damaged_cell_among_labelled_rows_is_named(cli):
    lines = [f"bead,{k},{k}.5\n" for k in range(20)]
    Path("x").write_text("track,frame,x\n" + "".join(lines).replace(",9.5", ",about 9.5"))
    assert_refused(cli("msd", "x", "--dt", 1), "line 11: 'about 9.5' is not a number")


@pytest.mark.parametrize(
    ("label", "first"),
    [("{p}", "900,500,1.5x,900.5"), ("{p}", "?,500,900.5,900.5"), ("bead_{p}", "bead_0,500,n/a,9")],
)
def test_a_damaged_first_row_is_no_title(cli, label, first):
    write(f"track,frame,x,y\n{first}\n", label + ",{k},{x},{y}\n", X, SEEN)
    assert_refused(cli("msd", "x.csv", "--dt", 1), f"line 2: the first row, '{first}', is damaged")


@pytest.mark.parametrize("header", ["run 20 1.5\ntrack frame x\n", "track frame x\n# 20 1.5 3\n"])
def test_numbers_above_the_names_or_in_a_comment_are_no_row(cli, header):
    write(header, "{p} {k} {x}\n", X, SEEN)
    assert cli("msd", "x.csv", "--dt", 1).err == ""


def test_a_spot_without_a_track_may_stand_among_the_others(cli):
    write("track_id,frame,x,y\n", "{p},{k},{x},{y}\n", X, SEEN)
    lines = Path("x.csv").read_text().splitlines(True)
    Path("x.csv").write_text("".join([*lines[:99], "None,3,1.5,2.5\n", *lines[99:]]))
    assert cli("msd", "x.csv", "--dt", 1).err == ""
    np.testing.assert_allclose(np.loadtxt("msd.txt")[:, 1], pooled(X, SEEN, squared_step))


def test_time_stamps_may_jitter_but_not_change_their_rate(cli):
    times = 0.04 * (np.arange(60) + np.random.default_rng(1).uniform(-0.12, 0.12, 60))
    Path("x").write_text("t x y\n" + rows(X[:, 0], times))
    assert_curve(cli("msd", "x", "--dt", 0.04), msd, X[:, 0], 0.04)
    assert_curve(cli("msd", "x"), msd, X[:, 0], np.ptp(times) / 59)
    Path("x").write_text("t x y\n" + rows(X[:, 0], np.repeat([0.04, 0.05], 30).cumsum()))
    assert_refused(cli("msd", "x"), "uneven frames")


@pytest.mark.parametrize("clock", ["frame", "t"])
def test_a_gap_of_any_length_takes_no_room(cli, clock):
    frames = np.arange(60) + 10**12 * (np.arange(60) >= 30)
    Path("x").write_text(f"{clock} x y\n" + rows(X[:, 0], frames))
    assert cli("msd", "x", "--dt", 1).code == 0
    halves = np.stack(np.split(X[:, 0], 2), axis=1)
    np.testing.assert_allclose(np.loadtxt("msd.txt")[:, 1], msd(halves, range(30)))


def test_stuck_particles_are_left_out_of_tracks(cli):
    x = X.copy()
    x[:, 5:] = x[0, 5:]
    write(*LAYOUTS["times alone"][:2], x, SEEN)
    assert "2 particle(s) never move" in cli("msd", "x.csv").err
    expected = pooled(X[:, :5], SEEN[:, :5], squared_step)
    np.testing.assert_allclose(np.loadtxt("msd.txt")[:, 1], expected)


def test_an_unknown_unit_in_a_title_is_a_question(cli):
    Path("x").write_text("# time in blips\n# t x y\n" + rows(X[:, 0], range(60)))
    assert_refused(cli("msd", "x"), "--time-unit")
    assert_curve(cli("msd", "x", "--time-unit", "us"), msd, X[:, 0], 1, "us")
