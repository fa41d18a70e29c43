"""Least-squares refinement of a model."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.automatic.cascade import Cascade
from gleaux.fitting.automatic.target import Target


def refine(start: Cascade, target: Target, steps: int, softening: float = 0.0) -> Cascade:
    """Improve a model for at most `steps` evaluations.

    With `softening`, that much misfit is worth as much as all of the start's stiffness, which
    moves the rates that the data leave open to where Euler-Maruyama can step furthest.
    """
    size = start.size
    origin = np.concatenate([start.parameters[:size], start.output])
    stiffness_weight = np.sqrt(softening) / np.linalg.norm(start.stiffness()[0])
    # A weak tether pins the directions that change nothing, such as the length of c.
    tether = 1e-4 * np.sqrt(target.misfit(start) / size)

    @lru_cache(maxsize=1)
    def evaluate(key: bytes) -> tuple[Cascade, ComplexArray]:
        model = Cascade(np.frombuffer(key), start.limits)
        return model, model.exponentials(target.t)

    def residuals(parameters: Array) -> Array:
        model, exponentials = evaluate(parameters.tobytes())
        curve = (exponentials @ model.weights[model.rates.imag >= 0]).real
        penalties = [stiffness_weight * model.stiffness()[0], tether * (parameters - origin)]
        return np.concatenate([target.weigh(curve - target.c), *penalties])

    def jacobian(parameters: Array) -> Array:
        model, exponentials = evaluate(parameters.tobytes())
        stiffness = np.hstack([stiffness_weight * model.stiffness()[1], np.zeros((size, size))])
        fit = target.weigh(model.jacobian(target.t, exponentials))
        return np.vstack([fit, stiffness, tether * np.eye(2 * size)])

    return Cascade(minimise(residuals, jacobian, origin, steps), start.limits)


def minimise(
    residuals: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    origin: Array,
    steps: int,
) -> Array:
    """Return parameters with a smaller sum of squares, after at most `steps` evaluations."""
    try:
        with np.errstate(all="ignore"):
            solution = scipy.optimize.least_squares(
                residuals,
                origin,
                jacobian,
                method="lm",
                x_scale=1.0,
                ftol=1e-4,
                gtol=1e-15,
                max_nfev=steps,
            )
    except (np.linalg.LinAlgError, ValueError):  # rates met exactly, so there is no eigenbasis
        return origin
    return np.asarray(solution.x)
