"""How densely, how far and how long a group's VACF is recorded."""

import math
from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array, running_integral
from gleaux.defaults import DEFAULT_TOLERANCE
from gleaux.errors import InputError, note
from gleaux.matching.precision import DIFFUSION_FACTOR, MOST_STEPS
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.native import core

# The VACF falls this far from one sample to the next, or to the second figure if that keeps a
# long window to about _USUAL_LAGS. A timestep over which it falls to the third cannot show it.
_FINE, _COARSE, _UNRESOLVED = 0.95, 0.8, 0.5
_USUAL_LAGS, _MIN_LAGS = 2000, 16
MAX_WINDOW_STEPS = 1_000_000
# The window reaches beyond the signal, which ends at twice the tolerance or the noise. It goes on
# while a tail adds to D, if that is free or at most doubles it.
_SIGNAL, _MARGIN, _TAIL_REACH = 2, 1.5, 2
# Where D is next to nothing, as in a solid, its tolerance refers to this part of the first decay.
_LEAST_DIFFUSION = 0.2
# A run should bring the noise down to a share of the tolerance. At the default tolerance it stops
# at so many steps, unless the noise is then several tolerances: pooled runs make up the rest.
_AIM, _MOST_NOISE = 0.7, 4
_USUAL_STEPS = 7000
# The longest lag needs time origins: so many windows if they come cheap, and at least 2.
_USUAL_WINDOWS, _MIN_WINDOWS = 4, 2
# The two runs that only show the way take this share of a full one, and the first of them that.
# The second needs more, since the first full run inherits its noise.
_ROUGH_SHARE, _FIRST_SHARE = 2 / 3, 1 / 8


@dataclass(frozen=True)
class CurvePlan:
    """A recording of `lags` lags, `every` steps apart, over `steps` steps.

    Attributes:
        half_life: The time in which the target falls to a half.
        diffusion_tolerance: How far the integral over the window may be off, beyond the noise.
        is_caged: Whether that integral is next to nothing, as in a solid or a glass.
    """

    every: int
    lags: int
    steps: int
    timestep: float
    half_life: float
    tolerance: float
    diffusion_tolerance: float
    is_caged: bool = False

    @property
    def spacing(self) -> float:
        """The time between samples."""
        return self.every * self.timestep

    @property
    def t(self) -> Array:
        """The lags."""
        return self.spacing * np.arange(self.lags + 1, dtype=float)

    @property
    def least_steps(self) -> int:
        """The length of the shortest run that shows all lags."""
        return _least_steps(self.every, self.lags)

    def rough_steps(self, full: int) -> tuple[int, int]:
        """Return the lengths of the first two runs, before those of `full` steps."""
        first = max(int(_FIRST_SHARE * self.steps), self.least_steps)
        return first, max(int(_ROUGH_SHARE * full) - first, self.least_steps)


def make_plan(
    goal: TargetCurve,
    timestep: float,
    series: tuple[int, int],
    tolerance: float,
    window: float | None,
) -> CurvePlan:
    """Plan for a group of `series` = (atoms, dimensions). `window` overrides the choice."""
    t, end, falls_to = goal.fine_lags, goal.lags[-1], goal.falls_to
    c = goal.model.vacf(t)
    if falls_to(_UNRESOLVED) < timestep:
        raise InputError(
            f"it decays in {falls_to(_UNRESOLVED):.3g}, within one timestep of {timestep:g}. "
            "Are its times in the system's unit? `time_unit` states another"
        )
    running = running_integral(c, t)
    scale = max(running[-1], _LEAST_DIFFUSION * falls_to(_UNRESOLVED))
    diffusion_tolerance = DIFFUSION_FACTOR * tolerance * scale
    # By Bartlett's formula, this over the steps and the series is the variance at long lags.
    spread = 2 * float(np.trapezoid(c**2, t)) / timestep / series[1]
    aim = max(tolerance, goal.scatter / 2)
    if window is None:
        signal = _MARGIN * t[np.abs(c) > min(_SIGNAL * max(tolerance, goal.noise), 0.1)][-1]
        unsettled = np.abs(running[-1] - running) > max(diffusion_tolerance, goal.diffusion_error)
        free = timestep * _steps_for(spread / series[0], aim) / _USUAL_WINDOWS
        window = max(signal, min(t[unsettled].max(initial=0), max(free, _TAIL_REACH * signal)))
    elif window > _MARGIN * end:
        note(f"the window {window:g} was cut to {end:.4g}, where the target or its signal ends")
    window = min(window, end)
    if window > MAX_WINDOW_STEPS * timestep:
        raise InputError(
            f"it lasts {window / timestep:.3g} timesteps, above the limit of {MAX_WINDOW_STEPS:,}. "
            "Are its times in the system's unit? If so, raise the timestep or give `window`"
        )
    if window < falls_to(_UNRESOLVED):
        raise InputError(f"the window {window:g} ends before the VACF has fallen to a half")
    spacing = min(max(falls_to(_FINE), window / _USUAL_LAGS), falls_to(_COARSE), window / _MIN_LAGS)
    every = max(int(spacing / timestep), math.ceil(window / timestep / core.MAX_RECORDED_LAGS))
    lags = max(int(window / (every * timestep) + 1e-6), _MIN_LAGS)
    atoms = min(series[0], core.max_recorded_particles(lags))
    roomy = min(_USUAL_WINDOWS * every * lags, _USUAL_STEPS)
    steps = max(_steps_for(spread / atoms, aim), roomy, _least_steps(every, lags))
    half_life, is_caged = falls_to(_UNRESOLVED), bool(scale > running[-1])
    return CurvePlan(
        every, lags, steps, timestep, half_life, tolerance, diffusion_tolerance, is_caged
    )


def _least_steps(every: int, lags: int) -> int:
    return every * (_MIN_WINDOWS * lags + 1)


def _steps_for(variance_of_one_step: float, tolerance: float) -> int:
    """Return the steps that bring the noise of the VACF to its aim, if they are affordable."""
    wanted, least = (variance_of_one_step / (k * tolerance) ** 2 for k in (_AIM, _MOST_NOISE))
    affordable = _USUAL_STEPS * (DEFAULT_TOLERANCE / tolerance) ** 2
    return math.ceil(min(wanted, max(affordable, min(least, MOST_STEPS))))
