"""From positions in a periodic box to continuous paths, or a refusal where that is a guess."""

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.trajectory.batches import BadFrame, Batch, first_of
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
    """Follows some atoms from frame to frame. Batches hold only these atoms."""

    def __init__(self, first: Frame, ids: Labels, edges: Array | None) -> None:
        self._ids, self._edges, self._axes = ids, edges, ["xyz".index(a) for a in first.axes]
        if edges is not None and len(edges) not in (0, 1, len(self._axes)):
            raise InputError(f"--box has {len(edges)} edges, and the file {len(self._axes)} axes")
        self._trusted = edges is not None and len(edges) == 0
        self._by_box = not self._trusted and not (first.unwrapped and edges is None)
        self._cell: Array | None = None
        self._steps = -1
        self.description = "as they are"

    def _boxes(self, batch: Batch) -> tuple[Array, Array]:
        """Return the cells' vectors along the file's axes, and which of them repeat.

        Frames that all have the same cell get only one. Without a box, no vector repeats.
        """
        unit = np.eye(len(self._axes))[None]
        if self._edges is not None and len(self._edges):
            return unit * self._edges, np.ones((1, len(self._axes)))
        periodic = np.array(batch.shared.periodic, dtype=float)[self._axes]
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
        if (flat := first_of(~solid)) is not None:
            if flat:
                self.follow(batch[:flat])  # which may find an earlier fault
            raise BadFrame(batch, flat, "the box has no volume")
        if self._steps < 0:
            self._start = self._last = positions[0]
            self._shift, self._longest, self._total = np.zeros((3, *self._start.shape))
            self._low = self._high = self._start
        steps = np.diff(positions, axis=0, prepend=self._last[None])
        self._steps, self._last = self._steps + len(batch), positions[-1]
        self._cell = cells[-1] if periodic[-1].any() else None
        by_box = self._by_box & (periodic.sum(axis=1) > 0)
        self.description = "unwrapped" if batch.shared.unwrapped else "as they are"
        if by_box[-1]:
            self.description = "unwrapped by the box"
        if not by_box.all():
            self._note_steps(positions, steps, ~by_box if by_box.any() else slice(None))
        shifts = self._shift
        if by_box.any():
            shares = steps @ (np.linalg.inv(cells) * periodic[:, None])
            wraps = np.round(shares)
            self._check_steps(batch, np.abs(shares - wraps))
            # Steps add up in the box of their own time, which keeps a changing box out of them.
            shifts = self._shift - np.cumsum(wraps @ cells, axis=0)
            self._shift = shifts[-1]
        return np.asarray(positions - self._start + shifts)

    def _note_steps(
        self, positions: Array, steps: Array, frames: NDArray[np.bool_] | slice
    ) -> None:
        """Keep what shows a leap in the frames that are taken as continuous."""
        positions, lengths = positions[frames], np.abs(steps[frames])
        self._total += lengths.sum(axis=0)
        self._longest = np.maximum(self._longest, lengths.max(axis=0))
        self._low = np.minimum(self._low, positions.min(axis=0))
        self._high = np.maximum(self._high, positions.max(axis=0))

    def _check_steps(self, batch: Batch, shares: Array) -> None:
        if (index := first_of(shares.max(axis=(1, 2)) > _LONGEST_STEP)) is None:
            return
        longest = shares[index].max(axis=1)
        raise BadFrame(
            batch,
            index,
            "the frames are too far apart to unwrap by the box: atom "
            f"{self._ids[longest.argmax()]} moves {longest.max():.0%} of it or more. "
            "Write image flags, unwrapped positions or more frames; if the positions are "
            "unwrapped, say --box none",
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
            extent = self._high.max(axis=0) - self._low.min(axis=0)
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
