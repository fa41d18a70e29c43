"""The forces of fix gle/flow, against its equations written out anew."""

import itertools
import os

import numpy as np
import pytest

import gleaux
from gleaux.native import core

RANGE, FRICTION, VISCOSITY, MEMORY, STEP = 1.7, 3.0, 2.0, 0.5, 0.002
COLUMNS = "x y z mass v_member v_carrier vx vy vz fx fy fz c_stress[*]"


def first_step(lammps, dimension, tilt, atoms, group, carriers, ranks=1, more="", env=None):
    """Take one step at T = 0, and return the dump before and after it, and the box."""
    gleaux.Model([[-FRICTION]], [np.sqrt(2 * FRICTION)]).save(lammps.folder / "plain.gle")
    depth = "0 4" if dimension == 3 else "-0.5 0.5"
    box = np.array([[6, 0, 0], [tilt, 5, 0], [tilt * (dimension == 3), 0, 4]])[:dimension]
    lammps.run(
        f"""dimension {dimension}
        region box prism 0 6 0 5 {depth} {tilt} {tilt * (dimension == 3)} 0
        create_box 3 box
        create_atoms 1 random {atoms} 1 box
        set type 1 type/fraction 2 0.6 1
        set type 2 type/fraction 3 0.5 2
        mass 1 1
        mass 2 6
        mass 3 2.5
        group first type 1 2
        group second type 2 3
        velocity all create 1 1 loop geom
        timestep {STEP}
        fix move all nve
        {more}
        fix bath {group} gle/flow 0 0 1 plain.gle {RANGE} viscosity {VISCOSITY} {MEMORY} &
            carriers {carriers}
        variable member atom gmask({group})
        variable carrier atom gmask({carriers})
        compute stress all stress/atom NULL fix
        compute pressure all pressure NULL fix
        thermo_style custom step c_pressure[*]
        thermo_modify format float %.17g
        dump frames all custom 1 frames.dump id {COLUMNS}
        dump_modify frames sort id format float %.17g
        run 1""",
        ranks,
        env=env,
    )
    return lammps.frames("frames.dump"), box


def flow_maps(d, weight, own_mass, dimension):
    """Return the matrices from the carriers' dv, as (3, carriers), to u and to the deformation."""
    d, weight = np.vstack([d, np.zeros(3)]), np.append(weight, own_mass)
    translations = np.kron(np.eye(3), np.ones(len(d)))
    rotations = [np.cross(axis, d).T.ravel() for axis in np.eye(3)]
    rigid, root = np.vstack([translations, rotations]).T, np.sqrt(np.tile(weight, 3))
    fit = np.linalg.pinv(root[:, None] * rigid) * root
    unturned = (np.eye(rigid.shape[0]) - rigid[:, 3:] @ fit[3:]).reshape(3, len(d), 3, len(d))
    gradient = np.einsum("j,ja,bjck->abck", weight, d, unturned)
    unit = np.diag([1, 1, dimension == 3])[:, :, None, None]
    strain = (gradient + gradient.swapaxes(0, 1)) / 2 - unit * np.trace(gradient) / dimension
    return -fit[:3].reshape(3, 3, -1)[..., :-1], strain[..., :-1]


def expected(frames, box, image_velocity=0.0):
    """Return the forces and the virial, one atom at a time."""
    dimension, x, v = len(box), frames[1][:, :3], frames[0][:, 6:9]
    mass, member, carrier = frames[1][:, 3:6].T
    images = np.array(list(itertools.product((-1, 0, 1), repeat=dimension)))
    volume = {2: np.pi / 3 * RANGE**2, 3: 32 * np.pi / 105 * RANGE**3}[dimension]
    force, virial = np.zeros_like(x), np.zeros((3, 3))
    for i in np.flatnonzero(member):
        d = x[None] + (images @ box)[:, None] - x[i]
        dv = v[None] - v[i] + image_velocity * images[:, None, 1:2] * [1, 0, 0]
        weight = np.clip(1 - np.sum(d**2, axis=2) / RANGE**2, 0, None) ** 2 * mass * carrier
        weight[len(images) // 2, i] = 0
        near = np.nonzero(weight)
        to_relative, to_strain = flow_maps(d[near], weight[near], mass[i], dimension)
        total = mass[i] + weight.sum()
        to_strain *= {2: 8, 3: 9}[dimension] / (total * RANGE**2)
        modulus = 2 * VISCOSITY / MEMORY * volume * mass[i] / total
        friction = FRICTION * mass[i] * np.tensordot(to_relative, dv[near].T)
        stress = modulus * np.tensordot(to_strain, dv[near].T) * STEP / (1 + STEP / MEMORY / 2)
        pairs = (np.tensordot(friction, to_relative, 1) + np.tensordot(stress, to_strain)).T
        force[i] += pairs.sum(axis=0)
        np.subtract.at(force, near[1], pairs)
        virial -= d[near].T @ pairs
    return force, virial[[0, 1, 2, 1, 2, 2], [0, 1, 2, 0, 0, 1]]


def assert_forces(frames, box, **keywords):
    force, virial = expected(frames, box, **keywords)
    assert np.abs(force).max() > 1
    np.testing.assert_allclose(frames[1][:, 9:12], force, atol=1e-10)
    np.testing.assert_allclose(-frames[1][:, 12:].sum(axis=0), virial, atol=1e-9)


@pytest.mark.parametrize(
    ("dimension", "tilt", "group", "carriers", "ranks"),
    [
        (3, 0, "all", "all", 1),
        (3, 2.5, "first", "all", 2),
        (3, 1, "first", "second", 3),
        (2, 0, "all", "second", 1),
        (2, -2, "first", "first", 2),
    ],
)
def test_the_forces_and_the_virial(lammps, dimension, tilt, group, carriers, ranks):
    assert_forces(*first_step(lammps, dimension, tilt, 150, group, carriers, ranks))


@pytest.mark.parametrize("name", core.instruction_sets())
def test_each_instruction_set_and_two_threads(lammps, name):
    env = os.environ | {"GLEAUX_ISA": name, "OMP_NUM_THREADS": "2"}
    assert_forces(*first_step(lammps, 2, 0, 1100, "first", "all", env=env))


def test_an_image_moves_with_a_sheared_box(lammps):
    shear = "fix shear all deform 1 xy erate 0.3 remap v"
    frames, box = first_step(lammps, 3, 0, 150, "all", "all", 2, shear)
    assert_forces(frames, box, image_velocity=0.3 * 5)


@pytest.mark.parametrize("forces", ["pair_style zero 0.3", "pair_style zero 2.5"])
def test_neither_the_cutoff_nor_exclusions_cut_the_range_short(lammps, forces):
    more = f"{forces}\npair_coeff * *\nneigh_modify exclude type 1 2"
    assert_forces(*first_step(lammps, 3, 0, 150, "all", "all", 2, more))
