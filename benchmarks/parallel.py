"""One and two MPI ranks, and one and two OpenMP threads."""

from pathlib import Path

import numpy as np

from harness import ROUNDS, Timing, fixes, free_atoms, loop_time, table

LAYOUTS = {"1 core": (1, 1), "2 ranks": (2, 1), "2 threads": (1, 2)}


def in_each_layout(script: str, steps: int, folder: Path) -> list[Timing]:
    """Time a script whose last run has so many steps."""
    rounds = [
        [loop_time(script, folder, *layout) for layout in LAYOUTS.values()] for _ in range(ROUNDS)
    ]
    return [Timing(times / steps) for times in np.transpose(rounds)]


def run(folder: Path) -> None:
    rows = []
    for atoms, n_aux in ((32_768, 9), (131_072, 9), (4096, 64)):
        steps = int(2e8 / (atoms * n_aux))
        script = f"{free_atoms(atoms)}{fixes('euler', n_aux, folder)}\nrun 100\nrun {steps}"
        one, *others = in_each_layout(script, steps, folder)
        rows.append(
            [f"{atoms:,} atoms, N = {n_aux}", one.cell(1e9 / atoms), *map(one.over, others)]
        )
    table("Parallel speedup", ["", "1 core, ns per atom and step", "2 ranks", "2 threads"], rows)
