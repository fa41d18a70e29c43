"""From trajectory files to a curve, with warnings of what would spoil it."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.displacement import MsdEstimator
from gleaux.curves.estimator import VacfEstimator
from gleaux.curves.frame_stream import first_not_finite
from gleaux.curves.kinds import Curve, Vacf
from gleaux.defaults import DEFAULT_MAX_LAG
from gleaux.errors import GleauxWarning, InputError, warn
from gleaux.io.spacing import check_spacing
from gleaux.io.streams import naming
from gleaux.io.trajectory.background import work_through
from gleaux.io.trajectory.batches import BadFrame, Batch, checked
from gleaux.io.trajectory.clock import Clock
from gleaux.io.trajectory.drift import Drift
from gleaux.io.trajectory.frames import Frame, Quantity
from gleaux.io.trajectory.row_order import ADVICE, RowOrder
from gleaux.io.trajectory.selection import Particles, Selection, system_weights
from gleaux.io.trajectory.sequence import ReadAgain, Run
from gleaux.io.trajectory.unwrapping import Paths, parse_box
from gleaux.native import core
from gleaux.output import FilePath
from gleaux.units import time_factor

_MAX_WARNINGS = 8
# One finds the restarts, and one the mean velocity of a few atoms.
_MORE_READINGS = 2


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


def measure(
    paths: Sequence[FilePath], request: Request, progress: Callable[[float], None] = lambda _: None
) -> tuple[dict[str, Curve], str]:
    """Return the mean as ``vacf`` or ``msd``, the axes' if asked for, and what was averaged."""
    check_spacing(request.dt, request.timestep)
    if request.skip < 0:
        raise InputError("--skip cannot be negative")
    run = Run(paths, request.quantity, request.topology, request.skip)
    drift = Drift(run.rereadable) if request.remove_drift else None
    with _few_warnings():
        try:
            run.order_files()
            for _ in range(_MORE_READINGS):
                with suppress(ReadAgain):
                    return _Measurement(request, drift).of(run, progress)
            return _Measurement(request, drift).of(run, progress)
        except (InputError, OSError):
            with naming(run.path):  # which file is at fault is known only now
                raise
        except MemoryError:
            raise InputError("out of memory: select fewer particles, or lower --max-lag") from None


@contextmanager
def _few_warnings() -> Iterator[None]:
    """Give each warning once, none of the libraries', and none before an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", GleauxWarning)
        yield
    messages = list(dict.fromkeys(str(w.message) for w in caught if w.category is GleauxWarning))
    # The last ones judge the whole run.
    for message in messages[-_MAX_WARNINGS:]:
        warn(message)


class _Measurement:
    """One reading of a run."""

    def __init__(self, request: Request, drift: Drift | None) -> None:
        self._request, self._drift, self._edges = request, drift, parse_box(request.box)
        self._last: Array | None = None
        self._estimator: VacfEstimator | MsdEstimator
        if request.quantity is Quantity.positions:
            self._name, self._estimator = "msd", MsdEstimator(request.max_lag)
        else:
            lags = DEFAULT_MAX_LAG if request.max_lag is None else request.max_lag
            self._name, self._estimator = "vacf", VacfEstimator(lags)

    def of(self, run: Run, progress: Callable[[float], None]) -> tuple[dict[str, Curve], str]:
        request, batches = self._request, run.batches()
        if (opening := next(batches, None)) is None:
            raise InputError("no frame is left after --skip and the overlap of a restart")
        first = run.first_frame(opening)
        if first.time_doubt is None:
            self._unit(first, True)  # a conflict should not wait for the end of a long file
        particles = Particles(first, request.selection, follow_all=request.remove_drift)
        clock = Clock(first, request.dt, request.timestep)
        order = RowOrder(opening) if first.anonymous and len(first.ids) > 1 else None
        paths = Paths(first, particles.ids, self._edges) if self._name == "msd" else None
        self._steadiness = core.Steadiness(particles.count, len(first.axes))
        if self._drift:
            self._drift.begin(system_weights(first, request.selection.masses), bool(paths))
        batches = checked(chain([opening], batches), clock.add)
        if order:
            batches = checked(batches, order.add)
        batches = checked(map(particles.followed, batches), self._require_finite)
        work_through(self._values(batches, particles, paths, progress), self._add)
        if self._drift:
            self._drift.end()
        axes = self._estimator.finish()
        if paths:
            paths.finish()
        if order:
            warn(f"the dump has no IDs, so each row was taken to stay one atom: {ADVICE}")
        spacing, files_unit = clock.finish()
        curves, note = self._curves(first, axes, spacing, self._unit(first, files_unit))
        self._judge(axes, curves[self._name].t[-1] / spacing)
        parts = [
            particles.description,
            f"positions {paths.description}" if paths else None,
            self._drift.description if self._drift else None,
            f"mean of {', '.join(first.axes[axis] for axis in axes)}",
            f"{self._estimator.frames} frames {spacing:.6g} apart",
            note,
        ]
        return curves, ", ".join(filter(None, parts))

    def _require_finite(self, batch: Batch) -> None:
        if (index := first_not_finite(batch.values)) is not None:
            raise BadFrame(batch, index, f"holds NaN or infinite {self._request.quantity}", " ")

    def _values(
        self,
        batches: Iterator[Batch],
        particles: Particles,
        paths: Paths | None,
        progress: Callable[[float], None],
    ) -> Iterator[Array]:
        """Yield the particles' velocities, or how far they have moved."""
        for batch in batches:
            values = paths.follow(batch) if paths else batch.values
            yield particles.reduced(self._drift.removed(values) if self._drift else values)
            progress(batch.done)

    def _add(self, values: Array) -> None:
        self._estimator.add(values)
        if self._name == "msd":
            path = values if self._last is None else np.concatenate([self._last, values])
            values, self._last = np.diff(path, axis=0), values[-1:]
        self._steadiness.add(values)

    def _unit(self, first: Frame, files_unit: bool) -> str | None:
        stated, given = first.time_unit, self._request.time_unit
        if stated and files_unit and given not in (None, stated):
            raise InputError(f"its times are in {stated}, but --time-unit is {given}")
        return given or (stated if files_unit else None)

    def _curves(
        self, first: Frame, axes: list[int], spacing: float, unit: str | None
    ) -> tuple[dict[str, Curve], str | None]:
        """Return the curves, with velocities per the unit of their lags, and a note on units."""
        chosen = {self._name: axes}
        if self._request.per_axis:
            chosen |= {f"{self._name}_{first.axes[axis]}": [axis] for axis in axes}
        curves: dict[str, Curve] = {
            name: self._estimator.curve(some, spacing, unit) for name, some in chosen.items()
        }
        if self._name == "msd" or first.velocity_seconds is None or unit in (None, "lj"):
            return curves, first.note
        factor = (time_factor(unit, "s") / first.velocity_seconds) ** 2
        if np.isclose(factor, 1):
            return curves, first.note
        for name, curve in curves.items():
            error = None if curve.error is None else factor * curve.error
            curves[name] = Vacf(curve.t, factor * curve.c, error, unit)
        return curves, f"{first.note or 'velocities'}, converted to per {unit}"

    def _judge(self, axes: list[int], longest_lag: float) -> None:
        request = self._request
        if start := self._steadiness.start(axes):
            warn(
                f"the run does not start in equilibrium: its first {start.frames} frames have "
                f"{start.ratio:.2g} times the mean square "
                f"{'step' if self._name == 'msd' else 'velocity'} of its second half; "
                f"--skip {request.skip + start.frames} leaves them out"
            )
        if speed := self._steadiness.drift(axes, longest_lag):
            moves = f"at {speed:.2g} times the rms velocity, which makes D too large"
            warn(
                f"the selected particles still move together through the others, {moves}"
                if request.remove_drift
                else f"the centre of mass drifts {moves}; --remove-drift takes that out"
            )
