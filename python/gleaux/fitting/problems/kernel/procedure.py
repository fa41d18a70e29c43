"""The fit of a kernel: its steps in order. docs/explanation/fitting.md explains them."""

from dataclasses import replace

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.kinds import Kernel
from gleaux.errors import InputError
from gleaux.fitting.noise.estimate import WIDENING, estimate_noise
from gleaux.fitting.plain import checked, settled_integral
from gleaux.fitting.plateau import find_plateau
from gleaux.fitting.problems.correlated import solve
from gleaux.fitting.problems.kernel.problem import SPIKE_SAMPLES, KernelProblem
from gleaux.fitting.problems.kernel.window import integral_error, kernel_window, stands_out
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import (
    MIN_SAMPLES,
    coarse_note,
    require_autocorrelation,
    require_samples,
    screen,
    within_window,
)
from gleaux.fitting.search.cascade import SLOWEST_DECAYS, Limits
from gleaux.fitting.search.growth import Progress
from gleaux.fitting.verdict import cut_off_warning, misfit_notes

# A spike bends the curve this many times more sharply than all that follows ...
_SHARPER = 8
# ... and by this share of its height.
_SPIKE_SHARE = 0.1
# No tail is taken to leave less than this share of the friction.
_LEAST_LEFT = 0.05


def fit_kernel(
    data: Kernel, zero_slope: bool | None, max_aux: int, window: float | None, progress: Progress
) -> FitResult:
    """Take a spike as instantaneous friction, and fit a bath to it and to the rest."""
    require_samples(data, len(data.t), MIN_SAMPLES + SPIKE_SAMPLES)
    if max_aux == 0:
        raise InputError("a kernel needs at least one auxiliary variable")
    # In units of the first step, and of the largest value of the memory.
    step, t = data.t[1], data.t / data.t[1]
    memory, spike = _without_spike(t, data.c)
    if not memory.any():  # a bare spike gets a memory that is lost in round-off
        memory = np.finfo(float).eps * spike * np.exp(-t)
    height = float(np.abs(memory).max())
    memory, spike = memory / height, spike / height
    notes = _screen(data, memory * height, spike, zero_slope)
    errors = None if data.error is None else data.error / height
    noise = estimate_noise(t, np.copysign(1, memory[0]) * memory, errors)
    allowed = within_window(data, window)
    t, memory, scale, end = t[allowed], memory[allowed], height * step**2, 0.0
    friction = abs(spike + np.trapezoid(memory, t))

    # If the fit shows the noise to be lower than it seemed, a tail may stand out of it.
    while (wider := kernel_window(t, memory, noise, friction)) > WIDENING * end:
        end, inside = wider, t <= wider
        cut = inside.all() and stands_out(t, memory, noise, end / 2, end, friction)
        limits = Limits(SLOWEST_DECAYS[not cut] / end, np.pi, not spike)
        unit = (step, data.time_unit)
        problem = KernelProblem(
            t[inside], scale * memory[inside], scale * spike, noise, scale, limits, max_aux, unit
        )
        solution = solve([problem], problem.covariance, progress)
        noise = problem.noise
    if inside.sum() == len(data.t) and (plateau := find_plateau(data)):
        raise InputError(
            f"the kernel levels off at {plateau.level:.2g} of K(0), as that of a trapped particle "
            "does, so its friction has no limit. Subtract that constant, or end the fit before it "
            "with `window`"
        )
    t, memory, model = t[inside], memory[inside], solution.model
    area, area_error = settled_integral(
        t, memory, lambda lag: integral_error(t, memory, noise, 0, lag)
    )
    if spike + area <= 0 and spike:
        raise InputError("the kernel's integral is not positive, so no particle can have it")

    fitted = model.kernel(step * t) / height
    beyond = solution.bath.memory.tail(t[-1]) / step * model.diffusion
    error = np.hypot(solution.diffusion_error, _error_of_extrapolation(beyond))
    share = height / max(height, data.c[0])  # of the kernel with its spike
    result = FitResult(
        model,
        data,
        window=float(step * t[-1]),
        zero_slope=not spike,
        noise=share * noise.total,
        noise_band=np.full(len(t), share * noise.total),
        diffusion_error=float(error * model.diffusion),
        _residual=share * (fitted - memory) * (t >= SPIKE_SAMPLES * bool(spike)),
    )
    if spike:
        notes.append(
            f"a spike at t = 0 was taken as the instantaneous friction {model.friction:.4g}"
        )
    notes += misfit_notes(data, result, max_aux)
    left, level = share * abs(fitted[-1]), share * noise.total
    warnings = cut_off_warning(data, level, left, abs(beyond)) if inside.all() else []
    result = replace(result, warnings=tuple(warnings), notes=tuple(notes))
    if (friction := spike + area) <= 0:
        return result
    plain = 1 / (friction * height * step)
    return checked(result, "the kernel's integral", plain, plain * area_error / friction)


def _screen(data: Kernel, memory: Array, spike: float, zero_slope: bool | None) -> list[str]:
    """Beside a spike, the memory need not be an autocorrelation: that of a fluid is negative."""
    if spike and zero_slope:
        raise InputError("the kernel starts with a spike, which is a slope of the VACF at t = 0")
    if spike:
        large = memory[0] > _SPIKE_SHARE * data.c[0]
        return coarse_note(data, memory[1] / memory[0]) if large else []
    require_autocorrelation(data)
    return screen(data)


def _without_spike(t: Array, kernel: Array) -> tuple[Array, float]:
    """Continue the smooth part back to 0, and return it with the area that lies above it."""
    bends = np.abs(np.diff(kernel[:50], 2))
    for count in range(1, SPIKE_SAMPLES + 1):
        if bends[:count].max() > max(_SHARPER * bends[count:].max(), _SPIKE_SHARE * kernel[0]):
            near = slice(count, count + 4)
            memory = kernel.copy()
            memory[:count] = np.polynomial.Polynomial.fit(t[near], kernel[near], 2)(t[:count])
            area = float(np.trapezoid(kernel - memory, t))
            if area > 0:
                return memory, area
    return kernel, 0.0


def _error_of_extrapolation(share: float) -> float:
    """Return a relative error of D whose 95% interval allows the friction beyond the last lag to be
    anything from nothing to twice this share of the whole."""
    return abs(share) / max(1 - abs(share), _LEAST_LEFT) / 1.96
