"""The smallest bath that describes an MSD to its noise."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array, ComplexArray
from gleaux.fitting.automatic.bath import Bath
from gleaux.fitting.msd.noise import MsdNoise
from gleaux.fitting.msd.problem import Particle, Problem

_TRIAL_STEPS, _FINAL_STEPS = 10, 50
# What a variable must gain over noise, and how many sizes are tried beyond the best.
_PENALTY, _PATIENCE = 1.5, 3
# A misfit of this share of the errors, which have a floor, is not worth a variable.
_SLACK = 0.3
# Only such a relative miss ends the search early: the noise may yet turn out to be signal.
_EXACT = 1e-3


@dataclass(frozen=True, eq=False)
class Candidate:
    """A refined particle, and its misfit plus the penalty for the noise that it can follow."""

    particle: Particle
    score: float


def tangent(problem: Problem, particle: Particle) -> tuple[Array, Array]:
    """Return the changes of residuals that are open to a particle, and the steps that make them."""
    jacobian = problem.jacobian(particle)
    lengths = np.linalg.norm(jacobian, axis=0)
    lengths[lengths < 1e-9 * lengths.max()] = np.inf
    basis, values, directions = np.linalg.svd(jacobian / lengths, full_matrices=False)
    kept = values > 1e-6 * values[0]
    return basis[:, kept], directions[kept].T / values[kept] / lengths[:, None]


def search(
    problem: Problem,
    noise: MsdNoise,
    start: Particle,
    max_aux: int,
    progress: Callable[[float], None],
) -> list[Candidate]:
    """Return the best particle of each size that was tried. `start` has plain friction."""
    covariance = noise.covariance * np.outer(problem.weights, problem.weights)
    limits = start.bath.limits
    best: dict[int, Particle] = {
        0: start if limits.zero_slope else problem.refine(start, _FINAL_STEPS)
    }
    found: list[Candidate] = []
    for size in range(int(limits.zero_slope), max_aux + 1):
        if size:
            trials = [problem.refine(one, _TRIAL_STEPS) for one in _starts(best, size, problem)]
            best[size] = problem.refine(min(trials, key=problem.misfit), _FINAL_STEPS)
        basis = tangent(problem, best[size])[0]
        followed = np.sum(basis * (covariance @ basis))
        found.append(Candidate(best[size], problem.misfit(best[size]) + _PENALTY * followed))
        progress(size / max(max_aux, 1))
        exact = np.abs(problem.residuals(best[size]) / problem.weights).max() < _EXACT
        if exact or size >= ranked(found)[0].bath.size + _PATIENCE:
            break
    return found


def ranked(candidates: list[Candidate]) -> list[Particle]:
    """Return the particles from the smallest adequate one on."""
    adequate = min(one.score for one in candidates) + _SLACK**2
    order = sorted(candidates, key=lambda one: (max(one.score, adequate), one.particle.bath.size))
    return [one.particle for one in order]


def _starts(best: dict[int, Particle], size: int, problem: Problem) -> list[Particle]:
    """Add a decay or an oscillation: where the last particle misses most, and across the lags."""
    last = best[size - 1]
    limits = last.bath.limits
    # By the Einstein relation, the friction at a lag is about this.
    frictions = 2 * problem.t * np.exp(last.log_variance - problem.values)
    if size == 1 and limits.zero_slope:
        worst = int(frictions.argmin())
    else:
        worst = int(np.abs(problem.residuals(last)).argmax())
    places = {worst, *np.linspace(0, len(problem.t) - 1, 5).astype(int)}
    starts = []
    for place in sorted(places):
        rate = np.clip(1 / problem.t[place], 2 * limits.slowest, limits.fastest / 2)
        starts.append((last, np.array([-rate + 0j]), frictions[place] * rate))
    for factor in (1, 4) if size > 1 else ():
        rate = min(factor / problem.t[worst], limits.fastest / 2) * (-0.4 + 1j)
        starts.append(
            (best[size - 2], np.array([rate, rate.conjugate()]), frictions[worst] * abs(rate))
        )
    return [_extended(*start) for start in starts]


def _extended(base: Particle, rates: ComplexArray, stiffness: float) -> Particle:
    """Give the new modes a part of this stiffness, or all of it if there is no friction yet."""
    alone = base.bath.size == 0 and base.bath.limits.zero_slope
    coupling = np.sqrt(stiffness) * (1 if alone else 0.3)
    bath = Bath.from_rates(np.append(base.bath.rates, rates), base.bath, coupling, trace=0)
    if base.bath.size:
        # The old modes span part of the new variables, and the new ones are what is left.
        others = np.linalg.svd(bath.chain.overlap(base.bath.chain))[0][:, -1]
        bath.parameters[bath.size : -1] += coupling * others
    return Particle(Bath(bath.parameters, bath.limits), base.log_variance)
