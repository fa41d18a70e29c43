"""Models and exact results that many tests share."""

import functools

import mpmath
import numpy as np

import gleaux

# The example of docs/reference/model-file.md.
SMALL = gleaux.Model([[0, 2, 0], [-2, 0, 3], [0, -3, -8]], [0, 0, 4])


def normal_form(couplings, noise, **keywords):
    """A model with identity covariance: valid for any couplings and noise."""
    skew = np.diag(couplings, 1) - np.diag(couplings, -1)
    return gleaux.Model(skew - np.outer(noise, noise) / 2, noise, **keywords)


def chain(n_aux, rate=1.0, **keywords):
    """A tridiagonal model of any size, damped at its far end."""
    couplings = rate * 2 * np.sqrt(np.arange(1.0, n_aux + 1))
    noise = np.zeros(n_aux + 1)
    noise[-1] = np.sqrt(rate * 6 * np.sqrt(n_aux + 1))
    return normal_form(couplings, noise, **keywords)


def rescaled_auxiliaries(model, scales):
    """The same velocity process, with a covariance of Z that is far from the identity."""
    scales = np.array([1.0, *scales])
    return gleaux.Model(model.T * scales[:, None] / scales, model.G * scales)


DENSE = normal_form([2.0, 3.0, 1.5], [0.5, 1.0, 2.0, 2.5])
SCALED = rescaled_auxiliaries(SMALL, [30.0, 0.02])


def step_friction(model, step):
    """The step times the Laplace transform of the friction at 2 / step."""
    s = 2 / step
    return step * (1 / np.linalg.inv(s * np.eye(model.n_aux + 1) - model.T)[0, 0] - s)


def scheme_moments(model, timestep, integrator, steps, mass=1.0):
    """<V(n) V(0)> and <V(n)^2> of a scheme that starts in equilibrium, written out anew."""
    identity = np.eye(model.n_aux + 1)
    masses = np.array([mass] + [1] * model.n_aux)
    drift, noise = model.T / masses[:, None], np.sqrt(timestep) * model.G / masses
    step = identity + timestep * drift
    if integrator == "midpoint":
        implicit = identity - timestep / 2 * drift
        step = np.linalg.solve(implicit, identity + timestep / 2 * drift)
        noise = np.linalg.solve(implicit, noise)
    state, covariance = identity[0], model.covariance
    moments = []
    for _ in range(steps + 1):
        moments.append((state[0], covariance[0, 0]))
        state, covariance = step @ state, step @ covariance @ step.T + np.outer(noise, noise)
    return np.transpose(moments)


def assert_mean(samples, expected, sigmas=4.5):
    """Independent samples along the last axis have the expected mean, within its error."""
    samples = np.asarray(samples)
    error = samples.std(axis=-1, ddof=1) / np.sqrt(samples.shape[-1])
    np.testing.assert_array_less(np.abs(samples.mean(axis=-1) - expected), sigmas * error + 1e-14)


def block_means(values, count=16):
    return np.array([block.mean(axis=0) for block in np.array_split(values, count)]).T


@functools.cache
def subdiffusion():
    """E_{3/2}(-t^{3/2}) every 0.05 on [0, 30], exact to double precision."""
    with mpmath.workdps(45):
        series = [mpmath.rgamma(mpmath.mpf(3) * k / 2 + 1) for k in range(110)]
        values = [
            float(mpmath.polyval(series, -((mpmath.mpf(k) / 20) ** 1.5), asc=True))
            for k in range(601)
        ]
    return gleaux.Vacf(np.arange(601) / 20, values)
