"""Axes share a bath if their curves agree within the noise, and only then."""

import numpy as np
import pytest

import gleaux
from gleaux.matching.likeness import like_axes
from gleaux.model.extended import plain_friction
from models import SMALL

STEP = 0.05


def measured(models, seed, particles=40, steps=1500, errors=True, compute=gleaux.compute_vacf):
    """Return a curve for each axis, from free particles under each axis' model."""
    curves = {}
    for k, (axis, model) in enumerate(zip("xyz", models, strict=False)):
        run = model.simulate(steps, STEP, particles=particles, seed=3 * seed + k)
        values = run.v if compute is gleaux.compute_vacf else run.x
        curve = compute(values[..., :1], STEP, max_lag=150, keep_start=True, keep_drift=True)
        curves[axis] = curve if errors else type(curve)(curve.t, curve.c)
    return curves


@pytest.mark.parametrize("errors", [True, False])
@pytest.mark.parametrize("model", [SMALL, plain_friction(3.0)], ids=["memory", "plain"])
def test_like_axes_share_a_bath(model, errors):
    found = [like_axes(measured(3 * [model], seed, errors=errors), 1e-3) for seed in range(40)]
    assert found.count(["xyz"]) >= 39


@pytest.mark.parametrize("errors", [True, False])
@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ((3, 3, 3.6), ["xy", "z"]),
        ((3, 3.6, 3), ["xz", "y"]),
        ((2, 3, 5), ["x", "y", "z"]),
        ((3, 5), ["x", "y"]),
    ],
)
def test_axes_that_differ_get_their_own(rates, expected, errors):
    models = [plain_friction(float(rate)) for rate in rates]
    assert like_axes(measured(models, 1, particles=600, errors=errors), 1e-3) == expected


@pytest.mark.parametrize(("rate", "expected"), [(3.003, ["xy"]), (3.3, ["x", "y"])])
def test_exact_curves_differ_only_beyond_the_tolerance(rate, expected):
    t = STEP * np.arange(200)
    curves = {"x": gleaux.Vacf(t, np.exp(-3 * t)), "y": gleaux.Vacf(t, 5 * np.exp(-rate * t))}
    assert like_axes(curves, 1e-3) == expected


@pytest.mark.parametrize(("rate", "expected"), [(3.0, ["xyz"]), (4.0, ["xy", "z"])])
def test_msds_are_compared_too(rate, expected):
    models = [plain_friction(one) for one in (3.0, 3.0, rate)]
    assert like_axes(measured(models, 1, 300, compute=gleaux.compute_msd), 1e-3) == expected
