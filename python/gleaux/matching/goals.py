"""What each bath of a match is to meet, in the units of its system."""

import math
from dataclasses import replace

import numpy as np

from gleaux.engines.interface import SystemFacts
from gleaux.engines.motion import Motion
from gleaux.errors import InputError, warnings_of
from gleaux.io.streams import naming
from gleaux.matching.axes import (
    Part,
    along_diffusions,
    divide_curve,
    require_each_axis_once,
    share_diffusion,
)
from gleaux.matching.request import MatchRequest, diffusion_label
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.matching.targets.curve.particles import curve_subject, require_scale
from gleaux.matching.targets.curve.plan import CurvePlan, make_plan
from gleaux.matching.targets.subject import (
    Subject,
    announce_molecules,
    diffusion_subject,
)
from gleaux.output import FilePath


class Goals:
    """Divides the targets among baths, fits the curves, and refuses what no run could meet. All
    else goes by the name of a bath.

    Attributes:
        motions: What each bath acts on.
        curves, subjects, plans: Each target VACF, what it has measured, and how it is recorded.
        diffusions: The D that each bath is to give, as it was asked for or as its curve has it.
        decays: The time of each first decay, as far as it is known.
        sources: What messages call each curve.
        asked: For each D that was asked for, the motion under which it was given.
        centres: The groups whose D counts each molecule once, and not each atom.
    """

    def __init__(self, request: MatchRequest, system: SystemFacts) -> None:
        self._request, self._system, wanted = request, system, request.wanted
        self.motions: dict[str, Motion] = {}
        self.curves: dict[str, TargetCurve] = {}
        self.subjects: dict[str, Subject] = {}
        self.plans: dict[str, CurvePlan] = {}
        self.diffusions: dict[str, float] = {}
        self.decays: dict[str, float] = {}
        self.sources: dict[str, FilePath] = {}
        self.asked: dict[str, Motion] = {}
        covered = [one for motion in wanted.curves for one in self._add_curve(motion)]
        of_centres = {self.motions[n].group for n, one in self.subjects.items() if one.of_centres}
        self.centres = frozenset(system.groups if wanted.molecules else of_centres)
        mobile = {self.motions[name]: self._window_diffusion(name) for name in self.curves}
        for motion in wanted.diffusions:
            covered += self._add_diffusion(motion, mobile)
        require_each_axis_once(system, covered)
        for name in self.asked:
            self._require_free(name)

    def _add_curve(self, given: Motion) -> list[Motion]:
        """Return the baths that it calls for."""
        request, system, wanted = self._request, self._system, self._request.wanted
        source = wanted.curves[given]
        with naming(source.label), warnings_of(given.name):
            parts: dict[Motion, Part] = {}
            for motion in along_diffusions(system, given, source, wanted.diffusions):
                parts |= divide_curve(system, motion, source, request.tolerance)
        # Without a D, `molecules` can only speak of the curve.
        has_diffusion = any(one.whole == given.whole for one in wanted.diffusions)
        hint = "centres" if wanted.molecules and not has_diffusion else None
        for motion, (content, axes) in parts.items():
            with naming(source.label), warnings_of(name := motion.name):
                curve = TargetCurve.from_target(content, system.time_unit, wanted.time_unit)
                subject = curve_subject(system, motion, curve, axes, curve.particles or hint)
                self.plans[name] = make_plan(
                    curve, system.timestep, subject.series, request.tolerance, request.window
                )
            self.motions[name], self.curves[name], self.subjects[name] = motion, curve, subject
            self.diffusions[name] = subject.variance * curve.model.diffusion
            self.decays[name], self.sources[name] = self.plans[name].half_life, source.label
            if name not in self.constrained:
                self.require_scale(name, subject.variance)
        return list(parts)

    def _window_diffusion(self, name: str) -> float:
        """Return the D that a curve has within its window, or 0 if it is caged."""
        t, variance = self.plans[name].t, self.subjects[name].variance
        integral = float(np.trapezoid(self.curves[name].curve(t), t))
        return 0.0 if self.plans[name].is_caged else variance * integral

    def _add_diffusion(self, given: Motion, curves: dict[Motion, float]) -> list[Motion]:
        """Return the baths that it calls for, beyond those of the `curves`."""
        system, wanted = self._system, self._request.wanted
        with naming(diffusion_label(given)), warnings_of(given.name):
            value = wanted.diffusions[given].in_style(system.units)
            shares = share_diffusion(system, given, value, curves)
            if twice := [one.name for one in shares if one.name in self.asked]:
                raise InputError(f"{twice[0]} already has a D")
            if wanted.molecules and not given.is_spin:
                announce_molecules(given.group, system.groups[given.group])
        for motion, share in shares.items():
            self.motions[name := motion.name], self.asked[motion.name] = motion, given
            self.diffusions[name] = share
            self.decays.setdefault(name, share / self.diffusion_subject(name).variance)
        return [motion for motion in shares if motion not in curves]

    def diffusion_subject(self, name: str) -> Subject:
        """Return what a bath's D is the mean over."""
        motion = self.motions[name]
        return diffusion_subject(self._system, motion, motion.group in self.centres)

    @property
    def constrained(self) -> list[str]:
        """The curves whose kT/m shows only in a run."""
        groups, motions = self._system.groups, self.motions
        atoms = (
            n for n, one in self.subjects.items() if not (one.of_centres or motions[n].is_spin)
        )
        return [name for name in atoms if groups[motions[name].group].is_constrained]

    def require_scale(self, name: str, variance: float) -> None:
        """Refuse a curve that does not start at this variance."""
        subject = replace(self.subjects[name], variance=variance)
        require_scale(self._system, self.motions[name], self.curves[name], subject)

    def _require_free(self, name: str) -> None:
        if (motion := self.motions[name]).is_spin:
            return
        facts = self._system.groups[motion.group]
        if facts.anchor:
            raise InputError(
                f"group {motion.group} is pinned by {facts.anchor}, so its D is 0 under any bath. "
                "Match the system without that"
            )
        others = {motion._replace(group=group).name for group in facts.same_molecules}
        for other in sorted(others & self.asked.keys()):
            if not math.isclose(self.diffusions[name], self.diffusions[other], rel_tol=0.01):
                raise InputError(
                    f"groups {name} and {other} lie in the same molecules, so at long times they "
                    "have one D. Give them the same `diffusion`, or give curves"
                )
