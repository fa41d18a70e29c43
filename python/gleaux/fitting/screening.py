"""What the first look at a curve decides: whether it can be fitted, and with which slope."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array, at_most
from gleaux.curves.kinds import Correlation, Vacf
from gleaux.errors import InputError

Kind = TypeVar("Kind", bound=Correlation)

MIN_SAMPLES = 8
# The fit tells lags apart to this share of the first step.
_LAG_RESOLUTION = 2.0**-10
# Noise can lift a sample a little above C(0).
_MAX_EXCESS = 1.1
# The first sample after C(0) must keep this much of it.
_COARSE, _MARGINAL = 0.5, 0.75
# The share of the first drop that a linear term must stay below, or exceed, to settle the slope.
_PARABOLA, _LINE = 0.1, 0.7
# A drop stands clear of single samples' scatter at this many times it, or at this size.
_CLEAR_OF_NOISE, _CLEAR_DROP = 100, 0.1
# A curve that stays above this shows nothing of its decay.
_UNDECAYED = 0.9
# Noise alone makes a spectrum negative by less than this share of its peak.
_NEGATIVE_SHARE = 0.03
# A plateau is this high, and so many times its own scatter. It changes by less than a share of
# itself, which a hydrodynamic tail does not, and the curve lasts so many of its first decays.
_PLATEAU, _PLATEAU_OVER_SCATTER, _PLATEAU_SLOPE, _PLATEAU_DECAYS = 2e-3, 3, 0.15, 12


def rounded_lags(data: Correlation) -> Array:
    """Return the lags in units of their first step, without the bits in which units differ."""
    return np.asarray(np.round(data.t / data.t[1] / _LAG_RESOLUTION) * _LAG_RESOLUTION)


def without_close_lags(data: Kind) -> Kind:
    """Keep the first of any samples whose rounded lags are equal."""
    _, kept = np.unique(rounded_lags(data), return_index=True)
    if len(kept) == len(data.t):
        return data
    note = f"left out {len(data.t) - len(kept)} sample(s) whose lag is nearly that of another"
    error = None if data.error is None else data.error[kept]
    return type(data)(data.t[kept], data.c[kept], error, data.time_unit, (*data.notes, note))


def within_window(data: Correlation, window: float | None) -> NDArray[np.bool_]:
    """Tell which samples a fit may use, and refuse a window that leaves too few."""
    inside = at_most(data.t, window or np.inf)
    if inside.sum() < MIN_SAMPLES:
        raise InputError(f"the window {window:g} holds fewer than {MIN_SAMPLES} samples")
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
            "wrong column, an MSD (--kind msd), or velocities (gleaux vacf) or positions "
            "(gleaux msd)?"
        )


def require_positive_spectrum(data: Correlation, samples: int) -> None:
    """Refuse a curve whose spectrum is clearly negative. The taper keeps a true one positive."""
    t, c = data.t[:samples], data.normalised[:samples]
    even = np.linspace(0, t[-1], min(round(t[-1] / t[1]), 2**16) + 1)
    tapered = np.interp(even, t, c) * (1 - even / t[-1])
    spectrum = np.fft.rfft(tapered, 8 * len(tapered)).real - tapered[0] / 2
    if spectrum.min() < -_NEGATIVE_SHARE * spectrum.max():
        raise InputError(
            "this is no autocorrelation function: its spectrum falls to "
            f"{spectrum.min() / spectrum.max():.0%} of its peak, and that of a {data.name} is "
            "never negative. Was an offset subtracted?"
        )


def screen(data: Correlation) -> list[str]:
    """Refuse a curve that cannot be fitted, and return warnings for a marginal one."""
    c, name = data.normalised, data.name
    if len(c) < MIN_SAMPLES:
        raise InputError(
            f"the {name} is too short: {len(c)} samples, and a fit needs {MIN_SAMPLES}"
        )
    fall = f"it falls to {c[1]:.0%} of {data.first} in its first step of {data.t[1]:g}"
    if c[1] < _COARSE:
        raise InputError(
            f"the {name} is sampled too coarsely: {fall}. Sample velocities more often"
        )
    if c.min() > _UNDECAYED:
        raise InputError(
            f"the {name} does not decay: it stays above {_UNDECAYED:.0%} of {data.first}. "
            "Use longer lags, and remove any drift of the centre of mass"
        )
    if c[1] < _MARGINAL:
        return [f"the {name} is sampled coarsely: {fall}, so the model's kernel is uncertain"]
    return []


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


def plateau_warning(data: Correlation) -> str | None:
    """Return a warning if a curve decays, but to a level above 0."""
    t, c = data.t, data.normalised
    late = c[t > t[-1] / 2]
    level, halves = float(late.mean()), [half.mean() for half in np.array_split(late, 2)]
    if len(late) < MIN_SAMPLES or level < max(_PLATEAU, _PLATEAU_OVER_SCATTER * late.std()):
        return None
    decayed = t[np.argmax(c < (1 + level) / 2)]
    if abs(halves[0] - halves[1]) > _PLATEAU_SLOPE * level or t[-1] < _PLATEAU_DECAYS * decayed:
        return None
    finding = f"the {data.name} levels off at {level:.2g} of {data.first}"
    if not isinstance(data, Vacf):
        return f"{finding}, as that of a trapped particle does, so D depends on where it is cut off"
    return (
        f"{finding}, as it does if the centre of mass drifts. "
        f"That alone adds {level * t[-1]:.3g} to D up to the last lag. Remove the drift, "
        "for example with 'gleaux vacf --remove-drift'"
    )
