import numpy as np
import pytest

from gleaux.fitting.noise.components import likeliest_levels
from models import assert_mean

T = np.linspace(0.02, 1, 60)
SHAPES = np.array([np.minimum.outer(T, T), np.eye(len(T))])
TREND = np.vander(T, 4)


@pytest.mark.parametrize("levels", [(4, 0), (0, 0.25), (4, 0.25)])
def test_the_levels_are_found_whatever_the_fit_has_followed(levels):
    rng, truth = np.random.default_rng(1), np.tensordot(levels, SHAPES, 1)
    ratios = []
    for values in rng.multivariate_normal(np.zeros(len(T)), truth, 60):
        values += TREND @ rng.normal(0, 100, 4)
        found = np.tensordot(likeliest_levels(values, TREND, SHAPES, 1e-12 * SHAPES[1]), SHAPES, 1)
        steps = [np.diff(np.diff(one), axis=0).trace() for one in (found, truth)]
        ratios.append(steps[0] / steps[1])
    assert_mean(ratios, 1)
