"""A form in which every parameter value is a valid bath, given by its friction.

V is coupled by a vector b to a `Cascade`'s variables Y, and feels a share d of their noise:

    T = [[-d^2 / 2, (b - d g / 2)'], [-(b + d g / 2), A]],    G = (d, g).

The covariance is the identity. The Laplace transform of the friction per mass is
``B(s) = d^2 / 2 + (b - d g / 2)' (s - A)^-1 (b + d g / 2)``. Unlike a cascade's own VACF, it can
be as weak as one likes while its rates stay within their limits.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.automatic.cascade import Cascade, Limits
from gleaux.model import Model


@dataclass(frozen=True, eq=False)
class Bath:
    """N auxiliary variables by 2 N + 1 parameters: the cascade's rates, b, and d.

    With ``limits.zero_slope``, d is ignored and there is no instantaneous friction.
    """

    parameters: Array
    limits: Limits

    @classmethod
    def from_rates(
        cls, rates: ComplexArray, like: "Bath", coupling: float, trace: float = 1e-3
    ) -> "Bath":
        """Return a bath with these rates that resembles `like`, or else has b of this length."""
        length = float(np.linalg.norm(like.coupling))
        chain = Cascade.from_rates(rates, like.chain.limits, like.chain if length else None, trace)
        parameters = [chain.parameters[: chain.size], (length or coupling) * chain.output]
        return cls(np.concatenate([*parameters, like.parameters[-1:]]), like.limits)

    @property
    def size(self) -> int:
        """N."""
        return len(self.parameters) // 2

    @cached_property
    def chain(self) -> Cascade:
        """The auxiliary variables."""
        return Cascade(
            self.parameters[:-1], Limits(self.limits.slowest, self.limits.fastest, False)
        )

    @property
    def rates(self) -> ComplexArray:
        """Those of the memory kernel."""
        return self.chain.rates if self.size else np.empty(0, complex)

    @property
    def coupling(self) -> Array:
        """b."""
        return self.parameters[self.size : -1]

    @property
    def direct(self) -> float:
        """d."""
        return 0.0 if self.limits.zero_slope else float(self.parameters[-1])

    def friction(self, s: ComplexArray) -> ComplexArray:
        """Return B(s)."""
        return self.chain.native.friction(self.direct, s, False)[:, 0]

    def jacobian(self, s: ComplexArray) -> ComplexArray:
        """Return the derivatives of B(s) by the parameters."""
        change = self.chain.native.friction(self.direct, s, True)[:, 1:]
        change[:, -1] *= not self.limits.zero_slope
        return change

    @cached_property
    def drift(self) -> Array:
        """T."""
        drift = np.full((self.size + 1, self.size + 1), -(self.direct**2) / 2)
        if self.size:
            shared = self.direct / 2 * self.chain.noise
            drift[0, 1:], drift[1:, 0] = self.coupling - shared, -self.coupling - shared
            drift[1:, 1:] = self.chain.drift
        return drift

    def drift_derivatives(self) -> Array:
        """Return dT for each parameter."""
        size, free = self.size, float(not self.limits.zero_slope)
        change = np.zeros((2 * size + 1, size + 1, size + 1))
        change[-1, 0, 0] = -self.direct
        if size:
            change[:size, 1:, 1:], noise_change = self.chain.chain_derivatives()
            change[:size, 0, 1:] = change[:size, 1:, 0] = -self.direct / 2 * noise_change
            change[size:-1, 0, 1:], change[size:-1, 1:, 0] = np.eye(size), -np.eye(size)
            change[-1, 0, 1:] = change[-1, 1:, 0] = -free / 2 * self.chain.noise
        return change

    def to_model(self) -> Model:
        """Return the dense model of a free particle in this bath."""
        return Model(self.drift, [self.direct, *(self.chain.noise if self.size else ())])
