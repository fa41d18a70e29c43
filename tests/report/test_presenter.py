"""Curves and fits show themselves: a short repr, the command's summary, a figure, and D itself."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from openmm import unit

import gleaux
from gleaux import InputError, Kernel, Msd, Vacf
from models import SMALL
from trajectory_files import dump, thermal

PS, NM = unit.picosecond, unit.nanometer
T, VARIANCE = 0.05 * np.arange(200), 0.25
D = VARIANCE * SMALL.diffusion
CURVES = {
    "vacf": Vacf(T * PS, VARIANCE * SMALL.vacf(T) * (NM / PS) ** 2),
    "kernel": Kernel(T * PS, SMALL.kernel(T)),
    "msd": Msd(5 * T * PS, VARIANCE * SMALL.msd(5 * T) * NM**2, 1e-4 * SMALL.msd(5 * T)),
}


def test_a_repr_is_one_short_line():
    assert repr(CURVES["msd"]) == "<Msd: 200 lags up to 49.75 ps, in nm^2, with errors>"
    assert repr(Vacf(T, SMALL.vacf(T))) == "<Vacf: 200 lags up to 9.95>"
    assert repr(SMALL.simulate(4, 0.01, particles=2)) == "<Trajectory: 5 frames of 2 particle(s)>"
    for name, ending in (("msd", "nm^2/ps>"), ("kernel", "ps times kT/m>")):
        shown = repr(gleaux.fit(CURVES[name], max_aux=2))
        assert shown.startswith("<FitResult of the ")
        assert shown.endswith(ending)
        assert len(shown) < 100


def test_the_summary_of_a_fit_is_that_of_its_command(cli):
    columns = np.transpose([1000 * T, 100 * CURVES["vacf"].c])
    np.savetxt("vacf.txt", columns, header="time(fs) vacf(A^2/ps^2)")
    printed = cli("fit", "vacf.txt", "--max-aux", 2).out.replace("vacf.gle: ", "").splitlines()
    result = gleaux.fit(gleaux.read_vacf("vacf.txt"), max_aux=2)
    assert result.summary().splitlines() == printed[:-1]  # less the line that names the file
    assert repr(result.summary()) == result.summary()
    itself = next(line for line in printed if line.startswith("D itself")).split()[2:4]
    found = result.diffusion_coefficient(axes=1)
    assert (float(itself[0]), itself[1]) == (pytest.approx(found.value, rel=1e-4), "A^2/fs,")
    assert found.to("nm^2/ps").value == pytest.approx(D, rel=1e-3)


def test_the_summary_of_a_curve_ends_as_that_of_its_command(cli, tmp_path):
    velocities = thermal(40, 3)
    (tmp_path / "run.dump").write_text(dump(velocities))
    printed = cli("vacf", "run.dump", "--timestep", 0.1, "--time-unit", "ps").out
    lines = gleaux.compute_vacf(velocities, 1 * PS).summary().splitlines()
    assert lines[-1] == printed.replace("vacf.txt: ", "").splitlines()[-1]
    assert lines[0].endswith("mean of x, y, z, 40 frames 1 apart")


@pytest.mark.parametrize(
    ("curve", "options"),
    [
        (CURVES["vacf"], {"axes": 1}),
        (Vacf(T * PS, 3 * CURVES["vacf"].c * (NM / PS) ** 2), {"axes": 3}),
        (Vacf(T * PS, SMALL.vacf(T)), {"variance": VARIANCE * (NM / PS) ** 2}),
        (CURVES["kernel"], {"variance": 2.5e5 * (unit.meter / unit.second) ** 2}),
        (CURVES["msd"], {}),
    ],
)
def test_d_itself_has_its_unit_and_error(curve, options):
    found = curve.diffusion_coefficient(**options).to("cm^2/s")
    assert found.value == pytest.approx(1e-2 * D, rel=5e-3)
    assert 0 < found.error < 0.05 * found.value


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        (CURVES["vacf"], "`axes`"),
        (Vacf(T, SMALL.vacf(T)), "starts at 1 .*`variance`"),
        (CURVES["kernel"], "kernel .*`variance`"),
    ],
)
def test_d_itself_stops_where_a_factor_is_open(curve, cause):
    with pytest.raises(InputError, match=cause):
        gleaux.fit(curve, max_aux=2).diffusion_coefficient()


def test_data_without_units_give_d_without_one():
    found = Msd(5 * T, CURVES["msd"].c).diffusion_coefficient()
    assert (found.value, found.unit) == (pytest.approx(D, rel=5e-3), None)


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_draws_its_samples_with_their_units(name):
    curve = CURVES[name]
    figure = curve.plot()
    left = figure.axes[0]
    np.testing.assert_array_equal(left.lines[0].get_ydata()[-100:], curve.c[-100:])
    assert left.get_xlabel() == "$t$ (ps)"
    assert left.get_ylabel().endswith(
        {"vacf": "(nm²/ps²)", "kernel": "(1/ps²)", "msd": "(nm²)"}[name]
    )


def test_a_figure_is_saved_and_shows_in_a_notebook(tmp_path):
    figure = gleaux.fit(CURVES["vacf"], max_aux=2).plot(tmp_path / "fit.svg")
    assert b"<svg" in (tmp_path / "fit.svg").read_bytes()
    assert figure.axes[0].get_legend()
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_curve_from_a_pickle_shows_itself_without_matplotlib_or_a_library_of_units():
    program = (
        "import pickle, sys; print(pickle.load(sys.stdin.buffer).summary()); "
        "assert not {'matplotlib', 'openmm', 'pint'} & set(sys.modules)"
    )
    data, command = pickle.dumps(CURVES["vacf"]), [sys.executable, "-c", program]
    done = subprocess.run(command, input=data, capture_output=True, check=True)
    assert b"C(0) = 0.25 nm^2/ps^2" in done.stdout
