"""The covariance of errors that are a sum of known shapes at unknown levels."""

from functools import cache

import numpy as np

from gleaux.arrays import Array

# Each round about halves the error of a level's logarithm.
_ROUNDS = 20
# A round that gains less than this in twice the log-likelihood is the last.
_CONVERGED = 0.05
# In twice the log-likelihood. Chance gives a needless shape this much once in 400 tries.
_EVIDENCE = 8
# A change with a smaller share of the largest one's size takes nothing from the noise.
_RANK_CUT = 1e-6
_ROUND_OFF = 1e-13


def likeliest_levels(
    deviations: Array,
    followed: Array,
    shapes: Array,
    floor: Array,
    usual: int = 1,
    largest: float = np.inf,
) -> Array:
    """Return the level of each shape above a `floor`, by restricted maximum likelihood.

    The columns of `followed` are the changes that were open to the fit. It has taken those out of
    the deviations, so only what lies across them counts. One of the first `usual` shapes is free.
    Any other needs evidence, or it would take wiggles from that one by chance, whose smooth part
    would then be missed. No shape gives a sample more variance than `largest`.
    """
    basis, sizes, _ = np.linalg.svd(followed / (np.linalg.norm(followed, axis=0) + 1e-300))
    across = basis[:, min(int(np.sum(sizes > _RANK_CUT)), len(deviations) * 2 // 3) :]
    rest, least = across.T @ deviations, across.T @ floor @ across
    peaks = shapes.max(axis=(1, 2))
    # A smooth shape is singular but for round-off, which must not decide its level.
    seen = across.T @ shapes @ across + _ROUND_OFF * peaks[:, None, None] * np.eye(len(rest))

    @cache
    def fit(used: tuple[int, ...]) -> tuple[float, Array]:
        cost, levels = _maximise(rest, seen[list(used)], least, largest / peaks[list(used)])
        return cost + _EVIDENCE * (len(used) - (used[0] < usual)), levels

    def best(options: list[tuple[int, ...]]) -> tuple[int, ...]:
        return min(options, key=lambda some: fit(some)[0])

    used = best([(k,) for k in range(len(shapes))])
    # All but the last of the usual shapes are variants of one, and are not added to each other.
    others = [0] * (used[0] >= usual - 1) + list(range(max(usual - 1, 1), len(shapes)))
    while (more := best([used, *((*used, k) for k in others if k not in used)])) != used:
        used = more
    levels = np.zeros(len(shapes))
    levels[list(used)] = fit(used)[1]
    return levels


def _maximise(values: Array, shapes: Array, floor: Array, ceilings: Array) -> tuple[float, Array]:
    """Return minus twice the log-likelihood, and the levels."""
    levels = np.minimum((values @ values + 1e-300) / np.trace(shapes, axis1=1, axis2=2), ceilings)
    # Several levels would overshoot together if each went all the way.
    last, step = np.inf, 1 if len(shapes) == 1 else 0.5
    for _ in range(_ROUNDS):
        covariance = floor + np.tensordot(levels, shapes, 1)
        precision = np.linalg.inv(covariance)
        weighted = precision @ values
        cost = float(weighted @ values + np.linalg.slogdet(covariance)[1])
        found, expected = shapes @ weighted @ weighted, np.sum(shapes * precision, axis=(1, 2))
        levels = np.minimum(levels * np.abs(found / expected) ** step, ceilings)
        if abs(last - cost) < _CONVERGED:
            break
        last = cost
    return cost, levels
