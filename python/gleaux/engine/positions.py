"""The dump from which a run's MSD comes."""

from pathlib import Path

import numpy as np

from gleaux.matching.displacements import Displacements

# So many atoms give D to a percent in the shortest run. Of a larger group, about so many are kept.
MOST_ATOMS = 5000
# This bounds the file. A lag that is shorter than the frames are apart is of no use in such a run.
_MOST_FRAMES = 400
# Multiples of the golden ratio spread evenly, so no pattern in the IDs picks one kind of atom.
_GOLDEN = 0.6180339887498949


def dump_commands(
    group: str, atoms: int, axes: str, file: str, lag_steps: float, steps: int
) -> list[str]:
    """Return the commands that write a group's unwrapped positions, four times within a lag."""
    name, every = f"gleaux_positions_{group}", max(int(lag_steps / 4), steps // _MOST_FRAMES, 1)
    commands = [
        f"dump {name} {group} custom {every} {file} {' '.join(f'{axis}u' for axis in axes)}",
        f"dump_modify {name} sort id format float %.9g",
    ]
    if atoms > MOST_ATOMS:
        commands += [
            f"variable {name} atom (id*{_GOLDEN!r})%1",
            f"dump_modify {name} thresh v_{name} < {MOST_ATOMS / atoms!r}",
        ]
    return commands


def read_positions(path: Path, timestep: float) -> Displacements:
    """Read what those commands wrote, as if the box had always had its mean size. A barostat moves
    an unwrapped atom in proportion to its distance from the box, which is no diffusion. An axis
    with walls is left out, unless all have them."""
    steps, frames, boxes = [], [], []
    for frame in path.read_text(encoding="utf-8").split("ITEM: TIMESTEP\n")[1:]:
        head, _, atoms = frame.partition("ITEM: ATOMS")
        boundaries, *bounds = head.partition("ITEM: BOX BOUNDS")[2].splitlines()
        steps.append(int(head.partition("\n")[0]))
        frames.append(np.loadtxt(atoms.splitlines()[1:], ndmin=2))
        periodic = np.array([[word == "pp"] for word in boundaries.split()[-3:]])
        boxes.append(np.where(periodic, np.loadtxt(bounds)[:, :2], [0, 1]))
    low, high = np.moveaxis(np.array(boxes)[:, None, : frames[0].shape[1]], -1, 0)
    positions = (np.array(frames) - low) * np.mean(high - low, axis=0) / (high - low)
    free = periodic[: positions.shape[2], 0]
    return Displacements((steps[1] - steps[0]) * timestep, positions[:, :, free | ~free.any()])
