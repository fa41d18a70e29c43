"""The table and the figure, which compare each bath with the explicit solvent."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from measure import MODES, Measured, Value
from simulation import EXPLICIT, PLAIN, SOLVENT

from gleaux.report.style import DATA, MODEL, RUN, save_figure

MARKS = {
    EXPLICIT: {"color": DATA, "marker": "s", "markersize": 8},
    PLAIN: {"color": MODEL, "marker": "^"},
    SOLVENT: {"color": RUN, "marker": "o"},
}
NAMES = ["$D$", *(rf"$\tau_{mode}$" for mode in MODES)]


def values(one: Measured) -> list[Value]:
    return [one.diffusion, *one.rouse_times]


def table(results: list[Measured], speed_ups: dict[str, float]) -> str:
    names = ["Rg^2", "D", *(f"tau_{mode}" for mode in MODES)]
    lines = [f"method      beads{''.join(f'{name:>10}    error' for name in names)} speed-up"]
    for one in results:
        cells = "".join(
            f"{mean:10.4g} {error:8.2g}" for mean, error in (one.gyration, *values(one))
        )
        method = one.chains.method
        lines.append(f"{method:11} {one.chains.length:5}{cells} {speed_ups[method]:8.1f}")
    return "\n".join([*lines, ""])


def plot(results: list[Measured], speed_ups: dict[str, float], path: Path) -> None:
    """Each length has a panel, with each value over that of the explicit solvent."""
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    references = [one for one in results if one.chains.method == EXPLICIT]
    panels = figure.subplots(1, len(references), sharey=True)
    for axes, reference, role in zip(panels, references, ("matched", "predicted"), strict=True):
        scale = np.array([value.mean for value in values(reference)])
        same_length = [one for one in results if one.chains.length == reference.chains.length]
        for place, one in enumerate(same_length):
            method, (means, errors) = one.chains.method, np.transpose(values(one)) / scale
            label = f"{method}, {speed_ups[method]:.2g} times as fast"
            label = "explicit solvent" if one is reference else label
            axes.errorbar(
                np.arange(len(NAMES)) + 0.14 * (place - 1),
                means,
                errors,
                linestyle="none",
                label=label if axes is panels[0] else None,
                **MARKS[method],
            )
        axes.axhline(1, color=DATA, linewidth=0.8, zorder=0)
        axes.set_xticks(range(len(NAMES)), map("{}\n{:.3g}".format, NAMES, scale))
        axes.set_title(f"{reference.chains.length} beads: {role}")
        axes.set_xlabel("quantity, and its value in the explicit solvent")
    panels[0].set_ylabel("over the explicit solvent's")
    save_figure(figure, path)
