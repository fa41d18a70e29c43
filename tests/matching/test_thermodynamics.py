import numpy as np
import pytest

from gleaux.engines.recording import Thermo
from gleaux.matching.thermodynamics import has_left


def series(mean, seed):
    """The potential energy scatters by 30 within a run, and the kinetic energy is 1500."""
    potential, ones = np.random.default_rng(seed).normal(mean, 30, 240), np.ones(240)
    return Thermo(ones[:, None], 1500 * ones, potential, ones, 0 * ones)


@pytest.mark.parametrize(("shift", "left"), [(0, False), (50, False), (300, True)])
def test_a_state_is_left_by_melting_and_not_by_a_slow_fluctuation(shift, left):
    assert has_left(series(0, 1), series(shift, 2)) == left
