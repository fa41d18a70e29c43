"""From trajectory files to a curve, with warnings of what would spoil it."""

import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from gleaux.curves.displacement import MsdEstimator
from gleaux.curves.estimator import VacfEstimator
from gleaux.curves.facts import Fact, Facts
from gleaux.curves.frame_stream import BATCH_VALUES
from gleaux.curves.kinds import Curve
from gleaux.curves.tracks import TrackEstimator, Tracks
from gleaux.errors import GleauxWarning, InputError, warn
from gleaux.io.spacing import check_spacing
from gleaux.io.streams import in_background, naming
from gleaux.io.trajectory.clock import Clock
from gleaux.io.trajectory.drift import Drift
from gleaux.io.trajectory.frames import Atoms, Batch, Quantity, numbered
from gleaux.io.trajectory.row_order import in_steady_order
from gleaux.io.trajectory.selection import Particles, Selection, system_weights
from gleaux.io.trajectory.sequence import ReadAgain, Run
from gleaux.io.trajectory.unwrapping import Paths
from gleaux.output import FilePath
from gleaux.units import time_factor

# Each restart or file may give a warning, and more than these would hide the rest.
_MAX_WARNINGS = 8
# The estimators work in bursts, and so much is read during one of them for a thousand particles.
_WAITING_BYTES = 2**24

Progress = Callable[[float], None]
Estimator = VacfEstimator | MsdEstimator | TrackEstimator
Measured = tuple[dict[str, Curve], str, Facts]


@dataclass(frozen=True)
class Request:
    """What to measure, as the flags of ``gleaux vacf`` and ``gleaux msd`` give it."""

    quantity: Quantity
    selection: Selection
    max_lag: int | None = None
    per_axis: bool = False
    dt: float | None = None
    timestep: float | None = None
    time_unit: str | None = None
    topology: FilePath | None = None
    skip: int = 0
    remove_drift: bool = False
    box: str | None = None


def measure(paths: Sequence[FilePath], request: Request, progress: Progress) -> Measured:
    """Return the mean and the axes' curves by name, what was averaged, and how it was read."""
    check_spacing(request.dt, request.timestep)
    run = Run(paths, request.quantity, request.topology, request.skip)
    drift = Drift(run.rereadable) if request.remove_drift else None
    with _few_warnings():
        try:
            run.order_files()
            while True:  # one reading may find the restarts, and another the mean velocity
                with suppress(ReadAgain):
                    return _read(run.batches(progress), request, drift)
        except (InputError, OSError):
            with naming(run.path):  # which file is at fault is known only now
                raise
        except MemoryError:
            raise InputError("out of memory: select fewer particles, or lower `max_lag`") from None


@contextmanager
def _few_warnings() -> Iterator[None]:
    """Give each warning once, none of the libraries', and none before an error."""
    with warnings.catch_warnings(record=True, action="ignore") as caught:
        warnings.simplefilter("always", GleauxWarning)
        yield
    # The last ones judge the whole run.
    for message in list(dict.fromkeys(str(w.message) for w in caught))[-_MAX_WARNINGS:]:
        warn(message)


def _read(batches: Iterator[Batch], request: Request, drift: Drift | None) -> Measured:
    if (first := next(batches, None)) is None:
        raise InputError("no frame is left after `skip` and the overlap of a restart")
    header, clock = first.header, Clock(first, request.dt, request.timestep)
    batches = map(clock.checked, chain([first], batches))
    estimator, parts = (
        _of_tracks(header.tracks, sum(map(len, batches)), request)
        if header.tracks
        else _of_frames(first, batches, request, drift)
    )
    axes, facts = estimator.finish(), Facts(header.facts)
    spacing, unit = clock.settle(facts, request.time_unit)
    names, name = [header.axes[axis] for axis in axes], request.quantity.curve
    facts["axes"] = Fact(names, facts["columns"].source if "columns" in facts else "file")
    chosen = {name: axes} | {f"{name}_{header.axes[k]}": [k] for k in axes if request.per_axis}
    parts += [f"mean of {', '.join(names)}", f"{estimator.frames} frames {spacing:.6g} apart"]
    scale, note = 1.0, header.note
    if name == "vacf" and header.velocity_seconds and unit not in (None, "lj"):
        scale = time_factor(unit, "s") / header.velocity_seconds
        note = note if np.isclose(scale, 1) else f"{note or 'velocities'}, converted to per {unit}"
    curves: dict[str, Curve] = {
        key: estimator.curve(some, spacing, unit, scale) for key, some in chosen.items()
    }
    _judge(estimator, axes, curves[name].t[-1] / spacing, request)
    return curves, ", ".join(filter(None, [*parts, note])), facts


def _of_tracks(tracks: Tracks, frames: int, request: Request) -> tuple[Estimator, list[str]]:
    positions = request.quantity is Quantity.positions
    particles = Particles(numbered(tracks.count), Atoms(), request.selection, follow_all=True)
    if request.box not in (None, "none"):
        raise InputError("tracks that come and go are taken as they are, without a `box`")
    tracks = tracks.take(tracks.frames >= request.skip)
    tracks = tracks.without_drift(positions) if request.remove_drift else tracks
    tracks = tracks.take(np.isin(tracks.labels, particles.rows))
    parts = [f"{tracks.count} track(s), pooled", "less their mean velocity" * request.remove_drift]
    return TrackEstimator(tracks, positions, frames, request.max_lag), parts


def _of_frames(
    first: Batch, batches: Iterator[Batch], request: Request, drift: Drift | None
) -> tuple[Estimator, list[str]]:
    positions, atoms = request.quantity is Quantity.positions, first.atoms()
    estimator = (MsdEstimator if positions else VacfEstimator)(request.max_lag, watched=True)
    particles = Particles(first.ids, atoms, request.selection, request.remove_drift)
    if drift:
        drift.begin(system_weights(len(first.ids), atoms, request.selection.masses), positions)
    if first.header.anonymous and len(first.ids) > 1:
        batches = in_steady_order(first, batches)
    paths = Paths(next(particles.followed([first[:1]])), request.box) if positions else None

    def job(batch: Batch) -> tuple[Callable[[], None], int]:
        values = paths.follow(batch) if paths else batch.values
        values = particles.reduced(drift.removed(values) if drift else values)
        # A small batch costs more as objects than as values.
        return partial(estimator.add, values), max(values.nbytes, BATCH_VALUES)

    deque(in_background(map(job, particles.followed(batches)), _WAITING_BYTES), maxlen=0)
    parts = [particles.description, paths.finish() if paths else "", drift.end() if drift else ""]
    return estimator, parts


def _judge(estimator: Estimator, axes: list[int], longest_lag: float, request: Request) -> None:
    if start := estimator.unsteady_start(axes):
        term = "step" if request.quantity is Quantity.positions else "velocity"
        warn(
            f"the run does not start in equilibrium: its first {start.frames} frames have "
            f"{start.ratio:.2g} times the mean square {term} of its second half; "
            f"`skip={request.skip + start.frames}` leaves them out"
        )
    if speed := estimator.drift(axes, longest_lag):
        moves = f"at {speed:.2g} times the rms velocity, which makes D too large"
        warn(
            f"the selected particles still move together through the others, {moves}"
            if request.remove_drift
            else f"the centre of mass drifts {moves}; `remove_drift=True` takes that out"
        )
