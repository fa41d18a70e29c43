"""What a kernel's integral says of D: the errors to add, and the warnings."""

from dataclasses import replace

import numpy as np

from gleaux.arrays import running_integral
from gleaux.curves.kinds import Kernel
from gleaux.fitting.kernel.noise import KernelNoise
from gleaux.fitting.kernel.tail import SIGNIFICANT, Tail
from gleaux.fitting.result import FitResult
from gleaux.fitting.screening import MIN_SAMPLES

# Warn if this share of the friction lies beyond the last lag, or is missed before it.
EXTRAPOLATED, _MISSED = 0.03, 0.03
# No tail or miss is taken to leave less than this share of it.
LEAST_LEFT = 0.05


def with_extrapolation(
    result: FitResult, tail: Tail, end: float, error: float, cut: bool
) -> FitResult:
    """Allow for the `error` of a tail's integral, and for anything from nothing to a power law
    beyond its `end`. `cut` tells whether the data end there."""
    diffusion = result.model.diffusion
    shares = diffusion * np.array([tail.beyond(end), tail.as_power_beyond(end)])
    share = np.abs(shares).max()
    # D is 1 over the friction, so it moves by more than in proportion where that falls.
    changes = np.array([0, shares[np.abs(shares).argmax()]]) - shares[0]
    moved = np.max(np.abs(changes) / np.maximum(1 + changes, LEAST_LEFT)) / 1.96
    errors = [result.diffusion_error or 0, diffusion * moved, diffusion**2 * error]
    part = f"{share:.0%}" if share < 1 else "more than all"
    warning = (
        "the kernel is cut off before it has decayed, so D is an extrapolation: what lies beyond "
        f"the last lag may amount to {part} of its integral. Use longer lags if D matters"
    )
    return replace(
        result,
        diffusion_error=float(np.linalg.norm(errors)),
        warnings=result.warnings + (warning,) * bool(cut and share > EXTRAPOLATED),
    )


def checked(result: FitResult, data: Kernel, noise: KernelNoise) -> FitResult:
    """Compare the model's running integral with the data's, since that is what sets D."""
    model, t = result.model, data.t[data.t <= result.window]
    misses = running_integral(data.c[: len(t)] - model.kernel(t), t) - model.friction
    moved = abs(misses[-1]) * model.diffusion / max(1 + misses[-1] * model.diffusion, LEAST_LEFT)
    error = max(result.diffusion_error or 0, float(moved * model.diffusion))
    # A spike takes its first few samples to add up to the friction.
    largest = np.abs(misses[MIN_SAMPLES // 2 :]).max()
    allowed = max(_MISSED / model.diffusion, SIGNIFICANT * noise.of_integral(t[-1] / 2, t[-1]) * 2)
    warning = (
        f"the model does not describe the data: it misses the kernel's running integral by up to "
        f"{largest * model.diffusion:.0%} of 1 / D, as it does if a slow tail is left out. "
        "A larger --max-aux may help"
    )
    return replace(
        result,
        diffusion_error=error,
        warnings=result.warnings + (warning,) * bool(largest > allowed),
    )
