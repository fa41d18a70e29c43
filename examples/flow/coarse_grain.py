"""One bead for each molecule, with a pair potential by iterative Boltzmann inversion."""

from pathlib import Path

import numpy as np
from lammps import LMP_STYLE_GLOBAL, LMP_TYPE_ARRAY
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree
from simulation import MASS, TEMPERATURE, Liquid, Simulation

from gleaux.arrays import Array

CUTOFF = 3.2  # the first minimum of g(r)
EDGES = np.linspace(0, CUTOFF, 65)
R = (EDGES[1:] + EDGES[:-1]) / 2
RARE = 0.02  # below this g(r), too few pairs are counted to take a logarithm


def coarse_grain(stars: Simulation, duration: float, rounds: int) -> float:
    """Write beads.data and beads.table. Returns the largest error of the beads' g(r)."""
    target = pair_distribution(stars, duration)
    write_beads(stars)
    known = target > RARE
    energy = -TEMPERATURE * np.log(target[known])
    for _ in range(rounds):
        write_table(R[known], energy)
        with Simulation(Liquid("inversion", "include in.beads")) as beads:
            g = pair_distribution(beads, duration)
        energy += TEMPERATURE * np.log(np.maximum(g, RARE / 2)[known] / target[known])
    np.savetxt("g.txt", np.transpose([R, target, g]))
    return float(np.abs(g - target).max())


def centres(liquid: Simulation) -> Array:
    """Return the molecules' centres of mass, wrapped into the box."""
    if not liquid.has_id("compute", "centres"):
        liquid.command("compute molecules all chunk/atom molecule")
        liquid.command("compute centres all com/chunk molecules")
        liquid.advance(0)
    unwrapped = liquid.numpy.extract_compute("centres", LMP_STYLE_GLOBAL, LMP_TYPE_ARRAY)
    return unwrapped % liquid.get_thermo("lx")


def pair_distribution(liquid: Simulation, duration: float) -> Array:
    """Return g(r) of the centres of mass, from one frame in each unit of time."""
    counts = []
    for _ in range(round(duration)):
        liquid.advance(1)
        tree = KDTree(centres(liquid), boxsize=liquid.get_thermo("lx"))
        counts.append(np.diff(tree.count_neighbors(tree, EDGES)))
    shells = 4 / 3 * np.pi * np.diff(EDGES**3)
    return np.mean(counts, axis=0) / (shells * tree.n**2 / liquid.get_thermo("vol"))


def write_beads(stars: Simulation) -> None:
    positions, side = centres(stars), stars.get_thermo("lx")
    lines = ["One bead at each star's centre of mass", "", f"{len(positions)} atoms"]
    lines += ["1 atom types", *(f"0 {side} {axis}lo {axis}hi" for axis in "xyz")]
    lines += ["", "Masses", "", f"1 {MASS}", "", "Atoms # molecular", ""]
    lines += [f"{i} {i} 1 {x} {y} {z}" for i, (x, y, z) in enumerate(positions, 1)]
    Path("beads.data").write_text("\n".join([*lines, ""]))


def write_table(r: Array, energy: Array) -> None:
    """Smooth the force, and let it go on rising at distances too short to have been seen."""
    force = gaussian_filter1d(-np.gradient(energy, r), 1.5, mode="nearest")
    grid = np.linspace(0.01, CUTOFF, 320)
    force = np.interp(grid, [0, *r[:-2], CUTOFF], [3 * force[0], *force[:-2], 0])
    energy = -cumulative_trapezoid(force[::-1], grid[::-1], initial=0)[::-1]
    rows = np.transpose([np.arange(1, len(grid) + 1), grid, energy, force])
    np.savetxt(
        "beads.table", rows, "%d %.4f %.8g %.8g", header=f"PAIR\nN {len(grid)}\n", comments=""
    )
