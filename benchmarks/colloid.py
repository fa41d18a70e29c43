"""One colloid in its fluid, against the same colloid under fix gle/aux."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import gleaux
from gleaux.model.schemes import largest_timestep
from gleaux.report.style import save_figure
from gleaux.workflows.verify import verify
from harness import Timing, compare, free_atoms, table

FINE_TIMESTEP = 0.005
DATA = Path(__file__).resolve().parents[1] / "examples" / "data" / "colloid_8000.txt"


def fitted_models(data: gleaux.Vacf) -> list[gleaux.Model]:
    """Return models with N = 5 and 9. The second takes its size from understated errors."""
    exacting = gleaux.Vacf(data.t, data.c, np.full(len(data.t), 1e-6 * data.c[0]))
    with warnings.catch_warnings(action="ignore", category=gleaux.GleauxWarning):
        return [gleaux.fit(data, max_aux=5).model, gleaux.fit(exacting, max_aux=9).model]


def run(folder: Path) -> None:
    data = gleaux.read_vacf(DATA)
    models = fitted_models(data)
    fluid = Path(__file__).with_name("in.colloid").read_text()
    scripts, timesteps = {"fine": f"variable warm_up index 1000\n{fluid}"}, {}
    for model in models:
        file = folder / f"colloid_{model.n_aux}.gle"
        model.save(file)
        for integrator in ("euler", "midpoint"):
            name = f"N = {model.n_aux}, `{integrator}`"
            scripts[name] = (
                f'{free_atoms(1)}fix bath all gle/aux 1 1 7 "{file}" integrator {integrator}'
            )
            # Unlike in the other benchmarks, LAMMPS keeps its usual checks and rebuilds.
            scripts[name] += "\nneigh_modify once no\nneighbor 0.3 nsq"
            timesteps[name] = largest_timestep(model, integrator)
    times = compare(scripts, seconds=0.7)
    rows = [["fine-grained", times["fine"].cell(1e6), "1", f"{FINE_TIMESTEP}", "1"]]
    for name, timestep in timesteps.items():
        per_time = Timing(times[name].rounds * FINE_TIMESTEP / timestep)
        speedups = times["fine"].over(times[name]), times["fine"].over(per_time)
        rows.append([name, times[name].cell(1e6), speedups[0], f"{timestep}", speedups[1]])
    header = ["", "µs per step", "speedup per step", "timestep", "speedup per simulated time"]
    table("One colloid", header, rows)
    draw(data, models, folder / "colloid.png")


def draw(data: gleaux.Vacf, models: list[gleaux.Model], path: Path) -> None:
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(data.t, data.normalised, color="0.7", linewidth=4, label="fine-grained")
    for model, marker in zip(models, "ox", strict=True):
        timestep = largest_timestep(model, "midpoint")
        measured = verify(model, timestep, "midpoint")
        label = f"fix gle/aux, N = {model.n_aux}, midpoint, timestep {timestep}"
        axes.plot(measured.lags, measured.vacf.measured, marker, fillstyle="none", label=label)
    axes.set(xlabel="$t$ (lj)", ylabel="$C(t) / C(0)$", xlim=(0, data.t[-1]))
    save_figure(figure, path)
