"""The spin of spheres and ellipsoids: their inertia, and the script's friction that a match keeps.

fix langevin brakes a sphere's spin at 10/3 of its rate 1/damp, and an ellipsoid's at the factor
after ``angmom``; ``scale`` divides both. fix nve/dotc/langevin has a third of that factor, and the
``langevin`` of rigid bodies has the rate itself.
"""

from dataclasses import dataclass, replace

import numpy as np

from gleaux.arrays import Array
from gleaux.engines.interface import SpinFacts, axes_of_spin
from gleaux.engines.lammps.fixes import DOTC_LANGEVIN, Fix
from gleaux.engines.lammps.system import Mask, System
from gleaux.engines.motion import AXES
from gleaux.engines.results import kept_spin_name
from gleaux.errors import InputError, note
from gleaux.units import STYLE_TIME_UNITS, time_name

# The moment of inertia over m r^2.
_SOLID_SPHERE, _SOLID_DISC = 0.4, 0.5
# Moments of inertia within this share of each other are a sphere's.
_ROUND = 0.01


@dataclass(frozen=True, eq=False)
class Selection:
    """Some atoms, and the formula of an atom-style variable that is true for just those."""

    mask: Mask
    formula: str

    @classmethod
    def of(cls, system: System, groups: list[str]) -> "Selection":
        """Return the atoms in any of these groups."""
        formula = "||".join(f"gmask({group})" for group in dict.fromkeys(groups))
        return cls(system.atoms_in(groups), f"({formula or 0})")

    def within(self, other: "Selection") -> "Selection":
        """Return those that are among the others."""
        if other.mask[self.mask].all():
            return self
        return Selection(self.mask & other.mask, f"{self.formula}&&{other.formula}")

    def without(self, other: "Selection") -> "Selection":
        """Return those that are not."""
        return self.within(Selection(~other.mask, f"(!({other.formula}))"))

    def as_group(self, system: System, name: str) -> tuple[str, list[str]]:
        """Return a group of these atoms, and any commands that must define it under this name."""
        for group, members in system.members.items():
            if np.array_equal(members, self.mask):
                return group, []
        return name, [f"variable {name} atom {self.formula}", f"group {name} variable {name}"]


@dataclass(frozen=True, eq=False)
class KeptSpin:
    """Friction that a `thermostat` gave to the spin of some atoms, and that a bath of this `name`
    gives in its place. The `rate` includes that of any later thermostat on the same atoms. Without
    one, the thermostat was a bath and has model files."""

    name: str
    thermostat: Fix
    atoms: Selection
    rate: float | None


def kept_spins(system: System) -> list[KeptSpin]:
    """Return the friction on the spin that would go with the script's thermostats."""
    found: list[KeptSpin] = []
    movers = system.with_role("integrator")
    still = [fix.group for fix in movers if not fix.turns]
    for fix in (fix for fix in system.fixes if fix.brakes_spin):
        atoms = Selection.of(system, [fix.group])
        # Rigid bodies lose their thermostat all together.
        is_removed_whole = loses_spin(system, fix) or (system.touches(fix) and not fix.is_separable)
        if not is_removed_whole:
            atoms = atoms.within(Selection.of(system, system.groups))
        atoms = atoms.without(Selection.of(system, [*system.spin_groups, *still]))
        for rate, some in _by_rate(system, fix, atoms):
            found = _with_another(found, KeptSpin("", fix, some, rate))
    found = [one for one in found if has_extent(system, one.atoms.mask)]
    return [replace(one, name=kept_spin_name(k)) for k, one in enumerate(found, 1)]


def _with_another(found: list[KeptSpin], new: KeptSpin) -> list[KeptSpin]:
    """A spin can have only one bath, so rates on the same atoms are added."""
    parts, rest = [], new.atoms
    for old in found:
        if old.rate and new.rate:
            parts.append(replace(old, atoms=old.atoms.within(new.atoms), rate=old.rate + new.rate))
            parts.append(replace(old, atoms=old.atoms.without(new.atoms)))
            rest = rest.without(old.atoms)
        else:
            parts.append(old)
    return [one for one in (*parts, replace(new, atoms=rest)) if one.atoms.mask.any()]


def loses_spin(system: System, fix: Fix) -> bool:
    """Tell whether a thermostat must stay on some atoms, but let go of their spin."""
    atoms = system.members[fix.group] & system.atoms_in(system.spin_groups) & ~system.bathed
    return fix.brakes_spin and bool(atoms.any())


def _by_rate(system: System, fix: Fix, atoms: Selection) -> list[tuple[float | None, Selection]]:
    types_by_rate: dict[float | None, list[int]] = {}
    for kind in np.unique(system.types[atoms.mask]).tolist():
        rate = fix.spin_rate(kind)
        if rate and fix.style == "langevin":  # whose torque is a sphere's, even on a disc
            rate *= _SOLID_SPHERE / sphere_factor(system, atoms.mask & (system.types == kind))
        types_by_rate.setdefault(rate, []).append(kind)
    found = []
    for rate, types in types_by_rate.items():
        formula = "||".join(f"type=={kind}" for kind in types)
        found.append((rate, atoms.within(Selection(np.isin(system.types, types), f"({formula})"))))
    return found


def are_ellipsoids(system: System, atoms: Mask) -> bool:
    """Tell them from spheres. Where the atom style has both, their integrator decides."""
    if system.shapes is None or system.radii is None:
        return system.shapes is not None
    return not any("/sphere" in fix.style for fix in _integrators(system, atoms))


def has_extent(system: System, atoms: Mask) -> bool:
    """Tell whether any of these atoms is no point."""
    if not are_ellipsoids(system, atoms):
        return system.radii is not None and bool(system.radii[atoms].any())
    assert system.shapes is not None
    # LAMMPS reports the shape 1 1 1 for a point, and only rigid bodies can take one.
    is_rigid = any(fix.style.startswith("rigid") for fix in _integrators(system, atoms))
    return not is_rigid or bool((system.shapes[atoms] != 1).any())


def _integrators(system: System, atoms: Mask) -> list[Fix]:
    return [f for f in system.with_role("integrator") if (system.members[f.group] & atoms).any()]


def turning_style(system: System, atoms: Mask) -> list[str]:
    """Return the words of the plain integrator that also turns these atoms."""
    if are_ellipsoids(system, atoms):
        is_dotc = any(fix.style == DOTC_LANGEVIN for fix in _integrators(system, atoms))
        return ["nve/dot" if is_dotc else "nve/asphere"]
    return ["nve/sphere", *(["update", "dipole"] if "dipole" in system.settings.atom_style else [])]


def temperature_style(system: System, atoms: Mask) -> str:
    """Return the compute for these atoms' temperature. A rigid body takes the degrees of freedom of
    its particles' spin too, so that must be counted."""
    bodies = system.atoms_of(fix for fix in system.fixes if fix.style.startswith("rigid")) & atoms
    if not (bodies.any() and has_extent(system, bodies)):
        return "temp"
    if not are_ellipsoids(system, atoms):
        return "temp/sphere"
    assert system.shapes is not None
    return "temp/asphere" if (system.shapes[atoms] != 1).any(axis=1).all() else "temp"


def sphere_factor(system: System, atoms: Mask) -> float:
    """Return the moment of inertia over m r^2 that these atoms' integrator uses."""
    are_discs = any("disc" in fix.arguments for fix in _integrators(system, atoms))
    return _SOLID_DISC if are_discs else _SOLID_SPHERE


def inertias(system: System, atoms: Mask) -> Array:
    """Return the moments about the three axes, as [atom, axis]."""
    masses = system.masses[atoms, None]
    if system.shapes is not None and are_ellipsoids(system, atoms):
        squares = (system.shapes[atoms] / 2) ** 2
        return np.asarray(masses * (squares.sum(axis=1, keepdims=True) - squares) / 5)
    assert system.radii is not None
    return np.repeat(sphere_factor(system, atoms) * masses * system.radii[atoms, None] ** 2, 3, 1)


def spin_facts(system: System, group: str) -> SpinFacts:
    """Return those of a group with a target for its spin."""
    atoms = system.members[group]
    means = np.mean(system.thermal_energy / inertias(system, atoms), axis=0)
    axes = axes_of_spin(system.dimension)
    return SpinFacts(int(atoms.sum()), {axis: float(means[AXES.index(axis)]) for axis in axes})


def require_keepable_spin(system: System) -> None:
    """Refuse friction on a spin that no single rate describes."""
    for kept in kept_spins(system):
        if kept.thermostat.style == DOTC_LANGEVIN and not _are_round(system, kept.atoms.mask):
            raise kept.thermostat.line.refuse(
                f"fix {kept.thermostat.name} ({DOTC_LANGEVIN}) brakes each axis of its ellipsoids "
                "at a rate of its own. Give their spin a target, as with `rotational_diffusion`"
            )


def require_free_spin(system: System) -> None:
    """Refuse a target for a spin that does not exist, or that no bath would govern."""
    for group in system.spin_groups:
        atoms, start = system.members[group], f"group '{group}' has a target for its spin, but"
        if system.shapes is None and system.radii is None:
            raise InputError(
                f"{start} only the atom styles sphere and ellipsoid have one, and this is "
                f"{system.settings.atom_style}. A molecule turns by the baths on its atoms"
            )
        for fix in (fix for fix in system.fixes if system.touches(fix, group)):
            if fix.style.startswith(("rigid", "poems")):
                cause = "turns it as rigid bodies, which follow the baths on their atoms"
            elif fix.is_a("integrator") and not fix.turns:
                cause = f"does not turn it. Use {turning_style(system, atoms)[0]}"
            elif fix.is_a("spin holder"):
                cause = "brakes or holds that spin. Remove it"
            else:
                continue
            raise fix.line.refuse(f"{start} fix {fix.name} ({fix.style}) {cause}")
        if still := np.sum(atoms & system.unintegrated):
            raise InputError(f"{start} {still} of its atoms have no integrator")
        if points := np.sum(inertias(system, atoms).min(axis=1) == 0):
            raise InputError(f"{start} {points} of its atoms are points. Leave those out of it")


def describe_kept(system: System) -> tuple[str, ...]:
    """Return a line of text for each friction that is kept, and note where it is not the same."""
    lines, unit = [], time_name(STYLE_TIME_UNITS[system.settings.units])
    for kept in kept_spins(system):
        fix, atoms = kept.thermostat, kept.atoms.mask
        friction = "its models" if kept.rate is None else f"the rate {kept.rate:.4g}/{unit}"
        lines.append(f"the friction of {fix} on the spin of {atoms.sum()} atom(s), with {friction}")
        if "angmom" in fix.arguments and system.dimension == 3 and not _are_round(system, atoms):
            note(
                f"{fix} takes an ellipsoid's moments of inertia along the axes of the box, however "
                "it is turned. The bath keeps that rate about the ellipsoid's own axes. Set "
                "another with `rotational_diffusion`"
            )
    return tuple(lines)


def _are_round(system: System, atoms: Mask) -> bool:
    moments = inertias(system, atoms)
    return bool((np.ptp(moments, axis=1) <= _ROUND * moments.max(axis=1)).all())
