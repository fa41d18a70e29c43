"""The commands that make LAMMPS record a run, and the readers of what they give."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gleaux.arrays import Array
from gleaux.engines.interface import MOST_MOLECULES
from gleaux.engines.lammps.system import EXCHANGE, FRAGMENT, Integers, System
from gleaux.engines.recording import Measured, Paths, Snapshot, Thermo
from gleaux.errors import EngineError
from gleaux.io.curves.reading import read_vacf
from gleaux.io.trajectory.formats import read_batches
from gleaux.io.trajectory.frames import Quantity

THERMO_ROW = re.compile(r"^ *(\d+(?: +\S+){6,}) +\S+ gleaux *$", re.MULTILINE)
_INTEGRAL = re.compile(r"^# integral of vacf .* \+- (\S+)$", re.MULTILINE)
# Far above what the printed digits do to a temperature, and below any bias that matters.
_ROUNDING = 1e-3
# A run keeps about so many positions, but never fewer frames than this.
_MOST_POSITIONS, _LEAST_FRAMES = 2_000_000, 400
# Of large molecules, fewer are followed, down to this number. If those still have more atoms than
# this, a sample of their atoms stands for each.
_LEAST_MOLECULES, _MOST_ATOMS = 500, 20_000
# Multiples of these spread evenly, so no pattern in the IDs picks one kind of molecule or atom.
_GOLDEN, _SILVER = 0.6180339887498949, 0.41421356237309503


def thermo_commands(system: System) -> list[str]:
    """Return the commands that print our rows in all later runs."""
    union, lines = system.groups[0], []
    if len(system.groups) > 1 and any(map(system.is_constrained, system.groups)):
        union = "all" if system.bathed.all() else "gleaux_targets"
        if union != "all":
            lines.append(f"group {union} union {' '.join(system.groups)}")
    computes = {f"gleaux_temp_{k}": group for k, group in enumerate([union, *system.groups])}
    for name, group in computes.items():
        lines += [f"compute {name} {group} temp", f"compute_modify {name} extra/dof 0"]
    # The pressure serves the script's own variables. The mark tells our rows from what fixes print.
    columns = ["step", "ke", "pe", "vol", "v_gleaux_speed", *(f"c_{n}" for n in computes), "press"]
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
    union, temperatures = values[:, 5], values[:, 6:]
    # LAMMPS counts a constraint only where a group holds all its atoms. If one joins two groups,
    # their temperatures do not average to that of both, which then stands for each.
    if abs(np.linalg.lstsq(temperatures, union)[0].sum() - 1) > _ROUNDING and union.any():
        temperatures = np.repeat(union[:, None], len(system.groups), axis=1)
    mobile = [1 - system.frozen_share[system.members[group]].mean() for group in system.groups]
    return Thermo(temperatures / mobile, *values.T[1:5])


def read_measured(file: Path) -> Measured:
    """Read what fix gle/vacf wrote."""
    return Measured(read_vacf(file), float(_INTEGRAL.findall(file.read_text(encoding="utf-8"))[0]))


class PathRecorder:
    """Follows the molecules of all groups through a run of so many steps."""

    def __init__(self, system: System, frame_steps: int, steps: int) -> None:
        self._system = system
        self._shares = {group: self._sampled_shares(group) for group in system.groups}
        atoms = sum(system.members[g].sum() * a * b for g, (a, b) in self._shares.items())
        self._stride = max(frame_steps, int(steps / max(_MOST_POSITIONS / atoms, _LEAST_FRAMES)), 1)

    def _sampled_shares(self, group: str) -> tuple[float, float]:
        """Return the share of its molecules that is followed, and the share of their atoms."""
        own = self._system.members[group]
        atoms, molecules = int(own.sum()), len(np.unique(self._system.molecules[own]))
        share = max(_MOST_ATOMS / atoms, _LEAST_MOLECULES / molecules)
        share = min(share, MOST_MOLECULES / molecules, 1.0)
        return share, min(_MOST_ATOMS / (share * atoms), 1.0)

    def start(self) -> list[str]:
        """Return the commands that precede the run."""
        columns = " ".join(f"{axis}u" for axis in "xyz"[: self._system.dimension])
        label = FRAGMENT if self._system.settings.has_bonds else "id"
        lines = [f"variable gleaux_frame equal step+{self._stride}"]
        for group, (molecules, atoms) in self._shares.items():
            name = f"gleaux_paths_{group}"
            lines += [
                f"dump {name} {group} custom 1 {EXCHANGE}/{group}.paths id {columns}",
                f"dump_modify {name} every v_gleaux_frame first yes flush no format float %.9g",
            ]
            if molecules * atoms < 1:
                tests = f"(({label}*{_GOLDEN!r})%1<{molecules!r})*((id*{_SILVER!r})%1<{atoms!r})"
                lines += [
                    f"variable {name} atom {tests}",
                    f"dump_modify {name} thresh v_{name} > 0",
                ]
        return lines

    def end(self) -> list[str]:
        """Return those that follow it."""
        return [f"undump gleaux_paths_{group}" for group in self._shares]

    def read(self, folder: Path) -> dict[str, Paths]:
        """Read the dumps in the exchange folder. A molecule's centre is that of all its atoms that
        were followed, in whichever group."""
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
        found = {}
        for group, (atoms, positions) in parts.items():
            own, weights = np.unique(system.molecules[atoms], return_counts=True)
            found[group] = Paths(
                self._stride * system.timestep,
                centres[:, np.searchsorted(labels, own)],
                weights.astype(float),
                np.average(positions, axis=1, weights=system.masses[atoms]),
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
    return Snapshot(edges, places, float(squares[system.bathed].mean()))
