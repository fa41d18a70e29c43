"""Whether axes or species move alike, so that one curve may stand for them.

They are compared by their MSD at the lags 1, 2, 4 and so on, which a VACF gives too.
"""

import re
from collections.abc import Callable, Mapping
from itertools import permutations
from typing import NamedTuple, Protocol

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.kinds import Curve, Msd
from gleaux.errors import InputError

# Two MSDs differ by so many standard errors once in 16,000, and the errors here are upper bounds.
_ERRORS = 4
# The mean of two within this ratio is within 10% of each, as are isotopes, or the axes of a box
# that is no cube.
_ALIKE = 1.2


class Spread(NamedTuple):
    """The MSD and its errors at the lags 1, 2, 4 and so on, in frames.

    `gaussian` is the relative error that Gaussian steps would have.
    """

    msd: Array
    error: Array
    gaussian: Array


class Spreading(Protocol):
    """An estimator that has seen a whole run."""

    def spread(self, axes: list[int]) -> Spread:
        """Return the MSD along some axes, for a comparison."""


def spread_of(
    curve: Curve,
    frames: float,
    particles: int,
    axes: int,
    centre: Callable[[int], float] = lambda _: 0.0,
) -> Spread:
    """Return the MSD of a curve with lags in frames. `centre` gives that of the particles' mean.

    Errors from a run's own scatter miss motion that is slower than the run, or shared by the
    particles. So those of Gaussian steps, with the memory that the curve shows, must agree.
    """
    assert curve.error is not None
    lags = 2 ** np.arange(int(max(1, curve.t[-1])).bit_length())
    dense = curve.c[curve.t == np.arange(len(curve.t))]
    if isinstance(curve, Msd):
        msd, error = (np.interp(lags, curve.t, values) for values in (curve.c, curve.error))
        correlation = np.diff(dense, 2) / (2 * dense[1]) if len(dense) > 2 else np.ones(1)
    else:
        # The errors are summed as if fully correlated, which bounds them.
        even = np.arange(lags[-1])
        series = np.array([np.interp(even, curve.t, values) for values in (curve.c, curve.error)])
        msd, error = (2 * series.cumsum(axis=1) - series[:, :1]).cumsum(axis=1)[:, lags - 1]
        correlation = dense[1:] / dense[0] if len(dense) > 1 else np.ones(1)
    # Bartlett's sum, in which the correlation at the last lags is taken to last.
    squares = correlation**2
    memory = 1 + 2 * squares.sum() + frames * squares[len(squares) // 2 :].mean()
    stretches = np.maximum(1, frames / np.maximum(memory, lags))
    common = np.array([centre(lag) for lag in lags.tolist()]) / msd.clip(min=1e-300)
    shared = np.minimum(1, 1 / particles + common.clip(max=1) ** 2)
    return Spread(msd, error, np.sqrt(2 * shared / (axes * stretches)))


def difference(spreads: Mapping[str, Spread]) -> str | None:
    """Describe the greatest difference that is beyond the noise and matters, if there is one."""
    found = []
    for (fast, high), (slow, low) in permutations(spreads.items(), 2):
        share = low.msd.clip(min=0) / high.msd.clip(min=1e-300)
        measured = high.msd - low.msd > _ERRORS * np.hypot(high.error, low.error)
        # The cube root of a mean square is nearly normal (Wilson and Hilferty).
        root, over, under = np.cbrt(share), high.gaussian / 3, low.gaussian / 3
        gaussian = 1 - under**2 - root * (1 - over**2) > _ERRORS * np.hypot(root * over, under)
        apart = np.flatnonzero(measured & gaussian & (_ALIKE * share < 1))
        found += [(share[k], fast, slow, 2**k) for k in apart.tolist()]
    if not found:
        return None
    share, fast, slow, lag = min(found)
    return f"within {lag} frame(s), {slow} has {share:.2g} times the MSD of {fast}"


def chosen_axes(text: str | None, names: str, moving: list[int]) -> list[int]:
    """Return the axes that a text such as ``xy`` names, or without one all that move."""
    if text is None:
        return moving
    letters, known = set(re.sub(r"[\s,]", "", text.lower())), [names[axis] for axis in moving]
    if not letters or not letters <= set(known):
        raise InputError(f"`axes` must name some of {''.join(sorted(known))}, not '{text}'")
    return [axis for axis in moving if names[axis] in letters]


def unlike_axes(estimator: Spreading, names: str, axes: list[int]) -> str | None:
    """Describe how the axes differ, if they do."""
    if len(axes) == 1:
        return None
    found = difference({names[axis]: estimator.spread([axis]) for axis in axes})
    return found and f"the axes do not move alike: {found}"


def axes_refused(cause: str, names: str) -> InputError:
    """Return the error for a mean over axes that differ."""
    every = "".join(sorted(names))
    return InputError(
        f"{cause}. Choose some, as by `axes='{every[:-1]}'`, or average all by `axes='{every}'`"
    )
