import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gleaux.io.labels import parse_label, title_labels, title_time_unit
from gleaux.units import LENGTH, Dimension

PER_SQUARE = Dimension(time=-2)


@pytest.mark.parametrize(
    ("text", "unit", "factor"),
    [
        ("time (ps)", "ps", 1),
        ("Time [PS]", "ps", 1),
        ("t/fs", "fs", 1),
        ("tau / ps", "ps", 1),
        ("time/(ps)", "ps", 1),
        ("time_ns", "ns", 1),
        ("time, psec", "ps", 1),
        ("lag_s", "s", 1),
        ("lag time [s]", "s", 1),
        ("POSITION_T (sec)", "s", 1),
        ("time in milliseconds", "s", 1e-3),
        ("time_in_ps", "ps", 1),
        ("time (days)", "s", 86400),
        ("time (fortnight)", "s", 14 * 86400),
        ("time [0.5 fs]", "fs", 0.5),
        ("t (10^-12 s)", "s", 1e-12),
        ("t (as)", "fs", 1e-3),
        ("Time [a.u.]", "fs", 0.024188843265857),
        ("time (\u00b5s)", "us", 1),
        (r"tau (\mus)", "us", 1),
        (r"Time (\xm\f{}s)", "us", 1),
        (r"$\Delta t$ [$\mu\mathrm{s}$]", "us", 1),
        ("time (tau)", "lj", 1),
        ("\u03c4 (s)", "s", 1),
        ("Tau (sec.)", "s", 1),
        ("t/\u03c4", "lj", 1),
        ("time (LJ units)", "lj", 1),
    ],
)
def test_times(text, unit, factor):
    label = parse_label(text)
    assert (label.clock, label.unit.as_time) == ("time", (unit, factor))


@pytest.mark.parametrize(
    ("text", "name", "dimension", "size"),
    [
        ("x (um)", "x", LENGTH, 1e-6),
        ("POSITION_X (micron)", "position_x", LENGTH, 1e-6),
        ("x_nm", "x", LENGTH, 1e-9),
        ("vx [nm ps-1]", "vx", Dimension(length=1, time=-1), 1e3),
        ("\u0393(t) (1/ps^2)", "gamma", PER_SQUARE, 1e24),
        ("$K(t)$ [ps$^{-2}$]", "k", PER_SQUARE, 1e24),
        ("K(tau) ps\u207b\u00b2", "k", PER_SQUARE, 1e24),
        ("kernel 1/fs**2", "kernel", PER_SQUARE, 1e30),
        ("kernel_per_ps2", "kernel", PER_SQUARE, 1e24),
        ("kernel (Na) [ps**(-2)]", "kernel (na)", PER_SQUARE, 1e24),
        ("Gamma/m [ps^-2]", "gamma/m", PER_SQUARE, 1e24),
        ("K (THz^2)", "k", PER_SQUARE, 1e24),
        ("Gamma (g/mol/ps^2)", "gamma", Dimension(0, -2, 1), 1.660539e-3),
        ("Gamma (kJ/(mol nm^2))", "gamma", Dimension(0, -2, 1), 1.660539e-3),
        ("C (\u00c5\u00b2/ps\u00b2)", "c", Dimension(2, -2), 1e4),
        ("VACF (nm/ps)^2", "vacf", Dimension(2, -2), 1e6),
        (r"MSD (nm\S2\N)", "msd", Dimension(2), 1e-18),
        ("MSD / pm^2", "msd", Dimension(2), 1e-24),
    ],
)
def test_values(text, name, dimension, size):
    label = parse_label(text)
    assert (label.name, label.unit.dimension) == (name, dimension)
    assert math.isclose(label.unit.size, size, rel_tol=1e-6)


@pytest.mark.parametrize(
    "text", ["c_msd[4]", "c_m[4]", "W[X]", "C(t)", "msd_2d", "x_a", "t_arr", "lag time tau"]
)
def test_indices_arguments_and_species_are_no_units(text):
    assert parse_label(text).unit is None


@pytest.mark.parametrize(
    ("text", "unit"),
    [("time (ticks)", "ticks"), ("t/blink", "blink"), ("kernel in foo/ps^2", "foo/ps^2")],
)
def test_an_unknown_unit_is_kept(text, unit):
    found = parse_label(text).unit
    assert (found.text, found.dimension) == (unit, None)


@pytest.mark.parametrize(
    ("clock", "texts"),
    [
        ("time", ["t", "Time", "POSITION_T", "lagt", "t_arr", "elapsed time", "v_time"]),
        ("step", ["Step", "TimeStep", "time_step", "TimeDelta", "Time (steps)"]),
        ("index", ["frame", "Frame No", "lag", "k", "t/dt", "time (frames)"]),
        (None, ["temp", "total", "x", "vacf", "ik", ""]),
    ],
)
def test_clocks(clock, texts):
    assert [parse_label(text).clock for text in texts] == [clock] * len(texts)


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("# time (fs)   normalised VACF, all atoms", "fs"),
        ("# t/ps vacf of all atoms", "ps"),
        ("# Columns: 1 time (ns) 2 msd", "ns"),
        ("# All times are in ps.", "ps"),
        ("# time unit: fs", "fs"),
        ("# kernel in 1/ps^2, lags in fs", "fs"),
        ("# run time (ns): 20", None),
        ("# time (ns) 20", None),
        ("# time 10 ns", None),
        ("# dt = 2 fs", None),
        ("# Time-averaged data for fix 2", None),
    ],
)
def test_a_title_gives_the_unit_of_time(title, unit):
    found = title_time_unit([title])
    assert (found and found.as_time[0]) == unit


@pytest.mark.parametrize(
    ("title", "units"),
    [
        ("# memory kernel in 1/ps^2 for water", ["1/ps^2"]),
        ("# K(0) = 20 ps^-2", []),
        ("# units: ps^-2", ["ps^-2"]),
        ("# spring constant 1000 kJ/mol/nm^2", []),
    ],
)
def test_a_title_gives_other_units(title, units):
    assert [label.unit_text for label in title_labels(title) if label.unit_text] == units


@given(st.text("tKpsm0129/^*-()[] _.\\$e", max_size=25))
def test_any_text_gives_a_label(text):
    assert all(
        label.name == label.name.lower() for label in [parse_label(text), *title_labels(text)]
    )


def test_a_pixel_is_a_length_of_unknown_size():
    unit = parse_label("MSD (px^2)").unit
    assert unit.dimension == Dimension(length=2)
    assert math.isnan(unit.size)
