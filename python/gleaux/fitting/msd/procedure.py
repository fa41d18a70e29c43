"""The fit of an MSD: its steps in order. docs/fitting.md explains them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array, at_most, log_spaced_rows
from gleaux.curves.kinds import Msd
from gleaux.errors import FitError, InputError
from gleaux.fitting.automatic.bath import Bath
from gleaux.fitting.automatic.cascade import Limits
from gleaux.fitting.msd.noise import MsdNoise, estimate_noise, single_origin_level
from gleaux.fitting.msd.problem import Particle, Problem
from gleaux.fitting.msd.search import ranked, search, tangent
from gleaux.fitting.msd.start import (
    BALLISTIC,
    fast_motion_warnings,
    require_start,
    shows_variance,
    variance_warnings,
    without_offset,
)
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import MIN_SAMPLES
from gleaux.model import Model
from gleaux.model.tridiagonal import in_lag_unit

_SAMPLES_PER_DECADE, _MIN_FITTED = 20, 40
# No fit is held to a smaller relative error, and a lag with the second says nothing.
_ACCURACY, _USELESS = 2e-3, 0.5
# The bath's memory fades within the lags, and is not much faster than the first.
_SLOWEST, _FASTEST = 2.0, 10.0
# A second search pays if the first shows the noise to be this much smaller than it seemed.
_NOISE_FALL = 2
# The level rests on about four independent errors, for which Student's t is this much wider.
_FEW_ERRORS = 1.4
# A diffusing particle's constant offset moves the power of its MSD by about this much.
_OFFSET_POWER = 0.15
# Noise that a fit has followed is up to so many times what it has left.
_HIDDEN_NOISE = 20
# Warn of a misfit of so many errors that is also this large, and of a slope this far from D.
_MISS_OVER_NOISE, _LARGE_MISS, _NOT_DIFFUSIVE = 3, 0.02, 0.1


def fit_msd(
    data: Msd,
    zero_slope: bool | None,
    max_aux: int,
    window: float | None,
    progress: Callable[[float], None],
) -> FitResult:
    """Fit the MSD as it stands, in relative error: its second derivative would be mere noise."""
    data = without_offset(data)
    rows = _sample(data, window)
    unit = float(data.t[rows[0]])
    t, values = data.t[rows] / unit, np.log(data.c[rows])
    powers = np.diff(values) / np.diff(np.log(t))
    require_start(data, float(powers[0]))
    errors = None if data.error is None else data.error[rows] / data.c[rows]
    memory = float(t[np.argmax(powers < 1.5)]) if powers[0] > 1.5 else 0.0
    # Held to another kT/m than the start's, even by noise, a model makes up for it by a stiff mode.
    given = None if shows_variance(powers) else data.variance
    log_variance = np.log(given * unit**2) if given else values[0]
    # Without the ballistic start, all faster friction is as good as instantaneous.
    both = zero_slope is None and max_aux > 0 and powers[0] > BALLISTIC
    slopes = [True, False] if both else [bool(zero_slope)]

    dense = slice(rows[0], rows[-1] + 1)
    single = single_origin_level(data.t[dense], data.c[dense])
    noise = estimate_noise(t, values, memory, errors, single)
    for _ in range(2):  # more rounds would chase the noise down
        count = max(int(np.sum(noise.band < _USELESS)), MIN_SAMPLES)
        used = MsdNoise(noise.covariance[:count, :count])
        weights = 1 / np.sqrt(count * (used.band**2 + _ACCURACY**2))
        problem = Problem(t[:count], values[:count], weights, given is None)
        friction = np.min(2 * t * np.exp(log_variance - values))
        starts = [
            Bath(np.sqrt([2 * friction]), Limits(_SLOWEST / t[count - 1], _FASTEST, s))
            for s in slopes
        ]
        largest = min(max_aux, count // 4)
        particles = ranked(
            [
                found
                for bath in starts
                for found in search(problem, used, Particle(bath, log_variance), largest, progress)
            ]
        )
        # Noise is what no model explains, not even one with an oscillation more.
        near = [one for one in particles if one.bath.size <= particles[0].bath.size + 2]
        closest = min(near, key=problem.misfit)
        noise = estimate_noise(t, values - closest.log_msd(t), memory, errors, single)
        if used.band.max() < max(_NOISE_FALL * noise.band[:count].max(), _ACCURACY):
            break
    particle, model = _first_valid(particles, unit, data)
    noise = estimate_noise(
        t, values - particle.log_msd(t), memory, errors, single, particle.jacobian(t)
    )
    noise = MsdNoise(noise.covariance[:count, :count])
    result = _result(data, unit, problem, noise, particle, model)
    variance = model.variance or 0
    doubts = variance_warnings(data, variance, float(powers[0]), float(noise.band[0]))
    if not given:
        doubts += fast_motion_warnings(t, particle.log_msd(t) - particle.log_variance)
    note = f"kT/m = {variance:.4g} is that of the ballistic start, in place of --variance"
    return replace(
        result, warnings=(*doubts, *result.warnings), notes=(note,) * (given != data.variance)
    )


def _sample(data: Msd, window: float | None) -> NDArray[np.intp]:
    """Return rows that are spread evenly over the decades."""
    rows = np.flatnonzero((data.t > 0) & at_most(data.t, window or np.inf))
    if len(rows) < MIN_SAMPLES:
        raise InputError(
            f"the MSD is too short: {len(rows)} samples, and a fit needs {MIN_SAMPLES}"
        )
    t = data.t[rows]
    count = max(int(_SAMPLES_PER_DECADE * np.log10(t[-1] / t[0])), _MIN_FITTED)
    return rows[log_spaced_rows(t, count)]


def _first_valid(particles: list[Particle], unit: float, data: Msd) -> tuple[Particle, Model]:
    for particle in particles:
        try:
            variance = float(np.exp(particle.log_variance)) / unit**2
            return particle, in_lag_unit(particle.bath.to_model(), unit, data.time_unit, variance)
        except InputError:
            continue
    raise FitError("round-off spoiled every model that was found")


def _result(
    data: Msd, unit: float, problem: Problem, noise: MsdNoise, particle: Particle, model: Model
) -> FitResult:
    end = problem.t[-1]
    lags = data.t[at_most(data.t, unit * end)] / unit
    residual = np.zeros(len(lags))
    moved = np.flatnonzero(lags > 0)
    for part in np.array_split(moved, len(moved) // 4096 + 1):
        residual[part] = np.exp(particle.log_msd(lags[part])) / data.c[part] - 1

    # Where the particle falls short of the noise, its misfit is the better measure of the errors.
    covariance = noise.covariance * np.outer(problem.weights, problem.weights)
    misfit = problem.misfit(particle)
    basis, steps = tangent(problem, particle)
    slope = particle.jacobian(np.array([1e3 * end / _SLOWEST]))[0]
    slope[-1] = 0  # D is in units of kT/m
    response = basis @ (steps.T @ slope)
    statistical = np.sqrt(
        response @ covariance @ response + misfit * (response @ response) / len(basis)
    )
    octaves = end / np.array([8, 4, 2, 1])
    msd = np.exp(particle.log_msd(octaves) - particle.log_variance)
    slopes = np.diff(msd) / np.diff(octaves) / 2 * unit / model.diffusion
    # A curve that still grows with another power than 1 may hide any slower memory.
    beyond = max(abs(slopes[-1] - 1), abs(np.log2(msd[-1] / msd[-2]) - 1) - _OFFSET_POWER)
    # Smooth noise can pass for slow memory, so a slope that still moves counts as an error too.
    misses = problem.residuals(particle) / problem.weights
    unsettled = min(np.abs(slopes - 1).max(), _HIDDEN_NOISE * np.sqrt(np.mean(misses**2)))
    error = np.linalg.norm([_FEW_ERRORS * statistical, beyond, unsettled])
    return FitResult(
        model,
        data,
        window=float(unit * end),
        zero_slope=particle.bath.limits.zero_slope,
        warnings=_warnings(misses, misfit, beyond),
        noise=float(noise.band[-1]),
        noise_band=np.interp(lags, problem.t, noise.band),
        diffusion_error=float(error * model.diffusion),
        _residual=residual,
    )


def _warnings(misses: Array, misfit: float, beyond: float) -> tuple[str, ...]:
    warnings = []
    if misfit > _MISS_OVER_NOISE**2 and np.abs(misses).max() > _LARGE_MISS:
        warnings.append(
            f"the model does not describe the data: it misses the MSD by up to "
            f"{np.expm1(np.abs(misses).max()):.0%}, more than its noise explains. Is there a drift?"
        )
    if beyond > _NOT_DIFFUSIVE:
        warnings.append(
            "the MSD ends before it grows in proportion to time, so D is an extrapolation. "
            "Use longer lags if D matters"
        )
    return tuple(warnings)
