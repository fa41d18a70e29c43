"""What a match returns."""

from dataclasses import dataclass
from math import isnan, nan
from typing import Any, Protocol

import numpy as np

from gleaux.arguments import require_flags, require_path, require_texts
from gleaux.arrays import Array
from gleaux.curves.kinds import Vacf
from gleaux.errors import InputError
from gleaux.matching import result_file
from gleaux.matching.precision import NOTABLE, SURE
from gleaux.model import Model
from gleaux.output import FilePath
from gleaux.presentation import Presentable
from gleaux.quantities import Estimate

# The window fixes D if the MSD bears it out to this share, beyond their errors.
_FIXED = 2 * NOTABLE


@dataclass(frozen=True, eq=False, repr=False)
class GroupMatch:
    """A group's bath, and what was measured in a run with it. A group has further ones if its axes
    differ, or for its spin. There kT/I stands for kT/m, and angles for positions.

    The figures from `target` to `beyond_window` need a target curve, and are None without one.
    Their errors refer to the VACF scaled to C(0) = 1, and their D is its integral over `window`,
    in kT/m.

    Attributes:
        model: The bath.
        target: The VACF that was asked for.
        measured: That of the run, on the same lags.
        history: The VACF of each run in turn.
        noise: What the noise of run and target alone would give for `rms`.
        beyond_window: The part of the target's D that lies beyond the window, by its model.
        bath_share: The bath's share of the total friction; the forces give the rest.
        variance: kT/m in the script's units, less what constraints take. For a curve of centres,
            their kT/M.
        msd: Lags, and the MSD of the molecules' centres along one axis at them. A bath whose axes
            are all closed by walls has none, and NaN for the figures that follow from it.
        msd_diffusion: D in `diffusion_unit`, from the MSD's slope between `msd_lags`. If a D was
            asked for, the runs with nearly the same bath count too.
        imprecise: Why D is not known to 3%, if it is not.
        asked_diffusion: The D that was asked for, in that unit.
        pinned: Whether the bath has no net random force, which keeps the box from drifting.
        drift_share: The share of `msd_diffusion` that is the drift of the whole box.
        motion: ``translation`` or ``spin``.
        axes: Those that the bath acts on, as the fix calls them.
        curve_of_centres: Whether the target is the VACF of molecules' centres, and not of atoms.
        by_molecule: Whether `msd_diffusion` counts each molecule once, and not each atom.
    """

    model: Model
    target: Vacf | None = None
    measured: Vacf | None = None
    history: tuple[Vacf, ...] = ()
    agrees: bool = False
    window: float | None = None
    rms: float | None = None
    noise: float | None = None
    diffusion: float | None = None
    diffusion_error: float | None = None
    target_diffusion: float | None = None
    target_diffusion_error: float | None = None
    beyond_window: float | None = None
    bath_share: float = nan
    temperature: float = nan
    temperature_error: float = nan
    variance: float = nan
    diffusion_unit: str = ""
    msd: tuple[Array, Array] = (np.empty(0), np.empty(0))
    msd_lags: tuple[float, float] = (nan, nan)
    msd_diffusion: float = nan
    msd_diffusion_error: float = nan
    asked_diffusion: float | None = None
    pinned: bool = False
    drift_share: float = nan
    imprecise: str | None = None
    motion: str = "translation"
    axes: str = "xyz"
    curve_of_centres: bool = False
    by_molecule: bool = False

    def __repr__(self) -> str:
        return f"<GroupMatch: {self._in_brief()}>"

    def _in_brief(self) -> str:
        diffusion = "" if isnan(self.msd_diffusion) else f", D = {self.diffusion_coefficient()}"
        return f"N = {self.model.n_aux}{diffusion}"

    def diffusion_coefficient(self) -> Estimate:
        """Return D itself under this bath, from the MSD, with its unit and standard error."""
        if isnan(self.msd_diffusion):
            raise InputError(f"there is no D along {self.axes}, which walls close")
        return Estimate(
            float(self.msd_diffusion), float(self.msd_diffusion_error), self.diffusion_unit
        )

    @property
    def diffusion_interval(self) -> tuple[float, float] | None:
        """A 95% interval for `diffusion` under this bath."""
        if self.diffusion is None or self.diffusion_error is None:
            return None
        half = 1.96 * self.diffusion_error
        return self.diffusion - half, self.diffusion + half

    @property
    def force_share(self) -> float:
        """The forces' share of the total friction."""
        return 1 - self.bath_share

    @property
    def window_fixes_diffusion(self) -> bool | None:
        """Whether the MSD at later lags bears out the D of the window."""
        if self.diffusion is None or self.diffusion_error is None or isnan(self.msd_diffusion):
            return None
        window, error = self.variance * np.array([self.diffusion, self.diffusion_error])
        room = _FIXED * abs(window) + SURE * np.hypot(error, self.msd_diffusion_error)
        return bool(abs(window - self.msd_diffusion) <= room)


@dataclass(frozen=True)
class FlowMatch:
    """What the baths of a match with flow share, and the viscosity that was measured under them.

    Attributes:
        range: That of fix gle/flow.
        added_viscosity: Its ETA.
        memory_time: Its TAU.
        viscosity_unit: The script's pressure times time, which all viscosities here are in.
        pascal_seconds: The size of that unit, unless it is reduced or the system is flat.
        unmeasured: Why the figures that follow are None, if they are.
        shear_rate: That of the run that gave the `viscosity`.
        shear_temperature: The temperature in that run.
        thinning: The share of the viscosity that is lost at three times that rate.
        box_shift: What each D gains in an infinite box. It is None in two dimensions.
    """

    range: float
    added_viscosity: float
    memory_time: float
    viscosity_unit: str
    pascal_seconds: float | None
    asked_viscosity: float | None
    unmeasured: str | None = None
    viscosity: float | None = None
    viscosity_error: float | None = None
    shear_rate: float | None = None
    shear_temperature: float | None = None
    thinning: float | None = None
    box_shift: float | None = None


@dataclass(frozen=True)
class SolventMatch:
    """The solvent that the baths of a match drag against. Each D that was asked for is met in the
    box of the match. The dictionaries have an entry for each bath on a translation.

    Attributes:
        density: In `density_unit`, which is the script's.
        viscosity: In `viscosity_unit`, which is the script's pressure times time.
        pascal_seconds: The size of that unit, unless it is reduced.
        width: That of fix gle/solvent.
        width_cause: What has set it.
        shares: About the share of each D that the solvent gives by itself.
        box_shifts: What each D gains in an infinite box, for molecules much smaller than this one.
        infinite_diffusions: The measured D with that gain.
    """

    density: float
    density_unit: str
    viscosity: float
    viscosity_unit: str
    pascal_seconds: float | None
    width: float
    width_cause: str
    shares: dict[str, float]
    box_shifts: dict[str, float]
    infinite_diffusions: dict[str, float]


class Production(Protocol):
    """What an engine that runs within Python hands on to a production."""

    def integrator(self) -> Any:  # noqa: ANN401
        """Return a new one with the baths."""


@dataclass(frozen=True, eq=False, repr=False)
class MatchResult(Presentable):
    """The best baths that were tried.

    Attributes:
        converged: Whether every group met its target; if not, `reason` says why.
        groups: Each bath by its group's name. That of some axes is called as in ``all.xy`` and
            ``all.z``, and that of a spin ``all.spin``.
        runs: The runs after the equilibration.
        steps: All steps, with those of the equilibration.
        seconds: The time of this call.
        lammps_seconds: LAMMPS' part of it, which is 0 for a match in OpenMM.
        left_out: The commands of the script that the match did without, a line for each kind.
        flow: None unless the baths are fix gle/flow.
        kept: The script's friction on the spin that the baths take over, a line for each.
        production: What `integrator` needs. It is None for a match in LAMMPS.
        solvent: None unless the baths drag against one.
    """

    converged: bool
    reason: str | None
    runs: int
    steps: int
    groups: dict[str, GroupMatch]
    seconds: float
    lammps_seconds: float
    left_out: tuple[str, ...] = ()
    flow: FlowMatch | None = None
    kept: tuple[str, ...] = ()
    production: Production | None = None
    solvent: SolventMatch | None = None

    def __repr__(self) -> str:
        groups = "; ".join(f"{name}: {group._in_brief()}" for name, group in self.groups.items())
        verdict = "converged" if self.converged else "NOT converged"
        return f"<MatchResult: {verdict} after {self.runs} run(s); {groups}>"

    def diffusion_coefficient(self, group: str | None = None) -> Estimate:
        """Return D itself of one of the `groups`, or of the only one, with its unit and error."""
        require_texts(group=group)
        if group is None and len(self.groups) == 1:
            (group,) = self.groups
        if group is None or group not in self.groups:
            raise InputError(f"`group` must be one of {', '.join(self.groups)}")
        return self.groups[group].diffusion_coefficient()

    def integrator(self, *, unconverged: bool = False) -> Any:  # noqa: ANN401
        """Return a new `gleaux.openmm.GLEIntegrator` with the baths of a match in OpenMM, and with
        its temperature and step size. Baths that missed their targets need `unconverged`."""
        require_flags(unconverged=unconverged)
        if self.production is None:
            raise InputError(
                "this match ran in LAMMPS, so its production includes the in.bath in its `output`"
            )
        if not (self.converged or unconverged):
            raise InputError(
                f"the match has not converged: {self.reason}. `unconverged=True` gives its best "
                "baths all the same"
            )
        return self.production.integrator()

    def save(self, path: FilePath) -> None:
        """Write all of it as JSON, which `gleaux.load_match` reads."""
        require_path(path, "path")
        result_file.save(self, path)
