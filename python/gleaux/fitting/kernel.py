"""A model from a memory kernel."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gleaux.arrays import Array, at_most, running_integral
from gleaux.curves.kinds import Kernel, Vacf
from gleaux.errors import FitError, InputError
from gleaux.fitting.automatic.procedure import fit_automatically
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import MIN_SAMPLES, require_autocorrelation
from gleaux.model import Model
from gleaux.model.lure import lure_noise
from gleaux.model.tridiagonal import tridiagonalise

# A spike spans up to so many samples. It bends the curve this many times more sharply than all
# that follows, and by this share of its height.
_SPIKE_SAMPLES, _SHARPER, _SPIKE_SHARE = 4, 8, 0.1
# For a kernel that is turned into a VACF first: the step as a share of the time that the VACF
# takes to fall, the most steps, and the size at which it has ended.
_STEP_SHARE, _MAX_STEPS, _DECAYED = 0.05, 20_000, 1e-5

Progress = Callable[[float], None]


def fit_kernel(
    data: Kernel, zero_slope: bool | None, max_aux: int, window: float | None, progress: Progress
) -> FitResult:
    """Take a spike as instantaneous friction, and fit the rest as an autocorrelation function."""
    if len(data.t) < MIN_SAMPLES + _SPIKE_SAMPLES:
        raise InputError(
            f"the kernel is too short: a fit needs {MIN_SAMPLES + _SPIKE_SAMPLES} samples"
        )
    if max_aux == 0:
        raise InputError("a kernel needs at least one auxiliary variable")
    memory, friction = _without_spike(data.t, data.c)
    if friction and zero_slope:
        raise InputError("the kernel starts with a spike, which is a slope of the VACF at t = 0")
    try:
        result = _as_correlation(data, memory, friction, max_aux, window, progress)
    except (InputError, FitError):
        if not friction:
            raise
        result = _through_vacf(data, memory, friction, max_aux, window, progress)
    inside = at_most(data.t, result.window)
    residual = (result.model.kernel(data.t[inside]) - memory[inside]) / (
        np.abs(memory).max() or data.c[0]
    )
    note = f"a spike at t = 0 was taken as the instantaneous friction {friction:.4g}"
    return replace(
        result,
        data=data,
        zero_slope=not friction,
        notes=(note,) * bool(friction),
        _residual=residual,
    )


def _without_spike(t: Array, kernel: Array) -> tuple[Array, float]:
    """Continue the smooth part back to 0, and return it with the area that lies above it."""
    bends = np.abs(np.diff(kernel[:50], 2))
    for count in range(1, _SPIKE_SAMPLES + 1):
        if bends[:count].max() > max(_SHARPER * bends[count:].max(), _SPIKE_SHARE * kernel[0]):
            near = slice(count, count + 4)
            memory = kernel.copy()
            memory[:count] = np.polynomial.Polynomial.fit(t[near], kernel[near], 2)(t[:count])
            area = float(np.trapezoid(kernel - memory, t))
            if area > 0:
                return memory, area
    return kernel, 0.0


def _as_correlation(
    data: Kernel,
    memory: Array,
    friction: float,
    max_aux: int,
    window: float | None,
    progress: Progress,
) -> FitResult:
    curve = Kernel(data.t, memory, data.error, data.time_unit)
    require_autocorrelation(curve)
    inner = fit_automatically(curve, None, max_aux - 1, window, progress)
    drift = np.pad(inner.model.T, (1, 0))
    drift[0, :2], drift[1, 0] = (-friction, np.sqrt(memory[0])), -np.sqrt(memory[0])
    # The Riccati equation wants numbers near 1.
    rate = np.abs(drift).max()
    noise = np.sqrt(rate) * lure_noise(drift / rate) if friction else np.append(0, inner.model.G)
    model = tridiagonalise(Model(drift, noise, data.time_unit))
    # D is 1 over the integral, which unlike a VACF's also carries the error of its first value.
    spread = np.hypot(inner.diffusion_error or 0, 2 * (inner.noise or 0) * inner.model.diffusion)
    error = float(memory[0] * spread * model.diffusion**2)
    return replace(inner, model=model, diffusion_error=error)


def _through_vacf(
    data: Kernel,
    memory: Array,
    friction: float,
    max_aux: int,
    window: float | None,
    progress: Progress,
) -> FitResult:
    """Beside a spike, the memory need not be an autocorrelation: that of a fluid is negative."""
    inside = data.t <= (window or np.inf)
    t, memory = data.t[inside], memory[inside]
    running = friction + running_integral(memory, t)
    if running[-1] <= 0:
        raise InputError("the kernel's integral is not positive, so no particle can have it")
    outer = fit_automatically(
        _solve_vacf(data, t, memory, friction), False, max_aux, None, progress
    )
    # The noise is not known here; how the integral still moves stands for it.
    unsettled = np.abs(running[len(running) // 2 :] - running[-1]).max() / running[-1] ** 2
    error = float(np.hypot(unsettled, outer.model.diffusion - 1 / running[-1]))
    model = Model(outer.model.T, outer.model.G, data.time_unit)
    return replace(
        outer, model=model, window=float(t[-1]), diffusion_error=error, noise=None, noise_band=None
    )


def _solve_vacf(data: Kernel, t: Array, memory: Array, friction: float) -> Vacf:
    """Integrate ``C' = -friction C - int K(t - s) C(s) ds`` by the trapezoid rule."""
    step = _STEP_SHARE / (friction + np.sqrt(np.abs(memory).max()))
    # Each weight is the kernel's integral over a step, so that none of it falls between them.
    edges = step * (np.arange(min(int(t[-1] / step) + 1, _MAX_STEPS)) + 0.5)
    weights = np.diff(np.interp(edges, t, running_integral(memory, t)), prepend=0)
    weights[0] += friction
    c, slope = np.ones(_MAX_STEPS), -friction
    for k in range(1, _MAX_STEPS):
        reach = min(k, len(weights) - 1)
        past = weights[1 : reach + 1] @ c[k - reach : k][::-1] - (
            weights[k] / 2 if k == reach else 0
        )
        c[k] = (c[k - 1] + step / 2 * (slope - past)) / (1 + step / 2 * weights[0])
        slope = -past - weights[0] * c[k]
        if k > len(weights) and np.abs(c[3 * k // 4 : k + 1]).max() < _DECAYED:
            break
    return Vacf(step * np.arange(k + 1), c[: k + 1], time_unit=data.time_unit)
