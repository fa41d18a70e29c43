import pytest

from gleaux.units import diffusion_unit, in_handbook_unit


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        ("real", " (0.1 cm^2/s)"),
        ("metal", " (0.0001 cm^2/s)"),
        ("electron", " (0.028 cm^2/s)"),
        ("nano", " (1e-05 cm^2/s)"),
        ("micro", " (0.01 cm^2/s)"),
        ("si", " (1e+04 cm^2/s)"),
        ("cgs", ""),
        ("lj", ""),
    ],
)
def test_a_d_is_repeated_in_the_unit_of_handbooks(style, expected):
    assert in_handbook_unit(1, diffusion_unit(style)) == expected
