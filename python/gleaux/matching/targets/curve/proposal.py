"""The smallest valid bath under which a response meets the target."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.search.bath import Bath
from gleaux.fitting.search.cascade import Limits
from gleaux.fitting.search.growth import first_valid, grow, ranked
from gleaux.fitting.search.problem import Problem
from gleaux.matching.targets.curve.response import Response
from gleaux.matching.targets.interface import Demand
from gleaux.model import Model
from gleaux.model.tridiagonal import in_lag_unit

# The bath's memory must fade within the window, beyond which no run shows what it does ...
_SLOWEST_DECAYS = 3.0
# ... and be no faster than the samples or the timestep.
_FASTEST = 2.0
# A variable is not worth a misfit of this share of the tolerance ...
_SLACK = 0.15
# ... nor this share of the misfit that is left, since the response is only a prediction.
_FAR_SLACK = 0.1
# The weakest bath, as a share of the target's friction. It must still hold the temperature.
_WEAKEST = 1e-3


@dataclass(frozen=True, eq=False)
class Proposal:
    """A bath for the next run, and the transform of the VACF that is expected of it."""

    model: Model
    response: Response
    expected: ComplexArray


class BathProblem(Problem[Bath]):
    """The noise has this `variance` over the window, spread over so many independent `errors`.
    With a `demand`, memory that outlasts the window gives the friction that a D asks for."""

    def __init__(
        self,
        response: Response,
        zero_slope: bool,
        max_aux: int,
        variance: float,
        errors: float,
        demand: Demand | None = None,
    ) -> None:
        self._response, self._frequencies = response, response.frequencies
        self._variance, self._errors = variance, errors
        self._plan = plan = response.frequencies.plan
        self.total = abs(self._frequencies.friction(self._frequencies.target)[0])
        self._friction = max(response.wanted[0].real, 0.05 * self.total)
        memory = demand.memory(plan.t[-1]) if demand else plan.t[-1] / _SLOWEST_DECAYS
        limits = Limits(plan.spacing / memory, _FASTEST, zero_slope and max_aux > 0)
        # The last residual is weight x (B(0) - inside x the window's part of it - aim).
        self._weight, self._inside, self._aim = response.tail_weight, 1, response.tail
        if demand:
            self._weight = plan.tolerance / (demand.tolerance * plan.spacing)
            self._inside, self._aim = 0, demand.friction * plan.spacing
        self._plain = Bath(np.sqrt([self._friction]), limits)
        self.sizes = range(limits.zero_slope, max_aux + 1)

    def expected(self, bath: Bath) -> ComplexArray:
        """Return the transform of the VACF under a bath."""
        return self._response.vacf(bath.friction(self._frequencies.s))

    def residuals(self, model: Bath) -> Array:
        """The last holds the bath's memory beyond the window, which no run shows but which sets the
        diffusion at long times."""
        response, frequencies = self._response, self._frequencies
        friction = model.friction(np.append(0, frequencies.s))
        tail = friction[0].real - self._inside * frequencies.integral(friction[1:]) - self._aim
        misses = frequencies.weigh(response.vacf(friction[1:]) - frequencies.target)
        step = response.step_weights * (friction[1:] - response.bath)
        return np.concatenate([misses, step.real, step.imag, [self._weight * tail]])

    def jacobian(self, model: Bath) -> Array:
        response, frequencies = self._response, self._frequencies
        change = model.jacobian(np.append(0, frequencies.s))
        tail = change[0].real - self._inside * frequencies.integral(change[1:])
        slope = -response.gain * self.expected(model) ** 2
        misses = frequencies.weigh(slope[:, None] * change[1:])
        step = response.step_weights[:, None] * change[1:]
        return np.vstack([misses, step.real, step.imag, self._weight * tail])

    def starts(self, smaller: Mapping[int, Bath], size: int) -> list[Bath]:
        """Add a decay, or an oscillation where the bath misses most."""
        if size == 0:
            return [self._plain]
        frequencies, first_rate = self._frequencies, self._plan.spacing / self._plan.half_life
        decays = np.geomspace(2 * self._plain.limits.slowest, min(3 * first_rate, _FASTEST / 2), 3)
        additions = [
            (smaller.get(size - 1, self._plain), np.array([-rate + 0j])) for rate in decays
        ]
        if size > 1:
            base = smaller.get(size - 2, self._plain)
            misses = frequencies.weights * np.abs(self.expected(base) - frequencies.target)
            worst = frequencies.s[(misses / np.sqrt(frequencies.s.real)).argmax()]
            rates = [-(worst.real + share * worst.imag) + 1j * worst.imag for share in (0.1, 0.5)]
            rates.append((-0.7 + 1j) * first_rate)
            additions += [(base, np.array([rate, rate.conjugate()])) for rate in rates]
        starts = [base.extended(new, self._friction * abs(new[0])) for base, new in additions]
        if not self._inside and self._aim > self._friction:  # a slow decay gives the rest
            base, slowest = additions[0]
            starts.append(base.extended(slowest, (self._aim - self._friction) * decays[0]))
        return starts

    def noise_left(self, model: Bath) -> Array:
        """Each parameter follows one independent error. A miss within the tolerance counts as noise
        that none can follow."""
        return np.array([1 - 2 * model.size / self._errors, 1])

    def variances(self) -> Array:
        return np.array([self._variance, self._plan.tolerance**2])

    def slack(self, misfit: float) -> float:
        return (_SLACK * self._plan.tolerance) ** 2 + _FAR_SLACK * misfit

    def is_exact(self, model: Bath) -> bool:
        return self.misfit(model) < self.slack(0)

    def at_least_weak(self, bath: Bath) -> Bath:
        """Return the bath, or the weakest one if it is weaker."""
        friction = _WEAKEST * self.total
        if bath.friction(self._frequencies.s).real.max() >= friction:
            return bath
        plain = Bath(np.sqrt([2 * friction]), bath.limits)
        return (
            plain.extended(np.array([-0.5 + 0j]), friction / 2) if bath.limits.zero_slope else plain
        )


def propose(problem: BathProblem, response: Response, time_unit: str) -> Proposal:
    """Return the bath that the search chooses."""
    spacing = response.frequencies.plan.spacing
    chosen, model = first_valid(
        ranked(grow(problem, lambda _: None), problem),
        lambda bath: in_lag_unit(problem.at_least_weak(bath).to_model(), spacing, time_unit, None),
    )
    return Proposal(model, response, problem.expected(problem.at_least_weak(chosen.model)))
