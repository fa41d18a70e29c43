"""The automatic fit of a VACF: its steps in order. docs/explanation/fitting.md explains them."""

from dataclasses import replace

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.kinds import Vacf
from gleaux.fitting.noise.bartlett import Noise
from gleaux.fitting.noise.estimate import WIDENING, estimate_noise, is_ringing, signal_window
from gleaux.fitting.plain import checked, settled_integral
from gleaux.fitting.plateau import find_plateau, without_plateau
from gleaux.fitting.problems.vacf.diffusion import diffusion_error
from gleaux.fitting.problems.vacf.problem import VacfProblem
from gleaux.fitting.problems.vacf.samples import VacfSamples
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import plausible_slopes, rounded_lags, screen, within_window
from gleaux.fitting.search.cascade import SLOWEST_DECAYS, Cascade, Limits
from gleaux.fitting.search.growth import Candidate, Progress, first_valid, grow, ranked
from gleaux.fitting.verdict import cut_off_warning, misfit_notes
from gleaux.model.tridiagonal import in_lag_unit

# These bound the cost of the last refinement. More samples are put in bins.
_FINAL_SAMPLES = 2000
_POLISH_EVALUATIONS = 15
# A variable brings two parameters, and should leave a sample over to judge it by.
_SAMPLES_PER_VARIABLE = 3
# The slowest mode must decay at this share of the rate that the curve's last fifth implies.
_SLOWEST_SHARE = 0.3
# However few independent errors a window holds, an equally good model is at most this much worse.
_MAX_EQUAL_SHARE = 0.1
# Many modes can follow much of any noise. A level that they bring down by this factor may have
# been signal ...
_EXPLAINED = 6
# ... and it was if the ordinary search leaves more than a run of a few particles has noise.
_TOO_LOUD_FOR_NOISE = 0.02


def fit_vacf(
    data: Vacf, zero_slope: bool | None, max_aux: int, window: float | None, progress: Progress
) -> FitResult:
    """Fit the smallest model whose VACF describes the data to their noise."""
    screen(data)
    if plateau := find_plateau(data):
        data = without_plateau(data, plateau)
    notes = screen(data)
    # Rounding far below any noise removes the last bits, in which other units would differ.
    t, c = rounded_lags(data), np.round(data.normalised * 2**30) / 2**30
    longest = t[within_window(data, window)][-1]
    noise = estimate_noise(t, c, None if data.error is None else data.error / data.c[0])
    forced = zero_slope is not None or max_aux == 0
    slopes = [bool(zero_slope)] if forced else plausible_slopes(t, c, noise.white)

    end = 0.0
    # If the fit shows the noise to be lower than it seemed, the signal may reach further.
    while (wider := min(signal_window(t, c, noise), longest)) > WIDENING * end:
        end = wider
        inside = t <= end
        max_size = min(max_aux + 1, int(inside.sum()) // _SAMPLES_PER_VARIABLE)
        cut = bool(end >= longest)
        ringing = cut and is_ringing(t[inside], c[inside], noise)
        chosen, problem = _choose(t[inside], c[inside], noise, slopes, max_size, ringing, progress)
        noise = problem.noise
    # Where the model falls short of the noise, its misfit is the better measure of the errors.
    errors = replace(noise, level=max(noise.level, problem.implied_level(chosen)))
    problem.samples = VacfSamples.take(t[inside], c[inside], noise, _FINAL_SAMPLES, chosen.model)
    best = _polish(chosen.model, problem)

    step, error = data.t[1], diffusion_error(t, c, end, errors, best)
    if plateau:
        error = np.hypot(error, plateau.error * end)
    _, model = first_valid(
        [replace(chosen, model=best)],
        lambda one: in_lag_unit(one.to_model(), step, data.time_unit, data.c[0]),
    )
    result = FitResult(
        model,
        data,
        window=float(data.t[inside][-1]),
        zero_slope=best.limits.zero_slope,
        noise=noise.total,
        noise_band=noise.band(t[inside], c[inside]),
        diffusion_error=float(error * step),
    )
    notes += misfit_notes(data, result, max_aux)
    left = np.abs(best.vacf(np.linspace(0.9, 1, 50) * t[inside][-1])).max()
    share = abs(best.tail(t[inside][-1])) * step
    share /= max(result.model.diffusion, result.diffusion_error or 0)
    warnings = cut_off_warning(data, noise.total, left, share) if cut else []
    t, c = t[t <= longest], c[t <= longest]
    area, error = settled_integral(t, c, lambda lag: noise.integral_error(t[t <= lag], c[t <= lag]))
    # The trapezoid rule is off by a twelfth of the first slope. That counts where D is about 0.
    error = float(np.hypot(error, (c[0] - c[1]) / 12))
    result = replace(result, warnings=tuple(warnings), notes=tuple(notes))
    return checked(result, "the VACF's running integral", area * step, error * step)


def _choose(
    t: Array,
    c: Array,
    noise: Noise,
    slopes: list[bool],
    max_size: int,
    ringing: bool,
    progress: Progress,
) -> tuple[Candidate[Cascade], VacfProblem]:
    """Return the best model with any of the slopes, and the problem that found the least noise.

    The first slope is preferred unless it fits worse, or needs a whole oscillator more.
    """
    found: list[Candidate[Cascade]] = []
    problems = []

    def search(noise: Noise, slope: bool) -> tuple[Candidate[Cascade], VacfProblem]:
        problem = VacfProblem(t, c, noise, _limits(t, c, slope), max_size, ringing)
        candidates = grow(problem, lambda part: progress((len(found) + part) / len(slopes)))
        return ranked(candidates, problem)[0], problem

    for slope in slopes:
        chosen, problem = search(noise, slope)
        # A curve that is cut off while it rings has a tail that looks like noise, and a search that
        # believes this stops long before it has the modes to tell.
        loud = ringing and np.std(chosen.model.vacf(t) - c) > _TOO_LOUD_FOR_NOISE
        if loud and _EXPLAINED * (level := problem.unexplained_level()) < noise.level:
            chosen, problem = search(noise := replace(noise, level=level), slope)
        found.append(chosen)
        problems.append(problem)
    problem = min(problems, key=lambda one: one.noise.level)
    if found[0].model.size > found[-1].model.size + 1:
        found.reverse()
    return ranked(found, problem)[0], problem


def _limits(t: Array, c: Array, zero_slope: bool) -> Limits:
    """Allow no rate beyond the sampling, and no mode that outlasts the window, except as far as
    the curve itself does."""
    remainder = np.abs(c[t >= 0.8 * t[-1]]).max() + 1e-12
    decay = np.clip(-_SLOWEST_SHARE * np.log(remainder), *SLOWEST_DECAYS)
    return Limits(decay / t[-1], np.pi, zero_slope)


def _polish(model: Cascade, problem: VacfProblem) -> Cascade:
    """Refine on all samples, then take the equally good model that Euler steps furthest."""
    best = problem.refine(model, _POLISH_EVALUATIONS)
    misfit, noise, t = problem.misfit(best), problem.noise, problem.samples.t
    # Equally good is worse by no more than one independent error's share of the misfit.
    smooth = (noise.level / noise.total) ** 2 if noise.total else 1.0
    allowed = misfit * (smooth * min(noise.duration / t[-1], _MAX_EQUAL_SHARE) + 1 / len(t))
    gentle_and_firm = [problem.refine(best, _POLISH_EVALUATIONS, k * allowed) for k in (1, 10)]
    equals = [one for one in gentle_and_firm if problem.misfit(one) <= misfit + allowed]
    return max([best, *equals], key=lambda model: model.to_model().euler_timestep())
