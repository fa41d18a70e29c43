"""The covariance of errors that are a sum of known shapes at unknown levels."""

from functools import cache

import numpy as np

from gleaux.arrays import Array

# Each round about halves the error of a level's logarithm.
_ROUNDS = 20
# In twice the log-likelihood. Chance gives a needless shape this much once in 400 tries.
_EVIDENCE = 8
# A change with a smaller share of the largest one's size takes nothing from the noise.
_RANK_CUT = 1e-6
_ROUND_OFF = 1e-13


def likeliest_covariance(
    deviations: Array, followed: Array, shapes: list[Array], floor: Array
) -> Array:
    """Return `floor` plus the shapes at the levels of restricted maximum likelihood.

    The columns of `followed` are the changes that were open to the fit. It has taken those out of
    the deviations, so only what lies across them counts. Shapes after the first need evidence, or
    they would take wiggles from it by chance, and its smooth part would be missed.
    """
    basis, sizes, _ = np.linalg.svd(followed / (np.linalg.norm(followed, axis=0) + 1e-300))
    across = basis[:, min(int(np.sum(sizes > _RANK_CUT)), len(deviations) * 2 // 3) :]
    rest, least = across.T @ deviations, across.T @ floor @ across
    seen = np.array([across.T @ shape @ across for shape in shapes])
    # A smooth shape is singular but for round-off, which must not decide its level.
    seen += _ROUND_OFF * np.max(shapes, axis=(1, 2))[:, None, None] * np.eye(len(rest))

    @cache
    def fit(used: tuple[int, ...]) -> tuple[float, Array]:
        cost, levels = _likeliest_levels(rest, seen[list(used)], least)
        return cost + _EVIDENCE * (len(used) - (used[0] == 0)), levels

    options: list[tuple[int, ...]] = [(k,) for k in range(len(shapes))]
    while (used := min(options, key=lambda some: fit(some)[0])) != options[0] or len(
        options[-1]
    ) == 1:
        options = [used, *((*used, k) for k in range(len(shapes)) if k not in used)]
    return np.asarray(floor + np.tensordot(fit(used)[1], np.array(shapes)[list(used)], 1))


def _likeliest_levels(values: Array, shapes: Array, floor: Array) -> tuple[float, Array]:
    """Return minus twice the log-likelihood, and the levels. No round lowers the likelihood."""
    levels = (values @ values + 1e-300) / np.trace(shapes, axis1=1, axis2=2)
    for _ in range(_ROUNDS):
        precision = np.linalg.inv(floor + np.tensordot(levels, shapes, 1))
        weighted = precision @ values
        found, expected = shapes @ weighted @ weighted, np.sum(shapes * precision, axis=(1, 2))
        levels *= np.sqrt(np.abs(found / expected))
    return float(weighted @ values - np.linalg.slogdet(precision)[1]), levels
