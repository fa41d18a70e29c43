"""From trajectory files to a curve. A reading that finds a fault is repeated without it."""

import math
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.corrections import Corrections, Keep
from gleaux.curves.displacement import MsdEstimator
from gleaux.curves.drift import ReadAgain
from gleaux.curves.estimator import VacfEstimator
from gleaux.curves.facts import Fact, Facts
from gleaux.curves.frame_stream import BATCH_VALUES, FrameStream
from gleaux.curves.kinds import Curve
from gleaux.curves.likeness import axes_refused, chosen_axes, unlike_axes
from gleaux.curves.tracks import TrackEstimator, Tracks
from gleaux.errors import GleauxWarning, InputError, note
from gleaux.io.spacing import check_spacing
from gleaux.io.streams import in_background, naming
from gleaux.io.trajectory.clock import Clock
from gleaux.io.trajectory.frames import Atoms, Batch, Header, Integers, Layout, Quantity, numbered
from gleaux.io.trajectory.mixture import Mixture
from gleaux.io.trajectory.row_order import in_steady_order
from gleaux.io.trajectory.selection import Particles, Selection, system_weights
from gleaux.io.trajectory.sequence import Run
from gleaux.io.trajectory.unwrapping import Paths
from gleaux.output import FilePath
from gleaux.progress import Progress
from gleaux.units import TIME_UNITS, time_factor, time_name

# Each restart or file may give a note, and more than these would hide the rest.
_MAX_NOTES = 8
# The estimators work in bursts, and so much is read during one of them for a thousand particles.
_WAITING_BYTES = 2**24

Estimator = FrameStream | TrackEstimator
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
    layout: Layout = field(default_factory=Layout)
    skip: int = 0
    remove_drift: bool = False
    box: str | None = None
    keep: Keep = field(default_factory=Keep)
    axes: str | None = None
    mix_species: bool = False
    same_order: bool = False

    @property
    def positions(self) -> bool:
        """Whether these are read, and not velocities."""
        return self.quantity is Quantity.positions


class _Reading(NamedTuple):
    """What one pass through a run has found. `parts` say what was averaged."""

    estimator: Estimator
    parts: list[str]
    frozen: Integers
    mixture: Mixture | None = None


def measure(paths: Sequence[FilePath], request: Request, progress: Progress) -> Measured:
    """Return the mean and the axes' curves by name, what was averaged, and how it was read."""
    return measure_run(Run(paths, request.quantity, request.layout), request, progress)


def measure_run(run: Run, request: Request, progress: Progress) -> Measured:
    """Return what `measure` does, for frames from any source."""
    check_spacing(request.dt, request.timestep)
    if request.skip < 0:
        raise InputError("`skip` cannot be negative")
    corrections = Corrections(
        request.keep, request.positions, run.rereadable, request.skip, request.remove_drift
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            run.order_files()
        while True:
            with suppress(ReadAgain), _few_notes():
                return _read(run.batches(corrections.skip, progress), request, corrections)
    except (InputError, OSError):
        with naming(run.path):  # which file is at fault is known only now
            raise
    except MemoryError:
        raise InputError("out of memory: select fewer particles, or lower `max_lag`") from None


@contextmanager
def _few_notes() -> Iterator[None]:
    """Give each note once, none of the libraries', and none of a reading that does not finish."""
    with warnings.catch_warnings(record=True, action="ignore") as caught:
        warnings.simplefilter("always", GleauxWarning)
        yield
    # The last ones judge the whole run.
    for text, kind in list({str(w.message): w.category for w in caught}.items())[-_MAX_NOTES:]:
        warnings.warn(text, kind, stacklevel=2)


def _read(batches: Iterator[Batch], request: Request, corrections: Corrections) -> Measured:
    if (first := next(batches, None)) is None:
        raise InputError("no frame is left after `skip` and the overlap of a restart")
    header, clock = first.header, Clock(first, request.dt, request.timestep)
    motion = Fact("spin", "flag", "spin") if request.layout.spin else header.facts.get("motion")
    if motion and (request.selection.molecules or request.selection.residues):
        raise InputError("the spin is that of single spheres or ellipsoids, not of `molecules`")
    batches = map(clock.checked, chain([first], batches))
    if header.tracks:
        deque(batches, maxlen=0)
        reading = _of_tracks(header.tracks, request, corrections)
    else:
        reading = _of_frames(first, batches, request, corrections)
    estimator, facts = reading.estimator, Facts(header.facts)
    axes = chosen_axes(request.axes, header.axes, estimator.finish())
    spacing, unit = clock.settle(facts, request.time_unit)
    scale, value_unit = _value_unit(header, unit, request.positions)
    corrections.review(estimator, axes, reading.frozen)
    _require_alike(reading, header.axes, axes, request)

    names, name = [header.axes[axis] for axis in axes], request.quantity.curve
    source = facts["columns"].source if "columns" in facts else "file"
    facts["axes"] = Fact(names, "flag", "axes") if request.axes else Fact(names, source)
    chosen = {name: axes} | {f"{name}_{header.axes[k]}": [k] for k in axes if request.per_axis}
    curves = {key: estimator.curve(some, spacing, unit, scale) for key, some in chosen.items()}
    stated = {"motion": motion} if motion else {}
    if value_unit and not motion:
        stated["value_unit"] = Fact(value_unit, "file")
    for known in (facts, *(curve.facts for curve in curves.values())):
        known.update(stated)
    parts = [*reading.parts, f"mean of {', '.join(names)}"]
    parts += [f"{estimator.frames} frames {spacing:.6g} apart", header.note or ""]
    if not math.isclose(scale, 1):
        parts.append(f"velocities converted to per {unit}")
    return curves, ", ".join(filter(None, parts)), facts


def _value_unit(header: Header, unit: str | None, positions: bool) -> tuple[float, str | None]:
    """Return the factor that makes velocities per `unit`, and the curve's unit if it is known."""
    length, seconds = header.length_unit, header.velocity_seconds
    if positions:
        return 1.0, length and f"{length}^2"
    scale, time = 1.0, unit if unit == header.time_unit and not seconds else None
    if seconds and unit is None:
        named = (n for n in TIME_UNITS if n != "lj" and math.isclose(time_factor(n, "s"), seconds))
        time = next(named, None)
        if time is None:
            raise InputError(
                f"its velocities are per {seconds / 1e-15:.4g} fs, and the unit of the time "
                "between frames is not known: give `time_unit`"
            )
    elif seconds and unit != "lj":
        scale, time = time_factor(unit, "s") / seconds, unit
    return scale, length and time and f"{length}^2/{time_name(time)}^2"


def _require_alike(reading: _Reading, names: str, axes: list[int], request: Request) -> None:
    if reading.mixture:
        reading.mixture.require_alike(axes, request.keep.drift)
    if request.axes or reading.estimator.drift(axes):  # a drift that is kept sets its axis apart
        return
    if cause := unlike_axes(reading.estimator, names, axes):
        if not request.per_axis:
            raise axes_refused(cause, "".join(names[axis] for axis in axes))
        note(f"{cause}. Fit the column of one axis, and not their mean")


def _of_tracks(tracks: Tracks, request: Request, corrections: Corrections) -> _Reading:
    ids, positions = numbered(tracks.count), request.positions
    particles = Particles(ids, Atoms(), request.selection, corrections.frozen, follow_all=False)
    if request.box not in (None, "none"):
        raise InputError("tracks that come and go are taken as they are, without a `box`")
    tracks = tracks.take(
        (tracks.frames >= request.skip) & ~np.isin(ids, corrections.frozen)[tracks.labels]
    )
    selected = np.isin(tracks.labels, particles.ids - 1)
    if not selected.any():
        raise InputError("no spot of the selected tracks is left after `skip`")
    frozen = tracks.take(selected).frozen() + 1
    tracks = (tracks.without_drift(positions) if corrections.system_drift else tracks).take(
        selected
    )
    tracks = tracks.without_drift(positions) if corrections.own_drift else tracks
    parts = [f"{tracks.count} track(s), pooled"]
    if corrections.system_drift:
        parts.append("less their mean velocity")
    return _Reading(TrackEstimator(tracks, positions, request.max_lag), parts, frozen)


def _of_frames(
    first: Batch, batches: Iterator[Batch], request: Request, corrections: Corrections
) -> _Reading:
    atoms, selection = first.atoms(), request.selection
    drift, own_drift = corrections.system_drift, corrections.own_drift
    new_estimator = partial(MsdEstimator if request.positions else VacfEstimator, request.max_lag)
    particles = Particles(first.ids, atoms, selection, corrections.frozen, drift is not None)
    estimator = new_estimator()
    mixture = Mixture(
        {} if request.mix_species else particles.species, new_estimator, selection.means
    )
    if drift:
        weights = system_weights(particles.followed_rows, atoms, selection.masses)
        drift.begin(len(particles.ids), weights)
    if own_drift:
        own_drift.begin(particles.count, None)
    if first.header.anonymous and len(first.ids) > 1:
        batches = in_steady_order(first, batches, request.positions, request.same_order)
    paths = Paths(next(particles.followed([first[:1]])), request.box) if request.positions else None

    def add(values: Array) -> None:
        estimator.add(values)
        mixture.add(values)

    def job(batch: Batch) -> tuple[Callable[[], None], int]:
        values = paths.follow(batch) if paths else batch.values
        values = particles.reduced(drift.removed(values) if drift else values)
        values = own_drift.removed(values) if own_drift else values
        # A small batch costs more as objects than as values.
        return partial(add, values), max(values.nbytes, BATCH_VALUES)

    deque(in_background(map(job, particles.followed(batches)), _WAITING_BYTES), maxlen=0)
    parts = [particles.description, paths.finish() if paths else "", drift.end() if drift else ""]
    if own_drift:
        own_drift.end()
        parts.append("less their own mean velocity")
    return _Reading(estimator, parts, particles.frozen(), mixture)
