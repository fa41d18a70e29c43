"""What the first look at a curve decides: whether it can be fitted, and with which slope."""

from copy import copy
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array, at_most
from gleaux.curves.kinds import Correlation, Curve
from gleaux.errors import InputError

Kind = TypeVar("Kind", bound=Curve)

# No simulation resolves a correlation more finely, so exact data are fitted no further.
ACCURACY = 1e-4
# The smallest model with memory has four parameters, and as many samples must be left to judge it.
MIN_SAMPLES = 8
# The fit tells lags apart to this share of the first step.
_LAG_RESOLUTION = 2.0**-10
# Noise can lift a sample a little above C(0).
_MAX_EXCESS = 1.1
# The first sample after C(0) must keep this much of it. Below the second figure, under four samples
# show the first decay.
_COARSE = 0.5
_MARGINAL = 0.75
# The share of the first drop that a linear term must stay below, or exceed, to settle the slope.
_PARABOLA = 0.1
_LINE = 0.7
# A drop stands clear of single samples' scatter at this many times it, or at this size.
_CLEAR_OF_NOISE = 100
_CLEAR_DROP = 0.1
# A curve that stays above this shows nothing of its decay.
_UNDECAYED = 0.9


def rounded_lags(data: Curve) -> Array:
    """Return the lags in units of their first step, without the bits in which units differ."""
    return np.asarray(np.round(data.t / data.t[1] / _LAG_RESOLUTION) * _LAG_RESOLUTION)


def with_samples(data: Kind, kept: NDArray[np.bool_], note: str, c: Array | None = None) -> Kind:
    """Return some samples of a curve, perhaps changed to `c`, with a note that says why."""
    changed = copy(data)
    error = None if data.error is None else data.error[kept]
    values = (data.c if c is None else c)[kept]
    vars(changed).update(t=data.t[kept], c=values, error=error, notes=(*data.notes, note))
    return changed


def without_close_lags(data: Kind) -> Kind:
    """Keep the first of any samples whose rounded lags are equal."""
    kept = np.diff(rounded_lags(data), prepend=-1) > 0
    note = f"left out {np.sum(~kept)} sample(s) whose lag is nearly that of another"
    return data if kept.all() else with_samples(data, kept, note)


def require_samples(data: Curve, count: int, needed: int = MIN_SAMPLES) -> None:
    """Refuse a curve of which only `count` samples may be used, if those are too few."""
    if count < needed:
        part = f"{data.name}'s window" if count < np.count_nonzero(data.t) else data.name
        raise InputError(f"the {part} is too short: {count} samples, and a fit needs {needed}")


def within_window(data: Curve, window: float | None) -> NDArray[np.bool_]:
    """Tell which samples a fit may use, and refuse a curve or a window that leaves too few."""
    inside = at_most(data.t, window or np.inf)
    require_samples(data, int(inside.sum()))
    return inside


def require_autocorrelation(data: Correlation) -> None:
    """Refuse a curve that no stationary process can have."""
    t, c = data.t, data.normalised
    # The last lags of a whole trajectory rest on few time origins, and can be anything.
    peak = int(np.abs(c[: max(len(c) // 2, MIN_SAMPLES)]).argmax())
    if abs(c[peak]) > _MAX_EXCESS:
        raise InputError(
            f"this is no autocorrelation function: at lag {t[peak]:g} it reaches {c[peak]:.3g} "
            f"times its first value, and a {data.name} is largest at 0. Is it a spectrum, the "
            "wrong column, an MSD (`kind='msd'`), or velocities (`compute_vacf`) or positions "
            "(`compute_msd`)?"
        )


def screen(data: Correlation) -> list[str]:
    """Refuse a curve that cannot be fitted, and return a note for a marginal one."""
    c, name = data.normalised, data.name
    require_samples(data, len(c))
    if c.min() > _UNDECAYED:
        raise InputError(
            f"the {name} does not decay: it stays above {_UNDECAYED:.0%} of {data.first}. "
            "Use longer lags, and remove any drift of the centre of mass"
        )
    return coarse_note(data, c[1], _COARSE)


def coarse_note(data: Correlation, left: float, least: float = -np.inf) -> list[str]:
    """Note if only this share is `left` after the first step, and refuse less than `least`."""
    fall = f"it falls to {left:.0%} of {data.first} in its first step of {data.t[1]:g}"
    if left < least:
        raise InputError(
            f"the {data.name} is sampled too coarsely: {fall}. Sample velocities more often"
        )
    note = (
        f"the {data.name} is sampled coarsely: {fall}. The model holds at these lags, and says "
        "nothing of faster motion"
    )
    return [note] if left < _MARGINAL else []


def plausible_slopes(t: Array, c: Array, white_noise: float) -> list[bool]:
    """Return [True] if the curve leaves 1 like a parabola, [False] if like a line, else both."""
    clear = min(_CLEAR_OF_NOISE * white_noise, _CLEAR_DROP)
    first = min(int(np.argmax(1 - c > clear)), (len(c) - 1) // 4) or 1
    near = slice(4 * first + 1)
    slope_weights = np.linalg.pinv((t[near, None] / t[first]) ** np.arange(5))[1]
    linear, drop = -slope_weights @ c[near], 1 - c[first]
    doubt = 2 * white_noise * np.linalg.norm(slope_weights)
    if linear + doubt < _PARABOLA * drop or drop <= 0:
        return [True]
    return [False] if linear - doubt > _LINE * drop else [True, False]
