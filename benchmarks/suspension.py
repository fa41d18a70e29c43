"""The tutorial's dense system: the time of its match, and the README's picture."""

import json
import shutil
import subprocess
import time
from pathlib import Path

from matplotlib.figure import Figure

import gleaux
from gleaux.arrays import running_integral
from gleaux.report.style import DATA, MODEL, RUN, save_figure
from harness import BIN, lammps_output, table

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
MATCH = "match in.beads --temperature 1 --target all=beads.vacf -o matched --json"


def measured(bath: str, folder: Path) -> gleaux.Vacf:
    """Return the beads' VACF in a run of its own."""
    record = "run 1000\nfix record all gle/vacf 2 500 run.vacf\nrun 20000"
    lammps_output(f"include in.beads\n{bath}\n{record}", folder)
    return gleaux.read_vacf(folder / "run.vacf")


def draw(curves: list[gleaux.Vacf], end: float, path: Path) -> None:
    styles = [
        {"label": "target: the beads in their solvent", "color": DATA, "linewidth": 5},
        {"label": "no solvent, bath from gleaux match", "color": RUN},
        {"label": "no solvent, free-particle model from gleaux fit", "color": MODEL, "ls": "--"},
    ]
    figure = Figure(figsize=(9, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    for curve, style in zip(curves, styles, strict=True):
        left.plot(curve.t, curve.normalised, **style)
        right.plot(curve.t, running_integral(curve.normalised, curve.t), **style | {"label": None})
    left.axhline(0, color="black", linewidth=0.5)
    left.set(xlabel="time", ylabel="velocity autocorrelation", xlim=(0, end))
    right.set(xlabel="time", ylabel="its integral, which tends to $D$", xlim=(0, end), ylim=0)
    save_figure(figure, path)


def run(folder: Path) -> None:
    work = folder / "suspension"
    shutil.rmtree(work, ignore_errors=True)
    shutil.copytree(EXAMPLES, work)
    lammps_output("include in.solvated", work)
    start = time.perf_counter()
    result = json.loads(subprocess.check_output([BIN / "gleaux", *MATCH.split()], cwd=work))
    seconds, in_lammps = time.perf_counter() - start, result["lammps_seconds"]

    target, window = gleaux.read_vacf(work / "beads.vacf"), result["groups"]["all"]["window"]
    gleaux.fit(target).model.save(work / "free.gle")
    baths = "include matched/in.bath", "fix bath all gle/aux 1 1 7 free.gle check no"
    curves = [target, *(measured(bath, work) for bath in baths)]
    draw(curves, window / 2, folder / "suspension.png")  # the rest is flat
    goal, matched, free = (
        running_integral(one.normalised, one.t)[one.t <= window][-1] for one in curves
    )
    table(
        "gleaux match on the tutorial's 1,000 beads",
        ["", "Result"],
        [
            ["Runs and steps", f"{result['runs']}, {result['steps']:,}"],
            ["Seconds from script to bath", f"{seconds:.1f}"],
            ["Of those in LAMMPS", f"{in_lammps:.1f} ({in_lammps / seconds:.0%})"],
            ["Of those in gleaux", f"{seconds - in_lammps:.1f} ({1 - in_lammps / seconds:.0%})"],
            ["D over the target's, with the matched bath", f"{matched / goal:.2f}"],
            ["D over the target's, with the free-particle model", f"{free / goal:.2f}"],
        ],
    )
