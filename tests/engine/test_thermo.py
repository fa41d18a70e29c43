import numpy as np
import pytest

from gleaux.engine.thermo import Thermo


def series(mean, seed):
    """The potential energy scatters by 30 within a run, and the kinetic energy is 1500."""
    potential, ones = np.random.default_rng(seed).normal(mean, 30, 240), np.ones(240)
    return Thermo(np.arange(240.0), ones, 1500 * ones, potential, ones, ones[:, None])


@pytest.mark.parametrize(("shift", "left"), [(0, False), (50, False), (300, True)])
def test_a_state_is_left_by_melting_and_not_by_a_slow_fluctuation(shift, left):
    assert series(0, 1).is_left_by(series(shift, 2)) == left
