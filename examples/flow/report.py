"""The table and the figure, which compare each liquid with the first: the molecules."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from measure import SAMPLE, Measured
from scipy.integrate import cumulative_trapezoid

from gleaux.arrays import Array
from gleaux.report.style import DATA, MODEL, RUN, save_figure

LINES = {
    "molecules": {"color": DATA, "linewidth": 5},
    "no bath": {"color": "black", "linewidth": 1, "linestyle": ":"},
    "gle/aux": {"color": MODEL, "linewidth": 1.5, "linestyle": "--"},
    "dpd/tstat": {"color": "#009E73", "linewidth": 1.5, "linestyle": "-."},
    "gle/flow": {"color": RUN, "linewidth": 1.5},
}


def table(results: list[Measured], speed_ups: list[float]) -> str:
    target = results[0]
    lines = ["liquid         T  VACF rms       D   error  viscosity error  wave rms error speed-up"]
    for one, speed_up in zip(results, speed_ups, strict=True):
        lines.append(
            f"{one.liquid.name:10} {one.temperature:.3f}"
            f" {rms(one.vacf.normalised - target.vacf.normalised):9.4f}"
            f" {one.diffusion:7.4f} {one.diffusion_error:7.4f}"
            f" {one.viscosity:10.2f} {one.viscosity_error:5.2f}"
            f" {rms(one.wave - target.wave):9.3f} {one.wave_error:5.3f}"
            f" {speed_up:8.1f}"
        )
    return "\n".join([*lines, ""])


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def plot(results: list[Measured], speed_ups: list[float], path: Path) -> None:
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    vacf, integral, wave = figure.subplots(1, 3)
    for one, speed_up in zip(results, speed_ups, strict=True):
        name, t = one.liquid.name, one.vacf.t
        line = LINES[name]
        label = name if one is results[0] else f"{name}, {speed_up:.2g} times as fast"
        vacf.plot(t, one.vacf.normalised, label=label, **line)
        integral.plot(t, cumulative_trapezoid(one.vacf.c, t, initial=0), **line)
        wave.plot(SAMPLE * np.arange(len(one.wave)), one.wave, **line)
    vacf.set(ylabel="velocity autocorrelation", xlim=(0, 2))
    integral.set(ylabel="its integral, which tends to $D$", xlim=(0, t[-1]))
    integral.set_ylim(0, 2.5 * results[0].diffusion)
    wave.set(ylabel="amplitude of a shear wave", xmargin=0)
    for axes in figure.axes:
        axes.axhline(0, color="black", linewidth=0.5)
        axes.set_xlabel("time")
    save_figure(figure, path)
