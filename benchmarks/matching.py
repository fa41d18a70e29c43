"""What recording a VACF costs, and how well a match recovers known baths."""

import re
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import gleaux
import mixture
from harness import lammps_output, spread, table

CELLS, SEEDS = 5, range(1, 41)
LIQUID = """
    lattice fcc 0.8442
    region box block 0 10 0 10 0 10
    create_box 1 box
    create_atoms 1 box
    mass 1 1
    velocity all create 1.44 1
    pair_style lj/cut 2.5
    pair_coeff * * 1 1
    neigh_modify every 20 delay 0 check no
    fix move all nve
    """


def recording(folder: Path) -> None:
    """LAMMPS' own timers split one run, so the machine's drift cancels."""
    shares = {}
    for name, fix in (("nve", ""), ("gle/vacf", "fix record all gle/vacf 5 500 liquid.vacf")):
        output = lammps_output(f"{LIQUID}{fix}\nrun 15000", folder)
        shares[name] = float(re.findall(r"Modify .*\| *(\S+)", output)[-1]) / 100
    added = (1 - shares["nve"]) / (1 - shares["gle/vacf"]) - 1
    table(
        "fix gle/vacf 5 500 on a liquid of 4,000 atoms",
        ["", "Result"],
        [["Added to a step", f"{added:.1%}"]],
    )


def one_match(folder: Path, truth: dict[str, gleaux.Vacf], seed: int) -> list[list[float]]:
    result = gleaux.match(folder / "in.mixture", truth, temperature=1, seed=seed)
    (folder / f"seed{seed}").mkdir(exist_ok=True)
    baths = {name: group.model for name, group in result.groups.items()}
    (check,) = mixture.record(CELLS, baths, 40_000, folder / f"seed{seed}")
    rows = []
    for name, group in result.groups.items():
        low, high = group.diffusion_interval
        own, true = (mixture.integral(curves[name], group.window) for curves in (check, truth))
        rows.append([result.converged, result.runs, result.steps, low < true < high, own / true])
    return rows


def recovery(folder: Path) -> None:
    (folder / "in.mixture").write_text(mixture.script(CELLS))
    (truth,) = mixture.record(CELLS, mixture.BATHS, 250_000, folder)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        rows = np.concatenate(list(pool.map(partial(one_match, folder, truth), SEEDS)))
    converged, runs, steps, covered, ratio = rows.T
    table(
        f"{len(SEEDS)} matches of a two-species fluid of {4 * CELLS**3} atoms",
        ["", "Result"],
        [
            ["Converged", f"{converged.mean():.0%}"],
            ["Runs", f"{spread(runs)}, at most {runs.max():.0f}"],
            ["Steps", spread(steps)],
            ["95% interval covers the true D", f"{covered.mean():.1%}"],
            ["D in an independent run over the true D", f"{ratio.mean():.3f} ± {ratio.std():.3f}"],
        ],
    )


def run(folder: Path) -> None:
    recording(folder)
    recovery(folder)
