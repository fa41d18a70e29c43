"""gleaux msd on each format, beside a library's reader with NumPy's FFT, at two shapes of file."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from dumps import measure
from harness import BIN, spread, table

ROUNDS = 3
# Frames and atoms. The last shape shows what each program takes to start.
SHAPES = ((30_000, 10), (100, 20_000), (100, 10))
EDGE = 30.0
# The peer knows the box and checks nothing. It gives the mean over all origins, without errors.
PEER = """
import sys
import numpy as np
path = sys.argv[1]
{}
x = np.asarray(x, dtype=float)
steps = np.diff(x, axis=0)
x[1:] = x[0] + np.cumsum(steps - {edge} * np.round(steps / {edge}), axis=0)
n, x = len(x), x.reshape(len(x), -1)
power = (np.abs(np.fft.rfft(x, 2 * n, axis=0)) ** 2).mean(axis=1)
squares = (x**2).mean(axis=1)
ends = np.concatenate([[0], np.cumsum(squares + squares[::-1])[:-1]])
msd = (2 * squares.sum() - ends - 2 * np.fft.irfft(power)[:n]) / np.arange(n, 0, -1)
np.savetxt(path + ".peer", msd[: n // 2 + 1])
"""
CHEMFILES = """import chemfiles
file = chemfiles.Trajectory(path, "r", "{}")
x = [np.array(frame.positions) for frame in file]"""
XDR = """from MDAnalysis.lib.formats.libmdaxdr import {0}File
x = [10 * frame.x for frame in {0}File(path)]"""

Writer = Callable[[Path, np.ndarray], None]


def text(head: Callable[[int, int], str], row: str, tail: str = "", scale: float = 1) -> Writer:
    """Return the writer of a format that has some lines above each frame's numbered rows."""

    def write(path: Path, x: np.ndarray) -> None:
        rows = "".join(row.format(atom + 1) for atom in range(x.shape[1]))
        with path.open("w") as file:
            for k, frame in enumerate(scale * x):
                file.write(head(k, len(frame)) + rows % tuple(frame.ravel().tolist()) + tail)

    return write


def dump_head(k: int, atoms: int) -> str:
    box = "ITEM: BOX BOUNDS pp pp pp\n" + f"0 {EDGE}\n" * 3
    return f"ITEM: TIMESTEP\n{k}\nITEM: NUMBER OF ATOMS\n{atoms}\n{box}ITEM: ATOMS id x y z\n"


def extended_head(k: int, atoms: int) -> str:
    lattice = f'Lattice="{EDGE} 0 0 0 {EDGE} 0 0 0 {EDGE}"'
    return f"{atoms}\n{lattice} Properties=species:S:1:pos:R:3 Time={k:.1f}\n"


def xdatcar_head(k: int, atoms: int) -> str:
    cell = f"argon\n1\n{EDGE} 0 0\n0 {EDGE} 0\n0 0 {EDGE}\nAr\n{atoms}\n"
    return (cell if k == 0 else "") + f"Direct configuration= {k + 1}\n"


def by_mdanalysis(path: Path, x: np.ndarray) -> None:
    import MDAnalysis

    universe = MDAnalysis.Universe.empty(x.shape[1], trajectory=True)
    universe.dimensions = [EDGE] * 3 + [90] * 3
    with MDAnalysis.Writer(str(path), x.shape[1]) as writer:
        for k, frame in enumerate(x):
            universe.atoms.positions, step = frame, universe.trajectory.ts
            step.time = step.data["step"] = k
            writer.write(universe.atoms)


def gsd_file(path: Path, x: np.ndarray) -> None:
    import gsd.fl

    with gsd.fl.open(path, "w", "benchmark", "hoomd", [1, 4]) as file:
        file.write_chunk("particles/N", np.uint32([x.shape[1]]))
        for k, frame in enumerate(x):
            file.write_chunk("configuration/step", np.uint64([k]))
            file.write_chunk("configuration/box", np.float32([EDGE] * 3 + [0] * 3))
            file.write_chunk("particles/position", np.float32(frame - EDGE / 2))
            file.end_frame()


def h5md_file(path: Path, x: np.ndarray) -> None:
    import h5py

    with h5py.File(path, "w") as file:
        file["particles/all/box/edges"], file["particles/all/position/value"] = [EDGE] * 3, x


def netcdf_file(path: Path, x: np.ndarray) -> None:
    import scipy.io

    with scipy.io.netcdf_file(path, "w", version=2) as file:
        for name, size in zip(("frame", "atom", "spatial"), x.shape, strict=True):
            file.createDimension(name, size)
        file.createVariable("coordinates", "f", ("frame", "atom", "spatial"))[:] = x
        for name, value in (("cell_lengths", EDGE), ("cell_angles", 90)):
            file.createVariable(name, "d", ("frame", "spatial"))[:] = value


def ase_file(path: Path, x: np.ndarray) -> None:
    import ase.io

    atoms = ase.Atoms([18] * x.shape[1], cell=[EDGE] * 3, pbc=True)
    with ase.io.Trajectory(path, "w") as file:
        for frame in x:
            atoms.positions = frame
            file.write(atoms)


# Each file's name, its writer, and the library and code with which the peer reads it.
FORMATS: dict[str, tuple[Writer, str, str]] = {
    "x.dump": (text(dump_head, "{} %g %g %g\n"), "chemfiles", CHEMFILES.format("LAMMPS")),
    "x.xyz": (
        text(lambda k, atoms: f"{atoms}\n i = {k:8}, time = {k:12.3f}\n", "Ar %.6f %.6f %.6f\n"),
        "chemfiles",
        CHEMFILES.format("XYZ"),
    ),
    "x.extxyz": (text(extended_head, "Ar %.6f %.6f %.6f\n"), "chemfiles", CHEMFILES.format("XYZ")),
    "x.gro": (
        text(
            lambda k, atoms: f"argon t= {k:.5f}\n{atoms}\n",
            "    1AR      AR{:5}%8.3f%8.3f%8.3f\n",
            f" {EDGE / 10}" * 3 + "\n",
            0.1,
        ),
        "chemfiles",
        CHEMFILES.format("GRO"),
    ),
    "XDATCAR": (
        text(xdatcar_head, " %.8f %.8f %.8f\n", scale=1 / EDGE),
        "ASE",
        "import ase.io\nx = [atoms.positions for atoms in ase.io.read(path, ':')]",
    ),
    "x.dcd": (
        by_mdanalysis,
        "MDAnalysis",
        "from MDAnalysis.lib.formats.libdcd import DCDFile\nx = DCDFile(path).readframes().xyz",
    ),
    "x.xtc": (by_mdanalysis, "MDAnalysis", XDR.format("XTC")),
    "x.trr": (by_mdanalysis, "MDAnalysis", XDR.format("TRR")),
    "x.gsd": (
        gsd_file,
        "gsd",
        "import gsd.fl\nfile = gsd.fl.open(path, 'r')\n"
        "x = [file.read_chunk(k, 'particles/position') for k in range(file.nframes)]",
    ),
    "x.h5": (h5md_file, "h5py", "import h5py\nx = h5py.File(path)['particles/all/position/value']"),
    "x.nc": (
        netcdf_file,
        "SciPy",
        "import scipy.io\nx = scipy.io.netcdf_file(path, mmap=False).variables['coordinates'][:]",
    ),
    "x.traj": (
        ase_file,
        "ASE",
        "import ase.io\nx = [atoms.positions for atoms in ase.io.Trajectory(path)]",
    ),
    "x.npy": (np.save, "NumPy", "x = np.load(path)"),
}


def walk(frames: int, atoms: int) -> np.ndarray:
    """Return random walks, wrapped into the box."""
    random = np.random.default_rng(1)
    steps = 0.2 * random.standard_normal((frames, atoms, 3))
    return np.asarray((random.uniform(0, EDGE, (atoms, 3)) + steps.cumsum(axis=0)) % EDGE)


def contest(path: Path) -> list[str]:
    """Return the CPU seconds of gleaux and its ratio to the peer, which must give the same MSD."""
    ours, output = [BIN / "gleaux", "msd", path, "--dt", "1"], path.with_name("msd.txt")
    ours += ["-o", output, *(["--box", str(EDGE)] if path.suffix in (".xyz", ".npy") else [])]
    peer = [sys.executable, "-c", PEER.format(FORMATS[path.name][2], edge=EDGE), path]
    seconds = np.array([[measure(ours)[1], measure(peer)[1]] for _ in range(ROUNDS)])
    found, expected = np.loadtxt(output)[1:50, 1], np.loadtxt(f"{path}.peer")[1:50]
    np.testing.assert_allclose(found, expected, rtol=1e-4)
    return [f"{np.median(seconds[:, 0]):.2f}", spread(seconds[:, 0] / seconds[:, 1])]


def run(folder: Path) -> None:
    rows = {name: [name, library] for name, (_, library, _) in FORMATS.items()}
    header = ["file", "peer's reader"]
    for frames, atoms in SHAPES:
        x = walk(frames, atoms)
        header += [f"{frames:,} frames of {atoms:,} atoms, CPU seconds", "over the peer's"]
        for name, (write, _, _) in FORMATS.items():
            with TemporaryDirectory(dir=folder) as scratch:
                with warnings.catch_warnings(action="ignore"):
                    write(Path(scratch, name), x)
                rows[name] += contest(Path(scratch, name))
    table("gleaux msd beside a library's reader with NumPy's FFT", header, list(rows.values()))
