"""A form in which every parameter value is a valid bath, given by its friction.

V is coupled by a vector b to a `Cascade`'s variables Y, and feels a share d of their noise:

    T = [[-d^2 / 2, (b - d g / 2)'], [-(b + d g / 2), A]],    G = (d, g).

The covariance is the identity. The Laplace transform of the friction per mass is
``B(s) = d^2 / 2 + (b - d g / 2)' (s - A)^-1 (b + d g / 2)``. Unlike a cascade's own VACF, it can
be as weak as one likes while its rates stay within their limits.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.search.cascade import Cascade, Limits
from gleaux.fitting.search.modes import Modes
from gleaux.fitting.search.problem import Form
from gleaux.model import Model

# A new mode starts with a tenth of the memory that is missing, so that the old ones stay put.
_NEW_SHARE = 0.3
# A coupling of 0 can still grow, from this share of the largest.
_SMALLEST_SCALE = 1e-3


@dataclass(frozen=True, eq=False)
class Bath(Form):
    """N auxiliary variables by 2 N + 1 parameters: the cascade's rates, b, and d.

    With ``limits.zero_slope``, d is ignored and there is no instantaneous friction. A subclass may
    have `extras` more parameters at the end.
    """

    limits: Limits
    extras: ClassVar[int] = 0

    def extended(self, rates: ComplexArray, height: float) -> Self:
        """Return this bath with more modes, whose memory starts at a part of this `height`, or at
        all of it if there is no friction yet."""
        alone = self.size == 0 and self.limits.zero_slope
        length = float(np.linalg.norm(self.coupling))
        like = self.chain if length else None
        rates = np.append(self.chain.rates, rates) if self.size else rates
        chain = Cascade.from_rates(rates, self.chain.limits, like, trace=0)
        # The old modes span part of the new variables, and the new ones are what is left.
        new = np.linalg.svd(chain.overlap(like))[0][:, -1] if like else chain.output
        coupling = length * chain.output + np.sqrt(height) * (1 if alone else _NEW_SHARE) * new
        rest = self.parameters[2 * self.size :]
        return self.with_parameters(
            np.concatenate([chain.parameters[: chain.size], coupling, rest])
        )

    @property
    def size(self) -> int:
        """N."""
        return (len(self.parameters) - self.extras) // 2

    @property
    def scales(self) -> Array:
        """A large step of each of the bath's own parameters. Couplings span many decades."""
        sizes = np.abs(np.append(self.coupling, self.direct))
        scales = np.append(np.ones(self.size), sizes + _SMALLEST_SCALE * sizes.max())
        scales[-1] *= not self.limits.zero_slope
        return scales

    @cached_property
    def chain(self) -> Cascade:
        """The auxiliary variables."""
        return Cascade(self.parameters[: 2 * self.size], replace(self.limits, zero_slope=False))

    @cached_property
    def memory(self) -> Modes:
        """The modes of the memory kernel."""
        return Modes(self.drift[1:, 1:], self.drift[0, 1:], -self.drift[1:, 0])

    @property
    def coupling(self) -> Array:
        """b."""
        return self.parameters[self.size : 2 * self.size]

    @property
    def direct(self) -> float:
        """d."""
        return 0.0 if self.limits.zero_slope else float(self.parameters[2 * self.size])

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
