"""A model's auxiliary variables as a row of damped oscillators, which one noise passes through.

In this basis Z has the identity as its covariance, and each variable is driven only by V and by
the variables before it. So a step can overwrite Z one variable at a time, from the last to the
first, and no variable is small or large beside another. Section j follows

    dp = (-g^2/2 p + frequency q + c_p V) dt + g dW_j,    dq = (-frequency p + c_q V) dt,

and hands on the noise ``dW_(j+1) = dW_j - g p dt``. With the model's own noise ``dW_0``,

    dV = (-g_0^2/2 V + sum of b_p p + b_q q) dt + g_0 dW_0.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.model.extended import Model

# The share of V's variance that the new basis may miss: what a model file itself may be off by.
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Section:
    """An oscillator (p, q), or p alone, which then only decays."""

    noise: float
    """g."""
    frequency: float
    """0 for p alone."""
    on_velocity: tuple[float, ...]
    """b, one number a variable."""
    from_velocity: tuple[float, ...]
    """c, one number a variable."""

    @property
    def is_pair(self) -> bool:
        """Whether the section has a q."""
        return len(self.on_velocity) == 2


def in_sections(model: Model) -> tuple[float, list[Section]]:
    """Return g_0 and the sections that give V the same process as in `model`."""
    drift, noise = _with_unit_covariance(model)
    # Where the symmetric part of a drift is -g g' / 2, its Schur form is a row of sections.
    upper, basis = scipy.linalg.schur(drift[1:, 1:].T) if model.n_aux else (np.eye(0), np.eye(0))
    sections, start = [], 0
    while start < model.n_aux:
        size = 2 if start + 1 < model.n_aux and upper[start + 1, start] else 1
        axes = basis[:, start : start + size]
        axes = axes @ _basis_along(noise[1:] @ axes)  # so that the noise enters p alone
        g, b = noise[1:] @ axes[:, 0], drift[0, 1:] @ axes
        c = -b - noise[0] * g * np.eye(size)[0]  # the fluctuation-dissipation theorem
        frequency = axes[:, 0] @ drift[1:, 1:] @ axes[:, 1] if size == 2 else 0.0
        sections.append(Section(float(g), float(frequency), tuple(b.tolist()), tuple(c.tolist())))
        start += size
    return float(noise[0]), sections


def _with_unit_covariance(model: Model) -> tuple[Array, Array]:
    """Return T and G in a basis that starts with V and has the identity as its covariance.

    The model's covariance can be singular, so it is not inverted. Instead the same noise drives
    sections with the model's rates. They span all that the noise excites, and so they span V.
    """
    balanced, scaling = scipy.linalg.matrix_balance(model.T, permute=False)
    scales = np.diag(scaling) / scaling[0, 0]
    drift, noise = _sections_with(np.linalg.eigvals(balanced))
    overlap = scipy.linalg.solve_sylvester(drift, balanced.T, -np.outer(noise, model.G / scales))
    velocity = overlap[:, 0]
    if not abs(velocity @ velocity - model.covariance[0, 0]) < _TOLERANCE:
        raise InputError(
            "the model is too ill-conditioned for a change of basis: "
            "fit it again with fewer auxiliary variables"
        )
    basis = _basis_along(velocity)
    return basis.T @ drift @ basis, noise @ basis


def _sections_with(rates: Array) -> tuple[Array, Array]:
    """Return the drift and the noise of a row of sections with these eigenvalues."""
    noise: list[float] = []
    couplings: list[float] = []
    for rate in rates[rates.imag >= 0]:
        if rate.imag:
            noise += [np.sqrt(4 * abs(rate.real)), 0]
            couplings += [abs(rate), 0]
        else:
            noise += [np.sqrt(2 * abs(rate.real))]
            couplings += [0]
    turning, products = np.diag(couplings[:-1], 1), np.outer(noise, noise)
    damping = np.tril(products, -1) + np.diag(np.diag(products)) / 2
    return turning - turning.T - damping, np.array(noise)


def _basis_along(vector: Array) -> Array:
    """Return an orthogonal matrix whose first column is parallel to `vector`."""
    return np.asarray(np.linalg.qr(vector[:, None], mode="complete").Q, dtype=float)
