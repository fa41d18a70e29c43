"""Files that hold something else than one plain VACF."""

import tracemalloc

import numpy as np
import openpyxl
import pytest
from curve_files import rows

import gleaux
from lammps_runs import gas
from models import SMALL, chain

T = 0.05 * np.arange(200)
C = np.round(SMALL.vacf(T), 9)
MSD = SMALL.msd(T)
OTHER = np.round(chain(0, rate=0.3).vacf(T), 9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("header", "unit", "factor"),
    [
        ("time (ms),vacf", "s", 1e-3),
        ("Time [a.u.],vacf", "fs", 0.024188843265857),
        ("t/psec,vacf", "ps", 1),
        ("time in milliseconds,vacf", "s", 1e-3),
        ("# time (fs)   normalised VACF, all atoms, x y z", "fs", 1),
        ("# run time (ns): 20", None, 1),
        ("time (days),vacf", "s", 86400),
        ("time (0.5 fs),vacf", "fs", 0.5),
        ("time (tau),vacf", "lj", 1),
        ("# time = ms\nt,vacf", "s", 1e-3),
        ('@ xaxis label "tau (\\mus)"', "us", 1),
    ],
)
def test_a_stated_unit_is_never_lost(read, header, unit, factor):
    data = read(f"{header}\n{rows(T, C, between=',')}")
    assert data.time_unit == unit
    np.testing.assert_allclose(data.t, factor * T)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ending", [",", ",water"])
def test_a_last_column_without_numbers_keeps_the_header(read, ending):
    data = read(
        "time (ps),vacf,notes\n" + rows(T, C, between=",").replace("\n", f"{ending}\n").rstrip()
    )
    assert (data.time_unit, len(data.t)) == ("ps", len(T))


def test_a_kernel_in_another_unit_keeps_its_integral(read):
    data = read("t(ms) kernel\n" + rows(T, 80 * SMALL.kernel(T)), mass=80)
    assert np.trapezoid(data.c, data.t) == pytest.approx(1e3 / SMALL.diffusion, rel=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "options", "first"),
    [
        ("t msd\n" + rows(T, SMALL.msd(T)), {}, 0),
        ("t msd\n" + rows(T[1:], SMALL.msd(T[1:])), {}, 1),
        ("t msd\n" + rows(T[30:], SMALL.msd(T[30:])), {}, 30),
        ("step msd\n" + rows(5000 + 10 * np.arange(200), SMALL.msd(T)), {"timestep": 0.005}, 0),
        (rows(MSD + 1e-3 * MSD[1] * (T == 0)), {"dt": 0.05, "kind": "msd"}, 0),
        (rows(SMALL.msd(T[1:])), {"dt": 0.05, "kind": "msd"}, 1),
        ("# Mean squared displacement\n" + 2 * rows(T, SMALL.msd(T)), {}, 0),
    ],
    ids=range(7),
)
def test_an_msd_keeps_its_own_lags(read, content, options, first):
    data = read(content, **options)
    assert isinstance(data, gleaux.Msd)
    np.testing.assert_allclose(data.t, T[first:])


@pytest.mark.parametrize("between", ["&", "@target G0.S1\n@type xy"])
def test_data_sets_are_chosen_and_never_averaged(read, between):
    content = f'@ xaxis label "Time (ps)"\n{rows(T, C)}{between}\n{rows(T, OTHER)}&\n'
    with pytest.raises(gleaux.InputError, match=r"data sets.*`columns`"):
        read(content)
    np.testing.assert_allclose(read(content, columns=3).c, OTHER)


def test_runs_of_one_system_are_averaged_and_give_errors(read):
    v = SMALL.simulate(4000, 0.05, particles=40, integrator="midpoint").v
    runs = [gleaux.compute_vacf(part, 0.05, max_lag=199) for part in np.split(v, 10, axis=1)]
    data = read("".join(rows(T, run.c) for run in runs))
    assert np.mean(data.error[100:]) == pytest.approx(
        np.mean(runs[0].error[100:]) / 10**0.5, rel=0.3
    )
    for first, second in zip(runs[::2], runs[1::2], strict=True):
        assert len(read(rows(T, first.c) + rows(T, second.c)).t) == len(T)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (rows(T, C) + rows(T, OTHER), {}, "another shape"),
        (rows(T, C) + rows(T, 5 * C), {}, "different species"),
        (rows(T, 900 + np.cumsum(np.random.default_rng(1).normal(size=200))), {}, "compute_msd"),
        (rows(T, SMALL.msd(T)), {}, "`kind='msd'`"),
        ("t RMSD\n" + rows(T, np.sqrt(MSD)), {}, "root mean square"),
        (rows(T, C), {"mass": 2}, "`mass` goes with `kind='kernel'`"),
        (
            "# Time-correlated data\n# Step Number-of-time-windows\n# Index TimeDelta Ncount "
            "c_vacf[4]*c_vacf[4]\n100 200\n"
            + rows(np.arange(1, 201), np.arange(200), 0 * T + 9, C),
            {"timestep": 1},
            "correlated again",
        ),
    ],
    ids=range(7),
)
def test_other_things_are_not_taken_for_a_vacf(read, content, options, message):
    with pytest.raises(gleaux.InputError, match=message):
        read(content, **options)


def test_read_vacf_refuses_a_kernel(read, tmp_path):
    assert isinstance(read("t memory_kernel\n" + rows(T, 2 * C)), gleaux.Kernel)
    with pytest.raises(gleaux.InputError, match="says kernel"):
        gleaux.read_vacf(tmp_path / "curve.txt")


@pytest.mark.filterwarnings("error")
def test_arrays_and_workbooks(tmp_path):
    np.savez_compressed(tmp_path / "curve.npz", vacf=C, temperature=300.0, time_ps=T)
    book = openpyxl.Workbook()
    book.active.append(["Notes on the run"])
    sheet = book.create_sheet("data")
    for row in [["Argon"], [], ["time (ps)", "vacf"], *zip(T, C, strict=True)]:
        sheet.append(row)
    book.save(tmp_path / "curve.xlsx")
    for name in ("curve.npz", "curve.xlsx"):
        data = gleaux.read_vacf(tmp_path / name)
        assert data.time_unit == "ps"
        np.testing.assert_allclose([data.t, data.c], [T, C])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("style", "kind"), [("vacf", gleaux.Vacf), ("msd", gleaux.Msd)])
def test_a_curve_in_a_log_over_two_runs(lammps, style, kind):
    lammps.run(f"""log run.log
        {gas(16)}
        fix bath all gle/aux 1 1 7 small.gle
        run 100
        compute a all {style}
        variable mean equal c_a[4]/3
        fix truth all print 5 "$(v_mean:%.12g)" file truth.txt screen no
        thermo_style custom step temp c_a[*]
        thermo 5
        run 50
        run 50""")
    data = gleaux.read_curve(lammps.folder / "run.log", timestep=0.01)
    assert isinstance(data, kind)
    np.testing.assert_allclose(data.t, 0.05 * np.arange(21))
    assert data.c[-1] == pytest.approx(np.loadtxt(lammps.folder / "truth.txt")[-1], rel=1e-6)


def test_the_chunks_of_a_compute_are_averaged(lammps):
    lammps.run(f"""{gas()}
        fix bath all gle/aux 1 1 7 small.gle
        variable own atom id
        compute chunks all chunk/atom v_own
        compute moved all msd/chunk chunks
        compute whole all msd
        fix out all ave/time 5 1 5 c_moved[*] file chunks.txt mode vector format " %.12g"
        fix truth all ave/time 5 1 5 c_whole[*] file whole.txt format " %.12g"
        run 50""")
    with pytest.warns(gleaux.GleauxWarning, match="64 chunks"):
        chunks = gleaux.read_curve(lammps.folder / "chunks.txt", timestep=0.01, kind="msd")
    whole = gleaux.read_curve(lammps.folder / "whole.txt", timestep=0.01, kind="msd")
    np.testing.assert_allclose([chunks.t, chunks.c], [whole.t, whole.c], atol=1e-9)


def test_messages_stay_short(read):
    with pytest.warns(gleaux.GleauxWarning, match="19999 more") as caught:
        read(rows(T, C) + "the end\n" * 20_000)
    assert len(caught) == 1
    with pytest.raises(gleaux.InputError, match="288 more") as fault:
        read(rows(T, *[C] * 300))
    assert len(str(fault.value)) < 400


def test_a_table_is_read_in_a_few_times_its_size(read):
    t = np.arange(200_000)
    content = rows(t / 2, np.exp(-t / 1e5))
    tracemalloc.start()
    assert len(read(content).t) == len(t)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 7 * len(content)


LOG = "compute m all msd\n{}\nPer MPI rank memory allocation\nTime {}\n"
WIDE = {"kind": "msd", "columns": 5}
GROMACS = '#   gmx msd -f a.xtc {}\n@ title "Mean Squared Displacement"\n@ xaxis label "tau (ps)"\n'


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("t msd_x\n" + rows(T, MSD), {}),
        ("# MSD of a.dump: 8 atom(s), mean of x, y, z\nt msd\n" + rows(T, MSD), {}),
        ("t msd\n" + rows(T, 2 * MSD), {"axes": 2}),
        ("t msd_3d\n" + rows(T, 3 * MSD), {}),
        ("t msd_x msd_y msd_z msd\n" + rows(T, 0.9 * MSD, MSD, 1.1 * MSD, 3 * MSD), {}),
        ("t msd_x msd_y msd_z msd\n" + rows(T, MSD, MSD, 0 * T, 2 * MSD), {}),
        ("t msd_x msd_y msd_z msd\n" + rows(T, 0.9 * MSD, MSD, 1.1 * MSD, MSD), {"axes": 1}),
        ("t x y z r" + " a" * 40 + "\n" + rows(T, *[MSD] * 3, 3 * MSD, *[T] * 40), WIDE),
        (LOG.format("units lj\nvariable a equal c_m[4]", "v_a") + rows(T, 3 * MSD), {}),
        (LOG.format("units lj\ndimension 2", "c_m[4]") + rows(T, 2 * MSD), {}),
        (GROMACS.format("") + rows(T, 3 * MSD), {}),
        (GROMACS.format("-lateral z") + rows(T, 2 * MSD), {}),
        (GROMACS.format("-type x") + rows(T, MSD), {}),
        (
            "frame,<x>,<y>,<x^2>,<y^2>,msd,lagt\n"
            + rows(np.arange(200), 1e-5 * T, 1e-5 * T, MSD, MSD, 2 * MSD, T, between=","),
            {},
        ),
        ("msd,lag_s\n" + rows(MSD, T, between=","), {"axes": 1}),
        ("msd times\n" + rows(MSD, T), {"axes": 1}),
        ("t msd_x(nm^2) msd_y(nm^2) msd(nm^2)\n" + rows(T, MSD, MSD, 2 * MSD), {}),
        ("t vacf msd\n" + rows(T, C, MSD), {"kind": "msd", "axes": 1}),
    ],
    ids=range(18),
)
def test_an_msd_comes_out_along_one_axis(read, content, options):
    data = read(content, variance=1, **options)
    np.testing.assert_allclose([data.t, data.c], [T, MSD], rtol=1e-7)


def test_the_msds_of_tracked_particles_are_refused_without_their_axes(read):
    content = "lag time [s],0,4,7\n" + rows(T[1:], *[2 * MSD[1:]] * 3, between=",")
    options = {"kind": "msd", "columns": "2,3,4", "variance": 1}
    with pytest.raises(gleaux.InputError, match="`axes`"):
        read(content, **options)
    np.testing.assert_allclose(read(content, axes=2, **options).c, MSD[1:], rtol=1e-7)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("# Memory kernel from the velocity autocorrelation function\n# t K", gleaux.Kernel),
        ("t Gamma", gleaux.Kernel),
        ("t(ps) friction(1/ps^2)", gleaux.Kernel),
        ("# VACF, to be integrated to an MSD\nt y", gleaux.Vacf),
        ("t acf", gleaux.Vacf),
        ("t \u0393(t)", gleaux.Kernel),
        ("t Kt_z", gleaux.Kernel),
        ("t K(nm^2/ps^2)", gleaux.Vacf),
        ("t vacf(Na)", gleaux.Vacf),
        ("# VACF of water (SPC/E)\nt vacf", gleaux.Vacf),
        ("# kernel (TIP4P/2005)", gleaux.Kernel),
        ("# spring constant in kJ/mol/nm^2; area in nm^2", gleaux.Vacf),
        ("# argon in NVE, run A", gleaux.Vacf),
        ("# time in ps, K in 1/ps^2", gleaux.Kernel),
        ("t vacf_A2", gleaux.Vacf),
        ("t C(t)/C(0)", gleaux.Vacf),
        ("# from data/msd/run1\nt y", gleaux.Vacf),
    ],
)
def test_the_header_tells_the_kind(read, header, kind):
    assert isinstance(read(f"{header}\n{rows(T, 2 * C)}"), kind)


@pytest.mark.parametrize(
    "header",
    [
        "# For the memory kernel\nt acf",
        "# VACF and kernel",
        "# memory kernel, from the VACF\n# time value",
        "# from the VACF\nt K",
        "# time in ps, values in 1/ps^2",
        "t(ps) y(1/ps^2)",
        "t(ps) C(t)(1/ps^2)",
        "t(ps) w(rad^2/ps^2)",
    ],
)
def test_a_header_that_suits_two_kinds_needs_the_flag(read, header):
    content = f"{header}\n{rows(T, 2 * C)}"
    with pytest.raises(gleaux.InputError, match="the kernel or the vacf: see `kind`"):
        read(content)
    for kind, curve in ("vacf", gleaux.Vacf), ("kernel", gleaux.Kernel):
        assert isinstance(read(content, kind=kind), curve)


def test_a_rising_curve_is_the_msd_of_the_kinds_in_its_title(read):
    assert isinstance(read("# MSD, from the VACF\nt y\n" + rows(T, MSD)), gleaux.Msd)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("t(fs) kernel(ps^-2)", 1e-6),
        ("t(ps) kernel(1/fs^2)", 1e6),
        ("t(ms) kernel(1/s**2)", 1),
        ("t(ms) kernel(1/ms2)", 1e6),
        ("t(fs) kernel/ps^2", 1e-6),
        ("t(fs) K(THz^2)", 1e-6),
        ("t [fs] $K(t)$ [ps$^{-2}$]", 1e-6),
        ("# memory kernel in 1/ps^2\n# time (fs)  kernel", 1e-6),
        ("# Units: time in fs, kernel in ps^-2\n# t K", 1e-6),
        ('@ xaxis label "t (fs)"\n@ yaxis label "K (ps\\S-2\\N)"', 1e-6),
        ("t(tau) K(1/tau^2)", 1),
    ],
)
def test_a_kernels_own_unit_is_converted(read, header, factor):
    np.testing.assert_allclose(read(f"{header}\n{rows(T, C)}").c, factor * C, rtol=1e-7)


def test_an_msd_that_starts_at_round_off_starts_at_lag_0(read):
    content = "step msd\n" + rows(100 * np.arange(3, 203), MSD + 1e-30)
    np.testing.assert_allclose(read(content, timestep=5e-4).t, T)


def test_dt_beside_a_count_of_frames_with_gaps(read):
    frames = np.arange(0, 200, 2)
    with pytest.warns(gleaux.GleauxWarning, match="rises by 2 a row"):
        read("frame vacf\n" + rows(frames, C[frames]), dt=0.05)
    uneven = np.arange(14) ** 2
    with pytest.raises(gleaux.InputError, match="one count with `timestep`"):
        read("frame vacf\n" + rows(uneven, C[uneven]), dt=0.05)


@pytest.mark.filterwarnings("error")
def test_a_log_gives_its_units_and_checks_the_timestep(lammps):
    def read(columns, between="", **options):
        lammps.run(f"""log run.log
            {gas(3, "real", 40.0, 300.0, 2.0)}
            fix move all nve
            compute a all msd
            compute b all vacf
            thermo_style custom {columns} c_a[4] c_b[4]
            thermo 5
            run 50
            {between}
            run 50""")
        return gleaux.read_curve(lammps.folder / "run.log", kind="msd", **options)

    by_time = read("step time")
    assert (by_time.time_unit, by_time.t[1]) == ("fs", 10)
    assert by_time.c[1] == pytest.approx(10**2 * 0.0019872 * 300 / 48.888**2 / 40, rel=0.05)
    assert read("step", timestep=2).time_unit == "fs"
    assert read("step", timestep=0.002, time_unit="ps").t[1] == pytest.approx(0.01)
    with pytest.raises(gleaux.InputError, match="gives the timestep as 2"):
        read("step", timestep=1)
    with pytest.warns(gleaux.GleauxWarning, match="as fs, and `time_unit` overrules"):
        read("step time", time_unit="ps")
    with pytest.raises(gleaux.InputError, match="timestep changes"):
        read("step", "timestep 1", timestep=2)


@pytest.mark.parametrize("label", ["Ar", "Ar \U0001f9ea", "<Na+> (aq)", '"1, 2 or 3"'])
def test_a_row_of_totals_below_labelled_rows_is_left_out(read, label):
    content = "".join(f"{label},{t:.2f},{c}\n" for t, c in zip(T, MSD, strict=True))
    with pytest.warns(gleaux.GleauxWarning, match="line 202, text below"):
        data = read(f"label,time (ps),msd\n{content}Total,{T.sum():.2f},{MSD.sum()}\n")
    np.testing.assert_allclose([data.t, data.c], [T, MSD])
