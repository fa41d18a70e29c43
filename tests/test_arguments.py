"""The public interface takes quantities with their units, and names an argument of a wrong type."""

import inspect
import re
import warnings
from functools import cache

import numpy as np
import pint
import pytest
from openmm import Vec3, unit

import gleaux
import gleaux.openmm
from gleaux import InputError, Kernel, Model, Msd, Vacf
from models import SMALL
from trajectory_files import thermal

Q = pint.UnitRegistry().Quantity
FS, PS, NM = unit.femtosecond, unit.picosecond, unit.nanometer
IN_PS = Model(SMALL.T, SMALL.G, "ps")
T = 0.05 * np.arange(200)
C, K, MSD = SMALL.vacf(T), SMALL.kernel(T), SMALL.msd(T)
CURVE = Vacf(T, 0.25 * C, time_unit="ps")
V = thermal(200, 6)


@cache
def fitted():
    return gleaux.fit(CURVE, max_aux=2)


def assert_same(found, expected):
    assert found.time_unit == expected.time_unit
    np.testing.assert_allclose(found.t, expected.t, rtol=1e-9)
    np.testing.assert_allclose(found.c, expected.c, rtol=1e-8)


@pytest.mark.parametrize(
    "lags", [1000 * T * FS, Q(1000 * T, "fs"), [t * PS for t in T], (T.tolist()) * PS]
)
@pytest.mark.parametrize("time_unit", ["ps", PS])
def test_lags_are_converted_to_the_time_unit(lags, time_unit):
    assert_same(Vacf(lags, 0.25 * C, time_unit=time_unit), CURVE)


def test_lags_bring_their_own_unit():
    assert Vacf(T * FS, C).time_unit == "fs"
    in_minutes = Msd(Q(T, "minute"), MSD)
    assert (in_minutes.time_unit, in_minutes.t[1]) == ("s", pytest.approx(3))


def test_values_keep_their_length_and_take_the_time_of_the_lags():
    vacf = Vacf(T * FS, C * (NM / PS) ** 2, Q(np.ones(200), "angstrom^2/ps^2"))
    assert (vacf.value_unit, vacf.c[0], vacf.error[0]) == ("nm^2/fs^2", 1e-6, 1e-8)
    assert Vacf(T * PS, Q(C, "m^2/s^2"), np.ones(200)).error[0] == pytest.approx(1e-24, abs=0)
    assert Kernel(T * PS, K / FS**2).c[0] == pytest.approx(1e6 * K[0])
    msd = Msd(T * PS, MSD * unit.angstrom**2, variance=0.01 * (NM / PS) ** 2)
    assert (msd.value_unit, msd.variance) == ("A^2", pytest.approx(1))
    assert Vacf(T * PS, C * (unit.radian / PS) ** 2).facts["motion"].value == "spin"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Vacf(T * NM, C), "`t` must have a unit of time"),
        (lambda: Vacf(T * PS, C, time_unit="lj"), "lj cannot be converted"),
        (lambda: Vacf(T * PS, C * NM**2), "`c` must have a unit like nm.2/ps.2"),
        (lambda: Vacf(T, C * (NM / PS) ** 2), "`time_unit`"),
        (lambda: Vacf(T * PS, C, C * (NM / PS) ** 2), "`error`"),
        (lambda: Kernel(T * PS, K * unit.dalton / PS**2), "`c` must have a unit like 1/ps.2"),
        (lambda: Msd(T * PS, MSD, variance=1 * (NM / PS) ** 2), "`variance`"),
        (lambda: gleaux.fit(Vacf(T, C), window=2 * PS), "`window`.*`time_unit`"),
        (lambda: gleaux.fit(CURVE, window=2 * NM), "`window` must have a unit like ps"),
        (lambda: SMALL.vacf(1 * PS), "`t`"),
        (lambda: IN_PS.spectrum(Q(1, "THz")), "angular"),
        (lambda: Model(SMALL.T * PS, SMALL.G), "`T`"),
        (lambda: Model(SMALL.T / PS, SMALL.G / PS), "`G`"),
        (lambda: gleaux.compute_vacf(V * NM, 1 * PS), "`velocities` must have a unit like nm/ps"),
        (lambda: gleaux.compute_msd(V * (NM / PS), 1 * PS), "`positions` must have a unit like nm"),
        (lambda: gleaux.compute_vacf(V * (NM / PS), 1), "`time_unit`"),
        (lambda: gleaux.compute_vacf([V[0], V[1] * (NM / PS)], 1 * PS), "all have none"),
        (lambda: gleaux.compute_vacf(V, 1 * PS, max_lag=5 * PS), "`max_lag` must be a whole"),
    ],
)
def test_a_unit_that_does_not_fit_stops(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_a_fit_takes_times():
    assert gleaux.fit(CURVE, window=2000 * FS, max_aux=2).window == pytest.approx(2)
    assert gleaux.fit(CURVE, tau=Q(200, "fs"), n=3).tau == pytest.approx(0.2)
    assert gleaux.volterra.volterra_kernel(CURVE, 1000 * FS)[0][-1] == pytest.approx(1)


@pytest.mark.parametrize("per_fs", [FS**-1, Q(1, "1/fs").units])
def test_a_model_takes_rates(per_fs):
    drift, noise = 1e-3 * SMALL.T * per_fs, 1e-3**0.5 * SMALL.G * per_fs**0.5
    assert Model(drift, noise).time_unit == "fs"
    model = Model(drift, noise, "ps", variance=Q(1, "nm^2/fs^2"))
    np.testing.assert_allclose(model.T, SMALL.T)
    np.testing.assert_allclose(model.G, SMALL.G)
    assert model.variance == pytest.approx(1e6)


def test_a_model_takes_times():
    for function in (IN_PS.vacf, IN_PS.kernel, IN_PS.msd):
        np.testing.assert_allclose(function([100, 300] * FS), function([0.1, 0.3]))
    assert IN_PS.spectrum(0.002 * unit.radian / FS) == pytest.approx(IN_PS.spectrum(2))
    assert IN_PS.euler_bias(10 * FS) == pytest.approx(IN_PS.euler_bias(0.01))
    np.testing.assert_allclose(IN_PS.simulate(1e1, Q(2, "fs")).x, IN_PS.simulate(10, 0.002).x)
    assert IN_PS.in_time_unit(FS).time_unit == "fs"


@pytest.mark.parametrize(
    "given",
    [
        lambda: V * (NM / PS),
        lambda: Q(V, "nm/ps"),
        lambda: [[Vec3(*row) for row in frame] * (NM / PS) for frame in V],
        lambda: (Q(v, "nm/ps").to("m/s" if k % 2 else "nm/fs") for k, v in enumerate(V)),
    ],
)
def test_velocities_are_converted_to_the_unit_of_the_lags(given):
    found = gleaux.compute_vacf(given(), 10 * FS)
    assert_same(found, gleaux.compute_vacf(1e-3 * V, 10, time_unit="fs"))
    assert found.value_unit == "nm^2/fs^2"


def test_positions_keep_their_unit():
    x = V.cumsum(axis=0)
    found = gleaux.compute_msd(Q(x.swapaxes(0, 1), "um"), Q(20, "ms"), first_index="particles")
    assert_same(found, gleaux.compute_msd(x, 0.02, time_unit="s"))
    assert found.value_unit == "um^2"


def table(folder, header, *columns):
    np.savetxt(folder / "curve.txt", np.transpose(columns), header=header)
    return folder / "curve.txt"


def test_a_file_is_read_with_quantities(tmp_path):
    steps = table(tmp_path, "step vacf", 25 * np.arange(200), 0.25 * C)
    assert_same(gleaux.read_vacf(steps, timestep=2 * FS, time_unit="ps"), CURVE)
    assert_same(gleaux.read_vacf(steps, timestep=0.002 * PS), CURVE)
    timed = table(tmp_path, "time(ps) vacf", T, 0.25 * C)
    assert_same(gleaux.read_vacf(timed, dt=50 * FS, first_lag=0 * FS, window=Q(1, "ns")), CURVE)


def test_a_file_in_milliseconds_gets_kt_over_m_in_its_own_units(tmp_path):
    path = table(tmp_path, "time(ms) msd_x(um^2)", T, MSD)
    plain = gleaux.read_curve(path, variance=1)
    found = gleaux.read_curve(path, variance=Q(1, "mm^2/s^2"), dt=Q(50, "us"))
    assert_same(found, plain)
    assert found.variance == pytest.approx(plain.variance)


@pytest.mark.parametrize("stated", ["g/mol/ps^2", "kJ/mol/nm^2"])
def test_a_mass_is_converted_to_that_in_the_unit_of_a_kernel(tmp_path, stated):
    path = table(tmp_path, f"time(ps) kernel({stated})", T, 18 * K)
    found = gleaux.read_curve(path, mass=Q(18, "dalton").to("kg"))
    np.testing.assert_allclose(found.c, K, rtol=1e-6)
    with pytest.raises(InputError, match="`mass` is in dalton"):
        gleaux.read_curve(table(tmp_path, "time(ps) kernel", T, K), mass=18 * unit.dalton)


# Each public callable, with arguments that it accepts.
CALLS = {
    "Vacf": lambda: (Vacf, {"t": T, "c": C}),
    "Kernel": lambda: (Kernel, {"t": T, "c": K}),
    "Msd": lambda: (Msd, {"t": T, "c": MSD}),
    "Vacf.plot": lambda: (CURVE.plot, {}),
    "read_curve": lambda: (gleaux.read_curve, {"path": "curve.txt"}),
    "read_vacf": lambda: (gleaux.read_vacf, {"path": "curve.txt"}),
    "compute_vacf": lambda: (gleaux.compute_vacf, {"velocities": V, "dt": 1}),
    "compute_msd": lambda: (gleaux.compute_msd, {"positions": V.cumsum(axis=0), "dt": 1}),
    "fit": lambda: (gleaux.fit, {"data": CURVE}),
    "FitResult.diffusion_coefficient": lambda: (fitted().diffusion_coefficient, {}),
    "Estimate.to": lambda: (gleaux.Estimate(1, 0.1, "nm^2/ps").to, {"unit": "cm^2/s"}),
    "volterra_kernel": lambda: (gleaux.volterra.volterra_kernel, {"data": CURVE, "end": 1}),
    "load": lambda: (gleaux.load, {"path": "small.gle"}),
    "Model": lambda: (Model, {"T": SMALL.T, "G": SMALL.G}),
    "Model.vacf": lambda: (IN_PS.vacf, {"t": 1}),
    "Model.kernel": lambda: (IN_PS.kernel, {"t": 1}),
    "Model.msd": lambda: (IN_PS.msd, {"t": 1}),
    "Model.spectrum": lambda: (IN_PS.spectrum, {"w": 1}),
    "Model.euler_bias": lambda: (IN_PS.euler_bias, {"timestep": 0.01}),
    "Model.euler_timestep": lambda: (IN_PS.euler_timestep, {}),
    "Model.in_time_unit": lambda: (IN_PS.in_time_unit, {"time_unit": "fs"}),
    "Model.simulate": lambda: (IN_PS.simulate, {"steps": 2, "timestep": 0.01}),
    "Model.save": lambda: (IN_PS.save, {"path": "saved.gle"}),
    "Model.with_fit_errors": lambda: (IN_PS.with_fit_errors, {"errors": None}),
    "match": lambda: (
        gleaux.match,
        {"script": "absent.in", "temperature": 1, "diffusion": {"all": 1}},
    ),
    "load_match": lambda: (gleaux.load_match, {"path": "absent.json"}),
    "VacfReporter": lambda: (gleaux.openmm.VacfReporter, {"interval": 5}),
    "GLEIntegrator": lambda: (
        gleaux.openmm.GLEIntegrator,
        {"model": IN_PS, "temperature": 300, "step_size": 0.002},
    ),
    "plain_friction": lambda: (
        gleaux.openmm.plain_friction,
        {"diffusion": 1e-3, "mass": 18, "temperature": 300},
    ),
}
# No argument can be any of these ...
NEVER = [object(), 1j, {1.5: object()}, 3 * unit.ampere, Q(3, "ampere"), np.array([[1j, 2j]])]
# ... and some can be one of these.
SOMETIMES = [None, "text", b"x", [], [[1, 2], [3]], [None], 2.5, True, np.ones((2, 2)), PS]


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table(tmp_path, "time(ps) vacf", T, C)
    SMALL.save("small.gle")


def error_of(function, arguments):
    try:
        with warnings.catch_warnings(action="ignore", category=gleaux.GleauxWarning):
            function(**arguments)
    except gleaux.GleauxError as fault:
        return str(fault)
    return None


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("name", CALLS)
def test_a_wrong_type_gets_an_error_that_names_its_argument(name):
    function, good = CALLS[name]()
    for argument in good if name == "GLEIntegrator" else inspect.signature(function).parameters:
        for wrong in NEVER:
            error = error_of(function, good | {argument: wrong})
            assert re.search(f"`{argument}`", error or ""), (argument, wrong, error)
        for odd in SOMETIMES:
            if name != "fit" or not any(
                odd is one for one in (None, True)
            ):  # which would only fit once more
                error_of(function, good | {argument: odd})


def test_the_sweep_has_each_public_function():
    results = {"Estimate", "FitResult", "FlowMatch", "GroupMatch", "MatchResult", "SolventMatch"}
    results.add("Trajectory")
    names = {*gleaux.__all__, *gleaux.openmm.__all__} - results
    assert {name for name in names if not re.search("Error|Warning|Note", name)} <= set(CALLS)
