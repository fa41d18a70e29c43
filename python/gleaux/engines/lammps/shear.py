"""Uniform shear of a user's system, whose stress gives the viscosity."""

import re

from gleaux.engines.interface import Shear
from gleaux.engines.lammps.bath_lines import restored
from gleaux.engines.lammps.fixes import Fix, Word
from gleaux.engines.lammps.lines import joined
from gleaux.engines.lammps.system import EXCHANGE, System

STRESS_FILE = f"{EXCHANGE}/stress.txt"
# Helps a weak bath to remove the heat, within so many steps. A strong bath does not notice it.
_COOLING_STEPS = 50
# These act from outside on atoms or box, or on bodies that do not follow a sheared box.
_OBSTACLES = re.compile(
    r"wall/.*|spring(/self)?|drag|indent|gravity|recenter|move|(set|plane|line|ave)force|freeze"
    r"|rigid(/.*)?|poems"
)


def obstacle(system: System) -> str | None:
    """Say why the system cannot be sheared, if that is so."""
    if not all(system.settings.periodic):
        return "the box is not periodic along each axis"
    for fix in system.fixes:
        if _OBSTACLES.fullmatch(fix.style) or (fix.is_a("thermostat") and system.beyond_baths(fix)):
            return f"{fix} does not allow shear"
    still = system.unintegrated.sum()
    return f"{still} atom(s) stand still" if still else None


def start(system: System, shear: Shear, settings: list[list[str]]) -> list[str]:
    """Return the commands that follow the baths' lines. `settings` are the script's for the
    neighbour lists and the long-range solver."""
    axes = "xyz"[: system.dimension]
    scale = " ".join(f"{axis} scale $(({shear.volume:.17g}/vol)^(1/{len(axes)}))" for axis in axes)
    heat = f"{system.temperature!r} {system.temperature!r} {_COOLING_STEPS * system.timestep!r}"
    long_range = (joined(words) for words in settings if words[0].startswith("kspace"))
    return [
        *(joined(["gle/replace", fix.name, fix.group, *new]) for fix, new in _stand_ins(system)),
        f"change_box all {scale} remap triclinic",
        # LAMMPS asks for these again in a box that can tilt, and there has no analytic gradient.
        *(re.sub(r"\bdiff ad\b", "diff ik", line) for line in long_range),
        "neigh_modify every 1 delay 0 check yes",
        "velocity all zero linear",
        f"velocity all ramp vx 0 $({shear.rate:.17g}*ly) y $(ylo) $(yhi) sum yes units box",
        f"fix gleaux_shear all deform 1 xy erate {shear.rate:.17g} remap v",
        "compute gleaux_heat all temp/deform",
        "compute gleaux_stress all pressure gleaux_heat",
        f"fix gleaux_cool all temp/berendsen {heat}",
        "fix_modify gleaux_cool temp gleaux_heat",
    ]


def record(block: int) -> str:
    """Return the command that writes the mean pressure xy and temperature of each block."""
    values = "c_gleaux_stress[4] c_gleaux_heat"
    return f"fix gleaux_means all ave/time 1 {block} {block} {values} file {STRESS_FILE}"


def end(system: System, settings: list[list[str]]) -> list[str]:
    """Return the commands that undo `start` and `record`, but for the state of box and atoms."""
    lines = [f"unfix gleaux_{name}" for name in ("means", "cool", "shear")]
    lines += ["uncompute gleaux_stress", "uncompute gleaux_heat"]
    if not system.settings.is_triclinic:
        lines.append("change_box all xy final 0 remap ortho units box")
    lines += ["neigh_modify every 1 delay 0 check yes"]
    for words in settings:
        rebuilds = re.findall(r"\b(?:every|delay|check) \S+", " ".join(words))
        if words[0].startswith("kspace"):
            lines.append(joined(words))
        elif rebuilds:
            lines.append(f"neigh_modify {' '.join(rebuilds)}")
    for fix, _ in _stand_ins(system):
        if not (fix.heats and system.touches(fix)):  # those come with the next baths
            lines += restored(at_any_speed(fix, system.temperature))
    return lines


def at_any_speed(fix: Fix, temperature: float) -> Fix:
    """Return a fix nph that also starts from atoms at rest, or any other fix as it is."""
    if not fix.style.startswith("nph"):
        return fix
    return Fix(fix.line, fix.without_thermostat(Word(repr(temperature))), fix.modifiers)


def _stand_ins(system: System) -> list[tuple[Fix, list[str]]]:
    """Return the barostats, and what else would fight the flow, each with its substitute."""
    found = []
    for fix in system.fixes:
        if barostat := re.fullmatch(r"np[ht](/a?sphere|/body)?", fix.style):
            found.append((fix, ["nve" + (barostat[1] or "")]))
        elif fix.style == "rattle":  # which knows nothing of the velocity of an image
            found.append((fix, ["shake", *fix.arguments]))
        elif re.fullmatch(r"press/.*|momentum.*", fix.style):
            found.append((fix, ["DUMMY"]))
    return found
