"""Between gleaux models and those of LAMMPS' ``fix gle`` and ``fix gld``."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from gleaux.arrays import Array, frozen_copy, require_positive
from gleaux.errors import FitError, InputError, note
from gleaux.model.extended import MAX_AUX, Model
from gleaux.model.lure import lure_noise
from gleaux.model.rates import spanning_times
from gleaux.model.tridiagonal import tridiagonalise

# The largest change of the VACF that a conversion may cause.
TOLERANCE = 1e-4


def from_drift(drift: ArrayLike, time_unit: str | None = None) -> Model:
    """Return the model with one noise that has the VACF and kernel of a drift with many.

    The drift has the identity as its covariance; it is ``-A`` for a matrix A of ``fix gle``.
    """
    full = frozen_copy(drift, "the matrix")
    if len(full) > MAX_AUX + 1:
        raise InputError(f"{len(full) - 1} auxiliary variables are above the limit of {MAX_AUX}")
    scale = np.abs(full).max() or 1.0
    # Matrices printed with few digits may be indefinite by their rounding.
    if (worst := np.linalg.eigvalsh(full + full.T)[-1]) > 1e-5 * scale:
        raise InputError(
            f"no noise fits this matrix: A + A' has the negative eigenvalue {-worst:.3g}"
        )
    reduced = _coupled_part(full / scale)
    if np.linalg.eigvals(reduced).real.max() > -1e-14:
        raise InputError("the matrix has an undamped mode, so its VACF never decays")
    strengths, directions = np.linalg.eigh(-reduced - reduced.T)
    if np.abs(strengths[:-1]).sum() < 1e-14:  # it has one noise already
        model = tridiagonalise(Model(reduced, np.sqrt(strengths[-1]) * directions[:, -1]))
        return Model(scale * model.T, np.sqrt(scale) * model.G, time_unit)
    times = spanning_times(reduced)
    exact = scipy.linalg.expm(times[:, None, None] * reduced)[:, 0, 0]
    # The Riccati equation needs some instantaneous friction; take the least that works.
    for delta in np.array([1e-8, 1e-7, 1e-6, 1e-5]) / np.abs(np.linalg.inv(reduced)[0]).max():
        regular = reduced.copy()
        regular[0, 0] = min(regular[0, 0], -delta)
        try:
            model = tridiagonalise(Model(regular, lure_noise(regular)))
        except (FitError, InputError):
            continue
        if np.abs(model.vacf(times) - exact).max() < TOLERANCE:
            return Model(scale * model.T, np.sqrt(scale) * model.G, time_unit)
    raise FitError(f"no model with one noise was found within {TOLERANCE:g} of this VACF")


def _coupled_part(drift: Array) -> Array:
    """Drop the variables that V never reaches: no single noise could keep them in balance."""
    for _ in range(2):
        reduced = scipy.linalg.hessenberg(drift)
        ends = np.flatnonzero(np.abs(np.diag(reduced, -1)) < 1e-13)
        drift = (reduced[: ends[0] + 1, : ends[0] + 1] if len(ends) else drift).T
    return np.array(drift)


def from_gld(series: ArrayLike, mass: float, time_unit: str | None = None) -> Model:
    """Return the model for the kernel ``sum c / tau exp(-t / tau)``, given as rows (c, tau)."""
    require_positive(mass=mass)
    friction, tau = frozen_copy(series, "the series").T
    if (friction < 0).any() or (tau <= 0).any():
        raise InputError("each term needs c >= 0 and tau > 0")
    drift = np.diag([0, *(-1 / tau)])
    drift[0, 1:] = np.sqrt(friction / (mass * tau))
    drift[1:, 0] = -drift[0, 1:]
    return from_drift(drift, time_unit)


def to_gle_matrix(model: Model) -> Array:
    """Return a matrix A for ``fix gle`` with the model's VACF, in the model's unit of time."""
    fastest, times = np.abs(np.linalg.eigvals(model.T)).max(), spanning_times(model.T)
    for cutoff in (1e-14, 1e-12, 1e-10, 1e-8):
        matrix = _with_unit_covariance(model, cutoff)
        values = scipy.linalg.expm(-times[:, None, None] * matrix)[:, 0, 0]
        if np.abs(values - model.vacf(times)).max() < TOLERANCE / 2:
            break
    else:
        raise FitError("the model is too ill-conditioned to be written for fix gle")

    # With a singular A + A', fix gle factorises its noise wrongly and misses the temperature.
    # Extra damping mends that, but acts like a slow decay: take what D tolerates.
    largest = min(1e-6 * fastest, TOLERANCE / 2 / np.abs(times * values).max())
    for damping in np.geomspace(largest, min(largest, 1e-9 * fastest), 7):
        damped = matrix + damping * np.eye(len(matrix))
        diffusion = np.linalg.inv(damped)[0, 0]
        if abs(diffusion - model.diffusion) < 1e-3 * model.diffusion:
            break
    if abs(diffusion - model.diffusion) > 0.01 * model.diffusion:
        note(f"damping for fix gle changes D from {model.diffusion:.4g} to {diffusion:.4g}")
    return np.asarray(damped)


def _with_unit_covariance(model: Model, cutoff: float) -> Array:
    """Return -T in variables of unit covariance, without those of less variance than `cutoff`."""
    # V and Z are uncorrelated only to round-off, which matters beside a tiny variance.
    along = model.covariance[1:, 0] / model.covariance[0, 0]
    inner = model.covariance[1:, 1:] - np.outer(along, model.covariance[0, 1:])
    spread = np.sqrt(np.diag(inner).clip(1e-300))
    variances, modes = np.linalg.eigh(inner / np.outer(spread, spread))
    kept = (variances > cutoff) & (np.abs(modes.T) @ spread > 1e-100)
    root = spread[:, None] * modes[:, kept] * np.sqrt(variances[kept])
    inverse = (modes[:, kept] / np.sqrt(variances[kept])).T / spread
    to_unit, from_unit = (scipy.linalg.block_diag(1.0, part) for part in (inverse, root))
    to_unit[1:, 0], from_unit[1:, 0] = -inverse @ along, along
    drift, noise = to_unit @ model.T @ from_unit, to_unit @ model.G
    return np.asarray((drift.T - drift + np.outer(noise, noise)) / 2)
