"""The system of a script's production run, as LAMMPS itself reports it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np
import scipy
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.engines.lammps.fixes import Fix, Word
from gleaux.engines.lammps.script import Script
from gleaux.engines.lammps.state import State
from gleaux.errors import InputError
from gleaux.units import boltzmann

Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]

# The folder within the sandbox for the files that we exchange with LAMMPS.
EXCHANGE = ".gleaux"
STATE = "atoms.dump"  # the state that a run has left, there and in the run's own folder
FRAGMENT = "c_gleaux_fragment"


@dataclass(frozen=True)
class Settings:
    """What LAMMPS' ``info`` command says. `groups` tells of each whether it is static."""

    units: str
    atom_style: str
    pair_styles: list[str]
    has_bonds: bool
    has_molecule_ids: bool
    periodic: tuple[bool, ...]
    is_triclinic: bool
    groups: dict[str, bool]

    @classmethod
    def ask(cls, script: Script) -> "Settings":
        """Ask a LAMMPS that has a box."""
        text = script.session.ask("info system groups")
        found = dict(re.findall(r"(?m)^(\w[\w ]*?) *= *(.*\S)", text))
        if "Dimensions" not in found:
            raise InputError("it creates no simulation box")
        sides = found["Boundaries"].split()[: int(found["Dimensions"])]
        hybrid = re.findall(r"(?m)^Hybrid sub-styles: (.*)", text)
        groups = re.findall(r"Group\[.*\]:\s*(\S+)\s+\((\w+)\)", text)
        stored = (f.arguments for f in script.definitions.fixes.values() if "property/" in f.style)
        in_style = "Molecule type" in found or re.search(r"\b(line|tri)\b", found["Atom style"])
        return cls(
            found["Units"],
            found["Atom style"],
            " ".join([found["Atoms"].rpartition("=")[2], *hybrid]).split(),
            not found.get("Bonds", "0,").startswith("0,"),
            bool(in_style) or any("mol" in words for words in stored),
            tuple(side == "p,p" for side in sides),
            "Orthogonal box" not in found,
            {name: kind == "static" for name, kind in groups},
        )

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return len(self.periodic)


@dataclass(frozen=True, eq=False)
class System:
    """Arrays run over the atoms, in order of their IDs.

    Attributes:
        groups, spin_groups: Those that get a bath for their translation, and for their spin.
        fixes: Those that act on the system, in LAMMPS' order.
        members: Which atoms are in each of those groups, and in the group of each fix.
        molecules: A number for each atom's molecule, from 0 on.
        molecule_ids: Those that the script gives, or 0.
        radii, shapes: Those of spheres, and the diameters of ellipsoids, if the style has them.
        defaults: The value of each variable that the words of a fix still refer to.
        unfixed_later: The fixes that the script removes after its production.
        words: Those of all its files.
        restarted_baths: The IDs of the baths in the restart file that it has read.
    """

    settings: Settings
    groups: list[str]
    spin_groups: list[str]
    temperature: float
    timestep: float
    volume: float
    fixes: list[Fix]
    ids: Integers
    types: Integers
    masses: Array
    members: dict[str, Mask]
    molecules: Integers
    molecule_ids: Integers
    radii: Array | None
    shapes: Array | None
    defaults: dict[str, str]
    unfixed_later: set[str]
    words: set[str]
    restarted_baths: set[str]

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return self.settings.dimension

    @property
    def state(self) -> State:
        """How to write and read its atoms."""
        return State(self.settings.atom_style, self.dimension, len(self.ids))

    @property
    def thermal_energy(self) -> float:
        """kT, in mass times velocity squared."""
        return boltzmann(self.settings.units) * self.temperature

    @cached_property
    def bathed(self) -> Mask:
        """The atoms whose translation gets a bath."""
        return self.atoms_in(self.groups)

    @property
    def thermostats(self) -> list[Fix]:
        """Those that the baths replace."""
        return [fix for fix in self.fixes if fix.heats and self.touches(fix)]

    @cached_property
    def bath_names(self) -> dict[str, str]:
        """The ID of each group's bath."""
        return {group: self.free_name(f"bath_{group}") for group in self.groups}

    @cached_property
    def solvent_name(self) -> str:
        """The ID of the solvent that they may drag against."""
        return self.free_name("solvent_gle")

    def free_name(self, name: str) -> str:
        """Return an ID for a bath. Under a restarted ID, it would expect that bath's model."""
        taken = {*self.restarted_baths, *(fix.name for fix in self.fixes)}
        names = (f"{name}_{k}" if k > 1 else name for k in count(1))
        return next(one for one in names if one not in taken)

    @cached_property
    def unintegrated(self) -> Mask:
        """The atoms that have neither a bath nor an integrator."""
        return ~(self.bathed | self.atoms_of(self.with_role("integrator")))

    @cached_property
    def frozen_share(self) -> Array:
        """The share of each atom's axes along which it does not follow its forces."""
        axes = [fix.frozen_axes(self.dimension) * self.members[fix.group] for fix in self.fixes]
        return np.asarray(np.max([self.dimension * self.unintegrated, *axes], 0) / self.dimension)

    def with_role(self, *roles: str) -> list[Fix]:
        """Return the fixes that have any of these."""
        return [fix for fix in self.fixes if any(map(fix.is_a, roles))]

    def atoms_of(self, fixes: Iterable[Fix]) -> Mask:
        """Return those that any of the fixes acts on."""
        return self.atoms_in(fix.group for fix in fixes)

    def atoms_in(self, groups: Iterable[str]) -> Mask:
        """Return those in any of the groups."""
        masks = [np.zeros(len(self.ids), bool), *(self.members[group] for group in groups)]
        return np.asarray(np.any(masks, axis=0))

    def touches(self, fix: Fix, group: str | None = None) -> bool:
        """Tell whether a fix acts on any atom of a group, or else on any that gets a bath."""
        return bool(
            np.any(self.members[fix.group] & (self.members[group] if group else self.bathed))
        )

    def beyond_baths(self, fix: Fix) -> int:
        """Return the number of a fix's atoms that get no bath."""
        return int(np.sum(self.members[fix.group] & ~self.bathed))

    def is_constrained(self, group: str) -> bool:
        """Tell whether constraints or rigid bodies act on a group."""
        fixes = (
            f for f in self.fixes if f.is_a("constraint") or f.style.startswith(("rigid", "poems"))
        )
        return any(self.touches(fix, group) for fix in fixes)


def atom_table(script: Script, columns: list[str]) -> Array:
    """Return columns of a custom dump, with the atoms in order of their IDs."""
    file = f"{EXCHANGE}/atoms.txt"
    options = "modify sort id header no format float %.17g"
    script.session.ask(
        "run 0 post no", f"write_dump all custom {file} {' '.join(columns)} {options}"
    )
    return np.loadtxt(script.sandbox.copy_of(file), ndmin=2)


def inspect(script: Script, settings: Settings, temperature: float) -> System:
    """Describe the system of a script that has stopped at its production."""
    session, groups = script.session, script.job.all_groups
    fixes = [fix for fix in script.definitions.fixes.values() if not fix.is_a("passive")]
    fixes = [_with_lasting_variables(script, fix) for fix in fixes]
    bodies = [name for fix in fixes if fix.style.startswith("rigid") for name in fix.arguments]
    names = [
        name for name in settings.groups if name in (*groups, *bodies, *(f.group for f in fixes))
    ]
    bits = "+".join(f"{2**k}*gmask({name})" for k, name in enumerate(names))
    session.send(f"variable gleaux_groups atom {bits}")
    if settings.has_bonds:
        session.send(f"compute {FRAGMENT[2:]} all fragment/atom single yes")
    columns = ["id", "type", "mass", "v_gleaux_groups", FRAGMENT if settings.has_bonds else "id"]
    table = atom_table(script, [*columns, "mol" if settings.has_molecule_ids else "id"])
    if not table.size:
        raise InputError("it creates no atoms")
    ids, types, _, masks, fragments, molecule_ids = table.astype(np.int64).T
    molecule_ids = molecule_ids * settings.has_molecule_ids
    members = {name: masks >> k & 1 == 1 for k, name in enumerate(names)}
    timestep, volume = map(float, session.values("$(dt:%.17g)", "$(vol:%.17g)"))
    written = [word.written for fix in fixes for word in _all_words(fix) if word.written]
    variables = sorted(key[2:] for key in script.definitions.read_by(written))
    log = (script.folder / "log.txt").read_text(encoding="utf-8", errors="replace")
    return System(
        settings,
        script.job.groups,
        list(script.job.spin_groups),
        temperature,
        timestep,
        volume,
        fixes,
        ids,
        types,
        table[:, 2],
        members,
        _molecules(fragments, molecule_ids, members, fixes),
        molecule_ids,
        *_sizes(script, settings),
        {name: session.values(f"${{{name}}}")[0] for name in variables},
        {words[1] for _, words in script.production if words[0] == "unfix" and words[1:]},
        set(re.findall(r"\w+", script.text)),
        set(re.findall(r"fix style: \S*gle/(?:aux|flow|solvent), fix ID: (\S+)", log)),
    )


def _sizes(script: Script, settings: Settings) -> tuple[Array | None, Array | None]:
    """Return the radii of spheres, and the diameters of ellipsoids."""
    radii = shapes = None
    if re.search(r"\bsphere\b", settings.atom_style):
        radii = atom_table(script, ["radius"])[:, 0]
    if "ellipsoid" in settings.atom_style:
        script.session.send("compute gleaux_shape all property/atom shapex shapey shapez")
        shapes = atom_table(script, ["c_gleaux_shape[*]"])
    return radii, shapes


def _all_words(fix: Fix) -> list[Word]:
    return [
        *fix.words,
        *fix.temperatures,
        *(word for modifier in fix.modifiers for word in modifier),
    ]


def _with_lasting_variables(script: Script, fix: Fix) -> Fix:
    """Keep a word as it was written only if that still gives its value."""

    def present_value(text: str | None) -> str | None:
        is_safe = text and script.definitions.is_safe_to_evaluate(text)
        return script.session.values(text)[0] if text and is_safe else None

    def checked(word: Word) -> Word:
        if re.fullmatch(r"v_\w+", word.value):
            return Word(word.value, constant=present_value(f"${{{word.value[2:]}}}"))
        return word if present_value(word.written) == word.value else Word(word.value)

    modifiers = tuple(tuple(map(checked, modifier)) for modifier in fix.modifiers)
    return replace(fix, words=tuple(map(checked, fix.words)), modifiers=modifiers)


def _molecules(
    fragments: Integers, molecule_ids: Integers, members: dict[str, Mask], fixes: list[Fix]
) -> Integers:
    """Join the bonded fragments that share a rigid body."""
    labels = np.unique(fragments, return_inverse=True)[1]
    bodies: list[Integers] = []
    for fix in (fix for fix in fixes if fix.style.startswith("rigid")):
        own, kind = members[fix.group], fix.arguments[0]
        if kind == "molecule":
            atoms = np.flatnonzero(own)[np.argsort(molecule_ids[own], kind="stable")]
            bodies += np.split(atoms, np.flatnonzero(np.diff(molecule_ids[atoms])) + 1)
        elif kind == "single":
            bodies.append(np.flatnonzero(own))
        elif kind == "group":
            names = fix.arguments[2:][: int(fix.arguments[1])]
            bodies += [np.flatnonzero(own & members[name]) for name in names]
    if not bodies:
        return labels
    links = np.hstack([(labels[body[:-1]], labels[body[1:]]) for body in bodies])
    size = labels.max() + 1
    graph = scipy.sparse.coo_array((np.ones(links.shape[1]), tuple(links)), shape=(size, size))
    return np.asarray(scipy.sparse.csgraph.connected_components(graph, directed=False)[1][labels])
