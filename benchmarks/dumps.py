"""How the time and memory of gleaux vacf grow with the dump."""

import os
import subprocess
import time
from pathlib import Path

from harness import BIN, fixes, free_atoms, loop_time, table


def run(folder: Path) -> None:
    rows, dump = [], folder / "velocities.dump"
    for frames in (5000, 50_000):
        script = f"{free_atoms(200)}{fixes('euler', 2, folder)}\n"
        loop_time(f"{script}dump v all custom 1 {dump.name} id vx vy vz\nrun {frames - 1}", folder)
        command = [BIN / "gleaux", "vacf", dump.name, "--timestep", "1"]
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError("gleaux vacf failed")
        sizes = f"{dump.stat().st_size / 1e6:.0f}", f"{usage.ru_maxrss / 1e3:.0f}"
        rows.append([f"{frames:,}", sizes[0], f"{time.perf_counter() - start:.1f}", sizes[1]])
        dump.unlink()
    table("gleaux vacf on 200 atoms", ["frames", "file, MB", "seconds", "peak memory, MB"], rows)
