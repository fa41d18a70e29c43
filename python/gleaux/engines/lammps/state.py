"""The state of the atoms in a dump, from which a production or a repeated match goes on.

A restart file would hold it all, but cannot be read into a system that is already set up. And
read_dump knows only positions and velocities, so any other vector travels as a velocity first.
"""

import re
from dataclasses import dataclass

from gleaux.engines.lammps.lines import quote


@dataclass(frozen=True)
class _Vector:
    """What the atom `styles` have beyond position and velocity.

    Attributes:
        properties: Those of compute property/atom, which `components` name as @[1] and so on.
        setting: The keyword of the set command, with the formula of each value. In these the vector
            is x, y and z, and its length is L.
        axes_in_2d: Those along which it can point there.
        is_optional: Whether a vector of length 0 stands for a particle that has none.
    """

    styles: str
    properties: str
    setting: str
    axes_in_2d: str = "z"
    components: str = "@[1] @[2] @[3]"
    is_optional: bool = False


_VECTORS = {
    "omega": _Vector("sphere|line|tri", "omegax omegay omegaz", "omega x y z"),
    "angmom": _Vector("ellipsoid|tri|body", "angmomx angmomy angmomz", "angmom x y z"),
    "dipole": _Vector("dipole", "mux muy muz", "dipole x y z", "xy"),
    "spin": _Vector(
        "spin", "spx spy spz sp", "spin/atom L x y z", "xy", "@[1]*@[4] @[2]*@[4] @[3]*@[4]", True
    ),
    # A unit quaternion's vector part, with the sign that makes the rest positive.
    "quat": _Vector(
        "ellipsoid|body|bpm",
        "quati quatj quatk quatw",
        "quat x/(L+(L==0)) y/(L+(L==0)) z/(L+(L==0)) 360/PI*asin(L*(L<=1)+(L>1))",
        components=" ".join(f"@[{k}]*(1-2*(@[4]<0))" for k in (1, 2, 3)),
        is_optional=True,
    ),
}


@dataclass(frozen=True)
class State:
    """How to write and to read the state of so many `atoms` of a style."""

    atom_style: str
    dimension: int
    atoms: int

    @property
    def _vectors(self) -> dict[str, str]:
        """The names of those that this style has, with their axes."""
        return {
            name: "xyz" if self.dimension == 3 else vector.axes_in_2d
            for name, vector in _VECTORS.items()
            if re.search(rf"\b({vector.styles})\b", self.atom_style)
        }

    @property
    def has_vectors(self) -> bool:
        """Whether the atoms have more than positions and velocities."""
        return bool(self._vectors)

    @property
    def _fields(self) -> str:
        return " ".join(kind + axis for kind in ("", "v", "i") for axis in "xyz"[: self.dimension])

    def before_run(self) -> list[str]:
        """Return the commands that `write` needs before the run."""
        lines = []
        for name, axes in self._vectors.items():
            formulas = _VECTORS[name].components.replace("@", f"c_gleaux_{name}").split()
            lines.append(f"compute gleaux_{name} all property/atom {_VECTORS[name].properties}")
            lines += [f"variable gleaux_{name}_{k} atom {formulas['xyz'.index(k)]}" for k in axes]
        return lines

    def write(self, name: str) -> list[str]:
        """Return the command that writes the file."""
        more = [f"v_gleaux_{vector}_{k}" for vector, axes in self._vectors.items() for k in axes]
        columns = " ".join(["id type", self._fields, *more])
        return [f"write_dump all custom {quote(name)} {columns} modify format float %.17g"]

    def read(self, content: bytes, name: str) -> list[str]:
        """Return the commands that read a file with this content and name."""
        read = f"read_dump {quote(name)} {int(content.split(maxsplit=3)[2])}"
        message = f"ERROR: this state is for {self.atoms} atoms, whose types or IDs are not these"
        lines = [
            "# The IDs that create_atoms gives can depend on the number of ranks.",
            f"{read} vx box no timestep no label vx type",
            *_on_chosen(
                "vx!=type",
                f'if "$(count(gleaux_chosen)) > 0 || $(atoms) != {self.atoms}" then '
                f'"print \'{message}\'" "quit 1"',
            ),
        ]
        for vector, axes in self._vectors.items():
            carriers = dict(zip(axes, ("vx", "vy", "vz"), strict=False))
            labels = " ".join(f"label {v} v_gleaux_{vector}_{k}" for k, v in carriers.items())
            lines.append(f"{read} {' '.join(carriers.values())} box no timestep no {labels}")
            lines += _set(_VECTORS[vector], carriers)
        return [*lines, f"{read} {self._fields} box yes timestep no"]


def _set(vector: _Vector, carriers: dict[str, str]) -> list[str]:
    """Return the commands that move a vector from the velocities to its place."""
    length = "sqrt(" + "+".join(f"{carrier}^2" for carrier in carriers.values()) + ")"
    symbols = {axis: carriers.get(axis, "0") for axis in "xyz"} | {"L": length}
    keyword, *formulas = vector.setting.split()
    values = {
        f"gleaux_value_{k}": re.sub(r"\b[xyzL]\b", lambda found: symbols[found[0]], formula)
        for k, formula in enumerate(formulas)
    }
    setting = " ".join(["set group gleaux_chosen", keyword, *(f"v_{name}" for name in values)])
    return [
        *(f"variable {name} atom {formula}" for name, formula in values.items()),
        *_on_chosen(f"{length}>0" if vector.is_optional else "1", setting),
        *(f"variable {name} delete" for name in values),
    ]


def _on_chosen(condition: str, command: str) -> list[str]:
    return [
        f"variable gleaux_chosen atom {condition}",
        "group gleaux_chosen variable gleaux_chosen",
        command,
        "group gleaux_chosen delete",
        "variable gleaux_chosen delete",
    ]
