"""With 'triclinic/general', LAMMPS turns a YAML dump's x y z but not its box, and does not say so.

An atom that leaves the box jumps by the true vectors, so those jumps give the turn.
"""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import note
from gleaux.io.trajectory.frames import Batch

# The first frames are held up to so many values, which take a few MB, to collect jumps.
_HELD_VALUES = 2**16
# So many jumps give the turn to a tenth of a step, which is lost in the other steps.
_JUMPS = 100
# Of so many random turns, several are near enough to tell which vector each jump is.
_STARTS = 1000


def turned(frames: Iterator[Batch]) -> Iterator[Batch]:
    """Yield single frames, with their boxes turned if the jumps show that the positions are."""
    held, turn = list(islice(frames, 1)), None
    first = held[0] if held else None
    if first and first.boxes is not None and np.tril(first.boxes, -1).any():
        held += islice(frames, max(_JUMPS // 10, _HELD_VALUES // first.values.size))
        if first.header.facts["columns"].value[:3] == ["x", "y", "z"]:
            turn = _turn([frame for frame in held if np.array_equal(frame.ids, first.ids)])
    if turn is not None:
        note("the positions are turned against the box, which was turned to fit their jumps")
    for frame in chain(held, frames):
        if turn is not None and frame.boxes is not None:
            if frame.images is not None:
                frame.add_images(frame.images, frame.boxes @ turn - frame.boxes)
            frame.boxes = frame.boxes @ turn
        yield frame


def _turn(frames: list[Batch]) -> Array | None:
    cells = np.concatenate([np.asarray(frame.boxes) for frame in frames])
    images = np.concatenate([0 * f.values if f.images is None else f.images for f in frames])
    steps = np.diff(np.concatenate([f.values for f in frames]) - images @ cells, axis=0)
    # The steps before and after a jump tell most of the atom's own motion.
    bends = steps[1:-1] - (steps[:-2] + steps[2:]) / 2
    long = np.linalg.norm(steps, axis=2) > np.linalg.svd(cells[0])[1].min() / 2
    alone = ~long[:-2] & ~long[2:]
    at, atoms = (index[:_JUMPS] for index in np.nonzero(alone & long[1:-1]))
    if len(at) < 3 or not len(calm := bends[alone & ~long[1:-1]]):
        return None
    jumps, cells, flagged = bends[at, atoms], cells[at + 2], -np.diff(images, axis=0)[at + 1, atoms]

    def vectors(turns: Array) -> Array:
        shares = (jumps @ turns.mT)[..., None, :] @ np.linalg.inv(cells)
        counts = flagged[:, None] + 0 * shares if flagged.any() else np.round(shares)
        return np.asarray((counts @ cells)[..., 0, :])

    def misfit(turns: Array) -> Array:
        return np.asarray(np.sum((jumps - vectors(turns) @ turns) ** 2, axis=(-1, -2)))

    # Unturned, each jump is off by about one bend. The margin is for chance among a few.
    if (plain := misfit(np.eye(3))) < (2 * len(at) + 10) * np.mean(np.sum(calm**2, axis=1)):
        return None
    turns = _nearest_turns(np.random.default_rng(0).standard_normal((_STARTS, 3, 3)))
    for _ in range(3):
        turns = _nearest_turns(vectors(turns).mT @ jumps)
    return turns[misfit(turns).argmin()] if misfit(turns).min() < plain / 2 else None


def _nearest_turns(matrices: Array) -> Array:
    left, _, right = np.linalg.svd(matrices)
    left[..., 2] *= np.linalg.det(left @ right)[:, None]
    return np.asarray(left @ right)
