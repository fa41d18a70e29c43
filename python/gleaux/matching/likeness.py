"""Which axes of a target agree within their noise, so that one bath can serve them."""

import math
import warnings
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np
import scipy

from gleaux.arrays import Array
from gleaux.curves.kinds import Kernel, Msd, Vacf, mean_curve
from gleaux.errors import GleauxError
from gleaux.fitting.noise.bartlett import Noise
from gleaux.fitting.noise.estimate import estimate_noise, overlap_of, signal_window
from gleaux.io.curves.likeness import differ_in_growth, odd_shape
from gleaux.io.target import AxisCurves
from gleaux.matching.precision import DIFFUSION_FACTOR
from gleaux.matching.targets.curve.goal import TargetCurve

# Like axes are so many standard errors apart once in 16,000. The errors are estimates themselves,
# and three pairs are tried.
_ERRORS = 4
# Without errors, the noise of a short curve has only an upper bound. Shapes that stray from their
# mean by this much of C(0), and by far more than at late lags, differ all the same.
_PLAINLY_UNLIKE = 0.03
# An MSD or a kernel is compared by its model's VACF, at so many lags.
_LAGS = 400


def like_axes(curves: AxisCurves, tolerance: float) -> list[str]:
    """Return the axes in sets. The nearest two are joined first, which sharpens the next test."""
    try:
        vacfs = _as_vacfs(curves)
    except GleauxError:  # an axis alone may be too noisy for a fit, where their mean is not
        values = np.array([curve.c for curve in curves.values()])
        is_msd = isinstance(next(iter(curves.values())), Msd)
        if differ_in_growth(values) if is_msd else odd_shape(values, _PLAINLY_UNLIKE) is not None:
            raise
        return ["".join(curves)]
    sets = list(curves)
    while len(sets) > 1:
        shapes = {axes: _Shape.of(mean_curve([vacfs[axis] for axis in axes])) for axes in sets}
        excess, first, second = min(
            (shapes[a].excess(shapes[b], tolerance), a, b) for a, b in combinations(sets, 2)
        )
        if excess > 1:
            break
        sets = sorted(["".join(sorted(first + second)), *(set(sets) - {first, second})])
    return sets


def _as_vacfs(curves: AxisCurves) -> dict[str, Vacf]:
    if not any(isinstance(curve, Kernel | Msd) for curve in curves.values()):
        return {axis: curve for axis, curve in curves.items() if isinstance(curve, Vacf)}
    with warnings.catch_warnings(action="ignore"):  # those that matter come with the final fits
        goals = {a: TargetCurve.from_target(c, c.time_unit or "lj") for a, c in curves.items()}
    t = np.linspace(0, max(goal.lags[-1] for goal in goals.values()), _LAGS)
    vacfs = {}
    for axis, goal in goals.items():
        c = goal.model.vacf(t)
        # The noise is what leaves the integral as uncertain as the fit has found it.
        unit_error = Noise(*overlap_of(t / t[1], c), 1.0, 0.0).integral_error(t / t[1], c) * t[1]
        level = max(goal.diffusion_error / unit_error, goal.noise, np.finfo(float).tiny)
        vacfs[axis] = Vacf(t, c, np.full(_LAGS, level))
    return vacfs


@dataclass(frozen=True, eq=False)
class _Shape:
    """A VACF that starts at 1, with lags in units of the first, and the `end` of its signal."""

    t: Array
    c: Array
    noise: Noise
    end: float

    @classmethod
    def of(cls, curve: Vacf) -> Self:
        t, c = curve.t / curve.t[1], curve.normalised
        noise = estimate_noise(t, c, None if curve.error is None else curve.error / curve.c[0])
        return cls(t, c, noise, signal_window(t, c, noise))

    def excess(self, other: Self, tolerance: float) -> float:
        """Return the difference of the curves or of their integrals, over what is allowed."""
        inside = self.t <= max(self.end, other.end)
        t, pair = self.t[inside], (self, other)
        has_errors = self.noise.measured and other.noise.measured
        if not has_errors and odd_shape(np.array([self.c, other.c]), _PLAINLY_UNLIKE) is not None:
            return math.inf
        gap = (self.c - other.c)[inside]
        variance = sum(np.trapezoid(one.noise.band(t, one.c[inside]) ** 2, t) for one in pair)
        count = max(t[-1] / max(one.noise.duration for one in pair), 1)
        chance = scipy.special.chdtri(count, 2 * scipy.special.ndtr(-_ERRORS)) / count
        squares = np.trapezoid(gap**2, t) / (tolerance**2 * t[-1] + chance * variance)
        error = math.hypot(*(one.noise.integral_error(t, one.c[inside]) for one in pair))
        size = max(abs(float(np.trapezoid(one.c[inside], t))) for one in pair)
        allowed = DIFFUSION_FACTOR * tolerance * size + _ERRORS * error
        return float(max(np.sqrt(squares), abs(float(np.trapezoid(gap, t))) / allowed))
