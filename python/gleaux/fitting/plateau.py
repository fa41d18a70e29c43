"""A VACF or a kernel that decays, but to a level above 0."""

from dataclasses import dataclass

import numpy as np

from gleaux.curves.kinds import Correlation, Vacf
from gleaux.fitting.noise.estimate import estimate_noise
from gleaux.fitting.screening import MIN_SAMPLES, rounded_lags, with_samples

# A plateau stands so many times above the scatter of its samples, or above its mean's error.
_OVER_SCATTER = 3
_OVER_ERROR = 5
# It changes by less than this share of itself over the last half of the lags, where a hydrodynamic
# tail changes by half ...
_SLOPE = 0.15
# ... is at most this much higher over the quarter before (such a tail: 2.8 times) ...
_BEFORE = 1.4
# ... in a curve that lasts so many of its first decays.
_DECAYS = 12
# One that adds less than this share to the integral does no harm.
_HARMLESS = 0.01


@dataclass(frozen=True)
class Plateau:
    """The `level` of a curve that starts at 1, and its standard error."""

    level: float
    error: float


def find_plateau(data: Correlation) -> Plateau | None:
    """Return the level at which a curve stays over the last half of its lags, if that is not 0."""
    t, c = rounded_lags(data), data.normalised
    late = t > t[-1] / 2
    earlier = (t > t[-1] / 4) & ~late
    if late.sum() < MIN_SAMPLES or not earlier.any():
        return None
    level = float(c[late].mean())
    if level >= 1 or level * t[-1] < _HARMLESS * np.trapezoid(np.abs(c), t):
        return None
    before = float(c[earlier].mean())
    if before > _BEFORE * level or t[-1] < _DECAYS * t[np.argmax(c < (1 + level) / 2)]:
        return None
    rest = (c - level) / (1 - level)
    errors = None if data.error is None else data.error / (data.c[0] * (1 - level))
    noise = estimate_noise(t, rest, errors)
    error = (1 - level) * noise.integral_error(t[late], rest[late]) / np.ptp(t[late])
    first, second = (half.mean() for half in np.array_split(c[late], 2))
    if level > _OVER_SCATTER * c[late].std() and abs(first - second) < _SLOPE * level:
        return Plateau(level, float(np.hypot(error, (first - second) / 2)))
    # A kernel gathers an offset within its scatter from the inversion of a VACF, which is no trap.
    is_clear = isinstance(data, Vacf) and level > _OVER_ERROR * error
    is_flat = abs(before - level) < _OVER_SCATTER * error
    return Plateau(level, float(error)) if is_clear and is_flat else None


def without_plateau(data: Vacf, plateau: Plateau) -> Vacf:
    """Take out what a drift adds at every lag. A curve that was scaled to start at 1 still does."""
    note = (
        f"the VACF levels off at {plateau.level:.2g} of C(0), as it does if the centre of mass "
        "drifts; that constant was taken out"
    )
    values = data.c - plateau.level * data.c[0]
    if data.c[0] == 1:
        values /= values[0]
    return with_samples(data, np.full(len(values), True), note, values)
