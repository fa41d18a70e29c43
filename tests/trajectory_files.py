"""Small trajectories with known curves, and the files that hold them."""

import io
import re
from pathlib import Path

import numpy as np
import scipy.signal

from gleaux.io.trajectory.formats import lammps_dump
from gleaux.io.trajectory.formats.interface import Input
from gleaux.io.trajectory.frames import Layout, Quantity

BOX = "ITEM: BOX BOUNDS pp pp pp\n0 9\n0 9\n0 9\n"


def thermal(frames, particles, memory=4.0, seed=1, axes=3, turn=0.0):
    """Velocities of variance 1 in a bath that does not conserve momentum."""
    factor = np.exp(-1 / memory + 1j * turn)
    kicks = np.random.default_rng(seed).standard_normal((frames, particles, axes, 2)) @ [1, 1j]
    kicks[1:] *= np.sqrt(1 - abs(factor) ** 2)
    return scipy.signal.lfilter([1], [1, -factor], kicks, axis=0).real


def rows(values, *labels):
    return "".join(
        " ".join([*(str(column[k]) for column in labels), *map(repr, row.tolist())]) + "\n"
        for k, row in enumerate(values)
    )


def dump(values, names="vx vy vz", start=0, box=BOX, ids=True, **labels):
    """A LAMMPS dump with a frame every 10 steps."""
    count = values.shape[1]
    labels = ({"id": range(1, count + 1)} if ids else {}) | labels
    return "".join(
        f"ITEM: TIMESTEP\n{10 * k}\nITEM: NUMBER OF ATOMS\n{count}\n{box}"
        f"ITEM: ATOMS {' '.join([*labels, names])}\n{rows(frame, *labels.values())}"
        for k, frame in enumerate(values, start)
    )


def dump_batches(text):
    file = Input(io.BytesIO(text), "", "", Quantity.velocities, Layout())
    return list(lammps_dump.FORMAT.read(file))


def xyz(values, comment, element="Ar"):
    count = values.shape[1]
    return "".join(
        f"{count}\n{comment(k)}\n{rows(frame, [element] * count)}" for k, frame in enumerate(values)
    )


def vacf(v, lags):
    return [np.mean(v[: len(v) - lag] * v[lag:]) for lag in lags]


def msd(x, lags):
    return [np.mean((x[lag:] - x[: len(x) - lag]) ** 2) for lag in lags]


def assert_curve(outcome, kind, values, spacing, unit=None, note=None, within=1e-8):
    """Hold the written curve against the plain mean over all origins."""
    assert outcome.code == 0, outcome.err
    assert note in outcome.err if note else not outcome.err, outcome.err
    assert "warning:" not in outcome.err
    t, found, _ = np.loadtxt(f"{kind.__name__}.txt").T
    lags = np.arange(len(values) // 2 + 1)
    np.testing.assert_allclose(t, spacing * lags, rtol=1e-6)
    expected = np.array(kind(values, lags))
    np.testing.assert_allclose(found, expected, atol=within * expected.max())
    name, time = kind.__name__, f"time({unit})" if unit else "time"
    names = re.search(r"(?m)^# (time\S*) (\w+)\S* (\w+)$", Path(f"{name}.txt").read_text())
    assert names.groups() == (time, name, f"{name}_error")


def value_unit(kind):
    """The unit of the written curve, if its header has one."""
    text = Path(f"{kind.__name__}.txt").read_text()
    return re.search(r"(?m)^# time\S* \w+(?:\((\S+)\))? ", text)[1]


def assert_refused(outcome, message):
    assert (outcome.code, outcome.err.count("\n")) == (2, 1), outcome.err
    assert message in outcome.err, outcome.err
