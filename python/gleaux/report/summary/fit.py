"""The summary of a model, and of a fit."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gleaux.engines.lammps.lines import fix_command, pasteable
from gleaux.model import Model
from gleaux.model.extended import TOLERATED_BIAS, TOLERATED_VACF_ERROR
from gleaux.model.schemes import largest_timestep
from gleaux.presentation import Rows
from gleaux.report.summary.curve import input_rows, reading_fields

if TYPE_CHECKING:
    from gleaux.fitting.result import FitResult

Fields = dict[str, Any]

_SCALES = {"vacf": "C(0) = 1", "kernel": "K(0) = 1", "msd": "relative"}


def model_fields(model: Model, path: Path | None) -> Fields:
    """Return what can be said of a model alone, and of its file if it has one."""
    rates, name = np.linalg.eigvals(model.T), pasteable(path) if path else None
    is_spin = model.motion == "spin"
    return {
        "model": path and str(path),
        "n_aux": model.n_aux,
        "tridiagonal": model.is_tridiagonal,
        "time_unit": model.time_unit,
        "purpose": model.purpose,
        "motion": model.motion,
        "variance": model.variance,
        "diffusion": model.diffusion,
        "kernel_at_0": float(model.kernel(0.0)),
        "friction": model.friction,
        "slowest_decay": float(-rates.real.max()),
        "fastest_rate": float(np.abs(rates).max()),
        "euler_timestep": model.euler_timestep(),
        "euler_stability_limit": model.euler_stability_limit(),
        "midpoint_timestep": largest_timestep(model, "midpoint"),
        "lammps": name and fix_command(name, is_spin=is_spin),
        "lammps_midpoint": name and fix_command(name, "midpoint", is_spin=is_spin),
    }


def fit_fields(result: "FitResult", path: Path | None = None) -> Fields:
    """Return a fit's figures, with those of its model."""
    from gleaux.fitting.coefficient import unit_of_diffusion  # gleaux info needs no fitting

    factor, unit = unit_of_diffusion(result.data)
    return model_fields(result.model, path) | {
        "kind": result.data.name.lower(),
        "window": result.window,
        "samples": len(result.residual),
        "zero_slope": result.zero_slope,
        "rms_error": result.rms_error,
        "max_error": result.max_error,
        "noise": result.noise,
        "diffusion_error": result.diffusion_error,
        "diffusion_interval": result.diffusion_interval,
        "plain_diffusion": result.plain_diffusion,
        "plain_diffusion_error": result.plain_diffusion_error,
        "tau": result.tau,
        "n": result.n,
        "diffusion_unit": unit,
        "variance_scale": factor,
        "notes": [*result.data.notes, *result.notes],
        "reading": reading_fields(result.data.facts),
    }


def model_rows(fields: Fields) -> Rows:
    """Return the lines for `model_fields`, or for the model's part of `fit_fields`."""
    unit = fields["time_unit"] or "the simulation's own"
    form = "tridiagonal" if fields["tridiagonal"] else "dense, so a step costs O(N^2)"
    interval = fields.get("diffusion_interval")
    scale = "kT/I" if fields["motion"] == "spin" else "kT/m"

    def scaled(factor: float, words: str) -> str:
        value = f"{factor * fields['diffusion']:.5g} {words}"
        if not interval:
            return value
        return f"{value}, 95% interval {factor * interval[0]:.4g} to {factor * interval[1]:.4g}"

    diffusion = [("D", scaled(1, f"times {scale}"))]
    if variance := fields["variance"]:
        variance, rate = variance * fields.get("variance_scale", 1), fields.get("diffusion_unit")
        itself = scaled(variance, rate or "in the data's units")
        given = f"{scale} = {variance:.4g}" + (f" {rate}^2" if rate else "")
        diffusion.append(("D itself", f"{itself}, for {given}"))
    plain = []
    if (value := fields.get("plain_diffusion")) is not None:
        error = fields["plain_diffusion_error"]
        plain = [("plain D", f"{value:.4g} +- {error:.2g} times {scale}, from the data alone")]
    kernel = f"K(0) = {fields['kernel_at_0']:.5g}"
    if fields["friction"] > 1e-4 * fields["fastest_rate"]:
        kernel += f", plus instantaneous friction {fields['friction']:.4g}"
    euler = f"{fields['euler_timestep']:g} keeps the temperature within {TOLERATED_BIAS:.0%}"
    midpoint = f"{fields['midpoint_timestep']:g} keeps the VACF within {TOLERATED_VACF_ERROR:g}"
    file = f"{fields['model']}: " if fields["model"] else ""
    return [
        ("model", f"{file}N = {fields['n_aux']}, {form}; time unit: {unit}"),
        *diffusion,
        *plain,
        ("kernel", kernel),
        (
            "rates",
            f"slowest decay {fields['slowest_decay']:.4g}, fastest {fields['fastest_rate']:.4g}",
        ),
        ("timestep", f"euler: {euler}; unstable from {fields['euler_stability_limit']:.4g}"),
        ("", f"midpoint: {midpoint}"),
        ("", "unless you name one, the fix picks the scheme that suits your timestep"),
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
        *input_rows(fields["notes"], fields["reading"]),
        ("method", f"{method}; {slope}"),
        ("window", f"0 to {fields['window']:.6g} ({fields['samples']} samples)"),
        ("residual", f"{residual} ({_SCALES[fields['kind']]})"),
        *model_rows(fields),
        *([("LAMMPS", fields["lammps"])] if fields["lammps"] else []),
    ]
