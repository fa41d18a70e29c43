"""Headers that are easy to take for something else."""

import numpy as np
import pytest
from curve_files import rows

import gleaux
from gleaux.errors import GleauxNote
from models import SMALL

pytestmark = pytest.mark.filterwarnings("error")

T = 0.05 * np.arange(200)
C, MSD, K = SMALL.vacf(T), SMALL.msd(T), 20 * np.exp(-4 * T)
LOG = "units lj\nPer MPI rank memory allocation\n"


@pytest.fixture
def check(read):
    """Holds a reading against the right curve, with this one note or with none."""

    def check(content, curve, c, said=None, t=T, unit=None, **options):
        if said:
            with pytest.warns(GleauxNote, match=said) as caught:
                data = read(content, **options)
            assert len(caught) == 1
        else:
            data = read(content, **options)
        assert (type(data), data.time_unit) == (curve, unit)
        np.testing.assert_allclose([data.t, data.c], [t, c], rtol=1e-7)

    return check


@pytest.mark.parametrize("header", ["", "t vacf\n"])
@pytest.mark.parametrize(
    ("title", "said"),
    [("dt=0.02ps", None), ("tau = 2ps", None), ("dt: 2 fs", None), ("lag time (4 ps)", "'4 ps'")],
)
def test_a_setting_in_a_title_does_not_scale_the_lags(check, title, header, said):
    check(f"# {title}\n{header}{rows(T, C)}", gleaux.Vacf, C, said)


def test_a_title_may_declare_a_unit_with_a_multiple(check):
    check(f"# time unit: 4 ps\nt vacf\n{rows(T, C)}", gleaux.Vacf, C, t=4 * T, unit="ps")


def test_a_superscript_is_a_power(check):
    check(f"t (10\u00b3 fs),vacf\n{rows(T, C, between=',')}", gleaux.Vacf, C, t=1e3 * T, unit="fs")
    content = f"t (ps),K (10\u207b\u00b3 ps\u207b\u00b2)\n{rows(T, K, between=',')}"
    check(content, gleaux.Kernel, K / 1e3, unit="ps")


@pytest.mark.parametrize(
    "header",
    [
        "t(ps) vacf(1/ps^2)",
        "t(ps) vacf(rad^2/ps^2)",
        "# VACF in rad^2/ps^2\nt(ps) y",
        "# angular VACF\nt(ps) y(1/ps^2)",
    ],
)
def test_an_angular_vacf_is_no_kernel(check, header):
    check(f"{header}\n{rows(T, C)}", gleaux.Vacf, C, unit="ps")


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("t(fs) K(rad^2/ps^2)", {}),
        ("t(fs) corr(1/ps^2)", {"kind": "kernel"}),
        ("# correlation in 1/ps^2\nt(fs) y", {"kind": "kernel"}),
        ("# from the VACF\nt(fs) K(1/ps^2)", {}),
    ],
)
def test_a_kernel_in_the_unit_of_an_angular_vacf(check, header, options):
    check(f"{header}\n{rows(T, K)}", gleaux.Kernel, K / 1e6, unit="fs", **options)


def test_potassium_is_not_chosen_as_a_kernel(read):
    with pytest.raises(gleaux.InputError, match="several columns"):
        read("t Li Na K\n" + rows(T, C, C, C))


@pytest.mark.parametrize("name", ["t/tau_B", "t/\u03c4_D", "t_tau", "tau"])
def test_a_tau_that_is_not_the_reduced_unit_takes_the_flag(check, name):
    check(f"{name} vacf\n{rows(T, C)}", gleaux.Vacf, C, unit="ps", time_unit="ps")


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("t K(1/tau^2)", None),
        ("t(ps) kernel(water)", "ps"),
        ("t(ps) K/m", "ps"),
        ("# memory kernel, 1000 atoms", None),
        ("# memory kernel\nt(ps) y(1/ps^2)", "ps"),
    ],
)
def test_a_kernel_that_suits_its_lags_keeps_its_numbers(check, header, unit):
    check(f"{header}\n{rows(T, K)}", gleaux.Kernel, K, unit=unit)


def test_a_kernel_per_square_of_an_unknown_time_suits_lags_in_that_time(check):
    check(f"t/tau_B K(1/tau_B^2)\n{rows(T, K)}", gleaux.Kernel, K, "'tau_B'")


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("t(ps) K(1/tau^2)", {}, "lj cannot be converted"),
        ("t(tau) K(1/ps^2)", {}, "lj cannot be converted"),
        ("t(ps) K*1e3(u/ps^2)", {"mass": 18}, "holds a factor"),
        ("t(ps) K1(1/ps^2) K2(1/blink^2)", {"columns": "2,3"}, "different units"),
    ],
)
def test_units_that_cannot_be_brought_together_are_refused(read, header, options, message):
    with pytest.raises(gleaux.InputError, match=message):
        read(f"{header}\n{rows(T, *[K] * header.count(' '))}", kind="kernel", **options)


@pytest.mark.parametrize("between", ["", "first run\n"])
def test_a_row_of_units_belongs_to_the_names_above_it(check, between):
    check(f"t K\nfs 1/ps^2\n{between}{rows(T, K)}", gleaux.Kernel, K / 1e6, unit="fs")


def test_averaged_columns_are_brought_to_one_unit(check):
    content = "t msd_x(nm^2) msd_y(A^2)\n" + rows(T, MSD, 100 * MSD)
    check(content, gleaux.Msd, MSD, "converted to nm\\^2", columns="2,3")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("t msd_par msd_perp msd\n" + rows(T, 2 * MSD, MSD, 3 * MSD), {}),
        ("# 3D MSD\nt msd\n" + rows(T, 3 * MSD), {}),
        ("# summed over x, y, z\nt msd\n" + rows(T, 3 * MSD), {}),
        ("t MSD_total\n" + rows(T, 3 * MSD), {}),
        ("t msd\n" + rows(T, 3 * MSD), {"variance": 1}),
        ("t MSD_Dy\n" + rows(T, 3 * MSD), {"variance": 1}),
        (LOG + "Time v_msd\n" + rows(T, 3 * MSD), {"time_unit": "lj"}),
        ("Per MPI rank memory allocation\nTime c_msd[4]\n" + rows(T, 3 * MSD), {}),
    ],
    ids=range(8),
)
def test_axes_that_the_file_does_not_show_are_asked_for(read, check, content, options):
    unit = options.get("time_unit")
    with pytest.raises(gleaux.InputError, match="`axes`"):
        read(content, **options)
    check(content, gleaux.Msd, MSD, unit=unit, axes=3, **options)


def test_a_temperature_is_not_the_time(check):
    content = "T (K),time (ps),msd\n" + rows(300 + T, T, MSD, between=",")
    check(content, gleaux.Msd, MSD, unit="ps")


def test_a_title_that_passes_for_two_names_keeps_its_unit(check):
    check(f"# lag time (ps)\n{rows(T, C)}", gleaux.Vacf, C, unit="ps")
