"""gleaux vacf beside numpy.loadtxt, on large and small frames, and its memory on a growing dump."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from harness import BIN, spread, table

ROUNDS = 5
# Frames that are written again and again under new steps. That makes no difference to a reader.
DIFFERENT_ROWS = 200_000
HEADER = (
    "ITEM: TIMESTEP\n{}\nITEM: NUMBER OF ATOMS\n{}\nITEM: BOX BOUNDS pp pp pp\n"
    + "0.0000000000000000e+00 1.0000000000000000e+02\n" * 3
    + "ITEM: ATOMS id vx vy vz\n"
)
# Runs a command, and prints its seconds, CPU seconds and peak kB. A child's peak counts the memory
# of its parent, which must therefore be small.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""

Command = Sequence[str | Path]


def write(path: Path, atoms: int, frames: int, header: str = HEADER) -> Path:
    """Write a dump as LAMMPS does by default: six digits, and in no order of ID."""
    random = np.random.default_rng(1)
    bodies = [
        "".join(
            f"{atom + 1} {x:g} {y:g} {z:g}\n"
            for atom, (x, y, z) in zip(
                random.permutation(atoms).tolist(), frame.tolist(), strict=True
            )
        )
        for frame in random.standard_normal((DIFFERENT_ROWS // atoms, atoms, 3))
    ]
    with path.open("w") as file:
        file.writelines(header.format(k, atoms) + bodies[k % len(bodies)] for k in range(frames))
        file.flush()
        os.fsync(file.fileno())  # so that no round waits for the disk
    return path


def vacf(path: Path) -> Command:
    return [BIN / "gleaux", "vacf", path, "--timestep", "1", "-o", path.with_suffix(".txt")]


def measure(command: Command, one_core: bool = False) -> list[float]:
    """Return the seconds, the CPU seconds and the peak memory in MB of a whole command."""
    pinned = ["taskset", "-c", str(min(os.sched_getaffinity(0)))] * one_core
    output = subprocess.check_output([*pinned, sys.executable, "-c", MEASURE, *command])
    seconds, cpu_seconds, kilobytes = map(float, output.split())
    return [seconds, cpu_seconds, kilobytes / 1e3]


def megabytes(path: Path) -> str:
    return f"{path.stat().st_size / 1e6:,.0f}"


def speed(folder: Path) -> None:
    large = write(folder / "large.dump", 1000, 6500)
    bare = write(folder / "bare.dump", 1000, 6500, header="")
    few, many = write(folder / "few.dump", 1000, 1000), write(folder / "many.dump", 1, 10**6)
    loadtxt = [sys.executable, "-c", "import numpy, sys; numpy.loadtxt(sys.argv[1])", bare]
    jobs = {
        "numpy.loadtxt, 6,500,000 bare rows": (bare, loadtxt, False),
        "gleaux vacf, 6,500 frames of 1,000 atoms": (large, vacf(large), False),
        "the same on one core": (large, vacf(large), True),
        "gleaux vacf, 1,000 frames of 1,000 atoms": (few, vacf(few), False),
        "gleaux vacf, 1,000,000 frames of one atom": (many, vacf(many), False),
    }
    rounds = [[measure(*job[1:]) for job in jobs.values()] for _ in range(ROUNDS)]
    seconds, cpu_seconds, _ = np.transpose(rounds)
    rows = [
        [name, megabytes(job[0]), spread(seconds[k]), spread(cpu_seconds[k])]
        for k, (name, job) in enumerate(jobs.items())
    ]
    table("Whole commands", ["command", "file, MB", "seconds", "CPU seconds"], rows)
    ratios = {
        "numpy.loadtxt over gleaux vacf": (0, 1),
        "the same on one core": (0, 2),
        "frames of one atom over as many rows in large frames": (4, 3),
    }
    rows = [
        [name, spread(seconds[a] / seconds[b]), spread(cpu_seconds[a] / cpu_seconds[b])]
        for name, (a, b) in ratios.items()
    ]
    table("Ratios, round by round", ["ratio", "of seconds", "of CPU seconds"], rows)


def memory(folder: Path) -> None:
    rows = []
    for frames in (3250, 6500, 32_500):
        path = write(folder / "large.dump", 1000, frames)
        seconds, _, peak = measure(vacf(path))
        rows.append([f"{frames:,}", megabytes(path), f"{seconds:.2f}", f"{peak:.0f}"])
    table("gleaux vacf on 1,000 atoms", ["frames", "file, MB", "seconds", "peak memory, MB"], rows)


def run(folder: Path) -> None:
    with TemporaryDirectory(dir=folder) as scratch:
        speed(Path(scratch))
        memory(Path(scratch))
