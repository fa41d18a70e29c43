"""D from the data alone, as a check of any fit from outside."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gleaux.arrays import Array, running_integral
from gleaux.errors import FitError
from gleaux.fitting.result import FitResult

# Standard errors beyond which two estimates surely differ.
_DIFFERENT = 3
# A smaller share of D is no contradiction.
_MATTERS = 0.1
# Nor does one below this stop a fit. The plain estimate settles early, and so can miss that much of
# a slow tail that lies within the noise.
_STOPS = 0.2


def doubling_lags(first: float, last: float) -> Array:
    """Return lags that double up to `last`, from `first` or later."""
    return np.asarray(last / 2.0 ** np.arange(max(int(np.log2(last / first)), 2), -1, -1))


def settled(values: Array, errors: Array) -> tuple[float, float]:
    """Return the first of some estimates that all later, noisier ones hold within their errors.

    Its error allows for a change that the next one's noise could hide, or for as much as the series
    still moved at its end.
    """
    for k in range(len(values) - 1):
        if (np.abs(values[k:] - values[k]) <= errors[k:]).all():
            return float(values[k]), float(np.hypot(errors[k + 1], values[k + 1] - values[k]))
    return float(values[-1]), float(np.hypot(errors[-1], values[-1] - values[-2]))


def settled_integral(
    t: Array, values: Array, error_to: Callable[[float], float]
) -> tuple[float, float]:
    """Return where a curve's running integral has settled. Its mean over each doubling of the lag
    takes out any ringing, and `error_to` gives its standard error up to a lag."""
    edges = doubling_lags(t[2], t[-1])
    twice = running_integral(running_integral(values, t), t)
    means = np.diff(np.interp(edges, t, twice)) / np.diff(edges)
    return settled(means, np.array([error_to(end) for end in edges[1:]]))


def contradicts(diffusion: float, error: float, plain: float, plain_error: float) -> bool:
    """Tell whether a model's D and the plain estimate differ by more than their errors allow."""
    # A D that has run away has an error to match, which must not excuse it.
    excused = np.hypot(plain_error, min(error, abs(plain)))
    return bool(abs(diffusion - plain) > max(_DIFFERENT * excused, _MATTERS * abs(plain)))


def checked(result: FitResult, method: str, plain: float, plain_error: float) -> FitResult:
    """Add a `plain` D in units of kT/m to a result, or refuse a model whose D contradicts it."""
    diffusion = result.model.diffusion
    is_far = abs(diffusion - plain) > _STOPS * abs(plain)
    if is_far and contradicts(diffusion, result.diffusion_error or 0, plain, plain_error):
        raise FitError(
            f"the model's D of {diffusion:.3g} kT/m contradicts {method}, which gives "
            f"{plain:.3g} +- {plain_error:.2g}. Shorten `window` if the last lags are spoilt, "
            "raise `max_aux` if a slow tail was missed, or use longer lags if the curve is cut off"
        )
    return replace(result, plain_diffusion=plain, plain_diffusion_error=plain_error)
