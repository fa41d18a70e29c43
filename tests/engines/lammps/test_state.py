"""The state that a match carries from run to run."""

from types import SimpleNamespace

import numpy as np
import pytest

from gleaux.engines.lammps.recorders import read_snapshot
from gleaux.engines.lammps.state import State
from lammps_runs import launch

SPIN = "set group all omega 0 0 0.3"
# The atom style, its set-up, what moves it, and the properties that must arrive.
STYLES = {
    "ellipsoid": (
        "set type 1 shape 2 1 1",
        "set type 1 quat/random 5\nset type 1 angmom 0 0 0.4",
        "quatw quati quatj quatk angmomz",
    ),
    "hybrid sphere dipole": ("", f"set type 1 dipole/random 5 2\n{SPIN}", "mux muy muz mu omegaz"),
    "spin": ("", "set type 1 spin/atom/random 5 2", "spx spy spz sp"),
}


def system(style, dimension, shift=0):
    return f"""
        dimension {dimension}
        atom_style {style}
        atom_modify map array
        lattice {"sc" if dimension == 3 else "sq"} 1
        region box block 0 4 0 3 -0.5 {1.5 if dimension == 3 else 0.5}
        create_box 2 box
        create_atoms 1 box
        set atom {1 + shift}*{3 + shift} type 2
        {"set group all mass 1" if style == "ellipsoid" else "mass * 1"}
        comm_modify cutoff 1
        {STYLES.get(style, [""])[0]}
        """


def values(lammps, script, state, properties, ranks=1, then=()):
    lammps.run(
        f"""{script}
        compute all all property/atom x y vx vy {properties}
        {chr(10).join(state.before_run())}
        run 0
        write_dump all custom frames.dump id c_all[*] modify sort id format float %.17g
        {chr(10).join(then)}""",
        ranks,
    )
    return lammps.frames("frames.dump")[0]


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("style", STYLES)
def test_orientations_spins_and_dipoles_arrive(lammps, style, dimension):
    _, turning, properties = STYLES[style]
    state = State(style, dimension, 12 * (dimension - 1))
    moved = f"{turning}\ndisplace_atoms all random 2 2 0 3\nvelocity all create 1 1"
    script = system(style, dimension)
    before = values(lammps, script + moved, state, properties, then=state.write("state.dump"))
    lines = "\n".join(state.read((lammps.folder / "state.dump").read_bytes(), "state.dump"))
    after = values(lammps, script + lines, state, properties, ranks=2)
    if "quatw" in properties:  # q and -q are one orientation
        before[:, 4:8] *= np.sign(before[:, 4:5])
    np.testing.assert_allclose(after, before, atol=1e-7)


@pytest.mark.parametrize(("shift", "more"), [(1, ""), (0, "replicate 2 1 1\n")])
def test_the_state_of_other_atoms_is_refused(lammps, shift, more):
    state = State("atomic", 3, 24)
    lammps.run(system("atomic", 3) + "\n".join(state.write("state.dump")))
    lines = "\n".join(state.read((lammps.folder / "state.dump").read_bytes(), "state.dump"))
    code, output = launch(lammps.folder, system("atomic", 3, shift) + more + lines)
    assert code == 1
    assert "ERROR: this state is for 24 atoms" in output


@pytest.mark.parametrize("tilts", [(0, 0, 0), (1.5, -1, -0.5), (-1, -1.5, 1)])
def test_the_cell_of_a_state(tmp_path, tilts):
    state, (xy, xz, yz) = State("atomic", 3, 24), tilts
    tilt = f"change_box all triclinic xy final {xy} xz final {xz} yz final {yz} remap units box"
    lines = [system("atomic", 3), "mass * 1", tilt * any(tilts), *state.write("atoms.dump")]
    launch(tmp_path, "\n".join(lines))
    atoms = SimpleNamespace(molecules=np.arange(24), masses=np.ones(24), bathed=np.ones(24, bool))
    cell = read_snapshot(atoms, tmp_path / "atoms.dump")
    np.testing.assert_allclose(cell.edges, [[4, 0, 0], [xy, 3, 0], [xz, yz, 2]], atol=1e-12)
    steps = (cell.places - cell.places[0]) * [4, 3, 2]
    np.testing.assert_allclose(steps, steps.round(), atol=1e-9)
