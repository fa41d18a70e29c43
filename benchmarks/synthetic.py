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


def short_tracks_case(seed: int) -> tuple[gleaux.Model, gleaux.Msd]:
    """Return a bead in a gel, and the MSD of 300 to 3000 tracks of unequal length in a plane.

    The tracks have 8 to 25 frames on average. The gel yields within 1 to 6 frames, and D is 0.2 to
    0.7 of what the first frame suggests. Every other curve has standard errors.
    """
    rng = np.random.default_rng(seed)
    relaxation, ratio = rng.uniform(1, 6), rng.uniform(0.2, 0.7)
    friction, slow = 1e4, relaxation / ratio
    memory = friction * (1 / ratio - 1) / slow
    model = from_drift(np.array([[-friction, memory**0.5], [-(memory**0.5), -1 / slow]]))
    lengths = 2 + rng.geometric(1 / rng.uniform(6, 23), int(300 * 10 ** rng.random()))
    last = min(int(np.quantile(lengths, rng.uniform(0.85, 0.99))), 60)
    x = gaussian_paths(model, 1.0, min(lengths.max(), 150), 2 * len(lengths), rng)
    x = x.reshape(len(x), -1, 2)
    msd, errors = [], []
    for lag in range(1, last):
        paired = np.arange(lag, len(x))[:, None] < lengths
        sums, pairs = np.sum(np.mean((x[lag:] - x[:-lag]) ** 2, 2) * paired, 0), paired.sum(0)
        msd.append(sums.sum() / pairs.sum())
        errors.append(np.linalg.norm(sums - msd[-1] * pairs) / pairs.sum())
    return model, gleaux.Msd(np.arange(1, last), msd, errors if seed % 2 else None, variance=1.0)


def one_origin_case(seed: int) -> tuple[gleaux.Model, gleaux.Msd]:
    """Return a model, and the MSD of 100 to 1000 atoms from one time origin, as `compute msd` gives
    it. It lasts 3 to 20 decay times, and every other one starts after the ballistic regime."""
    rng = np.random.default_rng(seed)
    model = random_model(rng) if seed % 4 < 2 else liquid_model(rng)
    step = rng.uniform(0.05, 0.3) / (np.sqrt(model.kernel(0.0)) + model.friction)
    step *= 1 if seed % 2 else 15
    rows = int(np.clip(rng.uniform(3, 20) * decay_time(model, 0.02) / step, 100, 1000))
    x = gaussian_paths(model, step, rows, 3 * int(100 * 10 ** rng.random()), rng)
    lags, msd = step * np.arange(rows), np.mean(x**2, axis=1)
    return model, gleaux.Msd(lags, msd, variance=None if seed % 2 else 1.0)


def short_liquid_case(seed: int) -> tuple[gleaux.Model, gleaux.Msd]:
    """Return a liquid's model, and the MSD over all origins of 20 to 200 atoms in a run of 5 to 30
    decay times. Every other one is that of `gleaux msd`; the rest have all lags and no errors."""
    rng = np.random.default_rng(seed)
    model = liquid_model(rng)
    step = rng.uniform(0.1, 0.4) / np.sqrt(model.kernel(0.0))
    frames = int(np.clip(rng.uniform(5, 30) * decay_time(model, 0.02) / step, 200, 1200))
    x = gaussian_paths(model, step, frames, 3 * int(20 * 10 ** rng.random()), rng)
    if seed % 2:
        return model, gleaux.compute_msd(x.reshape(frames, -1, 3), step)
    lags = np.arange(1, frames)
    return model, gleaux.Msd(step * lags, [np.mean((x[lag:] - x[:-lag]) ** 2) for lag in lags])


def liquid_model(rng: np.random.Generator) -> gleaux.Model:
    """Return a caged atom: its kernel has a fast decay like a Gaussian's, and a low, slow tail."""
    height, fast = rng.uniform(0.05, 0.3), rng.uniform(1, 2)
    friction = np.diag([0, 0, 1.5 * fast, fast / rng.uniform(4, 12)])
    friction[0, 1], friction[1, 2], friction[0, 3] = np.sqrt(1 - height), fast, np.sqrt(height)
    return from_drift(np.triu(friction, 1).T - friction)


def gaussian_paths(
    model: gleaux.Model, step: float, frames: int, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Return exact positions from 0 as [frame, path], which no timestep has biased."""
    msd = model.msd(step * np.arange(frames))
    # The covariance of two steps is the second difference of the MSD at their distance.
    covariance = scipy.linalg.toeplitz(np.diff(np.append(msd[1], msd), 2) / 2)
    steps = np.linalg.cholesky(covariance) @ rng.standard_normal((frames - 1, count))
    return np.vstack([np.zeros(count), steps.cumsum(axis=0)])
