"""The flags that ``gleaux vacf`` and ``gleaux msd`` share, and their common course."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from gleaux.cli.console import TimeUnit, show_rows
from gleaux.cli.outputs import check_outputs, keeping_earlier, require_kind
from gleaux.errors import InputError
from gleaux.progress import progress_bar

_FILES = "The files of one run: LAMMPS dumps, XYZ, XTC, GRO, DCD, H5MD, .npy, a table, and more."


@dataclass(frozen=True)
class Flags:
    """Each field is an argument or a flag of both commands."""

    trajectories: Annotated[list[Path], Argument(metavar="TRAJ...", help=_FILES)]
    timestep: Annotated[
        float | None, Option(help="The time of one step, for a file that counts steps.")
    ] = None
    dt: Annotated[
        float | None, Option(help="The time between frames. It overrules the file's.")
    ] = None
    time_unit: TimeUnit = None
    types: Annotated[
        str | None, Option(help="Select these types, elements or atom names, such as 1,3.")
    ] = None
    ids: Annotated[
        str | None, Option(help="Select these atom IDs, which count from 1, such as 1-8,12.")
    ] = None
    molecules: Annotated[
        bool, Option("--molecules", help="Use the molecules' centres of mass.")
    ] = False
    residues: Annotated[
        bool, Option("--residues", help="Use the centres of mass of a topology's residues.")
    ] = False
    masses: Annotated[
        str | None,
        Option(help="Masses by type in place of the file's, such as 1=16.0,2=1.008, or 'equal'."),
    ] = None
    mix_species: Annotated[
        bool, Option("--mix-species", help="Average species even if they do not move alike.")
    ] = False
    axes: Annotated[
        str | None, Option(help="Average these axes, such as xy, even if they do not move alike.")
    ] = None
    per_axis: Annotated[
        bool, Option("--per-axis", help="Add a column for each axis, such as vacf_x.")
    ] = False
    topology: Annotated[
        Path | None,
        Option(help="Take types, molecules and masses from this file, through MDAnalysis."),
    ] = None
    skip: Annotated[int, Option(metavar="FRAMES", help="Leave out the first frames.")] = 0
    remove_drift: Annotated[
        bool, Option("--remove-drift", help="Measure from the centre of mass of all atoms.")
    ] = False
    keep_drift: Annotated[
        bool, Option("--keep-drift", help="Leave a drift of the particles in the curve.")
    ] = False
    keep_start: Annotated[
        bool, Option("--keep-start", help="Keep first frames that are not in equilibrium.")
    ] = False
    keep_frozen: Annotated[
        bool, Option("--keep-frozen", help="Keep atoms that never move in the mean.")
    ] = False
    columns: Annotated[
        str | None,
        Option(help="The columns of a table or XYZ file that hold the values, such as 2-4."),
    ] = None
    first_index: Annotated[
        str | None,
        Option(metavar="frames|particles", help="What the first index of a .npy array counts."),
    ] = None
    same_order: Annotated[
        bool, Option("--same-order", help="In a dump without IDs, each row stays one atom.")
    ] = False


def with_shared_flags(function: Callable[..., None]) -> Callable[..., None]:
    """Return a command that has the fields of `Flags` in place of its first parameter."""
    shared = inspect.signature(Flags).parameters
    _, *own = inspect.signature(function).parameters.values()
    files, *flags = shared.values()

    def command(**given: Any) -> None:  # noqa: ANN401
        function(Flags(**{name: given.pop(name) for name in shared}), **given)

    command.__doc__ = function.__doc__
    vars(command)["__signature__"] = inspect.Signature([files, *own, *flags])
    return command


def measure_and_write(
    quantity: str,
    flags: Flags,
    output: Path | None,
    max_lag: int | None,
    box: str | None = None,
    spin: bool = False,
) -> None:
    """Write the curves of a run, and print their summary."""
    from gleaux.curves.corrections import Keep
    from gleaux.io.curves.writing import write_curves
    from gleaux.io.streams import display_name
    from gleaux.io.trajectory.frames import Layout, Quantity
    from gleaux.io.trajectory.measurement import Request, measure
    from gleaux.io.trajectory.selection import Selection
    from gleaux.report.summary.curve import curve_rows

    paths, kind = flags.trajectories, "MSD" if quantity == "positions" else "VACF"
    default = Path(f"{kind.lower()}.txt")
    unasked, output = None if output else default, output or default
    check_outputs(next((p for p in paths if p.resolve() == output.resolve()), paths[0]), output)
    require_kind(output, kind)
    weighed = flags.molecules or flags.residues or flags.remove_drift
    if flags.masses and not weighed:
        raise InputError("--masses goes with --molecules, --residues or --remove-drift")
    if flags.molecules and flags.residues:
        raise InputError("give either --molecules or --residues, not both")
    names_suffice = not (weighed or flags.types)
    request = Request(
        Quantity(quantity),
        Selection(flags.types, flags.ids, flags.molecules, flags.masses, flags.residues),
        max_lag=max_lag,
        per_axis=flags.per_axis,
        dt=flags.dt,
        timestep=flags.timestep,
        time_unit=flags.time_unit,
        layout=Layout(flags.topology, flags.columns, flags.first_index, names_suffice, spin),
        skip=flags.skip,
        remove_drift=flags.remove_drift,
        box=box,
        keep=Keep(flags.keep_drift, flags.keep_start, flags.keep_frozen),
        axes=flags.axes,
        mix_species=flags.mix_species,
        same_order=flags.same_order,
    )
    with progress_bar("Reading") as progress:
        curves, averaged, facts = measure(paths, request, progress)
    mean = next(iter(curves.values()))
    source = display_name(paths[0]) + (f" and {len(paths) - 1} more" if paths[1:] else "")
    with keeping_earlier(unasked):
        write_curves(output, curves, f"{mean.name} of {source}: {averaged}")
    show_rows(curve_rows(mean, [averaged], facts, output))
