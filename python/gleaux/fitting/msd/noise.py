"""The relative errors of an MSD, which are strongly correlated between lags."""

from dataclasses import dataclass

import numpy as np
import scipy

from gleaux.arrays import Array

# The level is judged on the last samples, from which a polynomial in log t takes the signal.
_TAIL, _DEGREE = 28, 3
# A fit follows a change in those samples if that is this share of what it does to all.
_FOLLOWED = 3e-3
# Ripples of this relative size can hide smooth noise that grows with the lag. So a shape without
# that must be clearly likelier, by this much in twice the log-likelihood.
_RIPPLES, _EVIDENCE = 0.05, 4
# The jitter is measured over this factor in the lag, if that has so many samples. A single origin
# is favoured by the same evidence if the jitter foretells its variance to within the last factor.
_JITTER_SPAN, _MIN_JITTER, _SAME_LEVEL = 8, 100, 4
# Even one particle's MSD over half of its track is about this certain.
_LARGEST_ERROR = 0.4
# Curves are often joined from runs with different sampling. A seam is a step of this size that is
# so many times larger than those around it. It casts doubt on this span of log t.
_SEAM, _SEAM_OVER_NEIGHBOURS, _SEAM_REACH = 0.02, 5, 1.4


@dataclass(frozen=True, eq=False)
class MsdNoise:
    """The covariance of log MSD at the fitted lags."""

    covariance: Array

    @property
    def band(self) -> Array:
        """The standard error of each sample."""
        return np.sqrt(np.diag(self.covariance))


def _shapes(t: Array, memory: float) -> list[tuple[Array, float, bool]]:
    """Return covariances, each with the evidence that it needs and whether it is of one origin.

    They are those of a diffusing particle averaged over time origins, with and without ripples; of
    a caged one; from a single origin; and plain scatter. Below the velocity's `memory`, none
    shrinks with the lag.
    """
    short, long = np.minimum.outer(t, t), np.maximum.outer(t, t)
    averaged = (short + memory) * (3 * long - short + 2 * memory) / (2 * (long + memory) * t[-1])
    single, scatter = (short + memory) / (long + memory), np.eye(len(t))
    growing = [averaged, single * (short + memory) / t[-1]]
    growing += [averaged + _RIPPLES**2 * rough for rough in (single, scatter)]
    return [
        *((one, 0, False) for one in growing),
        (single, _EVIDENCE, True),
        (scatter, _EVIDENCE, False),
    ]


def single_origin_level(t: Array, c: Array) -> float:
    """Return the variance of log MSD that its jitter implies if it has one time origin, or 0.

    Over n axes that is 2 / n, and a step of the lag moves log MSD at random, with the variance
    ``4 MSD(step) / (n MSD)``. Dense lags hold far more such steps than the fit has samples.
    """
    late = t > t[-1] / _JITTER_SPAN
    if late.sum() < _MIN_JITTER:
        return 0.0
    place, values = np.log(t[late]), np.log(c[late])
    jitter = np.diff(values - np.polynomial.Legendre.fit(place, values, _DEGREE)(place))
    return float(np.mean(jitter**2 * c[late][1:] / np.interp(np.diff(t[late]), t, c)) / 2)


def estimate_noise(
    t: Array,
    residual: Array,
    memory: float,
    errors: Array | None,
    single_level: float,
    followed: Array | None = None,
) -> MsdNoise:
    """Take the likeliest shape for a residual of log MSD, at its level or at the given errors.

    The columns of `followed` are the changes open to the fit. It has taken those out of the noise,
    so they must not count toward its level. `single_level` is from `single_origin_level`.
    """
    tail = slice(-_TAIL, None)
    place = np.log(t[tail])
    trend = np.polynomial.legendre.legvander(2 * (place - place[0]) / np.ptp(place) - 1, _DEGREE)
    if followed is not None:
        trend = np.hstack([trend, followed[tail] / (np.linalg.norm(followed, axis=0) + 1e-300)])
    basis, sizes, _ = np.linalg.svd(trend)
    contrasts = basis[:, min(int(np.sum(sizes > _FOLLOWED)), len(place) // 2) :]
    rest, found = residual[tail] @ contrasts, []
    for shape, evidence, single in _shapes(t, memory):
        variances, modes = np.linalg.eigh(contrasts.T @ shape[tail, tail] @ contrasts)
        variances = variances.clip(1e-7 * variances[-1])
        levels = (rest @ modes) ** 2 / variances + 1e-30
        # The finer modes tell the shapes apart, but would multiply a shape's flaws into the level.
        level = min(np.average(levels, weights=variances), _LARGEST_ERROR**2)
        cost = np.log(levels.mean() * variances).sum()
        if single and 1 / _SAME_LEVEL < single_level / level < _SAME_LEVEL:
            found.append((cost - evidence, single_level * shape))
        else:
            found.append((cost + evidence, level * shape))
    covariance = min(found, key=lambda pair: pair[0])[1]
    if errors is not None and errors.any():
        scale = errors / np.sqrt(np.diag(covariance))
        covariance = covariance * np.outer(scale, scale)
    return MsdNoise(covariance + np.diag(_seam_variance(t, residual)))


def _seam_variance(t: Array, residual: Array) -> Array:
    place, widths = np.log(t), np.diff(np.log(t))
    powers = np.diff(residual) / widths
    steps = np.abs(powers - scipy.ndimage.median_filter(powers, 3, mode="nearest")) * widths
    seams = steps > np.maximum(
        _SEAM, _SEAM_OVER_NEIGHBOURS * scipy.ndimage.median_filter(steps, 7, mode="mirror")
    )
    distances = (place[:, None] - (place[1:] - widths / 2)[seams]) / _SEAM_REACH
    return np.asarray(np.exp(-(distances**2)) @ (steps[seams] / 2) ** 2)
