"""Runs that follow each other in one table, and whether they may be averaged."""

import numpy as np
from numpy.typing import NDArray

from gleaux.arrays import Array
from gleaux.errors import InputError, note
from gleaux.io.curves.lags import JITTER
from gleaux.io.curves.likeness import differ_in_height, odd_shape
from gleaux.io.tables.lines import Numbers

# Where the time runs on, a new run shows as a leap back to near the first value: within this
# share of it, after a rise by over half of it, among steps that are all below this share.
_NEAR_START = 0.3
# A smaller difference in shape does no harm in a mean, however little noise there is.
_LARGE_DIFFERENCE = 0.03
# The fit takes the median error, and that of the gap between two normal values is this.
_MEDIAN_GAP = 0.954
_ADVICE = "Keep one of these data sets in the file"


def split_runs(times: Array, curve: Array, lines: Numbers, peaked: bool) -> NDArray[np.intp]:
    """Return the rows of the appended runs as (run, lag). A `peaked` curve starts at its largest
    value."""
    falls = (np.flatnonzero(np.diff(times) < 0) + 1).tolist()
    for start in falls:
        if abs(times[start] - times[0]) > JITTER * abs(times[1] - times[0]):
            raise InputError(
                f"line {lines[start]}: the time falls from {times[start - 1]:g} to "
                f"{times[start]:g}, and does not start anew"
            )
    starts = [0, *(falls or (_leaps(curve) if peaked else []))]
    lengths = np.diff([*starts, len(curve)]).tolist()
    if len(set(lengths[:-1])) == 1 and lengths[-1] < lengths[0]:
        note(f"the last run, from line {lines[starts.pop()]}, is incomplete and was left out")
        lengths.pop()
    if len(set(lengths)) > 1:
        note(f"the appended runs differ in length: all were cut to {min(lengths)} rows")
    if min(lengths) < 2:
        raise InputError("the curve is too short: a run has a single row")
    runs: NDArray[np.intp] = np.add.outer(starts, np.arange(min(lengths)))
    if len(runs) > 1:
        lags = times[runs] - times[runs[:, :1]]
        if (other := np.abs(lags - lags[0]).max(1) > lags[0, 1] / 2).any():
            line = lines[starts[other.argmax()]]
            raise InputError(f"line {line}: this run has other lags than the first")
        _require_alike(curve[runs], lines[starts], peaked)
    return runs


def _leaps(curve: Array) -> list[int]:
    rise, height = np.diff(curve, prepend=curve[0]), abs(curve[0])
    restarts = (rise > height / 2) & (np.abs(curve - curve[0]) < _NEAR_START * height)
    leaps = np.flatnonzero(restarts)
    isolated = len(leaps) > 0 and np.abs(rise[~restarts]).max() < _NEAR_START * height
    return leaps.tolist() if isolated and not (leaps % leaps[0]).any() else []


def _require_alike(curves: Array, lines: Numbers, peaked: bool) -> None:
    if differ_in_height(curves, peaked):
        heights = np.abs(curves[:, 0 if peaked else 1])
        raise InputError(
            f"the appended runs start at {heights.min():.3g} to {heights.max():.3g}, "
            f"so they are different species or systems. {_ADVICE}"
        )
    if peaked and (odd := odd_shape(curves, _LARGE_DIFFERENCE)) is not None:
        raise InputError(
            f"line {lines[max(odd, 1)]}: a curve of another shape starts here, "
            f"not another run of the same system. {_ADVICE}"
        )


def scatter_error(curves: Array) -> Array | None:
    """Return the standard error of the mean of autocorrelations, given as (run, column, lag)."""
    if curves[..., 0].size < 2 or not curves[..., 0].all():
        return None
    height, shapes = abs(curves[..., 0].mean()), curves / curves[..., :1]
    if len(shapes) > 1:
        return np.asarray(height * shapes.mean(axis=1).std(axis=0, ddof=1) / np.sqrt(len(shapes)))
    # Axes can differ in earnest, as in a crystal: the two most alike show the noise.
    gaps = np.abs(shapes[0] - np.roll(shapes[0], 1, axis=0))
    closest = gaps[np.linalg.norm(gaps, axis=1).argmin()]
    return np.asarray(height * closest / (_MEDIAN_GAP * np.sqrt(shapes.shape[1])))
