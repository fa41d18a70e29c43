"""Exact results for Gaussian blobs in a periodic, incompressible solvent."""

import numpy as np

DENSITY, VISCOSITY = 0.7, 1.2


def solvent(temperature=1, width=1.0, keywords=""):
    start, stop = np.broadcast_to(temperature, 2)
    return f"fix water all gle/solvent {start} {stop} 3 {DENSITY} {VISCOSITY} {width} {keywords}\n"


def waves(edges, width):
    """All k but 0, and the square of the Gaussian's transform at each."""
    reach = np.ceil(4.5 / width * np.linalg.norm(edges, axis=1) / (2 * np.pi)).astype(int)
    indices = np.mgrid[tuple(slice(-n, n + 1) for n in reach)].reshape(3, -1).T
    k = 2 * np.pi * indices[indices.any(axis=1)] @ np.linalg.inv(edges).T
    return k, np.exp(-(k**2).sum(axis=1) * width**2)


def mobility(edges, width, offset):
    """The velocity at an offset from a unit force, relative to the mean flow, as a matrix."""
    k, weights = waves(edges, width)
    squares = (k**2).sum(axis=1)
    weights = weights * np.cos(k @ offset) / (VISCOSITY * squares * np.linalg.det(edges))
    return weights.sum() * np.eye(3) - np.einsum("n,na,nb->ab", weights / squares, k, k)


def vacf(edge, width, mass, rate, times):
    """That of a lone particle with plain friction, scaled to start at 1, in a cubic box."""
    k, weights = waves(edge * np.eye(3), width)
    squares, shell = np.unique((k**2).sum(axis=1).round(9), return_inverse=True)
    answers = np.r_[1, 2 / 3 * np.bincount(shell, weights)] / (DENSITY * edge**3)
    coupling = np.r_[1, -np.sqrt(mass * answers)]
    drift = np.diag(np.r_[0, 0, squares * VISCOSITY / DENSITY]) + rate * np.outer(
        coupling, coupling
    )
    rates, vectors = np.linalg.eigh(drift)
    return np.exp(-np.outer(times, rates)) @ vectors[0] ** 2
