"""From positions in a periodic box to continuous paths, or a refusal where that is a guess."""

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.frames import Frame, Labels

# A step beyond half the box looks like a shorter one the other way. Where none reaches this share,
# steps of half the box are far out in the tail.
_LONGEST_STEP = 1 / 3
# A step is a leap if it is so many times the particle's mean step.
_LEAP = 10
# Without a box, a wrap shows as a step across this much of all that the positions cover. Steps
# within a trap reach 0.7 of it.
_ACROSS, _RIGHT_ACROSS = 0.85, 0.95
_MANY_STEPS = 300


def parse_box(text: str | None) -> Array | None:
    """Return the edges that --box gives: none at all for ``none``."""
    if text is None:
        return None
    try:
        edges = np.array([] if text == "none" else text.split(","), dtype=float)
    except ValueError:
        edges = np.zeros(1)
    if len(edges) > 3 or not (np.isfinite(edges) & (edges > 0)).all():
        raise InputError(f"--box must look like 20 or 20,20,35.5, or be 'none', not '{text}'")
    return edges


class Paths:
    """Follows some atoms from frame to frame."""

    def __init__(self, first: Frame, ids: Labels, edges: Array | None) -> None:
        self._ids, self._edges, self._axes = ids, edges, ["xyz".index(a) for a in first.axes]
        if edges is not None and len(edges) not in (0, 1, len(self._axes)):
            raise InputError(f"--box has {len(edges)} edges, and the file {len(self._axes)} axes")
        self._trusted = edges is not None and len(edges) == 0
        self._by_box = not self._trusted and not (first.unwrapped and edges is None)
        self._cell: Array | None = None
        self._steps = -1
        self.description = "as they are"

    def _box(self, frame: Frame) -> tuple[Array | None, Array]:
        """Return the cell's vectors along the file's axes, and which of them repeat."""
        if self._edges is not None and len(self._edges):
            return np.eye(len(self._axes)) * self._edges, np.ones(len(self._axes))
        periodic = np.array(frame.periodic, dtype=float)[self._axes]
        if frame.box is None or not periodic.any():
            return None, periodic
        cell = frame.box[self._axes][:, self._axes]
        flat = ~cell.any(axis=1)  # as files give a direction without a box
        if flat.all():
            return None, periodic
        cell = cell + np.diag(flat)
        if not (np.isfinite(cell).all() and np.linalg.det(cell)):
            raise InputError(f"{frame.place}: the box has no volume")
        return cell, periodic * ~flat

    def follow(self, frame: Frame, positions: Array) -> Array:
        """Return how far each atom has moved since the first frame."""
        self._steps += 1
        if self._steps == 0:
            self._start = self._last = positions
            self._shift, self._longest, self._total = np.zeros((3, *positions.shape))
            self._low, self._high = positions.min(axis=0), positions.max(axis=0)
        step = positions - self._last
        self._cell, periodic = self._box(frame)
        if self._by_box and self._cell is not None:
            shares = step @ np.linalg.inv(self._cell) * periodic
            wraps = np.round(shares)
            self._check_step(frame, np.abs(shares - wraps))
            # Steps add up in the box of their own time, which keeps a changing box out of them.
            self._shift = self._shift - wraps @ self._cell
            self.description = "unwrapped by the box"
        else:
            self._total += np.abs(step)
            np.maximum(self._longest, np.abs(step), out=self._longest)
            self._low = np.minimum(self._low, positions.min(axis=0))
            self._high = np.maximum(self._high, positions.max(axis=0))
            self.description = "unwrapped" if frame.unwrapped else "as they are"
        self._last = positions
        return np.asarray(positions - self._start + self._shift)

    def _check_step(self, frame: Frame, shares: Array) -> None:
        if shares.max() > _LONGEST_STEP:
            raise InputError(
                f"{frame.place}: the frames are too far apart to unwrap by the box: atom "
                f"{self._ids[shares.max(axis=1).argmax()]} moves {shares.max():.0%} of it or more. "
                "Write image flags, unwrapped positions or more frames; if the positions are "
                "unwrapped, say --box none"
            )

    def finish(self) -> None:
        """Refuse positions that were taken as continuous, and leap as wrapped ones do."""
        if self._trusted or not self._total.any() or self._steps < 2:
            return
        leaps = self._longest > _LEAP * (self._total - self._longest) / (self._steps - 1)
        if self._cell is not None:
            found = leaps & (self._longest > _ACROSS * np.abs(self._cell).diagonal())
            cause = "although the file gives it as unwrapped. Were the image flags reset?"
        else:
            extent = self._high - self._low
            found = leaps & (self._longest > _ACROSS * extent)
            if self._steps * len(self._ids) > _MANY_STEPS:
                found |= self._longest > _RIGHT_ACROSS * extent
            cause = "so the positions look wrapped, and the file has no box: give --box LX,LY,LZ."
        if found.any():
            atom = np.argmax((found * self._longest).max(axis=1))
            raise InputError(
                f"atom {self._ids[atom]} leaps by {(found * self._longest).max():.4g} between two "
                f"frames, {cause} If the leap is real, say --box none"
            )
