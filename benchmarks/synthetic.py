"""Seeded curves with a known model and the noise of a real estimate."""

import numpy as np
import scipy.linalg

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
    return gleaux.Vacf(spacing * np.arange(count), _estimate(exact, noise, rng)[:count])


def _estimate(exact: np.ndarray, noise: float, rng: np.random.Generator) -> np.ndarray:
    circular = np.concatenate([exact, exact[-2:0:-1]])
    runs = np.sum(circular**2) / len(circular) / noise**2
    # The periodogram of a Gaussian process, averaged over runs, has Gamma-distributed values.
    spectrum = np.fft.rfft(circular).real
    return np.fft.irfft(spectrum * rng.gamma(runs, 1 / runs, len(spectrum)))


def ringing_case(seed: int) -> tuple[gleaux.Model, gleaux.Vacf]:
    """Return a solid's model, and its VACF with little noise, cut off while it still rings."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 5)
    frequencies = np.sort(rng.uniform(1, 5, count)) + 0.3 * np.arange(count)
    blocks = [[[-rng.uniform(0.05, 0.25), -w], [w, 0]] for w in frequencies]
    weights = np.kron(np.sqrt(rng.dirichlet(np.full(count, 3))), [1, 0])
    basis = np.linalg.qr(weights[:, None], mode="complete").Q
    drift = basis.T @ scipy.linalg.block_diag(*blocks) @ basis
    model = from_drift(drift - 0.01 * np.eye(len(drift)))
    return model, estimated_vacf(
        model, 0.04, int(rng.uniform(400, 700)), 10 ** rng.uniform(-4, -3), rng
    )


def kernel_case(seed: int) -> tuple[gleaux.Model, gleaux.Kernel]:
    """Return a model and its kernel with the noise of a force autocorrelation. Instantaneous
    friction shows as a spike."""
    rng = np.random.default_rng(seed)
    model = random_model(rng)
    rates = np.linalg.eigvals(-model.T[1:, 1:])
    spacing = rng.uniform(0.03, 0.15) / np.abs(rates).max()
    count = int(np.clip(rng.uniform(5, 20) / rates.real.min() / spacing, 100, 20_000))
    exact = model.kernel(spacing * np.arange(max(4 * count, 4096)))
    kernel = exact[0] * _estimate(exact / exact[0], 10 ** rng.uniform(-3.5, -2), rng)[:count]
    kernel[0] += 2 * model.friction / spacing * (model.friction > 1e-3)
    return model, gleaux.Kernel(spacing * np.arange(count), kernel)


def msd_case(seed: int) -> tuple[gleaux.Model, gleaux.Msd]:
    """Return a model and its MSD from a simulated run, on uneven lags and with no errors given.
    Every other one starts after the ballistic regime."""
    rng = np.random.default_rng(seed)
    model = random_model(rng)
    step = 0.1 / (np.sqrt(model.kernel(0.0)) + model.friction)
    longest = int(np.clip(rng.uniform(5, 20) * decay_time(model, 0.02) / step, 1000, 6000))
    run = model.simulate(
        5 * longest, step, particles=int(rng.integers(3, 30)), integrator="midpoint", seed=seed
    )
    lags = np.unique(np.geomspace(1 if seed % 2 else 20, longest, 90).astype(int))
    x = run.x.reshape(len(run.x), -1)
    msd = [np.mean((x[lag:] - x[:-lag]) ** 2) for lag in lags]
    return model, gleaux.Msd(step * lags, msd, variance=None if seed % 2 else 1.0)


def track_case(seed: int) -> tuple[gleaux.Model, gleaux.Msd]:
    """Return plain friction, and the MSD of one track of 2000 frames at all of its lags."""
    model = gleaux.Model([[-5.0]], [np.sqrt(10)])
    x = model.simulate(20_000, 0.2, every=10, integrator="midpoint", seed=seed).x[:, 0, 0]
    lags = np.arange(1, len(x))
    msd = [np.mean((x[lag:] - x[:-lag]) ** 2) for lag in lags]
    return model, gleaux.Msd(2.0 * lags, msd, variance=1.0)
