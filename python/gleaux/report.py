"""Plots. Importing this module imports Matplotlib."""

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from scipy.integrate import cumulative_trapezoid

from gleaux.arrays import Array
from gleaux.correlation import Vacf
from gleaux.engine.verification import Verification
from gleaux.errors import InputError
from gleaux.fitting.result import FitResult
from gleaux.io.output import FilePath, require_writable, write_whole
from gleaux.model import Model
from gleaux.volterra import volterra_kernel

# Distinct in greyscale and with any colour vision.
_DATA, _MODEL, _RUN, _BAND = "#999999", "#0072B2", "#D55E00", "#D6E6F2"


def image_format(path: FilePath) -> str:
    """Return the format that a plot's name asks for, or refuse the name."""
    require_writable(path)
    suffix = Path(path).suffix[1:].lower()
    if suffix not in FigureCanvasBase.get_supported_filetypes() or suffix == "pgf":
        raise InputError(f"{path}: the name of a plot must end in .png, .pdf, .svg or the like")
    return suffix


def save_figure(figure: Figure, path: FilePath) -> None:
    """Write a figure, whole or not at all."""
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False, fontsize="small")
    image = io.BytesIO()
    figure.savefig(image, format=image_format(path), dpi=150)
    write_whole(path, image.getvalue())


def fit_figure(result: FitResult) -> Figure:
    """Draw a fit: VACF, residual, running integral, spectrum and kernel."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    panels = figure.subplot_mosaic("aaaccc;aaaccc;bbbccc;dddeee;dddeee;dddeee")
    panels["b"].sharex(panels["a"])
    _draw_vacf(panels["a"], result.data, result.model, result.window)
    _draw_residual(panels["b"], result)
    _draw_integral(panels["c"], result)
    _draw_spectrum(panels["d"], result)
    _draw_kernel(panels["e"], result)
    panels["a"].tick_params(labelbottom=False)
    for letter, axes in panels.items():
        axes.set_title(f"({letter})", loc="left", fontsize="medium")
        if letter in "bce":
            axes.set_xlabel(_time_label(result.model))
    return figure


def verification_figure(model: Model, run: Verification, data: Vacf | None = None) -> Figure:
    """Draw a LAMMPS run beside its model, and beside the data if given."""
    figure = Figure(figsize=(7, 5.5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    _draw_vacf(top, data, model, run.lags[-1])
    vacf = run.vacf
    top.plot(run.lags, vacf.measured, "o", color=_RUN, markersize=3, label="LAMMPS")
    bottom.axhspan(-vacf.tolerance, vacf.tolerance, color=_BAND, label="tolerance")
    bottom.errorbar(run.lags, vacf.measured - vacf.expected, vacf.error, fmt=".", color=_RUN)
    bottom.set(xlabel=_time_label(model), ylabel="LAMMPS $-$ model")
    return figure


def _time_label(model: Model) -> str:
    return f"$t$ ({model.time_unit})" if model.time_unit else "$t$"


def _draw_vacf(axes: Axes, data: Vacf | None, model: Model, end: float) -> None:
    if data is not None:
        shown = data.t <= end
        axes.plot(data.t[shown], data.normalised[shown], color=_DATA, linewidth=3, label="data")
    t = end * np.linspace(0, 1, 2000) ** 2
    axes.plot(t, model.vacf(t), color=_MODEL, linewidth=1.2, label=f"model, $N$ = {model.n_aux}")
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set(ylabel="$C(t) / C(0)$", xlim=(0, end))
    # A long tail would squeeze the first decay into the axis.
    decayed = t[np.argmax(model.vacf(t) < 0.5)]
    if 0 < 50 * decayed < end:
        width = 10 ** np.floor(np.log10(2 * decayed))
        axes.set_xscale("asinh", linear_width=width)
        ticks = np.array([0, *(width * 10.0 ** np.arange(8))])
        axes.set_xticks(ticks[ticks <= end], [f"{tick:g}" for tick in ticks[ticks <= end]])
        axes.set_xticks([], minor=True)


def _draw_residual(axes: Axes, result: FitResult) -> None:
    t = result.data.t[: len(result.residual)]
    if result.noise_band is not None:
        band = 2 * result.noise_band
        axes.fill_between(t, -band, band, color=_BAND, label=r"noise, $\pm 2 \sigma$")
    axes.plot(t, result.residual, color=_MODEL, linewidth=0.8)
    axes.set_ylabel("model $-$ data")
    axes.margins(y=0.4)  # room for the legend


def _draw_integral(axes: Axes, result: FitResult) -> None:
    data, model = result.data, result.model
    shown = data.t <= 2 * result.window
    running = cumulative_trapezoid(data.normalised[shown], data.t[shown], initial=0)
    axes.plot(data.t[shown], running, color=_DATA, linewidth=3, label="data")
    t = 2 * result.window * np.linspace(0, 1, 8000) ** 2
    axes.plot(t, cumulative_trapezoid(model.vacf(t), t, initial=0), color=_MODEL, label="model")
    axes.axhline(model.diffusion, color=_MODEL, linestyle="--", linewidth=0.8, label="$D$")
    if interval := result.diffusion_interval:
        axes.axhspan(*interval, color=_BAND, label="95% interval")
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
    axes.plot(w[shown], _sampled_spectrum(result, w[shown]), color=_DATA, linewidth=3, label="data")
    axes.plot(w[shown], spectrum[shown], color=_MODEL, linewidth=1.2, label="model")
    unit = f" (1/{result.model.time_unit})" if result.model.time_unit else ""
    axes.set(xscale="log", xlabel=rf"$\omega${unit}", ylabel=r"$\hat C(\omega) / C(0)$")


def _draw_kernel(axes: Axes, result: FitResult) -> None:
    t = result.window * np.linspace(0, 1, 2000) ** 2
    size = np.abs(result.model.kernel(t))
    end = min(result.window, 2 * t[size >= 0.02 * size.max()][-1] + 10 * result.data.t[1])
    direct = volterra_kernel(result.data, end, result.zero_slope)
    axes.plot(*direct, color=_DATA, linewidth=3, label="Volterra inversion of the data")
    t = np.linspace(0, end, 1000)
    axes.plot(t, result.model.kernel(t), color=_MODEL, linewidth=1.2, label="model")
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set(ylabel="$K(t) / m$", xlim=(0, end))
