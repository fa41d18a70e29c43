"""The figure of a match."""

import numpy as np
from matplotlib.axes import Axes

from gleaux.curves.kinds import Vacf
from gleaux.matching.result import GroupMatch, MatchResult
from gleaux.report.style import BAND, DATA, MODEL, RUN, Figure, stretch_early_lags, time_label


def match_figure(result: MatchResult) -> Figure:
    """Draw a row for each bath: its MSD, after the target and the runs, their difference, and the
    kernel if it has a target curve."""
    columns = 4 if any(group.target for group in result.groups.values()) else 1
    figure = Figure(figsize=(4 * columns + 1, 3.6 * len(result.groups)), layout="constrained")
    rows = figure.subplots(len(result.groups), columns, squeeze=False)
    for (name, group), (*panels, last) in zip(result.groups.items(), rows, strict=True):
        if len(group.msd[0]):
            _draw_msd(last, group)
        else:
            last.remove()
        for draw, axes in zip((_draw_runs, _draw_difference, _draw_kernel), panels, strict=False):
            if group.target is None:
                axes.remove()
                continue
            draw(axes, group, group.target)
            axes.axhline(0, color="black", linewidth=0.5)
            axes.set(xlabel=time_label(group.model), xlim=(0, group.window))
            stretch_early_lags(axes, group.target.t, group.target.c)
        first = panels[0] if group.target else last
        first.set_title(f"group {name}", loc="left", fontsize="medium")
    return figure


def _draw_msd(axes: Axes, group: GroupMatch) -> None:
    t, msd = group.msd
    axes.axvspan(*group.msd_lags, color=BAND, label="lags that give $D$")
    slope, label = group.asked_diffusion, "the $D$ asked for"
    if slope is None:
        slope, label = group.variance * (group.diffusion or 0), "the window's $D$"
    start = group.msd_lags[0]
    line = np.interp(start, t, msd) + 2 * slope * (t - start)
    axes.plot(t, line, color=DATA, linewidth=4, label=label)
    axes.plot(t, msd, color=RUN, linewidth=1.2, label="run with this bath")
    quantity = "angular MSD about" if group.motion == "spin" else "MSD along"
    axes.set(xlabel=time_label(group.model), ylabel=f"{quantity} one axis")
    axes.set(xlim=(0, min(2 * group.msd_lags[1], t[-1])))
    axes.set(ylim=(0, 1.3 * np.interp(axes.get_xlim()[1], t, msd) or None))


def _draw_runs(axes: Axes, group: GroupMatch, target: Vacf) -> None:
    axes.plot(target.t, target.c, color=DATA, linewidth=4, label="target")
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


def _draw_difference(axes: Axes, group: GroupMatch, target: Vacf) -> None:
    assert group.measured is not None
    assert group.noise is not None
    axes.axhspan(-2 * group.noise, 2 * group.noise, color=BAND, label=r"noise, $\pm 2 \sigma$")
    axes.plot(target.t, group.measured.normalised - target.c, color=RUN, linewidth=1)
    axes.set_ylabel("run $-$ target")
    axes.margins(y=0.4)  # room for the legend


def _draw_kernel(axes: Axes, group: GroupMatch, target: Vacf) -> None:
    t = target.t[-1] * np.linspace(0, 1, 1000) ** 2
    friction = group.model.friction
    spike = (
        f", plus instantaneous friction {friction:.3g}" if friction * target.t[-1] > 1e-6 else ""
    )
    axes.plot(
        t, group.model.kernel(t), color=MODEL, label=f"bath, $N$ = {group.model.n_aux}{spike}"
    )
    axes.set_ylabel("$K(t)$")
