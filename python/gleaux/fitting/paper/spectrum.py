"""From the Jacobi matrix to a stable, real drift (the paper's Appendix B)."""

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.errors import FitError


def remove_spurious(
    values: ComplexArray, vectors: ComplexArray
) -> tuple[ComplexArray, ComplexArray]:
    """Drop the modes that do not decay, and as many of the last rows of the eigenvectors."""
    keep = np.abs(values) < 1
    if not keep.any():
        raise FitError("no mode decays")
    return values[keep], vectors[: keep.sum(), keep]


def pair_negative(values: ComplexArray, vectors: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Return the logarithms and eigenvectors, with each negative value as a conjugate pair."""
    negative = np.flatnonzero((values.imag == 0) & (values.real < 0))
    rates = np.log(values)
    marks = np.zeros((len(negative), len(values)), dtype=complex)
    marks[np.arange(len(negative)), negative] = 1j
    paired = np.block([[vectors, vectors[:, negative]], [marks, -marks[:, negative]]])
    return np.concatenate([rates, rates[negative].conj()]), paired


def stable_drift(jacobi: Array) -> Array:
    """Return ``A = log J``, in units of 1 / tau, from its modes after both modifications."""
    values, vectors = np.linalg.eig(jacobi)
    rates, basis = pair_negative(*remove_spurious(values.astype(complex), vectors.astype(complex)))
    return np.asarray(((basis * rates) @ np.linalg.inv(basis)).real)
