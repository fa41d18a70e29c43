from pathlib import Path

import numpy as np
import pytest

import gleaux
from gleaux.curves.frame_stream import check_order
from gleaux.native import core
from trajectory_files import assert_curve, assert_refused, dump, msd, thermal, vacf

BATHS = {
    "white": lambda t, n, seed: thermal(t, n, 0.1, seed),
    "correlated": lambda t, n, seed: thermal(t, n, 8, seed),
    "slower than the run": lambda t, n, seed: thermal(t, n, 1000, seed),
    "ringing": lambda t, n, seed: thermal(t, n, 40, seed, turn=0.3),
    "one axis": lambda t, n, seed: thermal(t, n, 10, seed, axes=1),
    "bound together": lambda t, n, seed: (
        thermal(t, n, 4, seed, turn=0.5) + thermal(t, 1, 5, seed + 99) / n**0.5
    ),
}


@pytest.mark.parametrize("bath", BATHS)
@pytest.mark.parametrize(("particles", "seeds"), [(1, 30), (2, 20), (8, 20), (60, 10), (1000, 3)])
def test_steady_runs_raise_no_alarm(bath, particles, seeds):
    for seed in range(seeds):
        v = BATHS[bath]((50, 150, 400)[seed % 3], particles, seed)
        watch, axes = core.Steadiness(particles, v.shape[2]), list(range(v.shape[2]))
        watch.add(v)
        assert (watch.drift(axes, len(v) / 2), watch.start(axes)) == (None, None), seed


@pytest.mark.parametrize("kind", [vacf, msd])
@pytest.mark.parametrize(("particles", "frames"), [(1, 1500), (8, 400), (60, 100)])
def test_a_drift_is_named_and_removed(cli, kind, particles, frames):
    v = thermal(frames, particles, memory=2) + np.array([0.6, 0, 0])
    values = v if kind is vacf else v.cumsum(axis=0)
    np.save("run.npy", values)
    command = (kind.__name__, "run.npy", "--dt", 1)
    assert_curve(cli(*command), kind, values, 1, warning="--remove-drift")
    # A few atoms keep the thermal motion of their centre.
    v -= v.mean(axis=1, keepdims=True) if particles > 50 else v[kind is msd :].mean(axis=(0, 1))
    assert_curve(cli(*command, "--remove-drift"), kind, v if kind is vacf else v.cumsum(axis=0), 1)


def test_the_centre_of_mass_is_that_of_all_atoms_by_their_masses(cli):
    v, masses = thermal(40, 60), np.array([1, 9] * 30)
    Path("v").write_text(dump(v, type=[1, 2] * 30))
    outcome = cli("vacf", "v", "--dt", 1, "--types", 2, "--remove-drift", "--masses", "1=1,2=9")
    assert_curve(outcome, vacf, v[:, 1::2] - (masses @ v)[:, None] / masses.sum(), 1)


@pytest.mark.parametrize("kind", [vacf, msd])
@pytest.mark.parametrize(("particles", "excess"), [(8, 2), (200, -0.6)])
def test_an_unequilibrated_start_is_named_and_skipped(cli, kind, particles, excess):
    v = thermal(300, particles) * (1 + excess * np.exp(-np.arange(300) / 15))[:, None, None]
    values = v if kind is vacf else v.cumsum(axis=0)
    np.save("run.npy", values)
    command = (kind.__name__, "run.npy", "--dt", 1)
    skip = int(cli(*command).err.split("--skip ")[1].split()[0])
    assert 30 <= skip <= 150
    assert_curve(cli(*command, "--skip", skip), kind, values[skip:], 1)


V = thermal(40, 4)


@pytest.mark.parametrize(
    ("labels", "flags", "warning"),
    [
        ({"element": ["Ar", "Xe"] * 2}, [], "several types (Ar, Xe)"),
        ({"type": [1, 2] * 2}, ["--skip", 3], "--types"),
        ({"mass": [1, 2] * 2}, [], "different masses (1 to 2)"),
        ({"type": [1] * 4, "mol": [1, 2, 2, 2]}, ["--molecules"], "2 different kinds"),
        ({"type": [1, 1, 1, 2], "mol": [1, 1, 2, 2], "mass": [1] * 4}, ["--molecules"], "kinds"),
        ({"mol": [1, 1, 2, 2], "mass": [1, 1, 1, 2]}, ["--molecules"], "kinds"),
    ],
)
def test_a_mean_over_unlike_particles_is_named(cli, labels, flags, warning):
    Path("v").write_text(dump(V, **labels))
    outcome = cli("vacf", "v", "--dt", 1, *flags)
    assert (outcome.code, outcome.err.count("\n")) == (0, 1)
    assert warning in outcome.err


def test_labels_and_units_outlast_skipped_frames(cli):
    Path("v").write_text("ITEM: UNITS\nreal\n" + dump(V, type=[1, 2] * 2, element=["O", "H"] * 2))
    outcome = cli("vacf", "v", "--timestep", 1, "--skip", 5, "--types", "H")
    assert_curve(outcome, vacf, V[5:, 1::2], 10, "fs")
    assert_refused(cli("vacf", "v", "--dt", 1, "--skip", 40), "only 40 frames")
    outcome = cli("vacf", "v", "--dt", 1, "--time-unit", "ps", "--types", "H")
    assert_curve(outcome, vacf, V[:, 1::2], 1, "ps", "time unit as fs, and --time-unit overrules")
    assert_refused(cli("vacf", "v", "--dt", 1, "--time-unit", "lj"), "lj cannot be converted")


@pytest.mark.parametrize(("kind", "names"), [(vacf, "vx vy vz"), (msd, "xu yu zu")])
def test_atoms_that_never_move_are_named(cli, kind, names):
    v = thermal(40, 6) * np.c_[[1, 1, 1, 1, 0, 0]]
    values = v if kind is vacf else 3 + v.cumsum(axis=0)
    Path("v").write_text(dump(values, names))
    command = (kind.__name__, "v", "--dt", 1)
    assert_curve(cli(*command), kind, values, 1, warning="2 of the 6 atoms never move")
    assert "never move" in cli(*command, "--remove-drift").err
    assert_curve(cli(*command, "--ids", "1-4"), kind, values[:, :4], 1)


@pytest.mark.parametrize("kind", [vacf, msd])
@pytest.mark.parametrize("shape", [(200, 6), (40, 40), (30_000, 5)])
def test_a_transposed_array_is_named(cli, kind, shape):
    v = thermal(*shape)
    values = v if kind is vacf else v.cumsum(axis=0)
    np.save("right.npy", values)
    np.save("swapped.npy", np.ascontiguousarray(values.swapaxes(0, 1)))
    flags = ("--dt", 1, "--max-lag", 2)
    assert cli(kind.__name__, "right.npy", *flags).err == ""
    assert "looks transposed" in cli(kind.__name__, "swapped.npy", *flags).err
    with pytest.warns(gleaux.GleauxWarning, match="looks transposed"):
        getattr(gleaux, f"compute_{kind.__name__}")(values.swapaxes(0, 1), 1, max_lag=2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(2, 22, 3), (22, 2, 3), (8, 8, 2), (100, 100, 3)])
def test_unrelated_values_do_not_look_transposed(shape):
    for seed in range(100):
        assert check_order(np.random.default_rng(seed).standard_normal(shape), shape) is None
