"""fix gle/flow keeps the angular momentum, also of atoms too few or too straight to have a spin."""

import numpy as np
import pytest

import gleaux
from lammps_runs import dump_every, warnings_of
from models import assert_mean

FLOW = "gle/flow 0.4 0.4 7 dense.gle"
BATHS = {
    "friction": f"fix bath all {FLOW} 2.4",
    "viscosity": f"fix bath all {FLOW} 2.4 viscosity 2 0.3",
    "short range": f"fix bath all {FLOW} 1.25 viscosity 0.5 0.3",
    "carriers": f"""fix light light {FLOW} 2.4 viscosity 2 0.3 carriers heavy
        fix heavy heavy {FLOW} 1.8 carriers heavy""",
}
RANGE, FRICTION = 2.5, 3.0


def drop(dimension, radius=2.2, spin=0.1):
    """Lennard-Jones atoms of the masses 1 and 6, which spin about a skew axis if they can."""
    depth = "-12 12" if dimension == 3 else "-0.5 0.5"
    return f"""dimension {dimension}
        lattice {"fcc" if dimension == 3 else "hex"} 0.9
        region box block -12 12 -12 12 {depth}
        create_box 2 box
        region drop sphere 0 0 0 {radius * (1 if dimension == 3 else 2.5)}
        create_atoms 1 region drop
        set type 1 type/fraction 2 0.5 1
        mass 1 1
        mass 2 6
        group light type 1
        group heavy type 2
        pair_style lj/cut 2.5
        pair_coeff * * 1 1
        neigh_modify delay 0
        velocity all create 0.1 1 dist gaussian rot yes loop geom
        variable vx atom {-spin}*y
        variable vy atom {spin}*(x-z)
        variable vz atom {spin}*y
        velocity all set v_vx v_vy {"v_vz" if dimension == 3 else "NULL"} sum yes units box
        fix move all nve
        """


def molecules(folder, masses, dimension):
    """Chains at rest, each out of the range of all others. A long bond between the ends pulls
    them taut. In a plane they start exactly straight."""
    size = len(masses)
    sections = {
        "Coords": [f"{k} 0 0" for k in range(size)],
        "Types": [f"{k + 1}" for k in range(size)],
        "Bonds": [f"1 {k} {k + 1}" for k in range(1, size)] + [f"2 1 {size}"],
    }
    text = f"Chain\n\n{size} atoms\n{size} bonds\n"
    for name, rows in sections.items():
        text += f"\n{name}\n\n" + "".join(f"{k + 1} {row}\n" for k, row in enumerate(rows))
    (folder / "chain.mol").write_text(text)
    mass_lines = "\n".join(f"mass {k + 1} {mass}" for k, mass in enumerate(masses))
    return f"""dimension {dimension}
        atom_style bond
        lattice {"sc 0.001" if dimension == 3 else "sq 0.01"}
        region box block {"0 4 0 4 0 4" if dimension == 3 else "0 8 0 8 -0.5 0.5"}
        create_box {size} box bond/types 2 extra/bond/per/atom 2 extra/special/per/atom 4
        molecule chain chain.mol
        create_atoms 0 box mol chain 1
        {"displace_atoms all random 0.03 0.03 0.03 1 units box" if dimension == 3 else ""}
        {mass_lines}
        bond_style harmonic
        bond_coeff 1 50 0.5
        bond_coeff 2 50 {size - 0.5}
        comm_modify cutoff 4.5
        timestep 0.002
        fix move all nve
        """


def forces_on_clusters(lammps, x, v, masses, viscosity):
    """Take one step at T = 0 that ends at `x`, which is (clusters, atoms, 3).

    The clusters are set far apart, and all have the same `v` and `masses`."""
    gleaux.Model([[-FRICTION]], [np.sqrt(2 * FRICTION)]).save(lammps.folder / "plain.gle")
    step, apart = 2.0**-10, 16 * np.arange(len(x))[:, None, None] * [1, 0, 0]
    lines = [f"region box block -8 {16 * len(x)} -8 8 -8 8", f"create_box {len(masses)} box"]
    lines += [f"mass {k + 1} {mass}" for k, mass in enumerate(masses)]
    for k, place in enumerate((x + apart - step * v).reshape(-1, 3)):
        vx, vy, vz = v[k % len(masses)]
        lines.append(f"create_atoms {k % len(masses) + 1} single {' '.join(map(str, place))}")
        lines.append(f"set atom {k + 1} vx {vx} vy {vy} vz {vz}")
    lines += [
        f"timestep {step}\nfix move all nve",
        f"fix bath all gle/flow 0 0 1 plain.gle {RANGE} viscosity {viscosity} 0.002 check no",
        "run 1\nwrite_dump all custom forces.dump fx fy fz modify sort id format float %.17g",
    ]
    lammps.run("\n".join(lines))
    return np.loadtxt(lammps.folder / "forces.dump", skiprows=9, ndmin=2).reshape(x.shape)


@pytest.mark.parametrize("bath", BATHS)
@pytest.mark.parametrize(("dimension", "ranks"), [(3, 1), (3, 2), (2, 1), (2, 2)])
def test_a_drop_keeps_both_momenta_to_round_off(lammps, dimension, ranks, bath):
    columns = dump_every(100, "mass xu yu zu vx vy vz")
    run = lammps.run(f"{drop(dimension)}{BATHS[bath]}{columns}run 300\nrun 300", ranks)
    mass, x, v = np.split(lammps.frames("frames.dump"), [1, 4], axis=2)
    spin = np.cross(x, mass * v).sum(axis=1)
    assert spin[0, 2] > 100
    assert np.ptp(spin, axis=0).max() < 1e-13 * spin[0, 2]
    assert np.ptp((mass * v).sum(axis=1), axis=0).max() < 1e-11
    assert np.abs(run.state - lammps.state(f"{drop(dimension)}run 600")).max() > 0.5


@pytest.mark.parametrize(("dimension", "radius"), [(3, 0.75), (2, 0.45), (3, 1.5)])
@pytest.mark.parametrize("spin", [0, 0.3])
def test_a_small_drop_has_the_temperature_and_is_not_stopped(lammps, dimension, radius, spin):
    run = lammps.run(f"""{drop(dimension, radius, spin)}
        pair_coeff * * 3 1
        {BATHS["viscosity"]}
        run 5000
        {dump_every(100, "mass xu yu zu vx vy vz")}
        run {60000 if radius < 1 else 20000}""")
    heat = []
    for mass, x, v in zip(*np.split(lammps.frames("frames.dump")[1:], [1, 4], axis=2), strict=True):
        rigid = [np.tile(axis, (len(x), 1)) for axis in np.eye(3)]
        rigid += [np.cross(axis, x) for axis in np.eye(3)]
        modes = np.reshape(np.sqrt(mass) * rigid, (6, -1)).T
        heat.append(np.linalg.lstsq(modes, (np.sqrt(mass) * v).ravel(), rcond=None)[1].item())
    freedom = dimension * len(run.state) - (6 if dimension == 3 else 3)
    assert_mean(np.reshape(heat, (20, -1)).mean(axis=1) / freedom, 0.4)
    assert not warnings_of(run)


@pytest.mark.parametrize(
    ("masses", "dimension", "vibrations"),
    [((1, 6), 3, 1), ((1, 6, 2), 3, 3), ((1, 1, 1, 1), 3, 6), ((1, 6, 2), 2, 3)],
)
def test_straight_molecules_vibrate_at_the_temperature(lammps, masses, dimension, vibrations):
    gleaux.Model([[-FRICTION]], [np.sqrt(2 * FRICTION)]).save(lammps.folder / "plain.gle")
    lammps.run(f"""{molecules(lammps.folder, masses, dimension)}
        fix bath all gle/flow 1 1 7 plain.gle {RANGE} viscosity 1 0.1 thermometer no
        run 15000
        {dump_every(250, "mass xu yu zu vx vy vz")}
        run 15000""")
    frames = lammps.frames("frames.dump")
    mass, x, v = np.split(frames.reshape(len(frames), -1, len(masses), 7), [1, 4], axis=3)
    assert_mean((mass * v**2).sum(axis=(2, 3)).mean(axis=0), vibrations)
    assert np.abs(np.cross(x - x[:, :, :1], mass * v).sum(axis=2)).max() < 1e-9


@pytest.mark.parametrize(("dimension", "atoms"), [(3, 500), (2, 100)])
def test_a_thin_gas_has_the_temperature(lammps, dimension, atoms):
    """With two neighbours on average, pairs and lines come and go all the time."""
    run = lammps.run(f"""dimension {dimension}
        region box block 0 20 0 20 {"0 20" if dimension == 3 else "-0.5 0.5"}
        create_box 2 box
        create_atoms 1 random {atoms // 2} 1 box
        create_atoms 2 random {atoms // 2} 2 box
        mass 1 1
        mass 2 6
        velocity all create 1 1 dist gaussian
        group light type 1
        group heavy type 2
        compute light light temp
        compute heavy heavy temp
        compute_modify light extra/dof {dimension / 7}
        compute_modify heavy extra/dof {dimension * 6 / 7}
        neigh_modify delay 0
        timestep 0.01
        fix move all nve
        fix bath all gle/flow 1 1 7 dense.gle {2 if dimension == 3 else 1.6} viscosity 0.2 0.1
        run 3000
        thermo_style custom step c_light c_heavy
        thermo 20
        run {10_000_000 // atoms}""")
    for name in ("c_light", "c_heavy"):
        assert_mean(run.thermo[name][1:].reshape(10, -1).mean(axis=1), 1)
    assert not warnings_of(run)


@pytest.mark.parametrize("places", [[0], [0, 1], [0, 0.5, 1], [0, 0.25, 1, 2]])
def test_atoms_on_a_line_feel_friction_only_along_it(lammps, places):
    places, along = np.array(places), np.array([2, 3, 6]) / 7
    masses, v = (
        np.array([1, 6, 1, 2.5])[: len(places)],
        np.random.default_rng(1).normal(size=(4, 3)),
    )
    v = v[: len(places)]
    (force,) = forces_on_clusters(lammps, np.outer(places, along)[None], v, masses, 0)
    weights = (1 - (places - places[:, None]) ** 2 / RANGE**2) ** 2 * masses
    relative = np.eye(len(places)) - weights / weights.sum(axis=1, keepdims=True)
    expected = -FRICTION * relative.T @ (masses * (relative @ v @ along))
    np.testing.assert_allclose(force, np.outer(expected, along), atol=1e-10)


@pytest.mark.parametrize("viscosity", [0, 5])
@pytest.mark.parametrize(
    ("start", "direction"),
    [
        ([0.4, 0, 0], [0, 0.6, 0.8]),
        ([0, 0, RANGE], [0, 0, -1]),
        ([1 + RANGE, 0, 0], [-0.8, 0.6, 0]),
    ],
    ids=["leaves the line", "enters from the side", "enters from the end"],
)
def test_the_forces_change_smoothly_as_a_third_atom_moves(lammps, start, direction, viscosity):
    shifts = np.concatenate([[0], np.logspace(-12, -3, 19), np.linspace(0.002, 0.2, 100)])
    x = np.tile([[0.0, 0, 0], [1, 0, 0], start], (len(shifts), 1, 1))
    x[:, 2] += np.outer(shifts, direction)
    v = np.random.default_rng(2).normal(size=(3, 3))
    force = forces_on_clusters(lammps, x, v, [1, 6, 2.5], viscosity)
    largest = np.abs(force).max()
    assert largest > 1
    change = np.abs(np.diff(force, axis=0)).max(axis=(1, 2))
    assert np.all(change < largest * (100 * np.diff(shifts) + 1e-10))
    assert np.abs(np.cross(x, force).sum(axis=1)).max() < 1e-11 * largest
