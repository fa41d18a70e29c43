"""A linear response as a sum of exponentials, with its derivatives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gleaux.arrays import Array, ComplexArray


@dataclass(frozen=True, eq=False)
class Modes:
    """``left' exp(t matrix) right`` as the sum of ``weights * exp(rates t)``."""

    matrix: Array
    left: Array
    right: Array

    @cached_property
    def _basis(self) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        try:
            rates, vectors = (part.astype(complex) for part in np.linalg.eig(self.matrix))
            return rates, vectors, np.linalg.inv(vectors).astype(complex)
        except np.linalg.LinAlgError:  # a wild step, or two rates that meet exactly
            nothing = np.full(self.matrix.shape, np.nan, complex)
            return nothing[0], nothing, nothing

    @property
    def rates(self) -> ComplexArray:
        """The eigenvalues of the matrix."""
        return self._basis[0]

    @property
    def weights(self) -> ComplexArray:
        """One for each rate."""
        _, vectors, inverse = self._basis
        return np.asarray((self.left @ vectors) * (inverse @ self.right))

    def tail(self, t: float) -> float:
        """Return the integral from `t` on."""
        return float((np.exp(t * self.rates) / -self.rates @ self.weights).real)

    def changes(
        self, curves: ComplexArray, slopes: ComplexArray, changed: tuple[Array, Array, Array]
    ) -> Array:
        """Return the derivatives of ``curves @ weights`` by some parameters.

        `curves` has a column for each rate, and `slopes` its derivative by that rate. `changed` has
        the derivatives of the matrix, of `left` and of `right`, with a row for each parameter.
        """
        rates, vectors, inverse = self._basis
        left, right = self.left @ vectors, inverse @ self.right
        mixing = (inverse * left[:, None]) @ changed[0] @ (vectors * right)
        same = np.eye(len(rates))
        weights = (
            (mixing + mixing.swapaxes(1, 2)) * (1 - same) / (rates[:, None] - rates + same)
        ).sum(2)
        weights += changed[1] @ vectors * right + changed[2] @ inverse.T * left
        return np.asarray((curves @ weights.T + slopes @ np.diagonal(mixing, 0, 1, 2).T).real)
