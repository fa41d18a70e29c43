"""The least-squares problem for a VACF. Time is in units of its first step."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gleaux.arrays import Array
from gleaux.fitting.noise.bartlett import Noise
from gleaux.fitting.noise.estimate import half_life
from gleaux.fitting.problems.vacf.samples import VacfSamples
from gleaux.fitting.problems.vacf.starts import linear_fit, linear_misfit, pencil_rates, prony_rates
from gleaux.fitting.screening import ACCURACY
from gleaux.fitting.search.cascade import Cascade, Limits
from gleaux.fitting.search.catalogue import Catalogue
from gleaux.fitting.search.growth import Candidate
from gleaux.fitting.search.problem import Problem

# So many samples resolve the 20 variables of the largest usual model several times over.
_SEARCH_SAMPLES = 400
# A variable is not worth this share of the noise's variance ...
_SLACK = 0.02
# ... nor this share, where that is below all relevance.
_IRRELEVANT_SLACK = 0.3
# A model that can follow all but this share of the noise shows nothing of its level.
_MIN_NOISE_LEFT = 0.01
# A residual holds few independent errors, so the true level may be this many times its own.
_RESIDUAL_DOUBT = 2


class VacfProblem(Problem[Cascade]):
    """The noise is smooth or white. In a curve that is `ringing`, it may all be signal."""

    def __init__(
        self, t: Array, c: Array, noise: Noise, limits: Limits, max_size: int, ringing: bool
    ) -> None:
        self.noise, self._limits = noise, limits
        self.sizes = range(2 if limits.zero_slope else 1, max_size + 1)
        self.samples = samples = VacfSamples.take(t, c, noise, _SEARCH_SAMPLES)
        # Each sample's own error, and that of C(0), by which all are divided.
        white = np.diag(samples.t > 0) + np.outer(*2 * [samples.c * (samples.t > 0)])
        self._covariances = [
            samples.weigh(samples.weigh(kind).T)
            for kind in (noise.shape(samples.t, samples.c), white)
        ]
        self._prony = prony_rates(t, c, samples, limits, max_size)
        self._pencil = pencil_rates(t, c, noise.bandwidth, limits, max_size) if ringing else {}
        self._catalogue = Catalogue(
            lambda r: samples.weigh(samples.waves(r)), limits, noise.bandwidth
        )
        self._first_rate = 1 / half_life(t, c)

    def residuals(self, model: Cascade) -> Array:
        return self.samples.native.residuals(model.native).ravel()

    def jacobian(self, model: Cascade) -> Array:
        return self.samples.weigh(self.samples.native.jacobian(model.native).T)

    def refine(self, start: Cascade, evaluations: int, softening: float = 0.0) -> Cascade:
        """The same solver, with its loop in the core.

        With `softening`, that much misfit is worth as much as all of the start's stiffness, which
        moves the rates that the data leave open to where Euler-Maruyama can step furthest.
        """
        found = self.samples.native.refine(start.native, evaluations, softening)
        return start.with_parameters(np.array(found))

    def starts(self, smaller: Mapping[int, Cascade], size: int) -> list[Cascade]:
        starts = []
        if not smaller:
            shapes = [[-1.0]] if size == 1 else [[-0.5, -2], [-0.5 + 1j, -0.5 - 1j]]
            rates = self._first_rate * np.array(shapes, dtype=complex)
            starts = [Cascade.from_rates(row, self._limits, None) for row in rates]
        for variables in (1, 2):
            if base := smaller.get(size - variables):
                residuals, tangent = self.residuals(base), self.tangent(base)
                for new in self._catalogue.lacking(residuals, tangent, variables, count=variables):
                    starts.append(
                        Cascade.from_rates(np.append(base.rates, new), self._limits, base)
                    )
        for source in (self._prony, self._pencil):
            if size in source:
                starts.append(Cascade.from_rates(source[size], self._limits, starts[0]))
        return starts

    def reductions(self, model: Cascade) -> list[Cascade]:
        """Leave out the least needed decay, and then such an oscillation."""
        rates, reduced = model.rates, []
        for removable in (rates[rates.imag == 0], rates[rates.imag > 0]):
            rests = [rates[(rates != rate) & (rates != rate.conjugate())] for rate in removable]
            if rests and len(rests[0]) in self.sizes:
                best = min(rests, key=lambda rest: linear_misfit(rest, self.samples))
                reduced.append(Cascade.from_rates(best, self._limits, model))
        return reduced

    def noise_left(self, model: Cascade) -> Array:
        return self._left_by(self.tangent(model))

    def _left_by(self, tangent: Array) -> Array:
        left = [np.trace(one) - np.sum(tangent * (one @ tangent)) for one in self._covariances]
        return np.maximum(left, 1e-9)

    def variances(self) -> Array:
        return np.square([self.noise.level, self.noise.white])

    def slack(self, misfit: float) -> float:
        variance = self.noise.total**2
        return _SLACK * variance + min(_IRRELEVANT_SLACK * variance, ACCURACY**2 / 2)

    def is_exact(self, model: Cascade) -> bool:
        return bool(np.abs(model.vacf(self.samples.t) - self.samples.c).max() < ACCURACY)

    def learn_noise(self, misfit: float, noise_left: Array) -> None:
        """A residual far below an estimated level shows that signal was mistaken for noise."""
        if not self.noise.measured:
            bound = _RESIDUAL_DOUBT * np.sqrt(misfit / noise_left[0])
            self.noise = replace(self.noise, level=min(self.noise.level, float(bound)))

    def implied_level(self, candidate: Candidate[Cascade]) -> float:
        """Return the level of smooth noise that would explain a misfit."""
        smooth = max(candidate.misfit - self.noise.white**2 * candidate.noise_left[1], 0)
        return float(np.sqrt(smooth / max(candidate.noise_left[0], _MIN_NOISE_LEFT)))

    def unexplained_level(self) -> float:
        """Return the level of smooth noise that the best sums of many modes leave."""
        levels = [self.noise.level]
        for rates in self._pencil.values():
            misfit, tangent = linear_fit(rates, self.samples)
            levels.append(np.sqrt(misfit / max(self._left_by(tangent)[0], _MIN_NOISE_LEFT)))
        return float(min(levels))
