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
import scipy

from gleaux.arrays import Array, ComplexArray
from gleaux.model import Model


@dataclass(frozen=True)
class Limits:
    """The slowest damping and about the fastest rate allowed, and the condition at t = 0."""

    slowest: float
    fastest: float
    zero_slope: bool

    def for_oscillators(self, count: int) -> tuple[Array, Array]:
        """Return limits that differ a little, since equal rates would have no eigenbasis."""
        place = np.arange(count)
        return self.slowest * 1.04**place, self.fastest * 0.97**place


@dataclass(frozen=True, eq=False)
class Cascade:
    """A model of `size` variables, given by 2 `size` unbounded parameters.

    The first half gives each oscillator the rates ``-slowest + roots(s^2 + p s + q)``, with p
    and q between 0 and their limits; for an odd size the last rate is ``-slowest - p``. The
    second half is c, up to its length and, for zero slope, its component along g.
    """

    parameters: Array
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
        poles = scipy.special.logit(np.minimum(shares, 0.9))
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
        shared = -np.outer(self.noise, other.noise)
        return np.asarray(scipy.linalg.solve_sylvester(self.drift, other.drift.T, shared))

    @property
    def size(self) -> int:
        """The number of variables, N + 1."""
        return len(self.parameters) // 2

    @cached_property
    def _coefficients(self) -> tuple[Array, Array]:
        """Each oscillator's damping and squared frequency in turn, and their derivatives."""
        size, pairs = self.size, self.size // 2
        low, high = (np.repeat(x, 2)[:size] for x in self.limits.for_oscillators(pairs + 1))
        high[1::2] **= 2
        share = scipy.special.expit(self.parameters[:size].clip(-40, 40))
        values, slopes = high * share, np.diag(high * share * (1 - share))
        second = np.arange(1, size, 2)
        values[second] += low[second] * (values[second - 1] + low[second])
        slopes[second - 1, second] = low[second] * slopes[second - 1, second - 1]
        values[second - 1] += low[second]
        values[::2] += low[::2]
        return values, slopes

    @cached_property
    def noise(self) -> Array:
        """g."""
        noise = np.sqrt(2 * self._coefficients[0])
        noise[1::2] = 0
        return np.asarray(noise)

    @cached_property
    def drift(self) -> Array:
        """A."""
        frequencies = np.sqrt(self._coefficients[0])
        frequencies[::2] = 0
        return _assemble(np.outer(self.noise, self.noise), frequencies)

    @cached_property
    def _raw_output(self) -> Array:
        raw, noise = self.parameters[self.size :], self.noise
        return raw - noise * (noise @ raw) / (noise @ noise) if self.limits.zero_slope else raw

    @cached_property
    def output(self) -> Array:
        """c."""
        return np.asarray(self._raw_output / np.linalg.norm(self._raw_output))

    @cached_property
    def eigenbasis(self) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """The eigenvalues of A, its eigenvectors, and their inverse."""
        rates, vectors = np.linalg.eig(self.drift)
        return rates.astype(complex), vectors, np.linalg.inv(vectors)

    @property
    def rates(self) -> ComplexArray:
        """The eigenvalues of A."""
        return self.eigenbasis[0]

    @cached_property
    def weights(self) -> ComplexArray:
        """w of ``C(t) = sum w exp(rate t)``."""
        _, vectors, inverse = self.eigenbasis
        return np.asarray((self.output @ vectors) * (inverse @ self.output))

    def vacf(self, t: Array) -> Array:
        """Return C(t)."""
        weights = self.weights[self.rates.imag >= 0]
        chunks = np.array_split(t, len(t) // 4096 + 1)  # to bound the memory
        return np.concatenate([(self.exponentials(part) @ weights).real for part in chunks])

    def exponentials(self, t: Array) -> ComplexArray:
        """Return ``exp(rate t)`` by columns, with a conjugate pair as twice its upper half."""
        rates = self.rates[self.rates.imag >= 0]
        return np.asarray(mode_curves(t, rates) * np.where(rates.imag > 0, 2, 1))

    def jacobian(self, t: Array, exponentials: ComplexArray) -> Array:
        """Return the derivatives of C(t) by the parameters, given ``exponentials(t)``."""
        rates, vectors, inverse = self.eigenbasis
        left, right = self.output @ vectors, inverse @ self.output
        drift_change, output_change = self._derivatives()
        mixing = (inverse * left[:, None]) @ drift_change @ (vectors * right)
        gaps = rates[:, None] - rates
        np.fill_diagonal(gaps, 1)
        divided = (1 - np.eye(self.size)) / gaps
        weight_change = (output_change @ vectors) * right + (output_change @ inverse.T) * left
        weight_change = weight_change.astype(complex)
        weight_change[: self.size] += ((mixing + mixing.swapaxes(1, 2)) * divided).sum(axis=2)
        rate_change = np.diagonal(mixing, axis1=1, axis2=2)
        upper = rates.imag >= 0
        jacobian = (exponentials @ weight_change[:, upper].T).real
        jacobian[:, : self.size] += t[:, None] * (exponentials @ rate_change[:, upper].T).real
        return np.asarray(jacobian)

    def chain_derivatives(self) -> tuple[Array, Array]:
        """Return dA and dg for each parameter of the first half."""
        values, slopes = self._coefficients
        noise_change, frequency_change = slopes / np.sqrt(2 * values), slopes / np.sqrt(4 * values)
        noise_change[:, 1::2] = frequency_change[:, ::2] = 0
        half = noise_change[:, :, None] * self.noise
        return _assemble(half + half.swapaxes(1, 2), frequency_change), noise_change

    def _derivatives(self) -> tuple[Array, Array]:
        """Return dA for each parameter of the first half, and dc for each parameter."""
        drift_change, noise_change = self.chain_derivatives()
        noise, output, raw = self.noise, self.output, self.parameters[self.size :]
        change = np.vstack([np.zeros_like(noise_change), np.eye(self.size)])
        if self.limits.zero_slope:
            along = noise / (noise @ noise)
            change[: self.size] = -(along @ raw) * noise_change
            change -= np.outer(change @ noise, along)
            change[: self.size] -= np.outer(noise_change @ self._raw_output, along)
        change -= np.outer(change @ output, output)
        return drift_change, change / np.linalg.norm(self._raw_output)

    def stiffness(self) -> tuple[Array, Array]:
        """Return about the inverse of Euler-Maruyama's stability limit, in two terms an
        oscillator, and their derivatives by the first half of the parameters."""
        values, slopes = (part.copy() for part in self._coefficients)
        damping = values[0 : self.size - 1 : 2]
        values[1::2] /= damping
        slopes[:, 1::2] -= values[1::2] * slopes[:, 0 : self.size - 1 : 2]
        slopes[:, 1::2] /= damping
        values[::2] /= 2
        slopes[:, ::2] /= 2
        return values, slopes.T

    def to_model(self) -> Model:
        """Return the dense model, with V as the first variable."""
        basis = np.linalg.qr(self.output[:, None], mode="complete").Q
        drift, noise = basis.T @ self.drift @ basis, basis.T @ self.noise
        if self.limits.zero_slope:
            drift[0, 0] = noise[0] = 0
        return Model(drift, noise)


def mode_curves(t: Array, rates: ComplexArray) -> ComplexArray:
    """Return ``exp(rate t)`` by columns."""
    exponents = np.outer(t, rates)
    exponents[exponents.real < -50] = -50  # denormal numbers are slow
    return np.asarray(np.exp(exponents), dtype=complex)


def _assemble(square: Array, frequencies: Array) -> Array:
    """Return A from ``g g'`` and the frequencies. It is linear, so it also gives dA."""
    size = square.shape[-1]
    drift = square * (np.eye(size) / 2 - np.tri(size))
    second = np.arange(1, size, 2)
    drift[..., second - 1, second] = frequencies[..., second]
    drift[..., second, second - 1] = -frequencies[..., second]
    return np.asarray(drift)
