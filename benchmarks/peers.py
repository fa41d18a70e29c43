"""The fix beside LAMMPS' own integrators and thermostats, on one core."""

import os
import timeit
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gleaux import _core
from gleaux.report.style import save_figure
from harness import Timing, compare, fixes, free_atoms, interleave, span, stepper, table
from instance import start_engine

NAMES = ["nve", "nve + langevin", "gld", "gle", "euler", "midpoint"]
ATOMS, N_AUX = 32_768, 9

# Speed depends on where a process's memory happens to lie, so the headline takes several.
PROCESSES = 5
# The cost of the first over that of the second, at N auxiliary variables, and its target.
RATIOS = [
    ("nve + langevin", "euler", N_AUX, ""),
    ("nve + langevin", "midpoint", N_AUX, ""),
    ("euler", "nve", N_AUX, ""),
    ("every 10", "nve", N_AUX, "at most 1.25"),
    ("every 10", "nve + langevin", 64, "below 1"),
    ("nve + langevin", "nve + euler, integrate no", N_AUX, "at least 1.5"),
    ("nve + langevin", "nve + midpoint, integrate no", N_AUX, "at least 1.5"),
]


def contest(
    folder: Path, atoms: int, n_aux: int, group_stride: int = 1, seconds: float = 0.1
) -> dict[str, Timing]:
    system = free_atoms(atoms, group_stride)
    return compare({name: system + fixes(name, n_aux, folder) for name in NAMES}, seconds)


def median_ratios(folder: Path) -> list[float]:
    """Return each of RATIOS, as the median over the rounds of one run."""
    times = compare(
        {
            f"{name} {n_aux}": free_atoms(ATOMS) + fixes(name, n_aux, folder)
            for *pair, n_aux, _ in RATIOS
            for name in pair
        }
    )
    return [
        float(np.median(times[f"{first} {n_aux}"].rounds / times[f"{second} {n_aux}"].rounds))
        for first, second, n_aux, _ in RATIOS
    ]


def headline(folder: Path) -> None:
    with ProcessPoolExecutor(max_workers=1, max_tasks_per_child=1) as pool:
        runs = list(pool.map(median_ratios, [folder] * PROCESSES))
    table(
        f"{ATOMS:,} atoms, lowest to highest median of {PROCESSES} fresh processes",
        ["Cost of", "over that of", "N", "Ratio", "Target"],
        [
            [f"`{first}`", f"`{second}`", str(n_aux), span(list(values)), target]
            for (first, second, n_aux, target), values in zip(
                RATIOS, zip(*runs, strict=True), strict=True
            )
        ],
    )


def all_fixes(folder: Path) -> dict[str, Timing]:
    times = contest(folder, ATOMS, N_AUX, seconds=0.2)
    table(
        f"N = {N_AUX}, {ATOMS:,} atoms",
        ["Fix", "ns per atom and step", "times `euler`", "times `midpoint`"],
        [
            [
                f"`{name}`",
                one.cell(1e9 / ATOMS),
                one.over(times["euler"]),
                one.over(times["midpoint"]),
            ]
            for name, one in times.items()
        ],
    )
    return times


def scaling(folder: Path, central: dict[str, Timing]) -> None:
    by_size = {n_aux: contest(folder, ATOMS, n_aux) for n_aux in (2, 4, 16, 32, 64)}
    by_atoms = {atoms: contest(folder, atoms, N_AUX) for atoms in (1, 32, 1024, 1_000_000)}
    by_size[N_AUX] = by_atoms[ATOMS] = central
    figure = Figure(figsize=(10, 4), layout="constrained")
    for axes, label, runs in zip(
        figure.subplots(1, 2), ("N", "atoms"), (by_size, by_atoms), strict=True
    ):
        scales = {x: 1e9 / (x if label == "atoms" else ATOMS) for x in sorted(runs)}
        rows = [[f"{x:,}", *(runs[x][name].cell(scales[x]) for name in NAMES)] for x in scales]
        table(f"ns per atom and step, by {label}", [label, *(f"`{name}`" for name in NAMES)], rows)
        for name in NAMES:
            axes.loglog(
                list(scales),
                [scales[x] * runs[x][name].median for x in scales],
                "o-",
                label=name if label == "N" else None,
            )
        title = f"N = {N_AUX}" if label == "atoms" else f"{ATOMS:,} atoms"
        axes.set_xticks(list(scales), [f"{x:,}" for x in scales])
        axes.set_xticks([], minor=True)
        axes.set(xlabel=label, ylabel="ns per atom and step", title=title)
    save_figure(figure, folder / "scaling.png")


def small_group(folder: Path) -> None:
    times = contest(folder, 100_000, N_AUX, group_stride=100)
    row = ["µs per step", *(times[name].cell(1e6) for name in NAMES)]
    table("Every hundredth of 100,000 atoms", ["", *(f"`{name}`" for name in NAMES)], [row])


def bounds(folder: Path) -> None:
    """Set each instruction set beside one pass that reads and writes the state."""
    rows = []
    for atoms in (1024, ATOMS, 1_000_000):
        state = np.ones(3 * N_AUX * atoms)
        jobs = {"stream": lambda steps, z=state: [np.negative(z, out=z) for _ in range(steps)]}
        with ExitStack() as stack:
            for name in _core.instruction_sets():
                os.environ["GLEAUX_ISA"] = name
                script = free_atoms(atoms) + fixes("euler", N_AUX, folder)
                jobs[name] = stepper(stack.enter_context(start_engine()), script)
            del os.environ["GLEAUX_ISA"]
            times = interleave(jobs, 0.3)
        ratio = times[_core.instruction_sets()[0]].over(times["stream"])
        rows.append([f"{atoms:,}", *(one.cell(1e9 / atoms) for one in times.values()), ratio])
    table(
        "`euler` by instruction set, ns per atom and step", ["atoms", *times, "best / stream"], rows
    )


def thermometer(folder: Path) -> None:
    """Time steps singly, since whole runs scatter by more than its share."""
    rows = []
    wells = "fix well all spring/self 1\n"
    for atoms, (forces, period) in product((1024, ATOMS), (("", 401), (wells, 101))):
        with start_engine() as engine:
            steps = stepper(engine, free_atoms(atoms) + forces + fixes("euler", N_AUX, folder))
            times = timeit.repeat(partial(steps, 1), number=1, repeat=20 * period)
            step = np.median(timeit.repeat(partial(steps, 500), number=1, repeat=5)) / 500
        phases = np.median(np.reshape(times, (-1, period)), axis=0)
        share = (phases.max() - np.median(phases)) / period / step
        rows.append([f"{atoms:,}", "harmonic wells" if forces else "none", f"{share:.1%}"])
    table("The thermometer's share of a step", ["Atoms", "Forces", "Share"], rows)


def run(folder: Path) -> None:
    headline(folder)
    scaling(folder, all_fixes(folder))
    small_group(folder)
    bounds(folder)
    thermometer(folder)
