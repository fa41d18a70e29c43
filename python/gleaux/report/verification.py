"""The figure of a verification run."""

from matplotlib.figure import Figure

from gleaux.curves.kinds import Vacf
from gleaux.model import Model
from gleaux.report.style import BAND, RUN, draw_vacf, time_label
from gleaux.workflows.verify import Verification


def verification_figure(model: Model, run: Verification, data: Vacf | None = None) -> Figure:
    """Draw a run beside its model, and beside the data if given."""
    figure = Figure(figsize=(7, 5.5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    draw_vacf(top, data, model, run.lags[-1])
    vacf = run.vacf
    top.plot(run.lags, vacf.measured, "o", color=RUN, markersize=3, label=run.engine)
    bottom.axhspan(-vacf.tolerance, vacf.tolerance, color=BAND, label="tolerance")
    bottom.errorbar(run.lags, vacf.measured - vacf.expected, vacf.error, fmt=".", color=RUN)
    bottom.set(xlabel=time_label(model), ylabel=f"{run.engine} $-$ model")
    bottom.margins(y=0.3)  # room for the legend
    return figure
