"""The smallest valid bath under which a response meets the target."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.errors import FitError, InputError
from gleaux.fitting.automatic.bath import Bath
from gleaux.fitting.automatic.cascade import Limits
from gleaux.matching.response import Response
from gleaux.model import Model
from gleaux.model.tridiagonal import in_lag_unit
from gleaux.native import core

# The bath's memory must fade within the window, beyond which no run shows what it does, and
# be no faster than the samples or the timestep.
_SLOWEST_DECAYS, _FASTEST = 3.0, 2.0
_TRIAL_STEPS, _FINAL_STEPS = 12, 60
# Sizes tried beyond the best. One alone may not help, as an oscillation takes two.
_PATIENCE = 3
# A variable is not worth a misfit of this share of the tolerance, or that share of the rest.
_SLACK, _FAR_SLACK = 0.15, 0.1
# The weakest bath, as a share of the target's friction. It must still hold the temperature.
_WEAKEST = 1e-3


@dataclass(frozen=True, eq=False)
class Proposal:
    """A bath for the next run, and the transform of the VACF that is expected of it."""

    model: Model
    response: Response
    expected: ComplexArray


def propose(
    response: Response, zero_slope: bool, max_aux: int, noise_per_parameter: float, time_unit: str
) -> Proposal:
    """Grow a bath for as long as a variable gains more than it would gain on noise."""
    frequencies, plan = response.frequencies, response.frequencies.plan
    limits = Limits(_SLOWEST_DECAYS / plan.lags, _FASTEST, zero_slope and max_aux > 0)
    total = abs(frequencies.friction(frequencies.target)[0])
    friction = max(response.wanted[0].real, 0.05 * total)
    best = {0: _refine(Bath(np.sqrt([friction]), limits), response, _FINAL_STEPS)}
    scores = {} if limits.zero_slope else {0: _misfit(best[0], response)}
    slack = (_SLACK * plan.tolerance) ** 2

    def choices() -> list[int]:
        return sorted(
            scores,
            key=lambda n: (max(scores[n], (1 + _FAR_SLACK) * min(scores.values()) + slack), n),
        )

    for size in range(1, max_aux + 1):
        starts = _starts(best, size, response, friction)
        trials = [_refine(start, response, _TRIAL_STEPS) for start in starts]
        best[size] = _refine(
            min(trials, key=lambda b: _misfit(b, response)), response, _FINAL_STEPS
        )
        scores[size] = _misfit(best[size], response) + 2 * size * noise_per_parameter
        if scores[size] < slack or size >= choices()[0] + _PATIENCE:
            break
    for size in choices():
        bath = _at_least(best[size], _WEAKEST * total, frequencies.s)
        try:
            model = in_lag_unit(bath.to_model(), plan.spacing, time_unit, None)
        except InputError:  # round-off, where a mode is all but cut off from the noise
            continue
        return Proposal(model, response, _expected(bath, response))
    raise FitError("round-off spoiled every bath that was found")


def _at_least(bath: Bath, friction: float, s: ComplexArray) -> Bath:
    if bath.friction(s).real.max() >= friction:
        return bath
    if not bath.limits.zero_slope:
        return Bath(np.sqrt([2 * friction]), bath.limits)
    return Bath.from_rates(
        np.array([-0.5 + 0j]), Bath(np.zeros(1), bath.limits), np.sqrt(friction / 2)
    )


def _starts(best: dict[int, Bath], size: int, response: Response, friction: float) -> list[Bath]:
    """Return smaller baths with one more decay, or with an oscillation where they miss most."""
    frequencies = response.frequencies
    first_rate = frequencies.plan.spacing / frequencies.plan.half_life
    decays = np.geomspace(2 * best[0].limits.slowest, min(3 * first_rate, _FASTEST / 2), 3)
    additions = [(best[size - 1], np.array([-rate + 0j])) for rate in decays]
    if size > 1:
        misses = frequencies.weights * np.abs(
            _expected(best[size - 2], response) - frequencies.target
        )
        worst = frequencies.s[(misses / np.sqrt(frequencies.s.real)).argmax()]
        rates = [-(worst.real + share * worst.imag) + 1j * worst.imag for share in (0.1, 0.5)]
        rates.append((-0.7 + 1j) * first_rate)
        additions += [(best[size - 2], np.array([rate, rate.conjugate()])) for rate in rates]
    return [
        Bath.from_rates(np.append(base.rates, new), base, np.sqrt(friction * abs(new[0])))
        for base, new in additions
    ]


def _expected(bath: Bath, response: Response) -> ComplexArray:
    return response.vacf(bath.friction(response.frequencies.s))


def _residuals(bath: Bath, response: Response) -> Array:
    """The last holds the bath's memory beyond the window, which no run shows but which sets the
    diffusion at long times."""
    frequencies = response.frequencies
    friction = bath.friction(np.append(0, frequencies.s))
    tail = friction[0].real - frequencies.integral(friction[1:]) - response.tail
    misses = frequencies.weigh(response.vacf(friction[1:]) - frequencies.target)
    step = response.caution * (friction[1:] - response.bath)
    return np.concatenate([misses, step.real, step.imag, [response.tail_weight * tail]])


def _jacobian(bath: Bath, response: Response) -> Array:
    frequencies = response.frequencies
    change = bath.jacobian(np.append(0, frequencies.s))
    tail = change[0].real - frequencies.integral(change[1:])
    slope = -response.gain * _expected(bath, response) ** 2
    misses, step = (
        frequencies.weigh(slope[:, None] * change[1:]),
        response.caution[:, None] * change[1:],
    )
    return np.vstack([misses, step.real, step.imag, response.tail_weight * tail])


def _misfit(bath: Bath, response: Response) -> float:
    return float(np.sum(_residuals(bath, response) ** 2))


def _refine(start: Bath, response: Response, steps: int) -> Bath:
    frequencies, origin = response.frequencies, start.parameters
    # A weak tether pins the directions that change nothing.
    tether = 1e-3 * frequencies.plan.tolerance

    @lru_cache(maxsize=1)
    def bath_at(key: bytes) -> Bath:
        return Bath(np.frombuffer(key), start.limits)

    def residuals(parameters: Array) -> Array:
        misses = _residuals(bath_at(parameters.tobytes()), response)
        return np.concatenate([misses, tether * (parameters - origin)])

    def jacobian(parameters: Array) -> Array:
        rows = _jacobian(bath_at(parameters.tobytes()), response)
        return np.vstack([rows, tether * np.eye(len(origin))])

    with np.errstate(all="ignore"):  # a wild step is taken back
        return Bath(np.array(core.minimise(residuals, jacobian, origin, steps)), start.limits)
