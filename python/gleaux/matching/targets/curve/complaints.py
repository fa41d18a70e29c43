"""Checks of a curve against physics that the match does not use. Each may return a complaint."""

import math
from typing import NamedTuple

import numpy as np

from gleaux.curves.kinds import Vacf
from gleaux.matching.precision import NOTABLE, SPARE, SURE
from gleaux.matching.targets.curve.comparison import Comparison
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.units import Dimension, parse_unit, style_size

# The usual units of velocity: LAMMPS', GROMACS', SI, cgs, atomic, and those of CHARMM and Amber.
_COMMON = ("A/fs", "A/ps", "nm/ps", "m/s")
_VELOCITIES: tuple[str, ...] = (
    *_COMMON,
    "nm/ns",
    "cm/s",
    "um/s",
    "nm/fs",
    "bohr/au",
    "bohr/fs",
    "bohr/ps",
)
_VELOCITIES += ("A/(48.88821 fs)", "A/(10.18051 fs)")
_ANGULAR_VELOCITIES = ("1/fs", "1/ps", "1/ns", "1/s")
# Beads differ in mass by up to this factor. A C(0) that is further off is in another unit, and is
# taken for one of the common ones only within the second factor.
_WRONG_MASS, _NEAR_MASS = 30, 2.5
# A bath cannot delay the first decay, beyond the factor of sqrt(2) of one that acts as a mass. This
# leaves room for a start out of equilibrium, and is far below the 1000 between units of time.
_TOO_SLOW = 10
# A fall of the VACF by less than this is not told from that under a probe's own weak bath.
_CLEAR_FALL = 0.8
# The integrator's error lies within so many steps, where a bath cannot follow it.
_FIRST_STEPS = 10
# A misfit is one vibration if most of it lies within this share of one frequency.
_BAND = 0.25


class Scale(NamedTuple):
    """The variance at which a VACF should start, in the script's units. Under constraints it may be
    as low as the `least`."""

    value: float
    name: str = "kT/m"
    least: float | None = None

    @property
    def is_angular(self) -> bool:
        """Whether it is that of a spin."""
        return self.name == "kT/I"


def plainest_reading(goal: TargetCurve, scale: Scale, style: str, axes: int) -> int | None:
    """Return how far down the list of units, each for one axis and for a sum, the first one lies in
    which a target's C(0) has this scale. None if there is none, or if it is normalised."""
    allowed = NOTABLE + SURE * math.sqrt(2) * goal.noise  # C(0) has twice the variance of long lags
    lowest = (1 - allowed) * (scale.least or scale.value) / scale.value
    units = _ANGULAR_VELOCITIES if scale.is_angular else _VELOCITIES
    ratios = _ratios(goal, scale, style, axes, _stated_units(goal, scale) + units)
    return next((k for k, ratio in enumerate(ratios) if lowest < ratio < 1 + allowed), None)


def scale_complaint(goal: TargetCurve, scale: Scale, style: str, axes: int) -> str | None:
    """Hold a target's C(0) against kT/m, or the like."""
    plain = _ratios(goal, scale, style, axes, _stated_units(goal, scale))[::2]
    if not plain or plainest_reading(goal, scale, style, axes) is not None:
        return None
    ratio, unit = min(plain, key=lambda one: abs(math.log(one))), ""
    if not 1 / _WRONG_MASS < ratio < _WRONG_MASS:
        common = _ANGULAR_VELOCITIES if scale.is_angular else _COMMON
        others = zip(_ratios(goal, scale, style, axes, common)[2::2], common, strict=False)
        near = [pair for pair in others if 1 / _NEAR_MASS < pair[0] < _NEAR_MASS]
        if not near:
            return None
        ratio, unit = near[0][0], f", if its velocities are in {near[0][1]},"
    return (
        f"its target's C(0){unit} is {ratio:.3g} times {scale.name}, so D would be {1 / ratio:.3g} "
        "times the target's even if the scaled curves agreed. Check the mass"
        f"{', the size' * scale.is_angular} and the temperature. If only the curve's shape is "
        "meant, divide it by its first value"
    )


def _stated_units(goal: TargetCurve, scale: Scale) -> tuple[str, ...]:
    lengths = ("1",) if scale.is_angular else ("A", "nm")
    return tuple(f"{length}/{goal.stated_unit}" for length in lengths if goal.stated_unit)


def _ratios(
    goal: TargetCurve, scale: Scale, style: str, axes: int, units: tuple[str, ...]
) -> list[float]:
    """Return C(0) over the scale in the script's unit and in these, each for one axis and for their
    sum. A curve that is normalised has none."""
    start, axes = goal.model.variance, 1 if goal.is_one_axis else axes
    if not start or any(math.isclose(start, k, rel_tol=1e-4) for k in (1, axes)):
        return []
    own = style_size(style, Dimension(0 if scale.is_angular else 1, -1))
    sizes = [1.0] if math.isnan(own) else [1, *(parse_unit(u).size / own for u in units)]
    return [start * size**2 / (count * scale.value) for size in sizes for count in (1, axes)]


def slowness_complaint(goal: TargetCurve, probe: Vacf, heat: float) -> str | None:
    """Hold a target's first decay against that in a `probe` with next to no bath, which ran at
    `heat` times the temperature."""
    level = max(float(probe.normalised.min()), 0.5)
    # Atoms that still gather speed lose their correlation with no force at all.
    if level > _CLEAR_FALL or heat < 1 / 2:
        return None
    own, wanted = float(probe.t[np.argmax(probe.normalised <= level)]), goal.falls_to(level)
    if wanted < _TOO_SLOW * own * math.sqrt(max(heat, 1)):
        return None
    return (
        f"it takes {wanted:.3g} {probe.time_unit} to fall to {level:.0%}, but the forces alone do "
        f"that in {own:.3g}, and a bath can only add friction"
    )


def timestep_advice(group: str, run: Comparison) -> str | None:
    """Name the timestep if a run disagrees, and mostly within its first steps."""
    timestep, t = run.plan.timestep, run.plan.t
    misses = (run.measured.normalised - run.target) ** 2
    misses -= run.noise**2 + run.goal.scatter**2
    first = t <= _FIRST_STEPS * timestep
    beyond_noise = misses.sum() > len(t) * run.plan.tolerance**2
    if run.excess() <= 1 or not beyond_noise or misses[first].sum() < misses.sum() / 2:
        return None
    if first.mean() > 1 / 2:  # so short a window has most of any misfit there
        return None
    return (
        f"The misfit of {group} sits in its first {_FIRST_STEPS} steps, so the timestep "
        f"{timestep:g} may be too long for this target: try half of it"
    )


def vibration_advice(group: str, run: Comparison) -> str | None:
    """Name a vibration that holds most of the misfit. At a bond's own frequency the total friction
    hardly follows the bath's, so further runs do not help."""
    power = np.abs(np.fft.rfft(run.measured.normalised - run.target)) ** 2
    frequencies = 2 * np.pi * np.fft.rfftfreq(len(run.target), run.plan.spacing)
    peak = frequencies[power.argmax()]
    share = power[np.abs(frequencies - peak) < _BAND * peak].sum() / power.sum()
    is_fast = peak * run.plan.half_life > 1
    if run.excess() <= 1 or run.rms <= run.plan.tolerance or not (is_fast and share > 1 / 2):
        return None
    return (
        f"The misfit of {group} is mostly a vibration with the angular frequency {peak:.2g}, as of "
        "a bond, which a bath hardly shifts. Change the potential, or accept it with "
        f"`tolerance={SPARE * run.rms:.2g}`"
    )
