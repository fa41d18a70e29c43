"""Rates to start from, by linear algebra alone. Refinement only finds the nearest minimum."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gleaux.arrays import Array, ComplexArray
from gleaux.curves.interpolation import interpolant
from gleaux.fitting.problems.vacf.samples import VacfSamples
from gleaux.fitting.search.cascade import Cascade, Limits

# Bounds the cost of the Hankel matrix.
_PENCIL_SAMPLES = 300
# Exponentials with near rates are nearly dependent. This share of the largest singular value keeps
# round-off from passing for a direction of its own.
_RANK_CUT = 1e-9


def reductions(model: Cascade, samples: VacfSamples) -> list[Cascade]:
    """Return the models without the least needed decay, and without such an oscillation."""
    rates, reduced = model.rates, []
    for removable in (rates[rates.imag == 0], rates[rates.imag > 0]):
        rests = [rates[(rates != rate) & (rates != rate.conjugate())] for rate in removable]
        rests = [rest for rest in rests if len(rest) > model.limits.zero_slope]
        if rests:
            best = min(rests, key=lambda rest: linear_fit(rest, samples, near=False)[0])
            reduced.append(Cascade.from_rates(best, model.limits, model))
    return reduced


def pencil_rates(
    t: Array, c: Array, bandwidth: float, limits: Limits, max_size: int
) -> dict[int, ComplexArray]:
    """Return rates for each size from the shift of the Hankel matrix's leading singular vectors.

    Unlike an interpolation this uses all samples, so it finds many lasting oscillations at once.
    """
    # A whole step meets the samples of an even curve, which then needs no spline.
    step = max(1, min(np.ceil(t[-1] / _PENCIL_SAMPLES), int(0.8 * np.pi / bandwidth)))
    values = interpolant(t, c)(step * np.arange(min(t[-1] // step, _PENCIL_SAMPLES) + 1))
    half = len(values) // 2
    vectors = np.linalg.svd(sliding_window_view(values, len(values) - half + 1))[0]
    found = {}
    for size in range(2, min(max_size, half - 2) + 1):
        shifts = np.linalg.eigvals(np.linalg.lstsq(vectors[:-1, :size], vectors[1:, :size])[0])
        rates = (
            np.log(np.where(shifts.imag == 0, np.abs(shifts) + 1e-9, shifts).astype(complex)) / step
        )
        found[size] = np.minimum(rates.real, -limits.slowest) + 1j * rates.imag
    return found


def linear_fit(rates: ComplexArray, samples: VacfSamples, near: bool) -> tuple[float, Array]:
    """Return what any sum of exponentials at these rates, or `near` them, leaves of the samples,
    and orthonormal columns that span the changes open to it."""
    curves = samples.waves(rates[rates.imag >= 0])
    if near:
        curves = np.hstack([curves, curves * samples.t[:, None] / samples.t[-1]])
    basis, values, _ = np.linalg.svd(samples.weigh(curves), full_matrices=False)
    basis, data = basis[:, values > _RANK_CUT * values[0]], samples.weigh(samples.c)
    return float(np.sum((data - basis @ (basis.T @ data)) ** 2)), basis
