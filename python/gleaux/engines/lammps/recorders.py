"""The commands that make LAMMPS record a run, and the readers of what they give."""

import re
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from gleaux.arrays import Array
from gleaux.engines.interface import MOST_MOLECULES, RunRequest
from gleaux.engines.lammps.molecules import in_molecules
from gleaux.engines.lammps.spin import temperature_style
from gleaux.engines.lammps.spin_recorder import SpinRecorder
from gleaux.engines.lammps.system import EXCHANGE, FRAGMENT, Integers, Mask, System
from gleaux.engines.motion import AXES, Motion
from gleaux.engines.recording import Paths, Snapshot, Thermo, frame_stride
from gleaux.errors import EngineError
from gleaux.io.trajectory.formats import read_batches
from gleaux.io.trajectory.frames import Quantity
from gleaux.units import boltzmann

THERMO_ROW = re.compile(r"^ *(\d+(?: +\S+){6,}) +\S+ gleaux *$", re.MULTILINE)
# Far above what the printed digits do to a temperature, and below any bias that matters.
_ROUNDING = 1e-3
# Of large molecules, fewer are followed, down to this number. If those still have more atoms than
# this, a sample of their atoms stands for each.
_LEAST_MOLECULES, _MOST_ATOMS = 500, 20_000
# Multiples of these spread evenly, so no pattern in the IDs picks one kind of molecule or atom.
_GOLDEN, _SILVER = 0.6180339887498949, 0.41421356237309503


def thermo_commands(system: System) -> list[str]:
    """Return the commands that print our rows in all later runs."""
    union, lines = [*system.groups, "all"][0], []
    if len(system.groups) > 1 and any(map(system.is_constrained, system.groups)):
        union = "all" if system.bathed.all() else "gleaux_targets"
        if union != "all":
            lines.append(f"group {union} union {' '.join(system.groups)}")
    computes = {f"gleaux_temp_{k}": group for k, group in enumerate([union, *system.groups])}
    for name, group in computes.items():
        style = temperature_style(system, system.members.get(group, system.bathed))
        lines += [f"compute {name} {group} {style}", f"compute_modify {name} extra/dof 0"]
    names = list(computes)
    for spin in (SpinRecorder(system, group) for group in system.spin_groups):
        lines += spin.definitions()
        names.append(spin.energy)
    # The pressure serves the script's own variables. The mark tells our rows from what fixes print.
    columns = ["step", "ke", "pe", "vol", "v_gleaux_speed", *(f"c_{n}" for n in names), "press"]
    return [
        *lines,
        "variable gleaux_speed equal vcm(all,x)^2+vcm(all,y)^2+vcm(all,z)^2",
        f"thermo_style custom {' '.join(columns)}",
        f'thermo_modify norm no flush yes format {len(columns)} "%g gleaux"',
    ]


def read_thermo(system: System, output: str) -> Thermo:
    """Read our rows in LAMMPS' output."""
    values = np.array([row.split() for row in THERMO_ROW.findall(output)], dtype=float)
    if len(values) == 0 or not np.isfinite(values).all():
        raise EngineError("the energy is no longer finite")
    union, (temperatures, spins) = values[:, 5], np.hsplit(values[:, 6:], [len(system.groups)])
    # LAMMPS counts a constraint only where a group holds all its atoms. If one joins two groups,
    # their temperatures do not average to that of both, which then stands for each.
    is_mixed = len(system.groups) > 1 and union.any()
    if is_mixed and abs(np.linalg.lstsq(temperatures, union)[0].sum() - 1) > _ROUNDING:
        temperatures = np.repeat(union[:, None], len(system.groups), axis=1)
    mobile = [1 - system.frozen_share[system.members[group]].mean() for group in system.groups]
    spins = spins / boltzmann(system.settings.units)
    return Thermo(np.hstack([temperatures / mobile, spins]), *values.T[1:5])


class _Sample(NamedTuple):
    """Of these `atoms`, which a `condition` tells from the rest of their group, a share of the
    `molecules` is followed, and a share of the atoms of those."""

    atoms: Mask
    condition: str
    molecules: float
    share: float

    @classmethod
    def of(cls, system: System, atoms: Mask, counted: Mask, condition: str = "1") -> Self:
        """Follow enough molecules of the atoms that are `counted`."""
        size, molecules = int(counted.sum()), len(np.unique(system.molecules[counted]))
        share = max(_MOST_ATOMS / size, _LEAST_MOLECULES / molecules)
        share = min(share, MOST_MOLECULES / molecules, 1.0)
        return cls(atoms, condition, share, min(_MOST_ATOMS / (share * size), 1.0))


class PathRecorder:
    """Follows the molecules and the spins of all groups through a run."""

    def __init__(self, system: System, request: RunRequest) -> None:
        assert request.frame_steps
        self._system = system
        self._counted = {
            group: in_molecules(system, group)
            if group in request.centres
            else system.members[group]
            for group in system.groups
        }
        self._samples = {group: self._choose(group) for group in system.groups}
        self._spins = {Motion(g, True).name: SpinRecorder(system, g) for g in system.spin_groups}
        samples = (one for some in self._samples.values() for one in some)
        atoms = sum(one.atoms.sum() * one.molecules * one.share for one in samples)
        atoms += sum(spin.atoms for spin in self._spins.values())
        self._stride = frame_stride(request.steps, request.frame_steps, atoms)

    def _choose(self, group: str) -> list[_Sample]:
        """A few molecules must not drown in the sample of a solvent, so its types get their own."""
        system, own, counted = self._system, self._system.members[group], self._counted[group]
        types = np.unique(system.types[counted])
        others = own & ~np.isin(system.types, types)
        if not others.any():
            return [_Sample.of(system, own, counted)]
        condition = "||".join(f"type=={kind}" for kind in types)
        return [
            _Sample.of(system, own & ~others, counted, f"({condition})"),
            _Sample.of(system, others, others, f"(!({condition}))"),
        ]

    def start(self) -> list[str]:
        """Return the commands that precede the run."""
        columns = " ".join(f"{axis}u" for axis in AXES[: self._system.dimension])
        label = FRAGMENT if self._system.settings.has_bonds else "id"
        lines = [f"variable gleaux_frame equal step+{self._stride}"]
        for group, samples in self._samples.items():
            name = f"gleaux_paths_{group}"
            lines += [
                f"dump {name} {group} custom 1 {EXCHANGE}/{group}.paths id {columns}",
                f"dump_modify {name} every v_gleaux_frame first yes flush no format float %.9g",
            ]
            if any(one.molecules * one.share < 1 for one in samples):
                tests = (
                    f"{one.condition}*(({label}*{_GOLDEN!r})%1<{one.molecules!r})"
                    f"*((id*{_SILVER!r})%1<{one.share!r})"
                    for one in samples
                )
                lines += [
                    f"variable {name} atom {'+'.join(tests)}",
                    f"dump_modify {name} thresh v_{name} > 0",
                ]
        return lines + [line for spin in self._spins.values() for line in spin.start(self._stride)]

    def end(self) -> list[str]:
        """Return those that follow it."""
        lines = [f"undump gleaux_paths_{group}" for group in self._samples]
        return lines + [line for spin in self._spins.values() for line in spin.end()]

    def read(self, folder: Path) -> dict[str, Paths]:
        """Read the dumps in the exchange folder."""
        found = self._read_molecules(folder) if self._samples else {}
        return found | {name: spin.read(folder, self._stride) for name, spin in self._spins.items()}

    def _read_molecules(self, folder: Path) -> dict[str, Paths]:
        """A molecule's centre is that of all its atoms that were followed, in whichever group."""
        system, parts = self._system, {}
        for group in system.groups:
            ids, positions = _unscaled_positions(folder / f"{group}.paths")
            atoms = np.searchsorted(system.ids, ids)
            is_mobile = system.frozen_share[atoms] < 1
            parts[group] = atoms[is_mobile], positions[:, is_mobile]
        atoms, positions = (
            np.concatenate(one, axis=k) for k, one in enumerate(zip(*parts.values(), strict=True))
        )
        labels, centres = _centres(positions, system.masses[atoms], system.molecules[atoms])
        found, totals = {}, np.bincount(system.molecules, system.masses).astype(float)
        for group, (atoms, positions) in parts.items():
            counted = atoms[self._counted[group][atoms]]
            own, weights = np.unique(system.molecules[counted], return_counts=True)
            masses = system.masses[atoms]
            for sample in self._samples[group]:  # each atom stands for those that were left out
                masses = masses / np.where(sample.atoms[atoms], sample.molecules * sample.share, 1)
            is_all = self._samples[group][0].molecules == 1
            found[group] = Paths(
                self._stride * system.timestep,
                centres[:, np.searchsorted(labels, own)],
                weights.astype(float),
                np.average(positions, axis=1, weights=masses),
                totals[own] if is_all else np.empty(0),
            )
        return found


def _centres(positions: Array, masses: Array, molecules: Integers) -> tuple[Integers, Array]:
    """Return the molecules in rising order, and their centres of mass in each frame."""
    order = np.argsort(molecules, kind="stable")
    labels, starts = np.unique(molecules[order], return_index=True)
    moments = np.add.reduceat(positions[:, order] * masses[order, None], starts, axis=1)
    return labels, moments / np.add.reduceat(masses[order], starts)[:, None]


class _Frames(NamedTuple):
    """`places` are the `positions` in units of the box's `edges`."""

    ids: Integers
    positions: Array
    places: Array
    edges: Array
    periodic: tuple[bool, ...]


def _read_frames(file: Path) -> _Frames:
    batches = list(read_batches(file, Quantity.positions))
    positions = np.concatenate([one.values for one in batches])
    size = positions.shape[2]
    edges = np.concatenate([np.asarray(one.boxes)[:, :size, :size] for one in batches])
    corners = np.concatenate([np.asarray(one.corners)[:, None, :size] for one in batches])
    places = (positions - corners) @ np.linalg.inv(edges)
    return _Frames(batches[0].ids, positions, places, edges, batches[0].header.periodic[:size])


def _unscaled_positions(file: Path) -> tuple[Integers, Array]:
    """Return IDs and positions as if the box had always had its mean size. A barostat moves an
    unwrapped atom in proportion to its distance from the box, which is no diffusion."""
    ids, positions, places, edges, periodic = _read_frames(file)
    if not any(periodic):
        return ids, positions
    return ids, (places @ edges.mean(axis=0))[:, :, np.array(periodic)]


def read_snapshot(system: System, file: Path) -> Snapshot:
    """Read the file of a state."""
    _, _, (places,), (edges,), periodic = _read_frames(file)
    # Image flags need not be right, so each atom is taken nearest to its molecule's first.
    first = np.unique(system.molecules, return_index=True)[1]
    apart = places - places[first[system.molecules]]
    apart = (apart - apart.round() * periodic) @ edges
    centres = _centres(apart[None], system.masses, system.molecules)[1][0]
    squares = np.sum((apart - centres[system.molecules]) ** 2, axis=1)
    return Snapshot(
        edges, places, float(squares[system.bathed].sum() / max(system.bathed.sum(), 1))
    )
