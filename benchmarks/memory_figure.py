"""The picture of the page of theory: what memory adds to plain friction."""

from importlib import resources
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import gleaux
from gleaux.report.style import DATA, MODEL, RUN, save_figure


def run(folder: Path) -> None:
    data = gleaux.read_vacf(resources.files("gleaux") / "data/colloid_vacf.txt")
    model = gleaux.fit(data).model
    t = data.t[data.t <= 5 * model.diffusion]
    figure = Figure(figsize=(9, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(t, data.normalised[: len(t)], color=DATA, linewidth=5, label="colloid in its fluid")
    left.plot(t, model.vacf(t), color=MODEL, label=f"model, $N$ = {model.n_aux}")
    left.plot(t, np.exp(-t / model.diffusion), "--", color=RUN, label="plain friction, same $D$")
    left.set(xlabel="lag $t$", ylabel="VACF $C(t)$", xlim=(0, t[-1]))
    early = np.linspace(0, t[-1] / 2, 500)
    right.plot(early, model.kernel(early), color=MODEL)
    right.set(xlabel="lag $t$", ylabel="memory kernel $K(t)$", xlim=(0, early[-1]))
    for axes in (left, right):
        axes.axhline(0, color="black", linewidth=0.5)
    save_figure(figure, folder / "memory.png")
