"""The figure of a fit."""

import numpy as np
from matplotlib.axes import Axes

from gleaux.arrays import Array, running_integral
from gleaux.curves.kinds import Vacf
from gleaux.curves.volterra import volterra_kernel
from gleaux.fitting.result import FitResult
from gleaux.report.other_curves import other_curve_figure
from gleaux.report.style import BAND, DATA, MODEL, Figure, draw_residual, draw_vacf, time_label


def fit_figure(result: FitResult) -> Figure:
    """Draw a fit: VACF, residual, running integral, spectrum and kernel."""
    if not isinstance(result.data, Vacf):
        return other_curve_figure(result)
    figure = Figure(figsize=(10, 7), layout="constrained")
    panels = figure.subplot_mosaic("aaaccc;aaaccc;bbbccc;dddeee;dddeee;dddeee")
    panels["b"].sharex(panels["a"])
    draw_vacf(panels["a"], result.data, result.model, result.window)
    draw_residual(panels["b"], result)
    _draw_integral(panels["c"], result)
    _draw_spectrum(panels["d"], result)
    _draw_kernel(panels["e"], result)
    panels["a"].tick_params(labelbottom=False)
    for letter, axes in panels.items():
        axes.set_title(f"({letter})", loc="left", fontsize="medium")
        if letter in "bce":
            axes.set_xlabel(time_label(result.model))
    return figure


def _draw_integral(axes: Axes, result: FitResult) -> None:
    data, model = result.data, result.model
    shown = data.t <= 2 * result.window
    running = running_integral(data.c[shown] / data.c[0], data.t[shown])
    axes.plot(data.t[shown], running, color=DATA, linewidth=3, label="data")
    t = 2 * result.window * np.linspace(0, 1, 8000) ** 2
    axes.plot(t, running_integral(model.vacf(t), t), color=MODEL, label="model")
    axes.axhline(model.diffusion, color=MODEL, linestyle="--", linewidth=0.8, label="$D$")
    if interval := result.diffusion_interval:
        axes.axhspan(*interval, color=BAND, label="95% interval")
    axes.axvline(result.window, color="black", linestyle=":", label="end of the fit window")
    axes.set(ylabel=r"$\int_0^t C(s)\, ds \,/\, C(0)$", xlim=(0, t[-1]))


def _sampled_spectrum(result: FitResult, frequencies: Array) -> Array:
    """Transform the data; the model continues them, since a cut-off tail would ring."""
    residual = result.residual
    t = result.data.t[: len(residual)]
    tapered = residual * np.minimum(1, 5 * (1 - t / t[-1]))
    change = [2 * np.trapezoid(tapered * np.cos(w * t), t) for w in frequencies]
    return np.asarray(result.model.spectrum(frequencies) - change)


def _draw_spectrum(axes: Axes, result: FitResult) -> None:
    w = np.geomspace(0.5 / result.window, np.pi / result.data.t[1], 600)
    spectrum = result.model.spectrum(w)
    shown = w <= w[spectrum > 1e-4 * spectrum.max()][-1]
    axes.plot(w[shown], _sampled_spectrum(result, w[shown]), color=DATA, linewidth=3, label="data")
    axes.plot(w[shown], spectrum[shown], color=MODEL, linewidth=1.2, label="model")
    unit = f" (1/{result.model.time_unit})" if result.model.time_unit else ""
    axes.set(xscale="log", xlabel=rf"$\omega${unit}", ylabel=r"$\hat C(\omega) / C(0)$")


def _draw_kernel(axes: Axes, result: FitResult) -> None:
    t = result.window * np.linspace(0, 1, 2000) ** 2
    size = np.abs(result.model.kernel(t))
    end = min(result.window, 2 * t[size >= 0.02 * size.max()][-1] + 10 * result.data.t[1])
    direct = volterra_kernel(Vacf(result.data.t, result.data.c), end, result.zero_slope)
    axes.plot(*direct, color=DATA, linewidth=3, label="Volterra inversion of the data")
    t = np.linspace(0, end, 1000)
    axes.plot(t, result.model.kernel(t), color=MODEL, linewidth=1.2, label="model")
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set(ylabel="$K(t)$", xlim=(0, end))
