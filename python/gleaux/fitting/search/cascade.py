"""A form in which every parameter value is a valid model, with its rates within set limits.

White noise runs through a chain of damped oscillators, one after the other:

    A = S - tril(g g', -1) - diag(g^2) / 2,    dY = A Y dt + g dW,    V = c' Y,

where S is skew and joins the two variables of each oscillator. As ``A + A' = -g g'``, Y has the
identity as its covariance, so any unit vector c gives a valid VACF ``c' exp(t A) c``. A is block
triangular, so its rates are those of the oscillators: limits on them hold by construction, and a
mode can be added or removed without changing the others. The slope at 0 is ``-(c' g)^2 / 2``.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.search.problem import Form
from gleaux.model import Model
from gleaux.native import core

# The least damping of a mode, as e-folds within the window: for a curve that is cut off at its full
# height, and for one that has decayed.
SLOWEST_DECAYS = (0.02, 2.0)


@dataclass(frozen=True)
class Limits:
    """The slowest damping and about the fastest rate allowed, and the condition at t = 0."""

    slowest: float
    fastest: float
    zero_slope: bool

    def for_oscillators(self, count: int) -> tuple[Array, Array]:
        """Return limits that differ a little, since equal rates would have no modes."""
        place = np.arange(count)
        return self.slowest * 1.04**place, self.fastest * 0.97**place


@dataclass(frozen=True, eq=False)
class Cascade(Form):
    """A model of `size` variables, given by 2 `size` unbounded parameters.

    The first half gives each oscillator the rates ``-slowest + roots(s^2 + p s + q)``, with p
    and q between 0 and their limits; for an odd size the last rate is ``-slowest - p``. The
    second half is c, up to its length and, for zero slope, its component along g.
    """

    limits: Limits

    @classmethod
    def from_rates(
        cls, rates: ComplexArray, limits: Limits, like: "Cascade | None", trace: float = 1e-3
    ) -> "Cascade":
        """Return a cascade with these rates, as near as the limits let, that resembles `like`."""
        real = np.sort(rates[rates.imag == 0].real)
        # Neighbours share an oscillator, so that they are free to merge into an oscillation.
        pairs = [(z, z.conjugate()) for z in rates[rates.imag > 0]]
        pairs += [(real[k], real[k + 1]) for k in range(0, len(real) - 1, 2)]
        pairs.sort(key=lambda pair: -abs(pair[0] * pair[1]))
        slowest, fastest = limits.for_oscillators(len(pairs) + 1)
        shares = []
        for pair, low, high in zip(pairs, slowest, fastest, strict=False):
            first, second = (min(z.real + low, -0.1 * low) + 1j * z.imag for z in pair)
            shares += [-(first + second).real / high, (first * second).real / high**2]
        if len(real) % 2:
            shares.append(max(-real[-1] - slowest[-1], 0.1 * slowest[-1]) / fastest[-1])
        bounded = np.minimum(shares, 0.9)
        poles = np.log(bounded / (1 - bounded))
        # A trace of every mode, since a weight of exactly zero hides its rate from refinement.
        faint = np.cos(np.arange(len(poles)) + 1.0)
        draft = cls(np.concatenate([poles, faint]), limits)
        if like is None:
            return draft
        return cls(
            np.concatenate([poles, draft.overlap(like) @ like.output + trace * faint]), limits
        )

    def overlap(self, other: "Cascade") -> Array:
        """Return the covariance of Y with another cascade's, under the same noise."""
        # Sylvester's equation A X + X B' = -g h', one oscillator's rows at a time.
        rows, passed, size = np.empty((self.size, other.size)), other.noise, other.size
        for first in range(0, self.size, 2):
            own = slice(first, first + 2)
            block, gains = self.drift[own, own], self.noise[own]
            system = block[:, None, :, None] * np.eye(size)[:, None]
            system += np.eye(len(block))[:, None, :, None] * other.drift[:, None]
            solved = np.linalg.solve(
                system.reshape(len(block) * size, -1), -np.outer(gains, passed).ravel()
            )
            rows[own] = solved.reshape(-1, size)
            passed = passed - gains @ rows[own]
        return rows

    @property
    def size(self) -> int:
        """The number of variables, N + 1."""
        return len(self.parameters) // 2

    @cached_property
    def native(self) -> core.Cascade:
        """The core's twin, which has the modes and their derivatives in closed form."""
        slowest, fastest = self.limits.for_oscillators(self.size // 2 + 1)
        return core.Cascade(self.parameters, slowest, fastest, self.limits.zero_slope)

    @cached_property
    def noise(self) -> Array:
        """g."""
        return np.array(self.native.noise)

    @cached_property
    def drift(self) -> Array:
        """A."""
        return _assemble(np.outer(self.noise, self.noise), np.sqrt(self.native.coefficients[1::2]))

    @cached_property
    def output(self) -> Array:
        """c."""
        return np.array(self.native.output)

    @cached_property
    def rates(self) -> ComplexArray:
        """The eigenvalues of A."""
        upper = np.array([rate for rate, _ in self.native.modes])
        return np.append(upper, upper[upper.imag > 0].conj())

    def vacf(self, t: Array) -> Array:
        """Return C(t) at rising lags."""
        return self.native.vacf(t)

    def tail(self, t: float) -> float:
        """Return the integral of C from `t` on."""
        return float(sum(w / -rate * np.exp(rate * t) for rate, w in self.native.modes).real)

    def chain_derivatives(self) -> tuple[Array, Array]:
        """Return dA and dg for each parameter of the first half."""
        values, slopes = np.array(self.native.coefficients), self.native.slopes
        noise_change = slopes / np.sqrt(2 * values)
        noise_change[:, 1::2] = 0
        half = noise_change[:, :, None] * self.noise
        frequency_change = slopes[:, 1::2] / np.sqrt(4 * values[1::2])
        return _assemble(half + half.swapaxes(1, 2), frequency_change), noise_change

    def to_model(self) -> Model:
        """Return the dense model, with V as the first variable."""
        basis = np.linalg.qr(self.output[:, None], mode="complete").Q
        drift, noise = basis.T @ self.drift @ basis, basis.T @ self.noise
        if self.limits.zero_slope:
            drift[0, 0] = noise[0] = 0
        return Model(drift, noise)


def _assemble(square: Array, frequencies: Array) -> Array:
    """Return A from ``g g'`` and the frequencies. It is linear, so it also gives dA."""
    size = square.shape[-1]
    drift, second = square * (np.eye(size) / 2 - np.tri(size)), np.arange(1, size, 2)
    drift[..., second - 1, second] = frequencies
    drift[..., second, second - 1] = -frequencies
    return drift
