"""The paper's Algorithm 1: a model that interpolates 2n samples, tau apart."""

from dataclasses import replace

import numpy as np
import scipy

from gleaux.arrays import Array
from gleaux.curves.kinds import Vacf
from gleaux.errors import FitError, InputError
from gleaux.fitting.noise.estimate import estimate_noise
from gleaux.fitting.paper.jacobi import jacobi_matrix
from gleaux.fitting.paper.newton import zero_slope_jacobi
from gleaux.fitting.paper.spectrum import stable_drift
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import rounded_lags
from gleaux.fitting.verdict import MISS_OVER_NOISE, POOR_FIT
from gleaux.model import MAX_AUX, Model
from gleaux.model.lure import lure_noise
from gleaux.model.tridiagonal import tridiagonalise

# The regularising friction, in units of 1 / tau so that the unit of time does not matter.
DELTA = 1e-5
# Dropping modes and overwriting A11 can ruin the interpolation without any step failing.
_SPOILED_FIT = 0.1


def prony_model(samples: Array, zero_slope: bool) -> Model:
    """Run Algorithm 1 on samples with y_0 = 1. Time is in units of their spacing."""
    try:
        with np.errstate(all="raise", under="ignore"):
            jacobi = zero_slope_jacobi(samples) if zero_slope else jacobi_matrix(samples)[0]
            drift = stable_drift(jacobi)
            if zero_slope or abs(drift[0, 0]) < DELTA:
                drift[0, 0] = -DELTA
            noise = lure_noise(drift)
        model = tridiagonalise(Model(drift, noise))
    except (np.linalg.LinAlgError, FloatingPointError):
        raise FitError("the interpolation problem is singular") from None
    except InputError:
        raise FitError("the model is not positive real") from None
    if np.abs(model.vacf(np.arange(len(samples))) - samples).max() > _SPOILED_FIT:
        raise FitError("the model misses its samples")
    return model


def grid_samples(data: Vacf, tau: float, n: int) -> tuple[Array, bool]:
    """Return the 2n samples, and whether any had to be interpolated."""
    grid = tau * np.arange(2 * n)
    slack = 1e-4 * data.t[1]
    if grid[-1] > data.t[-1] + slack:
        raise InputError(
            f"the VACF is too short for this grid: tau = {tau:g} and n = {n} need lags up to "
            f"{grid[-1]:g}, and it ends at {data.t[-1]:g}"
        )
    nearest = np.minimum(np.searchsorted(data.t, grid - slack), len(data.t) - 1)
    if np.abs(data.t[nearest] - grid).max() <= slack:
        return data.normalised[nearest], False
    return scipy.interpolate.CubicSpline(data.t, data.normalised)(grid), True


def fit_on_grid(data: Vacf, tau: float, n: int, zero_slope: bool) -> FitResult:
    """Fit on the given grid, and on ever shorter ones until a model is valid."""
    if not isinstance(n, int | np.integer) or not 2 <= n <= MAX_AUX:
        raise InputError(f"n must be a whole number from 2 to {MAX_AUX}, not {n}")
    samples, interpolated = grid_samples(data, tau, n)
    notes = []
    if interpolated:
        notes.append(
            f"tau = {tau:g} is no multiple of the data's spacing: samples were interpolated"
        )
    failures: dict[str, list[str]] = {}
    for size in range(n, 1, -1):
        try:
            scaled = prony_model(samples[: 2 * size], zero_slope)
            break
        except FitError as fault:
            failures.setdefault(str(fault), []).append(str(size))
    else:
        raise FitError(
            f"no valid model on this grid: {_listed(failures)}. Try another tau, an "
            "unconstrained slope, or the automatic fit"
        )
    model = Model(scaled.T / tau, scaled.G / np.sqrt(tau), data.time_unit, data.c[0])
    result = FitResult(model, data, tau * (2 * size - 1), zero_slope, tau=tau, n=size)
    if failures:
        notes.append(f"{_listed(failures)}; retried down to n = {size}")
    if (miss := result.max_error) > POOR_FIT:
        finding = f"the model of this grid misses the data by up to {miss:.2g} of C(0)"
        if miss > max(_SPOILED_FIT, MISS_OVER_NOISE * _noise_level(data)):
            raise FitError(f"{finding}. Try another `tau` or `n`, or neither for the automatic fit")
        notes.append(f"{finding}; the automatic fit uses all samples")
    return replace(result, notes=tuple(notes))


def _noise_level(data: Vacf) -> float:
    errors = None if data.error is None else data.error / data.c[0]
    return estimate_noise(rounded_lags(data), data.normalised, errors).total


def _listed(failures: dict[str, list[str]]) -> str:
    return "; ".join(f"{cause} for n = {', '.join(sizes)}" for cause, sizes in failures.items())
