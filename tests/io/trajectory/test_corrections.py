"""What is put right by default, what is refused as unlike, and that steady runs are neither."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import gleaux
from gleaux.curves.displacement import MsdEstimator
from gleaux.curves.estimator import VacfEstimator
from gleaux.curves.given_frames import check_order
from gleaux.errors import GleauxNote
from gleaux.io.trajectory.mixture import Mixture
from trajectory_files import assert_curve, assert_refused, dump, msd, thermal, vacf

BATHS = {
    "white": lambda t, n, seed: thermal(t, n, 0.1, seed),
    "correlated": lambda t, n, seed: thermal(t, n, 8, seed),
    "slower than the run": lambda t, n, seed: thermal(t, n, 1000, seed),
    "ringing": lambda t, n, seed: thermal(t, n, 40, seed, turn=0.3),
    "one body": lambda t, n, seed: 0.1 * thermal(t, n, 1, seed) + thermal(t, 1, 2, seed + 99),
    "one axis": lambda t, n, seed: thermal(t, n, 10, seed, axes=1),
    "bound together": lambda t, n, seed: (
        thermal(t, n, 4, seed, turn=0.5) + thermal(t, 1, 5, seed + 99) / n**0.5
    ),
}


@pytest.mark.parametrize("bath", BATHS)
@pytest.mark.parametrize(("particles", "seeds"), [(1, 30), (2, 20), (8, 20), (60, 10), (1000, 3)])
def test_steady_runs_are_neither_corrected_nor_refused(bath, particles, seeds):
    for seed in range(seeds):
        v = BATHS[bath]((50, 150, 400)[seed % 3], particles, seed)
        with warnings.catch_warnings(action="error"):
            found = gleaux.compute_vacf(iter(v), 1), gleaux.compute_msd(iter(v.cumsum(axis=0)), 1)
        assert [found[0].c[0], found[1].c[1]] == pytest.approx([np.mean(v**2), np.mean(v[1:] ** 2)])


@pytest.mark.parametrize("kind", [vacf, msd])
@pytest.mark.parametrize(("particles", "frames"), [(1, 1500), (8, 400), (60, 100)])
def test_a_drift_is_removed(cli, kind, particles, frames):
    v = thermal(frames, particles, memory=2) + np.array([0.6, 0, 0])
    values = v if kind is vacf else v.cumsum(axis=0)
    np.save("run.npy", values)
    command = (kind.__name__, "run.npy", "--dt", 1)
    assert_curve(cli(*command, "--keep-drift"), kind, values, 1)
    # A few atoms keep the thermal motion of their centre.
    v = v - (
        v.mean(axis=1, keepdims=True) if particles > 50 else v[kind is msd :].mean(axis=(0, 1))
    )
    right = v if kind is vacf else v.cumsum(axis=0)
    assert_curve(cli(*command, "--remove-drift"), kind, right, 1)
    assert_curve(cli(*command), kind, right, 1, note="--keep-drift")
    compute = getattr(gleaux, f"compute_{kind.__name__}")
    with pytest.warns(GleauxNote, match="keep_drift"):
        np.testing.assert_allclose(compute(values, 1).c[:5], kind(right, range(5)))
    with pytest.raises(gleaux.InputError, match="cannot be read again"):
        compute(iter(values), 1)


def test_a_species_that_drifts_through_the_others_loses_its_mean_velocity(cli):
    v = thermal(100, 60, memory=2) + np.array([[0.6, 0, 0], [-0.6, 0, 0]] * 30)
    Path("v").write_text(dump(v, type=[1, 2] * 30))
    assert_refused(cli("vacf", "v", "--dt", 1), "drifts through the other species")
    right = v[:, ::2] - v[:, ::2].mean(axis=(0, 1))
    assert_curve(cli("vacf", "v", "--dt", 1, "--types", 1), vacf, right, 1, note="mean velocity")


def pipe(monkeypatch, text):
    Path("piped").write_text(text)
    monkeypatch.setattr(sys, "stdin", Path("piped").open())  # noqa: SIM115


def test_a_pipe_is_refused_where_it_would_have_to_be_read_again(cli, monkeypatch):
    text = dump(v := thermal(100, 60, memory=2) + np.array([0.6, 0, 0]))
    pipe(monkeypatch, text)
    assert_refused(cli("vacf", "-", "--dt", 1), "give --remove-drift, or say --keep-drift")
    pipe(monkeypatch, text)
    outcome = cli("vacf", "-", "--dt", 1, "--remove-drift")
    assert_curve(outcome, vacf, v - v.mean(axis=1, keepdims=True), 1)
    pipe(monkeypatch, dump(V[:26]) + dump(V[20:], start=20))
    assert_curve(cli("vacf", "-", "--dt", 1), vacf, V, 1, note="6 repeated")
    pipe(monkeypatch, dump(-V[:26]) + dump(V[20:], start=20))
    assert_refused(cli("vacf", "-", "--dt", 1), "differs from them")


def test_the_centre_of_mass_is_that_of_all_atoms_by_their_masses(cli):
    v, masses = thermal(40, 60), np.array([1, 9] * 30)
    Path("v").write_text(dump(v, type=[1, 2] * 30))
    outcome = cli("vacf", "v", "--dt", 1, "--types", 2, "--remove-drift", "--masses", "1=1,2=9")
    assert_curve(outcome, vacf, v[:, 1::2] - (masses @ v)[:, None] / masses.sum(), 1)


@pytest.mark.parametrize("kind", [vacf, msd])
@pytest.mark.parametrize(("particles", "excess"), [(8, 2), (200, -0.6)])
def test_an_unequilibrated_start_is_skipped(cli, kind, particles, excess):
    v = thermal(300, particles) * (1 + excess * np.exp(-np.arange(300) / 15))[:, None, None]
    values = v if kind is vacf else v.cumsum(axis=0)
    np.save("run.npy", values)
    command = (kind.__name__, "run.npy", "--dt", 1)
    outcome = cli(*command)
    skip = int(outcome.err.split("--skip ")[1].split(".")[0])
    assert 30 <= skip <= 150
    assert_curve(outcome, kind, values[skip:], 1, note="--keep-start")
    assert_curve(cli(*command, "--skip", skip), kind, values[skip:], 1)
    assert_curve(cli(*command, "--keep-start"), kind, values, 1)
    with pytest.warns(GleauxNote, match="keep_start"):
        found = getattr(gleaux, f"compute_{kind.__name__}")(values, 1)
    np.testing.assert_allclose(found.c[:5], kind(values[skip:], range(5)))


def test_a_run_that_never_settles_is_refused(cli):
    np.save("run.npy", thermal(300, 200) * np.linspace(1, 3, 300)[:, None, None])
    assert_refused(cli("vacf", "run.npy", "--dt", 1), "does not reach equilibrium")


V = thermal(40, 4)


FIRST_HALF = np.arange(24) < 12
SPECIES = [
    ({"element": np.where(FIRST_HALF, "Ar", "Xe")}, []),
    ({"mass": 2 - FIRST_HALF}, []),
    ({"mass": np.arange(1, 25)}, []),
    ({"type": 2 - FIRST_HALF, "mol": np.arange(24) // 2 + 1, "mass": [1] * 24}, ["--molecules"]),
    ({"mol": np.arange(24) // 2 + 1, "mass": 2 - FIRST_HALF}, ["--molecules"]),
]


@pytest.mark.parametrize(("kind", "names"), [(vacf, "vx vy vz"), (msd, "xu yu zu")])
@pytest.mark.parametrize(("labels", "flags"), SPECIES)
def test_species_are_averaged_only_if_they_move_alike(cli, kind, names, labels, flags):
    def write(v):
        values = v if kind is vacf else v.cumsum(axis=0)
        Path("v").write_text(dump(values, names, **labels))
        return (values[:, ::2] + values[:, 1::2]) / 2 if flags else values

    command, v = (kind.__name__, "v", "--dt", 1, *flags), thermal(200, 24, memory=1)
    values = write(v)
    assert_curve(cli(*command), kind, values, 1)
    for other in (0.7 * v, thermal(200, 24, memory=4)):  # another mass, or another friction
        values = write(np.where(FIRST_HALF[:, None], v, other))
        assert_refused(cli(*command), "species do not move alike")
    assert_curve(cli(*command, "--mix-species"), kind, values, 1)


@pytest.mark.parametrize("bath", BATHS)
@pytest.mark.parametrize("particles", [2, 7, 60])
def test_like_species_are_never_refused(bath, particles):
    for seed in range(12):
        v = BATHS[bath]((50, 150, 400)[seed % 3], particles, seed)
        for estimator, values in ((VacfEstimator, v), (MsdEstimator, v.cumsum(axis=0))):
            mixture = Mixture({"a": np.arange(1), "b": np.arange(1, particles)}, estimator, "")
            mixture.add(values)
            assert mixture.require_alike(list(range(v.shape[2])), allow_drift=True) is None


@pytest.mark.parametrize("kind", [vacf, msd])
def test_axes_that_do_not_move_alike_are_not_averaged(cli, kind):
    v = thermal(300, 40, memory=1)
    v[1:, :, 2] = np.diff(v[..., 2], axis=0) / 1.124  # as fast as the others, but confined
    np.save("run.npy", values := v if kind is vacf else v.cumsum(axis=0))
    command = (kind.__name__, "run.npy", "--dt", 1)
    assert_refused(cli(*command), "as by --axes xy")
    assert_curve(cli(*command, "--axes", "xy"), kind, values[..., :2], 1)
    assert_curve(cli(*command, "--axes", "x,y,z"), kind, values, 1)
    assert "Fit the column of one axis" in cli(*command, "--per-axis").err
    assert_refused(cli(*command, "--axes", "2"), "must name some of xyz")
    with pytest.raises(gleaux.InputError, match="axes do not move alike"):
        getattr(gleaux, f"compute_{kind.__name__}")(values, 1)


def test_labels_and_units_outlast_skipped_frames(cli):
    Path("v").write_text("ITEM: UNITS\nreal\n" + dump(V, type=[1, 2] * 2, element=["O", "H"] * 2))
    outcome = cli("vacf", "v", "--timestep", 1, "--skip", 5, "--types", "H")
    assert_curve(outcome, vacf, V[5:, 1::2], 10, "fs")
    assert_refused(cli("vacf", "v", "--dt", 1, "--skip", 40), "only 40 frames")
    outcome = cli("vacf", "v", "--dt", 1, "--time-unit", "ps", "--types", "H")
    assert_curve(outcome, vacf, V[:, 1::2], 1, "ps", "time unit as fs, and --time-unit overrules")
    assert_refused(cli("vacf", "v", "--dt", 1, "--time-unit", "lj"), "lj cannot be converted")


@pytest.mark.parametrize(("kind", "names"), [(vacf, "vx vy vz"), (msd, "xu yu zu")])
def test_atoms_that_never_move_are_left_out(cli, kind, names):
    v = thermal(40, 6) * np.c_[[1, 1, 1, 1, 0, 0]]
    values = v if kind is vacf else 3 + v.cumsum(axis=0)
    Path("v").write_text(dump(values, names, type=[1, 1, 1, 1, 2, 2]))
    command = (kind.__name__, "v", "--dt", 1)
    assert_curve(cli(*command), kind, values[:, :4], 1, note="2 particle(s) never move")
    assert_curve(cli(*command, "--keep-frozen"), kind, values, 1)
    assert "never move" in cli(*command, "--remove-drift").err
    with pytest.warns(GleauxNote, match="keep_frozen"):
        found = getattr(gleaux, f"compute_{kind.__name__}")(values[:, ::-1], 1)
    np.testing.assert_allclose(found.c, kind(values[:, :4], range(21)), atol=1e-9)
    assert_curve(cli(*command, "--ids", "1-4"), kind, values[:, :4], 1)


def test_a_wall_with_stale_velocities_a_hot_start_and_a_drift_at_once(cli):
    v = thermal(300, 80, memory=2) * (1 + 2 * np.exp(-np.arange(300) / 10))[:, None, None]
    v += [0, 0.5, 0]
    v[:, 60:] = v[0, 60:]
    np.save("run.npy", v)
    outcome = cli("vacf", "run.npy", "--dt", 1)
    right = v[int(outcome.err.split("--skip ")[1].split(".")[0]) :, :60]
    assert_curve(outcome, vacf, right - right.mean(axis=1, keepdims=True), 1, note="20 particle")
    assert outcome.err.count("note: ") == 3


@pytest.mark.parametrize("kind", [vacf, msd])
@pytest.mark.parametrize("shape", [(200, 6), (40, 40), (30_000, 5)])
def test_a_transposed_array_is_a_question(cli, kind, shape):
    v = thermal(*shape)
    values = v if kind is vacf else v.cumsum(axis=0)
    np.save("right.npy", values)
    np.save("swapped.npy", np.ascontiguousarray(values.swapaxes(0, 1)))
    flags = ("--dt", 1, "--max-lag", 2)
    assert cli(kind.__name__, "right.npy", *flags).err == ""
    right = np.loadtxt(f"{kind.__name__}.txt")
    assert_refused(cli(kind.__name__, "swapped.npy", *flags), "looks transposed")
    assert cli(kind.__name__, "swapped.npy", *flags, "--first-index", "particles").err == ""
    np.testing.assert_allclose(np.loadtxt(f"{kind.__name__}.txt"), right)
    compute = getattr(gleaux, f"compute_{kind.__name__}")
    with pytest.raises(gleaux.InputError, match="looks transposed"):
        compute(values.swapaxes(0, 1), 1)
    found = compute(values.swapaxes(0, 1), 1, max_lag=2, first_index="particles")
    np.testing.assert_allclose(found.c, right[:, 1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(2, 22, 3), (22, 2, 3), (8, 8, 2), (100, 100, 3)])
def test_unrelated_values_do_not_look_transposed(shape):
    for seed in range(100):
        assert check_order(np.random.default_rng(seed).standard_normal(shape), shape) is None
