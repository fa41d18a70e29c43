"""A match takes quantities, and its result shows itself as its command does."""

import numpy as np
import openmm
import pint
import pytest
from openmm import app, unit

import gleaux
from gleaux import Estimate, InputError
from gleaux.progress import Bar, reporting, show_on_bar
from lammps_jobs import FREE, QUICK
from models import SMALL

Q = pint.UnitRegistry().Quantity
IN_FS = gleaux.Model(SMALL.T, SMALL.G, "fs")


@pytest.fixture
def real(tmp_path):
    (tmp_path / "in.real").write_text(FREE.replace("units lj", "units real"))
    return tmp_path / "in.real"


def test_the_summary_is_that_of_the_command(cli, lammps):
    (lammps.folder / "in.system").write_text(FREE)
    printed = cli("match", "in.system", *QUICK).out.replace("matched/all.gle, ", "").splitlines()
    options = {"temperature": 1, "tolerance": QUICK[-1], "output": "matched"}
    result = gleaux.match("in.system", {"all": "small.gle"}, **options)
    *lines, verdict = result.summary().splitlines()
    assert lines == printed[: len(lines)]
    assert verdict.split(";")[0] == printed[len(lines)].split(";")[0]
    found, group = result.diffusion_coefficient(), result.groups["all"]
    assert (found.value, found.error) == (group.msd_diffusion, group.msd_diffusion_error)
    assert repr(group) == f"<GroupMatch: N = {group.model.n_aux}, D = {found}>"
    assert repr(result).startswith("<MatchResult: converged after")
    assert repr(result).endswith(f"all: N = {group.model.n_aux}, D = {found}>")
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="`group` must be one of all"):
        result.diffusion_coefficient("other")


def test_a_script_takes_a_temperature_and_a_window_with_units(real):
    options = {"temperature": Q(26.85, "degC"), "window": 0.004 * unit.picosecond}
    group = gleaux.match(real, {"all": IN_FS}, tolerance=0.005, **options).groups["all"]
    assert group.window == pytest.approx(4, rel=0.05)
    assert group.temperature == pytest.approx(300, rel=0.03)


@pytest.mark.parametrize("asked", [Q(2e-4, "cm^2/s"), Estimate(2, 0.1, "A^2/ps")])
def test_a_simulation_takes_a_d_with_its_unit(asked):
    system = openmm.System()
    for _ in range(200):
        system.addParticle(20)
    platform = openmm.Platform.getPlatformByName("Reference")
    simulation = app.Simulation(app.Topology(), system, openmm.VerletIntegrator(0.02), platform)
    simulation.context.setPositions(np.zeros((200, 3)))
    options = {"temperature": 300 * unit.kelvin, "tolerance": 0.005}
    result = gleaux.match(simulation, diffusion={"all": asked}, **options)
    assert result.groups["all"].asked_diffusion == pytest.approx(0.02)
    found = result.diffusion_coefficient().to("cm^2/s")
    assert abs(found.value - 2e-4) < 4 * found.error < 1e-4
    assert "LAMMPS" not in result.summary()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"temperature": 300 * unit.kelvin}, "`temperature` is 300 K, and the script has lj"),
        ({"window": 1 * unit.picosecond}, "`window`.*lj cannot be converted"),
        ({"diffusion": {"all": Q(1, "cm^2/s")}}, "lj cannot be converted"),
        ({"diffusion": {"all": Q(1, "cm/s")}}, "`diffusion` must have a unit like"),
        ({"viscosity": Q(1, "Pa")}, "`viscosity` must have a unit like"),
        ({"targets": {"all": np.ones(5)}}, "`targets` must be a curve"),
        ({"targets": SMALL}, "`targets` must be a dict"),
    ],
)
def test_what_does_not_fit_the_script_stops(tmp_path, options, cause):
    (tmp_path / "in.system").write_text(FREE)
    with pytest.raises(InputError, match=cause):
        gleaux.match(
            tmp_path / "in.system", **{"targets": {"all": SMALL}, "temperature": 1} | options
        )


def test_the_last_line_of_the_report_labels_the_bar():
    bar = Bar("Matching")
    report = reporting(show_on_bar, bar)
    for line in ("run 1", "run 2"):
        report(line)
    assert bar.label == "Matching: run 2"
    assert reporting(print, bar) is print
