"""The figure of a curve alone."""

import numpy as np
from matplotlib.axes import Axes

from gleaux.arrays import Array, running_integral
from gleaux.curves.kinds import Curve, Msd, Vacf
from gleaux.report.style import BAND, MODEL, Figure, stretch_early_lags, time_label
from gleaux.value_units import diffusion_unit


def curve_figure(curve: Curve) -> Figure:
    """Draw a curve with its errors, and beside it how it approaches D or the friction."""
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True)
    (_draw_msd if isinstance(curve, Msd) else _draw_correlation)(left, right, curve)
    for axes in (left, right):
        axes.set_xlabel(time_label(curve))
    return figure


def _draw_msd(left: Axes, right: Axes, curve: Curve) -> None:
    shown = curve.t > 0
    t, c = curve.t[shown], curve.c[shown]
    error = None if curve.error is None else curve.error[shown]
    _, unit = diffusion_unit(curve.value_unit, curve.time_unit)
    for axes, divisor in ((left, 1), (right, 2 * t)):
        axes.loglog(t, c / divisor, color=MODEL)
        axes.set_ylim(axes.get_ylim())  # a band may reach below 0
        _draw_band(axes, t, c / divisor, None if error is None else error / divisor)
    left.set_ylabel(_with_unit("MSD along one axis", curve.value_unit))
    right.set_ylabel(_with_unit(r"MSD $/\, 2 t$", unit))


def _draw_correlation(left: Axes, right: Axes, curve: Curve) -> None:
    if isinstance(curve, Vacf):
        symbol, (factor, unit) = "C", diffusion_unit(curve.value_unit, curve.time_unit)
    else:
        symbol, factor, unit = "K", 1.0, curve.value_unit and curve.value_unit.removesuffix("^2")
    left.plot(curve.t, curve.c, color=MODEL)
    _draw_band(left, curve.t, curve.c, curve.error)
    left.set(ylabel=_with_unit(f"${symbol}(t)$", curve.value_unit), xlim=(0, curve.t[-1]))
    right.plot(curve.t, factor * running_integral(curve.c, curve.t), color=MODEL)
    right.set_ylabel(_with_unit(rf"$\int_0^t {symbol}(s)\, ds$", unit))
    for axes in (left, right):
        axes.axhline(0, color="black", linewidth=0.5)
    stretch_early_lags(left, curve.t, curve.c / curve.c[0])


def _draw_band(axes: Axes, t: Array, values: Array, error: Array | None) -> None:
    if error is not None and np.any(error):
        low, high = values - 2 * error, values + 2 * error
        axes.fill_between(t, low, high, color=BAND, label=r"$\pm 2 \sigma$")


def _with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit.replace('^2', '²')})" if unit else label
