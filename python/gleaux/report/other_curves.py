"""The figure of a fit to a kernel or an MSD, in that curve's own terms."""

import numpy as np
from matplotlib.axes import Axes

from gleaux.arrays import running_integral
from gleaux.curves.kinds import Msd
from gleaux.fitting.result import FitResult
from gleaux.model.rates import decay_time
from gleaux.report.style import BAND, DATA, MODEL, Figure, draw_residual, draw_vacf, time_label


def other_curve_figure(result: FitResult) -> Figure:
    """Draw the curve, the residual, the approach to D, and the model's VACF."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    panels = figure.subplot_mosaic("ac;ac;ac;bd;bd")
    panels["b"].sharex(panels["a"])
    (_draw_msd if isinstance(result.data, Msd) else _draw_kernel)(panels["a"], panels["c"], result)
    draw_residual(panels["b"], result)
    panels["b"].set_ylabel("relative residual")
    draw_vacf(panels["d"], None, result.model, decay_time(result.model))
    for letter, axes in panels.items():
        axes.set_title(f"({letter})", loc="left", fontsize="medium")
        axes.set_xlabel(time_label(result.model))
    return figure


def _draw_kernel(curve: Axes, integral: Axes, result: FitResult) -> None:
    model, shown = result.model, result.data.t <= result.window
    lags, values = result.data.t[shown], result.data.c[shown]
    t = result.window * np.linspace(0, 1, 2000) ** 2
    kernel = model.kernel(t)
    curve.plot(lags, values, color=DATA, linewidth=3, label="data")
    curve.plot(t, kernel, color=MODEL, linewidth=1.2, label=f"model, $N$ = {model.n_aux}")
    curve.set(ylabel="$K(t)$", xlim=(0, result.window))
    if model.friction:  # a spike would dwarf the rest
        curve.set_ylim(top=1.3 * np.abs(kernel).max())
    integral.plot(lags, running_integral(values, lags), color=DATA, linewidth=3, label="data")
    integral.plot(t, model.friction + running_integral(kernel, t), color=MODEL, label="model")
    integral.axhline(
        1 / model.diffusion, color=MODEL, linestyle="--", linewidth=0.8, label="$1 / D$"
    )
    if (interval := result.diffusion_interval) and interval[0] > 0:
        integral.axhspan(1 / interval[1], 1 / interval[0], color=BAND, label="95% interval")
    integral.set_ylabel(r"$\int_0^t K(s)\, ds$")


def _draw_msd(curve: Axes, ratio: Axes, result: FitResult) -> None:
    model, shown = result.model, result.data.t > 0
    lags, values, variance = result.data.t[shown], result.data.c[shown], model.variance or 1
    t = np.geomspace(lags[0], 3 * lags[-1], 300)
    msd = variance * model.msd(t)
    for axes, power, label in ((curve, 0, "MSD"), (ratio, 1, "MSD $/\\, 2 t$")):
        axes.loglog(lags, values / (2 * lags) ** power, color=DATA, linewidth=3, label="data")
        axes.loglog(t, msd / (2 * t) ** power, color=MODEL, label=f"model, $N$ = {model.n_aux}")
        axes.set_ylabel(label)
    ratio.axhline(
        variance * model.diffusion, color=MODEL, linestyle="--", linewidth=0.8, label="$D$"
    )
    if interval := result.diffusion_interval:
        low, high = variance * np.array(interval)
        if low <= 0:  # which a logarithmic axis cannot show, so the band runs off it
            low = ratio.set_ylim(bottom=ratio.get_ylim()[0] / 2)[0]
        ratio.axhspan(low, high, color=BAND, label="95% interval")
