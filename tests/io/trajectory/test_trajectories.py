import subprocess
import sys
import warnings

import numpy as np
import pytest

import gleaux
from models import SMALL, assert_mean

V = np.random.default_rng(1).standard_normal((40, 4, 3)).round(6)
TYPES, MOLECULES = [1, 2, 1, 2], [1, 1, 2, 2]


def direct(v, lags=21):
    return [np.mean(v[: len(v) - lag] * v[lag:]) for lag in range(lags)]


def dump(v=V, steps=None):
    frames = []
    for step, frame in zip(steps or range(0, 5 * len(v), 5), v, strict=True):
        frames.append(
            f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n4\nITEM: BOX BOUNDS pp pp pp\n"
        )
        frames.append("0 1\n0 1\n0 1\nITEM: ATOMS id type mol vx vy vz\n")
        frames += [
            f"{k + 1} {TYPES[k]} {MOLECULES[k]} {' '.join(map(str, frame[k]))}\n"
            for k in (2, 0, 3, 1)
        ]
    return "".join(frames)


@pytest.mark.parametrize(("frames", "max_lag"), [(4, 9), (41, 1000), (40, 20), (50, 7), (700, 3)])
@pytest.mark.parametrize("particles", [1, 37])
def test_the_stream_gives_the_mean_over_all_origins(frames, max_lag, particles):
    v = np.random.default_rng(1).standard_normal((frames, particles, 3))
    data = gleaux.compute_vacf(iter(v), 0.5, max_lag=max_lag)
    np.testing.assert_allclose(data.c, direct(v, min(max_lag, frames // 2) + 1), atol=1e-12)


@pytest.mark.parametrize(("particles", "steps"), [(1, 3000), (30, 400)])
def test_standard_errors_match_the_scatter(particles, steps):
    v = SMALL.simulate(steps, 0.1, particles=100 * particles, integrator="midpoint").v
    runs = [gleaux.compute_vacf(part, 0.1, max_lag=100) for part in np.split(v, 100, axis=1)]
    values, errors = (
        np.array([getattr(run, name)[::25] for run in runs]) for name in ("c", "error")
    )
    assert_mean(((values - values.mean(axis=0)) ** 2 - errors**2).T, 0)


# Prints the peak memory in kB after each file. Unlike getrusage, it leaves out the parent's.
PEAKS = """
import contextlib, io, pathlib, re, sys
from gleaux.cli import main
from gleaux.io.trajectory.formats import lammps_dump
lammps_dump._PIECE_BYTES = 2**20  # so that the short file has several
KEEP = "--keep-drift", "--axes", "xyz"
for name in sys.argv[1:]:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(SystemExit):
        main(["vacf", name, "--dt", "1", "--max-lag", "10", "-o", name + ".txt", *KEEP])
    print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
print(*{name.partition(".")[0] for name in sys.modules})
"""


def test_a_dump_needs_level_memory_and_no_heavy_library(tmp_path):
    rows = "".join(f"{k} 1 2 3\n" for k in range(1000))
    frame = "ITEM: TIMESTEP\n{}\nITEM: NUMBER OF ATOMS\n1000\nITEM: ATOMS id vx vy vz\n"
    for name, frames in (("short", 1000), ("long", 7000)):
        with (tmp_path / name).open("w") as file:
            file.writelines(frame.format(k) + rows for k in range(frames))
    command = [sys.executable, "-c", PEAKS, "short", "long"]
    short, long, *modules = subprocess.check_output(command, cwd=tmp_path, text=True).split()
    np.testing.assert_allclose(gleaux.read_vacf(tmp_path / "long.txt").c, 14 / 3)
    # The longer file has 60 MB more text and 144 MB more values. Up to 16 MiB wait for their turn.
    assert int(long) - int(short) < 45_000
    assert not {"scipy", "matplotlib", "MDAnalysis", "h5py", "gsd", "ase"} & set(modules)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--types", "2"], V[:, 1::2]),
        (["--ids", "1-2,4"], V[:, [0, 1, 3]]),
        (["--molecules", "--masses", "1=3,2=1"], 0.75 * V[:, ::2] + 0.25 * V[:, 1::2]),
    ],
)
def test_selections(cli, tmp_path, flags, expected):
    (tmp_path / "v.dump").write_text(dump())
    assert cli("vacf", "v.dump", "--timestep", 0.1, "--per-axis", *flags).code == 0
    mean = gleaux.read_vacf("vacf.txt")
    np.testing.assert_allclose([mean.t, mean.c], [0.5 * np.arange(21), direct(expected)], atol=1e-9)
    along_y = gleaux.read_vacf("vacf.txt", columns="vacf_y")
    np.testing.assert_allclose(along_y.c, direct(expected[..., 1]), atol=1e-9)
    assert along_y.error.all()


@pytest.mark.parametrize(
    "array", [V, np.asfortranarray(V), V.astype(np.float32), V[:, 0], V * [1, 1, 0]]
)
def test_arrays(cli, tmp_path, array):
    np.save(tmp_path / "v.npy", array)
    assert cli("vacf", "v.npy", "--dt", 0.5).code == 0
    moving = array if array[..., 2].any() else array[..., :2]
    np.testing.assert_allclose(gleaux.read_vacf("vacf.txt").c, direct(moving), atol=1e-6)


@pytest.mark.parametrize(("scale", "axes"), [(1e-17, 2), (1e-9, 2), (1e-7, 3)])
def test_both_curves_leave_out_an_axis_that_moves_only_by_rounding(scale, axes):
    values = 1e-5 * V * [1, 1, scale]
    for compute in (gleaux.compute_vacf, gleaux.compute_msd):
        found = compute(values, 1, axes="xyz" if axes == 3 else None)
        np.testing.assert_allclose(found.c, compute(values[..., :2], 1).c * 2 / axes)


def test_a_gromacs_trajectory_through_mdanalysis(cli, tmp_path):
    import MDAnalysis

    universe = MDAnalysis.Universe.empty(
        4, 2, atom_resindex=[0, 0, 1, 1], trajectory=True, velocities=True
    )
    for name, values in (("names", ["O", "H"] * 2), ("resids", [1, 2]), ("resnames", ["OH"] * 2)):
        universe.add_TopologyAttr(name, values)
    with warnings.catch_warnings(action="ignore"), MDAnalysis.Writer("v.trr", 4) as writer:
        universe.atoms.write("v.gro")
        for index, frame in enumerate(V):
            universe.atoms.velocities, universe.trajectory.ts.time = frame, 100 + 0.002 * index
            writer.write(universe.atoms)
    assert cli("vacf", "v.trr", "--topology", "v.gro", "--molecules").code == 0
    data = gleaux.read_vacf("vacf.txt")
    np.testing.assert_allclose(
        data.c, direct((15.999 * V[:, ::2] + 1.008 * V[:, 1::2]) / 17.007), atol=1e-5
    )
    assert (data.time_unit, data.t[1]) == ("ps", pytest.approx(0.002, rel=1e-3))

    (tmp_path / "cut.trr").write_bytes((tmp_path / "v.trr").read_bytes()[:-20])
    assert "truncated" in cli("vacf", "cut.trr").err


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("", [], "empty"),
        ("\0\1\2" * 99, [], "not a LAMMPS text dump"),
        (dump()[:100], [], "no complete frame"),
        (dump(V[:2]), [], "too short"),
        (dump(0 * V), [], "all velocities are zero"),
        (
            dump(steps=[*range(20), *range(21, 41)]),
            [],
            "line 269 (step 21): uneven frames or a gap",
        ),
        (dump().replace(str(V[1, 0, 0]), "-nan"), [], "line 24: expected finite values"),
        (dump().replace("vx vy vz", "x y z"), [], "needs the columns id vx vy vz"),
        (dump().replace("\n4 2 2", "\n5 2 2", 1), [], "atom 5 is missing"),
        (dump().replace("\n4\n", "\n4000000000\n"), [], "1 to 100000000"),
        (dump(), ["--types", "3"], "no atom has type 3"),
        (dump(), ["--ids", "x"], "--ids must look like"),
        (dump(), ["--molecules"], "--masses"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_bad_trajectories_give_one_error(cli, tmp_path, content, flags, message):
    (tmp_path / "v.dump").write_text(content)
    outcome = cli("vacf", "v.dump", "--timestep", 1, *flags)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert outcome.err.startswith("error: v.dump")
    assert message in outcome.err
    assert not (tmp_path / "vacf.txt").exists()


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (dump(np.vstack([V, V[:1]]))[:-3], "truncated"),
        (dump(np.insert(V, 9, V[9], axis=0), [*range(10), *range(9, 40)]), "1 repeated frame"),
    ],
    ids=["truncated", "repeated"],
)
def test_harmless_faults_give_one_note(cli, tmp_path, content, note):
    (tmp_path / "v.dump").write_text(content)
    outcome = cli("vacf", "v.dump", "--timestep", 1, "--types", "1,2")
    assert (outcome.code, outcome.err.count("\n")) == (0, 1)
    assert outcome.err.startswith("note: ")
    assert note in outcome.err
    np.testing.assert_allclose(gleaux.read_vacf("vacf.txt").c, direct(V), atol=1e-9)


def test_steps_need_a_timestep_and_the_buffer_has_a_limit(cli, tmp_path):
    (tmp_path / "v.dump").write_text(dump())
    assert "--timestep" in cli("vacf", "v.dump").err
    with pytest.raises(gleaux.InputError, match="limit of 16"):
        gleaux.compute_vacf([np.ones((10**5, 3))], 1, max_lag=10**5)
