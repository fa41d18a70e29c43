"""What the search asks of a problem, and the one solver."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Generic, Self, TypeVar

import numpy as np

from gleaux.arrays import Array
from gleaux.native import core

# A tether of this share of the residuals pins the directions that change nothing.
_TETHER = 1e-3
# Those directions have singular values of round-off.
_RANK_CUT = 1e-7


@dataclass(frozen=True, eq=False)
class Form(ABC):
    """A model that is valid at any value of its unbounded `parameters`."""

    parameters: Array

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of variables."""

    @property
    def scales(self) -> Array:
        """A large step of each parameter."""
        return np.ones(len(self.parameters))

    def with_parameters(self, parameters: Array) -> Self:
        """Return another model of this form."""
        return replace(self, parameters=parameters)


F = TypeVar("F", bound=Form)


def span(columns: Array) -> Array:
    """Return orthonormal columns for all directions that these have beyond round-off."""
    basis, values, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(basis[:, values > _RANK_CUT * values[0]])


class Problem(ABC, Generic[F]):
    """Weighted least squares over models of growing size.

    Attributes:
        sizes: Those that may be tried.
        penalty: A variable must gain this many times what it would gain on pure noise.
    """

    sizes: range
    # Mallows' Cp has 2. A missed feature harms a simulation more than a little fitted noise.
    penalty = 1.5

    @abstractmethod
    def residuals(self, model: F) -> Array:
        """Return the weighted deviations."""

    @abstractmethod
    def jacobian(self, model: F) -> Array:
        """Return their derivatives by the model's parameters."""

    @abstractmethod
    def starts(self, smaller: Mapping[int, F], size: int) -> list[F]:
        """Return models of this size to refine, given the best of each smaller one."""

    @abstractmethod
    def noise_left(self, model: F) -> Array:
        """Return the misfit that the model would keep from each kind of noise of variance 1."""

    @abstractmethod
    def variances(self) -> Array:
        """Return the variance of each kind of noise."""

    @abstractmethod
    def slack(self, misfit: float) -> float:
        """Return the gain that is not worth a variable, where the best model has this misfit."""

    @abstractmethod
    def is_exact(self, model: F) -> bool:
        """Tell whether no use could be made of a closer fit."""

    def reductions(self, model: F) -> list[F]:
        """Return smaller models to refine, each without a mode of this one."""
        return []

    def learn_noise(self, misfit: float, noise_left: Array) -> None:
        """Take what a refined model shows of the noise."""

    def misfit(self, model: F) -> float:
        """Return the sum of squared residuals, which is infinite where two rates meet exactly."""
        residuals = self.residuals(model)
        return float(residuals @ residuals) if np.isfinite(residuals).all() else np.inf

    def tangent(self, model: F) -> Array:
        """Return orthonormal columns that span the changes of residuals open to a model."""
        return span(self.jacobian(model) * model.scales)

    def refine(self, start: F, evaluations: int) -> F:
        """Improve a model by Levenberg-Marquardt."""
        origin, scales = start.parameters, start.scales

        @lru_cache(maxsize=1)
        def model_at(step: bytes) -> F:
            return start.with_parameters(origin + scales * np.frombuffer(step))

        def residuals(step: Array) -> Array:
            return np.append(self.residuals(model_at(step.tobytes())), tether * step)

        def jacobian(step: Array) -> Array:
            rows = self.jacobian(model_at(step.tobytes())) * scales
            return np.vstack([rows, tether * np.eye(len(step))])

        with np.errstate(all="ignore"):  # a wild step is taken back
            tether = _TETHER * np.sqrt(self.misfit(start) / len(origin))
            found = core.minimise(residuals, jacobian, np.zeros(len(origin)), evaluations)
        return model_at(np.array(found).tobytes())
