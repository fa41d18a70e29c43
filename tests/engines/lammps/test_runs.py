"""What the runs of the engine record, and what they leave behind."""

import numpy as np
import pytest

from gleaux.engines.interface import Baths, Flow, RunRequest, Shear
from gleaux.engines.lammps import recorders
from gleaux.matching.displacements import Displacements
from gleaux.model.extended import plain_friction
from lammps_jobs import prepared
from lammps_runs import dimers

BATHS = Baths({"all": plain_friction(2.0)})
PHANTOMS = "pair_style zero 1.1\npair_coeff * *\ntimestep 0.02\n"


@pytest.mark.parametrize("lmp", ["lmp", "mpiexec -n 2 lmp -sf omp"])
def test_of_many_molecules_a_fixed_sample_is_followed_whole(tmp_path, monkeypatch, lmp):
    monkeypatch.setattr(recorders, "MOST_MOLECULES", 60)
    with prepared(tmp_path, dimers(tmp_path, 6) + PHANTOMS, lmp=lmp) as engine:
        paths = engine.run(RunRequest(BATHS, 6000, 1, tmp_path, frame_steps=100)).paths["all"]
    assert 50 <= len(paths.weights) <= 70
    assert set(paths.weights) == {2}
    value, error = Displacements(paths.spacing, paths.molecules).diffusion(2)
    assert value == pytest.approx(1 / (4 * 2), abs=4 * error)


@pytest.mark.parametrize(
    "fixes",
    [
        "fix 1 all nph iso 1 1 5\nfix 2 all momentum 5 linear 1 1 1",
        "change_box all triclinic xy final 1 units box\n"
        "fix 1 all nve\nfix 2 all rattle 1e-9 99 0 b 1",
    ],
)
def test_a_run_under_shear_leaves_the_system_as_it_was(tmp_path, fixes):
    baths = Baths(BATHS.models, flow=Flow(3.0))

    def second_run(is_sheared_before):
        with prepared(tmp_path, dimers(tmp_path, 3) + fixes) as engine:
            engine.run(RunRequest(baths, 50, 1, tmp_path))
            state = (tmp_path / "atoms.dump").read_bytes()
            if is_sheared_before:
                shear = Shear(0.5, 300, 1.2 * engine.system.volume)
                assert engine.run(RunRequest(baths, 480, 2, tmp_path, shear=shear)).sheared.any()
            engine.export(baths, tmp_path / "matched", "a test")
            assert (tmp_path / "matched/start.dump").read_bytes() == state
            thermo = engine.run(RunRequest(baths, 50, 3, tmp_path)).thermo
            engine.export(baths, tmp_path / f"checked {is_sheared_before}")
        return [thermo.potential[0], thermo.volume[0], thermo.volume[-1] != thermo.volume[0]]

    np.testing.assert_allclose(second_run(True), second_run(False), rtol=1e-5)
