"""Axes, chunks and runs are averaged if they differ by noise, and only then."""

import numpy as np
import pytest
from curve_files import rows

import gleaux
from models import SMALL, chain

pytestmark = pytest.mark.filterwarnings("ignore::gleaux.errors.GleauxNote")

SLOW = chain(0, rate=20.0)


def one_origin(kind, steps, particles, seed, models=(SMALL,) * 3):
    """Return x(t)^2 or v(0) v(t) as (time, particle, axis)."""
    axes = []
    for k, model in enumerate(models):
        run = model.simulate(steps, 0.05, particles=particles, seed=3 * seed + k + 1)
        x, v = (np.reshape(one, (len(run.t), -1))[:, :particles] for one in (run.x, run.v))
        axes.append((x - x[0]) ** 2 if kind == "msd" else v * v[0])
    return np.stack(axes, axis=-1)


def compute_output(kind, series):
    axes = series.mean(axis=1).T
    names = " ".join(f"c_{kind}[{k}]" for k in (1, 2, 3, 4))
    table = rows(np.arange(len(series)), *axes, axes.sum(axis=0))
    return f"# Time-averaged data for fix a\n# TimeStep {names}\n{table}"


def chunk_output(kind, series):
    names = " ".join(f"c_{kind}[{k}]" for k in (1, 2, 3, 4))
    blocks = (
        f"{step} {len(block)}\n" + rows(1 + np.arange(len(block)), *block.T, block.sum(axis=1))
        for step, block in enumerate(series)
    )
    head = f"# Time-averaged data for fix a\n# TimeStep Number-of-rows\n# Row {names}\n"
    return head + "".join(blocks)


@pytest.mark.parametrize("kind", ["vacf", "msd"])
@pytest.mark.parametrize(("steps", "particles"), [(25, 30), (100, 5), (400, 50), (400, 500)])
def test_like_axes_are_averaged(read, kind, steps, particles):
    for seed in range(10):
        series = one_origin(kind, steps, particles, seed)
        data = read(compute_output(kind, series), timestep=0.05)
        np.testing.assert_allclose(data.c, series.mean(axis=(1, 2)), atol=1e-6, rtol=1e-6)


@pytest.mark.parametrize("kind", ["vacf", "msd"])
def test_an_axis_that_moves_otherwise_is_not_averaged(read, kind):
    series = one_origin(kind, 400, 2000, 1, (SMALL, SMALL, SLOW))
    content = compute_output(kind, series)
    with pytest.raises(gleaux.InputError, match=r"do not move alike.*`columns='2,3,4'`"):
        read(content, timestep=0.05)
    data = read(content, timestep=0.05, columns="2,3")
    np.testing.assert_allclose(data.c, series[..., :2].mean(axis=(1, 2)), atol=1e-6, rtol=1e-6)


@pytest.mark.parametrize("kind", ["vacf", "msd"])
def test_chunks_are_averaged_unless_they_are_of_two_species(read, kind):
    series = one_origin(kind, 200, 40, 1)
    data = read(chunk_output(kind, series), timestep=0.05)
    np.testing.assert_allclose(data.c, series.mean(axis=(1, 2)), atol=1e-6, rtol=1e-6)
    series[:, :20] /= 4  # four times the mass
    with pytest.raises(gleaux.InputError, match="40 chunks do not move alike"):
        read(chunk_output(kind, series), timestep=0.05)
    data = read(chunk_output(kind, series), timestep=0.05, columns="2,3,4")
    np.testing.assert_allclose(data.c, series.mean(axis=(1, 2)), atol=1e-6, rtol=1e-6)


def test_noisy_runs_may_differ_in_height(read):
    t, noise = 0.05 * np.arange(300), np.random.default_rng(1).normal(0, 0.1, (2, 300))
    runs = np.array([[1], [1.5]]) * (SMALL.vacf(t) + noise * (t > 0))
    np.testing.assert_allclose(read(rows(t, runs[0]) + rows(t, runs[1])).c, runs.mean(0), atol=1e-8)
