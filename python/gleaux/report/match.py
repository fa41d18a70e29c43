"""The figure of a match."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gleaux.matching.result import GroupMatch, MatchResult
from gleaux.report.style import BAND, DATA, MODEL, RUN, stretch_early_lags, time_label


def match_figure(result: MatchResult) -> Figure:
    """Draw a row for each group: the target and the runs, their difference, and the kernel."""
    figure = Figure(figsize=(12, 3.6 * len(result.groups)), layout="constrained")
    rows = figure.subplots(len(result.groups), 3, squeeze=False)
    for (name, group), panels in zip(result.groups.items(), rows, strict=True):
        for draw, axes in zip((_draw_runs, _draw_difference, _draw_kernel), panels, strict=True):
            draw(axes, group)
            axes.axhline(0, color="black", linewidth=0.5)
            axes.set(xlabel=time_label(group.model), xlim=(0, group.window))
            stretch_early_lags(axes, group.target.t, group.target.c)
        panels[0].set_title(f"group {name}", loc="left", fontsize="medium")
    return figure


def _draw_runs(axes: Axes, group: GroupMatch) -> None:
    axes.plot(group.target.t, group.target.c, color=DATA, linewidth=4, label="target")
    for number, run in enumerate(group.history, 1):
        final = run is group.measured
        axes.plot(
            run.t,
            run.normalised,
            color=RUN if final else MODEL,
            alpha=1 if final else 0.2 + 0.6 * number / len(group.history),
            linewidth=1.2 if final else 0.7,
            zorder=3 if final else 2,
            label=f"run {number}" + ", with this bath" * final,
        )
    axes.set_ylabel("$C(t) / C(0)$")


def _draw_difference(axes: Axes, group: GroupMatch) -> None:
    axes.axhspan(-2 * group.noise, 2 * group.noise, color=BAND, label=r"noise, $\pm 2 \sigma$")
    axes.plot(group.target.t, group.measured.normalised - group.target.c, color=RUN, linewidth=1)
    axes.set_ylabel("run $-$ target")
    axes.margins(y=0.4)  # room for the legend


def _draw_kernel(axes: Axes, group: GroupMatch) -> None:
    t = group.window * np.linspace(0, 1, 1000) ** 2
    friction = group.model.friction
    spike = (
        f", plus instantaneous friction {friction:.3g}" if friction * group.window > 1e-6 else ""
    )
    axes.plot(
        t, group.model.kernel(t), color=MODEL, label=f"bath, $N$ = {group.model.n_aux}{spike}"
    )
    axes.set_ylabel("$K(t) / m$")
