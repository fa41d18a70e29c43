"""The commands that make LAMMPS follow a group's spin, and the reader of the angles."""

from pathlib import Path

import numpy as np

from gleaux.engines.interface import MOST_MOLECULES, axes_of_spin
from gleaux.engines.lammps.spin import are_ellipsoids, inertias, sphere_factor
from gleaux.engines.lammps.system import EXCHANGE, System
from gleaux.engines.motion import AXES
from gleaux.engines.recording import Paths

# Multiples of this spread evenly, so no pattern in the IDs picks one kind of atom.
_GOLDEN = 0.6180339887498949


class SpinRecorder:
    """Follows the angular velocity of spheres along the box's axes, or of ellipsoids along their
    own. Its integral over time diffuses as a position does.

    Attributes:
        energy: The compute for the mean of I omega^2 about one axis.
        atoms: About how many the frames have.
    """

    def __init__(self, system: System, group: str) -> None:
        self._system, self._group, self._name = system, group, f"gleaux_spin_{group}"
        self._axes = [AXES.index(axis) for axis in axes_of_spin(system.dimension)]
        self._are_ellipsoids = are_ellipsoids(system, system.members[group])
        self.energy = f"{self._name}_energy"
        self.atoms = min(int(system.members[group].sum()), MOST_MOLECULES)

    def definitions(self) -> list[str]:
        """Return the commands that precede all runs."""
        name, group = self._name, self._group
        lines = self._of_ellipsoids() if self._are_ellipsoids else self._of_spheres()
        squares = "+".join(f"v_{name}_i{k}*v_{name}_w{k}^2" for k in self._axes)
        return [
            *(line.replace("@", f"c_{name}") for line in lines),
            f"variable {self.energy} atom ({squares})/{len(self._axes)}",
            f"compute {self.energy} {group} reduce ave v_{self.energy}",
        ]

    def _of_spheres(self) -> list[str]:
        name, factor = self._name, sphere_factor(self._system, self._system.members[self._group])
        lines = [f"compute {name} {self._group} property/atom omegax omegay omegaz radius"]
        for k in self._axes:
            lines.append(f"variable {name}_i{k} atom {factor}*mass*@[4]*@[4]")
            lines.append(f"variable {name}_w{k} atom @[{k + 1}]")
        return lines

    def _of_ellipsoids(self) -> list[str]:
        """A body's axis k, in the box, is column k of its quaternion's matrix."""
        name, lines = self._name, []
        columns = "angmomx angmomy angmomz quati quatj quatk shapex shapey shapez quatw"
        lines.append(f"compute {name} {self._group} property/atom {columns}")
        for k in self._axes:
            order = [(k + shift) % 3 for shift in range(3)]
            (l0, l1, l2), (q0, q1, q2), (_, s1, s2) = (
                [f"@[{first + axis}]" for axis in order] for first in (1, 4, 7)
            )
            along = (
                f"(1-2*({q1}*{q1}+{q2}*{q2}))*{l0}"
                f"+2*(({q0}*{q1}+@[10]*{q2})*{l1}+({q0}*{q2}-@[10]*{q1})*{l2})"
            )
            lines.append(f"variable {name}_i{k} atom mass*({s1}*{s1}+{s2}*{s2})/20")
            lines.append(f"variable {name}_w{k} atom ({along})/v_{name}_i{k}")
        return lines

    def start(self, stride: int) -> list[str]:
        """Return the commands that write the mean angular velocity over each so many steps."""
        name, group = self._name, self._group
        values = [
            f"v_{name}_w{k}" if self._are_ellipsoids else f"c_{name}[{k + 1}]" for k in self._axes
        ]
        means = f"f_{name}[*]" if len(values) > 1 else f"f_{name}"
        share = self.atoms / int(self._system.members[group].sum())
        return [
            f"fix {name} {group} ave/atom 1 {stride} {stride} {' '.join(values)}",
            f"variable {name} atom (id*{_GOLDEN!r})%1<{share!r}",
            f"dump {name} {group} custom {stride} {EXCHANGE}/{group}.turns id {means}",
            f"dump_modify {name} sort id header no flush no thresh v_{name} > 0",
        ]

    def end(self) -> list[str]:
        """Return those that follow the run."""
        return [f"undump {self._name}", f"unfix {self._name}"]

    def read(self, folder: Path, stride: int) -> Paths:
        """Return the angles. The first frame is not the mean of a whole stride."""
        rows, spacing = np.loadtxt(folder / f"{self._group}.turns"), stride * self._system.timestep
        speeds = rows[:, 1:].reshape(-1, len(np.unique(rows[:, 0])), len(self._axes))
        speeds[0] = 0
        angles = spacing * speeds.cumsum(axis=0)
        atoms = self._system.members[self._group]
        moments = np.empty(0)
        if angles.shape[1] == atoms.sum():
            moments = inertias(self._system, atoms).mean(axis=1)
        return Paths(spacing, angles, np.ones(angles.shape[1]), angles.mean(axis=1), moments)
