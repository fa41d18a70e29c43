"""An AtomGroup of MDAnalysis gets the curve, the corrections and the stops of the commands."""

import MDAnalysis
import numpy as np
import pytest
from MDAnalysis.coordinates.memory import MemoryReader
from openmm import unit

import gleaux
from gleaux import GleauxNote, InputError, compute_msd, compute_vacf
from trajectory_files import dump, msd, thermal, vacf

pytestmark = [
    pytest.mark.filterwarnings("ignore:::MDAnalysis"),
    pytest.mark.filterwarnings("ignore::DeprecationWarning"),
    pytest.mark.filterwarnings("error::gleaux.GleauxWarning"),
]

EDGE, DT = 9.0, 0.25
V = thermal(200, 24)
X = np.random.default_rng(2).uniform(0, EDGE, (24, 3)) + DT * V.cumsum(axis=0)
MASSES = np.tile([16.0, 1.0, 2.0], 8)


def universe_of(v=V, x=X, dt=DT):
    """Eight molecules of three atoms, wrapped into their box."""
    universe = MDAnalysis.Universe.empty(24, 8, atom_resindex=np.arange(24) // 3, trajectory=True)
    for name, values in {"masses": MASSES, "resids": range(1, 9), "names": ["A"] * 24}.items():
        universe.add_TopologyAttr(name, values)
    box = [EDGE] * 3 + [90] * 3
    return universe.load_new(x % EDGE, format=MemoryReader, velocities=v, dt=dt, dimensions=box)


def written(universe, path, frames=slice(None), **options):
    with MDAnalysis.Writer(str(path), 24, **options) as writer:
        for _ in universe.trajectory[frames]:
            writer.write(universe.atoms)
    return str(path)


def centres(values, size=3):
    shares = MASSES[:size] / MASSES[:size].sum()
    return shares @ values.reshape(len(values), -1, size, 3)


def assert_is(curve, kind, values, spacing=DT, within=1e-5):
    lags = np.arange(len(values) // 2 + 1)
    np.testing.assert_allclose(curve.t, spacing * lags, rtol=1e-6)
    expected = np.array(kind(values, lags))
    np.testing.assert_allclose(curve.c, expected, atol=within * expected.max())


def test_a_group_gives_its_curves_with_units_and_facts():
    universe = universe_of()
    universe.trajectory[7]
    group = universe.atoms[::3]
    found = compute_vacf(group)
    assert_is(found, vacf, V[:, ::3])
    assert (found.time_unit, found.value_unit) == ("ps", "A^2/ps^2")
    assert found.facts["particles"].value == "atoms"
    found = compute_msd(group)
    assert_is(found, msd, X[:, ::3])
    assert found.value_unit == "A^2"
    assert "unwrapped by the box" in found.summary()
    assert universe.trajectory.frame == 7
    assert not hasattr(universe.atoms, "types")


def test_residues_and_molecules_are_beads():
    universe = universe_of()
    assert_is(compute_vacf(universe.atoms, residues=True), vacf, centres(V))
    found = compute_msd(universe.residues[:4])
    assert_is(found, msd, centres(X)[:, :4])
    assert found.facts["particles"].value == "centres"
    universe.add_TopologyAttr("resnames", ["MOL"] * 8)
    universe.add_TopologyAttr("bonds", [(k, k + 3) for k in range(0, 24, 6)])
    with pytest.warns(GleauxNote, match="8 residues were joined into 4"):
        assert_is(compute_msd(universe, molecules=True), msd, centres(X, 6))


def test_it_is_the_curve_of_the_command(cli, tmp_path):
    path = written(universe_of(), tmp_path / "run.trr")
    assert cli("vacf", path, "--ids", "1-12").code == 0
    expected, found = (
        gleaux.read_vacf("vacf.txt"),
        compute_vacf(MDAnalysis.Universe(path).atoms[:12]),
    )
    assert found.value_unit == expected.value_unit
    np.testing.assert_allclose([found.c, found.error], [expected.c, expected.error], atol=1e-6)


def test_a_drift_a_hot_start_and_frozen_atoms_are_taken_out():
    with pytest.warns(GleauxNote, match="drifts"):
        assert compute_vacf(universe_of(V + 2).atoms).c[0] == pytest.approx(1, abs=0.05)
    hot = V * np.where(np.arange(200) < 20, 3, 1)[:, None, None]
    with pytest.warns(GleauxNote, match="equilibrium"):
        assert compute_vacf(universe_of(hot).atoms).c[0] == pytest.approx(1, abs=0.05)
    frozen = V * (np.arange(24) >= 2)[:, None]
    with pytest.warns(GleauxNote, match="2 particle.s. never move"):
        assert_is(compute_vacf(universe_of(frozen).atoms), vacf, V[:, 2:])
    assert_is(compute_vacf(universe_of().atoms, skip=50), vacf, V[50:])


def test_unlike_species_and_axes_are_not_averaged():
    mixed = V / np.sqrt(MASSES)[:, None]
    with pytest.raises(InputError, match=r"species do not move alike.*select_atoms"):
        compute_vacf(universe_of(mixed).atoms)
    assert_is(compute_vacf(universe_of(mixed).atoms, mix_species=True), vacf, mixed)
    with pytest.raises(InputError, match="axes do not move alike"):
        compute_vacf(universe_of(V * [1, 1, 0.3]).atoms)


def test_frames_too_far_apart_are_not_unwrapped():
    with pytest.raises(InputError, match="too far apart"):
        compute_msd(universe_of(x=20 * X).atoms)


def test_positions_copied_out_of_a_universe_need_their_box():
    universe = universe_of()
    wrapped = [universe.atoms.positions for _ in universe.trajectory]
    with pytest.raises(InputError, match="look wrapped"):
        compute_msd(wrapped, DT)
    assert_is(compute_msd(wrapped, DT, box=str(EDGE)), msd, X)
    assert_is(compute_msd(wrapped, DT, box="none"), msd, X % EDGE)


def test_a_time_that_mdanalysis_makes_up_is_not_believed(tmp_path):
    universe = universe_of(dt=1)
    path = written(universe, tmp_path / "run.dcd")
    text = written(universe_of(x=4 + X / 100), tmp_path / "run.xyz")
    moved = MDAnalysis.Universe(text, in_memory=True, in_memory_step=2)
    for untimed in (universe, MDAnalysis.Universe(path), MDAnalysis.Universe(text), moved):
        with pytest.raises(InputError, match="`dt`"):
            compute_msd(untimed.atoms)
    found = compute_msd(universe.atoms, 250 * unit.femtosecond)
    assert_is(found, msd, X, spacing=250)
    assert found.time_unit == "fs"
    assert_is(compute_msd(MDAnalysis.Universe(path, dt=DT).atoms), msd, X)


@pytest.mark.parametrize("in_memory", [False, True])
@pytest.mark.parametrize("name", ["run.dcd", "run.trr", "run.ncdf"])
def test_the_times_of_a_file_are_used(tmp_path, name, in_memory):
    path = written(universe_of(), tmp_path / name, dt=DT)
    atoms = MDAnalysis.Universe(path, in_memory=in_memory).atoms
    found = compute_msd(atoms)
    assert_is(found, msd, X)
    assert (found.time_unit, found.value_unit) == ("ps", "A^2")
    assert_is(compute_msd(atoms, 250 * unit.femtosecond), msd, X)
    with pytest.raises(InputError, match="times in ps, and `time_unit` is fs"):
        compute_msd(atoms, time_unit="fs")


def test_a_lammps_dump_has_steps_and_no_units(tmp_path):
    path = tmp_path / "run.lammpsdump"
    path.write_text(dump(np.concatenate([20 * X, V], axis=2), "xu yu zu vx vy vz"))
    atoms = MDAnalysis.Universe(path).atoms
    with pytest.raises(InputError, match="`timestep`"):
        compute_vacf(atoms)
    found = compute_vacf(atoms, timestep=2 * unit.femtosecond)
    assert_is(found, vacf, V, spacing=20)
    assert (found.time_unit, found.value_unit) == ("fs", None)
    assert_is(compute_msd(atoms, timestep=0.025), msd, 20 * X)


def test_the_overlap_and_the_gap_of_a_chain_of_files_show(tmp_path):
    universe = universe_of()
    first, overlapping, later = (
        written(universe, tmp_path / f"{frames.start}.trr", frames)
        for frames in (slice(0, 120), slice(100, 200), slice(130, 200))
    )
    with pytest.warns(GleauxNote, match="overlap"):
        assert_is(compute_vacf(universe.load_new([first, overlapping]).atoms), vacf, V)
    with pytest.raises(InputError, match="gap"):
        compute_vacf(universe.load_new([first, later]).atoms)


def test_transformations_apply(tmp_path):
    def doubled(step):
        step.velocities *= 2
        return step

    path = written(universe_of(), tmp_path / "run.trr")
    assert_is(compute_vacf(MDAnalysis.Universe(path, transformations=doubled)), vacf, 2 * V)


def test_masses_guessed_from_the_names_of_beads_are_not_believed(tmp_path):
    source = universe_of()
    source.atoms.names = ["NC3", "PO4", "C1A"] * 8
    source.atoms.write(tmp_path / "beads.gro")
    universe = MDAnalysis.Universe(tmp_path / "beads.gro", written(source, tmp_path / "run.trr"))
    with pytest.raises(InputError, match="needs masses"):
        compute_vacf(universe.residues)
    assert_is(compute_vacf(universe.residues, masses="NC3=16,PO4=1,C1A=2"), vacf, centres(V))
    universe.atoms.masses = MASSES
    assert_is(compute_vacf(universe.residues), vacf, centres(V))


@pytest.mark.parametrize("compute", [compute_vacf, compute_msd])
@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (lambda u: u.trajectory, "give an AtomGroup"),
        (lambda u: u.trajectory[10:], "give an AtomGroup"),
        (lambda u: (step for step in u.trajectory), "give an AtomGroup"),
        (lambda u: [step.copy() for step in u.trajectory], "give an AtomGroup"),
        (lambda u: [u.atoms] * 9, "give an AtomGroup"),
        (lambda u: u.select_atoms("prop x < 4", updating=True), "updating"),
        (lambda u: u.segments, "segments"),
        (lambda u: u.atoms[:0], "no atom"),
        (lambda u: MDAnalysis.Universe.empty(3).atoms, "no trajectory"),
    ],
)
def test_what_is_no_group_of_atoms_stops(compute, given, cause):
    with pytest.raises(InputError, match=cause):
        compute(given(universe_of()), DT)


def test_what_belongs_to_the_other_kind_of_input_stops():
    with pytest.raises(InputError, match="no frame has velocities"):
        compute_vacf(universe_of(v=None).atoms)
    with pytest.raises(InputError, match="`molecules` needs an AtomGroup"):
        compute_vacf(V, DT, molecules=True)
    with pytest.raises(InputError, match="`dt` is needed"):
        compute_vacf(V)
