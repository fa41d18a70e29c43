"""Uniform shear of a user's system, whose stress gives the viscosity."""

import re
from typing import NamedTuple

import numpy as np

from gleaux.engine.script import joined
from gleaux.engine.system import System
from gleaux.matching.viscosity import Shear

# Helps a weak bath to remove the heat, within so many steps. A strong bath does not notice it.
_COOLING_STEPS = 50
_MEANS = re.compile(r"^gleaux shear (\S+) (\S+)$", re.MULTILINE)


class Sheared(NamedTuple):
    """Means over a run."""

    stress: float
    temperature: float


def obstacle(system: System) -> str | None:
    """Say why the system cannot be sheared, if that is so."""
    if not system.is_periodic:
        return "the box is not periodic along each axis"
    for fix in system.fixes:
        if fix.is_a("external") or (fix.is_a("thermostat") and system.beyond_baths(fix)):
            return f"fix {fix.name} ({fix.style}) at {fix.command.place} does not allow shear"
    return f"{system.still} atom(s) stand still" if system.still else None


def commands(system: System, shear: Shear, temperature: float, volume: float) -> list[str]:
    """Return those that follow the baths' lines, up to the run that measures."""
    axes = "xyz"[: system.dimension]
    scale = " ".join(f"{axis} scale $(({volume!r}/vol)^(1/{len(axes)}))" for axis in axes)
    heat = f"{temperature!r} {temperature!r} {_COOLING_STEPS * system.timestep!r}"
    long_range = re.findall(r"(?m)^\s*kspace_(?:style|modify)\s.*", system.text.decode())
    return [
        *_at_fixed_volume(system),
        "run 0 post no",  # which drops what a restart file left for other fixes
        f"change_box all {scale} remap triclinic",
        # LAMMPS asks for these again in a box that can tilt, and there has no analytic gradient.
        *(re.sub(r"\bdiff\s+ad\b", "diff ik", line) for line in long_range),
        "neigh_modify every 1 delay 0 check yes",
        "velocity all zero linear",
        f"velocity all ramp vx 0 $({shear.rate!r}*ly) y $(ylo) $(yhi) sum yes units box",
        f"fix gleaux_shear all deform 1 xy erate {shear.rate!r} remap v",
        "compute gleaux_heat all temp/deform",
        "compute gleaux_stress all pressure gleaux_heat",
        f"fix gleaux_cool all temp/berendsen {heat}",
        "fix_modify gleaux_cool temp gleaux_heat",
        f"run {shear.settle} post no",
        "fix gleaux_means all ave/time 1 1 1 c_gleaux_stress[4] c_gleaux_heat ave running",
    ]


# What follows that run.
PRINT = 'print "gleaux shear $(-f_gleaux_means[1]) $(f_gleaux_means[2])"'


def parse(output: str) -> Sheared:
    """Read what `PRINT` gave."""
    return Sheared(*np.array(_MEANS.findall(output)[-1], dtype=float).tolist())


def _at_fixed_volume(system: System) -> list[str]:
    """Return the commands that take out barostats, and what else would fight the flow."""
    lines = []
    for fix in system.fixes:
        start = ["fix", fix.name, fix.group]
        if barostat := re.fullmatch(r"np[ht](/a?sphere|/body)?", fix.style):
            lines += [f"unfix {fix.name}", joined([*start, "nve" + (barostat[1] or "")])]
        elif fix.style == "rattle":  # which knows nothing of the velocity of an image
            lines += [f"unfix {fix.name}", joined([*start, "shake", *fix.arguments])]
        elif re.fullmatch(r"press/.*|momentum.*", fix.style):
            lines.append(f"unfix {fix.name}")
    return lines
