"""`compute_vacf` and `compute_msd`: curves of the trajectories that a Python program holds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, cast

from numpy.typing import ArrayLike

from gleaux.arguments import (
    positive_if_given,
    require_callable,
    require_flags,
    require_texts,
    whole,
)
from gleaux.arrays import Array
from gleaux.curves.corrections import Corrections, Keep
from gleaux.curves.displacement import MsdEstimator
from gleaux.curves.estimator import VacfEstimator
from gleaux.curves.given_frames import GivenFrames, estimate
from gleaux.curves.kinds import Curve, Msd, Vacf
from gleaux.defaults import DEFAULT_MAX_LAG
from gleaux.errors import InputError
from gleaux.io.trajectory.atom_group import is_group, measure_group
from gleaux.io.trajectory.frames import Layout, Quantity
from gleaux.io.trajectory.measurement import Request
from gleaux.io.trajectory.selection import Selection
from gleaux.io.trajectory.universe import stated_time_unit
from gleaux.io.trajectory.unwrapping import unwrapped
from gleaux.progress import Progress, progress_bar, show_bar
from gleaux.quantities import Scalar, UnitName, time_unit_of


def compute_vacf(
    velocities: Iterable[ArrayLike],
    dt: Scalar | None = None,
    *,
    max_lag: int = DEFAULT_MAX_LAG,
    time_unit: UnitName | None = None,
    axes: str | None = None,
    first_index: str | None = None,
    keep_drift: bool = False,
    keep_start: bool = False,
    keep_frozen: bool = False,
    skip: int = 0,
    remove_drift: bool = False,
    timestep: Scalar | None = None,
    molecules: bool = False,
    residues: bool = False,
    masses: str | None = None,
    mix_species: bool = False,
    progress: Progress = show_bar,
) -> Vacf:
    """Return the VACF per component, with standard errors, as ``gleaux vacf`` does for a file.

    A drift, a start out of equilibrium and frozen particles are taken out, with a `GleauxNote`. An
    iterator cannot be read twice for that, so they raise an `InputError` instead.

    Args:
        velocities: An array (frames, particles, axes) or (frames, axes), any iterable of frames,
            or an `AtomGroup` of MDAnalysis.
        dt: The time between frames. For an `AtomGroup` it overrules that of the trajectory.
        max_lag: In frames. At most half of the trajectory is used.
        axes: Those to average, such as ``"xy"``. By default all, which must move alike.
        first_index: ``"frames"`` or ``"particles"``, for an array whose order is in doubt.
        keep_drift: Leave a drift of the centre in the curve.
        keep_start: Keep first frames that are hotter or colder than the rest.
        keep_frozen: Keep particles that never move.
        skip: Leave out so many frames at the start.
        remove_drift: Measure from the centre of mass of all atoms, even if it shows no drift.
        timestep: The MD timestep, for a trajectory that counts steps.
        molecules: Follow the centre of mass of each molecule's atoms in the group.
        residues: Likewise for each residue.
        masses: By type, in place of the universe's, such as ``"1=16.0,2=1.008"`` or ``"equal"``.
        mix_species: Average species even if they do not move alike.
        progress: Is called with the fraction done. By default a terminal or a notebook shows it.

    The arguments from `timestep` to `mix_species` need an `AtomGroup`.
    """
    request = Request(
        Quantity.velocities,
        Selection(molecules=molecules, masses=masses, residues=residues),
        max_lag=max_lag,
        layout=Layout(first_index=first_index),
        skip=skip,
        remove_drift=remove_drift,
        keep=Keep(keep_drift, keep_start, keep_frozen),
        axes=axes,
        mix_species=mix_species,
    )
    return cast("Vacf", _compute(velocities, request, dt, timestep, time_unit, progress))


def compute_msd(
    positions: Iterable[ArrayLike],
    dt: Scalar | None = None,
    *,
    max_lag: int | None = None,
    time_unit: UnitName | None = None,
    axes: str | None = None,
    first_index: str | None = None,
    keep_drift: bool = False,
    keep_start: bool = False,
    keep_frozen: bool = False,
    skip: int = 0,
    remove_drift: bool = False,
    timestep: Scalar | None = None,
    molecules: bool = False,
    residues: bool = False,
    masses: str | None = None,
    mix_species: bool = False,
    box: str | None = None,
    progress: Progress = show_bar,
) -> Msd:
    """Return the MSD per component, with standard errors, as ``gleaux msd`` does for a file.

    Every lag up to 1000 frames is the mean over all origins. Longer lags are spaced more widely.
    The corrections and the other arguments are those of `compute_vacf`.

    Args:
        positions: An `AtomGroup` of MDAnalysis, which is unwrapped by its box. Or an array
            (frames, particles, axes) or (frames, axes), or any iterable of frames. If those look
            wrapped, they need a `box`.
        max_lag: In frames. At most half of the trajectory is used, which is also the default.
        box: The edges to unwrap by, such as ``"20,20,35.5"`` in the unit of the positions, or
            ``"none"`` to take the positions as they are.
    """
    request = Request(
        Quantity.positions,
        Selection(molecules=molecules, masses=masses, residues=residues),
        max_lag=max_lag,
        layout=Layout(first_index=first_index),
        skip=skip,
        remove_drift=remove_drift,
        box=box,
        keep=Keep(keep_drift, keep_start, keep_frozen),
        axes=axes,
        mix_species=mix_species,
    )
    return cast("Msd", _compute(positions, request, dt, timestep, time_unit, progress))


def _compute(
    source: Any,  # noqa: ANN401
    request: Request,
    dt: Scalar | None,
    timestep: Scalar | None,
    time_unit: UnitName | None,
    progress: Progress,
) -> Curve:
    require_callable(progress, "progress")
    unit = time_unit_of(time_unit, dt=dt, timestep=timestep)
    if unit and is_group(source) and (stated := stated_time_unit(source.universe)):
        if time_unit is None:
            unit = stated
        elif unit != stated and dt is None:
            raise InputError(
                f"the trajectory gives its times in {stated}, and `time_unit` is {unit}: leave "
                "that out, or give `dt` too"
            )
    request = replace(
        _checked(request),
        dt=positive_if_given(dt, "dt", unit),
        timestep=positive_if_given(timestep, "timestep", unit),
        time_unit=unit,
    )
    with progress_bar("Reading", progress) as progress:
        return (_of_group if is_group(source) else _of_frames)(source, request, progress)


def _checked(request: Request) -> Request:
    """Return the request with whole numbers for its counts, or refuse an argument's type."""
    selection, keep = request.selection, request.keep
    require_flags(keep_drift=keep.drift, keep_start=keep.start, keep_frozen=keep.frozen)
    require_flags(molecules=selection.molecules, residues=selection.residues)
    require_flags(remove_drift=request.remove_drift, mix_species=request.mix_species)
    require_texts(axes=request.axes, first_index=request.layout.first_index)
    require_texts(masses=selection.masses, box=request.box)
    if (skip := whole(request.skip, "skip")) < 0:
        raise InputError("`skip` cannot be negative")
    max_lag = None if request.max_lag is None else whole(request.max_lag, "max_lag")
    return replace(request, skip=skip, max_lag=max_lag)


def _of_group(group: object, request: Request, progress: Progress) -> Curve:
    if request.layout.first_index is not None:
        raise InputError("`first_index` goes with an array, not with an AtomGroup")
    if request.selection.molecules and request.selection.residues:
        raise InputError("give either `molecules` or `residues`, not both")
    return measure_group(group, request, progress)


def _of_frames(frames: object, request: Request, progress: Progress) -> Curve:
    given = GivenFrames(frames, request.positions, request.time_unit, request.layout.first_index)
    of_groups = vars(request.selection) | {"mix_species": request.mix_species}
    of_groups["timestep"] = request.timestep
    if name := next((name for name, value in of_groups.items() if value), None):
        raise InputError(f"`{name}` needs an AtomGroup of MDAnalysis, and not bare frames")
    if request.dt is None:
        raise InputError("`dt` is needed: bare frames do not give the time between them")
    corrections = Corrections(
        request.keep, request.positions, given.rereadable, request.skip, request.remove_drift
    )
    estimator = partial(MsdEstimator if request.positions else VacfEstimator, request.max_lag)

    def batches(skip: int) -> Iterator[Array]:
        values = given.batches(skip, progress)
        return unwrapped(values, request.box) if request.positions else values

    return estimate(estimator, given, batches, corrections, request.axes, request.dt)
