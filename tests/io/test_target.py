"""The curves along single axes in a target's file."""

import numpy as np
import pytest

import gleaux
from gleaux.io.target import read_target

T = 0.02 * np.arange(200)
X, Y, Z = (np.exp(-rate * T) for rate in (2, 2.02, 8))
MEAN, STEPS = (X + Y + Z) / 3, np.arange(200)


@pytest.fixture
def read(tmp_path):
    def read(header, *columns, **reading):
        np.savetxt(tmp_path / "curve.txt", np.transpose(columns), "%.9g", header=header)
        return read_target(tmp_path / "curve.txt", reading)

    return read


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("time vacf vacf_x vacf_y vacf_z", (T, MEAN, X, Y, Z)),
        ("time vacf_z vacf_z_error vacf_x vacf_y", (T, Z, 0 * T + 0.01, X, Y)),
        ("t Cxx Cyy Czz C", (T, X, Y, Z, 3 * MEAN)),
        ("t x y z", (T, X, Y, Z)),
        ("t(ps) VACF(x) VACF(y) VACF(z)", (T, X, Y, Z)),
        ("time vacf msd_x msd_y vacf_x vacf_y vacf_z", (T, MEAN, T, 2 * T, X, Y, Z)),
    ],
)
def test_the_axes_are_found_by_their_names(read, header, columns):
    whole, axes = read(header, *columns)
    np.testing.assert_allclose(whole.normalised, MEAN, atol=1e-8)
    np.testing.assert_allclose([axes[axis].c for axis in "xyz"], [X, Y, Z], atol=1e-8)


@pytest.mark.parametrize("flat", [False, True])
def test_those_of_compute_vacf_are_found_however_unlike(read, flat):
    header = "Time-averaged data for fix 1\nTimeStep c_v[1] c_v[2] c_v[3] c_v[4]"
    third = 0 * T if flat else Y
    axes = read(header, STEPS, X, Z, third, X + Z + third, timestep=0.02).axes
    assert "".join(axes) == ("xy" if flat else "xyz")
    np.testing.assert_allclose(axes["y"].c, Z, atol=1e-8)


def test_an_msd_has_axes_too(read):
    msds = [2 * (T - (1 - c) / rate) / rate for c, rate in ((X, 2), (Z, 8))]
    whole, axes = read("t msd_x msd_y msd", T, *msds, sum(msds))
    np.testing.assert_allclose([whole.c, axes["y"].c], [sum(msds) / 2, msds[1]], atol=1e-8)


def test_columns_that_are_named_are_averaged(read):
    whole, axes = read("t vacf_x vacf_y vacf_z", T, X, Y, Z, columns="vacf_x,vacf_y")
    assert (axes, whole.facts["along"].value) == ({}, "xy")


def test_axes_of_another_curve_are_left_alone(read):
    assert read("t vacf solvent_x solvent_y", T, Z, X, Y).axes == {}


def test_the_axes_of_two_species_need_a_choice(read):
    with pytest.raises(gleaux.InputError, match="several columns"):
        read("t Na_x Na_y Cl_x Cl_y", T, X, Y, Z, Z)


@pytest.mark.parametrize(
    ("header", "along"),
    [
        ("VACF of a.dump: 9 atom(s), mean of x, y, 70 frames\nt vacf", "xy"),
        ("VACF of a.dump: 9 atom(s), mean of x, y, z, 70 frames\nt vacf", None),
        ("t vacf_z", "z"),
        ("x y", None),
        ("t velocity", None),
    ],
)
def test_a_curve_says_along_which_axes_it_is(read, header, along):
    fact = read(header, T, X).whole.facts.get("along")
    assert (fact and fact.value) == along
