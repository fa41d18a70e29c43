"""Quantities of OpenMM and pint become numbers in the unit that is asked for."""

import numpy as np
import pint
import pytest
from openmm import Vec3, unit

from gleaux import InputError
from gleaux.quantities import Estimate, in_unit, number, time_unit_of

Q = pint.UnitRegistry().Quantity
CGS = pint.UnitRegistry(system="cgs").Quantity
KT = unit.MOLAR_GAS_CONSTANT_R * 300 * unit.kelvin


@pytest.mark.parametrize(
    ("value", "wanted", "expected"),
    [
        (2, "ps", 2),
        (np.float32(2), None, 2),
        (2 * unit.femtosecond, "ps", 0.002),
        (Q(2, "fs"), "ps", 0.002),
        (Q(2, "minute"), "s", 120),
        (300 * unit.kelvin, "K", 300),
        (Q(25, "degC"), "K", 298.15),
        (1e-5 * unit.centimeter**2 / unit.second, "nm^2/ps", 1e-3),
        (CGS(1e-5, "cm^2/s"), "nm^2/ps", 1e-3),
        (Q(1, "cP"), "kg/(m s)", 1e-3),
        (18 * unit.dalton, "g/mol", 18),
        (Q(18, "dalton"), "g/mol", 18),
        (Q(18, "g/mol"), "u", 18),
        (KT / (10 * unit.dalton), "nm^2/ps^2", 0.2494339),
        (unit.BOLTZMANN_CONSTANT_kB * 300 * unit.kelvin / (10 * unit.amu), "m^2/s^2", 249433.9),
        (180 * unit.degree / unit.picosecond, "1/ps", np.pi),
        (Q(180, "degree/ps"), "1/ps", np.pi),
        (Q(3, "percent"), "", 0.03),
        (Estimate(2, 0.1, "A^2/ps"), "nm^2/ps", 0.02),
    ],
)
def test_a_quantity_is_converted(value, wanted, expected):
    assert number(value, "x", wanted) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "value",
    [
        np.array([[1.0, 2, 3]]) * unit.nanometer,
        [Vec3(1, 2, 3)] * unit.nanometer,
        [Vec3(10, 20, 30) * unit.angstrom],
        [[1 * unit.nanometer, 20 * unit.angstrom, Q(3e-9, "m")]],
        Q(np.array([[10, 20, 30]]), "angstrom"),
    ],
)
def test_arrays_and_lists_are_converted(value):
    np.testing.assert_allclose(in_unit(value, "x", "nm"), [[1, 2, 3]])


@pytest.mark.parametrize(
    ("value", "wanted", "cause"),
    [
        (1 * unit.nanometer, "ps", "unit like ps, not nanometer"),
        (1 * unit.kelvin, "ps", "unit like ps"),
        (1 * unit.picosecond, "K", "unit like K"),
        (1 * unit.elementary_charge, "K", "unit like K"),
        (Q(1, "ampere"), "K", "unit like K"),
        (Q(1, "ps"), "", "no unit"),
        (Q(1, "ps"), "lj", "lj cannot be converted"),
        (Q(1, "ps"), None, "`time_unit`"),
        ([Q(1, "ps"), 2], "ps", "all have none"),
        ([2, Q(1, "ps")], "ps", "all have none"),
        ([1, 2], "ps", "single number"),
        ("2", "ps", "single number"),
        (None, "ps", "NoneType"),
        (1j, "ps", "real numbers"),
        (np.timedelta64(3, "s"), "s", "real numbers"),
        (unit.picosecond, "ps", "real numbers"),
    ],
)
def test_what_cannot_be_converted_is_named(value, wanted, cause):
    with pytest.raises(InputError, match=cause) as stop:
        number(value, "step", wanted)
    assert "`step`" in str(stop.value)


def test_an_array_with_the_unit_of_another_library_is_refused():
    class Labelled(np.ndarray):
        unit = "fs"

    with pytest.raises(InputError, match="OpenMM and pint"):
        in_unit(np.ones(3).view(Labelled), "t", "ps")


def test_the_time_unit_is_that_given_or_that_of_a_quantity():
    assert time_unit_of(None, dt=2 * unit.femtosecond) == "fs"
    assert time_unit_of(None, dt=None, window=Q(2, "ms")) == "s"
    assert time_unit_of(unit.picosecond, dt=2 * unit.femtosecond) == "ps"
    assert time_unit_of(None, dt=2) is None
    with pytest.raises(InputError, match="`time_unit`"):
        time_unit_of(unit.minute)


def test_an_estimate_changes_its_unit():
    found = Estimate(2e-3, 1e-4, "nm^2/ps")
    assert repr(found.to("cm^2/s")) == "2e-05 +- 1e-06 cm^2/s"
    assert float(found.to(unit.angstrom**2 / unit.picosecond)) == pytest.approx(0.2)
    with pytest.raises(InputError, match="same kind"):
        found.to("nm")
    with pytest.raises(InputError, match="no physical unit"):
        Estimate(1, None, "sigma^2/tau").to("cm^2/s")
