import itertools

import pytest
from scipy.special import fdtrc

from gleaux.curves.f_distribution import chance_above


def test_the_tail_is_that_of_scipy():
    freedoms = (1, 2.5, 15, 93, 3e4, 2e7)
    ratios = (0, 1e-9, 0.3, 0.999, 1, 1.002, 1.1, 4, 60, 1e6, float("inf"))
    for ratio, first, second in itertools.product(ratios, freedoms, freedoms):
        expected = pytest.approx(fdtrc(first, second, ratio), rel=1e-6, abs=1e-200)
        assert chance_above(ratio, first, second) == expected, (ratio, first, second)
