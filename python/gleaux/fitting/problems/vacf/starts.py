"""Where refinement starts. It only finds the nearest minimum, so there are several sources."""

from collections import defaultdict

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gleaux.arrays import Array, ComplexArray
from gleaux.curves.interpolation import interpolant
from gleaux.fitting.problems.vacf.samples import VacfSamples
from gleaux.fitting.search.cascade import Limits
from gleaux.fitting.search.problem import span

# Bounds the cost of the Hankel matrix.
_PENCIL_SAMPLES = 300
# Exponentials with near rates are nearly dependent. This share of the Gram matrix's trace keeps
# round-off from passing for a direction of its own.
_RIDGE = 1e-12


def prony_rates(
    t: Array, c: Array, samples: VacfSamples, limits: Limits, max_size: int
) -> dict[int, ComplexArray]:
    """Return, for each size, the best rates that the paper's interpolation finds on many grids.

    Its later steps are left out: refinement makes any rates a valid model, so grids that are
    not positive real serve as well.
    """
    curve = interpolant(t, c)
    ranked: dict[int, list[tuple[float, ComplexArray]]] = defaultdict(list)
    for n in [*range(2, min(max_size, 12) + 1), *range(14, max_size + 5, 2)]:
        longest = t[-1] / (2 * n - 1)
        if longest < 1:
            break
        for tau in set(np.geomspace(max(1, longest / 100), longest, 12).astype(int).tolist()):
            rates = _interpolating_rates(curve(tau * np.arange(2.0 * n))) / tau
            if len(rates):
                rates = np.minimum(rates.real, -limits.slowest) + 1j * rates.imag
                ranked[len(rates)].append((linear_misfit(rates, samples), rates))
    return {size: min(found, key=lambda entry: entry[0])[1] for size, found in ranked.items()}


def _interpolating_rates(samples: Array) -> ComplexArray:
    """Return the rates of the n exponentials through 2n samples, as far as they decay.

    Their factors a step are the eigenvalues of the paper's Jacobi matrix, and so of the shift
    between two Hankel matrices, which is quicker to find. A negative one is an oscillation.
    """
    hankel = sliding_window_view(samples, len(samples) // 2)
    try:
        factors = np.linalg.eigvals(np.linalg.solve(hankel[:-1], hankel[1:])).astype(complex)
    except np.linalg.LinAlgError:
        return np.empty(0, complex)
    factors = factors[(np.abs(factors) < 1) & (factors != 0)]
    alternating = factors[(factors.imag == 0) & (factors.real < 0)]
    return np.append(np.log(factors), np.log(alternating).conj())


def linear_misfit(rates: ComplexArray, samples: VacfSamples) -> float:
    """Return the misfit of the best sum of these exponentials, valid or not."""
    basis, data = samples.weigh(samples.waves(rates[rates.imag >= 0])), samples.weigh(samples.c)
    gram = basis.T @ basis
    weights = np.linalg.solve(gram + _RIDGE * np.trace(gram) * np.eye(len(gram)), basis.T @ data)
    return float(np.sum((basis @ weights - data) ** 2))


def pencil_rates(
    t: Array, c: Array, bandwidth: float, limits: Limits, max_size: int
) -> dict[int, ComplexArray]:
    """Return rates for each size from the shift of the Hankel matrix's leading singular vectors.

    Unlike an interpolation this uses all samples, so it finds many lasting oscillations at once.
    """
    step = max(1.0, min(t[-1] / _PENCIL_SAMPLES, 0.8 * np.pi / bandwidth))
    values = interpolant(t, c)(
        step * np.arange(min(int(t[-1] / step), _PENCIL_SAMPLES) + 1, dtype=float)
    )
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


def linear_fit(rates: ComplexArray, samples: VacfSamples) -> tuple[float, Array]:
    """Return what any sum of exponentials near these rates leaves of the samples, and orthonormal
    columns that span the changes open to it."""
    curves = samples.waves(rates[rates.imag >= 0])
    curves = np.hstack([curves, curves * samples.t[:, None] / samples.t[-1]])
    basis, data = span(samples.weigh(curves)), samples.weigh(samples.c)
    return float(np.sum((data - basis @ (basis.T @ data)) ** 2)), basis
