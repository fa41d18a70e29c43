"""Seeded VACFs with a known model and the noise of a real estimate."""

import numpy as np

import gleaux
from gleaux.model.conversion import from_drift
from gleaux.model.rates import decay_time


def random_model(rng: np.random.Generator) -> gleaux.Model:
    """Return a particle with one to three memory modes: decays, or damped oscillations."""
    blocks = []
    for _ in range(rng.integers(1, 4)):
        damping, frequency = np.exp(rng.uniform(np.log([0.4, 0.5]), np.log([6.0, 5.0])))
        oscillates = rng.random() < 0.5
        blocks.append([[damping, -frequency], [frequency, 0]] if oscillates else [[damping]])
    size = 1 + sum(map(len, blocks))
    friction = np.zeros((size, size))
    friction[0, 0] = rng.uniform(0.2, 1.0) if rng.random() < 0.2 else 0
    first = 1
    for block in blocks:
        friction[first : first + len(block), first : first + len(block)] = block
        if len(block) == 2:  # the kernel's own oscillation leaves some friction at rest
            friction[first + 1, first + 1] = rng.uniform(0.1, 1.0)
        friction[0, first] = rng.uniform(0.5, 2.0)
        friction[first, 0] = -friction[0, first]
        first += len(block)
    return from_drift(-friction)


def noisy_case(seed: int) -> tuple[gleaux.Model, gleaux.Vacf]:
    """Return a model and its VACF as estimated from a finite run.

    The noise lies between 3e-4 and 3e-2, and the curve ends at 0.7 to 10 times its decay time.
    """
    rng = np.random.default_rng(seed)
    model = random_model(rng)
    spacing = rng.uniform(0.05, 0.3) / (np.sqrt(model.kernel(0.0)) + model.friction)
    count = int(decay_time(model, 0.02) / spacing * np.exp(rng.uniform(np.log(0.7), np.log(10))))
    count = int(np.clip(count, 40, 20_000))
    noise = np.exp(rng.uniform(np.log(3e-4), np.log(3e-2)))
    return model, estimated_vacf(model, spacing, count, noise, rng)


def estimated_vacf(
    model: gleaux.Model, spacing: float, count: int, noise: float, rng: np.random.Generator
) -> gleaux.Vacf:
    """Return the VACF as estimated from as many runs as leave this noise at long lags."""
    exact = model.vacf(spacing * np.arange(max(4 * count, 4096)))
    circular = np.concatenate([exact, exact[-2:0:-1]])
    runs = np.sum(circular**2) / len(circular) / noise**2
    # The periodogram of a Gaussian process, averaged over runs, has Gamma-distributed values.
    spectrum = np.fft.rfft(circular).real
    estimate = np.fft.irfft(spectrum * rng.gamma(runs, 1 / runs, len(spectrum)))
    return gleaux.Vacf(spacing * np.arange(count), estimate[:count])
