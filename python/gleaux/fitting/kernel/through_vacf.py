"""The route for any other memory: a fit of the VACF that the kernel implies."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gleaux.arrays import Array, running_integral
from gleaux.curves.kinds import Kernel, Vacf
from gleaux.errors import InputError
from gleaux.fitting.automatic.procedure import fit_automatically
from gleaux.fitting.automatic.select import ACCURACY
from gleaux.fitting.kernel.checks import EXTRAPOLATED, LEAST_LEFT, checked, with_extrapolation
from gleaux.fitting.kernel.noise import KernelNoise
from gleaux.fitting.kernel.tail import SIGNIFICANT, fit_tail, is_tail
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import MIN_SAMPLES, within_window
from gleaux.model import Model

# The step as a share of the time that the VACF takes to fall, the most steps, and the size at
# which it has ended.
_STEP_SHARE, _MAX_STEPS, _DECAYED = 0.05, 20_000, 1e-5
# A tail that is cut off is continued over so many e-folds, at so many lags.
_CONTINUED, _CONTINUED_LAGS = 10, 400


def through_vacf(
    data: Kernel,
    memory: Array,
    friction: float,
    max_aux: int,
    window: float | None,
    progress: Callable[[float], None],
) -> FitResult:
    """Beside a spike, the memory need not be an autocorrelation: that of a fluid is negative."""
    inside = within_window(data, window)
    t, memory, end = data.t[inside], memory[inside], float(data.t[inside][-1])
    running = friction + running_integral(memory, t)
    if running[-1] <= 0:
        raise InputError("the kernel's integral is not positive, so no particle can have it")
    noise = KernelNoise.estimate(data)
    late = t >= min(end / 2, t[-MIN_SAMPLES // 2])
    late_error = noise.of_integral(t[late][0], end)
    tail = None
    clear = abs(running[-1] - running[late][0]) > SIGNIFICANT * late_error
    if clear and is_tail(t, memory, t[late][0], end):
        # Cut off, the kernel would end in a step, which no model has and no particle either.
        tail = fit_tail(t[late], memory[late], late_error, 1)
        beyond = tail.beyond(end)
        if abs(beyond) / running[-1] > EXTRAPOLATED and 1 + beyond / running[-1] > LEAST_LEFT:
            further = end + np.linspace(0, _CONTINUED / tail.rates[0], _CONTINUED_LAGS)[1:]
            t, memory = np.append(t, further), np.append(memory, tail.at(further))
    vacf = _implied_vacf(t, memory, friction, late_error**2 / np.ptp(data.t[inside][late]))
    outer = fit_automatically(vacf, False, max_aux, None, progress)
    # How the integral still moves stands for noise that is slower than it seems.
    unsettled = np.abs(running[len(running) // 2 :] - running[-1]).max() / running[-1] ** 2
    implied = 1 / (friction + np.trapezoid(memory, t))
    # The last half of the lags has half of the integral's variance.
    errors = [unsettled, outer.model.diffusion - implied, np.sqrt(2) * late_error * implied**2]
    level = noise.reduced.total * data.c[0] / (np.abs(memory).max() or data.c[0])
    result = replace(
        outer,
        model=Model(outer.model.T, outer.model.G, data.time_unit),
        window=end,
        diffusion_error=float(np.linalg.norm(errors)),
        noise=level,
        noise_band=np.full(len(running), level),
    )
    if tail:
        result = with_extrapolation(result, tail, end, 0, cut=True)
    return checked(result, data, noise)


def _implied_vacf(t: Array, memory: Array, friction: float, noise_density: float) -> Vacf:
    """Integrate ``C' = -friction C - int K(t - s) C(s) ds`` by the trapezoid rule.

    `noise_density` is the variance that the kernel's integral gains in a unit of time.
    """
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
    c = c[: k + 1]
    # An error of the kernel reaches the VACF through the VACF's convolution with itself.
    response = step * np.fft.irfft(np.fft.rfft(c, 2 * len(c)) ** 2)
    error = np.sqrt(noise_density * step * np.sum(response**2))
    return Vacf(step * np.arange(len(c)), c, np.full(len(c), error) if error > ACCURACY else None)
