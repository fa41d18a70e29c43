"""The targets of a match, and the runs that they will take."""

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
from gleaux.matching.displacements import REACH
from gleaux.matching.flow_plan import flow_goal
from gleaux.matching.goals import Goals
from gleaux.matching.history import History
from gleaux.matching.precision import DIFFUSION_FACTOR, most_steps
from gleaux.matching.request import MatchRequest, diffusion_label
from gleaux.matching.solvent_plan import SolventPlan, require_solvent
from gleaux.matching.targets.curve.complaints import slowness_complaint
from gleaux.matching.targets.curve.target import DILUTE, CurveTarget
from gleaux.matching.targets.diffusion import (
    LEAST_LAGS,
    DiffusionGoal,
    DiffusionTarget,
    straight_from,
)
from gleaux.matching.targets.interface import Effort, Target
from gleaux.matching.targets.subject import (
    unit_of_diffusion,
)
from gleaux.matching.targets.temperature import TemperatureTarget
from gleaux.matching.targets.viscosity import FlowGoal, ShearRunner, ViscosityTarget
from gleaux.matching.thermodynamics import force_strength, part

# In a dense system the first bath gives this share of the friction: no far cry from any answer.
_DENSE_SHARE = 0.35
# Whatever D is asked, an atom's velocity outlasts the decay under its forces by at most this.
_LONGEST_DECAY = 10
# A molecule's cage is at most so many of its radii of gyration wide.
_CAGE_RADII = 3
# The distance between atoms has its counterpart for a spin in this angle, in radians.
_CAGE_ANGLE = 1.0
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
    """Turns the `goals` into targets, with what the first runs show of the system."""

    def __init__(self, request: MatchRequest, system: SystemFacts) -> None:
        if request.solvent:
            require_solvent(request.solvent, system)
            system = replace(system, conserves_momentum=False)  # the solvent acts on the whole
        self.request, self.system, self.goals = request, system, Goals(request, system)
        self._plain = [name for name in self.goals.asked if name not in self.goals.curves]
        if request.flow:
            self._require_flow()

    def _require_flow(self) -> None:
        system = self.system
        if not system.groups:
            raise InputError("`flow` concerns the translation, so it needs a curve or `diffusion`")
        if split := [
            one.group for one in self.goals.motions.values() if one.axes and not one.is_spin
        ]:
            raise InputError(
                f"the targets of group {split[0]} differ between the axes, and a bath with `flow` "
                "is the same along all. Leave that out, or name the mean's column with `columns`"
            )
        if (flow := self.flow_goal(system.volume)) and system.shear_obstacle:
            flow.refuse_if_asked(system.shear_obstacle)
        for thermostat in system.other_thermostats:
            note(
                f"{thermostat}, and does not conserve momentum. Unless they are a wall, give "
                "them a target too"
            )

    def fingerprints(self) -> dict[str, str]:
        """Return all that the runs depend on, under the names by which a warning calls it."""
        found, request = dict(self.system.fingerprints), self.request
        for group, curve in self.goals.curves.items():
            content = b"".join(
                one.tobytes() for one in (curve.model.T, curve.lags, curve.deviation)
            )
            details = curve.noise, curve.diffusion_error, self.goals.subjects[group]
            found[f"the target of {group}"] = f"{digest(content)} {details}"
        settings = (request.tolerance, request.max_aux, request.window, request.seed, request.flow)
        asked = request.wanted.diffusions, sorted(self.goals.centres)
        found["a setting"] = repr((self.system.temperature, *asked, *settings, request.solvent))
        return found | {"the version of gleaux": version("gleaux")}

    def flow_goal(self, volume: float) -> FlowGoal | None:
        """Return that of a match with flow, for a liquid of this volume."""
        if self.request.flow is None:
            return None
        system, request = replace(self.system, volume=volume), self.request
        return flow_goal(
            self.request.flow, system, self.goals.diffusions, self.goals.decays, request.tolerance
        )

    def solvent_plan(self, recording: Recording) -> SolventPlan | None:
        """Return that of a match with a solvent, for the state that a run has left."""
        wanted = self.request.solvent
        return SolventPlan(wanted, self.system, self.goals, recording.end) if wanted else None

    def learn_from_probe(self, probe: Recording) -> None:
        """Question the curves, and take the decay of each other group from its forces."""
        heats = probe.thermo.temperatures.mean(axis=0) / self.system.temperature
        moving, spinning = np.split(heats, [len(self.system.groups)])
        for name, subject in self.goals.subjects.items():
            heat = float(np.mean(spinning if self.goals.motions[name].is_spin else moving))
            if not subject.is_whole_system:  # on which no force acts
                self._question_curve(name, probe.vacfs[name].vacf, heat)
        for name in self._plain:
            motion, vacf, free = (
                self.goals.motions[name],
                probe.vacfs[name].vacf,
                self.goals.decays[name],
            )
            if (vacf.normalised > 0.5).all():
                self.goals.decays[name] = max(
                    free, force_strength(probe.thermo) * float(vacf.t[-1])
                )
                continue
            own = float(vacf.t[np.argmax(vacf.normalised <= 0.5)])
            longest = _LONGEST_DECAY * own
            if not motion.is_spin:  # bonds turn an atom's velocity, but not that of its molecule
                variance = self.system.groups[motion.group].variance
                longest *= (variance / self.goals.diffusion_subject(name).variance) ** 2
            self.goals.decays[name] = float(np.clip(free, own, longest))
        self._share_decays()

    def _share_decays(self) -> None:
        """Groups in the same molecules have one MSD. At different lags it would give two values of
        D, which no baths could both meet."""
        decays = self.goals.decays
        for name in self._plain:
            if not (motion := self.goals.motions[name]).is_spin:
                groups = self.system.groups[motion.group].same_molecules
                others = {motion._replace(group=group).name for group in groups}
                decays[name] = max(decays[one] for one in {name, *others} if one in self._plain)

    def _question_curve(self, group: str, probe: Vacf, heat: float) -> None:
        if not (complaint := slowness_complaint(self.goals.curves[group], probe, heat)):
            return
        if self.goals.curves[group].stated_unit:
            note(f"group {group}: its target is out of reach: {complaint}. Is its time unit right?")
            return
        with naming(self.goals.sources[group]):
            raise InputError(
                f"{complaint}. Are its times in another unit than the system's? Name it with "
                f"`time_unit`, or go on with `time_unit='{self.system.time_unit}'`"
            )

    def targets(
        self,
        history: History,
        solvent: SolventPlan | None,
        shear: ShearRunner,
        report: Callable[[str], None],
    ) -> Targets:
        """Return them for the state that a history starts from."""
        request, thermo = self.request, history.settled.recording.thermo
        strength = force_strength(part(thermo, 0.5, 1))
        share = 1 - (1 - _DENSE_SHARE) * strength
        diffusion = curve = viscosity = None
        if flow := self.flow_goal(float(history.settled_thermo.volume.mean())):
            viscosity = ViscosityTarget(history, flow, shear, report)
            viscosity.require_possible()
        if self.goals.curves:
            is_alone = all(subject.is_whole_system for subject in self.goals.subjects.values())
            targets = self.goals.curves, self.goals.plans, self.goals.subjects
            in_solvent = solvent.inverse_friction if solvent else None
            curve = CurveTarget(
                history, *targets, request.max_aux, 1 if is_alone else share, in_solvent
            )
        if self.goals.asked:
            # The forces within a molecule do not act on its centre.
            groups = self.system.groups.values()
            if self.system.conserves_momentum and sum(one.molecules for one in groups) == 1:
                strength, share = 0, 1
            gyration, memory = (
                history.settled.recording.end.gyration,
                flow.longest_memory if flow else 0,
            )
            goals = {
                g: self._diffusion_goal(g, strength, gyration, memory) for g in self.goals.asked
            }
            if solvent:
                goals = {g: self._in_solvent(g, goal, solvent) for g, goal in goals.items()}
            strongest = _MOST_FLOW_FRICTION / self.system.timestep if flow else np.inf
            diffusion = DiffusionTarget(
                history, goals, self._plain, request.tolerance, share, share > DILUTE, strongest
            )
        return Targets(diffusion, curve, TemperatureTarget(history, request.tolerance), viscosity)

    def _diffusion_goal(
        self, name: str, strength: float, gyration: float, memory: float
    ) -> DiffusionGoal:
        system, value, decay = self.system, self.goals.diffusions[name], self.goals.decays[name]
        motion, window = (
            self.goals.motions[name],
            self.goals.plans[name].t[-1] if name in self.goals.plans else 0,
        )
        if motion.is_spin:
            spacing, gyration, memory = _CAGE_ANGLE, 0, 0
        else:
            spacing, gyration = self._cage(motion.group, gyration)
        spacing, gyration = spacing * math.sqrt(strength), gyration * strength
        lag = max(straight_from(value, decay, window, spacing, gyration, memory), system.timestep)
        steps, given = LEAST_LAGS * lag / system.timestep, self.goals.asked[name]
        if steps > most_steps(system.atoms) and self.request.wanted.diffusions[given].unit is None:
            raise InputError(
                f"{diffusion_label(given)} needs runs of {steps:.2g} steps. Is it in the "
                f"system's unit? Write its unit after it, as in "
                f"'{value:g} {unit_of_diffusion(system, motion)}'"
            )
        return DiffusionGoal(value, decay, lag, self.goals.diffusion_subject(name))

    def _in_solvent(self, name: str, goal: DiffusionGoal, solvent: SolventPlan) -> DiffusionGoal:
        """A slope from one lag to `REACH` times that is about the D at their middle."""
        settled = solvent.settling_time(name, DIFFUSION_FACTOR * self.request.tolerance)
        lag = max(goal.lag, 2 * settled / (1 + REACH))
        return replace(goal, lag=lag, from_solvent=solvent.share(name) * goal.value)

    def _cage(self, group: str, gyration: float) -> tuple[float, float]:
        """Return its width and the molecules' squared radius, from that radius for all atoms."""
        system, facts = self.system, self.system.groups[group]
        if facts.molecules == facts.atoms:
            return system.spacing, 0
        if group in self.goals.centres and facts.centres:  # single atoms have thinned the mean out
            gyration *= facts.atoms / facts.centres.atoms
        # The box says nothing of the cage of a dilute molecule.
        return min(system.spacing, _CAGE_RADII * math.sqrt(gyration)), gyration
