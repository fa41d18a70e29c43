"""The LAMMPS commands that put baths on a user's system."""

from gleaux.engine.script import quote
from gleaux.engine.system import System

_SEED_RANGE = 2**31 - 1


def bath_lines(
    system: System, files: dict[str, str], temperature: float, seed: int, zero: bool = False
) -> list[str]:
    """Return the lines for each group's model file, to follow the user's script. With `zero`, the
    baths have no net random force."""
    lines = []
    for group, file in files.items():
        if group in system.held - system.integrated:
            lines.append(f"fix move_{group}_gle {group} nve")
        as_force = group in system.held | system.integrated
        lines.append(
            f"fix bath_{group} {group} gle/aux {temperature!r} {temperature!r} "
            f"{lammps_seed(seed)} {quote(file)} integrator midpoint"
            + " integrate no" * as_force
            + " zero yes" * zero
        )
    if system.after_bath:
        lines.append("# These act on the total force, so they must come after the bath.")
        lines += [f"unfix {fix.name}" for fix in system.after_bath]
        lines += [command for fix in system.after_bath for command in fix.commands]
    return lines


def lammps_seed(number: int) -> int:
    """Return a number in the range that the fix takes."""
    return (number - 1) % _SEED_RANGE + 1
