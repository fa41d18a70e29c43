"""fix gle/solvent in a match: which systems can have it, its units, and a script's own."""

import re

from gleaux.engines.interface import Solutes, Solvent
from gleaux.engines.lammps.fixes import Fix
from gleaux.engines.lammps.system import System
from gleaux.errors import InputError
from gleaux.units import VISCOSITY, density_unit, style_size

# LAMMPS' unit of dynamic viscosity in Pa s, where it is not the style's mass over length and time.
_PASCAL_SECONDS = {"real": 0.1, "metal": 0.1, "electron": 1.0}
_REFUSAL = re.compile(r"Fix gle/solvent\S*: (.*?)(\. To run it as it is.*| \(at: .*)?", re.DOTALL)


def solutes(system: System) -> Solutes:
    """Return the atoms that would drag against it."""
    members = {group: system.members[group] for group in system.groups}
    return Solutes(system.molecules, system.masses, members, _obstacle(system))


def _obstacle(system: System) -> str | None:
    if system.dimension != 3:
        return "it has two dimensions, in which a particle in Stokes flow has no mobility"
    if not all(system.settings.periodic):
        return "its box is not periodic along each axis, and the solvent knows no walls"
    for fix in system.fixes:
        if fix.style.startswith("wall"):
            return f"{fix} is a wall, through which the solvent would flow"
        if re.search(r"np[th]|press/", fix.style):
            return (
                f"{fix} resizes the box, which the incompressible solvent cannot follow. Run the "
                "production at constant volume"
            )
        if fix.solvent and system.beyond_baths(fix):
            return (
                f"{fix} keeps {system.beyond_baths(fix)} atom(s) without a target in the script's "
                "own solvent, and all must share one. Give them a target too"
            )
    if still := (system.frozen_share == 1).sum():
        return f"{still} atom(s) stand still as a wall, through which the solvent would flow"
    return None


def idle_solvents(system: System) -> list[Fix]:
    """Return the script's own, unless a bath that stays still drags against them."""
    in_use = {fix.solvent for fix in system.fixes if system.beyond_baths(fix)}
    return [fix for fix in system.with_role("solvent") if fix.name not in in_use]


def solvent_arguments(solvent: Solvent, units: str) -> str:
    """Return the density, the viscosity and the width as the fix takes them."""
    density, viscosity = solvent.density / density_unit(units)[1], solvent.viscosity
    if units in _PASCAL_SECONDS:
        viscosity *= style_size(units, VISCOSITY) / _PASCAL_SECONDS[units]
    return f"{density:.10g} {viscosity:.10g} {solvent.width:.10g}"


def require_no_refusal(fault: Exception, solvent: Solvent) -> None:
    """Pass on why the fix has stopped a run, in the terms of a match."""
    if found := _REFUSAL.fullmatch(str(fault)):
        raise InputError(
            f"a solvent of the width {solvent.width:g} does not suit this system: {found[1]}. "
            "Change the script's timestep, `solvent_density` or `solvent_viscosity`, or give a "
            "larger `solvent_width`"
        ) from None
