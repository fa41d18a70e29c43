"""Scripts of spheres and ellipsoids, and their rotation as LAMMPS' dumps give it."""

import numpy as np
from scipy.spatial.transform import Rotation

from lammps_runs import NEIGHBOURS

MASS = 2.0
HALF_AXES = np.array([0.3, 0.5, 0.9])
INERTIA = {
    "sphere": np.full(3, 0.4 * MASS * 0.6**2),
    "ellipsoid": 0.2 * MASS * ((HALF_AXES**2).sum() - HALF_AXES**2),
}
MOVERS = {"sphere": "nve/sphere", "ellipsoid": "nve/asphere"}
SPIN_COLUMNS = {"sphere": "omegax omegay omegaz", "ellipsoid": "angmomx angmomy angmomz c_turn[*]"}
ORIENTATIONS = "compute turn all property/atom quatw quati quatj quatk"


def free_rotors(kind, cells=4, timestep=0.01, prefix="", half_axes=HALF_AXES, style=None):
    """They move, so that they change rank and order, and do not spin yet."""
    size = "diameter 1.2"
    if kind == "ellipsoid":
        size = f"shape {' '.join(str(2 * half) for half in half_axes)} quat/random 5"
    flat = "dimension 2" in prefix
    return f"""
        {prefix}
        atom_style {style or kind}
        atom_modify map array sort 3 1.0
        lattice {"sq" if flat else "sc"} 1.0
        region box block 0 {cells} 0 {cells} {"-0.5 0.5" if flat else f"0 {cells}"}
        create_box 2 box
        create_atoms 1 box
        {"mass * 1" if "dipole" in str(style) else ""}
        set group all {size}
        set group all mass {MASS}
        velocity all create 1 1 dist gaussian loop geom
        timestep {timestep}
        {NEIGHBOURS}
        {ORIENTATIONS if kind == "ellipsoid" else ""}
        """


def bath(kind, integrate, arguments="1 1 7 small.gle spin dense.gle"):
    mover = "" if integrate == "yes" else f"fix move all {MOVERS[kind]}\n"
    return f"{mover}fix bath all gle/aux {arguments} integrate {integrate}\n"


def angular_velocities(kind, frames, inertia=INERTIA["ellipsoid"]):
    """From the SPIN_COLUMNS. Those of ellipsoids are along their own axes."""
    if kind == "sphere":
        return frames
    turns = Rotation.from_quat(frames[..., [4, 5, 6, 3]].reshape(-1, 4))
    own = turns.apply(frames[..., :3].reshape(-1, 3), inverse=True)
    return (own / inertia).reshape(*frames.shape[:-1], 3)


def dense_rotors(kind, cells=5):
    """A liquid with strong torques: dipolar spheres, or Gay-Berne ellipsoids."""
    pairs = {
        "sphere": """set group all diameter 1
            set group all mass 1 dipole/random 3 1.5
            pair_style lj/cut/dipole/cut 1.1225 2.0
            pair_coeff * * 1 1
            pair_modify shift yes
            timestep 0.002""",
        "ellipsoid": """set group all shape 1 1 1.6
            set group all mass 1
            pair_style gayberne 1 1 1 2.0
            pair_coeff * * 1 0.9 1 1 1 1 1 1
            timestep 0.002""",
    }
    return f"""
        atom_style {"hybrid sphere dipole" if kind == "sphere" else kind}
        lattice custom {0.8 if kind == "sphere" else 0.5} a1 1 0 0 a2 0 1 0 &
            a3 0 0 {1 if kind == "sphere" else 1.6} basis 0 0 0
        region box block 0 {cells} 0 {cells} 0 {cells}
        create_box 1 box
        create_atoms 1 box
        {"mass 1 1" if kind == "sphere" else ORIENTATIONS}
        {pairs[kind]}
        neigh_modify delay 0
        velocity all create 1 1 dist gaussian loop geom
        """
