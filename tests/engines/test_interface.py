"""What every engine must do. The system has free atoms with kT/m = 1."""

from dataclasses import replace

import numpy as np
import pytest

from gleaux.engines.interface import Baths, RunRequest, Sampling
from gleaux.engines.lammps.free_particles import free_particles
from gleaux.engines.openmm import free_particles as in_openmm
from gleaux.engines.results import BATH_FILE, INTEGRATOR_FILE
from gleaux.matching.displacements import Displacements
from gleaux.model.extended import plain_friction
from models import SMALL
from oscillators import Oscillators

ATOMS, TIMESTEP = 500, 0.05
STATES = ("start", "state")
BATHS = Baths({"all": SMALL})


@pytest.fixture(params=["oscillators", "lammps", "lammps on two ranks", "openmm"])
def engine(request, tmp_path):
    if request.param == "oscillators":
        yield Oscillators(ATOMS, (0,), TIMESTEP)
        return
    if request.param == "openmm":
        yield in_openmm.free_particles(ATOMS, TIMESTEP, 1, "Reference", lambda _: None)
        return
    lmp = "mpiexec -n 2 lmp" if "ranks" in request.param else None
    with free_particles(ATOMS, "lj", TIMESTEP, 1, lmp, tmp_path, lambda _: None) as started:
        yield started


@pytest.fixture
def request_for(tmp_path):
    def make(name, steps=300, **more):
        (tmp_path / name).mkdir()
        return RunRequest(BATHS, steps, 7, tmp_path / name, **more)

    return make


def test_a_run_has_the_dynamics_of_its_bath(engine, request_for):
    facts = engine.system.groups["all"]
    assert (facts.atoms, facts.molecules, facts.variance) == (ATOMS, ATOMS, pytest.approx(1))
    run = engine.run(request_for("run", 4000, vacfs={"all": Sampling(2, 50)}, frame_steps=100))
    vacf, paths = run.vacfs["all"].vacf, run.paths["all"]
    assert run.steps == 4000
    np.testing.assert_allclose(vacf.t, 2 * TIMESTEP * np.arange(51))
    assert (np.abs(vacf.c - SMALL.vacf(vacf.t)) < 0.002 + 5 * vacf.error).all()
    assert run.thermo.temperatures.mean() == pytest.approx(engine.system.temperature, rel=0.02)
    assert paths.molecules.shape == (41, ATOMS, 3)
    value, error = Displacements(paths.spacing, paths.molecules).diffusion(20)
    assert value == pytest.approx(SMALL.diffusion, abs=4 * error)


def test_each_axis_has_the_dynamics_of_its_own_bath(engine, request_for):
    baths = Baths({"all.xz": SMALL, "all.y": plain_friction(4.0)})
    vacfs = {"all.xz": Sampling(2, 50), "all.y": Sampling(1, 40)}
    run = engine.run(replace(request_for("run", 3000, vacfs=vacfs, frame_steps=100), baths=baths))
    for name, bath in baths.models.items():
        vacf = run.vacfs[name].vacf
        assert (np.abs(vacf.c - bath.vacf(vacf.t)) < 0.002 + 5 * vacf.error).all()
    paths = run.paths["all"]
    value, error = Displacements(paths.spacing, paths.molecules).axes[1].diffusion(5)
    assert value == pytest.approx(1 / 4, abs=4 * error)


def test_the_export_has_the_state_that_was_resumed(engine, request_for, tmp_path):
    def exported(name):
        engine.export(BATHS, tmp_path / name, "a test")
        kept = [path for path in (tmp_path / name).iterdir() if path.stem.endswith(STATES)]
        assert kept
        return [path.read_bytes() for path in kept]

    first = request_for("first")
    engine.run(first)
    expected = exported("a")
    engine.run(replace(request_for("second"), seed=8))
    assert exported("b") != expected
    engine.resume(first.folder)
    assert exported("c") == expected
    engine.export(BATHS, tmp_path / "d")
    finished = [*tmp_path.glob(f"*/{BATH_FILE}"), *tmp_path.glob(f"*/{INTEGRATOR_FILE}")]
    assert [path.parent.name for path in finished] == ["d"]
