"""From a sampled VACF to a model."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from gleaux.arrays import require_positive
from gleaux.correlation import Vacf
from gleaux.errors import InputError, warn
from gleaux.fitting.prony import fit_on_grid
from gleaux.fitting.result import FitResult


def fit(
    data: Vacf,
    *,
    tau: float,
    n: int,
    unconstrained: bool | None = None,
) -> FitResult:
    """Fit a model to a VACF with the paper's algorithm, on 2n samples that lie `tau` apart."""
    require_positive(tau=tau)
    result = fit_on_grid(data, tau, n, zero_slope=not unconstrained)
    for message in result.warnings:
        warn(message)
    return result
