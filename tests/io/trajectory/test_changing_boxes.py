"""Real LAMMPS runs in boxes that breathe, shear, flip or are turned."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from lammps_runs import BIN
from trajectory_files import assert_curve, dump, msd, thermal, xyz

DUMPS = {
    "x": "custom 10 x id x y z",
    "xu": "custom 10 xu id xu yu zu",
    "images": "custom 10 images id x y z ix iy iz",
    "atom": "atom 10 atom\ndump_modify atom image yes",
    "run.bin": "custom 10 run.bin id xsu ysu zsu",
    "yaml": "yaml 10 yaml id x y z ix iy iz",
}
LIQUID = """lattice fcc 0.7\nregion r prism -1.5 1.5 -1.5 1.5 -1.5 1.5 0 0 0\ncreate_box 1 r
create_atoms 1 box\nmass 1 1\npair_style lj/cut 2\npair_coeff * * 1 1\nvelocity all create 1.5 1
neigh_modify every 1 delay 0 check no\nfix warm all nvt temp 1.5 1.5 0.2\nrun 500\nunfix warm
set atom 1*50 image 9 -7 12\nset atom 51* image -11 8 3\n"""


def run(script, dumps, steps):
    lines = "".join(f"dump {name} all {words}\n" for name, words in dumps.items())
    Path("in").write_text(f"{script}\n{lines.replace('dump run.', 'dump ')}run {steps}\n")
    subprocess.run([BIN / "lmp", "-in", "in"], check=True, capture_output=True)


def curve(cli, name, *flags, note=""):
    outcome = cli("msd", name, "--timestep", 0.005, *flags)
    assert outcome.code == 0
    assert note in outcome.err if note else not outcome.err, outcome.err
    return np.loadtxt("msd.txt")[1:, 1]


def test_a_barostat_stays_out_of_the_msd(cli):
    unwrapped = {"run.dcd": "dcd 10 run.dcd\ndump_modify dcd unwrap yes"}
    run(LIQUID + "fix 1 all npt temp 1.5 1.5 0.2 aniso 2 2 0.5", DUMPS | unwrapped, 1000)
    steps = curve(cli, "x")
    assert steps[0] == pytest.approx(1.5 * 0.05**2, rel=0.25)  # nearly ballistic
    assert curve(cli, "xu", "--box", "none", "--axes", "xyz")[0] > 5 * steps[0]
    for name in DUMPS:
        np.testing.assert_allclose(curve(cli, name), steps, rtol=1e-3, err_msg=name)
    # Without the box's corner, each atom may be off by one image.
    np.testing.assert_allclose(curve(cli, "run.dcd"), steps, rtol=0.2)


def test_a_sheared_box_may_flip(cli):
    shear = "fix 1 all nvt/sllod temp 1.5 1.5 0.2\nfix 2 all deform 1 xy erate 0.3 remap v"
    run(LIQUID + shear, DUMPS, 1200)
    tilts = [
        line.split("BOUNDS")[1].split()[8] for line in Path("x").read_text().split("ATOMS id")[:-1]
    ]
    assert (np.diff(np.array(tilts, dtype=float)) < 0).sum() == 2
    steps = curve(cli, "x", "--remove-drift", "--axes", "xyz")
    for name in DUMPS:
        found = curve(cli, name, "--remove-drift", "--axes", "xyz")
        np.testing.assert_allclose(found, steps, rtol=1e-3, err_msg=name)


@pytest.mark.parametrize("general", ["yes", "no"])
@pytest.mark.parametrize(
    "vectors", ["a1 1 0.1 0 a2 0 1 0.1 a3 0.1 0 1", "a1 0 1 1 a2 1 0 1 a3 1 1 0"]
)
def test_a_yaml_dump_whose_positions_are_turned_against_its_box(cli, vectors, general):
    turn = f"\ndump_modify {{}} triclinic/general {general}"
    styles = {"a": "yaml 10 a id x y z", "b": "yaml 10 b id x y z ix iy iz", "xu": DUMPS["xu"]}
    script = (
        f"lattice custom 0.5 {vectors} basis 0 0 0 triclinic/general\n"
        "create_box 1 NULL 0 3 0 3 0 3\ncreate_atoms 1 box\nmass 1 1\npair_style lj/cut 1.2\n"
        "pair_coeff * * 1 1\nvelocity all create 1 1\nfix 1 all nve\nrun 500"
    )
    run(script, {name: words + turn.format(name) for name, words in styles.items()}, 2000)
    for name in "ab":
        found = curve(cli, name, note="turned" * (general == "yes"))
        np.testing.assert_allclose(found, curve(cli, "xu"), rtol=2e-3)


EDGES = 9 + 0.1 * np.random.default_rng(1).standard_normal((60, 1, 1))
STEPS = 0.1 * thermal(60, 20)
STEPS[0] = np.random.default_rng(2).uniform(0, 8.5, (20, 3))
PATHS, IMAGES, WRAPPED = STEPS.cumsum(axis=0), [], []
for step, edge in zip(STEPS, EDGES, strict=True):
    crossed, within = np.divmod(step + (WRAPPED[-1] if WRAPPED else 0), edge)
    IMAGES.append(crossed + (IMAGES[-1] if IMAGES else np.arange(-30, 30).reshape(20, 3)))
    WRAPPED.append(within)
IMAGES, WRAPPED = np.array(IMAGES), np.array(WRAPPED)


@pytest.mark.parametrize("positions", [WRAPPED + IMAGES * EDGES, PATHS + 9 * IMAGES[0]])
def test_far_positions_may_or_may_not_breathe_with_the_box(cli, positions):
    def comment(k):
        return 'Lattice="{0} 0 0 0 {0} 0 0 0 {0}"'.format(EDGES.flat[k])

    Path("x").write_text(xyz(positions, comment))
    assert_curve(cli("msd", "x", "--dt", 1), msd, PATHS, 1)


def test_image_flags_tell_jumps_of_several_boxes(cli):
    far = np.random.default_rng(3).integers(-2, 3, STEPS.shape)
    values = np.concatenate([WRAPPED, IMAGES + far.cumsum(axis=0)], axis=2)
    boxes = ("ITEM: BOX BOUNDS pp pp pp\n" + f"0 {edge}\n" * 3 for edge in EDGES.flat)
    frames = (dump(values[[k]], "x y z ix iy iz", k, box) for k, box in enumerate(boxes))
    Path("x").write_text("".join(frames))
    paths = PATHS + (far * EDGES).cumsum(axis=0)
    assert_curve(cli("msd", "x", "--dt", 1, "--ids", "3-20"), msd, paths[:, 2:], 1)


def test_image_flags_of_h5md_and_gsd_under_a_barostat(cli):
    import gsd.hoomd
    import h5py

    elements = {"position": WRAPPED, "image": IMAGES, "box/edges": EDGES[:, 0].repeat(3, 1)}
    with h5py.File("x.h5", "w") as file:
        for name, values in elements.items():
            file[f"particles/all/{name}/value"] = values
    with gsd.hoomd.open("x.gsd", "w") as file:
        for k, edge in enumerate(EDGES.flat):
            frame = gsd.hoomd.Frame()
            frame.configuration.step, frame.configuration.box = k, [edge] * 3 + [0] * 3
            atoms = frame.particles
            atoms.N, atoms.position, atoms.image = 20, WRAPPED[k], IMAGES[k]
            file.append(frame)
    for name in ("x.h5", "x.gsd"):
        assert_curve(cli("msd", name, "--dt", 1), msd, PATHS, 1, within=1e-4)
