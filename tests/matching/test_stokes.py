"""The mobilities that a match expects of a solvent, against plain sums over its modes."""

import numpy as np
import pytest

import stokes
from gleaux.engines.interface import Solutes, Solvent
from gleaux.engines.recording import Snapshot
from gleaux.matching.cell import image_sum
from gleaux.matching.stokes import Bodies, bond_length, settling_time

CUBE = 12 * np.eye(3)
TILTED = np.array([[11.0, 0, 0], [3, 14, 0], [-2, 4, 21]])
ORIGIN = np.zeros(3)


def liquid(width):
    return Solvent(stokes.DENSITY, stokes.VISCOSITY, width)


def rods(edges, lengths):
    """Straight molecules with bonds of 0.8, which cross the box's faces, in a shuffled order."""
    rng = np.random.default_rng(2)
    molecules = np.repeat(np.arange(len(lengths)), lengths)
    along = np.concatenate([0.8 * np.arange(length) for length in lengths])
    directions = rng.normal(size=(len(lengths), 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    x = (rng.random((len(lengths), 3)) @ edges)[molecules] + along[:, None] * directions[molecules]
    order = rng.permutation(len(x))
    members = {"all": np.ones(len(x), bool)}
    solutes = Solutes(molecules[order], np.ones(len(x)), members)
    return Snapshot(edges, x[order] @ np.linalg.inv(edges) % 1, 0), solutes, x[order]


@pytest.mark.parametrize("edges", [CUBE, TILTED, np.diag([9.0, 9, 40])])
def test_the_images_along_each_axis(edges):
    """A Gaussian's size adds a term in its squared width, which two widths take out."""
    widths = np.array([0.5, 0.7])
    found = [np.diag(stokes.mobility(edges, width, ORIGIN)) for width in widths]
    losses = 1 / (np.sqrt(np.pi) * widths[:, None]) - 6 * np.pi * stokes.VISCOSITY * np.array(found)
    expected = np.polyfit(widths**2, losses, 1)[1]
    assert [image_sum(edges, axis) for axis in "xyz"] == pytest.approx(expected, abs=1e-6)
    assert image_sum(edges, "xy") == pytest.approx(expected[:2].mean(), abs=1e-6)


@pytest.mark.parametrize(("edges", "width"), [(CUBE, 0.6), (CUBE, 1.9), (TILTED, 1.5)])
def test_the_mobility_of_an_atom(edges, width):
    atoms = Bodies(edges, np.zeros(1))
    expected = np.trace(stokes.mobility(edges, width, ORIGIN)) / 3
    assert atoms.mobility(liquid(width)) == pytest.approx(expected, rel=1e-3)


def test_the_mobility_of_molecules_is_kirkwoods_sum():
    state, solutes, x = rods(CUBE, [2, 7, 7, 4])
    each = []
    for own in (x[solutes.molecules == k] for k in range(4)):
        offsets = (own[:, None] - own).reshape(-1, 3)
        each.append(np.mean([np.trace(stokes.mobility(CUBE, 1, one)) / 3 for one in offsets]))
    bodies = Bodies.molecules(state, solutes, np.ones(len(x)), "xyz")
    assert bodies.mobility(liquid(1)) == pytest.approx(np.average(each, weights=[2, 7, 7, 4]), 0.01)
    assert bodies.own_share == pytest.approx(4 / 20, abs=0.01)


@pytest.mark.parametrize("s", [0, 0.3, 0.1 + 2j, 30j])
def test_the_response_is_near_that_of_the_modes(s):
    k, weights = stokes.waves(CUBE, 0.7)
    drags = stokes.DENSITY * s + stokes.VISCOSITY * (k**2).sum(axis=1)
    expected = 2 / 3 * np.sum(weights / drags) / 12**3
    found = Bodies(CUBE, np.zeros(1)).response(liquid(0.7), np.array([s], complex))
    assert found[0] == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("missing", [5e-3, 1e-3, 1e-5])
def test_the_tail_has_passed_after_the_settling_time(missing):
    def still_to_come(time):
        width = np.sqrt(time * stokes.VISCOSITY / stokes.DENSITY)
        return np.trace(stokes.mobility(CUBE, width, ORIGIN)) / 3

    time = settling_time(CUBE, liquid(1), missing)
    assert still_to_come(time) < missing < still_to_come(time / 2)


def test_the_bond_length():
    state, solutes, _ = rods(TILTED, [1] * 300 + [2, 9] * 20)
    assert bond_length(state, solutes) == pytest.approx(0.8)
    assert bond_length(*rods(CUBE, [1] * 5)[:2]) is None
