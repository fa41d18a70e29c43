"""The Kokkos styles beside LAMMPS' own thermostats, and beside the bytes that a step must move.

GLEAUX_KOKKOS_LMP starts a LAMMPS that has them, as in ``lmp -k on g 1 -sf kk``.
"""

import os
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np

from harness import Timing, chain_model, table

ROUNDS = 3
_ATOM_STEPS = 5e7  # in a round
_RANGE = 2.42
_MOVE = "fix move all nve\n"
_AUX = "fix bath all gle/aux 1 1 7 kokkos.gle integrator midpoint"
# Each bath's lines, and the one that it is compared with.
_BATHS = {
    "nve": (_MOVE, None),
    "langevin": (f"{_MOVE}fix bath all langevin 1 1 1 7", None),
    "dpd/tstat": (
        f"pair_style hybrid/overlay lj/cut 2.5 dpd/tstat 1 1 {_RANGE} 7\n"
        f"pair_coeff 1 1 lj/cut 1 1\npair_coeff 1 1 dpd/tstat 1\ncomm_modify vel yes\n{_MOVE}",
        None,
    ),
    "gle/aux": (_AUX, "langevin"),
    "integrate no": (f"{_MOVE}{_AUX} integrate no", "langevin"),
    "with gle/vacf": (f"{_AUX}\nfix record all gle/vacf 5 100 kokkos.vacf", "langevin"),
    "gle/flow": (
        f"{_MOVE}fix bath all gle/flow 1 1 7 kokkos.gle {_RANGE} viscosity 1 0.3",
        "dpd/tstat",
    ),
}


def _seconds_per_step(lmp: list[str], bath: str, cells: int, folder: Path) -> float:
    steps = int(np.clip(_ATOM_STEPS / (4 * cells**3), 200, 2000))
    (folder / "in.kokkos").write_text(f"""
        lattice fcc 0.8442
        region box block 0 {cells} 0 {cells} 0 {cells}
        create_box 1 box
        create_atoms 1 box
        mass 1 1
        velocity all create 1.8 1 loop geom
        pair_style lj/cut 2.5
        pair_coeff 1 1 1 1
        neighbor 0.6 bin
        neigh_modify every 10 delay 0 check no
        {_BATHS[bath][0]}
        run 20
        run {steps} pre no
        """)
    # dpd/tstat/kk needs a half list.
    options = ["-pk", "kokkos", "newton", "on", "neigh", "half"] if bath == "dpd/tstat" else []
    command = [*lmp, *options, "-in", "in.kokkos", "-log", "none"]
    output = subprocess.check_output(command, cwd=folder, text=True)
    return float(re.findall(r"Loop time of (\S+)", output)[-1]) / steps


def row(lmp: list[str], cells: int, n_aux: int, folder: Path) -> list[str]:
    """Time all baths on a liquid with so many cells along an edge."""
    chain_model(n_aux).save(folder / "kokkos.gle")
    rounds = [
        [_seconds_per_step(lmp, bath, cells, folder) for bath in _BATHS] for _ in range(ROUNDS)
    ]
    times = dict(zip(_BATHS, map(Timing, np.transpose(rounds)), strict=True))
    atoms, added = 4 * cells**3, times["gle/aux"].median - times["nve"].median
    memory_bytes = atoms * 3 * n_aux * 8 * 2  # each variable is read and written once
    return [
        f"{atoms:,} atoms, N = {n_aux}",
        times["langevin"].cell(1e6),
        *(times[bath].over(times[peer]) for bath, (_, peer) in _BATHS.items() if peer),
        f"{memory_bytes / added / 1e9:,.0f}" if added > 0 else "",
    ]


def run(folder: Path) -> None:
    if not (lmp := shlex.split(os.environ.get("GLEAUX_KOKKOS_LMP", ""))):
        print("\nThe part kokkos needs GLEAUX_KOKKOS_LMP")
        return
    sizes = [(cells, 9) for cells in (6, 20, 63)] + [(40, n_aux) for n_aux in (2, 4, 9, 16, 32, 64)]
    ratios = [f"{bath} over {peer}" for bath, (_, peer) in _BATHS.items() if peer]
    table(
        "A step under Kokkos",
        ["", "langevin, µs", *ratios, "GB/s of memory in what gle/aux adds to nve"],
        [row(lmp, cells, n_aux, folder) for cells, n_aux in sizes],
    )
