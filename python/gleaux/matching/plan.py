"""The targets of a match in the units of its system, and the runs that they will take."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib.metadata import version

import numpy as np

from gleaux.curves.kinds import Vacf
from gleaux.engines.digest import digest
from gleaux.engines.interface import SystemFacts
from gleaux.engines.recording import Recording
from gleaux.errors import InputError, note
from gleaux.io.streams import naming
from gleaux.matching.flow_plan import flow_goal
from gleaux.matching.history import History
from gleaux.matching.precision import most_steps
from gleaux.matching.request import MatchRequest, warnings_of
from gleaux.matching.targets.curve.complaints import scale_complaint, slowness_complaint
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.matching.targets.curve.plan import make_plan
from gleaux.matching.targets.curve.target import DILUTE, CurveTarget
from gleaux.matching.targets.diffusion import (
    LEAST_LAGS,
    DiffusionGoal,
    DiffusionTarget,
    straight_from,
)
from gleaux.matching.targets.interface import Effort, Target
from gleaux.matching.targets.temperature import TemperatureTarget
from gleaux.matching.targets.viscosity import FlowGoal, ShearRunner, ViscosityTarget
from gleaux.matching.thermodynamics import force_strength, part
from gleaux.units import diffusion_unit

# In a dense system the first bath gives this share of the friction: no far cry from any answer.
_DENSE_SHARE = 0.35
# Whatever D is asked, an atom's velocity outlasts the decay under its forces by at most this.
_LONGEST_DECAY = 10
# A molecule's cage is at most so many of its radii of gyration wide.
_CAGE_RADII = 3
# Times the timestep. From 1 on, fix gle/flow refuses it.
_MOST_FLOW_FRICTION = 0.9


@dataclass(frozen=True)
class Targets:
    """Those of a match, in the order in which they amend a trial."""

    diffusion: DiffusionTarget | None
    curve: CurveTarget | None
    temperature: TemperatureTarget
    viscosity: ViscosityTarget | None

    @property
    def all(self) -> list[Target]:
        """Those that it has."""
        return [one for one in vars(self).values() if one is not None]

    @property
    def at_rest(self) -> list[Target]:
        """Those that need no runs under shear."""
        return [one for one in self.all if one is not self.viscosity]

    def effort(self) -> Effort:
        """Return the steps still to come. The targets at rest share their runs."""
        at_rest = max(one.effort() for one in self.at_rest)
        sheared = self.viscosity.effort() if self.viscosity else Effort(0, "")
        return Effort(at_rest.steps + sheared.steps, max(at_rest, sheared).cause)


class MatchPlan:
    """Fits the curves, and refuses the targets that no run could meet.

    Attributes:
        curves, plans: Each target VACF, and how it is recorded.
        diffusions: The D that each group is to have, as it was asked for or as its curve gives it.
        decays: The time of each group's first decay, as far as it is known.
    """

    def __init__(self, request: MatchRequest, system: SystemFacts) -> None:
        self.request, self.system, wanted = request, system, request.wanted
        self.curves, self.plans, self.diffusions, self.decays = {}, {}, {}, {}
        for group, facts in system.groups.items():
            if group in wanted.curves:
                with naming(wanted.labels[group]), warnings_of(group):
                    curve = TargetCurve.from_target(
                        wanted.curves[group], system.time_unit, wanted.time_unit
                    )
                    series = facts.atoms, system.dimension
                    plan = make_plan(
                        curve, system.timestep, series, request.tolerance, request.window
                    )
                self.curves[group], self.plans[group] = curve, plan
                self.diffusions[group] = facts.variance * curve.model.diffusion
                self.decays[group] = plan.half_life
                if not facts.is_constrained:  # else its kT/m shows only in a run
                    self.require_scale(group, facts.variance)
            if group in wanted.diffusions:
                with naming(f"the `diffusion` of {group}"):
                    self.diffusions[group] = wanted.diffusions[group].in_style(system.units)
                self.decays.setdefault(group, self.diffusions[group] / facts.molecule_variance)
        for group in wanted.diffusions:
            self._require_free(group)
        self._plain = [group for group in wanted.diffusions if group not in self.curves]
        if flow := self.flow_goal(system.volume):
            if system.shear_obstacle:
                flow.refuse_if_asked(system.shear_obstacle)
            for thermostat in system.other_thermostats:
                note(
                    f"{thermostat}, and does not conserve momentum. Unless they are a wall, give "
                    "them a target too"
                )

    def require_scale(self, group: str, variance: float) -> None:
        """Refuse a curve that does not start at the group's kT/m."""
        system = self.system
        if complaint := scale_complaint(
            self.curves[group], variance, system.units, system.dimension
        ):
            raise InputError(f"group {group}: {complaint}")

    def _require_free(self, group: str) -> None:
        facts = self.system.groups[group]
        if facts.anchor:
            raise InputError(
                f"group {group} is pinned by {facts.anchor}, so its D is 0 under any bath. Match "
                "the system without that"
            )
        for other in set(facts.same_molecules) & self.request.wanted.diffusions.keys():
            if not math.isclose(self.diffusions[group], self.diffusions[other], rel_tol=0.01):
                raise InputError(
                    f"groups {group} and {other} lie in the same molecules, so at long times they "
                    "have one D. Give them the same `diffusion`, or give curves"
                )

    def fingerprints(self) -> dict[str, str]:
        """Return all that the runs depend on, under the names by which a warning calls it."""
        found, request = dict(self.system.fingerprints), self.request
        for group, curve in self.curves.items():
            content = b"".join(
                one.tobytes() for one in (curve.model.T, curve.lags, curve.deviation)
            )
            found[f"the target of {group}"] = (
                f"{digest(content)} {curve.noise} {curve.diffusion_error}"
            )
        settings = (request.tolerance, request.max_aux, request.window, request.seed, request.flow)
        found["a setting"] = repr((self.system.temperature, request.wanted.diffusions, *settings))
        return found | {"the version of gleaux": version("gleaux")}

    def flow_goal(self, volume: float) -> FlowGoal | None:
        """Return that of a match with flow, for a liquid of this volume."""
        if self.request.flow is None:
            return None
        system, request = replace(self.system, volume=volume), self.request
        return flow_goal(self.request.flow, system, self.diffusions, self.decays, request.tolerance)

    def learn_from_probe(self, probe: Recording) -> None:
        """Question the curves, and take the decay of each other group from its forces."""
        heat = float(probe.thermo.temperatures.mean()) / self.system.temperature
        for group in self.curves:
            self._question_curve(group, probe.vacfs[group].vacf, heat)
        for group in self._plain:
            facts, vacf = self.system.groups[group], probe.vacfs[group].vacf
            free = self.decays[group]
            if (vacf.normalised > 0.5).all():
                self.decays[group] = max(free, force_strength(probe.thermo) * float(vacf.t[-1]))
                continue
            own = float(vacf.t[np.argmax(vacf.normalised <= 0.5)])
            # Bonds turn an atom's velocity, but not that of its molecule.
            longest = _LONGEST_DECAY * own * (facts.variance / facts.molecule_variance) ** 2
            self.decays[group] = float(np.clip(free, own, longest))

    def _question_curve(self, group: str, probe: Vacf, heat: float) -> None:
        if not (complaint := slowness_complaint(self.curves[group], probe, heat)):
            return
        if self.curves[group].stated_unit:
            note(f"group {group}: its target is out of reach: {complaint}. Is its time unit right?")
            return
        with naming(self.request.wanted.labels[group]):
            raise InputError(
                f"{complaint}. Are its times in another unit than the script's? Name it with "
                f"`time_unit`, or go on with `time_unit='{self.system.time_unit}'`"
            )

    def targets(
        self, history: History, shear: ShearRunner, report: Callable[[str], None]
    ) -> Targets:
        """Return them for the state that a history starts from."""
        request, thermo = self.request, history.settled.recording.thermo
        strength = force_strength(part(thermo, 0.5, 1))
        share = 1 - (1 - _DENSE_SHARE) * strength
        diffusion = curve = viscosity = None
        if flow := self.flow_goal(float(history.settled_thermo.volume.mean())):
            viscosity = ViscosityTarget(history, flow, shear, report)
            viscosity.require_possible()
        if self.curves:
            curve = CurveTarget(history, self.curves, self.plans, request.max_aux, share)
        if request.wanted.diffusions:
            # The forces within a molecule do not act on its centre.
            groups = self.system.groups.values()
            if self.system.conserves_momentum and sum(one.molecules for one in groups) == 1:
                strength, share = 0, 1
            gyration, memory = (
                history.settled.recording.end.gyration,
                flow.longest_memory if flow else 0,
            )
            goals = {
                g: self._diffusion_goal(g, strength, gyration, memory)
                for g in request.wanted.diffusions
            }
            strongest = _MOST_FLOW_FRICTION / self.system.timestep if flow else np.inf
            diffusion = DiffusionTarget(
                history, goals, self._plain, request.tolerance, share, share > DILUTE, strongest
            )
        return Targets(diffusion, curve, TemperatureTarget(history, request.tolerance), viscosity)

    def _diffusion_goal(
        self, group: str, strength: float, gyration: float, memory: float
    ) -> DiffusionGoal:
        system, value, decay = self.system, self.diffusions[group], self.decays[group]
        facts, window = system.groups[group], self.plans[group].t[-1] if group in self.plans else 0
        spacing = system.spacing
        if facts.molecules < facts.atoms:  # the box says nothing of the cage of a dilute molecule
            spacing = min(spacing, _CAGE_RADII * math.sqrt(gyration))
        gyration *= strength * (facts.molecules < facts.atoms)
        lag = straight_from(value, decay, window, spacing * math.sqrt(strength), gyration, memory)
        lag = max(lag, system.timestep)
        steps = LEAST_LAGS * lag / system.timestep
        if steps > most_steps(system.atoms) and self.request.wanted.diffusions[group].unit is None:
            raise InputError(
                f"the `diffusion` of {group} needs runs of {steps:.2g} steps. Is it in the "
                f"script's unit? Write its unit after it, as in "
                f"'{value:g} {diffusion_unit(system.units)}'"
            )
        return DiffusionGoal(value, decay, lag)
