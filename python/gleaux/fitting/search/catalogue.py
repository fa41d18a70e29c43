"""Decays and damped oscillations, from which a model takes the one that it lacks most."""

from collections.abc import Callable

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.search.cascade import Limits

# A mode that a model can imitate but for this share would need a huge weight to be of use.
_LEAST_NOVELTY = 1e-4


class Catalogue:
    """`waves` gives the residuals of ``exp(rate t)`` by columns: real parts, then imaginary.
    No oscillation is sought above `highest`, unless it is strongly damped."""

    def __init__(
        self, waves: Callable[[ComplexArray], Array], limits: Limits, highest: float
    ) -> None:
        decays = -np.geomspace(1.5 * limits.slowest, limits.fastest / 2, 24).astype(complex)
        oscillations = []
        for damping in np.geomspace(2 * limits.slowest, limits.fastest / 3, 10):
            top = min(limits.fastest * 0.8, max(highest, 3 * damping))
            count = int(np.clip(top / damping, 2, 100))
            oscillations.append(-damping + 1j * top * (np.arange(count) + 1) / count)
        self._rates = {1: decays, 2: np.concatenate(oscillations)}
        # As [real or imaginary part, residual, rate].
        self._waves = {
            variables: np.stack(np.hsplit(waves(rates), 2))[:variables]
            for variables, rates in self._rates.items()
        }

    def lacking(
        self, residuals: Array, tangent: Array, variables: int, count: int
    ) -> list[ComplexArray]:
        """Return the rates of `count` unlike modes that would lower these residuals most: decays of
        one variable, or oscillations of two."""
        residuals = residuals - tangent @ (tangent.T @ residuals)
        rates, waves = self._rates[variables], self._waves[variables]
        full = np.einsum("prk,prk->pk", waves, waves)
        novel = full - ((tangent.T @ waves) ** 2).sum(axis=1) + _LEAST_NOVELTY * full
        gains = ((residuals @ waves) ** 2 / novel).sum(axis=0)
        found = []
        for _ in range(count):
            rate = rates[gains.argmax()]
            gains[np.abs(rates - rate) < -2 * np.minimum(rates.real, rate.real)] = -1
            found.append(np.array([rate, rate.conjugate()][:variables]))
        return found
