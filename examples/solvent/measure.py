"""What is measured, in the same way with and without solvent particles."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve
from simulation import FRAME, Chains, Simulation

from gleaux.arrays import Array

MODES = (1, 2, 3)
LAGS = (10, 30)  # D is the slope of the MSD between them, when momentum has crossed the box
BLOCKS = 10  # stretches of a run, whose scatter gives the errors


class Value(NamedTuple):
    mean: float
    error: float  # the standard error


@dataclass(frozen=True)
class Measured:
    chains: Chains
    gyration: Value  # the mean square radius
    diffusion: Value
    rouse_times: list[Value]


def measure(chains: Chains, positions: Array) -> Measured:
    """Take unwrapped positions by frame, chain, bead and axis."""
    centres = positions.mean(axis=2)
    squares = positions.var(axis=2).sum(axis=2).mean(axis=1)
    times = [rouse_time(positions, mode) for mode in MODES]
    return Measured(chains, jackknife(block_means(squares)), diffusion(centres), times)


def block_means(series: Array) -> Array:
    return np.array([block.mean() for block in np.array_split(series, BLOCKS)])


def jackknife(blocks: Array, estimate: Callable[[Array], float] = float) -> Value:
    """Estimate from the mean of the blocks. Chains stir each other, so they cannot be blocks."""
    others = [estimate(np.delete(blocks, k, axis=0).mean(axis=0)) for k in range(len(blocks))]
    return Value(estimate(blocks.mean(axis=0)), float(np.sqrt((len(blocks) - 1) * np.var(others))))


def diffusion(centres: Array) -> Value:
    frames = (round(lag / FRAME) for lag in LAGS)
    near, far = (np.mean((centres[k:] - centres[:-k]) ** 2, axis=(1, 2)) for k in frames)
    return jackknife((block_means(far) - block_means(near)) / (2 * np.ptp(LAGS)))


def rouse_time(positions: Array, mode: int) -> Value:
    """Return the time in which the autocorrelation of a Rouse mode falls to 1 / e."""
    length = positions.shape[2]
    shape = np.cos(mode * np.pi * (np.arange(length) + 0.5) / length)
    amplitudes = np.einsum("tcbx,b->tcx", positions, shape).reshape(len(positions), -1)
    lags = min(round(length**2 / FRAME), len(positions) // 2)  # about three times the longest
    curves = []
    for origins in np.array_split(np.arange(len(positions) - lags), BLOCKS):
        later = amplitudes[origins[0] : origins[-1] + 1 + lags]
        sums = fftconvolve(later, amplitudes[origins[::-1]], "valid", axes=0)
        curves.append(sums.mean(axis=1) / len(origins))
    return jackknife(np.array(curves), decay_time)


def decay_time(curve: Array) -> float:
    """It is NaN if the curve is too short to show that."""
    curve = curve * np.e / curve[0]
    k = np.argmax(curve < 1)
    return FRAME * float(k - (1 - curve[k]) / (curve[k - 1] - curve[k])) if k else np.nan


def speed_ups(systems: list[Chains]) -> list[float]:
    """Return how much faster each covers the same time than the first, in processor time."""
    with ExitStack() as stack:
        runs = [stack.enter_context(Simulation(chains, "speed")) for chains in systems]
        # They take turns, so that other work on the machine slows all alike.
        turns = np.array([[processor_time(run, 10) for run in runs] for _ in range(5)])
    return list(np.median(turns[:, :1] / turns, axis=0))


def processor_time(run: Simulation, duration: float) -> float:
    start = time.process_time()
    run.advance(duration)
    return time.process_time() - start
