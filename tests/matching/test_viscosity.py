"""The choice of the stress, on liquids whose viscosity is a formula."""

import numpy as np
import pytest

from gleaux.matching.cell import Cell
from gleaux.matching.viscosity import Liquid, Viscosity, ViscosityMatcher

FRICTIONS = {"all": 5.0}


def matched(base, slope, goal, seed, share=1.0):
    """Return the matcher after three rough runs, and the viscosity under its next stress."""
    rng, liquid = np.random.default_rng(seed), Liquid(3, 1000, 1400, 1, 1, 0.05, 0.07, share, 0.008)
    matcher = ViscosityMatcher(liquid, 2.5, goal, 1e-3)
    for index in range(3):
        flow, shear = matcher.next_flow(FRICTIONS), matcher.shear(precise=False)
        true = base + slope * share * flow.added
        noise = liquid.error(true, shear.rate, shear.steps)
        matcher.add(flow, FRICTIONS)
        matcher.found[index] = Viscosity(shear.rate, *rng.normal(true, noise, 2), noise, 1, False)
    return matcher, base + slope * share * matcher.next_flow(FRICTIONS).added


@pytest.mark.parametrize(("base", "slope", "share"), [(0.3, 0.7, 1), (4, 1, 1), (2, 0.85, 0.2)])
def test_rough_runs_are_pooled(base, slope, share):
    found = [matched(base, slope, 5, seed, share)[1] / 5 for seed in range(200)]
    assert np.mean(found) == pytest.approx(1, abs=0.03)
    assert np.std(found) < 0.045  # one run has 0.055


def test_noise_seldom_passes_for_thinning():
    rng = np.random.default_rng(1)
    for noise in (0.02, 0.2):
        runs = [Viscosity(1, *rng.normal(1, noise, 2), noise, 1, True) for _ in range(2000)]
        assert np.mean([run.is_linear for run in runs]) > 0.99


def test_only_a_base_above_the_goal_is_too_thick():
    assert matched(8, 0.85, 5, 1)[0].is_too_thick
    assert np.mean([matched(5, 0.85, 5, seed)[0].is_too_thick for seed in range(200)]) < 0.02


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
    cell = Cell(7 * np.array(edges, float), np.zeros((1, 3)))
    assert 7 * cell.image_sum == pytest.approx(expected, rel=1e-5)


def test_a_long_box_adds_to_d():
    """Each further length adds pi / 3 for each area, as between charged planes."""
    sums = [Cell(np.diag([1.0, 1, length]), np.zeros((1, 3))).image_sum for length in (8, 11)]
    assert sums[0] < 0
    assert sums[0] - sums[1] == pytest.approx(np.pi, rel=1e-5)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_gas_fills_its_box_and_a_slab_does_not(dimension):
    places, edges = np.random.default_rng(1).random((8000, dimension)), 9 * np.eye(dimension)
    assert Cell(edges, places).empty_share < 0.01
    places[:, 0] *= 0.6
    assert Cell(edges, places).empty_share == pytest.approx(0.4, abs=0.15)
