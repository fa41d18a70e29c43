"""The summary of a match."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from gleaux.engines.lammps.lines import quote, script_folder
from gleaux.engines.results import BATH_FILE, START_FILE, UNCONVERGED_FILE
from gleaux.matching.result import MatchResult
from gleaux.presentation import Rows
from gleaux.units import ViscosityUnit, in_handbook_unit, time_name

Fields = dict[str, Any]

_GROUP_FIGURES = (
    "agrees window rms noise diffusion diffusion_error diffusion_interval target_diffusion "
    "target_diffusion_error beyond_window bath_share force_share variance diffusion_unit "
    "msd_diffusion msd_diffusion_error msd_lags asked_diffusion window_fixes_diffusion "
    "temperature temperature_error pinned drift_share motion axes curve_of_centres by_molecule"
)
# A smaller share of D beyond the window is not worth a line.
_NOTABLE_TAIL = 0.03


def match_fields(result: MatchResult, folder: Path | None = None) -> Fields:
    """Return a match's figures, with those of each group under ``groups``."""
    groups = {
        name: {"model": folder and str(folder / f"{name}.gle"), "n_aux": group.model.n_aux}
        | {"time_unit": group.model.time_unit}
        | {figure: _or_null(getattr(group, figure)) for figure in _GROUP_FIGURES.split()}
        | {"imprecise": group.imprecise}
        for name, group in result.groups.items()
    }
    flow = vars(result.flow) if result.flow else None
    solvent = vars(result.solvent) if result.solvent else None
    return vars(result) | {"groups": groups, "flow": flow, "solvent": solvent}


def include_fields(result: MatchResult, script: Path, folder: Path) -> Fields:
    """Return the lines by which a LAMMPS script takes a match's last state and its baths."""
    home = script_folder(script)
    bath = BATH_FILE if result.converged else UNCONVERGED_FILE
    return {
        key: f"include {quote(os.path.relpath((folder / file).resolve(), home))}"
        for key, file in (("lammps_start", START_FILE), ("lammps", bath))
    }


def _or_null(figure: object) -> object:
    """JSON has no NaN, which a match gives for the D of axes between walls."""
    first = figure[0] if isinstance(figure, tuple) else figure
    return None if isinstance(first, float) and np.isnan(first) else figure


def _window_rows(group: Fields) -> Rows:
    def scaled(name: str) -> str:
        value, error = (group["variance"] * group[key] for key in (name, f"{name}_error"))
        return f"{value:.4g} +- {error:.2g}"

    scale = "kT/I" if group["motion"] == "spin" else "kT/M" if group["curve_of_centres"] else "kT/m"
    window = f"0 to {group['window']:.6g} {time_name(group['time_unit'])}"
    if group["curve_of_centres"]:
        window += ", of the molecules' centres"
    diffusion = (
        f"{scaled('diffusion')} {group['diffusion_unit']}; "
        f"the target's {scaled('target_diffusion')} at this {scale}"
    )
    if abs(group["beyond_window"]) > _NOTABLE_TAIL * abs(group["target_diffusion"]):
        diffusion += f", and {group['variance'] * group['beyond_window']:+.2g} beyond the window"
    noise = group["noise"]
    return [
        ("window", window),
        ("residual", f"rms {group['rms']:.2g}; noise of run and target {noise:.2g} (C(0) = 1)"),
        ("D, window", diffusion),
    ]


def _msd_rows(group: Fields, flows: bool) -> Rows:
    value, unit, is_spin = (
        group["msd_diffusion"],
        group["diffusion_unit"],
        group["motion"] == "spin",
    )
    diffusion = (
        f"{value:.4g} +- {group['msd_diffusion_error']:.2g} {unit}"
        f"{'' if is_spin else in_handbook_unit(value, unit)} at lags of "
        f"{group['msd_lags'][0]:.3g} to {group['msd_lags'][1]:.3g} {time_name(group['time_unit'])}"
    )
    if group["by_molecule"]:
        diffusion += ", as the mean over molecules"
    if group["asked_diffusion"]:
        diffusion += f"; asked for {group['asked_diffusion']:.4g} {unit}"
    elif not group["window_fixes_diffusion"]:
        diffusion += f"; the window does not fix D: see `{'rotational_' * is_spin}diffusion`"
    rows = [("D, MSD", diffusion)]
    if group["imprecise"]:
        rows.append(("", f"D is not known to 3%: {group['imprecise']}"))
    if group["pinned"]:
        rows.append(("drift", "none: the bath has no net random force"))
    elif not (flows or is_spin):
        rows.append(("drift", f"{group['drift_share']:.1%} of D is that of the whole box"))
    return rows


def _group_rows(name: str, group: Fields, flows: bool) -> Rows:
    shares = f"{group['force_share']:.0%} from forces, {group['bath_share']:.0%} from the bath"
    size = f"N = {group['n_aux']}" + " (friction with no memory)" * (group["n_aux"] == 0)
    file = f"{group['model']}, " if group["model"] else ""
    return [
        ("group", f"{name}: {file}{size}"),
        *(_window_rows(group) if group["window"] else []),
        *(_msd_rows(group, flows) if group["msd_lags"] else []),
        ("temperature", f"{group['temperature']:.4g} +- {group['temperature_error']:.2g}"),
        ("friction", shares),
        ("", ""),
    ]


def _flow_rows(flow: Fields, groups: Fields) -> Rows:
    unit = ViscosityUnit(flow["viscosity_unit"], flow["pascal_seconds"])
    name = next(one["diffusion_unit"] for one in groups.values() if one["motion"] != "spin")
    length, time = name.split("^2/")
    bath = f"the baths conserve momentum, within the range {flow['range']:.4g} {length}"
    if flow["added_viscosity"]:
        added, memory = unit.show(flow["added_viscosity"]), flow["memory_time"]
        bath += f"; they add the viscosity {added} with the memory time {memory:g} {time}"
    if flow["unmeasured"]:
        return [("flow", bath), ("viscosity", f"not measured: {flow['unmeasured']}"), ("", "")]
    viscosity = unit.show(flow["viscosity"], flow["viscosity_error"])
    if flow["asked_viscosity"]:
        viscosity += f"; asked for {unit.show(flow['asked_viscosity'])}"
    shear = (
        f"rate {flow['shear_rate']:.3g}/{time}, temperature {flow['shear_temperature']:.4g}; "
        f"at three times that rate, the viscosity changes by {-flow['thinning']:+.0%}"
    )
    rows = [("flow", bath), ("viscosity", viscosity), ("shear", shear)]
    if flow["box_shift"]:
        rows.append(
            ("box size", f"D changes by {flow['box_shift']:+.2g} {name} in an infinite box")
        )
    return [*rows, ("", "")]


def _solvent_rows(solvent: Fields, groups: Fields) -> Rows:
    viscosity = ViscosityUnit(solvent["viscosity_unit"], solvent["pascal_seconds"])
    unit = groups[next(iter(solvent["shares"]))]["diffusion_unit"]
    liquid = f"density {solvent['density']:.4g} {solvent['density_unit']}"
    rows = [
        ("solvent", f"{liquid}, viscosity {viscosity.show(solvent['viscosity'])}"),
        ("width", f"{solvent['width']:g} {unit.split('^2/')[0]}, {solvent['width_cause']}"),
        ("box size", "each target is met in this box, and D changes with the box's size"),
    ]
    for name, value in solvent["infinite_diffusions"].items():
        infinite = f"{value:.4g} {unit}{in_handbook_unit(value, unit)}"
        shift, share = solvent["box_shifts"][name], solvent["shares"][name]
        rows.append(
            (
                "",
                f"{name}: an infinite box changes D by {shift:+.3g}, to {infinite}; in this one "
                f"the solvent gives about {share:.0%} of D",
            )
        )
    return [*rows, ("", "")]


def match_rows(fields: Fields) -> Rows:
    """Return the lines for `match_fields`."""
    flow, solvent, groups = fields["flow"], fields["solvent"], fields["groups"]
    rows = [
        row for name in groups for row in _group_rows(name, groups[name], bool(flow or solvent))
    ]
    verdict = "converged" if fields["converged"] else "NOT converged"
    effort = f"{fields['seconds']:.0f} s"
    if fields["production"] is None:
        effort += f", {fields['lammps_seconds']:.0f} of them in LAMMPS"
    return [
        *rows,
        *(_flow_rows(flow, groups) if flow else []),
        *(_solvent_rows(solvent, groups) if solvent else []),
        *(("kept", line) for line in fields["kept"]),
        (
            "result",
            f"{verdict} after {fields['runs']} run(s) and {fields['steps']} steps; {effort}",
        ),
    ]


def file_rows(fields: Fields) -> Rows:
    """Return the lines for `include_fields` and the plot."""
    return [
        ("plot", fields["plot"]),
        ("last state", fields["lammps_start"]),
        ("LAMMPS" if fields["converged"] else "best attempt", fields["lammps"]),
    ]
