"""How the total friction follows the bath's, as the runs so far show it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.matching.targets.curve.comparison import Comparison
from gleaux.matching.targets.curve.frequencies import Frequencies
from gleaux.matching.targets.interface import CARRIED

# A bath also slows the neighbours, so the friction of the forces F changes with it. Harmonic
# theory has the gain 1 + (s F)' / (2 s + (s B)'). Liquids show about this much of that effect, and
# it is uncertain by this share of itself and of the forces' part in the friction.
_HARMONIC_SHARE, _GAIN_DOUBT = 0.7, 0.3
# The theory has poles that no real system has; they are smoothed over this relative width.
_POLE_WIDTH = 0.2
# A run is off, in units of the forces' friction, by this much of its bath's relative change over
# all frequencies and groups. Less would pool the far runs, and each step would fall short.
_CROSSTALK = 0.5


@dataclass(frozen=True, eq=False)
class Response:
    """``K = total + gain (B - bath)`` at each frequency.

    Attributes:
        gain_error: The standard error of the gain.
        variance: The mean square error that the runs' noise leaves in a predicted VACF.
    """

    frequencies: Frequencies
    bath: ComplexArray
    total: ComplexArray
    gain: ComplexArray
    gain_error: Array
    variance: float

    @classmethod
    def of_share(cls, frequencies: Frequencies, share: float) -> Self:
        """Before any run: assume that the bath must give this share of the target's friction."""
        total = frequencies.friction(frequencies.target)
        bath = frequencies.bath_for(share * total)
        gain = frequencies.left_by_solvent(bath) ** 2
        return cls(frequencies, bath, total, gain, np.zeros(len(total)), 0.0)

    def vacf(self, bath: ComplexArray) -> ComplexArray:
        """Return the transform of the VACF expected under a bath."""
        return np.asarray(1 / (self.frequencies.s + self.total + self.gain * (bath - self.bath)))

    @cached_property
    def step_weights(self) -> Array:
        """Weights of ``B - bath`` that give the misfit expected from the gain's error. Where the
        gain is next to 0, as beside a bond's vibration, only they keep a step from running away."""
        size = np.minimum(np.abs(self.frequencies.target), np.abs(self.vacf(self.bath)))
        return np.asarray(self.frequencies.weights * self.gain_error * size**2)

    @cached_property
    def tail(self) -> float:
        """The part of the bath's friction that should outlast the window: the target's where the
        bath gives all friction. Forces have long memories, so else it is soon put down to them."""
        whole = self.frequencies.bath_for(self.frequencies.friction(self.frequencies.target))
        share = (self.wanted / whole)[0].real
        return float(self.frequencies.target_tail * np.clip(2 * share - 1, 0, 1) ** 2)

    @cached_property
    def tail_weight(self) -> float:
        """That of a deviation of `tail`, by what it does to D."""
        return float(self.frequencies.worth * abs(self.gain[0] * self.frequencies.target[0] ** 2))

    @property
    def wanted(self) -> ComplexArray:
        """The B(s) that would meet the target, valid or not."""
        goal = self.frequencies.friction(self.frequencies.target)
        return np.asarray(self.bath + (goal - self.total) / self.gain)


class FrictionHistory:
    """A group's runs, as friction at each frequency. If the baths conserve momentum, `stresses` are
    the shares of the viscosity that the runs added."""

    def __init__(
        self, frequencies: Frequencies, runs: list[Comparison], stresses: Sequence[float] = ()
    ) -> None:
        self.frequencies, self._stresses = frequencies, np.array(stresses)
        self._levels = np.array([run.noise for run in runs])
        self._baths = np.array([frequencies.bath_friction(run.bath) for run in runs])
        curves = np.array([frequencies.transform(run.measured.normalised) for run in runs])
        self._totals = frequencies.friction(curves)
        self._scale = np.abs(frequencies.friction(frequencies.target))
        self._noise = np.array([self._variance(*pair) for pair in zip(runs, curves, strict=True)])

    def _variance(self, run: Comparison, curve: ComplexArray) -> Array:
        """A spectrum's relative error is the same at all frequencies, and so is about K's. The
        last sample's error adds to it, which matters where the spectrum is next to nothing."""
        lags, damping = run.plan.lags, self.frequencies.s.real
        reach = -np.expm1(-2 * damping * lags) / (2 * damping)
        relative = 2 * reach * run.errors.level**2 / np.trapezoid(run.target**2)
        smaller = np.minimum(np.abs(curve), np.abs(self.frequencies.target))
        edge = run.errors.level * run.errors.duration / 4 * np.exp(-damping * lags)
        edge /= 1 + np.abs(self.frequencies.s) * run.errors.duration
        return np.asarray(
            relative * np.abs(self.frequencies.friction(curve)) ** 2 + (edge / smaller**2) ** 2
        )

    @property
    def last_bath(self) -> ComplexArray:
        """B(s) of the latest run."""
        return np.asarray(self._baths[-1])

    def distances(self, bath: ComplexArray) -> Array:
        """Return how far each run's bath is from this one, as a share of the total friction."""
        relevance = np.abs(self.frequencies.weights * self.frequencies.target**2 * self._scale) ** 2
        squares = np.abs((self._baths - bath) / self._scale) ** 2
        return np.asarray(np.sqrt(squares @ relevance / relevance.sum()))

    def _harmonic_gain(self, forces: ComplexArray, bath: ComplexArray) -> ComplexArray:
        s = self.frequencies.s
        # The lowest frequency sets D, and a long memory bends F most there.
        by_forces, by_bath = (
            np.gradient(s * part, edge_order=2) / np.gradient(s, edge_order=2)
            for part in (forces, bath)
        )
        divisor, width = 2 * s + by_bath, _POLE_WIDTH * (2 * np.abs(s) + np.abs(bath))
        effect = by_forces * divisor.conj() / (np.abs(divisor) ** 2 + width**2)
        return np.asarray(1 + _HARMONIC_SHARE * effect)

    def response(self, bath: ComplexArray, distances: Array) -> Response:
        """Regress K on B around `bath`. Runs count by their noise and nearness, so the nearest are
        pooled, and those further off give the gain."""
        nearest = int(distances.argmin())
        own = self._baths[nearest]
        felt = self.frequencies.left_by_solvent(own)
        forces = self._totals[nearest] - felt * own
        share = np.minimum(np.abs(forces) / self._scale + np.abs(1 - felt), 1)
        if len(self._stresses):
            share = np.maximum(share, CARRIED)
            distances = np.hypot(distances, self._stresses - self._stresses[-1])
        # The gain falls as the bath grows, so the one halfway holds for a step to a stronger bath.
        prior_gain = self._harmonic_gain(
            forces, np.where(abs(bath) > abs(own), (own + bath) / 2, own)
        )
        prior_weight = 1 / ((_GAIN_DOUBT * (np.abs(prior_gain - 1) + share)) ** 2 + 1e-6)
        from_solvent = felt * self.frequencies.left_by_solvent(bath)
        prior_gain, prior_weight = from_solvent * prior_gain, prior_weight / abs(from_solvent) ** 2

        change = self._baths - bath
        miss = _CROSSTALK * distances[:, None] * share * self._scale
        weights = 1 / (self._noise + miss**2)
        mean_change = np.average(change, axis=0, weights=weights)
        mean_total = np.average(self._totals, axis=0, weights=weights)
        spread = weights * (change - mean_change).conj()
        precision = np.sum(spread * (change - mean_change), axis=0).real + prior_weight
        evidence = np.sum(spread * (self._totals - mean_total), axis=0)
        gain = (evidence + prior_weight * prior_gain) / precision
        shares = (weights / weights.sum(axis=0)).mean(axis=1)
        variance = float(np.sum((shares * self._levels) ** 2))
        return Response(
            self.frequencies, bath + mean_change, mean_total, gain, precision**-0.5, variance
        )


def responses(histories: dict[str, FrictionHistory]) -> dict[str, Response]:
    """Return each group's response around the bath that it wants."""
    baths = {group: history.last_bath for group, history in histories.items()}
    for _ in range(3):  # where that is follows from the response itself
        distances = np.max([histories[group].distances(baths[group]) for group in baths], axis=0)
        found = {group: histories[group].response(baths[group], distances) for group in baths}
        baths = {group: _nearest_valid(response.wanted) for group, response in found.items()}
    return found


def _nearest_valid(friction: ComplexArray) -> ComplexArray:
    return np.asarray(friction.real.clip(0) + 1j * friction.imag)
