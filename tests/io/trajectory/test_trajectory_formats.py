import bz2
import gzip
import lzma
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
import zstandard

from lammps_runs import BIN
from trajectory_files import assert_curve, assert_refused, dump, msd, rows, thermal, vacf, xyz

V = thermal(40, 4, memory=20)
X = 4 + 0.4 * V.cumsum(axis=0)
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstandard.compress,
}


@pytest.mark.parametrize("packing", PACKERS)
def test_packed_dumps(cli, packing):
    parts = [PACKERS[packing](text.encode()) for text in (dump(V[:9]), dump(V[9:], start=9))]
    Path("v").write_bytes(b"".join(parts))
    assert_curve(cli("vacf", "v", "--timestep", 0.005), vacf, V, 0.05)


def test_a_file_a_step_in_any_order(cli):
    for k in range(40):
        Path(f"v.{k * 7 % 40}").write_text(dump(V[k : k + 1], start=k))
    assert_curve(cli("vacf", *sorted(Path().glob("v.*")), "--timestep", 1), vacf, V, 10)


def test_files_without_times_go_by_the_numbers_in_their_names(cli):
    for k in range(0, 40, 5):
        np.save(f"v{k}.npy", V[k : k + 5])
    outcome = cli("vacf", *sorted(Path().glob("v*.npy")), "--dt", 1)
    assert_curve(outcome, vacf, V, 1, note="joined as one run")


@pytest.mark.parametrize("cut", [0, 30])
def test_of_an_overlap_the_later_run_is_kept(cli, cut):
    stopped = dump(np.concatenate([V[:20], -V[20:26]]))
    Path("v").write_text(stopped[: len(stopped) - cut] + dump(V[20:], start=20))
    assert_curve(cli("vacf", "v", "--timestep", 1), vacf, V, 10, note="overlap with a restart")


def test_separate_runs_and_split_frames_are_not_joined(cli):
    Path("a").write_text(dump(-V[:9]))
    Path("b").write_text(dump(V))
    assert_refused(cli("vacf", "a", "b", "--timestep", 1), "--skip 9")
    assert_curve(cli("vacf", "a", "b", "--timestep", 1, "--skip", 9), vacf, V, 10)
    Path("a").write_text(dump(V[:1], ids=False, id=[5, 6, 7, 8]))
    assert_refused(cli("vacf", "a", "b", "--timestep", 1), "split by processor")


def test_a_dump_without_ids_must_keep_its_order(cli):
    Path("v").write_text(dump(V, ids=False))
    assert_curve(cli("vacf", "v", "--dt", 1), vacf, V, 1)
    v = thermal(40, 30, memory=50)
    Path("v").write_text(dump(np.concatenate([v[:20], v[20:, ::-1]]), ids=False))
    assert_refused(cli("vacf", "v", "--dt", 1), "change their order")
    Path("v").write_text(dump(v := thermal(40, 30, memory=2), ids=False))
    assert_refused(cli("vacf", "v", "--dt", 1), "too far apart to show")
    assert_curve(cli("vacf", "v", "--dt", 1, "--same-order"), vacf, v, 1)


def test_one_exchange_among_wrapped_positions_without_ids_is_seen(cli):
    x = np.random.default_rng(1).uniform(0, 9, (200, 3)) + 0.05 * thermal(40, 200).cumsum(axis=0)
    Path("x").write_text(dump(x % 9, "x y z", ids=False))
    assert_curve(cli("msd", "x", "--dt", 1), msd, x, 1)
    nearby = np.argmin(np.abs(np.linalg.norm(x[20] - x[20, 0], axis=1) - 1.6))
    x[20:, [0, nearby]] = x[20:, [nearby, 0]]
    Path("x").write_text(dump(x % 9, "x y z", ids=False))
    assert_refused(cli("msd", "x", "--dt", 1), "change their order")


def test_all_that_lammps_writes_gives_one_curve(cli):
    columns = "id type x y z vx vy vz"
    dumps = {
        "text": "custom 10 text id xu yu zu vx vy vz",
        "run.bin": f"custom 10 run.bin {columns}",
        "run.yaml": f"yaml 10 run.yaml {columns} ix iy iz",
        "run.extxyz": "extxyz 10 run.extxyz",
        "atom": "atom 10 atom",
        "run.dcd": "dcd 10 run.dcd",
        "run.xtc": "xtc 10 run.xtc",
    }
    Path("in").write_text(
        "units metal\nlattice fcc 5.3\nregion b prism 0 2 0 2 0 2 0.5 0.5 -0.5\n"
        "create_box 1 b\ncreate_atoms 1 box\nmass 1 40\nlabelmap atom 1 Ar\n"
        "pair_style lj/cut 5\npair_coeff * * 0.01 3.4\n"
        "velocity all create 900 1\ntimestep 0.004\nfix 1 all nve\n"
        + "".join(f"dump {k} all {words}\n" for k, words in enumerate(dumps.values()))
        + "run 300\n"
    )
    subprocess.run([BIN / "lmp", "-in", "in"], check=True, capture_output=True)
    before = set(Path().iterdir())
    for command, names in (("vacf", list(dumps)[:4]), ("msd", dumps)):
        curves = []
        for name in names:
            assert cli(command, name, "--timestep", 0.004, "-o", command).err == ""
            curves.append(np.loadtxt(command)[:, :2])
            np.testing.assert_allclose(curves[-1], curves[0], rtol=2e-3, err_msg=name)
    assert set(Path().iterdir()) == before | {Path("vacf"), Path("msd")}


def test_cp2k_velocities_become_angstrom_per_fs(cli):
    def comment(k):
        return f" i = {k:8}, time = {0.4838 * k:12.3f}, E = -1.0"

    Path("w-vel-1.xyz").write_text(xyz(1e-4 * V, comment))
    outcome = cli("vacf", "w-vel-1.xyz", "--timestep", 0.4838)
    assert_curve(outcome, vacf, 21.876913e-4 * V, 0.4838, "fs", within=1e-6)
    assert_refused(cli("msd", "w-vel-1.xyz"), "holds velocities")
    Path("w-frc-1.xyz").write_text(xyz(1e-4 * V, comment))
    assert_refused(cli("vacf", "w-frc-1.xyz"), "holds forces")
    Path("w.xyz").write_text(xyz(X, comment))
    assert_refused(cli("vacf", "w.xyz"), "gleaux msd")


@pytest.mark.parametrize(
    ("time", "spacing", "unit"),
    [("Time={}", 1, None), ("time_ps={} T=300", 1, "ps"), ('time={} time_unit="ns"', 1, "ns")],
)
def test_extended_xyz(cli, time, spacing, unit):
    def comment(k):
        return f'Properties=species:S:1:pos:R:3:velo:R:3 {time.format(k)} pbc="T T T"'

    Path("v").write_text(xyz(np.concatenate([X, V], axis=2), comment))
    assert_curve(cli("vacf", "v"), vacf, V, spacing, unit)


@pytest.mark.parametrize("name", ["run.extxyz", "run.traj"])
def test_the_momenta_of_ase(cli, name):
    import ase.io
    import ase.units

    ase.io.write(name, [ase.Atoms("Ar2Xe2", x, velocities=v) for x, v in zip(X, V, strict=True)])
    outcome = cli("vacf", name, "--dt", 2, "--time-unit", "fs", "--types", "Xe", "--skip", 1)
    assert_curve(outcome, vacf, V[1:, 2:] * ase.units.fs, 2, "fs", within=1e-6)


def write_h5md(times=None, unit=None, **elements):
    import h5py

    with h5py.File("run.h5", "w") as file:
        file["particles/all/box/edges"] = [9.0, 9, 9]
        for name, values in elements.items():
            group = file.create_group(f"particles/all/{name}")
            group["value"], group["step"] = values, 10 * np.arange(40)
            group["time"] = 0.05 * np.arange(40) if times is None else times
            if unit:
                group["time"].attrs["unit"] = unit


def test_h5md(cli):
    write_h5md(velocity=V, position=X % 9, image=X // 9, species=np.tile([1, 2], (40, 2)))
    assert_curve(cli("vacf", "run.h5", "--types", 2), vacf, V[:, 1::2], 0.05)
    assert_curve(cli("msd", "run.h5", "--types", 1), msd, X[:, ::2], 0.05)
    write_h5md(0.5, "ps", position=X % 9)
    assert_curve(cli("msd", "run.h5"), msd, X, 0.5, "ps")
    assert_refused(cli("vacf", "run.h5"), "needs 'velocity', and has box, position")
    write_h5md(10 * np.arange(40), "fs", momenta=39.948 * V, species=np.full((40, 4), 18.0))
    outcome = cli("vacf", "run.h5", "--dt", 3, "--time-unit", "fs")
    assert_curve(outcome, vacf, V / 10.1805057, 3, "fs", within=1e-6)
    assert_refused(cli("vacf", "run.h5"), "only repeat its steps")


def test_h5md_with_atoms_that_change_places(cli):
    ids = np.random.default_rng(1).permuted(np.tile(np.arange(4), (40, 1)), axis=1)
    write_h5md(velocity=np.take_along_axis(V, ids[..., None], axis=1), id=ids)
    assert_curve(cli("vacf", "run.h5", "--ids", "1-2"), vacf, V[:, :2], 0.05)


def write_gsd(velocities, images):
    import gsd.hoomd

    with gsd.hoomd.open("run.gsd", "w") as file:
        for k in range(40):
            frame = gsd.hoomd.Frame()
            frame.configuration.step, frame.configuration.box = 10 * k, [9, 9, 9, 0, 0, 0]
            atoms = frame.particles
            atoms.N, atoms.types, atoms.typeid = 4, ["A", "Bead"], [0, 1, 0, 1]
            atoms.position, atoms.velocity = X[k] % 9 - 4.5, velocities[k]
            atoms.image = X[k] // 9 if images else None
            file.append(frame)


@pytest.mark.parametrize("images", [False, True])
def test_gsd(cli, images):
    flags = ("run.gsd", "--timestep", 0.1, "--types", "Bead")
    write_gsd(V, images)
    assert_curve(cli("vacf", *flags), vacf, V[:, 1::2], 1, within=1e-6)
    assert_curve(cli("msd", *flags), msd, X[:, 1::2], 1, within=1e-6)
    write_gsd([V[0]] + [None] * 39, images)
    assert_refused(cli("vacf", *flags), "'dynamic'")


def write_trr(start, steps=range(40)):
    from MDAnalysis.lib.formats.libmdaxdr import TRRFile

    with TRRFile("v.trr", "w") as file:
        for step, v in zip(steps, V, strict=True):
            file.write(v, v / 10, None, np.eye(3), step, start + 0.002 * step, 0, 4)


def test_times_in_single_precision(cli):
    write_trr(300)
    assert_curve(cli("vacf", "v.trr"), vacf, V, 0.002, "ps", within=1e-6)
    write_trr(50_000)
    assert_curve(cli("vacf", "v.trr", "--dt", 0.002), vacf, V, 0.002, "ps", within=1e-6)
    assert_refused(cli("vacf", "v.trr"), "rounded too coarsely")
    outcome = cli("vacf", "v.trr", "--dt", 2, "--time-unit", "fs")
    assert_curve(outcome, vacf, V / 1000, 2, "fs", "--dt overrules", within=1e-6)
    write_trr(50_000, [*range(20), *range(21, 41)])
    assert_refused(cli("vacf", "v.trr", "--dt", 0.002), "a gap")


def test_ids_and_masses_from_a_topology(cli):
    write_trr(0)
    beads = list(enumerate(["NC3", "PO4", "GL1", "C1A"], 1))
    lines = [f"{k:8} A    1    LIP  {n:4} {n:4}   0.000000 {k:13.4f}           0" for k, n in beads]
    head = "PSF\n\n       1 !NTITLE\n REMARKS beads\n\n       4 !NATOM\n"
    Path("top.psf").write_text(head + "\n".join(lines) + "\n\n       0 !NBOND: bonds\n\n")
    lines = [f"    1LIP  {n:>5}{k:5}   0.000   0.000   0.000" for k, n in beads]
    Path("top.gro").write_text("beads\n4\n" + "\n".join(lines) + "\n 5 5 5\n")

    def check(topology, flags, values, note=None):
        outcome = cli("vacf", "v.trr", "--topology", topology, *flags)
        assert_curve(outcome, vacf, values, 0.002, "ps", note, within=1e-6)

    check("top.psf", ["--ids", 1], V[:, 0])
    check("top.gro", ["--ids", 4, "--skip", 2], V[2:, 3])
    check("top.psf", ["--molecules"], [0.1, 0.2, 0.3, 0.4] @ V)
    assert_refused(cli("vacf", "v.trr", "--topology", "top.gro", "--molecules"), "--masses equal")
    check("top.gro", ["--molecules", "--masses", "equal"], V.mean(axis=1))
    check("top.gro", ["--molecules", "--masses", "NC3=1,PO4=1,GL1=0,C1A=0"], V[:, :2].mean(axis=1))


def test_amber_netcdf_through_mdanalysis(cli):
    import MDAnalysis

    universe = MDAnalysis.Universe.empty(4, trajectory=True, velocities=True)
    with (
        warnings.catch_warnings(action="ignore"),
        MDAnalysis.Writer("v.ncdf", 4, velocities=True) as writer,
    ):
        for k, v in enumerate(V):
            universe.atoms.velocities, universe.trajectory.ts.time = v, 0.25 * k
            writer.write(universe.atoms)
    assert_curve(cli("vacf", "v.ncdf"), vacf, V, 0.25, "ps", within=1e-6)


XVG = '@ title "Velocity"\n@ xaxis label "Time (ps)"\n' + "".join(
    f'@ s{k} legend "atom 1 {axis}"\n' for k, axis in enumerate("XYZ")
)


@pytest.mark.parametrize(
    ("header", "flags", "spacing", "unit", "factor"),
    [
        ("# TimeStep v_vx v_vy v_vz\n", ["--timestep", 0.5], 0.5, None, 1),
        ("time(fs) vx(A/ps) vy(A/ps) vz(A/ps)\n", [], 1, "fs", 1e-3),
        ("# time in ns\n# t vx vy vz\n", [], 1, "ns", 1),
        (XVG, [], 1, "ps", 1),
        ("", ["--dt", 2], 2, None, 1),
    ],
)
def test_tables_of_velocities(cli, header, flags, spacing, unit, factor):
    Path("v").write_text(header + rows(V[:, 0], range(40)))
    assert_curve(cli("vacf", "v", *flags), vacf, factor * V[:, 0], spacing, unit)


OTHER_FILES = {
    "gleaux msd": "t x y z\n" + rows(X[:, 0], range(40)),
    "gleaux fit": "t vacf\n" + rows(V[:, 0, :1], range(40)),
    "name them": rows(V.reshape(40, -1)[:, :6]),
    "AtomEye CFG": "Number of particles = 4\nA = 1 Angstrom\n",
    "restart file": "LammpS RestartT\0\1\0\0",
    "no velocities": "Ar\n1\n9 0 0\n0 9 0\n0 0 9\nAr\n1\nDirect configuration= 1\n0 0 0\n",
    "line 9: expected 'ITEM:'": dump(V).replace("ITEM: ATOMS", "ATOMS", 1),
    "dump local": "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ENTRIES\n1\nITEM: ENTRIES c_1\n1\n",
    "expected finite values": dump(V).replace("\n3 ", "\n3 7 ", 1),
}


@pytest.mark.parametrize("message", OTHER_FILES)
def test_other_files_are_named_for_what_they_are(cli, message):
    Path("v").write_text(OTHER_FILES[message])
    assert_refused(cli("vacf", "v", "--dt", 1), message)


CELL = np.array([[9.0, 0, 0], [3, 8, 0], [-2, 1, 7]])
SCALED = X @ np.linalg.inv(CELL) % 1


def gro(velocities=True):
    text = ""
    for k, frame in enumerate(np.concatenate([SCALED @ CELL, V], axis=2)):
        text += f"Water t= {0.5 * k:9.5f} step= {250 * k}\n    4\n"
        for n, row in enumerate(frame):
            numbers = "".join(f"{value:8.3f}" for value in row[: 3 + 3 * velocities])
            text += f"{1 + n // 2:5}SOL  {'OH'[n % 2]:>5}{n + 1:5}{numbers}\n"
        text += "   9.0   8.0   7.0   0.0   0.0   3.0   0.0  -2.0   1.0\n"
    return text


def test_gro(cli):
    Path("run.gz").write_bytes(gzip.compress(gro().encode()))
    assert_curve(cli("msd", "run.gz", "--types", "O"), msd, 10 * X[:, ::2], 0.5, "ps", within=1e-3)
    outcome = cli("vacf", "run.gz", "--molecules", "--masses", "O=3,H=1")
    assert_curve(outcome, vacf, 7.5 * V[:, ::2] + 2.5 * V[:, 1::2], 0.5, "ps", within=1e-3)
    Path("run.gro").write_text(gro(velocities=False)[:-30])
    outcome = cli("msd", "run.gro", "--ids", 1)
    assert_curve(outcome, msd, 10 * X[:-1, 0], 0.5, "ps", "truncated", within=1e-3)
    assert_refused(cli("vacf", "run.gro"), "no velocities; 'gleaux msd'")
    Path("run.gro").write_text(gro().replace("SOL      H    4 ", "SOL      H    4x"))
    assert_refused(cli("vacf", "run.gro"), "cannot read frame 1")


@pytest.mark.parametrize("repeated", [False, True])
@pytest.mark.parametrize(
    ("scale", "names"), [(2.0, "Na Cl"), (-np.linalg.det(CELL), "Na_pv Cl/3f2a")]
)
def test_xdatcar(cli, repeated, scale, names):
    head = f"salt\n {scale}\n{rows(CELL / 2)} {names}\n 1 3\n"
    text = "".join(
        f"{head * (repeated or k == 0)}Direct configuration= {5 * k + 5:5}\n{rows(frame)}"
        for k, frame in enumerate(SCALED)
    )
    Path("XDATCAR").write_text(text)
    assert_curve(cli("msd", "XDATCAR", "--timestep", 2, "--types", "Cl"), msd, X[:, 1:], 10)
    Path("XDATCAR").write_text(text[:-70])
    outcome = cli("msd", "XDATCAR", "--dt", 2, "--ids", 1)
    assert_curve(outcome, msd, X[:-1, 0], 2, note="truncated")


def test_netcdf_in_the_units_that_it_states(cli):
    import scipy.io

    with scipy.io.netcdf_file("run.nc", "w", version=2) as file:
        for name, size in {"frame": None, "atom": 4, "spatial": 3}.items():
            file.createDimension(name, size)
        for name, values, unit, scale in [
            ("time", 10 * np.arange(40), "femtosecond", 0.5),
            ("coordinates", X % 9, "angstrom", 1.0),
            ("velocities", V, "angstrom/picosecond", 20.0),
            ("cell_lengths", np.full((40, 3), 9), "angstrom", 1.0),
            ("cell_angles", np.full((40, 3), 90), "degree", 1.0),
        ]:
            shape = [("frame",), ("frame", "spatial"), ("frame", "atom", "spatial")]
            array = file.createVariable(name, "f", shape[values.ndim - 1])
            array[:], array.units, array.scale_factor = values, unit, scale
    assert_curve(cli("msd", "run.nc"), msd, X, 5, "fs", within=1e-6)
    assert_curve(cli("vacf", "run.nc"), vacf, 0.02 * V, 5, "fs", within=1e-6)


def test_groups_of_an_h5md_file_become_types(cli):
    import h5py

    with h5py.File("run.h5", "w") as file:
        file["particles/a/velocity/value"], file["particles/b/velocity/value"] = V[:, :1], V[:, 1:]
    assert_curve(cli("vacf", "run.h5", "--dt", 1, "--types", "b"), vacf, V[:, 1:], 1)


def test_particles_that_change_their_h5md_group_are_refused(cli):
    import h5py

    ids = np.array([[0, 1, 2, 3]] * 30 + [[0, 2, 1, 3]] * 10)
    with h5py.File("run.h5", "w") as file:
        for name, part in {"a": slice(2), "b": slice(2, 4)}.items():
            file[f"particles/{name}/velocity/value"] = V[:, part]
            file[f"particles/{name}/id/value"] = ids[:, part]
    assert_refused(cli("vacf", "run.h5", "--dt", 1), "frame 31: '/particles/a' has other")


def test_gro_frames_of_many_atoms(cli):
    x = (4 + 0.02 * thermal(20, 300).cumsum(axis=0)).round(3)
    row = "    1AR      AR{:5}{:8.3f}{:8.3f}{:8.3f}\n"
    bodies = ("".join(row.format(n, *atom) for n, atom in enumerate(frame, 1)) for frame in x)
    Path("x.gro").write_text("".join(f"\n300\n{body} 9 9 9\n" for body in bodies))
    assert_curve(cli("msd", "x.gro", "--dt", 1), msd, 10 * x, 1)
