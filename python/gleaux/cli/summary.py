"""The figures that commands report, as JSON fields and as lines for people."""

from pathlib import Path
from typing import Any

import numpy as np

from gleaux.engine.script import fix_command, pasteable
from gleaux.engine.verification import Comparison, Verification
from gleaux.fitting.result import FitResult
from gleaux.model import Model
from gleaux.model.schemes import midpoint_timestep

Fields = dict[str, Any]
Rows = list[tuple[str, str]]


def model_fields(model: Model, path: Path) -> Fields:
    """Return what can be said of a model alone."""
    rates, name = np.linalg.eigvals(model.T), pasteable(path)
    return {
        "model": str(path),
        "n_aux": model.n_aux,
        "tridiagonal": model.is_tridiagonal,
        "time_unit": model.time_unit,
        "variance": model.variance,
        "diffusion": model.diffusion,
        "kernel_at_0": float(model.kernel(0.0)),
        "friction": model.friction,
        "slowest_decay": float(-rates.real.max()),
        "fastest_rate": float(np.abs(rates).max()),
        "euler_timestep": model.euler_timestep(),
        "euler_stability_limit": model.euler_stability_limit(),
        "midpoint_timestep": midpoint_timestep(model),
        "lammps": fix_command(name),
        "lammps_midpoint": fix_command(name, "midpoint"),
    }


def fit_fields(result: FitResult, path: Path) -> Fields:
    """Return a fit's figures, with those of its model."""
    return model_fields(result.model, path) | {
        "window": result.window,
        "samples": len(result.residual),
        "zero_slope": result.zero_slope,
        "rms_error": result.rms_error,
        "max_error": result.max_error,
        "noise": result.noise,
        "diffusion_error": result.diffusion_error,
        "diffusion_interval": result.diffusion_interval,
        "tau": result.tau,
        "n": result.n,
        "notes": [*result.data.notes, *result.notes],
    }


def model_rows(fields: Fields) -> Rows:
    """Return the lines for `model_fields`, or for the model's part of `fit_fields`."""
    unit = fields["time_unit"] or "the simulation's own"
    form = "tridiagonal" if fields["tridiagonal"] else "dense, so a step costs O(N^2)"
    diffusion = f"{fields['diffusion']:.5g} kT/m"
    if interval := fields.get("diffusion_interval"):
        diffusion += f", 95% interval {interval[0]:.4g} to {interval[1]:.4g}"
    if fields["variance"]:
        diffusion += f"; {fields['diffusion'] * fields['variance']:.5g} with the data's C(0)"
    kernel = f"K(0)/m = {fields['kernel_at_0']:.5g}"
    if fields["friction"] > 1e-4 * fields["fastest_rate"]:
        kernel += f", plus instantaneous friction {fields['friction']:.4g}"
    euler = f"{fields['euler_timestep']:g} keeps the temperature within 1%"
    return [
        ("model", f"{fields['model']}: N = {fields['n_aux']}, {form}; time unit: {unit}"),
        ("D", diffusion),
        ("kernel", kernel),
        (
            "rates",
            f"slowest decay {fields['slowest_decay']:.4g}, fastest {fields['fastest_rate']:.4g}",
        ),
        ("timestep", f"euler: {euler}; unstable from {fields['euler_stability_limit']:.4g}"),
        ("", f"midpoint: {fields['midpoint_timestep']:g} keeps the VACF within 0.01"),
    ]


def fit_rows(fields: Fields) -> Rows:
    """Return the lines for `fit_fields`."""
    slope = "zero slope at t = 0" if fields["zero_slope"] else "instantaneous friction allowed"
    method = (
        f"the paper's, tau = {fields['tau']:g}, n = {fields['n']}" if fields["n"] else "automatic"
    )
    residual = f"rms {fields['rms_error']:.2g}, largest {fields['max_error']:.2g}"
    if fields["noise"] is not None:
        residual += f"; noise {fields['noise']:.2g}"
    return [
        *(("" if k else "input", note) for k, note in enumerate(fields["notes"])),
        ("method", f"{method}; {slope}"),
        ("window", f"0 to {fields['window']:.6g} ({fields['samples']} samples)"),
        ("residual", f"{residual} (C(0) = 1)"),
        *model_rows(fields),
        ("LAMMPS", fields["lammps"]),
    ]


def verification_rows(run: Verification) -> Rows:
    """Return the lines for a verification run."""

    def line(comparison: Comparison, place: int | tuple[()] = ()) -> str:
        measured, error = comparison.measured[place], comparison.error[place]
        verdict = "ok" if comparison.agrees else "MISMATCH"
        return f"{measured:.4g} +- {error:.2g}, model {comparison.expected[place]:.4g}: {verdict}"

    worst = int(np.abs(run.vacf.measured - run.vacf.expected).argmax())
    return [
        ("LAMMPS run", f"{run.particles} free particles, {run.steps} steps, kT/m = 1"),
        ("temperature", line(run.temperature)),
        ("VACF", f"furthest off at t = {run.lags[worst]:.4g}: {line(run.vacf, worst)}"),
        ("D", f"from the MSD up to t = {run.lags[-1]:.4g}: {line(run.diffusion)}"),
    ]
