"""The fit of an MSD: its steps in order. docs/explanation/fitting.md explains them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array, at_most, log_spaced_rows
from gleaux.curves.kinds import Msd
from gleaux.fitting.plain import checked, doubling_lags, settled
from gleaux.fitting.problems.correlated import Solution, solve
from gleaux.fitting.problems.msd.problem import ACCURACY, SKEWED, MsdProblem, MsdSamples, Particle
from gleaux.fitting.problems.msd.start import Start, read_start, variance_warnings
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import MIN_SAMPLES, require_samples, with_samples
from gleaux.fitting.search.cascade import Limits
from gleaux.fitting.search.growth import Progress

# So many lags in a decade follow the bumps of a ringing VACF. Two decades' worth is the least.
_SAMPLES_PER_DECADE = 20
# The bath's memory fades within the lags, and is not much faster than the first.
_SLOWEST_DECAYS = 2.0
_FASTEST = 10.0
# From so many inertial times to the first lag on, a visible intercept is too large for the cage of
# a plain liquid. Errors of the positions are then the likelier cause.
_OVERDAMPED = 100
# A miss of so many standard errors is worth a warning: if it is typical and the largest is 2%, or
# at any lag if it is a factor of 2.
_MISS_OVER_NOISE = 3
_LARGE_MISS = 0.02
# So is a slope at the last lags that is off D by this share.
_NOT_DIFFUSIVE = 0.1
# A diffusing particle's intercept moves the power of its MSD by about this much.
_INTERCEPT_POWER = 0.15


def fit_msd(
    data: Msd, zero_slope: bool | None, max_aux: int, window: float | None, progress: Progress
) -> FitResult:
    """Fit the MSD as it stands, in relative error: its second derivative would be mere noise."""
    rows = _spread_rows(data, 0, window)
    start = read_start(data.t[rows], data.c[rows], data.variance)
    samples = _samples(data, _spread_rows(data, data.t[rows[start.row]], window))
    plain = _plain_particle(samples, start)
    variants = _variants(samples, plain, start, zero_slope, min(max_aux, len(samples.t) // 4))
    solution = solve(variants, _first_covariance(samples, plain, start.ballistic), progress)
    result = _result(data, samples, start, solution)
    return checked(result, "the MSD's slope", *_slope(samples, solution))


def _spread_rows(data: Msd, first: float, window: float | None) -> NDArray[np.intp]:
    """Return rows that are spread evenly over the decades."""
    rows = np.flatnonzero((data.t > 0) & (data.t >= first) & at_most(data.t, window or np.inf))
    require_samples(data, len(rows))
    decades = max(np.log10(data.t[rows[-1]] / data.t[rows[0]]), 2)
    return rows[log_spaced_rows(data.t[rows], int(_SAMPLES_PER_DECADE * decades))]


def _samples(data: Msd, rows: NDArray[np.intp]) -> MsdSamples:
    t, c = data.t[rows], data.c[rows]
    errors = None if data.error is None else data.error[rows] / c
    frame = min(t[0], np.diff(data.t).min()) / t[0]
    return MsdSamples(t / t[0], c / c[0], errors, frame, (t[0], c[0]), data.time_unit)


def _plain_particle(samples: MsdSamples, start: Start) -> Particle:
    """Return one with plain friction, the least that the lags before the noisy last ones show."""
    time, square = samples.units
    variance = (start.variance or start.lowest) * time**2 / square
    friction = np.min((2 * samples.t * variance / samples.msd)[: len(samples.t) * 2 // 3])
    free = start.variance is None
    parameters = np.array([np.sqrt(2 * friction), np.log(variance), 0])
    return Particle(parameters, Limits(0, _FASTEST, False), free, free)


def _first_covariance(samples: MsdSamples, like: Particle, ballistic: bool) -> Array:
    """Before any fit, the smooth trend stands for the signal.

    Free flight is taken to be smooth as well. If it is rough after all, the noise comes out too low
    and the next round mends that, whereas too much noise would hide the memory for good.
    """
    if ballistic:
        friction = min(like.direct**2 / 2, _FASTEST / 2)
        like = replace(like, limits=Limits(0, _FASTEST, True))
        like = like.extended(np.array([-friction + 0j]), friction**2)
    smooth = np.exp(samples.trend @ np.linalg.lstsq(samples.trend, np.log(samples.msd))[0])
    return samples.covariance(like, smooth, np.empty((len(samples.t), 0)))


def _variants(
    samples: MsdSamples, plain: Particle, start: Start, zero_slope: bool | None, max_aux: int
) -> list[MsdProblem]:
    """Without a ballistic start, all faster friction is as good as instantaneous. A constant then
    looks like the fastest part of any memory, so it is allowed only where there is no other."""
    both = zero_slope is None and max_aux > 0 and start.ballistic
    slowest = _SLOWEST_DECAYS / samples.t[-1]
    variants = [
        MsdProblem(samples, replace(plain, limits=Limits(slowest, _FASTEST, slope)), max_aux)
        for slope in ([True, False] if both else [bool(zero_slope)])
    ]
    if plain.direct**2 / 2 > _OVERDAMPED and not zero_slope:
        variants.append(MsdProblem(samples, replace(plain, free_constant=True), 0))
    return variants


def _result(
    data: Msd, samples: MsdSamples, start: Start, solution: Solution[Particle]
) -> FitResult:
    particle, model, (time, square) = solution.bath, solution.model, samples.units
    expected = particle.msd(samples.t)
    band = np.sqrt(np.diag(solution.covariance)) * samples.msd / expected
    last = max(int(np.sum(band < 2 * SKEWED)), MIN_SAMPLES) - 1
    variance = model.variance or 0
    warnings = variance_warnings(start, data.variance, variance, band[0])
    notes = []
    if data.variance and not start.variance:
        notes.append(
            f"kT/m = {variance:.4g} is that of the ballistic start, in place of `variance`"
        )
    if abs(particle.constant) > _MISS_OVER_NOISE * ACCURACY:
        note = _constant_note(square * particle.constant, time if start.row else None)
        kept = (data.t >= time) | (data.t == 0)
        data = with_samples(data, kept, note, data.c - square * particle.constant * (data.t > 0))
        warnings += [note] * (not start.ballistic and abs(particle.constant) > _LARGE_MISS)

    # By ratios, since a trap takes at most all of the MSD, which its noise at long lags may too.
    misses = np.abs(np.log(samples.msd / expected))[: last + 1]
    ratios = misses / band[: last + 1]
    typical = np.mean(ratios**2) > _MISS_OVER_NOISE**2 and misses.max() > _LARGE_MISS
    if typical or (misses[ratios > _MISS_OVER_NOISE] > np.log(2)).any():
        warnings.append(
            f"the model does not describe the data: it misses the MSD by up to "
            f"{np.expm1(misses.max()):.0%}, more than its noise explains. "
            "Is there a drift, or a trap?"
        )
    end = time * samples.t[last]
    half, whole = model.msd(np.array([end / 2, end]))
    # A curve that still grows with another power than 1 may hide any slower memory.
    beyond = max(
        abs((whole - half) / (end * model.diffusion) - 1),
        abs(np.log2(whole / half) - 1) - _INTERCEPT_POWER,
    )
    if beyond > _NOT_DIFFUSIVE:
        warnings.append(
            "the MSD ends before it grows in proportion to time, so D is an extrapolation. "
            "Use longer lags if D matters"
            + ", unless a drift is the cause"
            * bool(whole > 2 * half)
        )
    lags = data.t[at_most(data.t, end)]
    measured = np.where(lags > 0, data.c[: len(lags)], 1)
    return FitResult(
        model,
        data,
        window=float(end),
        zero_slope=particle.limits.zero_slope,
        warnings=tuple(warnings),
        notes=tuple(notes),
        noise=float(band[last]),
        noise_band=np.interp(lags / time, samples.t, band),
        diffusion_error=float(np.hypot(solution.diffusion_error, beyond) * model.diffusion),
        _residual=np.where(lags > 0, variance * model.msd(lags) / measured - 1, 0),
    )


def _constant_note(constant: float, first_lag: float | None) -> str:
    if constant < 0:
        return f"the MSD had an offset of {constant:.3g}, as motion blur gives; it was taken out"
    note = (
        f"a constant of {constant:.3g} was taken out of the MSD. It comes from rounding, from a "
        f"localisation error of {np.sqrt(constant / 2):.2g}, or from motion faster than the lags"
    )
    return (
        f"{note}. It drowns the lags below {first_lag:g}, which were left out"
        if first_lag
        else note
    )


def _slope(samples: MsdSamples, solution: Solution[Particle]) -> tuple[float, float]:
    """Return half the slope between doubling lags, where it has settled, and its error."""
    t, msd = samples.t, samples.msd
    rows = np.unique([0, *np.searchsorted(t, doubling_lags(1, t[-1]) * (1 - 1e-9))])
    rises = np.diff(np.diag(msd)[rows], axis=0) / (2 * np.diff(t[rows]))[:, None]
    rises *= samples.units[0] / solution.bath.variance
    errors = np.sqrt(np.sum(rises @ solution.covariance * rises, axis=1))
    return settled(rises.sum(axis=1), errors)
