"""The automatic fit: its steps in order. docs/fitting.md explains them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gleaux.arrays import Array
from gleaux.correlation import Vacf
from gleaux.errors import FitError, InputError
from gleaux.fitting.cascade import Cascade, Limits
from gleaux.fitting.diffusion import diffusion_budget
from gleaux.fitting.noise import Noise
from gleaux.fitting.noise_estimate import estimate_noise, signal_window
from gleaux.fitting.refine import refine
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import (
    MIN_SAMPLES,
    plausible_slopes,
    require_positive_spectrum,
    screen,
)
from gleaux.fitting.select import ACCURACY, select
from gleaux.fitting.target import Target
from gleaux.fitting.tridiagonal import tridiagonalise
from gleaux.model import Model

_FINAL_SAMPLES = 2000


def fit_automatically(
    data: Vacf,
    zero_slope: bool | None,
    max_aux: int,
    window: float | None,
    progress: Callable[[float], None],
) -> FitResult:
    """Fit the smallest model that describes the data to their noise."""
    warnings = screen(data.t, data.normalised)
    t, c = _reduced(data)
    longest = t[-1] if window is None else min(t[-1], window / data.t[1] * (1 + 1e-9))
    if longest < t[MIN_SAMPLES - 1]:
        raise InputError(f"the window {window:g} holds fewer than {MIN_SAMPLES} samples")
    noise = estimate_noise(t, c, None if data.error is None else data.error / data.c[0])
    if zero_slope and max_aux == 0:
        raise InputError("zero slope at t = 0 needs at least one auxiliary variable")
    forced = zero_slope is not None or max_aux == 0
    slopes = [bool(zero_slope)] if forced else plausible_slopes(t, c, noise.white)

    end = 0.0
    # If the fit shows the noise to be lower than it seemed, the signal may reach further.
    while (wider := min(signal_window(t, c, noise), longest)) > 1.5 * end:
        end = wider
        inside = t <= end
        variants = [_limits(t[inside], c[inside], slope) for slope in slopes]
        max_size = min(max_aux + 1, int(inside.sum()) // 3)
        chosen, noise = select(t[inside], c[inside], noise, variants, max_size, progress)
    target = Target.sample(t[inside], c[inside], noise, _FINAL_SAMPLES, chosen.model)
    best = _polish(chosen.model, target, noise)

    # Where the model falls short of the noise, its misfit is the better measure of the errors.
    level = max(noise.level, chosen.implied_level(noise))
    budget = diffusion_budget(t, c, end, replace(noise, level=level), best)
    result = FitResult(
        _in_units_of(data, best),
        data,
        window=float(data.t[inside][-1]),
        zero_slope=best.limits.zero_slope,
        noise=noise.total,
        noise_band=noise.band(t[inside], c[inside]),
        diffusion_error=budget.error * data.t[1],
    )
    warnings += _judge_residual(result, noise, at_limit=result.model.n_aux >= max_aux - 1)
    if end >= longest:
        warnings += _judge_tail(result, noise, budget.extrapolated * data.t[1])
    return replace(result, warnings=tuple(warnings))


def _reduced(data: Vacf) -> tuple[Array, Array]:
    """Return lags in units of their first step, and the curve from 1.

    Rounding far below any noise removes the last bits, in which other units would differ.
    """
    return np.round(data.t / data.t[1] * 2**10) / 2**10, np.round(data.normalised * 2**30) / 2**30


def _limits(t: Array, c: Array, zero_slope: bool) -> Limits:
    """Allow no rate beyond the sampling, and no mode that outlasts the window, except as far as
    the curve itself does."""
    remainder = np.abs(c[t >= 0.8 * t[-1]]).max() + 1e-12
    return Limits(np.clip(-0.3 * np.log(remainder), 0.02, 2) / t[-1], np.pi, zero_slope)


def _polish(model: Cascade, target: Target, noise: Noise) -> Cascade:
    """Refine on all samples, then take the equally good model that Euler steps furthest."""
    best = refine(model, target, 15)
    misfit = target.misfit(best)
    # Equally good is worse by no more than one independent error's share of the misfit.
    smooth = (noise.level / noise.total) ** 2 if noise.total else 1.0
    allowed = misfit * (smooth * min(noise.duration / target.t[-1], 0.1) + 1 / len(target.t))
    softened = [refine(best, target, 15, softening=factor * allowed) for factor in (1, 10)]
    equals = [one for one in softened if target.misfit(one) <= misfit + allowed]
    return max([best, *equals], key=lambda model: model.to_model().euler_timestep())


def _in_units_of(data: Vacf, cascade: Cascade) -> Model:
    unit = data.t[1]
    try:
        scaled = tridiagonalise(cascade.to_model())
        return Model(scaled.T / unit, scaled.G / np.sqrt(unit), data.time_unit, data.c[0])
    except InputError as fault:
        raise FitError(f"round-off spoiled the fitted model: {fault}") from None


def _judge_residual(result: FitResult, noise: Noise, at_limit: bool) -> list[str]:
    # A search that ran out of variables may have taken the signal that it missed for noise.
    typical = max((1.5 if at_limit else 3) * noise.total, 10 * ACCURACY)
    if result.rms_error < typical and result.max_error < max(8 * noise.total, 0.01):
        return []
    miss = f"misses it by up to {result.max_error:.2g} of C(0), more than its noise explains"
    if result.rms_error > 0.01:
        used = len(result.residual)
        require_positive_spectrum(result.data.t[:used], result.data.normalised[:used])
    return [
        f"the model does not describe the data: it {miss}. A larger --max-aux may help, "
        "unless the curve is not quite an autocorrelation function"
    ]


def _judge_tail(result: FitResult, noise: Noise, extrapolated: float) -> list[str]:
    last = np.abs(result.model.vacf(np.linspace(0.9, 1, 50) * result.window)).max()
    share = abs(extrapolated) / max(result.model.diffusion, result.diffusion_error or 0)
    if last < max(2 * noise.total, 10 * ACCURACY) and share < 0.03:
        return []
    return [
        f"the VACF is cut off before it has decayed ({last:.2g} of C(0) is left), so D is an "
        f"extrapolation: {share:.0%} of it lies beyond the last lag. Use longer lags if D matters"
    ]
