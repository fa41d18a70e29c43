"""Which atoms are molecules, and the recording of their centres."""

import numpy as np
import pytest

from chains import phantom_chains
from gleaux.engines.interface import Baths, RunRequest, Sampling
from gleaux.engines.lammps import recorders
from gleaux.matching.displacements import Displacements
from gleaux.model.extended import plain_friction
from lammps_jobs import facts_of, prepared
from lammps_runs import gas

BATH = plain_friction(2.0)
LENGTHS = [2] * 20 + [4] * 20 + [1] * 30
CENTRES = {"all": Sampling(3, 20, of_centres=True)}


@pytest.mark.parametrize(
    ("ids", "molecules", "variance", "lmp"),
    [
        ("chains", 40, 15 / 40, "lmp"),
        ("none", 40, 15 / 40, "lmp"),
        ("one", 40, 15 / 40, "mpiexec -n 2 lmp"),
        ("each", 70, 45 / 70, "lmp"),
    ],
)
def test_centres_are_those_that_bonds_join_whatever_their_ids(
    tmp_path, ids, molecules, variance, lmp
):
    with prepared(tmp_path, phantom_chains(tmp_path, LENGTHS, ids), lmp=lmp) as engine:
        centres, baths = engine.system.groups["all"].centres, Baths({"all": BATH})
        engine.run(RunRequest(baths, 250, 1, tmp_path))  # which is no multiple of the spacing
        request = RunRequest(baths, 3000, 2, tmp_path, CENTRES, 100, centres=frozenset(["all"]))
        run = engine.run(request)
    assert (centres.molecules, centres.doubt) == (molecules, None)
    assert centres.variance == centres.part_variance == pytest.approx(variance)
    vacf = run.vacfs["all"].vacf
    assert (np.abs(vacf.c - variance * BATH.vacf(vacf.t)) < 5 * vacf.error).all()
    assert np.mean(1 / run.paths["all"].masses) == pytest.approx(variance)


def test_the_scripts_ids_are_back_before_the_first_step(tmp_path):
    """Beads of one ID pass through each other, and would otherwise fly apart."""
    repulsion = """pair_style lj/cut 1.1
        pair_coeff * * 1 1
        neigh_modify exclude molecule/intra all"""
    with prepared(tmp_path, phantom_chains(tmp_path, [3] * 60, "one") + repulsion) as engine:
        run = engine.run(RunRequest(Baths({"all": BATH}), 1000, 1, tmp_path, CENTRES))
    assert run.thermo.potential.max() < 2 * 1.5 * 120  # twice the mean of 120 springs


def test_rigid_bodies_need_no_molecule_ids(tmp_path):
    script = gas(2) + "group a id 1:4\ngroup b id 5:8\nfix 1 all rigid group 2 a b"
    with prepared(tmp_path, script) as engine:
        for seed in (1, 2):
            run = engine.run(RunRequest(Baths({"all": BATH}), 20_000, seed, tmp_path, CENTRES))
    vacf = run.vacfs["all"].vacf
    assert vacf.c[0] == pytest.approx(1 / 4, rel=4 * np.sqrt(2 / (2 * 200 * 6)))


def test_a_group_that_cuts_molecules_knows_its_part_of_them(tmp_path):
    groups = facts_of(tmp_path, phantom_chains(tmp_path, [5] * 4), ["head", "tail"]).groups
    assert groups["tail"].centres[:4] == pytest.approx((4, 16, 1 / 5, 1 / 4))
    assert groups["head"].mass_shares == pytest.approx({"head": 0.2, "tail": 0.8})


def test_ids_that_join_what_no_bond_joins_are_in_doubt(tmp_path):
    facts = facts_of(tmp_path, phantom_chains(tmp_path, [3] * 6, "pairs"))
    assert "3 of its molecule IDs" in facts.groups["all"].centres.doubt


def test_a_few_chains_are_all_followed_beside_a_sample_of_their_solvent(tmp_path, monkeypatch):
    monkeypatch.setattr(recorders, "MOST_MOLECULES", 40)
    with prepared(tmp_path, phantom_chains(tmp_path, [4] * 20 + [1] * 400)) as engine:
        request = RunRequest(Baths({"all": BATH}), 8000, 1, tmp_path, {}, 100, centres={"all"})
        paths = engine.run(request).paths["all"]
    assert paths.weights.tolist() == [4] * 20
    value, error = Displacements(paths.spacing, paths.molecules).diffusion(2)
    assert value == pytest.approx(1 / (4 * 2), abs=4 * error)
