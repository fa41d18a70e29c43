"""The viscosity from two shear rates, and what the box does to it."""

import numpy as np
import pytest

from gleaux.engines.recording import Snapshot
from gleaux.matching.cell import empty_share, image_sum
from gleaux.matching.shear import Viscosity


def test_noise_seldom_passes_for_thinning():
    rng = np.random.default_rng(1)
    for noise in (0.02, 0.2):
        runs = [Viscosity(1, *rng.normal(1, noise, 2), noise, 1, True) for _ in range(2000)]
        assert np.mean([run.is_linear for run in runs]) > 0.99


@pytest.mark.parametrize("time", np.geomspace(0.01, 10, 12))
def test_a_rate_that_passes_the_check_gives_the_viscosity_at_rest(time):
    """For a Carreau liquid with this relaxation time, at the rates 1 and 3."""
    slow, fast = (1 + (time * np.array([1, 3])) ** 2) ** -0.25
    found = Viscosity(1, slow, fast, 0.001, 1, True)
    assert found.is_linear == (time < 0.35)
    assert not found.is_linear or found.value == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize(
    ("edges", "expected"),
    [
        (np.eye(3), 2.837297),
        ([[1, 0, 0], [1, 1, 0], [-1, 1, 1]], 2.837297),  # the same lattice
        (2 ** (-1 / 3) * (1 - np.eye(3)), 2.888282),  # Madelung's constant of fcc
    ],
)
def test_the_sum_over_images(edges, expected):
    assert 7 * image_sum(7 * np.array(edges, float)) == pytest.approx(expected, rel=1e-5)


def test_a_long_box_adds_to_d():
    """Each further length adds pi / 3 for each area, as between charged planes."""
    sums = [image_sum(np.diag([1.0, 1, length])) for length in (8, 11)]
    assert sums[0] < 0
    assert sums[0] - sums[1] == pytest.approx(np.pi, rel=1e-5)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_gas_fills_its_box_and_a_slab_does_not(dimension):
    places, edges = np.random.default_rng(1).random((8000, dimension)), 9 * np.eye(dimension)
    assert empty_share(Snapshot(edges, places, 0)) < 0.01
    places[:, 0] *= 0.6
    assert empty_share(Snapshot(edges, places, 0)) == pytest.approx(0.4, abs=0.15)
