"""The route for a memory that is itself an autocorrelation function."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy

from gleaux.arrays import Array, at_most
from gleaux.curves.kinds import Kernel
from gleaux.errors import FitError, InputError
from gleaux.fitting.automatic.procedure import fit_automatically
from gleaux.fitting.automatic.select import ACCURACY
from gleaux.fitting.kernel.checks import checked, with_extrapolation
from gleaux.fitting.kernel.noise import KernelNoise
from gleaux.fitting.kernel.tail import MAX_DECAYS, RELEVANT, Tail, fit_tail, reach_of_tail
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import require_autocorrelation
from gleaux.model import Model
from gleaux.model.lure import lure_noise
from gleaux.model.tridiagonal import tridiagonalise

# A second fit pays if the noise is this many times what the first took it for.
_OVERLOOKED = 1.15
# The automatic fit need not follow a kernel below this share of its first value.
_UNSEEN = 2 * ACCURACY
# A long tail is fitted from this many times the lag at which it starts.
_CLEARANCE = 2
# The rest keeps enough samples to show its noise.
_MIN_HEAD = 64
# Shares of the whole friction that are tried as instantaneous, where the Riccati equation has none.
_REGULARISING = (1e-7, 1e-6, 1e-5, 1e-4)


def as_correlation(
    data: Kernel,
    memory: Array,
    friction: float,
    max_aux: int,
    window: float | None,
    progress: Callable[[float], None],
) -> FitResult:
    curve = Kernel(data.t, memory, data.error, data.time_unit)
    require_autocorrelation(curve)
    inner = _fit_memory(curve, max_aux - 1, window, progress)
    result = _coupled(inner, friction, None)
    inside = at_most(data.t, window or np.inf)
    t, memory = data.t[inside], memory[inside]
    # The fit has not seen what lies beyond its window, or below its accuracy.
    start = min(inner.window, t[np.abs(memory) > _UNSEEN * memory[0]][-1])
    if start >= t[-1]:
        return result
    noise = KernelNoise.estimate(curve, inner.noise)
    missed = memory - result.model.kernel(t)
    reach = reach_of_tail(t, missed, start, noise, 1 / result.model.diffusion)
    if reach is None:
        return result

    error = noise.of_integral(start, reach)
    # The last of the faster decays would pass for part of the tail.
    late = (t >= min(_CLEARANCE * start, max(start, reach / _CLEARANCE**2))) & (t <= reach)
    tolerance = max(error, RELEVANT / 3 / result.model.diffusion)
    try:
        if max_aux > 1:
            tail = fit_tail(t[late], memory[late], tolerance, min(MAX_DECAYS, max_aux // 2))
            head = _head(curve, tail, start)
            inner = _fit_memory(head, max_aux - 1 - len(tail.rates), window, progress)
            result = _coupled(inner, friction, tail)
            result = with_extrapolation(result, tail, reach, error, reach == t[-1])
    except (InputError, FitError):
        pass  # the model stays without the tail, and the check below says so
    reach = max(reach, result.window)
    band = np.interp(t[t <= reach], t[t <= result.window], np.asarray(result.noise_band))
    return checked(replace(result, window=reach, noise_band=band), data, noise)


def _head(curve: Kernel, tail: Tail, start: float) -> Kernel:
    """Return a kernel without its tail, up to where nothing but that tail's misfit is left."""
    rows = slice(max(int(np.sum(curve.t <= _CLEARANCE**2 * start)), _MIN_HEAD))
    t, error = curve.t[rows], None if curve.error is None else curve.error[rows]
    return Kernel(t, curve.c[rows] - tail.at(t), error, curve.time_unit)


def _fit_memory(
    curve: Kernel, max_aux: int, window: float | None, progress: Callable[[float], None]
) -> FitResult:
    """Fit a kernel as if it were a VACF, and again if that fit has followed overlooked noise."""
    first = fit_automatically(curve, None, max_aux, window, progress)
    if curve.error is not None or first.rms_error > (first.noise or 0):
        return first
    level = KernelNoise.estimate(curve).level_of_wiggles(first.residual)
    if level < max(_OVERLOOKED * (first.noise or 0), ACCURACY):
        return first
    errors = np.full(len(curve.t), level * curve.c[0])
    again = Kernel(curve.t, curve.c, errors, curve.time_unit)
    return fit_automatically(again, None, max_aux, window, progress)


def _coupled(inner: FitResult, friction: float, tail: Tail | None) -> FitResult:
    """Couple the velocity to the process that was fitted to the memory, and to a tail's decays."""
    height, size = inner.data.c[0], len(inner.model.T) + 1
    decays = np.diag(-tail.rates) if tail else np.empty((0, 0))
    drift = scipy.linalg.block_diag(-friction, inner.model.T, decays)
    drift[0, 1], drift[1, 0] = np.sqrt(height), -np.sqrt(height)
    if tail:
        drift[0, size:] = np.sqrt(np.abs(tail.weights))
        drift[size:, 0] = -np.sign(tail.weights) * drift[0, size:]
    if friction or tail:
        model = _with_one_noise(drift, inner.data.time_unit)
    else:
        model = Model(drift, np.append(0, inner.model.G), inner.data.time_unit)
    # D is 1 over the integral, which unlike a VACF's also carries the error of its first value.
    spread = np.hypot(inner.diffusion_error or 0, 2 * (inner.noise or 0) * inner.model.diffusion)
    error = float(height * spread * model.diffusion**2)
    return replace(inner, model=tridiagonalise(model), diffusion_error=error)


def _with_one_noise(drift: Array, time_unit: str | None) -> Model:
    """Solve the Riccati equation, which wants numbers near 1 and some instantaneous friction."""
    rate, total = np.abs(drift).max(), -1 / np.linalg.inv(drift)[0, 0]
    for share in _REGULARISING:
        regular = drift.copy()
        regular[0, 0] = drift[0, 0] or -share * total
        with suppress(InputError, FitError):
            return Model(regular, np.sqrt(rate) * lure_noise(regular / rate), time_unit)
    raise FitError("the model is not positive real")
