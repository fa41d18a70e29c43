"""The units and habits of CP2K, NAMD, CHARMM, i-PI, ASE, VASP and DL_POLY."""

import struct
from pathlib import Path

import numpy as np
import pytest

from trajectory_files import (
    assert_curve,
    assert_refused,
    dump,
    msd,
    rows,
    thermal,
    vacf,
    value_unit,
    xyz,
)

V = thermal(40, 4, memory=20)
X = 4 + 0.4 * V.cumsum(axis=0)
BOHR, ATOMIC_FS, AKMA_FS, ASE_FS = 0.529177211, 0.0241888433, 48.88821, 10.1805057


def write_dcd(name, values, remark, delta, every=10, mark=b"CORD", cell=(9, 90, 9, 90, 90, 9)):
    def record(content):
        return struct.pack("<i", len(content)) + content + struct.pack("<i", len(content))

    parts = [
        struct.pack("<4s9if10i", mark, 0, every, every, *[0] * 6, delta, 1, *[0] * 8, 24),
        struct.pack("<i80s", 1, remark.ljust(80).encode()),
        struct.pack("<i", values.shape[1]),
    ]
    for frame in values:
        parts += [struct.pack("<6d", *cell), *(axis.astype("<f4").tobytes() for axis in frame.T)]
    Path(name).write_bytes(b"".join(map(record, parts)))


def test_cp2k_writes_femtoseconds_and_atomic_velocities_into_a_dcd(cli):
    write_dcd("x.dcd", X % 9, "REMARK CORD DCD file created by CP2K", 0.5)
    assert_curve(cli("msd", "x.dcd"), msd, X, 5, "fs", within=1e-6)
    assert value_unit(msd) == "A^2"
    write_dcd("v.dcd", 1e-4 * V, "REMARK VEL  DCD file created by CP2K", 0.5, mark=b"VEL ")
    assert_curve(cli("vacf", "v.dcd"), vacf, 1e-4 * V * BOHR / ATOMIC_FS, 5, "fs", within=1e-6)
    assert value_unit(vacf) == "A^2/fs^2"
    assert_refused(cli("msd", "v.dcd"), "holds velocities")
    write_dcd("f.dcd", V, "REMARK FRC  DCD file created by CP2K", 0.5, mark=b"FRC ")
    assert_refused(cli("vacf", "f.dcd"), "DCD file of forces")


@pytest.mark.parametrize(
    ("name", "remark", "mark"),
    [("a.veldcd", "REMARKS FILENAME=a.veldcd CREATED BY NAMD", b"CORD"), ("a", "* run", b"VELD")],
)
def test_namd_and_charmm_write_velocities_in_their_own_unit_of_time(cli, name, remark, mark):
    write_dcd(name, V, remark, 2 / AKMA_FS, mark=mark)
    assert_curve(cli("vacf", name), vacf, 20.45482706 * V, 0.02, "ps", within=1e-6)
    assert value_unit(vacf) == "A^2/ps^2"


def test_a_dcd_with_one_picosecond_between_frames(cli):
    write_dcd("x.dcd", X % 9, "Created by OpenMM", 2 / AKMA_FS, every=500)
    assert_curve(cli("msd", "x.dcd"), msd, X, 1, "ps", within=1e-6)
    write_dcd("x.dcd", X % 9, "Created by DCDWriter", 1000 / AKMA_FS, every=1)
    assert_refused(cli("msd", "x.dcd"), "--dt")


@pytest.mark.parametrize("form", ["dcd", "nc"])
def test_a_length_of_0_marks_an_open_axis(cli, form):
    import scipy.io

    slab = np.concatenate([X[..., :2] % 9, X[..., 2:]], axis=2)
    write_dcd("x.dcd", slab, "LAMMPS", 1, cell=(9, 0, 9, 0, 0, 0))
    order = np.random.default_rng(1).permuted(np.tile(np.arange(4), (40, 1)), axis=1)
    with scipy.io.netcdf_file("x.nc", "w") as file:
        for name, size in {"frame": 40, "atom": 4, "spatial": 3}.items():
            file.createDimension(name, size)
        for name, shape, values in [
            ("coordinates", ("frame", "atom", "spatial"), slab[np.c_[:40], order]),
            ("id", ("frame", "atom"), order + 1),
            ("cell_lengths", ("frame", "spatial"), [9, 9, 0]),
            ("cell_angles", ("frame", "spatial"), 90),
        ]:
            file.createVariable(name, "d", shape)[:] = values
    assert_curve(cli("msd", f"x.{form}", "--dt", 10), msd, X, 10, within=1e-6)


@pytest.mark.parametrize(
    ("kind", "label", "factor", "extended"),
    [
        (vacf, "velocities{atomic_unit}", BOHR / ATOMIC_FS, ""),
        (vacf, "v_centroid{m/s}", 1e-5, ""),
        (vacf, "velocities{ase}", 1 / ASE_FS, "velocities"),
        (msd, "positions{atomic_unit}", BOHR, ""),
        (msd, "x_centroid{nanometer}", 10, ""),
        (msd, "x_centroid{ase}", 1, "x_centroid"),
    ],
)
def test_ipi_names_its_units(cli, kind, label, factor, extended):
    def comment(k):
        own = f"Step: {5 * k:11}  Bead:       0 {label}  cell{{atomic_unit}}"
        if extended:
            return f'Properties=species:S:1:pos:R:3:{extended}:R:3 ipi_comment="{own}"'
        return f"# CELL(abcABC):   20.0 20.0 20.0 90.0 90.0 90.0  {own}"

    values = V if kind is vacf else X
    Path("run").write_text(xyz(np.dstack([0 * X, values]) if extended else values, comment))
    outcome = cli(kind.__name__, "run", "--timestep", 0.5, "--time-unit", "fs")
    assert_curve(outcome, kind, factor * values, 2.5, "fs", within=1e-6)
    assert value_unit(kind) == ("A^2/fs^2" if kind is vacf else "A^2")


@pytest.mark.parametrize(
    ("head", "title", "flags"),
    [
        (
            "TITLE     PDB file created by CP2K\n",
            "REMARK    Step {0}, time = {1:.3f}, E = -1.5",
            [],
        ),
        ("", "TITLE   Step: {0:9} Bead: 0 positions{{angstrom}}", ["--timestep", 0.5]),
    ],
)
def test_pdb_files_whose_frames_are_no_models(cli, head, title, flags):
    cell = "CRYST1    9.000    9.000    9.000  90.00  90.00  90.00\n"
    residue = "  1     1" if flags else " " * 9
    row = "ATOM  {:5}   Ar " + residue + "    {:8.3f}{:8.3f}{:8.3f}  0.00  0.00          Ar\n"
    for k, frame in enumerate(X % 9):
        atoms = "".join(row.format(n, *x) for n, x in enumerate(frame, 1))
        head += f"{title.format(4 * k, 2 * k)}\n{cell}{atoms}END\n"
    Path("run.pdb").write_text(head)
    outcome = cli("msd", "run.pdb", *flags)
    assert_curve(outcome, msd, X, 2, None if flags else "fs", within=1e-4)


def test_ase_dynamics_give_their_times(cli):
    import ase.io
    from ase.calculators.lj import LennardJones
    from ase.md import VelocityVerlet

    atoms = ase.Atoms("Ar4", 3.8 * np.eye(4, 3), velocities=0.02 * V[0])
    atoms.calc = LennardJones(sigma=3.4, epsilon=0.01, rc=9)
    with VelocityVerlet(atoms, 2 * ase.units.fs, trajectory="md.traj", loginterval=5) as dynamics:
        dynamics.run(100)
    v = np.array([frame.get_velocities() for frame in ase.io.read("md.traj", ":")])
    assert_curve(cli("vacf", "md.traj"), vacf, v * ase.units.fs, 10, "fs", within=1e-6)


def test_ase_labels_its_netcdf_wrongly(cli):
    import scipy.io

    with scipy.io.netcdf_file("v.nc", "w") as file:
        file.program = "ASE"
        for name, size in {"frame": 40, "atom": 4, "spatial": 3}.items():
            file.createDimension(name, size)
        array = file.createVariable("velocities", "d", ("frame", "atom", "spatial"))
        array[:], array.units = V, "Angstrom/Femtosecond"
    assert_refused(cli("vacf", "v.nc", "--dt", 2), "per 10.18 fs")
    outcome = cli("vacf", "v.nc", "--dt", 2, "--time-unit", "fs")
    assert_curve(outcome, vacf, V / ASE_FS, 2, "fs", within=1e-6)


@pytest.mark.parametrize(
    ("style", "flags", "unit"),
    [
        ("real", [], "A^2/fs^2"),
        ("nano", [], "nm^2/ns^2"),
        ("lj", [], "sigma^2/tau^2"),
        ("real", ["--time-unit", "ps"], None),
        (None, ["--time-unit", "fs"], None),
    ],
)
def test_a_dump_gives_the_unit_of_its_values_only_if_it_names_its_style(cli, style, flags, unit):
    Path("v").write_text((f"ITEM: UNITS\n{style}\n" if style else "") + dump(V))
    assert cli("vacf", "v", "--timestep", 1, *flags).code == 0
    assert value_unit(vacf) == unit


def test_unnamed_columns_of_an_xyz_file_must_move_the_positions(cli):
    Path("run").write_text(xyz(np.dstack([X, V]), str))
    assert_curve(cli("vacf", "run", "--dt", 1), vacf, V, 1)
    Path("run").write_text(xyz(np.dstack([X, other := thermal(40, 4, 1, seed=2)]), str))
    assert_refused(cli("vacf", "run", "--dt", 1), "--columns")
    assert_curve(cli("vacf", "run", "--dt", 1, "--columns", "5-7"), vacf, other, 1)


def test_an_xyz_file_may_change_its_comments_and_have_blank_lines(cli):
    def comment(k):
        return f"time={k / 2} E={(-1) ** k * k:.3e}" + " restarted" * (k % 7 == 3)

    text = xyz(X, comment).replace("\n4\ntime=9", "\n\n 4\ntime=9").replace("\n", "\r\n")
    Path("x").write_text(text, newline="")
    assert_curve(cli("msd", "x"), msd, X, 0.5)
    Path("x").write_text(xyz(X, comment).replace(repr(float(X[30, 2, 1])), "*****"))
    assert_refused(cli("msd", "x"), "line 185: expected finite values")


def xdatcar(x):
    frames = (f"Direct configuration= {k:5}\n{rows(f / 9 % 1)}" for k, f in enumerate(x, 1))
    return f"job\n 1\n{rows(9 * np.eye(3))} Li\n 4\n" + "".join(frames)


@pytest.mark.parametrize("repeated", [0, 1])
def test_jobs_that_count_from_1_are_joined_if_the_motion_goes_on(cli, repeated):
    jobs = [xdatcar(X[:15]), xdatcar(X[15 - repeated : 28]), xdatcar(X[28:])]
    names = ["job8", "job9", "job10"]
    for name, text in zip([*names, "all"], [*jobs, "".join(jobs)], strict=True):
        Path(name).write_text(text)
    assert_curve(cli("msd", *sorted(names), "--timestep", 2), msd, X, 2, note="3 files or jobs")
    assert_curve(cli("msd", "all", "--timestep", 2), msd, X, 2, note="3 files or jobs")
    assert_refused(cli("msd", "job8", "job10", "--timestep", 2), "another run")


def test_separate_runs_without_times_are_not_joined(cli):
    np.save("a.npy", X)
    np.save("b.npy", X[::-1, ::-1])
    assert_refused(cli("msd", "a.npy", "b.npy", "--dt", 1), "another run")


def test_a_history_file_with_a_turned_cell(cli):
    cell = np.array([[6.0, 6, 0], [-6, 6, 0], [0, 0, 9]])
    text = "title\n         1         3         4\n"
    for k, frame in enumerate(X @ np.linalg.inv(cell) % 1 @ cell):
        text += f"timestep {20 * k + 20:9}         4         1         3    0.005000\n{rows(cell)}"
        for n in range(4):
            text += f"Ar {n + 1} 39.948 0.0\n{rows([frame[n], V[k, n]])}"
    Path("HISTORY").write_text(text)
    assert_curve(cli("msd", "HISTORY"), msd, X, 0.1, "ps", within=1e-6)
    assert_curve(cli("vacf", "HISTORY"), vacf, V, 0.1, "ps", within=1e-6)


STRUNG = np.array([[3.8 * k, 40 * chain, 0] for chain in range(3) for k in range(8)])
SCATTERED = np.random.default_rng(1).uniform(0, 90, (24, 3))


@pytest.mark.parametrize(
    ("residue", "chains", "start", "size"),
    [
        ("GLY", "ABC", STRUNG, 8),
        ("GLY", "   ", STRUNG, 8),
        ("MON", "ABC", STRUNG, 8),
        ("ION", "ABC", SCATTERED, 1),
        ("GLY", "AAA", SCATTERED, 1),
    ],
)
def test_residues_that_are_strung_together_make_a_molecule(cli, residue, chains, start, size):
    row = "ATOM  {0:5}  CA  {1} {2}{0:4}    {3:8.3f}{4:8.3f}{5:8.3f}  1.00  0.00           C\n"
    lines = (row.format(k + 1, residue, chains[k // 8], *x) for k, x in enumerate(start))
    Path("top.pdb").write_text("".join(lines))
    x = start + 0.1 * thermal(40, 24).cumsum(axis=0)
    Path("x.xyz").write_text(xyz(x, str))
    command = ("msd", "x.xyz", "--dt", 1, "--topology", "top.pdb")
    centres = x.reshape(40, -1, size, 3).mean(axis=2)
    assert_curve(cli(*command, "--molecules"), msd, centres, 1, note="--residues" * (size > 1))
    assert_curve(cli(*command, "--residues"), msd, x, 1)
