"""What all figures share: colours, labels, the VACF panel, and saving."""

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure as PlainFigure

from gleaux.arrays import Array
from gleaux.curves.kinds import Curve, Vacf
from gleaux.errors import InputError
from gleaux.fitting.result import FitResult
from gleaux.model import Model
from gleaux.output import FilePath, write_whole

# Distinct in greyscale and with any colour vision.
DATA, MODEL, RUN, BAND = "#999999", "#0072B2", "#D55E00", "#D6E6F2"


class Figure(PlainFigure):
    """A figure that a notebook shows even if pyplot has never been used."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def image_format(path: FilePath) -> str:
    """Return the format that a plot's name asks for, or refuse the name."""
    suffix = Path(path).suffix[1:].lower()
    if suffix not in FigureCanvasBase.get_supported_filetypes() or suffix == "pgf":
        raise InputError(f"{path}: the name of a plot must end in .png, .pdf, .svg or the like")
    return suffix


def add_legends(figure: PlainFigure) -> None:
    """Give each panel its legend, and open its frame."""
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False, fontsize="small")


def save_figure(figure: PlainFigure, path: FilePath) -> None:
    """Write a figure with its legends, whole or not at all."""
    add_legends(figure)
    image = io.BytesIO()
    figure.savefig(image, format=image_format(path), dpi=150)
    write_whole(path, image.getvalue())


def time_label(subject: Model | Curve) -> str:
    """Return the label of an axis of lags."""
    return f"$t$ ({subject.time_unit})" if subject.time_unit else "$t$"


def draw_vacf(axes: Axes, data: Vacf | None, model: Model, end: float) -> None:
    """Draw a model's VACF up to `end`, over the data if given."""
    if data is not None:
        shown = data.t <= end
        axes.plot(data.t[shown], data.normalised[shown], color=DATA, linewidth=3, label="data")
    t = end * np.linspace(0, 1, 2000) ** 2
    axes.plot(t, model.vacf(t), color=MODEL, linewidth=1.2, label=f"model, $N$ = {model.n_aux}")
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set(ylabel="$C(t) / C(0)$", xlim=(0, end))
    stretch_early_lags(axes, t, model.vacf(t))


def stretch_early_lags(axes: Axes, t: Array, c: Array) -> None:
    """Make the axis of lags logarithmic where a long tail would squeeze the first decay."""
    decayed, end = t[np.argmax(c < 0.5)], t[-1]
    if 0 < 50 * decayed < end:
        width = 10 ** np.floor(np.log10(2 * decayed))
        axes.set_xscale("asinh", linear_width=width)
        ticks = np.array([0, *(width * 10.0 ** np.arange(8))])
        axes.set_xticks(ticks[ticks <= end], [f"{tick:g}" for tick in ticks[ticks <= end]])
        axes.set_xticks([], minor=True)


def draw_residual(axes: Axes, result: FitResult) -> None:
    """Draw a fit's residual in its noise band."""
    t = result.data.t[: len(result.residual)]
    if result.noise_band is not None:
        band = 2 * result.noise_band
        axes.fill_between(t, -band, band, color=BAND, label=r"noise, $\pm 2 \sigma$")
    axes.plot(t, result.residual, color=MODEL, linewidth=0.8)
    axes.set_ylabel("model $-$ data")
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.45 * (high - low))  # room for the legend, above the band
