"""From positions in a periodic box to continuous paths, or a refusal where that is a guess."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Batch, Header

# A step beyond half the box looks like a shorter one the other way. Where none reaches this share,
# steps of half the box are far out in the tail.
_LONGEST_STEP = 1 / 3
# A step is a leap if it is so many times the particle's mean step.
_LEAP = 10
# A wrap is a leap across this much of all that the positions cover. Steps in a trap reach 0.7.
_ACROSS = 0.85
# Where wraps are too frequent to stand out as leaps, a step across this much is still one.
_RIGHT_ACROSS = 0.95
# Among fewer steps, one may cross nearly all that is covered by chance.
_MANY_STEPS = 300
# A lattice starts on the box's lower faces, and six printed digits may put it this far outside.
_ON_FACE = 1e-5


def _edges(text: str, axes: list[int]) -> Array:
    """Return an edge for each of a file's axes. The text has x before y, and a table may not."""
    with suppress(ValueError):
        edges = np.broadcast_to(np.array(text.split(","), dtype=float), len(axes))
        if (np.isfinite(edges) & (edges > 0)).all():
            return edges[np.searchsorted(sorted(axes), axes)]
    raise InputError(
        f"`box` must be one edge or {len(axes)}, such as 20,20,35.5, or none: not '{text}'"
    )


class Paths:
    """Sums the steps between frames, each in the box of its own time."""

    def __init__(self, first: Batch, box: str | None) -> None:
        self._axes, self._trusted = ["xyz".index(axis) for axis in first.header.axes], box == "none"
        self._edges = None if box is None or self._trusted else _edges(box, self._axes)
        self._by_box = self._edges is not None or not (self._trusted or first.header.unwrapped)
        self._start = self._low = self._high = first.values[0]
        self._origin = self._start  # from where an atom has moved, as seen from its present image
        self._longest, self._total = np.zeros((2, *self._start.shape))
        self._last, self._cell = first[:1], self._boxes(first)[0][0]
        self._steps, self._evidence, self._boxed = -1, 0.0, False

    def _boxes(self, batch: Batch) -> tuple[Array, Array]:
        """Return the cells' vectors along the file's axes, and which of them repeat.

        Frames that all have the same cell get only one. Without a box, no vector repeats.
        """
        unit = np.eye(len(self._axes))[None]
        if self._edges is not None:
            return unit * self._edges, np.ones((1, len(self._axes)))
        periodic = np.array(batch.header.periodic, dtype=float)[self._axes]
        if batch.boxes is None or not periodic.any():
            return unit, np.zeros((1, len(self._axes)))
        boxes = batch.boxes[:1] if (batch.boxes == batch.boxes[0]).all() else batch.boxes
        cells = boxes[:, self._axes][:, :, self._axes]
        flat = ~np.asarray(cells.any(axis=2))  # as files give a direction without a box
        return cells + unit * flat[:, None], periodic * ~flat

    def follow(self, batch: Batch) -> Array:
        """Return how far each atom has moved since the first frame, in each of the next frames."""
        positions, (cells, periodic) = batch.values, self._boxes(batch)
        solid = np.isfinite(cells).all(axis=(1, 2)) & (np.linalg.det(cells) != 0)
        batch.refuse(~solid, "the box has no volume")
        steps = np.empty(positions.shape)
        np.subtract(positions[0], self._last.values[-1], out=steps[0])
        np.subtract(positions[1:], positions[:-1], out=steps[1:])
        self._boxed, moves = bool(periodic.any()), None
        if not self._trusted and self._boxed and (cells != self._cell).any():
            moves = self._carried(batch, cells, periodic, steps)
            steps = steps if moves is None else steps - moves
        if self._by_box and self._boxed:
            shares = _times(steps, np.linalg.inv(cells) * periodic[:, None])
            wraps = np.rint(shares)
            shares -= wraps
            _check_steps(batch, np.abs(shares, out=shares))
            moves = _times(wraps, cells) if moves is None else moves + _times(wraps, cells)
        else:
            self._note_steps(positions, np.abs(steps))
        self._steps, self._last, self._cell = self._steps + len(batch), batch, cells[-1]
        if moves is None:
            return np.asarray(positions - self._origin)
        moves[0] += self._origin
        origins = np.cumsum(moves, axis=0, out=moves) if len(moves) > 1 else moves
        self._origin = origins[-1].copy()
        return np.asarray(np.subtract(positions, origins, out=origins))

    def _carried(self, batch: Batch, cells: Array, periodic: Array, steps: Array) -> Array | None:
        """Return the part of each step that is only the box's change times the atom's image."""
        stated = not self._by_box and (batch.images is not None or batch.corners is not None)
        spread = self._by_box and np.ptp(batch.values[-1]) > 2 * np.abs(cells[-1]).sum(axis=0).max()
        if not stated and not spread:
            return None
        cells = np.broadcast_to(cells, (len(batch), *self._cell.shape))
        before = np.concatenate([self._cell[None], cells[:-1]])
        # A flip exchanges the vectors for sums of them, and moves no atom.
        flips = np.round(before @ np.linalg.inv(cells))
        changes = np.where(np.eye(len(self._axes)), 1, flips) @ cells - before
        images = self._images(self._last[-1:], before[:1]), self._images(batch[:-1], before[1:])
        carried: Array = np.concatenate(images) @ (changes * periodic[..., None])
        if stated:
            return carried
        # Positions far beyond the box may move with it or not. The shorter steps tell.
        self._evidence += float(np.vdot(carried, 2 * steps - carried))
        return carried if self._evidence > 0 else None

    def _images(self, batch: Batch, cells: Array) -> Array:
        if batch.images is not None:
            return batch.images
        corners = 0 if batch.corners is None else batch.corners[:, None, self._axes]
        return np.asarray(np.floor((batch.values - corners) @ np.linalg.inv(cells) + _ON_FACE))

    def _note_steps(self, positions: Array, lengths: Array) -> None:
        """Keep what shows a leap in the frames that are taken as continuous."""
        self._total += lengths.sum(axis=0)
        self._longest = np.maximum(self._longest, lengths.max(axis=0))
        self._low = np.minimum(self._low, positions.min(axis=0))
        self._high = np.maximum(self._high, positions.max(axis=0))

    def finish(self) -> str:
        """Say how the positions were taken, unless they leap as wrapped ones do."""
        if not self._trusted and self._total.any() and self._steps > 1:
            self._refuse_leaps()
        if self._by_box and self._boxed:
            return "positions unwrapped by the box"
        return "positions unwrapped" if self._last.header.unwrapped else "positions as they are"

    def _refuse_leaps(self) -> None:
        leaps = self._longest > _LEAP * (self._total - self._longest) / (self._steps - 1)
        if self._boxed:
            found = leaps & (self._longest > _ACROSS * np.abs(self._cell).diagonal())
            cause = "although the file gives it as unwrapped. Were the image flags reset?"
        else:
            extent = self._high.max(axis=0) - self._low.min(axis=0)
            found = leaps & (self._longest > _ACROSS * extent)
            if self._steps * len(self._start) > _MANY_STEPS:
                found |= self._longest > _RIGHT_ACROSS * extent
            cause = "so the positions look wrapped, and have no box: give `box='LX,LY,LZ'`."
        if found.any():
            atom = np.argmax((found * self._longest).max(axis=1))
            leap = f"atom {self._last.ids[atom]} leaps by {(found * self._longest).max():.4g}"
            raise InputError(f"{leap} in one step, {cause} If that is real, say `box='none'`")


def unwrapped(batches: Iterable[Array], box: str | None) -> Iterator[Array]:
    """Yield the paths in bare positions. What is no batch of frames passes on, to be refused."""
    paths, frames, shape = None, 0, None
    for values in batches:
        shape = shape or values.shape[1:]
        is_sound = values.shape[1:] == shape and values.ndim == 3 and 0 < values.shape[2] <= 3
        if not (is_sound and values.size and np.isfinite(values).all()):
            yield values
            return
        batch = Batch.of(Header(axes="xyz"[: values.shape[2]]), values, frames)
        paths, frames = paths or Paths(batch[:1], box), frames + len(values)
        yield paths.follow(batch)
    if paths:
        paths.finish()


def _times(vectors: Array, matrices: Array) -> Array:
    """Multiply each frame's vectors by its matrix. One matrix for all takes a single product."""
    if len(matrices) > 1:
        return np.asarray(vectors @ matrices)
    return np.asarray(vectors.reshape(-1, vectors.shape[2]) @ matrices[0]).reshape(vectors.shape)


def _check_steps(batch: Batch, shares: Array) -> None:
    if shares.max() > _LONGEST_STEP:
        frame, atom, axis = np.argwhere(shares > _LONGEST_STEP)[0]
        cause = (
            f"the frames are too far apart to unwrap by the box: atom {batch.ids[atom]} moves "
            f"{shares[frame, atom, axis]:.0%} of it or more. Write image flags, unwrapped "
            "positions or more frames; if the positions are unwrapped, say `box='none'`"
        )
        raise batch.fault(frame, cause)
