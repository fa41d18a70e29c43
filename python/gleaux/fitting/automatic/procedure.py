"""The automatic fit: its steps in order. docs/fitting.md explains them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.kinds import Kernel, Vacf
from gleaux.errors import FitError, InputError
from gleaux.fitting.automatic.cascade import Cascade, Limits
from gleaux.fitting.automatic.diffusion import DiffusionBudget, diffusion_budget
from gleaux.fitting.automatic.noise import Noise
from gleaux.fitting.automatic.noise_estimate import estimate_noise, is_ringing, signal_window
from gleaux.fitting.automatic.select import ACCURACY, select
from gleaux.fitting.automatic.target import Target
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import (
    plateau_warning,
    plausible_slopes,
    require_positive_spectrum,
    rounded_lags,
    screen,
    within_window,
)
from gleaux.model import Model
from gleaux.model.tridiagonal import in_lag_unit

_FINAL_SAMPLES, _POLISH_STEPS = 2000, 15
# A new search pays only for a window that is this much wider.
_WIDENING = 1.5
# A variable brings two parameters, and should leave a sample over to judge it by.
_SAMPLES_PER_VARIABLE = 3

# What is left of a curve is measured over this last part of the window. The slowest mode must
# decay at a share of the rate that this implies, within bounds given as e-folds in the window.
_LAST_PART, _SLOWEST_SHARE, _SLOWEST_DECAY = 0.2, 0.3, (0.02, 2)
# However few independent errors a window holds, an equally good model is at most this much worse.
_MAX_EQUAL_SHARE = 0.1
# The worth of the start's stiffness, in such shares, for a gentle and a firm try.
_SOFTENINGS = (1, 10)

# No misfit or remainder below this is worth a warning, nor a single miss below the second.
_NEGLIGIBLE, _NEGLIGIBLE_MISS = 10 * ACCURACY, 0.01
# The noise is estimated to a factor of about 2, so an rms within 3 times it is no finding. A
# search that ran out of variables may have taken the signal that it missed for noise.
_RMS_OVER_NOISE, _RMS_OVER_NOISE_AT_LIMIT = 3, 1.5
# The largest of thousands of errors is about 4 standard errors, times that factor.
_MISS_OVER_NOISE = 8
# With an rms this large, the curve itself is suspect.
_SUSPECT_RMS = 0.01
# A curve has decayed once it is within two standard errors of 0 and nearly all of D is in.
_REMAINDER_OVER_NOISE, _EXTRAPOLATED_SHARE = 2, 0.03
# A kernel's noise is large and slow, so a model's remainder may be noise that it has followed. That
# is no finding within so many standard errors, if its integral is within one.
_KERNEL_OVER_NOISE = 3


def fit_automatically(
    data: Vacf | Kernel,
    zero_slope: bool | None,
    max_aux: int,
    window: float | None,
    progress: Callable[[float], None],
) -> FitResult:
    """Fit the smallest model whose VACF describes the data to their noise."""
    warnings = screen(data)
    t, c = _reduced(data)
    longest = t[within_window(data, window)][-1]
    noise = estimate_noise(t, c, None if data.error is None else data.error / data.c[0])
    forced = zero_slope is not None or max_aux == 0
    slopes = [bool(zero_slope)] if forced else plausible_slopes(t, c, noise.white)

    end = 0.0
    # If the fit shows the noise to be lower than it seemed, the signal may reach further.
    while (wider := min(signal_window(t, c, noise), longest)) > _WIDENING * end:
        end = wider
        inside = t <= end
        variants = [_limits(t[inside], c[inside], slope) for slope in slopes]
        max_size = min(max_aux + 1, int(inside.sum()) // _SAMPLES_PER_VARIABLE)
        ringing = end >= longest and is_ringing(t[inside], c[inside], noise)
        chosen, noise = select(t[inside], c[inside], noise, variants, max_size, progress, ringing)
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
    warnings += _judge_residual(data, result, noise, at_limit=result.model.n_aux >= max_aux - 1)
    if plateau := plateau_warning(data):
        warnings.append(plateau)
    elif end >= longest:
        warnings += _judge_tail(data, result, noise, budget)
    return replace(result, warnings=tuple(warnings))


def _reduced(data: Vacf | Kernel) -> tuple[Array, Array]:
    """Return lags in units of their first step, and the curve from 1.

    Rounding far below any noise removes the last bits, in which other units would differ.
    """
    return rounded_lags(data), np.round(data.normalised * 2**30) / 2**30


def _limits(t: Array, c: Array, zero_slope: bool) -> Limits:
    """Allow no rate beyond the sampling, and no mode that outlasts the window, except as far as
    the curve itself does."""
    remainder = np.abs(c[t >= (1 - _LAST_PART) * t[-1]]).max() + 1e-12
    decay = np.clip(-_SLOWEST_SHARE * np.log(remainder), *_SLOWEST_DECAY)
    return Limits(decay / t[-1], np.pi, zero_slope)


def _polish(model: Cascade, target: Target, noise: Noise) -> Cascade:
    """Refine on all samples, then take the equally good model that Euler steps furthest."""
    best = target.refine(model, _POLISH_STEPS)
    misfit = target.misfit(best)
    # Equally good is worse by no more than one independent error's share of the misfit.
    smooth = (noise.level / noise.total) ** 2 if noise.total else 1.0
    one_error = min(noise.duration / target.t[-1], _MAX_EQUAL_SHARE)
    allowed = misfit * (smooth * one_error + 1 / len(target.t))
    softened = [
        target.refine(best, _POLISH_STEPS, softening=factor * allowed) for factor in _SOFTENINGS
    ]
    equals = [one for one in softened if target.misfit(one) <= misfit + allowed]
    return max([best, *equals], key=lambda model: model.to_model().euler_timestep())


def _in_units_of(data: Vacf | Kernel, cascade: Cascade) -> Model:
    try:
        return in_lag_unit(cascade.to_model(), data.t[1], data.time_unit, data.c[0])
    except InputError as fault:
        raise FitError(f"round-off spoiled the fitted model: {fault}") from None


def _judge_residual(
    data: Vacf | Kernel, result: FitResult, noise: Noise, at_limit: bool
) -> list[str]:
    factor = _RMS_OVER_NOISE_AT_LIMIT if at_limit else _RMS_OVER_NOISE
    typical = max(factor * noise.total, _NEGLIGIBLE)
    largest = max(_MISS_OVER_NOISE * noise.total, _NEGLIGIBLE_MISS)
    if result.rms_error < typical and result.max_error < largest:
        return []
    miss = (
        f"misses it by up to {result.max_error:.2g} of {data.first}, more than its noise explains"
    )
    if result.rms_error > _SUSPECT_RMS:
        require_positive_spectrum(data, len(result.residual))
    return [
        f"the model does not describe the data: it {miss}. A larger --max-aux may help, "
        "unless the curve is not quite an autocorrelation function"
    ]


def _judge_tail(
    data: Vacf | Kernel, result: FitResult, noise: Noise, budget: DiffusionBudget
) -> list[str]:
    last = np.abs(result.model.vacf(np.linspace(0.9, 1, 50) * result.window)).max()
    extrapolated = abs(budget.extrapolated)
    share = extrapolated * data.t[1] / max(result.model.diffusion, result.diffusion_error or 0)
    if isinstance(data, Kernel) and (
        last < _KERNEL_OVER_NOISE * noise.total and extrapolated < budget.statistical
    ):
        return []
    if last < max(_REMAINDER_OVER_NOISE * noise.total, _NEGLIGIBLE) and share < _EXTRAPOLATED_SHARE:
        return []
    part = f"{share:.0%}" if share < 1 else "most"
    whole = "it" if isinstance(data, Vacf) else "its integral"
    return [
        f"the {data.name} is cut off before it has decayed ({last:.2g} of {data.first} is left), "
        f"so D is an extrapolation: {part} of {whole} lies beyond the last lag. "
        "Use longer lags if D matters"
    ]
