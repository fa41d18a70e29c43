"""The tail of the F distribution. Importing SciPy for it would take longer than many a reading."""

import math

# The fraction needs about the root of the degrees of freedom in terms, and far fewer in the tails.
_MAX_TERMS = 1_000_000
_CONVERGED = 1e-12
_TINY = 1e-300


def chance_above(ratio: float, freedom: float, other_freedom: float) -> float:
    """Return the chance that one mean square exceeds `ratio` times another of the same variance."""
    if not 0 < ratio < math.inf:
        return float(not ratio > 0)
    a, b = other_freedom / 2, freedom / 2
    x, rest = a / (a + b * ratio), b * ratio / (a + b * ratio)
    if x < (a + 1) / (a + b + 2):
        return _incomplete_beta(a, b, x, rest)
    return 1 - _incomplete_beta(b, a, rest, x)


def _incomplete_beta(a: float, b: float, x: float, rest: float) -> float:
    """Return I_x(a, b), with `rest` as 1 - x, by its continued fraction."""
    if not (x > 0 and rest > 0):
        return float(x > 0)
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    # Each term multiplies the fraction by the growth of its numerator over that of its denominator.
    fraction, numerator, denominator = 1.0, 1.0, math.inf
    for term in range(1, _MAX_TERMS):
        m = term // 2
        d = (-(a + m) * (a + b + m) if term % 2 else m * (b - m)) * x / (a + term - 1) / (a + term)
        numerator, denominator = (1 + d / numerator) or _TINY, (1 + d / denominator) or _TINY
        fraction *= numerator / denominator
        if not abs(numerator / denominator - 1) > _CONVERGED:
            break
    return math.exp(a * math.log(x) + b * math.log(rest) - log_beta) / (a * fraction)
