"""The summary of a verification run."""

import numpy as np

from gleaux.model import Model
from gleaux.presentation import Rows
from gleaux.workflows.verify import Comparison, Verification


def verification_rows(run: Verification, model: Model) -> Rows:
    """Return the lines for a run of this model."""

    def line(comparison: Comparison, place: int | tuple[()] = ()) -> str:
        measured, error = comparison.measured[place], comparison.error[place]
        verdict = "ok" if comparison.agrees else "MISMATCH"
        return f"{measured:.4g} +- {error:.2g}, model {comparison.expected[place]:.4g}: {verdict}"

    worst = int(np.abs(run.vacf.measured - run.vacf.expected).argmax())
    return [
        (
            f"{run.engine} run",
            f"{run.particles} free particles, {run.steps} steps, scaled to kT/m = 1",
        ),
        ("temperature", line(run.temperature)),
        ("VACF", f"furthest off at t = {run.lags[worst]:.4g}: {line(run.vacf, worst)}"),
        ("D", f"from the MSD's slope up to t = {run.lags[-1]:.4g}: {line(run.diffusion)}"),
        ("", f"as the memory fades, it tends to the model's {model.diffusion:.4g} times kT/m"),
    ]
